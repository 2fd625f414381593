//! A recorded pulse as an impulse response. A DFT at the carrier over each period of the record gives one tap.

use super::waveform::SourceWaveform;
use crate::radio::C64;
use crate::radio::channel::{Channel, Tap};

/// Taps with less than this share of the strongest one's power are dropped.
const MIN_RELATIVE_POWER: f64 = 1e-4;

/// What the field recorded at one time stands for.
pub struct Arrival {
    pub delay_s: f64,
    /// The factor that turns the field's power into a path gain.
    pub gain: f64,
}

/// The channel in a probe's samples. `arrival_at` is given times in seconds from the pulse's peak.
pub fn channel(samples: &[f32], waveform: SourceWaveform, dt_s: f64, arrival_at: impl Fn(f64) -> Arrival) -> Channel {
    let window = waveform.period().round() as usize;
    // One arrival is spread over several windows, whose amplitudes add up to its own and whose squares to this much.
    let spread = window as f64 / (std::f64::consts::SQRT_2 * waveform.pulse_area());
    let carrier = Vec::from_iter((0..window).map(|step| C64::cis(-waveform.omega_dt * step as f64)));
    let mut taps = Vec::new();
    for (index, values) in samples.chunks_exact(window).enumerate() {
        let dft: C64 = values.iter().zip(&carrier).map(|(&value, turn)| turn * f64::from(value)).sum();
        let dft = dft * C64::cis(-waveform.omega_dt * (index * window) as f64);
        let time_s = ((index as f64 + 0.5) * window as f64 - 0.5 * waveform.transient_steps()) * dt_s;
        let Arrival { delay_s, gain } = arrival_at(time_s);
        let amplitude = 2.0 * dft / waveform.pulse_area() * gain.sqrt();
        taps.push(Tap { delay_s, amplitude, power: amplitude.norm_sqr() / spread, route: None });
    }
    let min_power = MIN_RELATIVE_POWER * taps.iter().fold(0.0, |max, tap| tap.power.max(max));
    taps.retain(|tap| tap.power > min_power);
    Channel::new(taps)
}
