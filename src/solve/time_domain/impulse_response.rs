//! A recorded pulse as an impulse response: mixed down and cut into stretches of one period, which become taps.

use super::waveform::SourceWaveform;
use crate::radio::C64;
use crate::radio::channel::{Channel, Tap};

/// Taps this far below the strongest are dropped.
const FLOOR: f64 = 1e-4;

/// `arrival` gives the delay of what is heard at a time, and the factor that turns its power into a gain.
pub fn channel(trace: &[f32], waveform: SourceWaveform, step_s: f64, arrival: impl Fn(f64) -> (f64, f64)) -> Channel {
    let stretch = waveform.period().round() as usize;
    let mixed = |(index, values): (usize, &[f32])| {
        let steps = (index * stretch..).map(|step| step as f64);
        let sum: C64 = values
            .iter()
            .zip(steps)
            .map(|(&value, step)| C64::from_polar(value.into(), -waveform.omega_dt * step))
            .sum();
        (((index as f64 + 0.5) * stretch as f64 - 0.5 * waveform.rise()) * step_s, 2.0 * sum / waveform.pulse_area())
    };
    // One arrival is spread over several stretches, whose amplitudes add up to its own and whose squares to this much.
    let spread = stretch as f64 / (std::f64::consts::SQRT_2 * waveform.pulse_area());
    let tap = |(time_s, amplitude): (f64, C64)| {
        let (delay_s, gain) = arrival(time_s);
        let amplitude = amplitude * gain.sqrt();
        Tap { delay_s, amplitude, power: amplitude.norm_sqr() / spread, route: None }
    };
    let mut taps: Vec<Tap> = trace.chunks_exact(stretch).enumerate().map(mixed).map(tap).collect();
    let least = FLOOR * taps.iter().fold(0.0, |most, tap| tap.power.max(most));
    taps.retain(|tap| tap.power > least);
    Channel::new(taps)
}
