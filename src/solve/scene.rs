//! The question put to a solver: a building, a frequency, and where the receivers are.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::Warning;
use crate::plan::building::{Building, Section};
use crate::plan::geometry::{Bounds, Lattice, edges, encloses};
use crate::plan::settings::FieldDirection;
use crate::plan::{Obstacle, Plan, Transmitter, TransmitterId};
use crate::radio::antenna::Antenna;
use crate::radio::slab::Layer;
use crate::radio::{C64, friis_gain, wavelength_m};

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
#[derive(Clone)]
pub struct Scene {
    pub building: Arc<Building>,
    /// The storey of the receivers.
    pub storey: usize,
    /// The height of a map's receivers over the storey's floor, and where 2-D solvers cut the storey.
    pub height_m: f64,
    pub frequency_hz: f64,
    pub receivers: Receivers,
    /// Holds the storey's walls, the source and every receiver.
    pub bounds: Bounds,
    /// The heights of the sources, from the lowest floor. Only a solver with `vertical_cuts` reads them, to size its
    /// grid. For the others leave it empty, so that their scenes stay equal when a transmitter is raised.
    pub source_heights_m: Vec<f64>,
    /// Whether the sources stand on another storey. It is false for all but a solver that `chooses_by_storey`.
    pub is_source_elsewhere: bool,
    /// Where the field itself is wanted, and no local mean: the direction of its E.
    pub field_polarisation: Option<FieldDirection>,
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
        Self::new(plan, id.storey, plan.transmitter(id))
    }

    /// For a transmitter that need not be in the plan.
    pub fn new(plan: &Plan, storey: usize, transmitter: &Transmitter) -> Self {
        Self {
            name: transmitter.name.clone(),
            storey,
            position: transmitter.position + DVec3::Z * plan.elevation_m(storey),
            frequency_hz: transmitter.frequency_hz(),
            antenna: plan.antenna_of(transmitter),
        }
    }

    /// The gain to a receiver if nothing were in the way, by Friis's formula and the antenna's pattern.
    pub fn free_space_gain(&self, receiver: DVec3) -> f64 {
        let path = receiver - self.position;
        friis_gain(path.length(), self.frequency_hz) * self.antenna.gain(path)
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
        (nearest.unwrap_or(place), Some(Warning::TransmitterMoved(self.name.clone())))
    }
}

/// The cheap fields are compared first, and a shared building not at all.
impl PartialEq for Scene {
    fn eq(&self, other: &Self) -> bool {
        let Self {
            building,
            storey,
            height_m,
            frequency_hz,
            receivers,
            bounds,
            source_heights_m,
            is_source_elsewhere,
            field_polarisation,
        } = self;
        *storey == other.storey
            && *is_source_elsewhere == other.is_source_elsewhere
            && *field_polarisation == other.field_polarisation
            && *height_m == other.height_m
            && *frequency_hz == other.frequency_hz
            && *bounds == other.bounds
            && *source_heights_m == other.source_heights_m
            && *receivers == other.receivers
            && (Arc::ptr_eq(building, &other.building) || *building == other.building)
    }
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
                let mut values = vec![T::default(); lattice.len()];
                let z = floor.z + self.height_m;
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
        let mut warnings: Vec<_> = extrapolated.collect();
        if matches!(&self.receivers, Receivers::Points(points) if points.iter().any(is_on_it)) {
            warnings.push(Warning::OnTransmitter(source.name.clone()));
        }
        warnings
    }
}
