//! Propagation along an upright cut, after Akleman, Özyalçın and Sevgi, *Novel Time Domain Radiowave Propagators for
//! Wireless Communication Systems*.
//!
//! Each solver gives field strengths at points of a `TerrainDomain`. The propagation factor divides them by what the same
//! solver gives as far along the source's axis in free space.

mod column;
mod domain;
mod film;
mod layout;
mod parabolic;
mod sliding;
#[cfg(test)]
mod tests;

use glam::DVec2;
use rayon::prelude::*;

pub use self::domain::{TerrainDomain, TerrainError};
pub use self::film::film;
use super::Warning;
use super::animation::ProbeWaveform;
use crate::plan::settings::terrain::TerrainSolver;
use crate::progress::{Cancelled, CostEstimate, Progress};
use crate::radio::db_from_power;

/// No factor is given as lower than this, as inside metal.
const FLOOR_DB: f64 = -120.0;

pub struct Factors {
    /// The propagation factor in dB, by frequency and point.
    pub db: Vec<Vec<f64>>,
    /// At the settings' probes, where the solver has time. The free-space pulse peaks at 1 as far from the source.
    pub traces: Vec<ProbeWaveform>,
    pub warning: Option<Warning>,
}

pub fn estimate(domain: &TerrainDomain, solver: TerrainSolver) -> Result<CostEstimate, TerrainError> {
    match solver {
        TerrainSolver::Sspe => Ok(parabolic::estimate(domain)),
        _ => layout::Layout::new(domain, solver).estimate(),
    }
}

/// `points` are ranges and heights, by ascending range.
pub fn solve(
    domain: &TerrainDomain,
    solver: TerrainSolver,
    points: &[DVec2],
    progress: &Progress,
) -> Result<Factors, Cancelled> {
    let (settings, free) = (&domain.settings, domain.free_space());
    let probes: Vec<_> = settings.probes.iter().copied().filter(|_| solver != TerrainSolver::Sspe).collect();
    let all = [points, &probes].concat();
    let on_axis: Vec<_> = all.iter().map(|at| at.with_y(0.0)).collect();
    // A wave in two dimensions weakens as the root of the distance.
    let spreading = |at: &DVec2| ((at.x - settings.start_m()) / at.distance(settings.source())).sqrt();
    let factors = |here: Vec<f64>, free: &[f64]| -> Vec<f64> {
        assert!(here.iter().all(|it| it.is_finite()), "{solver:?} has become unstable");
        let ratios = here.into_iter().zip(free).zip(points).map(|((here, free), at)| here / (free * spreading(at)));
        ratios.map(|ratio| db_from_power(ratio * ratio).max(FLOOR_DB)).collect()
    };
    if solver == TerrainSolver::Sspe {
        let at_frequency = |&hz: &f64| {
            let (here, free) = rayon::join(
                || parabolic::strengths(domain, hz, points, progress),
                || parabolic::strengths(&free, hz, &on_axis, &progress.quiet()),
            );
            Ok(factors(here?, &free?))
        };
        let db = domain.frequencies_hz.par_iter().map(at_frequency).collect::<Result<_, _>>()?;
        return Ok(Factors { db, traces: Vec::new(), warning: None });
    }
    let (here, free) = rayon::join(
        || sliding::record(domain, solver, &all, progress),
        || sliding::record(&free, solver, &on_axis, &progress.quiet()),
    );
    let (mut here, free) = (here?, free?);
    let heard = |share: f64| -> Vec<_> {
        let at = |&hz: &f64| factors(sliding::strengths(&here, hz, share), &sliding::strengths(&free, hz, share));
        domain.frequencies_hz.par_iter().map(at).collect()
    };
    // If the last third of the window matters, so may what lies behind it.
    let (db, hasty) = (heard(1.0), heard(0.7));
    let changes = db.iter().flatten().zip(hasty.iter().flatten()).filter(|(db, _)| **db > -30.0);
    let (sum, count) = changes.fold((0.0, 1e-9), |(sum, count), (a, b)| (sum + (a - b).powi(2), count + 1.0));
    let change_db = f64::sqrt(sum / count);
    let mut traces = here.split_off(points.len());
    for ((trace, free), at) in traces.iter_mut().zip(&free[points.len()..]).zip(&probes) {
        let peak = free.values.iter().fold(1e-30f32, |peak, value| peak.max(value.abs())) * spreading(at) as f32;
        trace.values.iter_mut().for_each(|value| *value /= peak);
    }
    let warning = (change_db > 1.0).then_some(Warning::ShortWindow { window_m: domain.window_m, change_db });
    Ok(Factors { db, traces, warning })
}
