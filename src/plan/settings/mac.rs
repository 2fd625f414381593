//! Settings of the medium access study. What is absent takes the value that Kondylis uses for the protocol.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Choice;
use crate::plan::validate::{Checked, Fault, each, fail, if_set, within};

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

pub const MAX_TERMINALS: u32 = 500;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MacSettings {
    pub protocols: Vec<Protocol>,
    pub layout: CellLayout,
    /// The hexagons' frequency reuse: 1, 3, 4 or 7.
    pub cluster: u32,
    /// The mean number of terminals a cell.
    pub terminals: u32,
    /// The loads of the loss curve. Without any, they span what the layout can carry.
    pub loads: Vec<u32>,
    /// The loss at which capacity is read: 0.04 for PRMA on hexagons, else 0.01.
    pub target_loss: Option<f64>,

    pub frame_slots: u32,
    pub frame_ms: f64,
    pub lifetime_ms: f64,
    pub talk_s: f64,
    pub silence_s: f64,

    /// The chance that a waiting terminal tries a free slot: 0.3 for PRMA, else 0.2.
    pub permission: Option<f64>,
    /// Contention slots a frame, for PRMA++, DPA2 and DPA3.
    pub r_slots: u32,
    /// The permission in the R-slots of PRMA++ and DPA2. Without it the general one holds.
    pub r_slot_permission: Option<f64>,
    /// The parts of a C-PRMA contention slot.
    pub minislots: u32,
    /// C-PRMA offers a contention slot after this many polls in a row.
    #[serde(alias = "most_polls")]
    pub max_polls: u32,
    pub spreading_gain: f64,
    /// The chance of more accesses than there is room for, which CDMA2 accepts.
    pub overload_risk: f64,

    /// The SIR that a packet needs: 3.5 dB for CDMA, else 8.
    pub capture_db: Option<f64>,
    /// None for PRMA, else step-down. CDMA always equalises received power.
    pub power_control: Option<PowerControl>,
    pub step_margin_db: f64,
    pub step_db: f64,
    #[serde(alias = "most_steps")]
    pub max_steps: u32,
    /// Rayleigh for PRMA among several cells, else none.
    pub fading: Option<Fading>,
    /// The base station's antennas, of which it takes the best.
    pub diversity: u32,

    /// The hexagons' path-loss exponent.
    pub exponent: f64,
    /// Their shadowing: 6 dB for PRMA, else 8.
    pub shadowing_db: Option<f64>,
    /// Nearest for PRMA on hexagons, else strongest.
    pub attachment: Option<Attachment>,
    /// Rings of hexagons around the central one whose packets count too.
    pub counted_rings: u32,
    /// In a building, a terminal's full power.
    pub terminal_dbm: f64,
    /// In a building, a base station's noise.
    pub noise_dbm: f64,

    /// The length of a run, after its warm-up.
    pub slots: u32,
    /// Each run places the terminals anew. Without it, small layouts get more runs than large ones.
    pub runs: Option<u32>,
    pub seed: u32,
    /// Whether a base station can measure interference only in slots in which none of its own terminals sends.
    pub measures_idle_only: bool,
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
        }
    }
}

impl MacSettings {
    pub(in crate::plan) fn validate(&self) -> Checked {
        let whole = |place, value: u32, low: u32, high: u32| within(place, value.into(), low.into()..=high.into());
        if self.protocols.is_empty() {
            return fail("protocols", Fault::Rule("at least one protocol is needed"));
        }
        if ![1, 3, 4, 7].contains(&self.cluster) {
            return fail("cluster", Fault::Rule("a cluster has 1, 3, 4 or 7 cells"));
        }
        whole("terminals", self.terminals, 1, MAX_TERMINALS)?;
        each("loads", &self.loads, |&load| whole("", load, 1, MAX_TERMINALS))?;
        if_set("target_loss", self.target_loss, 1e-6..=0.5)?;
        whole("frame_slots", self.frame_slots, 2, 200)?;
        within("frame_ms", self.frame_ms, 1.0..=100.0)?;
        within("lifetime_ms", self.lifetime_ms, 1.0..=1000.0)?;
        within("talk_s", self.talk_s, 0.1..=30.0)?;
        within("silence_s", self.silence_s, 0.1..=300.0)?;
        if_set("permission", self.permission, 0.001..=1.0)?;
        whole("r_slots", self.r_slots, 1, 199)?;
        if_set("r_slot_permission", self.r_slot_permission, 0.001..=1.0)?;
        whole("minislots", self.minislots, 1, 8)?;
        whole("max_polls", self.max_polls, 1, 1000)?;
        within("spreading_gain", self.spreading_gain, 1.0..=1000.0)?;
        within("overload_risk", self.overload_risk, 0.001..=0.999)?;
        if_set("capture_db", self.capture_db, 0.1..=40.0)?;
        within("step_margin_db", self.step_margin_db, 0.0..=40.0)?;
        within("step_db", self.step_db, 0.1..=6.0)?;
        whole("max_steps", self.max_steps, 0, 20)?;
        whole("diversity", self.diversity, 1, 4)?;
        within("exponent", self.exponent, 1.5..=6.0)?;
        if_set("shadowing_db", self.shadowing_db, 0.0..=16.0)?;
        whole("counted_rings", self.counted_rings, 0, 3)?;
        within("terminal_dbm", self.terminal_dbm, -50.0..=50.0)?;
        within("noise_dbm", self.noise_dbm, -150.0..=-30.0)?;
        whole("slots", self.slots, 1000, 100_000_000)?;
        self.runs.map_or(Ok(()), |runs| whole("runs", runs, 1, 10_000))
    }
}
