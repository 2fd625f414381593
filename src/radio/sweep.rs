//! A channel as a network analyser sweeps it, and the impulse response that follows (Kondylis 3.2).

use std::f64::consts::{PI, TAU};

use rustfft::FftPlanner;

use super::channel::{Channel, Tap};
use super::{C64, power_from_db};

/// The first arrival is the first tap that is within this of the strongest.
const FIRST_ARRIVAL_DB: f64 = 12.0;

/// A transfer function at evenly spaced frequencies.
#[derive(Debug, Clone, PartialEq)]
pub struct FrequencySweep {
    pub first_hz: f64,
    pub step_hz: f64,
    pub values: Vec<C64>,
}

impl FrequencySweep {
    /// `None` unless every frequency is within a tenth of a step of its place.
    pub fn evenly_spaced(points: &[(f64, C64)]) -> Option<Self> {
        let [(first_hz, _), .., (last_hz, _)] = *points else { return None };
        let step_hz = (last_hz - first_hz) / (points.len() - 1) as f64;
        let is_in_place =
            |(index, (hz, _)): (usize, &(f64, C64))| ((hz - first_hz) / step_hz - index as f64).abs() < 0.1;
        let values = points.iter().map(|(_, value)| *value).collect();
        points.iter().enumerate().all(is_in_place).then_some(Self { first_hz, step_hz, values })
    }

    /// What an analyser would read of a channel, whose taps are taken to be the same throughout the span.
    pub fn of(channel: &Channel, carrier_hz: f64, span_hz: f64, tones: usize) -> Self {
        let step_hz = span_hz / (tones - 1) as f64;
        let below_hz = (tones / 2) as f64 * step_hz;
        let mut values = vec![C64::ZERO; tones];
        for tap in &channel.taps {
            let turn = C64::cis(-TAU * step_hz * tap.delay_s);
            let mut term = tap.amplitude * C64::cis(TAU * below_hz * tap.delay_s);
            for value in &mut values {
                *value += term;
                term *= turn;
            }
        }
        Self { first_hz: carrier_hz - below_hz, step_hz, values }
    }

    pub fn carrier_hz(&self) -> f64 {
        self.first_hz + (self.values.len() / 2) as f64 * self.step_hz
    }

    /// One over the spacing of the taps.
    pub fn bandwidth_hz(&self) -> f64 {
        self.values.len() as f64 * self.step_hz
    }

    /// The taps within `range_db` of the strongest, from the first arrival on. Their powers add up to the mean over the
    /// sweep, and their amplitudes to the value at the carrier, but for those that are too weak.
    pub fn channel(&self, is_windowed: bool, range_db: f64) -> Channel {
        let count = self.values.len();
        let hann =
            |index: usize| if is_windowed { (PI * (index as f64 + 0.5) / count as f64).sin().powi(2) } else { 1.0 };
        let mut taps = Vec::from_iter(self.values.iter().enumerate().map(|(index, value)| value * hann(index)));
        taps.rotate_left(count / 2);
        FftPlanner::new().plan_fft_inverse(count).process(&mut taps);

        let mean_gain = self.values.iter().map(C64::norm_sqr).sum::<f64>() / count as f64;
        let total: f64 = taps.iter().map(C64::norm_sqr).sum();
        let strongest = (0..count).max_by(|&a, &b| taps[a].norm_sqr().total_cmp(&taps[b].norm_sqr())).unwrap_or(0);
        let peak = taps[strongest].norm_sqr();
        // Delays wrap round, and a calibration through a cable may put the first arrival before zero.
        let start = strongest as isize - count as isize / 8;
        let mut kept: Vec<Tap> = Vec::new();
        let mut before = (C64::ZERO, 0.0);
        for bin in start..start + count as isize {
            let value = taps[bin.rem_euclid(count as isize) as usize];
            let amplitude = value / (count as f64 * hann(count / 2));
            let power = mean_gain * value.norm_sqr() / total;
            if kept.is_empty() && value.norm_sqr() < peak * power_from_db(-FIRST_ARRIVAL_DB) {
                // What comes sooner has leaked from the first arrival.
                before = (before.0 + amplitude, before.1 + power);
            } else if kept.is_empty() || value.norm_sqr() >= peak * power_from_db(-range_db) {
                let (leaked, leaked_power) = std::mem::take(&mut before);
                let delay_s = bin as f64 / self.bandwidth_hz();
                kept.push(Tap { delay_s, amplitude: amplitude + leaked, power: power + leaked_power, route: None });
            }
        }
        kept.retain(|tap| tap.power > 0.0);
        Channel::new(kept)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn two_rays(delays_ns: [f64; 2]) -> Channel {
        let tap = |delay_ns: f64, amplitude: C64| Tap {
            delay_s: 1e-9 * delay_ns,
            amplitude,
            power: amplitude.norm_sqr(),
            route: None,
        };
        Channel::new(vec![tap(delays_ns[0], C64::new(0.0, 1e-3)), tap(delays_ns[1], C64::new(5e-4, 0.0))])
    }

    #[test]
    fn a_sweep_gives_back_the_gain_the_field_and_the_spread_of_two_rays() {
        // The spread of powers 1 and ¼ that are 50 ns apart is 20 ns.
        for delays_ns in [[21.3, 71.3], [-8.0, 42.0]] {
            let rays = two_rays(delays_ns);
            let found = FrequencySweep::of(&rays, 1e9, 400e6, 801).channel(true, 40.0);
            assert!((found.mean_gain() / rays.mean_gain() - 1.0).abs() < 0.01);
            assert!((found.field() - rays.field()).norm() < 0.03 * rays.field().norm());
            assert!((found.dispersion(0.9).rms_delay_ns - 20.0).abs() < 0.2);
        }
    }

    #[test]
    fn without_a_window_the_sidelobes_widen_the_spread() {
        let sweep = FrequencySweep::of(&two_rays([21.3, 26.3]), 1e9, 400e6, 801);
        let spread_ns = |is_windowed| sweep.channel(is_windowed, 100.0).dispersion(0.9).rms_delay_ns;
        assert!(spread_ns(true) < 3.5 && spread_ns(false) > 8.0, "{} and {}", spread_ns(true), spread_ns(false));
    }

    #[test]
    fn uneven_frequencies_are_refused_and_silence_has_no_taps() {
        assert_eq!(FrequencySweep::evenly_spaced(&[1e9, 2e9, 4e9].map(|hz| (hz, C64::ONE))), None);
        let silence = FrequencySweep::evenly_spaced(&[1e9, 2e9, 3e9].map(|hz| (hz, C64::ZERO))).unwrap();
        assert!(silence.channel(true, 30.0).taps.is_empty());
    }
}
