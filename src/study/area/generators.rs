//! Random channels with the statistics that were fitted, for link simulators.

use fastrand::Rng;
use ndarray::{Array2, s};
use serde::Serialize;

use crate::radio::{C64, normal, power_from_db};
use crate::study::regression::{mean, rms, solve};

#[derive(Debug, Clone, Copy, Serialize)]
pub struct LineTap {
    /// After the first arrival.
    pub delay_ns: f64,
    /// Its share of the whole.
    pub power_db: f64,
    pub nakagami_m: f64,
}

/// A gamma variate of mean 1 (Marsaglia and Tsang).
pub(super) fn gamma(shape: f64, random: &mut Rng) -> f64 {
    let (raised, thinning) = if shape < 1.0 { (shape + 1.0, random.f64().powf(shape.recip())) } else { (shape, 1.0) };
    let d = raised - 1.0 / 3.0;
    loop {
        let x = normal(random);
        let v = (1.0 + x / (9.0 * d).sqrt()).powi(3);
        if v > 0.0 && random.f64().ln() < 0.5 * x * x + d * (1.0 - v + v.ln()) {
            return d * v * thinning / shape;
        }
    }
}

/// Independent draws of a tapped delay line, a row each: Nakagami amplitudes with even phases.
pub fn delay_lines(taps: &[LineTap], count: usize, random: &mut Rng) -> Array2<C64> {
    Array2::from_shape_fn((count, taps.len()), |(_, tap)| {
        let power = power_from_db(taps[tap].power_db) * gamma(taps[tap].nakagami_m, random);
        C64::from_polar(power.sqrt(), std::f64::consts::TAU * random.f64())
    })
}

/// A square of shadowing in dB whose correlation falls by e in `range` steps (Kondylis 3.21).
///
/// Each value is noise plus a weighted sum of the twelve nearest that come before it, row by row, with weights from
/// the Yule-Walker equations. Those to its upper right count too, or the field would have a diagonal grain.
pub fn shadowing(deviation_db: f64, range: f64, side: usize, random: &mut Rng) -> Array2<f64> {
    let lags: Vec<_> = (3..15).map(|index| glam::IVec2::new(index / 5, index % 5 - 2)).collect();
    let correlation = |apart: glam::IVec2| (-apart.as_dvec2().length() / range.max(1e-3)).exp();
    let weights =
        solve(lags.len(), |a, b| correlation(lags[a] - lags[b]), |a| correlation(lags[a])).unwrap_or_default();
    // The recursion starts from nothing, so its edges are thrown away.
    let lead = (6.0 * range).min(1000.0) as usize + 2;
    let mut field = Array2::<f64>::zeros((lead + side, 2 * lead + side));
    for (row, column) in (2..lead + side).flat_map(|row| (2..2 * lead + side - 2).map(move |column| (row, column))) {
        let before = |lag: &glam::IVec2| field[[row - lag.x as usize, column.wrapping_add_signed(-lag.y as isize)]];
        let past: f64 = weights.iter().zip(&lags).map(|(weight, lag)| weight * before(lag)).sum();
        field[[row, column]] = past + normal(random);
    }
    let field = field.slice(s![lead.., lead..lead + side]).to_owned();
    let centred = &field - mean(field.iter().copied());
    &centred * (deviation_db / rms(centred.iter().copied()))
}
