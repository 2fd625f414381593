//! Settings of the medium access study. What is absent takes the value that Kondylis uses for the protocol.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Choice;
use crate::plan::validate::{Checked, Fault, fail};

choice!(Protocol {
    Prma = "PRMA",
    #[serde(alias = "prma++")]
    #[value(alias = "prma++")]
    PrmaPlus = "PRMA++",
    #[value(alias = "cprma")]
    CPrma = "C-PRMA",
    Dpa1 = "DPA1",
    Dpa2 = "DPA2",
    Dpa3 = "DPA3",
    Cdma1 = "CDMA1",
    Cdma2 = "CDMA2",
});

choice!(CellLayout { Building = "This building", Single = "One cell", Hexagons = "37 hexagons", });

choice!(Fading { None = "None", Rayleigh = "Rayleigh", });

choice!(
    /// Which base station serves a terminal.
    Attachment { Strongest = "Strongest", Nearest = "Nearest", }
);

choice!(PowerControl { Fixed = "None", SquareRoot = "Square root", StepDown = "Square root, step-down", });

choice!(
    /// How the dissertation is read where its text and its figures disagree.
    Reading { Fitting = "Fits his figures", Literal = "Literal", }
);

pub const MAX_TERMINALS: u32 = 500;
/// The frequency reuse factors that hexagons allow.
pub const CLUSTERS: [u32; 4] = [1, 3, 4, 7];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MacSettings {
    /// The medium access protocols to study. Each gets a curve, and all are compared on the same terms.
    #[schemars(title = "Protocols")]
    pub protocols: Vec<Protocol>,
    /// Where the cells are. In the building, transmitters are base stations and terminals stand indoors.
    #[schemars(title = "Layout")]
    pub layout: CellLayout,
    /// The number of hexagons that share out the channels: 1, 3, 4 or 7.
    #[schemars(title = "Cluster", range(min = 1, max = 7))]
    pub cluster: u32,
    /// The mean number of terminals per cell, for all plots but the curves.
    #[schemars(title = "Terminals", range(min = 1, max = MAX_TERMINALS))]
    pub terminals: u32,
    /// The terminals per cell at the points of the loss curve. Without any, they span what the layout can carry.
    #[schemars(title = "Loads", inner(range(min = 1, max = MAX_TERMINALS)))]
    pub loads: Vec<u32>,
    /// The share of lost packets at which capacity is read. Without it, 0.04 for PRMA on hexagons, else 0.01.
    #[schemars(title = "Target loss", range(min = 1e-6, max = 0.5))]
    pub target_loss: Option<f64>,

    /// The number of slots in a frame. A talker sends one packet per frame.
    #[schemars(title = "Slots per frame", range(min = 2, max = 200))]
    pub frame_slots: u32,
    /// The length of a frame.
    #[schemars(title = "Frame time", range(min = 1.0, max = 100.0), extend("unit" = "ms"))]
    pub frame_ms: f64,
    /// A packet that has waited longer than this is dropped.
    #[schemars(title = "Lifetime", range(min = 1.0, max = 1000.0), extend("unit" = "ms"))]
    pub lifetime_ms: f64,
    /// The mean length of a talk-spurt.
    #[schemars(title = "Talk-spurt", range(min = 0.1, max = 30.0), extend("unit" = "s"))]
    pub talk_s: f64,
    /// The mean length of a silence between talk-spurts.
    #[schemars(title = "Silence", range(min = 0.1, max = 300.0), extend("unit" = "s"))]
    pub silence_s: f64,

    /// The chance that a waiting terminal tries a free slot. Without it, 0.3 for PRMA alone, else 0.2.
    #[schemars(title = "Permission", range(min = 0.001, max = 1.0))]
    pub permission: Option<f64>,
    /// The contention slots per frame of PRMA++, DPA2 and DPA3.
    #[schemars(title = "R-slots", range(min = 1, max = 199))]
    pub r_slots: u32,
    /// The permission in the R-slots of PRMA++ and DPA2. Without it the general one holds.
    #[schemars(title = "In R-slots", range(min = 0.001, max = 1.0))]
    pub r_slot_permission: Option<f64>,
    /// The number of parts of a C-PRMA contention slot.
    #[schemars(title = "Minislots", range(min = 1, max = 8))]
    pub minislots: u32,
    /// C-PRMA offers a contention slot after this many polls in a row.
    #[schemars(title = "Polls in a row", range(min = 1, max = 1000))]
    #[serde(alias = "most_polls")]
    pub max_polls: u32,
    /// CDMA's chips per coded bit.
    #[schemars(title = "Spreading gain", range(min = 1.0, max = 1000.0))]
    pub spreading_gain: f64,
    /// The chance of more accesses than there is room for, which CDMA2 accepts.
    #[schemars(title = "Overload risk", range(min = 0.001, max = 0.999))]
    pub overload_risk: f64,

    /// The SIR that a packet needs. Without it, 3.5 dB for CDMA, else 8.
    #[schemars(title = "Capture ratio", range(min = 0.1, max = 40.0), extend("unit" = "dB"))]
    pub capture_db: Option<f64>,
    /// How terminals set their power; square root makes up half the path loss in dB. Without it, none for PRMA
    /// alone, else step-down. CDMA always equalises received power.
    #[schemars(title = "Power control", extend("absent" = "As in the dissertation"))]
    pub power_control: Option<PowerControl>,
    /// The SIR over the capture ratio at which step-down control lowers a terminal's power.
    #[schemars(title = "Step above", range(min = 0.0, max = 40.0), extend("unit" = "dB"))]
    pub step_margin_db: f64,
    /// How much one step of step-down control lowers the power.
    #[schemars(title = "Step", range(min = 0.1, max = 6.0), extend("unit" = "dB"))]
    pub step_db: f64,
    /// How often step-down control may lower a terminal's power.
    #[schemars(title = "Maximum steps", range(min = 0, max = 20))]
    #[serde(alias = "most_steps")]
    pub max_steps: u32,
    /// The fading, which is drawn anew for every packet. Without it, Rayleigh for PRMA among several cells, else none.
    #[schemars(title = "Fading", extend("absent" = "As in the dissertation"))]
    pub fading: Option<Fading>,
    /// The number of a base station's antennas, of which it takes the best.
    #[schemars(title = "Antennas", range(min = 1, max = 4))]
    pub diversity: u32,

    /// The path-loss exponent among hexagons.
    #[schemars(title = "Exponent", range(min = 1.5, max = 6.0), extend("only_if" = {"layout": ["hexagons"]}))]
    pub exponent: f64,
    /// The standard deviation of the shadowing among hexagons. Without it, 6 dB for PRMA alone, else 8.
    #[schemars(title = "Shadowing", range(min = 0.0, max = 16.0), extend("unit" = "dB"))]
    #[schemars(extend("only_if" = {"layout": ["hexagons"]}))]
    pub shadowing_db: Option<f64>,
    /// Which base station serves a terminal. Without it, the nearest for PRMA on hexagons, else the strongest.
    #[schemars(title = "Served by", extend("absent" = "As in the dissertation"))]
    pub attachment: Option<Attachment>,
    /// The rings of hexagons around the central one whose packets count too.
    #[schemars(title = "Counted rings", range(min = 0, max = 3))]
    pub counted_rings: u32,
    /// A terminal's maximum power, in a building.
    #[schemars(title = "Maximum power", range(min = -50.0, max = 50.0), extend("unit" = "dBm"))]
    #[schemars(extend("only_if" = {"layout": ["building"]}))]
    pub terminal_dbm: f64,
    /// The noise at a base station, in a building.
    #[schemars(title = "Noise", range(min = -150.0, max = -30.0), extend("unit" = "dBm"))]
    #[schemars(extend("only_if" = {"layout": ["building"]}))]
    pub noise_dbm: f64,

    /// The length of a run in slots, after its warm-up.
    #[schemars(title = "Slots per run", range(min = 1000, max = 100_000_000))]
    pub slots: u32,
    /// The number of runs, each of which places the terminals anew. Without it, small layouts get more runs than large
    /// ones.
    #[schemars(title = "Run count", range(min = 1, max = 10_000))]
    #[schemars(extend("switch" = "Set the number of runs", "initial" = 10))]
    pub runs: Option<u32>,
    /// The seed of the random draws. The same seed gives the same results.
    #[schemars(title = "Seed", range(min = 0, max = u32::MAX))]
    pub seed: u32,
    /// Whether a base station can measure interference only in slots in which none of its own terminals sends.
    #[schemars(title = "Measure idle slots only")]
    pub measures_idle_only: bool,
    /// Whether the analysis counts a waiting terminal among the contenders even where there are said to be none.
    #[schemars(title = "Counts itself")]
    pub counts_itself: bool,
    /// The settings of the dissertation's figures: those that reproduce them, or those that its text states.
    #[schemars(title = "Reading")]
    pub reading: Reading,
}

