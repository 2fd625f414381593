//! A recorded pulse as an impulse response.
//!
//! The record is mixed down and cut into stretches of one period, which become taps. What arrives after a time τ has
//! travelled c·τ, so each tap is turned from a 2-D wave's strength into a 3-D one's at that distance.

use glam::DVec3;

use super::drive::Drive;
use super::mesh::Mesh;
use crate::radio::channel::{Channel, Tap};
use crate::radio::{C64, LIGHT_M_PER_S, friis_gain};

/// Taps this far below the strongest are dropped.
const FLOOR: f64 = 1e-4;

/// `path` runs from the transmitter to the receiver, and `gain` is what the plane leaves out: antenna and floors.
pub fn channel(trace: &[f32], mesh: &Mesh, drive: Drive, path: DVec3, gain: f64) -> Channel {
    let (stretch, green, ground_m) = (drive.period().round() as usize, mesh.green(), path.truncate().length());
    let mixed = |(index, values): (usize, &[f32])| {
        let steps = (index * stretch..).map(|step| step as f64);
        let sum: C64 = values
            .iter()
            .zip(steps)
            .map(|(&value, step)| C64::from_polar(value.into(), -drive.phase_step * step))
            .sum();
        (((index as f64 + 0.5) * stretch as f64 - 0.5 * drive.rise()) * mesh.step_s(), 2.0 * sum / drive.pulse_area())
    };
    // One arrival is spread over several stretches, whose amplitudes add up to its own and whose squares to this much.
    let spread = stretch as f64 / (std::f64::consts::SQRT_2 * drive.pulse_area());
    let tap = |(time_s, amplitude): (f64, C64)| {
        let travelled_m = (time_s * LIGHT_M_PER_S).max(ground_m);
        let cells = (path.truncate().normalize_or(glam::DVec2::X) * travelled_m / mesh.domain.lattice.step_m).as_vec2();
        let length_m = travelled_m.hypot(path.z);
        let amplitude = amplitude
            * (f64::from(green.spreading(cells.x, cells.y)) * friis_gain(length_m, mesh.frequency_hz) * gain).sqrt();
        Tap {
            delay_s: time_s + (length_m - travelled_m) / LIGHT_M_PER_S,
            amplitude,
            power: amplitude.norm_sqr() / spread,
            route: None,
        }
    };
    let mut taps: Vec<Tap> = trace.chunks_exact(stretch).enumerate().map(mixed).map(tap).collect();
    let least = FLOOR * taps.iter().fold(0.0, |most, tap| tap.power.max(most));
    taps.retain(|tap| tap.power > least);
    Channel::new(taps)
}
