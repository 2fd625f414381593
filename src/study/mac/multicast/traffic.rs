//! Packets on their way through the mesh, a hop in each frame.

use fastrand::Rng;

use super::mesh::Mesh;
use super::node::frame_of;
use super::topology::Topology;
use crate::plan::settings::multicast::{MulticastSettings, Traffic};

pub struct PacketFlow {
    /// For each node, a bit for each packet of the superframe that it holds.
    held: Vec<u64>,
    pub sent: u64,
    pub received: Vec<u64>,
}

fn poisson(mean: f64, random: &mut Rng) -> u32 {
    let mut count = 0;
    let mut product = random.f64();
    while product > (-mean).exp() {
        count += 1;
        product *= random.f64();
    }
    count
}

impl PacketFlow {
    pub fn new(nodes: usize) -> Self {
        Self { held: vec![0; nodes], sent: 0, received: vec![0; nodes] }
    }

    /// Forwards packets for `superframes`. Without `is_sending` the source is silent, and packets under way drain.
    pub fn forward(
        &mut self,
        mesh: &Mesh,
        topology: &Topology,
        settings: &MulticastSettings,
        superframes: u32,
        is_sending: bool,
        random: &mut Rng,
    ) {
        let reservations = mesh.reservations();
        let excess = u64::MAX << mesh.parameters.reserved;
        let mut slots = Vec::from_iter(0..settings.random_slots as usize / 2);
        let mut on_air = vec![Vec::new(); slots.len()];
        let mut arrived = vec![0; self.held.len()];
        for frame in (0..superframes).flat_map(|_| [0, 1]) {
            if frame == 0 {
                let count = match settings.traffic {
                    _ if !is_sending => 0,
                    Traffic::Constant => settings.reserved,
                    Traffic::Poisson => poisson(settings.mean_packets, random).min(63),
                };
                self.held[0] = (1 << count) - 1;
                self.sent += u64::from(count);
            }
            let reservations = || reservations.iter().filter(|link| link.frame == frame);
            for link in reservations() {
                arrived[link.child] |= self.held[link.parent] & 1 << link.packet;
            }

            // Each relay sends its excess packets in random slots, which it names to its children in a reserved packet.
            let senders = || {
                mesh.nodes.iter().enumerate().filter(|(_, node)| node.hops.is_none_or(|hops| frame_of(hops) == frame))
            };
            for (id, _) in senders().filter(|(id, node)| self.held[*id] & excess != 0 && !node.children.is_empty()) {
                random.shuffle(&mut slots);
                let packets = (0..64).filter(|packet| (self.held[id] & excess) >> packet & 1 == 1);
                for (packet, &slot) in packets.zip(&slots) {
                    on_air[slot].push((id, packet));
                }
            }
            for sending in on_air.iter_mut().filter(|sending| !sending.is_empty()) {
                for link in reservations() {
                    let Some((_, packet)) = sending.iter().find(|(id, _)| *id == link.parent) else { continue };
                    let others = sending
                        .iter()
                        .filter(|(id, _)| *id != link.parent)
                        .map(|(id, _)| topology.gain(*id, link.child));
                    arrived[link.child] |= u64::from(
                        topology.gain(link.parent, link.child) > mesh.parameters.capture_ratio * others.sum::<f64>(),
                    ) << packet;
                }
                sending.clear();
            }
            for (id, _) in senders() {
                self.held[id] = 0;
            }
            for (id, packets) in arrived.iter_mut().enumerate().filter(|(_, packets)| **packets != 0) {
                self.received[id] += u64::from(packets.count_ones());
                self.held[id] = std::mem::take(packets);
            }
        }
    }
}
