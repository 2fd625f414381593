//! From a 2-D field to path loss.
//!
//! A 2-D wave's power falls as 1/r and a real one's as 1/r². So the field's power is divided by that of the same
//! source on the empty lattice, that excess is averaged locally, and the mean multiplies Friis's gain in 3-D.

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::barriers::Barriers;
use super::green::Green;
use super::mean::LocalMean;
use super::source::SourceCurrents;
use crate::plan::geometry::{Bounds, Lattice};
use crate::radio::friis_gain;
use crate::solve::transmission::{Transmission, floor_slabs_between, tables};
use crate::solve::{Scene, Source};

/// The mean's radius in simulated wavelengths.
const RADIUS_WAVELENGTHS: f64 = 1.5;
/// At short wavelengths the radius stays at this, since a receiver's place is known no better.
const MIN_RADIUS_M: f64 = 0.25;
/// From this many times their spread, several sources are as strong as if they stood together, to within 0.02 dB.
const FAR_SPREADS: f64 = 8.0;

/// The four samples around a receiver, and their weights.
type InterpolationWeights = [(u32, f32); 4];

pub struct Readout {
    /// The nodes at which the field is sampled.
    pub samples: Lattice,
    pub green: Green,
    pub barriers: Barriers,
    /// The solver's own node spacing.
    cell_m: f64,
    mean: LocalMean,
    /// For each receiver. They include the normalisation of the local mean.
    weights: Vec<InterpolationWeights>,
    /// For each wall type, of which only those of floor slabs are read.
    floors: Vec<Transmission>,
}

impl Readout {
    /// The radius of the local mean.
    pub fn radius_m(green: &Green, cell_m: f64) -> f64 {
        (RADIUS_WAVELENGTHS * green.cells_per_wavelength() * cell_m).max(MIN_RADIUS_M)
    }

    /// `solid` marks the samples inside walls, which do not count toward a receiver's mean.
    pub fn new(scene: &Scene, samples: Lattice, cell_m: f64, green: Green, solid: &[bool]) -> Self {
        let barriers = Barriers::new(&scene.section());
        let mean = LocalMean::new(&samples, Self::radius_m(&green, cell_m) / samples.step_m, &barriers, solid);
        let totals = mean.sum(vec![1.0; samples.len()]);
        // A receiver on a wall's face may have only nodes inside the wall around it.
        let nearest_air = |place: DVec2| {
            let [columns, rows] = samples.within(Bounds::around([place]).grown(2.0 * samples.step_m));
            let nodes = rows.flat_map(|row| columns.clone().map(move |column| row * samples.columns + column));
            let candidates = nodes.filter(|&node| !solid[node] && !barriers.separates(place, samples.point_of(node)));
            candidates.min_by_key(|&node| (samples.point_of(node).distance(place) * 1e9) as u64)
        };
        let weights = scene.at_receivers(|_, receiver| {
            let mut weights = samples.around(receiver.truncate());
            if mean.is_square_cut(weights[0].0) {
                restrict_weights(&mut weights, |node| !barriers.separates(receiver.truncate(), samples.point_of(node)));
                restrict_weights(&mut weights, |node| !solid[node]);
                if weights.iter().all(|&(node, weight)| weight == 0.0 || solid[node])
                    && let Some(node) = nearest_air(receiver.truncate())
                {
                    weights = [(node, 0.25); 4];
                }
            }
            weights.map(|(node, weight)| (node as u32, weight as f32 / totals[node]))
        });
        let floors = tables(scene);
        Self { samples, green, barriers, cell_m, mean, weights, floors }
    }

    /// 1/|G|² at a place: the factor by which a unit source's power has spread on the way there.
    pub fn spreading(&self, currents: &SourceCurrents, place: DVec2) -> f32 {
        let offset = ((place - currents.centre) / self.cell_m).as_vec2();
        self.green.spreading(offset.x, offset.y)
    }

    /// The factor that makes the field 1 at a metre from the source.
    pub fn field_scale(&self) -> f32 {
        self.green.field_scale(self.cell_m)
    }

