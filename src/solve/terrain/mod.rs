//! Propagation over terrain in a vertical plane, after Akleman, Özyalçın and Sevgi, *Novel Time Domain Radiowave
//! Propagators for Wireless Communication Systems*: the time-domain wave propagator (TDWP), its
//! transmission-line-matrix twin (TLM-WP), and the split-step parabolic equation (SSPE).
//!
//! Each solver gives field strengths at points of a `TerrainDomain`. The propagation factor divides them by what the
//! same solver gives as far along the source's axis in free space.

mod animation;
mod column;
mod domain;
mod layout;
mod parabolic;
mod sliding;
#[cfg(test)]
mod tests;

use glam::DVec2;
use rayon::prelude::*;

pub use self::animation::animation;
pub use self::domain::{TerrainDomain, TerrainError};
use super::Warning;
use super::animation::ProbeWaveform;
use crate::plan::settings::terrain::TerrainSolver;
use crate::progress::{Cancelled, CostEstimate, Progress};
use crate::radio::db_from_power;

/// The minimum propagation factor, which is given for points inside metal.
const FLOOR_DB: f64 = -120.0;

pub struct Factors {
    /// The propagation factor in dB, by frequency and point.
    pub db: Vec<Vec<f64>>,
    /// The waveforms at the settings' probes, from a time-domain solver. In free space the pulse would peak at 1.
    pub traces: Vec<ProbeWaveform>,
    pub warning: Option<Warning>,
}

pub fn estimate(domain: &TerrainDomain, solver: TerrainSolver) -> Result<CostEstimate, TerrainError> {
    match solver {
        TerrainSolver::Sspe => Ok(parabolic::estimate(domain)),
        _ => layout::WindowLayout::new(domain, solver).estimate(),
    }
}

/// `points` are ranges and heights, by ascending range.
pub fn solve(
    domain: &TerrainDomain,
    solver: TerrainSolver,
    points: &[DVec2],
    progress: &Progress,
) -> Result<Factors, Cancelled> {
    let settings = &domain.settings;
    let free = domain.free_space();
    let probes = if solver == TerrainSolver::Sspe { Vec::new() } else { settings.probes.clone() };
    let all = [points, &probes].concat();
    let on_axis: Vec<_> = all.iter().map(|at| at.with_y(0.0)).collect();
    // A wave in two dimensions weakens as the root of the distance.
    let spreading = |at: &DVec2| ((at.x - settings.start_m()) / at.distance(settings.source())).sqrt();
    let factors = |here: Vec<f64>, free: &[f64]| -> Vec<f64> {
        assert!(here.iter().all(|magnitude| magnitude.is_finite()), "{solver:?} has become unstable");
        let ratios = here.into_iter().zip(free).zip(points).map(|((here, free), at)| here / (free * spreading(at)));
        ratios.map(|ratio| db_from_power(ratio * ratio).max(FLOOR_DB)).collect()
    };
    if solver == TerrainSolver::Sspe {
        let at_frequency = |&hz: &f64| {
            let (here, free) = rayon::join(
                || parabolic::magnitudes(domain, hz, points, progress),
                || parabolic::magnitudes(&free, hz, &on_axis, &progress.quiet()),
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
    let mut here = here?;
    let free = free?;
    let factors_within = |share: f64| -> Vec<_> {
        let at = |&hz: &f64| factors(sliding::magnitudes(&here, hz, share), &sliding::magnitudes(&free, hz, share));
        domain.frequencies_hz.par_iter().map(at).collect()
    };
    // If the last third of the window matters, so may what lies behind it.
    let db = factors_within(1.0);
    let truncated = factors_within(0.7);
    let changes = db.iter().flatten().zip(truncated.iter().flatten()).filter(|(db, _)| **db > -30.0);
    let (sum, count) = changes.fold((0.0, 1e-9), |(sum, count), (a, b)| (sum + (a - b).powi(2), count + 1.0));
    let change_db = f64::sqrt(sum / count);
    let mut traces = here.split_off(points.len());
    for ((trace, free), at) in traces.iter_mut().zip(&free[points.len()..]).zip(&probes) {
        let peak = free.values.iter().fold(1e-30f32, |peak, value| peak.max(value.abs())) * spreading(at) as f32;
        for value in &mut trace.values {
            *value /= peak;
        }
    }
    let warning =
        if change_db > 1.0 { Some(Warning::ShortWindow { window_m: domain.window_m, change_db }) } else { None };
    Ok(Factors { db, traces, warning })
}
