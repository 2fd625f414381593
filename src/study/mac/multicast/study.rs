//! Averages over many networks and runs, in parallel. Each has its own seed, so the thread count changes nothing.

use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;
use serde::Serialize;

use super::mesh::{Mesh, MeshSnapshot, Role};
use super::topology::{FloorGains, Topology};
use super::traffic::PacketFlow;
use crate::plan::settings::multicast::{MAX_SLOTS, MulticastSettings};
use crate::progress::{Cancelled, Progress};

/// How often between two rounds of signalling the nodes are moved.
const MOVES_PER_ROUND: u32 = 4;

/// Means over static networks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct MeshSize {
    pub relays: f64,
    /// The fewest slots in a superframe with which every reachable node is served.
    pub slots: f64,
    /// The hop count of the farthest node.
    pub hops: f64,
    /// Nodes that no chain of neighbours links to the source.
    pub unreachable: f64,
    /// Nodes within reach that no number of slots served.
    pub unserved: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Delivery {
    /// The share of the source's packets that a node receives, on average.
    pub throughput: f64,
    /// The share that is lost to the nodes that began with the most hops.
    pub farthest_loss: f64,
}

pub struct MulticastStudy<'a> {
    pub settings: &'a MulticastSettings,
    pub floor: Option<&'a Arc<FloorGains>>,
}

