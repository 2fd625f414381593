//! Where studies put their receivers.

use std::collections::HashMap;
use std::sync::Arc;

use fastrand::Rng;
use glam::{DVec2, DVec3};

use crate::plan::TransmitterId;
use crate::plan::geometry::{Bounds, Lattice, Raster};
use crate::plan::indoor::standing_room;
use crate::simulator::{Query, Simulator};
use crate::solve::Receivers;
use crate::solve::map_bounds;

/// About this many points, evenly within a box.
pub fn lattice_in(bounds: Bounds, count: f64) -> Lattice {
    let step_m = (bounds.area_m2() / count).sqrt().max(bounds.size().max_element() / count).max(1e-3);
    let size = (bounds.size() / step_m).floor().max(DVec2::ONE);
    let origin = bounds.centre() - 0.5 * (size - 1.0) * step_m;
    Lattice { origin, step_m, columns: size.x as usize, rows: size.y as usize }
}

/// The points of a lattice that lie in an area.
pub struct AreaGrid {
    pub lattice: Lattice,
    /// Indices into the lattice.
    pub inside: Vec<usize>,
}

impl AreaGrid {
    /// With about `count` points inside.
    pub fn new(area: &Raster<bool>, count: f64) -> Self {
        let bounds = area.filled_bounds();
        let step_m = (area.area_m2() / count).sqrt().max(area.lattice.step_m);
        // Centred, and off round numbers, so that no row of points runs along a wall.
        let size = (bounds.size() / step_m).floor();
        let origin = bounds.centre() - 0.5 * size * step_m + 0.0137 * area.lattice.step_m;
        let lattice = Lattice { origin, step_m, columns: size.x as usize + 1, rows: size.y as usize + 1 };
        let inside = (0..lattice.len()).filter(|&index| area.at(lattice.point_of(index)) == Some(true)).collect();
        Self { lattice, inside }
    }

    pub fn points_at(&self, height_m: f64) -> Vec<DVec3> {
        self.inside.iter().map(|&index| self.lattice.point_of(index).extend(height_m)).collect()
    }
}

/// A storey's map less its holes and obstacles, for a storey whose walls enclose nothing.
pub fn whole_map(simulator: &Simulator, storey: usize) -> Raster<bool> {
    let bounds = map_bounds(simulator.plan(), storey);
    let lattice = Lattice::tiling(bounds, bounds.size().max_element() / 200.0);
    standing_room(simulator.plan(), storey, lattice)
}

/// Random points of an area that is not empty, each as likely as any other.
pub fn scatter(area: &Raster<bool>, count: usize, random: &mut Rng) -> Vec<DVec2> {
    let inside: Vec<_> = (0..area.values.len()).filter(|&index| area.values[index]).collect();
    (0..count).map(|_| area.lattice.point_of(inside[random.usize(..inside.len())])).collect()
}

/// Pairs of a transmitter and a position on one storey, gathered so that each transmitter is solved once.
#[derive(Default)]
pub struct LinkBatch {
    transmitters: Vec<TransmitterId>,
    positions: Vec<DVec3>,
    position_indices: HashMap<[u64; 3], usize>,
}

/// Where a batch's solution has the gain of one pair.
#[derive(Clone, Copy)]
pub struct BatchIndex {
    pub query: usize,
    pub receiver: usize,
}

impl LinkBatch {
    pub fn add(&mut self, transmitter: TransmitterId, position: DVec3) -> BatchIndex {
        let receiver = *self.position_indices.entry(position.to_array().map(f64::to_bits)).or_insert_with(|| {
            self.positions.push(position);
            self.positions.len() - 1
        });
        BatchIndex { query: index_in(&mut self.transmitters, transmitter), receiver }
    }

    /// A query for each transmitter, with all the positions as its receivers.
    pub fn queries(&self, simulator: &Simulator, storey: usize) -> Vec<Query> {
        let positions: Arc<[DVec3]> = self.positions.as_slice().into();
        self.transmitters.iter().map(|&id| simulator.query(id, storey, Receivers::Points(positions.clone()))).collect()
    }
}

/// The queries for links from a transmitter to a position on a storey, and where each is found in their solution.
pub fn queries_on_storeys(
    simulator: &Simulator,
    links: impl Iterator<Item = (TransmitterId, usize, DVec3)>,
) -> (Vec<Query>, Vec<BatchIndex>) {
    let mut batches: Vec<_> = simulator.plan().storeys.iter().map(|_| LinkBatch::default()).collect();
    let added: Vec<_> = links.map(|(id, storey, position)| (storey, batches[storey].add(id, position))).collect();
    let mut queries = Vec::new();
    let mut first_queries = Vec::new();
    for (storey, batch) in batches.iter().enumerate() {
        first_queries.push(queries.len());
        queries.extend(batch.queries(simulator, storey));
    }
    let in_all =
        |(storey, index): (usize, BatchIndex)| BatchIndex { query: first_queries[storey] + index.query, ..index };
    (queries, added.into_iter().map(in_all).collect())
}

/// The index of an item in a list, to which it is added if it is new.
pub fn index_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}
