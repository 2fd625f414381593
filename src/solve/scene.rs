//! The question put to a solver: a building, a frequency, and where the receivers are.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::Warning;
use crate::plan::building::{Building, Section};
use crate::plan::geometry::{Bounds, Lattice, edges, encloses};
use crate::plan::settings::SolverKind;
use crate::plan::{Obstacle, Plan, TransmitterId};
use crate::radio::antenna::Antenna;
use crate::radio::slab::Layer;
use crate::radio::wifi::Band;
use crate::radio::{C64, wavelength_m};

#[derive(Debug, Clone, PartialEq)]
pub enum Receivers {
    /// At the plan's map height.
    Map(Lattice),
    /// With z from the storey's floor.
    Points(Arc<[DVec3]>),
    /// Receivers that move. The scene only makes room for these, so that its solver outlasts their moves.
    Anywhere(Arc<[DVec3]>),
}

/// All that a solver is told, besides the settings that it declares.
#[derive(Clone, PartialEq)]
pub struct Scene {
    pub building: Arc<Building>,
    /// The storey of the receivers.
    pub storey: usize,
    /// The height of a map's receivers over the storey's floor, and where 2-D solvers cut the storey.
    pub height_m: f64,
    pub frequency_hz: f64,
    pub receivers: Receivers,
    /// Holds the storey's walls, every transmitter and every receiver.
    pub bounds: Bounds,
    /// The heights of the sources, from the lowest floor. Only a solver with `vertical_cuts` reads them, to size its
    /// grid. For the others leave it empty, so that their scenes stay equal when a transmitter is raised.
    pub source_heights_m: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Source {
    pub name: String,
    pub storey: usize,
    /// With z from the lowest floor.
    pub position: DVec3,
    pub frequency_hz: f64,
    pub antenna: Antenna,
}

impl Source {
    pub fn of(plan: &Plan, id: TransmitterId) -> Self {
        let transmitter = plan.transmitter(id);
        Self {
            name: transmitter.name.clone(),
            storey: id.storey,
            position: transmitter.position + DVec3::Z * plan.elevation_m(id.storey),
            frequency_hz: transmitter.frequency_hz(),
            antenna: plan.antenna_of(transmitter),
        }
    }

    /// Its place, or the nearest one outside these obstacles.
    pub(super) fn clear_of<'a>(
        &self,
        obstacles: impl Iterator<Item = &'a Obstacle> + Clone,
    ) -> (DVec2, Option<Warning>) {
        let place = self.position.truncate();
        let is_buried = |point| obstacles.clone().any(|obstacle| encloses(&obstacle.outline, point));
        if !is_buried(place) {
            return (place, None);
        }
        let rims = obstacles.clone().flat_map(|obstacle| edges(&obstacle.outline));
        let beside = rims.flat_map(|edge| [-0.1, 0.1].map(|gap_m| edge.shifted(gap_m).nearest(place)));
        let nearest =
            beside.filter(|&point| !is_buried(point)).min_by(|a, b| a.distance(place).total_cmp(&b.distance(place)));
        (nearest.unwrap_or(place), Some(Warning::MovedOut(self.name.clone())))
    }
}

/// The storey's walls and every transmitter, with a margin. It moves in steps, so that most edits leave it alone.
fn built_bounds(plan: &Plan, storey: usize, more: Bounds) -> Bounds {
    let transmitters = Bounds::around(plan.transmitters().map(|(_, transmitter)| transmitter.place()));
    let bounds = plan.storeys[storey].built_bounds().union(transmitters).union(more);
    let bounds = if bounds.is_empty() { Bounds::around([DVec2::ZERO]) } else { bounds };
    bounds.grown(if bounds.size().max_element() < 20.0 { 0.4 } else { 1.4 }).rounded_out(0.5)
}

/// What a map of the storey shows. Where the walls enclose next to nothing, it reaches out from the transmitters.
pub fn map_bounds(plan: &Plan, storey: usize) -> Bounds {
    let is_bare = plan.storeys[storey].built_bounds().size().min_element() < 1.0;
    let surroundings =
        Bounds::around(plan.transmitters().filter(|_| is_bare).map(|(_, transmitter)| transmitter.place()));
    built_bounds(plan, storey, surroundings.grown(4.5))
}

