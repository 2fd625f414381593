//! The spectra of the waveforms at probes.

use std::f64::consts::FRAC_PI_2;

use rustfft::FftPlanner;

use crate::radio::{C64, db_from_power};
use crate::solve::animation::ProbeWaveform;
use crate::study::curves::Curve;

const FLOOR_DB: f64 = -80.0;
/// What runs ahead of a wave is weaker than this, and has no spectrum worth showing.
const FAINTEST_FIELD: f32 = 1e-6;
/// The share of a record that is tapered at each end, where it may cut a wave off.
const TAPERED: f64 = 0.1;

/// Each waveform's amplitude spectrum up to `top_hz`, in dB against the highest of all, over MHz.
pub fn spectra(waveforms: &[ProbeWaveform], top_hz: f64) -> Vec<Curve> {
    let mut planner = FftPlanner::new();
    let mut powers = |waveform: &ProbeWaveform| {
        let count = waveform.values.len() as f64;
        let tapered = |(index, &value): (usize, &f32)| {
            // A record that starts at rest needs no taper there.
            let from_start = if waveform.start_s > 0.5 * waveform.step_s { index as f64 } else { f64::MAX };
            let share = (from_start.min(count - index as f64) / (TAPERED * count)).min(1.0);
            C64::from(f64::from(value) * (FRAC_PI_2 * share).sin().powi(2))
        };
        let mut bins = Vec::from_iter(waveform.values.iter().enumerate().map(tapered));
        bins.resize((2 * bins.len()).next_power_of_two().max(4096), C64::ZERO);
        planner.plan_fft_forward(bins.len()).process(&mut bins);
        let bin_hz = (bins.len() as f64 * waveform.step_s).recip();
        let wanted = bins.iter().take((bins.len() / 2).min((top_hz / bin_hz) as usize + 1)).enumerate();
        Vec::from_iter(wanted.map(|(index, bin)| [index as f64 * bin_hz / 1e6, (bin * waveform.step_s).norm_sqr()]))
    };
    let has_arrived = |waveform: &ProbeWaveform| waveform.values.iter().any(|value| value.abs() > FAINTEST_FIELD);
    let mut curves = Vec::from_iter(waveforms.iter().map(|it| if has_arrived(it) { powers(it) } else { Vec::new() }));
    let highest = curves.iter().flatten().map(|[_, power]| *power).fold(f64::MIN_POSITIVE, f64::max);
    for [_, power] in curves.iter_mut().flatten() {
        *power = db_from_power(*power / highest).max(FLOOR_DB);
    }
    curves
}
