//! The settings of the multi-wall models, the 2-D wave solvers and the ray tracer.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Choice;
use super::declaration::labels;
use crate::plan::validate::LOSS_DB;
use crate::radio::antenna::{Antenna, Pattern};
use crate::radio::power_from_db;

choice!(WallModel { Slab = "Slab loss by angle", MotleyKeenan = "Motley-Keenan", Cost231 = "COST 231", });

choice!(
    /// The direction of the electric field.
    FieldDirection { Vertical = "Vertical E", Horizontal = "Horizontal E", }
);

choice!(
    /// A sine that is turned on smoothly, or a modulated Gaussian.
    Excitation { Continuous = "Continuous", Pulse = "Pulse", }
);

choice!(GridFrequency { Reduced = "Reduced", True = "True", });

choice!(RayModel { Full = "Full", Simplified = "Zhang's simplified", });

choice!(RaySum { Power = "Powers", Coherent = "Fields (with fading)", });

/// The defaults of the counting models are COST 231's for 1800 MHz (Nagy, table 1).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MultiwallSettings {
    /// How the multi-wall solver finds the loss of a wall.
    #[schemars(title = "Model")]
    pub model: WallModel,
    /// Motley-Keenan's loss for every wall. Without it each wall loses what its type does at normal incidence.
    #[schemars(title = "Wall", range(min = *LOSS_DB.start(), max = *LOSS_DB.end()), extend("unit" = "dB"))]
    #[schemars(extend("switch" = "One loss for all walls", "initial" = 5.0, "only_if" = {"model": ["motley-keenan"]}))]
    pub wall_db: Option<f64>,
    /// COST 231's loss for boards, glass, and masonry up to 10 cm.
    #[schemars(title = "Light wall", range(min = *LOSS_DB.start(), max = *LOSS_DB.end()), extend("unit" = "dB"))]
    #[schemars(extend("only_if" = {"model": ["cost231"]}))]
    pub light_wall_db: f64,
    /// COST 231's loss for thicker masonry, and for any wall that loses more than this.
    #[schemars(title = "Heavy wall", range(min = *LOSS_DB.start(), max = *LOSS_DB.end()), extend("unit" = "dB"))]
    #[schemars(extend("only_if" = {"model": ["cost231"]}))]
    pub heavy_wall_db: f64,
    /// The loss of one floor in Motley-Keenan and COST 231.
    #[schemars(title = "Floor", range(min = *LOSS_DB.start(), max = *LOSS_DB.end()), extend("unit" = "dB"))]
    #[schemars(extend("only_if" = {"model": ["motley-keenan", "cost231"]}))]
    pub floor_db: f64,
    /// COST 231's b, which sets how much less each further floor adds.
    #[schemars(title = "Floor term b", range(min = 0.0, max = 1.0), extend("only_if" = {"model": ["cost231"]}))]
    pub floor_exponent: f64,
    /// COST 231's constant loss, which is added to every path.
    #[schemars(title = "Constant", range(min = -100.0, max = 100.0), extend("unit" = "dB"))]
    #[schemars(extend("only_if" = {"model": ["cost231"]}))]
    pub constant_db: f64,
}

impl MultiwallSettings {
    /// The loss through this many floors, with COST 231's constant, in the models that only count them.
    pub fn counted_floors_db(&self, floors: usize) -> Option<f64> {
        let floors = floors as f64;
        match self.model {
            WallModel::Slab => None,
            WallModel::MotleyKeenan => Some(self.floor_db * floors),
            WallModel::Cost231 => {
                let exponent = (floors + 2.0) / (floors + 1.0) - self.floor_exponent;
                Some(self.constant_db + self.floor_db * floors.powf(exponent))
            }
        }
    }
}

impl Default for MultiwallSettings {
    fn default() -> Self {
        Self {
            model: WallModel::Slab,
            wall_db: None,
            light_wall_db: 3.4,
            heavy_wall_db: 6.9,
            floor_db: 18.3,
            floor_exponent: 0.46,
            constant_db: 0.0,
        }
    }
}

/// Settings of a time-domain solver.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TimeDomainSettings {
    /// The direction of the electric field. TLM's shunt node has the vertical one only.
    #[schemars(title = "Polarisation")]
    pub polarisation: FieldDirection,
    /// The waveform that drives the grid when a map is solved. Both give the same map.
    #[schemars(title = "Map source")]
    pub source: Excitation,
    /// Cells per wavelength in the densest material. Air gets at least twice as many.
    #[schemars(title = "Resolution", range(min = 4.0, max = 100.0), extend("unit" = "cells/λ"))]
    pub cells_per_wavelength: f64,
    /// The run ends when the local means change by less than this, RMS, between two checks.
    #[schemars(title = "Convergence", range(min = 1e-4, max = 10.0), extend("unit" = "dB"))]
    #[serde(alias = "settled_db")]
    pub convergence_db: f64,
    /// The run is cut off after light could have crossed the grid this many times.
    #[schemars(title = "Cut off after", range(min = 1.0, max = 1000.0), extend("unit" = "crossings"))]
    #[serde(alias = "most_crossings")]
    pub max_crossings: f64,
}

