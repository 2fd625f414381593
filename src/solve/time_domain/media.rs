//! Materials as a time-domain grid holds them, and the shortest wavelength that it must resolve.

use std::collections::{BTreeMap, BTreeSet};

use crate::plan::Name;
use crate::plan::building::Section;
use crate::radio::equivalent::slab_with_loss;
use crate::radio::slab::{Layer, normal_loss_db, thickness_m};
use crate::radio::{C64, wavelength_m};
use crate::solve::Scene;

/// A conductor that loses more than this is a perfect electric conductor (PEC).
pub const OPAQUE_DB: f64 = 90.0;

/// The material at one component of E.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Medium {
    /// `loss` is σ·dt / 2ε₀.
    Dielectric { eps_r: f32, loss: f32 },
    /// A perfect electric conductor.
    Metal,
}

/// The coefficients of Yee's update E ← ca·E + cb·S·curl H, where S is the Courant number. Both are 1 in air.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct UpdateCoefficients {
    pub ca: f32,
    pub cb: f32,
}

impl Medium {
    pub const AIR: Self = Self::Dielectric { eps_r: 1.0, loss: 0.0 };

    pub fn coefficients(self) -> UpdateCoefficients {
        match self {
            Self::Metal => UpdateCoefficients { ca: 0.0, cb: 0.0 },
            Self::AIR => UpdateCoefficients { ca: 1.0, cb: 1.0 },
            Self::Dielectric { eps_r, loss } => {
                let ca = (eps_r - loss) / (eps_r + loss);
                // At the Courant limit, rounding must not make a medium faster than light.
                let cb = (eps_r + loss).recip().min(0.5 * (1.0 + ca) * (1.0 - 1e-6));
                UpdateCoefficients { ca, cb }
            }
        }
    }
}

/// The `loss` of a `Medium` for each unit of −Im ε, such that the discrete update has that ε at the carrier.
pub fn loss_per_eps(omega_dt: f64) -> f64 {
    (0.5 * omega_dt).tan()
}

/// Whether a material is too conductive for any affordable cell to resolve its skin depth.
pub fn is_conductor(permittivity: C64) -> bool {
    -permittivity.im > permittivity.re && permittivity.norm() > 16.0
}

/// The materials of a building at the frequency that is simulated.
pub struct Media {
    pub frequency_hz: f64,
    /// The layers of each wall type.
    pub walls: Vec<Vec<Layer>>,
    /// The relative permittivity of each obstacle's material.
    pub obstacles: BTreeMap<Name, C64>,
}

impl Media {
    pub fn new(scene: &Scene) -> Self {
        let all = scene.building.levels.iter().flat_map(|level| &level.obstacles);
        let obstacles = all.map(|obstacle| (obstacle.material.clone(), scene.permittivity_of(obstacle))).collect();
        Self { frequency_hz: scene.frequency_hz, walls: scene.layers(), obstacles }
    }

    /// Equivalent media, which lose at a lower frequency what these lose at theirs.
    fn at_lower_frequency(&self, frequency_hz: f64) -> Self {
        let wall = |layers: &Vec<Layer>| {
            let loss_db = normal_loss_db(layers, self.frequency_hz);
            let total_m = thickness_m(layers);
            let eps_r = layers.iter().map(|layer| layer.permittivity.re * layer.thickness_m / total_m).sum();
            vec![slab_with_loss(loss_db.min(2.0 * OPAQUE_DB), total_m, eps_r, frequency_hz)]
        };
        let obstacle =
            |(name, eps): (&Name, &C64)| (name.clone(), C64::new(eps.re, eps.im * self.frequency_hz / frequency_hz));
        Self {
            frequency_hz,
            walls: self.walls.iter().map(wall).collect(),
            obstacles: self.obstacles.iter().map(obstacle).collect(),
        }
    }

    /// These media if their grid has at most `max_cells`, or else equivalent ones at the highest round frequency at
    /// which it has. `count_cells` sizes a grid of so many `dimensions`.
    pub fn lowered_to_fit(self, max_cells: f64, dimensions: f64, count_cells: impl Fn(&Self) -> f64) -> Self {
        let mut lowered: Option<Self> = None;
        loop {
            let media = lowered.as_ref().unwrap_or(&self);
            let excess = count_cells(media) / max_cells;
            // The CPML's cells remain whatever the frequency, so the search needs a lower limit.
            if excess <= 1.0 || media.frequency_hz < 1e4 {
                return lowered.unwrap_or(self);
            }
            let fitting_hz = 0.99 * media.frequency_hz / excess.powf(dimensions.recip());
            let second_digit_hz = 10f64.powf(fitting_hz.log10().floor() - 1.0);
            lowered = Some(self.at_lower_frequency((fitting_hz / second_digit_hz).floor() * second_digit_hz));
        }
    }

    /// The shortest wavelength in a section and in some more wall types, and at most half that in air.
    ///
    /// Conductors do not count, nor do layers thinner than a tenth of their own wavelength.
    pub fn min_wavelength_m(&self, section: &Section, more_kinds: impl Iterator<Item = usize>) -> f64 {
        let wavelength_m = wavelength_m(self.frequency_hz);
        let kinds: BTreeSet<_> = section.facets.iter().map(|facet| facet.kind).chain(more_kinds).collect();
        let layers = kinds.into_iter().flat_map(|kind| &self.walls[kind]);
        let thick = layers.filter(|layer| layer.permittivity.norm().sqrt() * layer.thickness_m > 0.1 * wavelength_m);
        let resolved = thick
            .map(|layer| layer.permittivity)
            .chain(section.obstacles.iter().map(|obstacle| self.obstacles[&obstacle.material]))
            .filter(|&eps| !is_conductor(eps));
        wavelength_m / resolved.map(|eps| eps.norm().sqrt()).fold(2.0, f64::max)
    }
}
