//! What a data set keeps of each link and of each path.

use bytemuck::{Pod, Zeroable};
use glam::DVec3;

use crate::radio::channel::{Channel, Interaction, Tap, bearing_deg};
use crate::radio::{C32, C64, db_from_power};
use crate::study::link::spreads::Spreads;

/// The figures of one link. Those that a solver does not have, or that need a signal where there is none, are NaN.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct LinkRecord {
    pub path_loss_db: f32,
    pub coherent_loss_db: f32,
    pub mean_delay_ns: f32,
    pub rms_delay_ns: f32,
    pub k_factor_db: f32,
    pub cross_polar_db: f32,
    pub departure_spread_deg: [f32; 2],
    pub arrival_spread_deg: [f32; 2],
    pub doppler_spread_hz: f32,
    /// The share of the power that is in the paths that were kept.
    pub kept_share: f32,
    pub paths: u32,
}

/// A path, or a delay bin of a solver without paths, which has only the first three.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct PathRecord {
    pub delay_ns: f32,
    pub amplitude: C32,
    pub power: f32,
    pub jones: [[C32; 2]; 2],
    pub departure_deg: [f32; 2],
    pub arrival_deg: [f32; 2],
    pub doppler_hz: f32,
    /// Its reflections, transmissions, diffractions and scatterings.
    pub interactions: [u8; 4],
}

/// How the ends of a link move, and its wavelength.
#[derive(Clone, Copy)]
pub struct Motion {
    pub velocities: [DVec3; 2],
    pub wavelength_m: f64,
}

pub fn narrowed(value: C64) -> C32 {
    C32::new(value.re as f32, value.im as f32)
}

impl LinkRecord {
    pub fn of_gain(mean_gain: f64) -> Self {
        Self {
            path_loss_db: -db_from_power(mean_gain) as f32,
            paths: 0,
            ..bytemuck::cast([f32::NAN; size_of::<Self>() / 4])
        }
    }

    /// `kept` are some of the channel's taps.
    pub fn of_channel(mean_gain: f64, channel: &Channel, kept: &[&Tap], motion: Motion) -> Self {
        let mut record = Self::of_gain(mean_gain);
        record.paths = kept.len() as u32;
        record.coherent_loss_db = -db_from_power(channel.coherent_gain()) as f32;
        if let Some([mean_s, rms_s]) = channel.delay_moments_s() {
            record.mean_delay_ns = (1e9 * (mean_s - channel.taps[0].delay_s)) as f32;
            record.rms_delay_ns = (1e9 * rms_s) as f32;
            record.kept_share = (kept.iter().map(|tap| tap.power).sum::<f64>() / channel.mean_gain()) as f32 + 0.0;
        }
        if let Some(spreads) = Spreads::of(channel, motion.velocities, motion.wavelength_m) {
            record.k_factor_db = spreads.k_factor_db as f32;
            record.cross_polar_db = spreads.cross_polar_db as f32;
            record.departure_spread_deg = spreads.departure_deg.map(|deg| deg as f32);
            record.arrival_spread_deg = spreads.arrival_deg.map(|deg| deg as f32);
            record.doppler_spread_hz = spreads.doppler_hz as f32;
        }
        record
    }
}

impl PathRecord {
    pub fn new(tap: &Tap, motion: Motion) -> Self {
        let mut record = Self {
            delay_ns: (1e9 * tap.delay_s) as f32,
            amplitude: narrowed(tap.amplitude),
            power: tap.power as f32,
            ..Self::zeroed()
        };
        if let Some(path) = &tap.route {
            let kinds =
                [Interaction::Reflection, Interaction::Transmission, Interaction::Diffraction, Interaction::Scattering];
            record.jones = path.jones.0.map(|row| row.map(narrowed));
            record.departure_deg = bearing_deg(path.departure).map(|deg| deg as f32);
            record.arrival_deg = bearing_deg(path.arrival).map(|deg| deg as f32);
            record.doppler_hz = path.doppler_hz(motion.velocities, motion.wavelength_m) as f32;
            record.interactions =
                kinds.map(|kind| path.turns.iter().filter(|(_, turn)| *turn == kind).count().min(255) as u8);
        }
        record
    }
}
