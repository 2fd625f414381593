//! Looking up a transmitter's antenna.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Name, Plan, Transmitter};
use crate::radio::antenna::{Antenna, Pattern, Shape};
use crate::radio::db_from_power;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "the name of an antenna is wanted here")]
pub enum AntennaName {
    BuiltIn(Pattern),
    /// One of the plan's `antennas`.
    Own(Name),
}

#[derive(Debug, thiserror::Error)]
#[error("there is no antenna named \"{name}\"; there are {}", super::list(.known))]
pub struct UnknownAntenna {
    name: String,
    known: Vec<String>,
}

impl Default for AntennaName {
    fn default() -> Self {
        Self::BuiltIn(Pattern::Isotropic)
    }
}

impl AntennaName {
    /// As the file spells it.
    pub fn key(&self) -> &str {
        match self {
            Self::BuiltIn(Pattern::Isotropic) => "isotropic",
            Self::BuiltIn(Pattern::Dipole) => "dipole",
            Self::BuiltIn(Pattern::Dome) => "dome",
            Self::BuiltIn(Pattern::Sector) => "sector",
            Self::Own(name) => name,
        }
    }

    pub fn label(&self) -> &str {
        if let Self::BuiltIn(pattern) = self { pattern.label() } else { self.key() }
    }
}

impl Plan {
    pub fn antenna_names(&self) -> impl Iterator<Item = AntennaName> {
        Pattern::ALL.map(AntennaName::BuiltIn).into_iter().chain(self.antennas.keys().cloned().map(AntennaName::Own))
    }

    pub fn antenna_named(&self, name: &str) -> Result<AntennaName, UnknownAntenna> {
        let found = self.antenna_names().find(|known| known.key() == name);
        found.ok_or_else(|| UnknownAntenna {
            name: name.into(),
            known: self.antenna_names().map(|it| it.key().into()).collect(),
        })
    }

    /// A radio with the receiver's antenna of the settings.
    pub fn receiving_radio(&self) -> Transmitter {
        let rays = &self.settings.rays;
        Transmitter {
            antenna: AntennaName::BuiltIn(rays.receiver),
            azimuth_deg: rays.receiver_azimuth_deg,
            tilt_deg: rays.receiver_tilt_deg,
            slant_deg: rays.receiver_slant_deg,
            ..Transmitter::new("", glam::DVec3::ZERO)
        }
    }

    /// In the direction of its antenna's peak.
    pub fn eirp_dbm(&self, transmitter: &Transmitter) -> f64 {
        transmitter.power_dbm + db_from_power(self.antenna_of(transmitter).peak_gain())
    }

    pub fn antenna_of(&self, transmitter: &Transmitter) -> Antenna {
        let shape = match (self.antennas.get(transmitter.antenna.key()), &transmitter.antenna) {
            (Some(cuts), _) => Shape::from(cuts.clone()),
            (None, AntennaName::BuiltIn(pattern)) => Shape::from(*pattern),
            (None, AntennaName::Own(_)) => Shape::from(Pattern::Isotropic),
        };
        Antenna::new(shape, transmitter.azimuth_deg, transmitter.tilt_deg).slanted(transmitter.slant_deg)
    }
}
