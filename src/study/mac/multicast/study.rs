//! Many networks and runs, spread over the cores. Each has its own seed, so their number does not matter.

use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;
use serde::Serialize;

use super::mesh::{Mesh, MeshSnapshot, Role};
use super::space::{FloorGains, Space};
use super::traffic::Stream;
use crate::plan::settings::multicast::{MAX_SLOTS, MulticastSettings};
use crate::progress::{Cancelled, Progress};

/// How often between two rounds of signalling the nodes are moved.
const STRIDES: u32 = 4;

/// Means over static networks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct MeshSize {
    pub relays: f64,
    /// The fewest in a superframe with which every node within reach is served.
    pub slots: f64,
    /// Of the farthest node.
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

pub struct Study<'a> {
    pub settings: &'a MulticastSettings,
    pub floor: Option<&'a Arc<FloorGains>>,
}

impl Study<'_> {
    fn random(&self, purpose: u64, index: u32) -> Rng {
        let key = [self.settings.seed.into(), purpose, index.into()];
        Rng::with_seed(xxhash_rust::xxh3::xxh3_64(key.map(u64::to_le_bytes).as_flattened()))
    }

    pub(super) fn network(&self, index: u32) -> Space {
        Space::scattered(self.settings, self.floor, &mut self.random(0, index))
    }

    pub fn needs(&self, progress: &Progress) -> Result<MeshSize, Cancelled> {
        let (count, done) = (self.settings.networks, std::sync::atomic::AtomicU32::new(0));
        let one = |index: u32| {
            let (space, mut slots) =
                (self.network(index), 2 * self.settings.min_reserved.unwrap_or(self.settings.reserved));
            let (mesh, unserved) = loop {
                progress.check()?;
                let mut mesh = Mesh::new(self.settings, slots);
                match mesh.settle(&space) {
                    1.. if slots < MAX_SLOTS => slots += 2,
                    waiting => break (mesh, waiting),
                }
            };
            progress.report(f64::from(done.fetch_add(1, std::sync::atomic::Ordering::Relaxed)) / f64::from(count))?;
            let roles = mesh.roles(&space);
            let [relays, unreachable] =
                [Role::Relay, Role::Unreachable].map(|role| roles.iter().filter(|&&it| it == role).count());
            let hops = mesh.nodes.iter().filter_map(|node| node.hops).max().unwrap_or(0);
            Ok([relays, slots as usize, hops as usize, unreachable, unserved])
        };
        let all = (0..count).into_par_iter().map(one).collect::<Result<Vec<_>, _>>()?;
        let [relays, slots, hops, unreachable, unserved] =
            std::array::from_fn(|figure| all.iter().map(|it| it[figure]).sum::<usize>() as f64 / f64::from(count));
        Ok(MeshSize { relays, slots, hops, unreachable, unserved })
    }

    /// The first network whose nodes are all served by this many slots; failing that, the best of a hundred.
    pub fn example(&self, slots: u32, progress: &Progress) -> Result<Space, Cancelled> {
        let mut best = (usize::MAX, 0);
        for index in 0..100 {
            progress.check()?;
            let space = self.network(index);
            let unreachable = space.reachable().into_iter().filter(|is_reachable| !is_reachable).count();
            if unreachable < best.0 {
                best = best.min((unreachable + Mesh::new(self.settings, slots).settle(&space), index));
            }
        }
        Ok(self.network(best.1))
    }

    /// The superframes between two moves, and their length.
    fn stride(&self) -> (u32, f64) {
        let superframes =
            (self.settings.signalling_slots / (self.settings.slots() + self.settings.random_slots) / STRIDES).max(1);
        (superframes, 1e-3 * self.settings.superframe_ms * f64::from(superframes))
    }

    fn rounds(&self) -> u32 {
        (self.settings.duration_s / (f64::from(STRIDES) * self.stride().1)).ceil() as u32
    }

    /// Rough, on one core.
    pub fn seconds(&self) -> [f64; 2] {
        let (nodes, settings) = (f64::from(self.settings.nodes), self.settings);
        let (round_s, superframes) = (5e-8 * nodes * nodes, 1e3 * settings.duration_s / settings.superframe_ms);
        let run_s = f64::from(self.rounds()) * 2.0 * round_s + superframes * nodes * 1e-8;
        [f64::from(settings.networks * settings.reserved) * 150.0 * round_s, f64::from(settings.runs) * run_s]
    }

    /// Each run starts from the settled mesh of one network.
    pub fn delivery(&self, start: &Space, progress: &Progress) -> Result<Delivery, Cancelled> {
        let (settings, (superframes, stride_s)) = (self.settings, self.stride());
        let one = |run: u32| {
            let (mut space, mut mesh) = (start.clone(), Mesh::new(settings, settings.slots()));
            let (mut moves, mut packets, mut stream) =
                (self.random(1, run), self.random(2, run), Stream::new(space.places.len()));
            mesh.settle(&space);
            let max_hops = mesh.nodes.iter().map(|node| node.hops).max().flatten().filter(|&hops| hops > 0);
            let farthest: Vec<_> = (1..mesh.nodes.len()).filter(|&id| mesh.nodes[id].hops == max_hops).collect();
            space.set_off(settings, &mut moves);
            for round in 0..self.rounds() {
                for _ in 0..STRIDES {
                    space.walk(settings, stride_s, &mut moves);
                    mesh.listen(&space);
                    stream.carry(&mesh, &space, settings, superframes, true, &mut packets);
                }
                mesh.signal(&space);
                progress
                    .nth(run as usize, settings.runs as usize)
                    .report(f64::from(round) / f64::from(self.rounds()))?;
            }
            stream.carry(&mesh, &space, settings, settings.nodes, false, &mut packets);
            let share = |ids: &[usize]| {
                ids.iter().map(|&id| stream.received[id]).sum::<u64>() as f64
                    / (ids.len() as u64 * stream.sent).max(1) as f64
            };
            Ok([share(&Vec::from_iter(1..mesh.nodes.len())), 1.0 - share(&farthest)])
        };
        let all = (0..settings.runs).into_par_iter().map(one).collect::<Result<Vec<_>, _>>()?;
        let [throughput, farthest_loss] =
            [0, 1].map(|figure| all.iter().map(|it| it[figure]).sum::<f64>() / all.len() as f64);
        Ok(Delivery { throughput, farthest_loss })
    }

    /// The first run from the very start, when only the source has anything, for at most 300 rounds.
    pub fn snapshots(&self, start: &Space, progress: &Progress) -> Result<Vec<MeshSnapshot>, Cancelled> {
        let (mut space, mut mesh, mut moves) =
            (start.clone(), Mesh::new(self.settings, self.settings.slots()), self.random(1, 0));
        space.set_off(self.settings, &mut moves);
        let (stride_s, mut snapshots) = (self.stride().1, Vec::new());
        for stride in 0..STRIDES * self.rounds().clamp(30, 300) {
            progress.check()?;
            space.walk(self.settings, stride_s, &mut moves);
            mesh.listen(&space);
            snapshots.push(mesh.still(&space, f64::from(stride) * stride_s));
            if stride % STRIDES == STRIDES - 1 {
                mesh.signal(&space);
            }
        }
        Ok(snapshots)
    }
}
