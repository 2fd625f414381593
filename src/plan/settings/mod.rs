//! The settings that a plan saves. Their names in the file are also their names for `--set`.
//!
//! Each is declared once, on its field: see [`declaration`]. A new section is one more field of [`Settings`].

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::declaration::labels;
use super::is_default;
use super::validate::{COORDINATE_M, Checked, Fault, ascending, fail, under};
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
        pub enum $name {
            #[default]
            #[schemars(title = $first_label)]
            $first,
            $($(#[$more])* #[schemars(title = $label)] $value,)*
        }

        impl Choice for $name {
            const ALL: &'static [Self] = &[Self::$first, $(Self::$value,)*];
            fn label(self) -> &'static str {
                match self { Self::$first => $first_label, $(Self::$value => $label,)* }
            }
        }
    };
}

mod channel;
pub mod declaration;
mod furnishing;
pub mod mac;
pub mod multicast;
pub mod overrides;
pub mod planning;
pub mod presentation;
mod ranges;
mod sbr;
mod solvers;
pub mod terrain;
mod waves;

pub use self::channel::ChannelSettings;
pub use self::furnishing::Furnishing;
pub use self::sbr::SbrSettings;
pub use self::solvers::*;
pub use self::waves::*;

choice!(SolverKind { Auto = "Automatic", Parflow = "ParFlow", Sbr = "Ray launching", Multiwall = "Multi-wall", Fdtd = "FDTD", Tlm = "TLM", Rays = "Ray tracing", Fdtd3d = "FDTD in 3-D", });

choice!(Metric {
    Rssi = "Signal",
    Requirements = "Requirements",
    SecondRssi = "Second-best signal",
    BestServer = "Best server",
    CoChannel = "Co-channel count",
    Snr = "SNR",
    Sinr = "SINR",
    DataRate = "Data rate",
    Throughput = "Throughput",
    Airtime = "Airtime in use",
    Chance = "Chance of coverage",
    PathLoss = "Path loss",
    UplinkRssi = "Uplink signal",
    UplinkRate = "Uplink data rate",
    DelaySpread = "RMS delay spread",
    CoherenceBandwidth = "Coherence bandwidth",
    Sigma = "Standard deviation",
});

impl Metric {
    /// Whether only a solver that knows the paths' delays can give it.
    pub fn needs_delays(self) -> bool {
        matches!(self, Self::DelaySpread | Self::CoherenceBandwidth)
    }
}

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
    pub map: presentation::MapSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub report: presentation::ReportSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub multiwall: MultiwallSettings,
    #[serde(skip_serializing_if = "is_default")]
    pub fdtd: TimeDomainSettings,
    #[serde(skip_serializing_if = "is_default")]
    #[schemars(extend("hidden" = ["polarisation"]))]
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
    pub sbr: SbrSettings,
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
    /// Holds every setting to its declared range, and to the rules that a range cannot express.
    pub fn validate(&self) -> Checked {
        // These come first because they explain more than the ranges that they imply.
        under(|| "mac".into(), self.mac.check_rules())?;
        under(|| "terrain".into(), self.terrain.check_antennas_above_ground())?;

        ranges::check(self)?;
        ascending("coverage.scale", self.coverage.scale)?;
        if self.tlm.polarisation == FieldDirection::Horizontal {
            return fail("tlm.polarisation", Fault::TlmPolarisation);
        }
        for (name, count) in
            [("report.sections", self.report.sections.len()), ("report.bands", self.report.bands.len())]
        {
            if count == 0 {
                return fail(name, Fault::Rule("at least one is needed"));
            }
        }
        under(|| "waves".into(), self.waves.check_rules())?;
        under(|| "design".into(), self.design.check_rules())?;
        under(|| "multicast".into(), self.multicast.check_rules())?;
        under(|| "terrain".into(), self.terrain.check_rules())
    }

    /// These settings with one changed. The value must have the setting's type; its range is left to `validate`.
    pub fn with(
        &self,
        section: &str,
        key: &str,
        value: serde_json::Value,
    ) -> Result<Self, serde_path_to_error::Error<serde_json::Error>> {
        let mut all = serde_json::json!(self);
        all[section][key] = value;
        serde_path_to_error::deserialize(all)
    }
}

