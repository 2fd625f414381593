//! Settings of the 3-D solver, of the tunnel, of the device that steps them, and of what is animated.

use glam::DVec2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::presentation::WallStyle;
use super::{Choice, Excitation, FieldDirection, PlanPoint};
use crate::plan::geometry::Bounds;
use crate::plan::validate::{COORDINATE_M, Checked, FREQUENCY_MHZ, Fault, fail};

choice!(
    /// Six stored components, or four (R-FDTD). `auto` takes four only where six do not fit.
    Storage { Auto = "Automatic", Full = "Full", Reduced = "Reduced (R-FDTD)", }
);

choice!(
    /// `auto` is a GPU where that is faster. `software` is the best driver there is, even one that runs on the CPU.
    Device { Auto = "Whichever is faster", Cpu = "CPU", Gpu = "GPU", Software = "Any graphics driver", }
);

choice!(WaveScene { Floor = "The floor", AlongX = "Vertical cut along x", AlongY = "Vertical cut along y", Tunnel = "A round tunnel", Terrain = "The terrain", });

choice!(WaveView { Field = "Field", Power = "Mean power", Envelope = "Envelope", Phase = "Phase", Flow = "Power flow", });

choice!(WaveSources { One = "One transmitter", All = "All transmitters", PlaneWave = "Plane wave", Beam = "Gaussian beam", Array = "Line array", });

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
    /// What sends the waves. All transmitters are those on the first one's storey and frequency, with their powers and
    /// phases. A beam and an array stand where the transmitter does.
    #[schemars(title = "Source")]
    pub sources: WaveSources,
    /// Where a plane wave or a beam travels, or an array faces, anticlockwise from +x.
    #[schemars(title = "Direction", range(min = -360.0, max = 360.0), extend("unit" = "°"))]
    #[schemars(extend("only_if" = {"sources": ["plane-wave", "beam", "array"]}))]
    pub angle_deg: f64,
    /// The distance from a beam's axis at which its field has fallen to 1/e, where it starts.
    #[schemars(title = "Waist", range(min = 0.5, max = 100.0), extend("unit" = "λ", "only_if" = {"sources": ["beam"]}))]
    pub waist_wavelengths: f64,
    /// The number of an array's elements.
    #[schemars(title = "Elements", range(min = 1, max = 64), extend("only_if" = {"sources": ["array"]}))]
    pub elements: u32,
    /// The distance from one of an array's elements to the next.
    #[schemars(title = "Spacing", range(min = 0.05, max = 10.0), extend("unit" = "λ", "only_if" = {"sources": ["array"]}))]
    pub spacing_wavelengths: f64,
    /// The angle from where an array faces to its beam, anticlockwise.
    #[schemars(title = "Steering", range(min = -90.0, max = 90.0), extend("unit" = "°", "only_if" = {"sources": ["array"]}))]
    pub steer_deg: f64,
    /// The frequency of the waves. Without it the transmitter's holds.
    #[schemars(title = "Frequency", range(min = *FREQUENCY_MHZ.start(), max = *FREQUENCY_MHZ.end()))]
    #[schemars(extend("unit" = "MHz"))]
    pub frequency_mhz: Option<f64>,
    /// The waveform of an animation's source: a steady sine, or a short burst.
    #[schemars(title = "Waveform")]
    pub source: Excitation,
    /// The standard deviation of a pulse's Gaussian envelope.
    #[schemars(title = "Pulse width", range(min = 0.4, max = 20.0), extend("unit" = "× period", "only_if" = {"source": ["pulse"]}))]
    pub pulse_periods: f64,
    /// The direction of the electric field. Without it FDTD takes `fdtd.polarisation`, and the others a vertical one.
    #[schemars(title = "Polarisation", extend("absent" = "The method's own"))]
    pub polarisation: Option<FieldDirection>,
    /// What an animation shows: the field at this instant, its power averaged since the start, its power now, its
    /// phase against the source's, or its power now with arrows along the flow.
    #[schemars(title = "Show")]
    pub show: WaveView,
    /// At 0 dB the colours reach to the field at a metre from a transmitter. Without it they follow the field.
    #[schemars(title = "Brightness", range(min = -40.0, max = 160.0), extend("unit" = "dB", "switch" = "Set the brightness"))]
    pub brightness_db: Option<f64>,
    /// How walls and obstacles are drawn over the waves.
    #[schemars(title = "Walls")]
    pub walls: WallStyle,
    /// Two opposite corners of the part of the floor that is solved. Without them it is the whole storey.
    #[schemars(title = "Box", with = "Option<[PlanPoint; 2]>")]
    #[serde(rename = "box")]
    pub corners: Option<[DVec2; 2]>,
    /// Whether the ray tracer finds what arrives at the box from the whole storey. Otherwise what is outside is left out.
    #[schemars(title = "Magnifier: trace what arrives")]
    pub magnify: bool,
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
            sources: WaveSources::One,
            angle_deg: 0.0,
            waist_wavelengths: 2.5,
            elements: 8,
            spacing_wavelengths: 0.5,
            steer_deg: 0.0,
            frequency_mhz: None,
            source: Excitation::Pulse,
            pulse_periods: 1.0,
            polarisation: None,
            show: WaveView::Field,
            brightness_db: None,
            walls: WallStyle::Outlines,
            corners: None,
            magnify: false,
            max_megacells: 4.0,
            scene: WaveScene::Floor,
            cut_m: None,
        }
    }
}

impl WaveSettings {
    /// That of a plane wave in a plan without transmitters.
    pub const USUAL_FREQUENCY_MHZ: f64 = 2437.0;

    pub fn bounds(&self) -> Option<Bounds> {
        self.corners.map(Bounds::around)
    }

    pub(super) fn check_rules(&self) -> Checked {
        if self.bounds().is_some_and(|bounds| bounds.size().min_element() < 1e-3) {
            return fail("box", Fault::Rule("its sides must be a millimetre long or more"));
        }
        Ok(())
    }
}
