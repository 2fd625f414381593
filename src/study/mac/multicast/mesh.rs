//! All nodes together: rounds of signalling, and who hears whom in the data slots between them.

use std::rc::Rc;

use glam::DVec2;

use super::node::{Node, Terms, frame_of};
use super::space::Space;
use crate::plan::settings::multicast::{MulticastSettings, SlotRule};
use crate::radio::power_from_db;

pub struct Mesh {
    pub(super) nodes: Vec<Node>,
    pub(super) terms: Terms,
    round: u32,
    /// By frame and slot, the nodes that send.
    pub(super) on_air: [Vec<Vec<usize>>; 2],
}

/// A reservation that both ends hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Link {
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
    /// With whether the node moves.
    pub nodes: Vec<(DVec2, Role, bool)>,
    pub links: Vec<Link>,
}

impl Mesh {
    /// With this many reservable slots in a superframe.
    pub fn new(settings: &MulticastSettings, slots: u32) -> Self {
        let terms = Terms {
            slots: slots as usize / 2,
            wanted: settings.reserved as usize,
            least: settings.min_reserved.unwrap_or(settings.reserved) as usize,
            capture: power_from_db(settings.capture_db),
            guard: power_from_db(settings.capture_db + settings.margin_db),
            weighs_sir: settings.rule == SlotRule::Sir,
            timeout: settings.timeout_rounds,
        };
        let nodes = (0..settings.nodes as usize).map(|id| Node::new(id, terms)).collect();
        Self { nodes, terms, round: 0, on_air: [(); 2].map(|()| vec![Vec::new(); terms.slots]) }
    }

    fn schedule(&mut self) {
        self.on_air.iter_mut().flatten().for_each(Vec::clear);
        for (id, node) in self.nodes.iter().enumerate() {
            for child in &node.children {
                let senders = &mut self.on_air[frame_of(node.hops.unwrap_or(0))][child.slot];
                senders.extend((senders.last() != Some(&id)).then_some(id));
            }
        }
    }

    /// Each node in turn tells its neighbours its state and its wishes.
    pub fn signal(&mut self, space: &Space) {
        self.round += 1;
        for id in 0..self.nodes.len() {
            let sense = |frame: usize, slot: usize| self.on_air[frame][slot].iter().map(|&it| space.gain(it, id)).sum();
            let message = Rc::new(self.nodes[id].speak(self.round, self.terms, &sense));
            for other in space.neighbours(id) {
                self.nodes[other].hear(&message, space.gain(id, other), self.round, self.terms);
            }
            self.schedule();
        }
        self.listen(space);
    }

    /// Finds which receptions are clear, and which packets get how far.
    pub fn listen(&mut self, space: &Space) {
        let mut order = Vec::from_iter(1..self.nodes.len());
        order.sort_by_key(|&id| self.nodes[id].hops);
        for id in order {
            let (level, mut fed) = (self.nodes[id].hops.map(|hops| hops - 1), 0);
            let mut receptions = std::mem::take(&mut self.nodes[id].receptions);
            for it in &mut receptions {
                let (parent, senders) = (&self.nodes[it.parent], &self.on_air[frame_of(level.unwrap_or(0))][it.slot]);
                it.signal = space.gain(it.parent, id);
                it.interference =
                    senders.iter().filter(|&&other| other != it.parent).map(|&other| space.gain(other, id)).sum();
                let is_sent = parent.hops == level && parent.sends(it.slot) == Some(it.packet);
                it.is_clear = is_sent && space.hears(it.parent, id) && it.signal > self.terms.capture * it.interference;
                fed |= parent.fed & u64::from(it.is_clear) << it.packet;
            }
            (self.nodes[id].receptions, self.nodes[id].fed) = (receptions, fed);
        }
    }

    /// Those that are clear.
    pub fn links(&self) -> Vec<Link> {
        let of = |(child, node): (usize, &Node)| {
            let (clear, frame) =
                (node.receptions.iter().filter(|it| it.is_clear), frame_of(node.hops.unwrap_or(0) + 1));
            clear
                .map(|it| Link { parent: it.parent, child, frame, slot: it.slot, packet: it.packet })
                .collect::<Vec<_>>()
        };
        self.nodes.iter().enumerate().flat_map(of).collect()
    }

    pub fn roles(&self, space: &Space) -> Vec<Role> {
        let role = |((id, node), is_reachable): ((usize, &Node), bool)| match () {
            () if id == 0 => Role::Source,
            () if !is_reachable => Role::Unreachable,
            () if (node.fed.count_ones() as usize) < self.terms.least => Role::Waiting,
            () if node.children.is_empty() => Role::Receiver,
            () => Role::Relay,
        };
        self.nodes.iter().enumerate().zip(space.reachable()).map(role).collect()
    }

    /// Signals until nothing has changed for longer than any table remembers. Returns how many nodes are left waiting.
    pub fn settle(&mut self, space: &Space) -> usize {
        let (mut links, mut quiet) = (Vec::new(), 0);
        for _ in 0..60 + self.nodes.len() {
            self.signal(space);
            quiet = if std::mem::replace(&mut links, self.links()) == links { quiet + 1 } else { 0 };
            if quiet > self.terms.timeout + 3 {
                break;
            }
        }
        self.roles(space).into_iter().filter(|&role| role == Role::Waiting).count()
    }

    pub fn still(&self, space: &Space, time_s: f64) -> MeshSnapshot {
        let node = |(id, role): (usize, Role)| (space.places[id], role, space.is_mobile(id));
        MeshSnapshot {
            time_s,
            nodes: self.roles(space).into_iter().enumerate().map(node).collect(),
            links: self.links(),
        }
    }
}