impl Default for MacSettings {
    fn default() -> Self {
        Self {
            protocols: vec![Protocol::Prma],
            layout: CellLayout::Building,
            cluster: 1,
            terminals: 16,
            loads: Vec::new(),
            target_loss: None,
            frame_slots: 20,
            frame_ms: 16.0,
            lifetime_ms: 32.0,
            talk_s: 1.0,
            silence_s: 1.35,
            permission: None,
            r_slots: 3,
            r_slot_permission: None,
            minislots: 4,
            max_polls: 6,
            spreading_gain: 11.3,
            overload_risk: 0.2,
            capture_db: None,
            power_control: None,
            step_margin_db: 6.0,
            step_db: 1.0,
            max_steps: 6,
            fading: None,
            diversity: 1,
            exponent: 4.0,
            shadowing_db: None,
            attachment: None,
            counted_rings: 0,
            terminal_dbm: 10.0,
            noise_dbm: -105.0,
            slots: 300_000,
            runs: None,
            seed: 1,
            measures_idle_only: false,
            counts_itself: true,
            reading: Reading::Fitting,
        }
    }
}

impl MacSettings {
    pub(super) fn check_rules(&self) -> Checked {
        if self.protocols.is_empty() {
            return fail("protocols", Fault::Rule("at least one protocol is needed"));
        }
        if !CLUSTERS.contains(&self.cluster) {
            return fail("cluster", Fault::Rule("a cluster has 1, 3, 4 or 7 cells"));
        }
        Ok(())
    }
}
