//! The things that a program puts into a plan, or asks about.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::Error;
use crate::plan::{self, Plan, validate};
use crate::study::dataset::{Listener, Sender};

/// A straight wall on a storey.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Wall {
    /// Its first end, as x and y.
    pub start_m: [f64; 2],
    /// Its other end.
    pub end_m: [f64; 2],
    /// The name of a built-in wall type, or of one of the plan's.
    pub wall_type: String,
    /// Without one it reaches the ceiling.
    pub height_m: Option<f64>,
    /// Its doors and windows.
    pub openings: Vec<Opening>,
}

/// A door or a window in a [`Wall`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Opening {
    /// From the wall's start to its near side.
    pub offset_m: f64,
    /// Along the wall.
    pub width_m: f64,
    /// From the floor to its bottom.
    pub sill_m: f64,
    /// From its bottom to its top.
    pub height_m: f64,
    /// What fills it. Without one it is open.
    pub wall_type: Option<String>,
}

/// A radiation pattern, and how it is turned. The default is isotropic and vertically polarised.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Antenna {
    /// `isotropic`, `dipole`, `dome`, `sector`, or the name of one of the plan's patterns.
    pub pattern: String,
    /// Where it faces, anticlockwise from +x.
    pub azimuth_deg: f64,
    /// How far its front points down.
    pub tilt_deg: f64,
    /// Its polarisation, which turns with it: 0 is vertical, and 90 horizontal.
    pub slant_deg: f64,
}

/// A transmitter, in a plan or only for one question.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Transmitter {
    /// In a plan no other has it.
    pub name: String,
    /// With z from its storey's floor.
    pub position_m: [f64; 3],
    /// From 0 for the lowest.
    pub storey: usize,
    /// The centre of its channel.
    pub frequency_mhz: f64,
    /// Fed into the antenna.
    pub power_dbm: f64,
    /// Its antenna.
    pub antenna: Antenna,
    /// For Doppler shifts. Without one it has that of the settings, from `channel.tx_speed_m_per_s`. A plan does not
    /// keep it.
    pub velocity_m_per_s: Option<[f64; 3]>,
}

/// A receiver of [`Simulator::channels`](super::Simulator::channels).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Receiver {
    /// With z from its storey's floor.
    pub position_m: [f64; 3],
    /// From 0 for the lowest.
    pub storey: usize,
    /// Without one it has that of the settings, from `rays.receiver` on.
    pub antenna: Option<Antenna>,
    /// For Doppler shifts. Without one it has that of the settings, from `channel.rx_speed_m_per_s`.
    pub velocity_m_per_s: Option<[f64; 3]>,
}

impl Wall {
    /// One from floor to ceiling, without openings.
    pub fn new(start_m: [f64; 2], end_m: [f64; 2], wall_type: &str) -> Self {
        Self { start_m, end_m, wall_type: wall_type.into(), height_m: None, openings: Vec::new() }
    }

    pub(super) fn of(wall: &plan::Wall) -> Self {
        let opening = |&plan::Opening { offset_m, width_m, sill_m, height_m, ref kind }| Opening {
            offset_m,
            width_m,
            sill_m,
            height_m,
            wall_type: kind.as_deref().map(Into::into),
        };
        let openings = wall.openings.iter().map(opening).collect();
        Self { height_m: wall.height_m, openings, ..Self::new(wall.from.into(), wall.to.into(), &wall.kind) }
    }

    pub(super) fn inner(&self) -> plan::Wall {
        let opening = |&Opening { offset_m, width_m, sill_m, height_m, ref wall_type }| plan::Opening {
            offset_m,
            width_m,
            sill_m,
            height_m,
            kind: wall_type.as_deref().map(Into::into),
        };
        plan::Wall {
            height_m: self.height_m,
            openings: self.openings.iter().map(opening).collect(),
            ..plan::Wall::new(self.start_m.into(), self.end_m.into(), self.wall_type.as_str().into())
        }
    }
}

