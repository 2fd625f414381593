//! Settings of ad-hoc multicast. The defaults are those of Kondylis's chapter 8.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Choice;
use crate::plan::validate::{Checked, Fault, fail, if_set, within};

/// Of each kind, in a superframe.
pub const MAX_SLOTS: u32 = 128;
pub const MAX_NODES: u32 = 500;

choice!(Arena { Square = "An open square", Building = "This storey", });

choice!(
    /// What keeps a node from sending in a slot: any neighbour that listens in it, or only one that it would jam.
    SlotRule { Listening = "1(a): any listener", Sir = "1: by SIR", }
);

choice!(Traffic { Constant = "Constant", Poisson = "Poisson", });

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MulticastSettings {
    pub arena: Arena,
    /// With the source.
    pub nodes: u32,
    /// In the square: its side, how far a node is heard, and the path-loss exponent.
    pub side_m: f64,
    pub range_m: f64,
    pub exponent: f64,
    /// In a building: the greatest path loss over which a node is heard.
    pub link_db: f64,
    /// The SIR that a packet needs (γ), and how much more a new reservation must have and leave (γ₁ and γ₂).
    pub capture_db: f64,
    pub margin_db: f64,
    pub rule: SlotRule,
    /// The packets of a superframe that each node wants reserved, and the fewest that it accepts (else all).
    pub reserved: u32,
    #[serde(alias = "least_reserved")]
    pub min_reserved: Option<u32>,
    /// Reservable slots in a superframe. Without it, ten for each reserved packet.
    pub slots: Option<u32>,
    /// Further slots, for packets beyond the reserved ones.
    pub random_slots: u32,
    /// Constant traffic fills the reservation.
    pub traffic: Traffic,
    /// Of Poisson traffic, in a superframe.
    pub mean_packets: f64,
    /// How many nodes move, whether the source is one of them, how fast, and the mean time between turns.
    pub mobile: u32,
    pub mobile_source: bool,
    pub speed_km_per_h: f64,
    pub turn_s: f64,
    pub superframe_ms: f64,
    /// Every node signals once after this many data slots.
    pub signalling_slots: u32,
    /// The rounds of signalling that an entry of a table outlives without being refreshed.
    pub timeout_rounds: u32,
    /// The static networks over which relays and slots are averaged.
    pub networks: u32,
    /// The runs over which throughput is averaged, each with other nodes moving, and their length.
    pub runs: u32,
    pub duration_s: f64,
    pub seed: u32,
}

impl Default for MulticastSettings {
    fn default() -> Self {
        Self {
            arena: Arena::Square,
            nodes: 50,
            side_m: 1000.0,
            range_m: 250.0,
            exponent: 4.0,
            link_db: 65.0,
            capture_db: 10.0,
            margin_db: 0.0,
            rule: SlotRule::Listening,
            reserved: 1,
            min_reserved: None,
            slots: None,
            random_slots: 0,
            traffic: Traffic::Constant,
            mean_packets: 1.0,
            mobile: 10,
            mobile_source: false,
            speed_km_per_h: 10.0,
            turn_s: 60.0,
            superframe_ms: 10.0,
            signalling_slots: 1000,
            timeout_rounds: 1,
            networks: 100,
            runs: 7,
            duration_s: 300.0,
            seed: 1,
        }
    }
}

impl MulticastSettings {
    pub fn slots(&self) -> u32 {
        self.slots.unwrap_or(10 * self.reserved)
    }

    pub fn validate(&self) -> Checked {
        for (name, value, least, most) in [
            ("nodes", self.nodes, 2, MAX_NODES),
            ("reserved", self.reserved, 1, 12),
            ("min_reserved", self.min_reserved.unwrap_or(1), 1, self.reserved),
            ("random_slots", self.random_slots, 0, MAX_SLOTS),
            ("mobile", self.mobile, 0, MAX_NODES),
            ("signalling_slots", self.signalling_slots, 10, 1_000_000),
            ("timeout_rounds", self.timeout_rounds, 1, 20),
            ("networks", self.networks, 1, 100_000),
            ("runs", self.runs, 1, 10_000),
        ] {
            within(name, value.into(), least.into()..=most.into())?;
        }
        if_set("slots", self.slots.map(Into::into), 2.0..=MAX_SLOTS.into())?;
        for (name, count) in [("slots", self.slots()), ("random_slots", self.random_slots)] {
            if !count.is_multiple_of(2) {
                return fail(name, Fault::Rule("a superframe is two equal frames, so the number must be even"));
            }
        }
        within("side_m", self.side_m, 1.0..=1e6)?;
        within("range_m", self.range_m, 0.1..=1e6)?;
        within("exponent", self.exponent, 1.5..=6.0)?;
        within("link_db", self.link_db, 10.0..=200.0)?;
        within("capture_db", self.capture_db, 0.1..=40.0)?;
        within("margin_db", self.margin_db, 0.0..=20.0)?;
        within("mean_packets", self.mean_packets, 0.01..=20.0)?;
        within("speed_km_per_h", self.speed_km_per_h, 0.0..=500.0)?;
        within("turn_s", self.turn_s, 0.1..=1e5)?;
        within("superframe_ms", self.superframe_ms, 1.0..=1000.0)?;
        within("duration_s", self.duration_s, 1.0..=1e6)
    }
}
