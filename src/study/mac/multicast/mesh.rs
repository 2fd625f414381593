//! All nodes together: rounds of signalling, and who hears whom in the data slots between them.

use std::rc::Rc;

use glam::DVec2;

use super::node::{Node, Parameters, Reception, frame_of};
use super::topology::Topology;
use crate::plan::settings::multicast::{MulticastSettings, SlotRule};
use crate::radio::power_from_db;

pub struct Mesh {
    pub(super) nodes: Vec<Node>,
    pub(super) parameters: Parameters,
    round: u32,
    /// By frame and slot, the nodes that send.
    pub(super) on_air: [Vec<Vec<usize>>; 2],
}

/// A slot reservation that both parent and child hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reservation {
    pub parent: usize,
    pub child: usize,
    pub frame: usize,
    pub slot: usize,
    pub packet: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Source,
    Relay,
    Receiver,
    /// Within reach of the mesh, but without the packets.
    Waiting,
    Unreachable,
}

/// The mesh at one moment.
pub struct MeshSnapshot {
    pub time_s: f64,
    /// Each node's position and role, and whether it is mobile.
    pub nodes: Vec<(DVec2, Role, bool)>,
    pub links: Vec<Reservation>,
}

impl Mesh {
    /// A mesh with `slots` reservable slots in a superframe.
    pub fn new(settings: &MulticastSettings, slots: u32) -> Self {
        let parameters = Parameters {
            slots: slots as usize / 2,
            reserved: settings.reserved as usize,
            min_reserved: settings.min_reserved.unwrap_or(settings.reserved) as usize,
            capture_ratio: power_from_db(settings.capture_db),
            guard_ratio: power_from_db(settings.capture_db + settings.margin_db),
            uses_sir: settings.rule == SlotRule::Sir,
            timeout: settings.timeout_rounds,
        };
        let nodes = (0..settings.nodes as usize).map(|id| Node::new(id, parameters)).collect();
        Self { nodes, parameters, round: 0, on_air: [(); 2].map(|()| vec![Vec::new(); parameters.slots]) }
    }

    fn schedule(&mut self) {
        for senders in self.on_air.iter_mut().flatten() {
            senders.clear();
        }
        for (id, node) in self.nodes.iter().enumerate() {
            for child in &node.children {
                let senders = &mut self.on_air[frame_of(node.hops.unwrap_or(0))][child.slot];
                if senders.last() != Some(&id) {
                    senders.push(id);
                }
            }
        }
    }

    /// One round of signalling: each node in turn broadcasts its maintenance packet to its neighbours.
    pub fn signal(&mut self, topology: &Topology) {
        self.round += 1;
        for id in 0..self.nodes.len() {
            let sense = |frame: usize, slot: usize| {
                self.on_air[frame][slot].iter().map(|&sender| topology.gain(sender, id)).sum()
            };
            let message = Rc::new(self.nodes[id].broadcast(self.round, self.parameters, &sense));
            for other in topology.neighbours(id) {
                self.nodes[other].receive(&message, topology.gain(id, other), self.round, self.parameters);
            }
            self.schedule();
        }
        self.update_receptions(topology);
    }

    /// Finds which receptions are captured, and which packets reach each node.
    pub fn update_receptions(&mut self, topology: &Topology) {
        let mut order = Vec::from_iter(1..self.nodes.len());
        order.sort_by_key(|&id| self.nodes[id].hops);
        for id in order {
            let level = self.nodes[id].hops.map(|hops| hops - 1);
            let mut packet_mask = 0;
            let mut receptions = std::mem::take(&mut self.nodes[id].receptions);
            for reception in &mut receptions {
                let Reception { parent: parent_id, slot, packet, .. } = *reception;
                let parent = &self.nodes[parent_id];
                let senders = &self.on_air[frame_of(level.unwrap_or(0))][slot];
                reception.signal = topology.gain(parent_id, id);
                reception.interference =
                    senders.iter().filter(|&&other| other != parent_id).map(|&other| topology.gain(other, id)).sum();
                let is_sent = parent.hops == level && parent.sends(slot) == Some(packet);
                reception.is_captured = is_sent
                    && topology.hears(parent_id, id)
                    && reception.signal > self.parameters.capture_ratio * reception.interference;
                if reception.is_captured {
                    packet_mask |= parent.packet_mask & (1 << packet);
                }
            }
            self.nodes[id].receptions = receptions;
            self.nodes[id].packet_mask = packet_mask;
        }
    }

    /// The reservations whose packets are captured.
    pub fn reservations(&self) -> Vec<Reservation> {
        let mut reservations = Vec::new();
        for (child, node) in self.nodes.iter().enumerate() {
            let frame = frame_of(node.hops.unwrap_or(0) + 1);
            for &Reception { parent, slot, packet, is_captured, .. } in &node.receptions {
                if is_captured {
                    reservations.push(Reservation { parent, child, frame, slot, packet });
                }
            }
        }
        reservations
    }

    pub fn roles(&self, topology: &Topology) -> Vec<Role> {
        let role = |((id, node), is_reachable): ((usize, &Node), bool)| {
            if id == 0 {
                Role::Source
            } else if !is_reachable {
                Role::Unreachable
            } else if (node.packet_mask.count_ones() as usize) < self.parameters.min_reserved {
                Role::Waiting
            } else if node.children.is_empty() {
                Role::Receiver
            } else {
                Role::Relay
            }
        };
        self.nodes.iter().enumerate().zip(topology.reachable()).map(role).collect()
    }

    /// Signals until nothing has changed for longer than any table remembers. Returns how many nodes are left waiting.
    pub fn settle(&mut self, topology: &Topology) -> usize {
        let mut reservations = Vec::new();
        let mut unchanged_rounds = 0;
        for _ in 0..60 + self.nodes.len() {
            self.signal(topology);
            let previous = std::mem::replace(&mut reservations, self.reservations());
            unchanged_rounds = if previous == reservations { unchanged_rounds + 1 } else { 0 };
            if unchanged_rounds > self.parameters.timeout + 3 {
                break;
            }
        }
        self.roles(topology).into_iter().filter(|&role| role == Role::Waiting).count()
    }

    pub fn snapshot(&self, topology: &Topology, time_s: f64) -> MeshSnapshot {
        let node = |(id, role): (usize, Role)| (topology.positions[id], role, topology.is_mobile(id));
        MeshSnapshot {
            time_s,
            nodes: self.roles(topology).into_iter().enumerate().map(node).collect(),
            links: self.reservations(),
        }
    }
}
