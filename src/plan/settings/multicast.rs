//! Settings of ad-hoc multicast. The defaults are those of Kondylis's chapter 8.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Choice;
use crate::plan::validate::{Checked, Fault, fail, if_set};

/// The limit on a superframe's reservable slots, and on its random ones.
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
    /// Where the nodes stand. On a storey, the source is its first transmitter.
    #[schemars(title = "Nodes stand in")]
    pub arena: Arena,
    /// The number of nodes, the source included.
    #[schemars(title = "Nodes", range(min = 2, max = MAX_NODES))]
    pub nodes: u32,
    /// The side of the open square.
    #[schemars(title = "Side", range(min = 1.0, max = 1e6), extend("unit" = "m"))]
    #[schemars(extend("only_if" = {"arena": ["square"]}))]
    pub side_m: f64,
    /// How far a node is heard in the open square.
    #[schemars(title = "Range", range(min = 0.1, max = 1e6), extend("unit" = "m"))]
    #[schemars(extend("only_if" = {"arena": ["square"]}))]
    pub range_m: f64,
    /// The path-loss exponent in the open square.
    #[schemars(title = "Exponent", range(min = 1.5, max = 6.0), extend("only_if" = {"arena": ["square"]}))]
    pub exponent: f64,
    /// The maximum path loss over which a node is heard in a building.
    #[schemars(title = "Heard up to", range(min = 10.0, max = 200.0), extend("unit" = "dB"))]
    #[schemars(extend("only_if" = {"arena": ["building"]}))]
    pub link_db: f64,
    /// The SIR that a packet needs (γ).
    #[schemars(title = "Capture ratio", range(min = 0.1, max = 40.0), extend("unit" = "dB"))]
    pub capture_db: f64,
    /// The SIR beyond the capture ratio that a new reservation must have, and leave to others (γ₁ and γ₂).
    #[schemars(title = "Margin", range(min = 0.0, max = 20.0), extend("unit" = "dB"))]
    pub margin_db: f64,
    /// Which listening neighbours keep a node from sending in a slot.
    #[schemars(title = "Rule")]
    pub rule: SlotRule,
    /// The packets per superframe for which each node wants a reserved slot.
    #[schemars(title = "Reserved", range(min = 1, max = 12))]
    pub reserved: u32,
    /// The fewest reserved packets with which a node stays in the mesh. Without it a node needs them all.
    #[schemars(title = "At least", range(min = 1, max = 12), extend("switch" = "Make do with fewer", "initial" = 1))]
    #[serde(alias = "least_reserved")]
    pub min_reserved: Option<u32>,
    /// The reservable slots in a superframe, an even number. Without it, ten for each reserved packet.
    #[schemars(title = "Slots", range(min = 2, max = MAX_SLOTS))]
    pub slots: Option<u32>,
    /// The slots in a superframe for packets beyond the reserved ones, an even number.
    #[schemars(title = "Random slots", range(min = 0, max = MAX_SLOTS))]
    pub random_slots: u32,
    /// How the source makes packets. Constant traffic fills the reservation.
    #[schemars(title = "Traffic")]
    pub traffic: Traffic,
    /// The mean number of packets per superframe of Poisson traffic.
    #[schemars(title = "Mean packets", range(min = 0.01, max = 20.0), extend("only_if" = {"traffic": ["poisson"]}))]
    pub mean_packets: f64,
    /// The number of nodes that move. They go straight, and now and then turn.
    #[schemars(title = "Moving nodes", range(min = 0, max = MAX_NODES))]
    pub mobile: u32,
    /// Whether the source is one of the moving nodes.
    #[schemars(title = "The source moves")]
    pub mobile_source: bool,
    /// The speed of the moving nodes.
    #[schemars(title = "Node speed", range(min = 0.0, max = 500.0), extend("unit" = "km/h"))]
    pub speed_km_per_h: f64,
    /// The mean time for which a moving node keeps its heading.
    #[schemars(title = "Turn after", range(min = 0.1, max = 1e5), extend("unit" = "s"))]
    pub turn_s: f64,
    /// The length of a superframe.
    #[schemars(title = "Superframe", range(min = 1.0, max = 1000.0), extend("unit" = "ms"))]
    pub superframe_ms: f64,
    /// Every node signals once after this many data slots.
    #[schemars(title = "Signal after", range(min = 10, max = 1_000_000))]
    pub signalling_slots: u32,
    /// The rounds of signalling that an entry of a node's table outlives without being refreshed.
    #[schemars(title = "Time-out", range(min = 1, max = 20))]
    pub timeout_rounds: u32,
    /// The number of static networks over which relays and slots are averaged.
    #[schemars(title = "Networks", range(min = 1, max = 100_000))]
    pub networks: u32,
    /// The number of runs over which throughput is averaged, each on a network of its own.
    #[schemars(title = "Run count", range(min = 1, max = 10_000))]
    pub runs: u32,
    /// Whether all runs start from the same network, as in the dissertation, and differ only in the nodes that move.
    #[schemars(title = "One network")]
    pub one_network: bool,
    /// The simulated length of a run.
    #[schemars(title = "Duration", range(min = 1.0, max = 1e6), extend("unit" = "s"))]
    pub duration_s: f64,
    /// The seed of the random draws. The same seed gives the same results.
    #[schemars(title = "Seed", range(min = 0, max = u32::MAX))]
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
            one_network: false,
            duration_s: 300.0,
            seed: 1,
        }
    }
}

impl MulticastSettings {
    pub fn slots(&self) -> u32 {
        self.slots.unwrap_or(10 * self.reserved)
    }

    pub(super) fn check_rules(&self) -> Checked {
        if_set("min_reserved", self.min_reserved.map(f64::from), 1.0..=self.reserved.into())?;
        for (name, count) in [("slots", self.slots()), ("random_slots", self.random_slots)] {
            if !count.is_multiple_of(2) {
                return fail(name, Fault::Rule("a superframe is two equal frames, so the number must be even"));
            }
        }
        Ok(())
    }
}