    /// The smoothed excess over free space, from the sum at each sample of |E|² of unit sources at `centres`. Only
    /// `excess_at_receivers` normalises it.
    pub fn smoothed_excess(&self, centres: &[DVec2], mut power: Vec<f32>) -> Vec<f32> {
        let count = centres.len() as f64;
        let middle = centres.iter().sum::<DVec2>() / count;
        let spread_m = centres.iter().map(|centre| centre.distance(middle)).fold(0.0, f64::max);
        let [near_columns, near_rows] = self.samples.within(Bounds::around([middle]).grown(FAR_SPREADS * spread_m));
        let stride = (self.samples.step_m / self.cell_m) as f32;
        let first_from = |centre: DVec2| ((self.samples.origin - centre) / self.cell_m).as_vec2();
        let green = self.green;
        power.par_chunks_mut(self.samples.columns).enumerate().with_min_len(16).for_each(|(row, power)| {
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || {
                    let near =
                        if near_rows.contains(&row) && !near_columns.is_empty() { near_columns.clone() } else { 0..0 };
                    let first = first_from(middle);
                    let y = first.y + row as f32 * stride;
                    let share = count.recip() as f32;
                    for far in [0..near.start, near.end..power.len()] {
                        for (column, power) in (far.start as i32..).zip(&mut power[far]) {
                            *power *= share * green.spreading(first.x + column as f32 * stride, y);
                        }
                    }
                    let mut free_space = vec![0.0; near.len()];
                    for &centre in centres {
                        let first = first_from(centre);
                        let y = first.y + row as f32 * stride;
                        for (column, sum) in (near.start as i32..).zip(&mut free_space) {
                            *sum += green.spreading(first.x + column as f32 * stride, y).recip();
                        }
                    }
                    for (power, free_space) in power[near].iter_mut().zip(free_space) {
                        *power /= free_space;
                    }
                },
            );
        });
        self.smoothed(power)
    }

    /// Smooths an excess that is already known at each sample. Only `excess_at_receivers` normalises it.
    pub fn smoothed(&self, excess: Vec<f32>) -> Vec<f32> {
        self.mean.sum(excess)
    }

    /// The local mean at a receiver, by its index, from what `smoothed` or `smoothed_excess` gave.
    pub fn excess_at_receivers<'a>(&'a self, smoothed: &'a [f32]) -> impl Fn(usize) -> f32 + Sync + 'a {
        move |receiver| self.weights[receiver].iter().map(|&(node, weight)| weight * smoothed[node as usize]).sum()
    }

    /// What the plane leaves out, taken along the straight line: the antenna's vertical pattern, and the floors between.
    pub fn out_of_plane(&self, scene: &Scene, source: &Source, currents: &SourceCurrents, receiver: DVec3) -> f64 {
        let path = receiver - source.position;
        let radiated = if currents.is_beam { source.antenna.horizon_gain(path.with_z(0.0)) } else { 1.0 };
        let floors = floor_slabs_between(scene, source, receiver)
            .map(|floor_slab| self.floors[floor_slab.kind].along(path.normalize_or(DVec3::Z), DVec3::Z));
        floors.product::<f64>() * source.antenna.gain(path) / radiated
    }

    /// Each receiver's gain from its excess over free space.
    pub fn gains(
        &self,
        scene: &Scene,
        source: &Source,
        currents: &SourceCurrents,
        excess: impl Fn(usize) -> f32 + Sync,
    ) -> Vec<f32> {
        scene.at_receivers(|index, receiver| {
            let free_space = friis_gain(receiver.distance(source.position), source.frequency_hz);
            (f64::from(excess(index)) * free_space * self.out_of_plane(scene, source, currents, receiver)) as f32
        })
    }
}

/// Shares the whole weight among the nodes that pass. If none does, the weights stay as they are.
pub fn restrict_weights(weights: &mut [(usize, f64); 4], passes: impl Fn(usize) -> bool) {
    let kept = weights.map(|(node, weight)| (node, if passes(node) { weight } else { 0.0 }));
    let total: f64 = kept.iter().map(|(_, weight)| weight).sum();
    if total > 0.0 {
        *weights = kept.map(|(node, weight)| (node, weight / total));
    }
}
