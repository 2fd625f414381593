//! The settings that a plan saves. Their names in the file are also their names for `--set`.

use glam::DVec2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::is_default;
use crate::radio::antenna::Pattern;
use crate::radio::power_from_db;
use crate::radio::wifi::Band;

/// A setting with a few named values.
pub trait Choice: Copy + PartialEq + 'static {
    const ALL: &'static [Self];
    fn label(self) -> &'static str;
}

/// Declares an enum of settings, with a label for each value. The first value is the default.
macro_rules! choice {
    ($(#[$meta:meta])* $name:ident { $first:ident = $first_label:literal, $($(#[$more:meta])* $value:ident = $label:literal,)* }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema, clap::ValueEnum)]
        #[serde(rename_all = "kebab-case")]
        pub enum $name { #[default] $first, $($(#[$more])* $value,)* }

        impl Choice for $name {
            const ALL: &'static [Self] = &[Self::$first, $(Self::$value,)*];
            fn label(self) -> &'static str {
                match self { Self::$first => $first_label, $(Self::$value => $label,)* }
            }
        }
    };
}

pub mod mac;
pub mod multicast;
pub mod overrides;
pub mod planning;
pub mod terrain;
mod waves;

pub use self::waves::*;

choice!(SolverKind { Parflow = "ParFlow", Multiwall = "Multi-wall", Fdtd = "FDTD", Tlm = "TLM", Rays = "Ray tracing", Fdtd3d = "FDTD in 3-D", });

choice!(Metric {
    Rssi = "Signal",
    PathLoss = "Path loss",
    BestServer = "Best server",
    SecondRssi = "Second-best signal",
    Snr = "SNR",
    Sinr = "SINR",
    DataRate = "Data rate",
    UplinkRssi = "Uplink signal",
    UplinkRate = "Uplink data rate",
    Airtime = "Airtime in use",
    DelaySpread = "RMS delay spread",
    CoherenceBandwidth = "Coherence bandwidth",
});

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

choice!(Units { Metric = "Metres", Imperial = "Feet and inches", });

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    #[serde(skip_serializing_if = "is_default")]
    pub coverage: CoverageSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub client: planning::ClientSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub design: planning::DesignSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub multiwall: MultiwallSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub fdtd: TimeDomainSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub tlm: TimeDomainSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub fdtd3d: Fdtd3dSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub compute: ComputeSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub tunnel: TunnelSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub parflow: ParflowSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub rays: RaySettings,
    #[serde(skip_serializing_if = "is_default")]
    pub channel: ChannelSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub mac: mac::MacSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub multicast: multicast::MulticastSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub terrain: terrain::TerrainSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub waves: WaveSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub editor: EditorSettings,
}

