//! A transmitter: a radio of an access point, or a bare one at any frequency.

use std::ops::RangeInclusive;

use glam::{DVec2, DVec3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::settings::planning::Client;
use super::{AntennaName, Name, is_default};
use crate::radio::wifi::{Band, Channel, Spectrum, Standard};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Transmitter {
    pub name: String,
    /// The access point on its storey whose radio it is. Without it the transmitter is a bare one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub access_point: Option<Name>,
    #[schemars(with = "[f64; 3]")]
    pub position: DVec3,
    /// The centre of the channel.
    pub frequency_mhz: f64,
    #[serde(default = "standard_width_mhz")]
    pub width_mhz: f64,
    /// The primary of a bonded Wi-Fi channel. Without it, or outside the channel, the usual one holds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channel: Option<u32>,
    /// Without it 802.11ax holds, or 802.11be at 320 MHz.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub standard: Option<Standard>,
    /// Its transmit chains, which limit the streams. Without it the client alone does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub chains: Option<u32>,
    /// Fed into the antenna: the total of all chains.
    pub power_dbm: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub antenna: AntennaName,
    /// Where the antenna faces, anticlockwise from +x.
    #[serde(default, skip_serializing_if = "is_default")]
    pub azimuth_deg: f64,
    /// How far its front points down.
    #[serde(default, skip_serializing_if = "is_default")]
    pub tilt_deg: f64,
    /// Its polarisation, which turns with the antenna: 0 is vertical, and 90 horizontal.
    #[serde(default, skip_serializing_if = "is_default")]
    pub slant_deg: f64,
    /// Its source is multiplied by exp(+j·phase). It counts where waves of several transmitters are added.
    #[serde(default, skip_serializing_if = "is_default")]
    pub phase_deg: f64,
    #[serde(default = "on", skip_serializing_if = "Clone::clone")]
    pub enabled: bool,
    /// Somebody else's network, which interferes and serves nobody.
    #[serde(default, skip_serializing_if = "is_default")]
    pub neighbour: bool,
    /// Placement keeps it, and a channel plan leaves it as it is.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fixed: bool,
}

fn standard_width_mhz() -> f64 {
    20.0
}

fn on() -> bool {
    true
}

impl Transmitter {
    pub const CHAINS: RangeInclusive<f64> = 1.0..=16.0;

    pub fn new(name: &str, position: DVec3) -> Self {
        Self {
            name: name.into(),
            access_point: None,
            position,
            frequency_mhz: 2437.0,
            width_mhz: standard_width_mhz(),
            channel: None,
            standard: None,
            chains: None,
            power_dbm: 15.0,
            antenna: AntennaName::default(),
            azimuth_deg: 0.0,
            tilt_deg: 0.0,
            slant_deg: 0.0,
            phase_deg: 0.0,
            enabled: true,
            neighbour: false,
            fixed: false,
        }
    }

    pub fn place(&self) -> DVec2 {
        self.position.truncate()
    }

    pub fn frequency_hz(&self) -> f64 {
        self.frequency_mhz * 1e6
    }

    pub fn spectrum(&self) -> Spectrum {
        Spectrum { centre_mhz: self.frequency_mhz, width_mhz: self.width_mhz }
    }

    pub fn band(&self) -> Option<Band> {
        Band::of(self.frequency_mhz)
    }

    /// `None` unless its centre and width are those of a Wi-Fi channel.
    pub fn wifi_channel(&self) -> Option<Channel> {
        let block = Channel::of(self.spectrum())?;
        self.channel.and_then(|primary| block.with_primary(primary)).or(Some(block))
    }

    /// Its own channel, or else the 20 MHz one of its band that is nearest to its frequency.
    pub fn nearest_wifi_channel(&self) -> Option<Channel> {
        let offset_mhz = |channel: &Channel| (channel.centre_mhz() - self.frequency_mhz).abs();
        let nearest = || self.band()?.channels(20.0).into_iter().min_by(|a, b| offset_mhz(a).total_cmp(&offset_mhz(b)));
        self.wifi_channel().or_else(nearest)
    }

    /// Its channel's name, or else its frequency.
    pub fn channel_name(&self) -> String {
        self.wifi_channel().map_or_else(|| format!("{} MHz", self.frequency_mhz), |channel| channel.to_string())
    }

    pub fn tune(&mut self, channel: Channel) {
        self.frequency_mhz = channel.centre_mhz();
        self.width_mhz = channel.width_mhz;
        self.channel = (channel.width_mhz > 20.0).then_some(channel.primary);
    }

    /// The spatial streams that both it and a client have.
    pub fn streams_to(&self, client: &Client) -> u32 {
        client.streams.min(self.chains.unwrap_or(u32::MAX))
    }

    pub fn wifi_standard(&self) -> Standard {
        let is_too_wide = self.width_mhz > Standard::Ax.max_width_mhz() && self.band().is_some();
        self.standard.unwrap_or(if is_too_wide { Standard::Be } else { Standard::Ax })
    }
}
