//! One node's tables, and what it does on hearing a neighbour and in its own signalling slot (Kondylis 8.5).

use std::collections::BTreeMap;
use std::rc::Rc;

/// The frame of a superframe in which a node this far from the source sends. Its children send in the other.
pub fn frame_of(hops: u32) -> usize {
    hops as usize % 2
}

/// What all nodes have agreed on.
#[derive(Clone, Copy)]
pub struct Terms {
    /// Reservable slots in a frame.
    pub slots: usize,
    pub wanted: usize,
    pub least: usize,
    /// γ, and γ₁ = γ₂.
    pub capture: f64,
    pub guard: f64,
    /// Rule 1, in place of 1(a).
    pub weighs_sir: bool,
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
    pub is_clear: bool,
}

#[derive(Clone, Copy)]
pub struct Child {
    pub node: usize,
    pub slot: usize,
    pub packet: usize,
    heard: u32,
}

/// A node's maintenance packet.
pub struct Message {
    node: usize,
    hops: Option<u32>,
    /// A bit for each packet that reaches it.
    fed: u64,
    receptions: Vec<Reception>,
    /// Slots and their packets.
    sends: Vec<(usize, usize)>,
    /// A bit for each slot of its own frame.
    unusable: u64,
}

struct Neighbour {
    message: Rc<Message>,
    gain: f64,
    heard: u32,
}

pub struct Node {
    id: usize,
    /// None while it is disconnected.
    pub hops: Option<u32>,
    pub fed: u64,
    pub receptions: Vec<Reception>,
    pub children: Vec<Child>,
    neighbours: BTreeMap<usize, Neighbour>,
    /// By frame and slot, the round in which it was last found unusable.
    unusable: [Vec<Option<u32>>; 2],
}

impl Node {
    pub fn new(id: usize, terms: Terms) -> Self {
        let (receptions, children, neighbours) = Default::default();
        let (hops, fed) = if id == 0 { (Some(0), (1 << terms.wanted) - 1) } else { (None, 0) };
        Self { id, hops, fed, receptions, children, neighbours, unusable: [(); 2].map(|()| vec![None; terms.slots]) }
    }

    pub fn sends(&self, slot: usize) -> Option<usize> {
        self.children.iter().find(|child| child.slot == slot).map(|child| child.packet)
    }

    /// Takes on children, and keeps out of the slots in which the neighbour listens to others.
    pub fn hear(&mut self, message: &Rc<Message>, gain: f64, round: u32, terms: Terms) {
        self.neighbours.insert(message.node, Neighbour { message: message.clone(), gain, heard: round });
        let Some(parent_hops) = message.hops.and_then(|hops| hops.checked_sub(1)) else { return };
        let frame = frame_of(parent_hops);
        for &Reception { parent, slot, packet, signal, interference, .. } in &message.receptions {
            if parent != self.id {
                if !terms.weighs_sir || signal < terms.guard * (interference + gain) {
                    self.unusable[frame][slot] = Some(round);
                }
            } else if self.hops == Some(parent_hops)
                && self.sends(slot).map_or(self.unusable[frame][slot].is_none(), |sent| sent == packet)
            {
                self.children.retain(|child| (child.node, child.slot) != (message.node, slot));
                self.children.push(Child { node: message.node, slot, packet, heard: round });
            }
        }
    }

    /// Drops what is stale or broken, and asks for what is missing. `sense` gives the power in a frame's slot.
    pub fn speak(&mut self, round: u32, terms: Terms, sense: &dyn Fn(usize, usize) -> f64) -> Message {
        let is_fresh = |heard: u32| round - heard <= terms.timeout;
        self.neighbours.retain(|_, neighbour| is_fresh(neighbour.heard));
        self.children.retain(|child| is_fresh(child.heard));
        self.unusable.iter_mut().flatten().for_each(|heard| *heard = heard.filter(|&heard| is_fresh(heard)));
        if self.id != 0 {
            self.affiliate(terms, sense);
        }
        let unusable = self.hops.map_or(&[][..], |hops| &self.unusable[frame_of(hops)]);
        Message {
            node: self.id,
            hops: self.hops,
            fed: self.fed,
            receptions: self.receptions.clone(),
            sends: self.children.iter().map(|child| (child.slot, child.packet)).collect(),
            unusable: unusable.iter().enumerate().map(|(slot, heard)| u64::from(heard.is_some()) << slot).sum(),
        }
    }

    fn affiliate(&mut self, terms: Terms, sense: &dyn Fn(usize, usize) -> f64) {
        self.receptions.retain(|reception| reception.is_clear);
        if let Some(hops) = self.hops.filter(|_| self.receptions.len() >= terms.least) {
            self.receptions = self.completed(self.receptions.clone(), hops - 1, terms, sense);
            return;
        }
        let mut levels: Vec<_> = self.neighbours.values().filter_map(|it| it.message.hops).collect();
        levels.sort_unstable();
        levels.dedup();
        let mut offers =
            levels.into_iter().map(|level| (Some(level + 1), self.completed(Vec::new(), level, terms, sense)));
        let (hops, receptions) = offers.find(|(_, receptions)| receptions.len() >= terms.least).unwrap_or_default();
        // Children can stay only with a parent that is as far from the source as it was.
        if hops != self.hops {
            self.children.clear();
            self.fed = 0;
        }
        (self.hops, self.receptions) = (hops, receptions);
    }

    /// Adds the missing packets from neighbours of one level: first those that they send anyway, then by rule 2.
    fn completed(
        &self,
        mut receptions: Vec<Reception>,
        level: u32,
        terms: Terms,
        sense: &dyn Fn(usize, usize) -> f64,
    ) -> Vec<Reception> {
        let mut parents: Vec<_> = self.neighbours.values().filter(|it| it.message.hops == Some(level)).collect();
        parents.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        for is_new in [false, true] {
            for packet in 0..terms.wanted {
                let offer = |Neighbour { message, gain, .. }: &Neighbour, slot: usize| {
                    let sent = message.sends.iter().find(|(sent, _)| *sent == slot).map(|(_, packet)| *packet);
                    let is_possible =
                        if is_new { sent.is_none() && message.unusable >> slot & 1 == 0 } else { sent == Some(packet) };
                    let is_needed = !receptions.iter().any(|it| it.packet == packet || it.slot == slot);
                    (is_possible && is_needed && message.fed >> packet & 1 == 1).then_some(())?;
                    let interference = (sense(frame_of(level), slot) - if is_new { 0.0 } else { *gain }).max(0.0);
                    let reception =
                        Reception { parent: message.node, slot, packet, signal: *gain, interference, is_clear: false };
                    (*gain > terms.guard * interference).then_some(reception)
                };
                let found = parents.iter().find_map(|parent| (0..terms.slots).find_map(|slot| offer(parent, slot)));
                receptions.extend(found);
            }
        }
        receptions
    }
}
