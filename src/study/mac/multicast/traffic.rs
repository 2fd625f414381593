//! Packets on their way through the mesh, a hop in each frame.

use fastrand::Rng;

use super::mesh::Mesh;
use super::node::frame_of;
use super::space::Space;
use crate::plan::settings::multicast::{MulticastSettings, Traffic};

pub struct Stream {
    /// For each node, a bit for each packet of the superframe that it holds.
    held: Vec<u64>,
    pub sent: u64,
    pub received: Vec<u64>,
}

fn poisson(mean: f64, random: &mut Rng) -> u32 {
    let (mut count, mut product) = (0, random.f64());
    while product > (-mean).exp() {
        (count, product) = (count + 1, product * random.f64());
    }
    count
}

impl Stream {
    pub fn new(nodes: usize) -> Self {
        Self { held: vec![0; nodes], sent: 0, received: vec![0; nodes] }
    }

    /// Without `is_sending` the source is silent, and what is under way arrives.
    pub fn carry(
        &mut self,
        mesh: &Mesh,
        space: &Space,
        settings: &MulticastSettings,
        superframes: u32,
        is_sending: bool,
        random: &mut Rng,
    ) {
        let (links, excess) = (mesh.links(), u64::MAX << mesh.terms.wanted);
        let mut slots = Vec::from_iter(0..settings.random_slots as usize / 2);
        let (mut on_air, mut arrived) = (vec![Vec::new(); slots.len()], vec![0; self.held.len()]);
        for frame in (0..superframes).flat_map(|_| [0, 1]) {
            if frame == 0 {
                let count = match settings.traffic {
                    _ if !is_sending => 0,
                    Traffic::Constant => settings.reserved,
                    Traffic::Poisson => poisson(settings.mean_packets, random).min(63),
                };
                (self.held[0], self.sent) = ((1 << count) - 1, self.sent + u64::from(count));
            }
            let links = || links.iter().filter(|link| link.frame == frame);
            links().for_each(|link| arrived[link.child] |= self.held[link.parent] & 1 << link.packet);

            // Each relay sends its excess packets in random slots, which it names to its children in a reserved packet.
            let senders = || {
                mesh.nodes.iter().enumerate().filter(|(_, node)| node.hops.is_none_or(|hops| frame_of(hops) == frame))
            };
            for (id, _) in senders().filter(|(id, node)| self.held[*id] & excess != 0 && !node.children.is_empty()) {
                random.shuffle(&mut slots);
                let packets = (0..64).filter(|packet| (self.held[id] & excess) >> packet & 1 == 1);
                packets.zip(&slots).for_each(|(packet, &slot)| on_air[slot].push((id, packet)));
            }
            for sending in on_air.iter_mut().filter(|sending| !sending.is_empty()) {
                for link in links() {
                    let Some((_, packet)) = sending.iter().find(|(id, _)| *id == link.parent) else { continue };
                    let others =
                        sending.iter().filter(|(id, _)| *id != link.parent).map(|(id, _)| space.gain(*id, link.child));
                    arrived[link.child] |=
                        u64::from(space.gain(link.parent, link.child) > mesh.terms.capture * others.sum::<f64>())
                            << packet;
                }
                sending.clear();
            }
            senders().for_each(|(id, _)| self.held[id] = 0);
            for (id, packets) in arrived.iter_mut().enumerate().filter(|(_, packets)| **packets != 0) {
                self.received[id] += u64::from(packets.count_ones());
                self.held[id] = std::mem::take(packets);
            }
        }
    }
}
