//! Least squares over the unit cube: multi-level single linkage (Rinnooy Kan and Timmer) with Levenberg-Marquardt.

use fastrand::Rng;
use rayon::prelude::*;
use statrs::function::gamma::ln_gamma;

use crate::progress::{Cancelled, Progress};
use crate::study::regression::{rms, solve};

const ROUNDS: usize = 6;
const SAMPLES_PER_UNKNOWN: usize = 150;
/// Only this share of the samples, the best, may start a descent.
const KEPT: f64 = 0.1;
const MAX_DESCENTS_PER_ROUND: usize = 40;

pub type Residuals<'a> = dyn Fn(&[f64]) -> Vec<f64> + Sync + 'a;

#[derive(Clone)]
pub struct Minimum {
    pub at: Vec<f64>,
    pub rms: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn levenberg_marquardt(residuals: &Residuals, mut at: Vec<f64>, steps: usize) -> Minimum {
    let mut misfits = residuals(&at);
    let mut damping = 1e-2;
    for _ in 0..steps {
        let slope = |unknown: usize| {
            let mut beside = at.clone();
            beside[unknown] += 1e-6;
            let column: Vec<_> =
                residuals(&beside).iter().zip(&misfits).map(|(after, before)| (after - before) * 1e6).collect();
            // An unknown that presses against its bound stays there.
            let pull = -dot(&column, &misfits);
            if at[unknown] <= 0.0 && pull < 0.0 || at[unknown] >= 1.0 && pull > 0.0 {
                vec![0.0; column.len()]
            } else {
                column
            }
        };
        let (slopes, before): (Vec<_>, _) = ((0..at.len()).map(slope).collect(), dot(&misfits, &misfits));
        for _try in 0..8 {
            let normal = |a: usize, b: usize| {
                dot(&slopes[a], &slopes[b]) * if a == b { 1.0 + damping } else { 1.0 }
                    + f64::from(a == b) * damping * before
            };
            let step =
                solve(at.len(), normal, |unknown| -dot(&slopes[unknown], &misfits)).unwrap_or(vec![0.0; at.len()]);
            let next: Vec<_> = at.iter().zip(step).map(|(value, step)| (value + step).clamp(0.0, 1.0)).collect();
            let next_misfits = residuals(&next);
            if dot(&next_misfits, &next_misfits) < before {
                (at, misfits, damping) = (next, next_misfits, 0.2 * damping);
                break;
            }
            damping *= 6.0;
        }
        if dot(&misfits, &misfits) > (1.0 - 1e-4) * before {
            break;
        }
    }
    Minimum { at, rms: rms(misfits) }
}

/// A sample starts a descent unless a better one lies within a distance that shrinks as samples grow. So do all `hints`.
///
/// The search ends early once the RMS is below `enough`.
pub fn minimise(
    residuals: &Residuals,
    unknowns: usize,
    hints: Vec<Vec<f64>>,
    enough: f64,
    progress: &Progress,
) -> Result<Minimum, Cancelled> {
    let mut random = Rng::with_seed(1);
    let mut samples = Vec::<(Minimum, bool)>::new();
    let mut minima = Vec::new();
    let mut starts = hints;
    let dimension = unknowns as f64;
    for round in 0..ROUNDS {
        progress.report(round as f64 / ROUNDS as f64)?;
        let fresh: Vec<Vec<f64>> =
            (0..SAMPLES_PER_UNKNOWN * unknowns).map(|_| (0..unknowns).map(|_| random.f64()).collect()).collect();
        samples.par_extend(fresh.into_par_iter().map(|at| (Minimum { rms: rms(residuals(&at)), at }, false)));
        samples.sort_by(|a, b| a.0.rms.total_cmp(&b.0.rms));
        let count = samples.len() as f64;
        let reach_squared = (2.0 * (ln_gamma(1.0 + 0.5 * dimension) + (count.ln() / count).ln()) / dimension).exp()
            / std::f64::consts::PI;
        let max_starts = starts.len() + MAX_DESCENTS_PER_ROUND;
        for index in 0..(KEPT * count) as usize {
            let is_near = |(better, _): &(Minimum, bool)| {
                better.at.iter().zip(&samples[index].0.at).map(|(a, b)| (a - b).powi(2)).sum::<f64>() < reach_squared
            };
            if starts.len() < max_starts
                && !samples[..index].iter().any(is_near)
                && !std::mem::replace(&mut samples[index].1, true)
            {
                starts.push(samples[index].0.at.clone());
            }
        }
        minima.par_extend(starts.par_drain(..).map(|at| levenberg_marquardt(residuals, at, 30)));
        minima.sort_by(|a: &Minimum, b| a.rms.total_cmp(&b.rms));
        minima.dedup_by(|worse, better| worse.rms < 1.002 * better.rms);
        if minima.first().is_some_and(|best| best.rms < enough) {
            break;
        }
        // A good minimum often has most unknowns right, so it starts more descents with a few of them drawn anew.
        for found in minima.iter().take(8).cycle().take(MAX_DESCENTS_PER_ROUND) {
            starts.push(found.at.iter().map(|&value| if random.f64() < 0.35 { random.f64() } else { value }).collect());
        }
    }
    let finished = minima.into_par_iter().take(6).map(|found| levenberg_marquardt(residuals, found.at, 300));
    Ok(finished.min_by(|a, b| a.rms.total_cmp(&b.rms)).unwrap_or_else(|| samples[0].0.clone()))
}
