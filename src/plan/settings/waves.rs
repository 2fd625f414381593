//! Settings of the 3-D solver, of the tunnel, of the device that steps them, and of what is animated.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Choice, Excitation};
use crate::plan::validate::{COORDINATE_M, FREQUENCY_MHZ};

choice!(
    /// Six stored components, or four (R-FDTD). `auto` takes four only where six do not fit.
    Storage { Auto = "Automatic", Full = "Full", Reduced = "Reduced (R-FDTD)", }
);

choice!(
    /// `auto` is a GPU where there is one. `software` also accepts a driver that runs on the CPU.
    Device { Auto = "GPU, if any", Cpu = "CPU", Software = "Any graphics driver", }
);

choice!(WaveScene { Floor = "The floor", AlongX = "Vertical cut along x", AlongY = "Vertical cut along y", Tunnel = "A round tunnel", Terrain = "The terrain", });

choice!(WaveView { Field = "Field", Power = "Mean power", Envelope = "Power now", });

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Fdtd3dSettings {
    /// Whether six field components are stored, or four (R-FDTD), which take less memory and more time.
    #[schemars(title = "Storage")]
    pub storage: Storage,
    /// Cells per wavelength in the densest material. Air gets at least twice as many.
    #[schemars(title = "Resolution", range(min = 4.0, max = 100.0), extend("unit" = "cells/λ"))]
    #[schemars(extend("only_if" = {"cell_m": [null]}))]
    pub cells_per_wavelength: f64,
    /// The side of a cubic cell. Without it the resolution decides.
    #[schemars(title = "Cell", range(min = 1e-4, max = 10.0), extend("unit" = "m"))]
    #[schemars(extend("switch" = "Set the cell size", "initial" = 0.03))]
    pub cell_m: Option<f64>,
    /// The run ends when the local means change by less than this, RMS, between two checks.
    #[schemars(title = "Convergence", range(min = 1e-4, max = 10.0), extend("unit" = "dB"))]
    #[serde(alias = "settled_db")]
    pub convergence_db: f64,
    /// The run is cut off after light could have crossed the grid this many times.
    #[schemars(title = "Cut off after", range(min = 1.0, max = 1000.0), extend("unit" = "crossings"))]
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

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ComputeSettings {
    /// The device that runs `fdtd` and `fdtd3d`. Without a usable GPU, the CPU takes over.
    #[schemars(title = "Runs on")]
    pub device: Device,
}

/// A straight tunnel of round section, fed by a ring of current. The defaults are Nagy's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TunnelSettings {
    /// The tunnel's radius, to the lining.
    #[schemars(title = "Radius", range(min = 0.01, max = 50.0), extend("unit" = "m"))]
    pub radius_m: f64,
    /// The tunnel's length, from the source to the far end.
    #[schemars(title = "Length", range(min = 1.0, max = 5000.0), extend("unit" = "m"))]
    pub length_m: f64,
    /// The frequency of the source in the tunnel.
    #[schemars(title = "Frequency", range(min = *FREQUENCY_MHZ.start(), max = *FREQUENCY_MHZ.end()))]
    #[schemars(extend("unit" = "MHz"))]
    pub frequency_mhz: f64,
    /// The relative permittivity of the tunnel's lining.
    #[schemars(title = "Permittivity", range(min = 1.0, max = 100.0))]
    pub eps_r: f64,
    /// The conductivity of the tunnel's lining.
    #[schemars(title = "Conductivity", range(min = 0.0, max = 1e12), extend("unit" = "S/m"))]
    pub sigma_s_per_m: f64,
    /// The number of periods that the field has around the tunnel's axis.
    #[schemars(title = "Mode", range(min = 0, max = 20))]
    pub mode: u32,
    /// The distance of the ring of current from the tunnel's axis.
    #[schemars(title = "Source at", range(min = 0.001, max = 1.0), extend("unit" = "× radius"))]
    pub source_share: f64,
    /// The distance from the tunnel's axis at which the field is plotted. On the axis, only mode 1 has any.
    #[schemars(title = "Receiver at", range(min = 0.0, max = 1.0), extend("unit" = "× radius"))]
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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct WaveSettings {
    /// The waveform of an animation's source: a steady sine, or a short burst.
    #[schemars(title = "Source")]
    pub source: Excitation,
    /// What an animation shows: the field at this instant, its power averaged since the start, or its power now.
    #[schemars(title = "Show")]
    pub show: WaveView,
    /// A floor that needs more cells than this is animated at a lower frequency.
    #[schemars(title = "Largest grid", range(min = 0.05, max = 1000.0), extend("unit" = "million cells"))]
    #[serde(alias = "most_megacells")]
    pub max_megacells: f64,
    /// What is animated. Vertical cuts are solved by `fdtd3d`, and the tunnel and the terrain from their own settings.
    #[schemars(title = "Where")]
    #[serde(alias = "stage")]
    pub scene: WaveScene,
    /// The y of a cut along x, or the x of one along y. Without it the cut passes through the transmitter.
    #[schemars(title = "Cut at", range(min = *COORDINATE_M.start(), max = *COORDINATE_M.end()), extend("unit" = "m"))]
    #[schemars(extend("switch" = "Move the cut"))]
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