impl MulticastStudy<'_> {
    fn random(&self, purpose: u64, index: u32) -> Rng {
        let key = [self.settings.seed.into(), purpose, index.into()];
        Rng::with_seed(xxhash_rust::xxh3::xxh3_64(key.map(u64::to_le_bytes).as_flattened()))
    }

    pub(super) fn network(&self, index: u32) -> Topology {
        Topology::random(self.settings, self.floor, &mut self.random(0, index))
    }

    /// The mean size of the mesh over `networks` random static networks.
    pub fn mesh_size(&self, progress: &Progress) -> Result<MeshSize, Cancelled> {
        let count = self.settings.networks;
        let done = std::sync::atomic::AtomicU32::new(0);
        let one = |index: u32| {
            let topology = self.network(index);
            let mut slots = 2 * self.settings.min_reserved.unwrap_or(self.settings.reserved);
            let (mesh, unserved) = loop {
                progress.check()?;
                let mut mesh = Mesh::new(self.settings, slots);
                match mesh.settle(&topology) {
                    1.. if slots < MAX_SLOTS => slots += 2,
                    waiting => break (mesh, waiting),
                }
            };
            progress.report(f64::from(done.fetch_add(1, std::sync::atomic::Ordering::Relaxed)) / f64::from(count))?;
            let roles = mesh.roles(&topology);
            let count_of = |role: Role| roles.iter().filter(|&&other| other == role).count() as f64;
            let hops = mesh.nodes.iter().filter_map(|node| node.hops).max().unwrap_or(0);
            Ok(MeshSize {
                relays: count_of(Role::Relay),
                slots: slots.into(),
                hops: hops.into(),
                unreachable: count_of(Role::Unreachable),
                unserved: unserved as f64,
            })
        };
        let sizes = (0..count).into_par_iter().map(one).collect::<Result<Vec<_>, _>>()?;
        let mean = |field: fn(&MeshSize) -> f64| sizes.iter().map(field).sum::<f64>() / f64::from(count);
        Ok(MeshSize {
            relays: mean(|size| size.relays),
            slots: mean(|size| size.slots),
            hops: mean(|size| size.hops),
            unreachable: mean(|size| size.unreachable),
            unserved: mean(|size| size.unserved),
        })
    }

    /// A network for each run, or one for all: the first whose nodes are all served by this many slots, and failing
    /// those the best of a hundred.
    pub fn examples(&self, slots: u32, progress: &Progress) -> Result<Vec<Topology>, Cancelled> {
        let wanted = if self.settings.one_network { 1 } else { self.settings.runs };
        // Each with the number of nodes that it leaves out.
        let mut best: Vec<(usize, u32)> = Vec::new();
        for index in 0..wanted.max(100) {
            progress.check()?;
            let to_beat = best.get(wanted as usize - 1).map_or(usize::MAX, |&(left_out, _)| left_out);
            let topology = self.network(index);
            let unreachable = topology.reachable().into_iter().filter(|is_reachable| !is_reachable).count();
            if unreachable < to_beat {
                best.push((unreachable + Mesh::new(self.settings, slots).settle(&topology), index));
                best.sort_unstable();
                best.truncate(wanted as usize);
            }
        }
        Ok(best.into_iter().map(|(_, index)| self.network(index)).collect())
    }

    /// The number of superframes between two moves, and their duration in seconds.
    fn mobility_step(&self) -> (u32, f64) {
        let superframes =
            (self.settings.signalling_slots / (self.settings.slots() + self.settings.random_slots) / MOVES_PER_ROUND)
                .max(1);
        (superframes, 1e-3 * self.settings.superframe_ms * f64::from(superframes))
    }

    fn rounds(&self) -> u32 {
        (self.settings.duration_s / (f64::from(MOVES_PER_ROUND) * self.mobility_step().1)).ceil() as u32
    }

    /// Rough times on one core, of `mesh_size` and of `delivery`.
    pub fn seconds(&self) -> [f64; 2] {
        let nodes = f64::from(self.settings.nodes);
        let settings = self.settings;
        let round_s = 5e-8 * nodes * nodes;
        let superframes = 1e3 * settings.duration_s / settings.superframe_ms;
        let run_s = f64::from(self.rounds()) * 2.0 * round_s + superframes * nodes * 1e-8;
        [f64::from(settings.networks * settings.reserved) * 150.0 * round_s, f64::from(settings.runs) * run_s]
    }

    /// Throughput and loss under mobility. The runs start from the settled meshes of `starts`, in turn.
    pub fn delivery(&self, starts: &[Topology], progress: &Progress) -> Result<Delivery, Cancelled> {
        let settings = self.settings;
        let (superframes, step_s) = self.mobility_step();
        let one = |run: u32| {
            let mut topology = starts[run as usize % starts.len()].clone();
            let mut mesh = Mesh::new(settings, settings.slots());
            let mut moves = self.random(1, run);
            let mut packets = self.random(2, run);
            let mut flow = PacketFlow::new(topology.positions.len());
            mesh.settle(&topology);
            let max_hops = mesh.nodes.iter().map(|node| node.hops).max().flatten().filter(|&hops| hops > 0);
            let farthest: Vec<_> = (1..mesh.nodes.len()).filter(|&id| mesh.nodes[id].hops == max_hops).collect();
            topology.choose_mobiles(settings, &mut moves);
            for round in 0..self.rounds() {
                for _ in 0..MOVES_PER_ROUND {
                    topology.move_nodes(settings, step_s, &mut moves);
                    mesh.update_receptions(&topology);
                    flow.forward(&mesh, &topology, settings, superframes, true, &mut packets);
                }
                mesh.signal(&topology);
                progress
                    .nth(run as usize, settings.runs as usize)
                    .report(f64::from(round) / f64::from(self.rounds()))?;
            }
            flow.forward(&mesh, &topology, settings, settings.nodes, false, &mut packets);
            let share = |ids: &[usize]| {
                ids.iter().map(|&id| flow.received[id]).sum::<u64>() as f64
                    / (ids.len() as u64 * flow.sent).max(1) as f64
            };
            Ok(Delivery {
                throughput: share(&Vec::from_iter(1..mesh.nodes.len())),
                farthest_loss: 1.0 - share(&farthest),
            })
        };
        let runs = (0..settings.runs).into_par_iter().map(one).collect::<Result<Vec<_>, _>>()?;
        let mean = |field: fn(&Delivery) -> f64| runs.iter().map(field).sum::<f64>() / runs.len() as f64;
        Ok(Delivery { throughput: mean(|run| run.throughput), farthest_loss: mean(|run| run.farthest_loss) })
    }

    /// Snapshots of the first run, from when only the source is connected, for at most 300 rounds.
    pub fn snapshots(&self, start: &Topology, progress: &Progress) -> Result<Vec<MeshSnapshot>, Cancelled> {
        let mut topology = start.clone();
        let mut mesh = Mesh::new(self.settings, self.settings.slots());
        let mut moves = self.random(1, 0);
        topology.choose_mobiles(self.settings, &mut moves);
        let step_s = self.mobility_step().1;
        let mut snapshots = Vec::new();
        for mobility_step in 0..MOVES_PER_ROUND * self.rounds().clamp(30, 300) {
            progress.check()?;
            topology.move_nodes(self.settings, step_s, &mut moves);
            mesh.update_receptions(&topology);
            snapshots.push(mesh.snapshot(&topology, f64::from(mobility_step) * step_s));
            if mobility_step % MOVES_PER_ROUND == MOVES_PER_ROUND - 1 {
                mesh.signal(&topology);
            }
        }
        Ok(snapshots)
    }
}
