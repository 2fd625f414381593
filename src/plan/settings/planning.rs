//! Settings of the planner's work: who uses the network, and how it is designed.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Choice;
use crate::plan::validate::{Checked, FREQUENCY_MHZ, Fault, fail, if_set, within};

choice!(ClientKind { Reference = "Reference receiver", Phone = "Phone", Laptop = "Laptop", Scanner = "Scanner", });

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ClientSettings {
    /// Supplies the four values below where they are absent.
    pub profile: ClientKind,
    pub power_dbm: Option<f64>,
    pub antenna_loss_db: Option<f64>,
    pub body_loss_db: Option<f64>,
    pub streams: Option<u32>,
    /// Spread evenly over the storey, for airtime.
    pub users: u32,
    pub demand_mbit_per_s: f64,
    /// The share of the time that each neighbour's network is sending.
    pub neighbour_airtime: f64,
}

/// A profile with its overrides applied.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Client {
    pub power_dbm: f64,
    pub antenna_loss_db: f64,
    pub body_loss_db: f64,
    pub streams: u32,
}

impl Default for ClientSettings {
    fn default() -> Self {
        let (profile, power_dbm, antenna_loss_db, body_loss_db, streams) = Default::default();
        Self {
            profile,
            power_dbm,
            antenna_loss_db,
            body_loss_db,
            streams,
            users: 30,
            demand_mbit_per_s: 2.0,
            neighbour_airtime: 0.1,
        }
    }
}

impl ClientKind {
    pub fn client(self) -> Client {
        let (power_dbm, antenna_loss_db, body_loss_db, streams) =
            [(15.0, 0.0, 0.0, 1), (13.0, 3.0, 3.0, 2), (16.0, 1.0, 0.0, 2), (14.0, 4.0, 4.0, 1)][self as usize];
        Client { power_dbm, antenna_loss_db, body_loss_db, streams }
    }
}

impl Client {
    pub fn loss_db(&self) -> f64 {
        self.antenna_loss_db + self.body_loss_db
    }
}

impl ClientSettings {
    pub fn client(&self) -> Client {
        let usual = self.profile.client();
        Client {
            power_dbm: self.power_dbm.unwrap_or(usual.power_dbm),
            antenna_loss_db: self.antenna_loss_db.unwrap_or(usual.antenna_loss_db),
            body_loss_db: self.body_loss_db.unwrap_or(usual.body_loss_db),
            streams: self.streams.unwrap_or(usual.streams),
        }
    }

    pub fn validate(&self) -> Checked {
        if_set("power_dbm", self.power_dbm, -100.0..=100.0)?;
        if_set("antenna_loss_db", self.antenna_loss_db, -30.0..=60.0)?;
        if_set("body_loss_db", self.body_loss_db, 0.0..=60.0)?;
        if_set("streams", self.streams.map(f64::from), 1.0..=8.0)?;
        within("demand_mbit_per_s", self.demand_mbit_per_s, 0.0..=1e4)?;
        within("neighbour_airtime", self.neighbour_airtime, 0.0..=1.0)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct DesignSettings {
    /// The share of the area that must meet the requirement.
    pub share: f64,
    /// Whether `coverage.required_second_dbm` must be met too.
    pub second: bool,
    /// Of the access points that are placed.
    pub frequency_mhz: f64,
    pub power_dbm: f64,
    pub height_m: f64,
    /// The powers that a channel plan may choose between.
    #[serde(alias = "least_power_dbm")]
    pub min_power_dbm: f64,
    #[serde(alias = "most_power_dbm")]
    pub max_power_dbm: f64,
    /// Whether it may use the 5 GHz channels 52 to 144, which must give way to radar.
    pub dfs: bool,
    /// Whether it may use the 2.4 GHz channels 1, 5, 9 and 13 in place of 1, 6 and 11.
    pub channel_13: bool,
}

impl Default for DesignSettings {
    fn default() -> Self {
        Self {
            share: 0.95,
            second: false,
            frequency_mhz: 2437.0,
            power_dbm: 15.0,
            height_m: 2.5,
            min_power_dbm: 5.0,
            max_power_dbm: 20.0,
            dfs: true,
            channel_13: false,
        }
    }
}

impl DesignSettings {
    pub fn validate(&self) -> Checked {
        within("share", self.share, 0.01..=1.0)?;
        within("frequency_mhz", self.frequency_mhz, FREQUENCY_MHZ)?;
        within("height_m", self.height_m, 0.0..=1e3)?;
        for (name, dbm) in [
            ("power_dbm", self.power_dbm),
            ("min_power_dbm", self.min_power_dbm),
            ("max_power_dbm", self.max_power_dbm),
        ] {
            within(name, dbm, -100.0..=100.0)?;
        }
        if self.min_power_dbm > self.max_power_dbm {
            fail("min_power_dbm", Fault::Rule("it must not be above max_power_dbm"))
        } else {
            Ok(())
        }
    }
}