/// The scene in which a solver answers for a transmitter on this frequency.
pub fn scene_for(
    plan: &Plan,
    building: Arc<Building>,
    solver: SolverKind,
    storey: usize,
    frequency_hz: f64,
    receivers: Receivers,
) -> Scene {
    let bounds = match &receivers {
        Receivers::Map(lattice) => map_bounds(plan, storey).union(lattice.bounds()),
        Receivers::Anywhere(_) if solver == SolverKind::Rays => map_bounds(plan, storey),
        Receivers::Points(points) | Receivers::Anywhere(points) => {
            built_bounds(plan, storey, Bounds::around(points.iter().map(|point| point.truncate())))
        }
    };
    let receivers =
        if let Receivers::Anywhere(_) = receivers { Receivers::Anywhere(Arc::default()) } else { receivers };
    let frequency_hz =
        if solver == SolverKind::Parflow { shared_frequency_hz(plan, frequency_hz) } else { frequency_hz };
    let mut source_heights_m = Vec::new();
    if super::registry::info(solver).capabilities.vertical_cuts {
        source_heights_m
            .extend(plan.transmitters().map(|(id, transmitter)| transmitter.position.z + plan.elevation_m(id.storey)));
    }
    let height_m = plan.settings.coverage.height_m;
    Scene { building, storey, height_m, frequency_hz, receivers, bounds, source_heights_m }
}

impl Scene {
    /// What a 2-D solver sees.
    pub(super) fn section(&self) -> Section<'_> {
        self.building.section(self.storey, self.height_m)
    }

    /// The layers of each of the building's wall types.
    pub(super) fn layers(&self) -> Vec<Vec<Layer>> {
        self.building.kinds.iter().map(|(_, kind)| self.building.layers_at(kind, self.frequency_hz)).collect()
    }

    pub(super) fn permittivity_of(&self, obstacle: &Obstacle) -> C64 {
        self.building
            .materials
            .get(&obstacle.material)
            .map_or(C64::ONE, |material| material.permittivity(self.frequency_hz))
    }

    pub fn receiver_count(&self) -> usize {
        match &self.receivers {
            Receivers::Map(lattice) => lattice.len(),
            Receivers::Points(points) | Receivers::Anywhere(points) => points.len(),
        }
    }

    /// A value for each receiver, from its index and its position with z from the lowest floor.
    pub fn at_receivers<T: Send + Clone + Default>(&self, value: impl Fn(usize, DVec3) -> T + Sync) -> Vec<T> {
        let floor = DVec3::Z * self.building.levels[self.storey].elevation_m;
        match &self.receivers {
            Receivers::Points(points) | Receivers::Anywhere(points) => {
                points.par_iter().enumerate().map(|(index, &point)| value(index, point + floor)).collect()
            }
            Receivers::Map(lattice) => {
                let (mut values, z) = (vec![T::default(); lattice.len()], floor.z + self.height_m);
                values.par_chunks_mut(lattice.columns).enumerate().for_each(|(row, values)| {
                    for (column, slot) in values.iter_mut().enumerate() {
                        *slot = value(row * lattice.columns + column, lattice.point(column, row).extend(z));
                    }
                });
                values
            }
        }
    }

    /// What is doubtful about this question, whichever solver answers it.
    pub fn warnings(&self, source: &Source) -> Vec<Warning> {
        let extrapolated = self.building.materials.iter().filter_map(|(name, material)| {
            let valid_ghz = material.valid_ghz.filter(|_| !material.is_known_at(self.frequency_hz))?;
            Some(Warning::Extrapolated { name: name.to_string(), valid_ghz, frequency_hz: self.frequency_hz })
        });
        let position = source.position - DVec3::Z * self.building.levels[self.storey].elevation_m;
        let is_on_it = |point: &DVec3| point.distance(position) < 0.25 * wavelength_m(source.frequency_hz);
        let touched = matches!(&self.receivers, Receivers::Points(points) if points.iter().any(is_on_it));
        extrapolated.chain(touched.then(|| Warning::OnTransmitter(source.name.clone()))).collect()
    }
}

/// The middle of the channels that the plan uses in this frequency's band.
fn shared_frequency_hz(plan: &Plan, frequency_hz: f64) -> f64 {
    let Some(band) = Band::of(frequency_hz / 1e6) else { return frequency_hz };
    let in_band = plan.transmitters().map(|(_, it)| it).filter(|it| Band::of(it.frequency_mhz) == Some(band));
    let (low, high) = in_band.fold((frequency_hz, frequency_hz), |(low, high), it| {
        (low.min(it.frequency_hz()), high.max(it.frequency_hz()))
    });
    0.5 * (low + high)
}