impl Default for TimeDomainSettings {
    fn default() -> Self {
        Self {
            polarisation: FieldDirection::Vertical,
            source: Excitation::Continuous,
            cells_per_wavelength: 10.0,
            convergence_db: 0.1,
            max_crossings: 12.0,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ParflowSettings {
    /// Whether ParFlow's grid runs at a reduced frequency or at the true one, which only small plans can afford.
    #[schemars(title = "Frequency")]
    pub frequency: GridFrequency,
    /// The node spacing at a reduced frequency. Without it the plan's size decides.
    #[schemars(title = "Cell", range(min = 0.001, max = 10.0), extend("unit" = "m"))]
    #[schemars(extend("switch" = "Set the cell size", "initial" = 0.1, "only_if" = {"frequency": ["reduced"]}))]
    pub cell_m: Option<f64>,
    /// Cells per simulated wavelength.
    #[schemars(title = "ParFlow's grid", range(min = 5.0, max = 40.0), extend("unit" = "cells/λ"))]
    pub cells_per_wavelength: f64,
}

impl Default for ParflowSettings {
    fn default() -> Self {
        Self { frequency: GridFrequency::Reduced, cell_m: None, cells_per_wavelength: 6.0 }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RaySettings {
    /// The full ray model, or Zhang's simplified one, in which single reflections stand in for all others.
    #[schemars(title = "Model", extend("advanced" = true))]
    pub model: RayModel,
    /// The maximum number of reflections on a path, floors and ceilings included.
    #[schemars(title = "Reflections", range(min = 0, max = 30))]
    pub reflections: u32,
    /// The maximum number of reflections and transmissions together on a path. Without it there is no limit.
    #[schemars(title = "Interactions", range(min = 0, max = u32::MAX))]
    #[schemars(extend("switch" = "Limit interactions", "initial" = 6, "advanced" = true))]
    pub interactions: Option<u32>,
    /// The maximum number of diffractions on a path.
    #[schemars(title = "Diffractions", range(min = 0, max = 3))]
    pub diffractions: u32,
    /// The maximum number of wall reflections on a path that is also diffracted.
    #[schemars(title = "With an edge", range(min = 0, max = 30), extend("advanced" = true))]
    pub diffracted_reflections: u32,
    /// Whether walls and floors scatter diffusely, by their diffuse share, their roughness and the furnishing.
    #[schemars(title = "Scattering")]
    pub scattering: bool,
    /// A surface that scatters is cut into tiles of at most this size, each of which gives a path.
    #[schemars(title = "Tile", range(min = 0.05, max = 10.0), extend("unit" = "m"))]
    #[schemars(extend("advanced" = true, "only_if" = {"scattering": [true]}))]
    pub tile_m: f64,
    /// Paths this far below the strongest are dropped. From 200 up, nothing is pruned by power. Without it the floor is
    /// 30 dB, and 22 dB in a building of more than 150 faces.
    #[schemars(title = "Weakest ray", range(min = 0.0, max = 1000.0), extend("unit" = "dB"))]
    #[schemars(extend("switch" = "Set the weakest ray", "initial" = RaySettings::DEFAULT_FLOOR_DB))]
    pub floor_db: Option<f64>,
    /// The number of beams at which a transmitter's tree is cut short, with a warning.
    #[schemars(title = "Beam limit", range(min = 1, max = 100_000_000), extend("advanced" = true))]
    #[serde(alias = "most_beams")]
    pub max_beams: u32,
    /// Whether a map adds the powers of its rays, or their fields, which keeps the fading.
    #[schemars(title = "Maps add", extend("advanced" = true))]
    pub sum: RaySum,
    /// The simplified model's x: reflections count this many times for each metre of distance.
    #[schemars(title = "Weight", range(min = 0.0, max = 100.0), extend("unit" = "per m"))]
    #[schemars(extend("advanced" = true, "only_if" = {"model": ["simplified"]}))]
    pub simplified_per_m: f64,
    /// The pattern of the receiver's antenna.
    #[schemars(title = "Rx antenna", extend("advanced" = true, "labels" = labels(Pattern::ALL, Pattern::label)))]
    pub receiver: Pattern,
    /// Where the receiver's antenna faces, anticlockwise from +x.
    #[schemars(title = "Rx azimuth", range(min = -360.0, max = 360.0), extend("unit" = "°"))]
    #[schemars(extend("advanced" = true))]
    pub receiver_azimuth_deg: f64,
    /// How far the front of the receiver's antenna points down.
    #[schemars(title = "Rx tilt", range(min = -90.0, max = 90.0), extend("unit" = "°", "advanced" = true))]
    pub receiver_tilt_deg: f64,
    /// The receiver's polarisation: 0 is vertical, and 90 horizontal.
    #[schemars(title = "Rx slant", range(min = -180.0, max = 180.0), extend("unit" = "°", "advanced" = true))]
    pub receiver_slant_deg: f64,
}

impl Default for RaySettings {
    fn default() -> Self {
        Self {
            model: RayModel::Full,
            reflections: 3,
            interactions: None,
            diffractions: 1,
            diffracted_reflections: 1,
            scattering: false,
            tile_m: 1.0,
            floor_db: None,
            max_beams: 200_000,
            sum: RaySum::Power,
            simplified_per_m: 0.23,
            receiver: Pattern::Isotropic,
            receiver_azimuth_deg: 0.0,
            receiver_tilt_deg: 0.0,
            receiver_slant_deg: 0.0,
        }
    }
}

impl RaySettings {
    pub const DEFAULT_FLOOR_DB: f64 = 30.0;

    pub fn receiver_antenna(&self) -> Antenna {
        Antenna::new(self.receiver, self.receiver_azimuth_deg, self.receiver_tilt_deg).slanted(self.receiver_slant_deg)
    }

    /// The floor as a ratio of powers.
    pub fn floor(&self) -> f64 {
        power_from_db(-self.floor_db.unwrap_or(Self::DEFAULT_FLOOR_DB))
    }
}
