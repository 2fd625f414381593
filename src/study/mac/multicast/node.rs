//! One node's tables, and what it does on hearing a neighbour and in its own signalling slot (Kondylis 8.5).

use std::collections::BTreeMap;
use std::rc::Rc;

/// The frame of a superframe in which a node this far from the source sends. Its children send in the other.
pub fn frame_of(hops: u32) -> usize {
    hops as usize % 2
}

/// The protocol's parameters, common to all nodes.
#[derive(Clone, Copy)]
pub struct Parameters {
    /// Reservable slots in a frame.
    pub slots: usize,
    /// The packets per superframe that a node tries to reserve.
    pub reserved: usize,
    /// The fewest reservations with which a node stays connected.
    pub min_reserved: usize,
    /// The capture ratio γ.
    pub capture_ratio: f64,
    /// The SIR that a new reservation must have, and must leave to others: γ₁ = γ₂.
    pub guard_ratio: f64,
    /// Whether a slot is judged by its SIR (rule 1) or by any neighbour's listening in it (rule 1(a)).
    pub uses_sir: bool,
    /// The rounds of signalling after which a table entry expires.
    pub timeout: u32,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reception {
    pub parent: usize,
    pub slot: usize,
    /// The packet's number in its superframe.
    pub packet: usize,
    /// The powers in the slot, as last sensed.
    pub signal: f64,
    pub interference: f64,
    /// Whether the parent was heard in the data slots since the node last signalled.
    pub is_captured: bool,
}

#[derive(Clone, Copy)]
pub struct Child {
    pub node: usize,
    pub slot: usize,
    pub packet: usize,
    heard_round: u32,
}

/// A node's maintenance packet.
pub struct MaintenancePacket {
    node: usize,
    hops: Option<u32>,
    /// A bit for each packet that reaches it.
    packet_mask: u64,
    receptions: Vec<Reception>,
    /// The (slot, packet) pairs that it sends.
    sends: Vec<(usize, usize)>,
    /// A bit for each slot of its own frame in which it must not send.
    unusable: u64,
}

struct Neighbour {
    message: Rc<MaintenancePacket>,
    gain: f64,
    heard_round: u32,
}

pub struct Node {
    id: usize,
    /// Hops from the source; `None` while disconnected.
    pub hops: Option<u32>,
    /// A bit for each packet of the superframe that reaches it.
    pub packet_mask: u64,
    pub receptions: Vec<Reception>,
    pub children: Vec<Child>,
    neighbours: BTreeMap<usize, Neighbour>,
    /// By frame and slot, the round in which it was last found unusable.
    unusable: [Vec<Option<u32>>; 2],
}

impl Node {
    pub fn new(id: usize, parameters: Parameters) -> Self {
        let (hops, packet_mask) = if id == 0 { (Some(0), (1 << parameters.reserved) - 1) } else { (None, 0) };
        Self {
            id,
            hops,
            packet_mask,
            receptions: Vec::new(),
            children: Vec::new(),
            neighbours: BTreeMap::new(),
            unusable: [(); 2].map(|()| vec![None; parameters.slots]),
        }
    }

    pub fn sends(&self, slot: usize) -> Option<usize> {
        self.children.iter().find(|child| child.slot == slot).map(|child| child.packet)
    }

    /// Handles a neighbour's maintenance packet: accepts it as a child, and marks the slots in which it listens to
    /// others.
    pub fn receive(&mut self, message: &Rc<MaintenancePacket>, gain: f64, round: u32, parameters: Parameters) {
        self.neighbours.insert(message.node, Neighbour { message: message.clone(), gain, heard_round: round });
        let Some(parent_hops) = message.hops.and_then(|hops| hops.checked_sub(1)) else { return };
        let frame = frame_of(parent_hops);
        for &Reception { parent, slot, packet, signal, interference, .. } in &message.receptions {
            if parent != self.id {
                if !parameters.uses_sir || signal < parameters.guard_ratio * (interference + gain) {
                    self.unusable[frame][slot] = Some(round);
                }
            } else if self.hops == Some(parent_hops)
                && self.sends(slot).map_or(self.unusable[frame][slot].is_none(), |sent| sent == packet)
            {
                self.children.retain(|child| (child.node, child.slot) != (message.node, slot));
                self.children.push(Child { node: message.node, slot, packet, heard_round: round });
            }
        }
    }

