//! Materials, and their permittivity at a frequency.

use std::f64::consts::TAU;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{C64, EPS0_F_PER_M, J};

/// A non-magnetic material. With f in GHz, its permittivity is `eps_r`·f^`eps_exponent` and its conductivity
/// `sigma_s_per_m`·f^`sigma_exponent`; a loss tangent and a Cole-Cole relaxation add to these.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Material {
    #[schemars(range(min = 1))]
    pub eps_r: f64,
    #[serde(default)]
    #[schemars(range(min = 0))]
    pub sigma_s_per_m: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub eps_exponent: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub sigma_exponent: f64,
    #[serde(default, skip_serializing_if = "is_zero")]
    #[schemars(range(min = 0))]
    pub loss_tangent: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cole_cole: Option<ColeCole>,
    /// The lowest and highest frequency for which the values are known. Use outside them draws a warning.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub valid_ghz: Option<[f64; 2]>,
}

/// A relaxation from `eps_static` down to the material's `eps_r` (Zhang 2.8). An `alpha` of 1 is Debye's.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ColeCole {
    pub eps_static: f64,
    pub tau_ps: f64,
    #[schemars(range(min = 0, max = 1))]
    pub alpha: f64,
}

pub fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

impl Material {
    pub const fn new(eps_r: f64, sigma_s_per_m: f64) -> Self {
        Self {
            eps_r,
            sigma_s_per_m,
            eps_exponent: 0.0,
            sigma_exponent: 0.0,
            loss_tangent: 0.0,
            cole_cole: None,
            valid_ghz: None,
        }
    }

    const fn p2040(a: f64, b: f64, c: f64, d: f64, valid_ghz: [f64; 2]) -> Self {
        Self { eps_exponent: b, sigma_exponent: d, valid_ghz: Some(valid_ghz), ..Self::new(a, c) }
    }

    const fn with_tangent(eps_r: f64, loss_tangent: f64) -> Self {
        Self { loss_tangent, ..Self::new(eps_r, 0.0) }
    }

    /// The complex relative permittivity, whose imaginary part is negative or zero.
    pub fn permittivity(&self, frequency_hz: f64) -> C64 {
        let ghz = frequency_hz / 1e9;
        let omega = TAU * frequency_hz;
        let real = (self.eps_r * ghz.powf(self.eps_exponent)).max(1.0);
        let sigma = self.sigma_s_per_m * ghz.powf(self.sigma_exponent);
        let relaxation = self.cole_cole.map_or(C64::ZERO, |model| {
            (model.eps_static - self.eps_r) / (1.0 + (J * omega * model.tau_ps * 1e-12).powf(model.alpha))
        });
        C64::new(real, -real * self.loss_tangent - sigma / (omega * EPS0_F_PER_M)) + relaxation
    }

    pub fn is_known_at(&self, frequency_hz: f64) -> bool {
        self.valid_ghz.is_none_or(|[low, high]| (low..=high).contains(&(frequency_hz / 1e9)))
    }
}

/// ITU-R P.2040's materials, then those that Nagy (table 4) and Zhang (tables 2.4 to 2.10 and A.1) give.
pub const BUILT_IN: &[(&str, Material)] = &[
    ("air", Material::new(1.0, 0.0)),
    ("concrete", Material::p2040(5.24, 0.0, 0.0462, 0.7822, [1.0, 100.0])),
    ("brick", Material::p2040(3.91, 0.0, 0.0238, 0.16, [1.0, 40.0])),
    ("plasterboard", Material::p2040(2.73, 0.0, 0.0085, 0.9395, [1.0, 100.0])),
    ("wood", Material::p2040(1.99, 0.0, 0.0047, 1.0718, [0.001, 100.0])),
    ("glass", Material::p2040(6.31, 0.0, 0.0036, 1.3394, [0.1, 100.0])),
    ("ceiling-board", Material::p2040(1.48, 0.0, 0.0011, 1.0750, [1.0, 100.0])),
    ("chipboard", Material::p2040(2.58, 0.0, 0.0217, 0.78, [1.0, 100.0])),
    ("plywood", Material::p2040(2.71, 0.0, 0.33, 0.0, [1.0, 40.0])),
    ("marble", Material::p2040(7.074, 0.0, 0.0055, 0.9262, [1.0, 60.0])),
    ("metal", Material::p2040(1.0, 0.0, 1e7, 0.0, [1.0, 100.0])),
    ("very-dry-ground", Material::p2040(3.0, 0.0, 0.00015, 2.52, [1.0, 10.0])),
    ("medium-dry-ground", Material::p2040(15.0, -0.1, 0.035, 1.63, [1.0, 10.0])),
    ("wet-ground", Material::p2040(30.0, -0.4, 0.15, 1.30, [1.0, 10.0])),
    // A micrometre of it is a sheet of 6 Ω a square, which gives coated glass its measured 30 dB.
    ("low-e-coating", Material::new(1.0, 1.67e5)),
    ("nagy-wood", Material::with_tangent(3.5, 0.01)),
    ("nagy-paper", Material::with_tangent(3.0, 0.008)),
    ("nagy-glass", Material::with_tangent(5.5, 0.001)),
    ("nagy-brick", Material::with_tangent(2.8, 0.2)),
    ("nagy-concrete", Material::with_tangent(9.0, 0.1)),
    ("zhang-internal-wall", Material::new(5.01, 0.028)),
    ("zhang-wooden-door", Material::new(2.92, 0.027)),
    ("zhang-glass-wall", Material::new(7.02, 0.032)),
    ("zhang-window", Material::new(3.54, 0.024)),
    ("zhang-external-wall", Material::new(6.0, 0.05)),
    ("zhang-floor", Material::new(7.0, 0.1)),
];

pub fn built_in(name: &str) -> Option<&'static Material> {
    BUILT_IN.iter().find(|(known, _)| *known == name).map(|(_, material)| material)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_debye_relaxation_is_half_done_at_its_corner_frequency() {
        let cole_cole = Some(ColeCole { eps_static: 9.0, tau_ps: 100.0, alpha: 1.0 });
        let found = Material { cole_cole, ..Material::new(3.0, 0.0) }.permittivity(1.0 / (TAU * 100e-12));
        assert!((found - C64::new(6.0, -3.0)).norm() < 1e-9, "{found}");
    }

    #[test]
    fn a_loss_tangent_holds_at_every_frequency() {
        for hz in [4e8, 6e9] {
            let found = built_in("nagy-brick").unwrap().permittivity(hz);
            assert!((found - C64::new(2.8, -0.56)).norm() < 1e-12);
        }
    }
}
