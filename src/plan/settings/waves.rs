//! Settings of the 3-D solver, of the tunnel, of the device that steps them, and of what is animated.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Choice, Excitation};
use crate::plan::validate::{COORDINATE_M, Checked, FREQUENCY_MHZ, if_set, within};

choice!(
    /// Six stored components, or four (R-FDTD). `auto` takes four only where six do not fit.
    Storage { Auto = "Automatic", Full = "Full", Reduced = "Reduced (R-FDTD)", }
);

choice!(
    /// `auto` is a graphics card where there is one. `software` also accepts a driver that runs on the processor.
    Device { Auto = "Graphics card, if any", Cpu = "Processor", Software = "Any graphics driver", }
);

choice!(WaveScene { Floor = "The floor", AlongX = "Upright cut along x", AlongY = "Upright cut along y", Tunnel = "A round tunnel", Terrain = "The terrain", });

choice!(WaveView { Field = "Field", Power = "Mean power", Envelope = "Power now", });

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Fdtd3dSettings {
    pub storage: Storage,
    /// In the densest material. Air gets at least twice as many.
    pub cells_per_wavelength: f64,
    /// A cell size that takes the place of that rule.
    pub cell_m: Option<f64>,
    /// The run ends when the local means change by less than this, RMS, between two looks.
    #[serde(alias = "settled_db")]
    pub convergence_db: f64,
    /// The run is cut off after light could have crossed the grid this many times.
    #[serde(alias = "most_crossings")]
    pub max_crossings: f64,
}

impl Default for Fdtd3dSettings {
    fn default() -> Self {
        Self {
            storage: Storage::Auto,
            cells_per_wavelength: 8.0,
            cell_m: None,
            convergence_db: 0.2,
            max_crossings: 8.0,
        }
    }
}

impl Fdtd3dSettings {
    pub fn validate(&self) -> Checked {
        within("cells_per_wavelength", self.cells_per_wavelength, 4.0..=100.0)?;
        if_set("cell_m", self.cell_m, 1e-4..=10.0)?;
        within("convergence_db", self.convergence_db, 1e-4..=10.0)?;
        within("max_crossings", self.max_crossings, 1.0..=1000.0)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ComputeSettings {
    /// What steps `fdtd` and `fdtd3d`.
    pub device: Device,
}

/// A straight tunnel of round section, fed by a ring of current. The defaults are Nagy's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TunnelSettings {
    pub radius_m: f64,
    pub length_m: f64,
    pub frequency_mhz: f64,
    /// Of the lining.
    pub eps_r: f64,
    pub sigma_s_per_m: f64,
    /// The number of periods that the field has around the axis.
    pub mode: u32,
    /// Of the radius: where the ring of current lies.
    pub source_share: f64,
    /// And where the field is plotted against distance. On the axis, only mode 1 has any.
    pub receiver_share: f64,
}

impl Default for TunnelSettings {
    fn default() -> Self {
        Self {
            radius_m: 2.0,
            length_m: 30.0,
            frequency_mhz: 900.0,
            eps_r: 5.24,
            sigma_s_per_m: 0.043,
            mode: 0,
            source_share: 0.5,
            receiver_share: 0.5,
        }
    }
}

impl TunnelSettings {
    pub fn validate(&self) -> Checked {
        within("radius_m", self.radius_m, 0.01..=50.0)?;
        within("length_m", self.length_m, 1.0..=5000.0)?;
        within("frequency_mhz", self.frequency_mhz, FREQUENCY_MHZ)?;
        within("eps_r", self.eps_r, 1.0..=100.0)?;
        within("sigma_s_per_m", self.sigma_s_per_m, 0.0..=1e12)?;
        within("mode", self.mode.into(), 0.0..=20.0)?;
        within("source_share", self.source_share, 0.001..=1.0)?;
        within("receiver_share", self.receiver_share, 0.0..=1.0)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct WaveSettings {
    pub source: Excitation,
    pub show: WaveView,
    /// A floor that needs more cells than this is animated at a lower frequency.
    #[serde(alias = "most_megacells")]
    pub max_megacells: f64,
    /// Upright cuts are solved by `fdtd3d`, and the tunnel and the terrain from their own settings.
    #[serde(alias = "stage")]
    pub scene: WaveScene,
    /// The y of a cut along x, or the x of one along y. Without it the cut passes through the transmitter.
    pub cut_m: Option<f64>,
}

impl Default for WaveSettings {
    fn default() -> Self {
        Self {
            source: Excitation::Pulse,
            show: WaveView::Field,
            max_megacells: 4.0,
            scene: WaveScene::Floor,
            cut_m: None,
        }
    }
}

impl WaveSettings {
    pub fn validate(&self) -> Checked {
        if_set("cut_m", self.cut_m, COORDINATE_M)?;
        within("max_megacells", self.max_megacells, 0.05..=1000.0)
    }
}