/// A point on the plan, as x and y.
#[derive(JsonSchema)]
#[schemars(title = "Point")]
#[allow(dead_code, reason = "it stands for `DVec2` in the schema")]
struct PlanPoint(
    /// The distance to the right of the origin.
    #[schemars(title = "x", range(min = *COORDINATE_M.start(), max = *COORDINATE_M.end()), extend("unit" = "m"))]
    f64,
    /// The distance up the plan from the origin.
    #[schemars(title = "y", range(min = *COORDINATE_M.start(), max = *COORDINATE_M.end()), extend("unit" = "m"))]
    f64,
);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct CoverageSettings {
    /// The quantity that a coverage map shows.
    #[schemars(title = "Show")]
    pub metric: Metric,
    /// What the building holds besides what is drawn: furniture, people, fittings. An empty one gives maps that are
    /// too strong for a building in use.
    #[schemars(title = "Furnishing")]
    pub furnishing: Furnishing,
    /// The receivers' height above the floor, and where 2-D solvers cut the storey.
    #[schemars(title = "Height", range(min = 0.0, max = 1e4), extend("unit" = "m"))]
    pub height_m: f64,
    /// The spacing of a map's points. Without it the plan's size decides.
    #[schemars(title = "Step", range(min = 0.001, max = 1e4), extend("unit" = "m"))]
    #[schemars(extend("switch" = "Set the map's step", "initial" = 0.25))]
    pub step_m: Option<f64>,
    /// Only transmitters of this band count. Without it all do.
    #[schemars(title = "Band", extend("absent" = "All bands", "labels" = labels(Band::ALL, Band::label)))]
    pub band: Option<Band>,
    /// The receiver's noise figure, for SNR, SINR and data rate.
    #[schemars(title = "Noise figure", range(min = 0.0, max = 60.0), extend("unit" = "dB"))]
    pub noise_figure_db: f64,
    /// The minimum signal that counts as covered.
    #[schemars(title = "Required signal", range(min = -200.0, max = 100.0), extend("unit" = "dBm"))]
    pub required_dbm: f64,
    /// The minimum second-best signal that counts as covered.
    #[schemars(title = "Second signal", range(min = -200.0, max = 100.0), extend("unit" = "dBm"))]
    pub required_second_dbm: f64,
    /// The minimum SNR or SINR that counts as covered.
    #[schemars(title = "Required SNR", range(min = -50.0, max = 150.0), extend("unit" = "dB"))]
    pub required_snr_db: f64,
    /// The minimum data rate that counts as covered.
    #[schemars(title = "Required rate", range(min = 0.0, max = 1e5), extend("unit" = "Mbit/s"))]
    pub required_mbit_per_s: f64,
    /// The chance with which a place must have the required signal to count as covered in placement, channel plans,
    /// the report and the map of that chance. At one half they take the median map as it is, with no margin.
    #[schemars(title = "Confidence", range(min = 0.5, max = 0.99))]
    pub confidence: f64,
    /// The ends of the colour scale, in the metric's unit, on screen and in exports. Without them the metric's own
    /// scale holds.
    #[schemars(title = "Colour scale", inner(range(min = -1e5, max = 1e5)), extend("switch" = "Set the limits"))]
    pub scale: Option<[f64; 2]>,
    /// How many levels of ParFlow's tree of bricks are drawn on the map. Bricks of air are left whole.
    #[schemars(title = "Levels", range(min = 1, max = 24), extend("switch" = "ParFlow's bricks", "initial" = 12))]
    pub brick_levels: Option<u32>,
}

impl Default for CoverageSettings {
    fn default() -> Self {
        Self {
            metric: Metric::Rssi,
            furnishing: Furnishing::Empty,
            height_m: 1.5,
            step_m: None,
            band: None,
            noise_figure_db: 7.0,
            required_dbm: -67.0,
            required_second_dbm: -75.0,
            required_snr_db: 20.0,
            required_mbit_per_s: 50.0,
            confidence: 0.5,
            scale: None,
            brick_levels: None,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct EditorSettings {
    /// How lengths are shown. Any unit can be typed, and the file is always in metres.
    #[schemars(title = "Units")]
    pub units: Units,
}