    /// Expires stale entries, reserves what is missing, and builds its maintenance packet. `sense` gives the power
    /// received in a (frame, slot).
    pub fn broadcast(
        &mut self,
        round: u32,
        parameters: Parameters,
        sense: &dyn Fn(usize, usize) -> f64,
    ) -> MaintenancePacket {
        let is_fresh = |heard_round: u32| round - heard_round <= parameters.timeout;
        self.neighbours.retain(|_, neighbour| is_fresh(neighbour.heard_round));
        self.children.retain(|child| is_fresh(child.heard_round));
        for heard_round in self.unusable.iter_mut().flatten() {
            *heard_round = heard_round.filter(|&heard_round| is_fresh(heard_round));
        }
        if self.id != 0 {
            self.affiliate(parameters, sense);
        }
        let unusable = self.hops.map_or(&[][..], |hops| &self.unusable[frame_of(hops)]);
        MaintenancePacket {
            node: self.id,
            hops: self.hops,
            packet_mask: self.packet_mask,
            receptions: self.receptions.clone(),
            sends: self.children.iter().map(|child| (child.slot, child.packet)).collect(),
            unusable: unusable
                .iter()
                .enumerate()
                .map(|(slot, heard_round)| u64::from(heard_round.is_some()) << slot)
                .sum(),
        }
    }

    fn affiliate(&mut self, parameters: Parameters, sense: &dyn Fn(usize, usize) -> f64) {
        self.receptions.retain(|reception| reception.is_captured);
        if let Some(hops) = self.hops
            && self.receptions.len() >= parameters.min_reserved
        {
            self.receptions = self.complete_receptions(self.receptions.clone(), hops - 1, parameters, sense);
            return;
        }
        let mut levels: Vec<_> = self.neighbours.values().filter_map(|neighbour| neighbour.message.hops).collect();
        levels.sort_unstable();
        levels.dedup();
        let mut offers = levels
            .into_iter()
            .map(|level| (Some(level + 1), self.complete_receptions(Vec::new(), level, parameters, sense)));
        let (hops, receptions) =
            offers.find(|(_, receptions)| receptions.len() >= parameters.min_reserved).unwrap_or_default();
        // Children can stay only with a parent that is as far from the source as it was.
        if hops != self.hops {
            self.children.clear();
            self.packet_mask = 0;
        }
        self.hops = hops;
        self.receptions = receptions;
    }

    /// Adds the missing packets from neighbours of one level: first those that they send anyway, then by rule 2.
    fn complete_receptions(
        &self,
        mut receptions: Vec<Reception>,
        level: u32,
        parameters: Parameters,
        sense: &dyn Fn(usize, usize) -> f64,
    ) -> Vec<Reception> {
        let mut parents: Vec<_> =
            self.neighbours.values().filter(|neighbour| neighbour.message.hops == Some(level)).collect();
        parents.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        for is_new in [false, true] {
            for packet in 0..parameters.reserved {
                let offer = |Neighbour { message, gain, .. }: &Neighbour, slot: usize| {
                    let sent = message.sends.iter().find(|(sent, _)| *sent == slot).map(|(_, packet)| *packet);
                    let is_possible =
                        if is_new { sent.is_none() && message.unusable >> slot & 1 == 0 } else { sent == Some(packet) };
                    let is_needed = !receptions.iter().any(|held| held.packet == packet || held.slot == slot);
                    if !(is_possible && is_needed && message.packet_mask >> packet & 1 == 1) {
                        return None;
                    }
                    let interference = (sense(frame_of(level), slot) - if is_new { 0.0 } else { *gain }).max(0.0);
                    let reception = Reception {
                        parent: message.node,
                        slot,
                        packet,
                        signal: *gain,
                        interference,
                        is_captured: false,
                    };
                    (*gain > parameters.guard_ratio * interference).then_some(reception)
                };
                let found =
                    parents.iter().find_map(|parent| (0..parameters.slots).find_map(|slot| offer(parent, slot)));
                if let Some(reception) = found {
                    receptions.push(reception);
                }
            }
        }
        receptions
    }
}