impl Opening {
    /// An open one that starts at the floor.
    pub fn new(offset_m: f64, width_m: f64, height_m: f64) -> Self {
        Self { offset_m, width_m, sill_m: 0.0, height_m, wall_type: None }
    }
}

impl Default for Antenna {
    fn default() -> Self {
        Self::new("isotropic")
    }
}

impl Antenna {
    /// An upright one that faces +x, and is vertically polarised.
    pub fn new(pattern: &str) -> Self {
        Self { pattern: pattern.into(), azimuth_deg: 0.0, tilt_deg: 0.0, slant_deg: 0.0 }
    }

    fn fit_to(&self, radio: &mut plan::Transmitter, plan: &Plan) -> Result<(), Error> {
        radio.antenna = plan.antenna_named(&self.pattern).map_err(Error::invalid)?;
        (radio.azimuth_deg, radio.tilt_deg, radio.slant_deg) = (self.azimuth_deg, self.tilt_deg, self.slant_deg);
        Ok(())
    }
}

pub(super) fn require_storey(plan: &Plan, storey: usize) -> Result<(), Error> {
    let count = plan.storeys.len();
    if storey < count {
        Ok(())
    } else {
        Err(Error::invalid(format!("there is no storey {storey}; they are numbered from 0 to {}", count - 1)))
    }
}

fn checked(plan: &Plan, sender: Sender) -> Result<Sender, Error> {
    require_storey(plan, sender.storey)?;
    validate::transmitter(&sender.transmitter).map_err(Error::invalid)?;
    if sender.velocity.is_finite() { Ok(sender) } else { Err(Error::invalid("the velocity is not finite")) }
}

impl Transmitter {
    /// One on the lowest storey, with 15 dBm and an isotropic antenna.
    pub fn new(name: &str, position_m: [f64; 3], frequency_mhz: f64) -> Self {
        Self::of(0, &plan::Transmitter { frequency_mhz, ..plan::Transmitter::new(name, position_m.into()) })
    }

    pub(super) fn of(storey: usize, radio: &plan::Transmitter) -> Self {
        let &plan::Transmitter { frequency_mhz, power_dbm, azimuth_deg, tilt_deg, slant_deg, .. } = radio;
        Self {
            name: radio.name.clone(),
            position_m: radio.position.into(),
            storey,
            frequency_mhz,
            power_dbm,
            antenna: Antenna { pattern: radio.antenna.key().into(), azimuth_deg, tilt_deg, slant_deg },
            velocity_m_per_s: None,
        }
    }

    /// What it does not describe, such as the channel's width, is as in the plan's transmitter of its name.
    pub(super) fn inner(&self, plan: &Plan) -> Result<Sender, Error> {
        let known = plan.transmitter_named(&self.name).map(|id| plan.transmitter(id).clone());
        let mut transmitter = known.unwrap_or_else(|_| plan::Transmitter::new(&self.name, DVec3::ZERO));
        transmitter.position = self.position_m.into();
        (transmitter.frequency_mhz, transmitter.power_dbm) = (self.frequency_mhz, self.power_dbm);
        self.antenna.fit_to(&mut transmitter, plan)?;
        let velocity = self.velocity_m_per_s.map_or(plan.settings.channel.velocities()[0], DVec3::from);
        checked(plan, Sender { storey: self.storey, transmitter, velocity })
    }
}

impl Receiver {
    /// One on the lowest storey, which is otherwise as the settings say.
    pub fn new(position_m: [f64; 3]) -> Self {
        Self { position_m, storey: 0, antenna: None, velocity_m_per_s: None }
    }

    pub(super) fn inner(&self, plan: &Plan) -> Result<Listener, Error> {
        let mut transmitter = plan::Transmitter { position: self.position_m.into(), ..plan.receiving_radio() };
        if let Some(antenna) = &self.antenna {
            antenna.fit_to(&mut transmitter, plan)?;
        }
        let velocity = self.velocity_m_per_s.map_or(plan.settings.channel.velocities()[1], DVec3::from);
        Ok(Listener::like(plan, &checked(plan, Sender { storey: self.storey, transmitter, velocity })?))
    }
}
