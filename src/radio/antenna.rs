//! Antenna patterns and their orientation.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cuts::Cuts;
use super::polarisation::Frame;
use super::power_from_db;

/// A built-in radiation pattern.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Pattern {
    #[default]
    Isotropic,
    /// A vertical half-wave dipole, 2.15 dBi.
    Dipole,
    /// A ceiling unit, 4 dBi in a ring 30° below the horizon.
    Dome,
    /// A panel of 10 dBi, with a beam 65° wide and 50° high and a back lobe 25 dB down.
    Sector,
}

impl Pattern {
    pub const ALL: [Self; 4] = [Self::Isotropic, Self::Dipole, Self::Dome, Self::Sector];

    pub fn label(self) -> &'static str {
        match self {
            Self::Isotropic => "Isotropic",
            Self::Dipole => "Dipole",
            Self::Dome => "Ceiling dome",
            Self::Sector => "Sector",
        }
    }

    /// Power gain toward a unit vector in the antenna's own frame, where x is ahead and z up.
    fn gain(self, toward: DVec3) -> f64 {
        // A main lobe that is a parabola in dB, 3 dB down at half its width.
        let lobe_db = |off_deg: f64, width_deg: f64| 12.0 * (off_deg / width_deg).powi(2);
        let elevation_deg = || toward.z.clamp(-1.0, 1.0).asin().to_degrees();
        match self {
            Self::Isotropic => 1.0,
            // A real dipole's null is filled; 40 dB keeps the map finite under it.
            Self::Dipole => {
                1.641 * ((FRAC_PI_2 * toward.z).cos().powi(2) / (1.0 - toward.z.powi(2)).max(1e-9)).max(1e-4)
            }
            Self::Dome => power_from_db(4.0 - lobe_db(elevation_deg() + 30.0, 52.0).min(20.0)),
            Self::Sector => {
                let azimuth_deg = toward.y.atan2(toward.x).to_degrees();
                power_from_db(10.0 - (lobe_db(azimuth_deg, 65.0) + lobe_db(elevation_deg(), 50.0)).min(25.0))
            }
        }
    }
}

/// A radiation pattern: built in, or interpolated from measured cuts.
#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    BuiltIn(Pattern),
    Measured { cuts: Arc<Cuts>, front_deg: f64 },
}

impl From<Pattern> for Shape {
    fn from(pattern: Pattern) -> Self {
        Self::BuiltIn(pattern)
    }
}

impl From<Arc<Cuts>> for Shape {
    fn from(cuts: Arc<Cuts>) -> Self {
        Self::Measured { front_deg: cuts.front_deg(), cuts }
    }
}

impl Shape {
    fn gain(&self, toward: DVec3) -> f64 {
        match self {
            Self::BuiltIn(pattern) => pattern.gain(toward),
            Self::Measured { cuts, front_deg } => power_from_db(cuts.gain_dbi(toward, *front_deg)),
        }
    }
}

/// A radiation pattern with its azimuth, its downtilt and its linear polarisation.
#[derive(Debug, Clone, PartialEq)]
pub struct Antenna {
    shape: Shape,
    own_from_plan: DMat3,
    /// The field's θ and φ components in its own frame.
    slant: DVec2,
}

/// Isotropic.
impl Default for Antenna {
    fn default() -> Self {
        Self::new(Pattern::Isotropic, 0.0, 0.0)
    }
}

impl Antenna {
    /// Azimuth runs anticlockwise from +x; a positive tilt points the front down.
    pub fn new(shape: impl Into<Shape>, azimuth_deg: f64, tilt_deg: f64) -> Self {
        let plan_from_own =
            DMat3::from_rotation_z(azimuth_deg.to_radians()) * DMat3::from_rotation_y(tilt_deg.to_radians());
        Self { shape: shape.into(), own_from_plan: plan_from_own.transpose(), slant: DVec2::X }
    }

    /// Turns the polarisation from the antenna's own θ̂ toward its φ̂, as model 2 of 3GPP TR 38.901 does.
    pub fn slanted(self, slant_deg: f64) -> Self {
        Self { slant: DVec2::from_angle(slant_deg.to_radians()), ..self }
    }