impl Settings {
    /// Whether a solver would give the same answers under both.
    pub fn solve_alike(&self, other: &Self, solver: SolverKind) -> bool {
        match solver {
            SolverKind::Multiwall => self.multiwall == other.multiwall,
            SolverKind::Fdtd => self.fdtd == other.fdtd && self.compute == other.compute,
            SolverKind::Fdtd3d => self.fdtd3d == other.fdtd3d && self.compute == other.compute,
            SolverKind::Tlm => self.tlm == other.tlm,
            SolverKind::Parflow => self.parflow == other.parflow,
            SolverKind::Rays => self.rays == other.rays && self.channel.correlation == other.channel.correlation,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct CoverageSettings {
    pub metric: Metric,
    /// The receivers' height, and where 2-D solvers cut the storey.
    pub height_m: f64,
    /// The spacing of a map's points. Without it the plan's size decides.
    pub step_m: Option<f64>,
    /// Only transmitters of this band count.
    pub band: Option<Band>,
    pub noise_figure_db: f64,
    /// What the signal must reach.
    pub required_dbm: f64,
    /// What the second-best signal must reach.
    pub required_second_dbm: f64,
    /// What SNR and SINR must reach.
    pub required_snr_db: f64,
    pub required_mbit_per_s: f64,
    /// The ends of the colour scale, in the metric's unit. Without them the metric's own scale holds.
    pub scale: Option<[f64; 2]>,
}

impl Default for CoverageSettings {
    fn default() -> Self {
        Self {
            metric: Metric::Rssi,
            height_m: 1.5,
            step_m: None,
            band: None,
            noise_figure_db: 7.0,
            required_dbm: -67.0,
            required_second_dbm: -75.0,
            required_snr_db: 20.0,
            required_mbit_per_s: 50.0,
            scale: None,
        }
    }
}

/// The defaults of the counting models are COST 231's for 1800 MHz (Nagy, table 1).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MultiwallSettings {
    pub model: WallModel,
    /// Motley-Keenan's loss for every wall. Without it each wall loses what its type does at normal incidence.
    pub wall_db: Option<f64>,
    pub light_wall_db: f64,
    pub heavy_wall_db: f64,
    /// The loss of one floor in both counting models.
    pub floor_db: f64,
    /// COST 231's b.
    pub floor_exponent: f64,
    /// COST 231's constant loss.
    pub constant_db: f64,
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
    /// TLM's shunt node has the vertical one only.
    pub polarisation: FieldDirection,
    pub source: Excitation,
    /// In the densest material. Air gets at least twice as many.
    pub cells_per_wavelength: f64,
    /// The run ends when the local means change by less than this, RMS, between two looks.
    #[serde(alias = "settled_db")]
    pub convergence_db: f64,
    /// The run is cut off after light could have crossed the grid this many times.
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
    pub frequency: GridFrequency,
    /// The node spacing at a reduced frequency. Without it the plan's size decides.
    pub cell_m: Option<f64>,
    pub cells_per_wavelength: f64,
}

impl Default for ParflowSettings {
    fn default() -> Self {
        Self { frequency: GridFrequency::Reduced, cell_m: None, cells_per_wavelength: 6.0 }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct EditorSettings {
    /// How lengths are shown and typed. The file is always in metres.
    pub units: Units,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RaySettings {
    pub model: RayModel,
    /// The most reflections on a path, floors and ceilings included.
    pub reflections: u32,
    /// The most reflections and transmissions together; unlimited when absent.
    pub interactions: Option<u32>,
    pub diffractions: u32,
    /// The most wall reflections on a path that is also diffracted.
    pub diffracted_reflections: u32,
    /// Paths this far below the strongest are dropped. From 200 up, nothing is pruned by power. Without it the
    /// floor is 30 dB, and 22 dB in a building of more than 150 faces.
    pub floor_db: Option<f64>,
    /// The size at which a transmitter's tree is cut short, with a warning.
    #[serde(alias = "most_beams")]
    pub max_beams: u32,
    /// How a map adds its rays.
    pub sum: RaySum,
    /// The simplified model's x: reflections count this many times for each metre of distance.
    pub simplified_per_m: f64,
    pub receiver: Pattern,
    pub receiver_azimuth_deg: f64,
}

impl Default for RaySettings {
    fn default() -> Self {
        Self {
            model: RayModel::Full,
            reflections: 3,
            interactions: None,
            diffractions: 1,
            diffracted_reflections: 1,
            floor_db: None,
            max_beams: 200_000,
            sum: RaySum::Power,
            simplified_per_m: 0.23,
            receiver: Pattern::Isotropic,
            receiver_azimuth_deg: 0.0,
        }
    }
}

impl RaySettings {
    pub const DEFAULT_FLOOR_DB: f64 = 30.0;

    /// The floor as a ratio of powers.
    pub fn floor(&self) -> f64 {
        power_from_db(-self.floor_db.unwrap_or(Self::DEFAULT_FLOOR_DB))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ChannelSettings {
    /// Where the receiver stands, at the map's height.
    #[schemars(with = "Option<[f64; 2]>")]
    pub receiver: Option<DVec2>,
    #[schemars(with = "Vec<[f64; 2]>")]
    pub route: Vec<DVec2>,
    /// Two opposite corners of the area whose statistics are taken. Without them it is the whole storey.
    #[schemars(with = "Option<[[f64; 2]; 2]>")]
    pub area: Option<[DVec2; 2]>,
    /// The width of the frequency response and the MIMO matrix.
    pub span_mhz: f64,
    /// The coherence bandwidth is where the frequency correlation falls to this.
    pub correlation: f64,
    pub tx_elements: u32,
    pub rx_elements: u32,
    pub spacing_wavelengths: f64,
    /// The arrays' directions, anticlockwise from +x.
    pub tx_axis_deg: f64,
    pub rx_axis_deg: f64,
}

impl Default for ChannelSettings {
    fn default() -> Self {
        Self {
            receiver: None,
            route: Vec::new(),
            area: None,
            span_mhz: 160.0,
            correlation: 0.9,
            tx_elements: 2,
            rx_elements: 2,
            spacing_wavelengths: 0.5,
            tx_axis_deg: 0.0,
            rx_axis_deg: 0.0,
        }
    }
}