    /// Whether it is isotropic and vertically polarised.
    pub fn is_plain(&self) -> bool {
        self.shape == Shape::BuiltIn(Pattern::Isotropic) && self.own_from_plan.z_axis.z == 1.0 && !self.is_slanted()
    }

    pub fn is_slanted(&self) -> bool {
        self.slant.y.abs() > 1e-9
    }

    /// The field's vertical (θ) and horizontal (φ) components toward a unit vector.
    pub fn polarisation(&self, toward: DVec3) -> DVec2 {
        let up = self.own_from_plan.row(2);
        if up.z == 1.0 {
            return self.slant;
        }
        Frame::about(up, toward).theta_in(&Frame::upright(toward)).rotate(self.slant)
    }

    /// Power gain along a vector of any length. The zero vector counts as straight ahead.
    pub fn gain(&self, toward: DVec3) -> f64 {
        if matches!(self.shape, Shape::BuiltIn(Pattern::Isotropic)) {
            return 1.0;
        }
        self.shape.gain((self.own_from_plan * toward).normalize_or(DVec3::X))
    }

    pub fn peak_gain(&self) -> f64 {
        match &self.shape {
            Shape::Measured { cuts, .. } => power_from_db(cuts.peak_gain_dbi),
            Shape::BuiltIn(Pattern::Dome) => Pattern::Dome.gain(DVec3::new(0.75f64.sqrt(), 0.0, -0.5)),
            Shape::BuiltIn(pattern) => pattern.gain(DVec3::X),
        }
    }

    /// Whether the pattern favours one side of its own horizon.
    pub fn has_beam(&self) -> bool {
        match &self.shape {
            Shape::BuiltIn(pattern) => *pattern == Pattern::Sector,
            Shape::Measured { cuts, .. } => cuts.has_beam(),
        }
    }

    /// The gain on the antenna's own, tilted horizon at the bearing of `toward`: what a 2-D solver radiates there.
    pub fn horizon_gain(&self, toward: DVec3) -> f64 {
        self.shape.gain((self.own_from_plan * toward).with_z(0.0).normalize_or(DVec3::X))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::radio::db_from_power;

    #[test]
    fn every_pattern_radiates_about_the_power_it_is_fed() {
        let count = 20_000;
        for pattern in Pattern::ALL {
            let spiral = (0..count).map(|i| {
                let z = (2 * i + 1) as f64 / count as f64 - 1.0;
                (glam::DVec2::from_angle(i as f64 * 2.399_963) * (1.0 - z * z).sqrt()).extend(z)
            });
            let mean = spiral.map(|toward| pattern.gain(toward)).sum::<f64>() / count as f64;
            assert!((0.85..1.02).contains(&mean), "{pattern:?}: {mean}");
        }
    }

    #[test]
    fn the_polarisation_turns_with_the_antenna() {
        let is_along =
            |antenna: Antenna, toward, wanted: DVec2| antenna.polarisation(toward).dot(wanted).abs() > 0.999_999;
        let lying = || Antenna::new(Pattern::Dipole, 0.0, 90.0);
        assert!(is_along(lying(), DVec3::Y, DVec2::Y));
        assert!(is_along(lying().slanted(90.0), DVec3::Y, DVec2::X));
        assert!(is_along(Antenna::new(Pattern::Dipole, 0.0, 30.0), DVec3::X, DVec2::X));
        // Its top leans toward +x, and φ̂ toward +y is −x.
        assert!(is_along(Antenna::new(Pattern::Dipole, 0.0, 45.0), DVec3::Y, DVec2::ONE.normalize()));
    }

    #[test]
    fn a_sector_points_where_it_is_turned_and_tilted() {
        let antenna = Antenna::new(Pattern::Sector, 90.0, 45.0);
        assert!((db_from_power(antenna.gain(DVec3::new(0.0, 2.0, -2.0))) - 10.0).abs() < 1e-9);
        assert!((db_from_power(antenna.gain(DVec3::NEG_Y)) + 15.0).abs() < 1e-9);
    }
}
