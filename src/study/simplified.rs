//! Fitting the weight x of Zhang's simplified ray model to the full one, over an area (Zhang 5.5).

use std::sync::Arc;

use glam::DVec3;
use serde::Serialize;

use super::regression::{mean, rms};
use super::sampling::lattice_in;
use super::{Request, Selection, StudyError};
use crate::plan::Plan;
use crate::plan::settings::{RayModel, RaySettings, RaySum, SolverKind};
use crate::progress::Progress;
use crate::radio::db_from_power;
use crate::simulator::{Cache, Simulator};
use crate::solve::{Receivers, Warning};

const POINTS: f64 = 600.0;
/// The weights among which the best is sought, per metre.
const WEIGHTS: [f64; 2] = [0.005, 20.0];
/// Of the golden section, which leave 0.3 % of the weight open.
const STEPS: usize = 17;
/// The error that Zhang's model mostly keeps within.
const CLOSE_DB: f64 = 4.0;

#[derive(Debug, Clone, Serialize)]
pub struct SimplifiedFigures {
    /// The best `rays.simplified_per_m`.
    pub weight_per_m: f64,
    pub simplified: ModelErrors,
    /// Of the direct ray alone, which Zhang calls the empirical model.
    pub direct: ModelErrors,
}

/// Against the full model's path loss.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct ModelErrors {
    pub points: usize,
    /// Those that only the full model reaches, which the mean and the RMS leave out.
    pub unreached: usize,
    pub mean_db: f64,
    pub rms_db: f64,
    pub share_within_4_db: f64,
}

pub struct SimplifiedFit {
    pub request: Request,
    pub figures: SimplifiedFigures,
    /// At each point that a model reaches: the full model's path loss, and its own.
    pub simplified_db: Vec<[f64; 2]>,
    pub direct_db: Vec<[f64; 2]>,
    pub warnings: Vec<Warning>,
}

/// Whatever the simulator's solver is, both models are the ray tracer's.
pub fn run(simulator: &Simulator, selection: Selection, progress: &Progress) -> Result<SimplifiedFit, StudyError> {
    let plan = simulator.plan();
    let transmitter = selection.primary_transmitter(plan)?;
    let lattice = lattice_in(plan.studied_area(selection.storey), POINTS);
    let places: Arc<[DVec3]> = lattice.points().map(|place| place.extend(plan.settings.coverage.height_m)).collect();
    let query = [simulator.query(transmitter, selection.storey, Receivers::Points(places))];
    let own = RaySettings { model: RayModel::Full, sum: RaySum::default(), ..plan.settings.rays.clone() };
    // Trials would push the user's own work out of the shared cache.
    let cache = Cache::default();
    let tracer = |rays: RaySettings| {
        let mut plan = Plan::clone(plan);
        plan.settings.rays = rays;
        Simulator::new(plan.into(), SolverKind::Rays, &cache)
    };
    let simplified = |weight| RaySettings { model: RayModel::Simplified, simplified_per_m: weight, ..own.clone() };
    let full_cost = tracer(own.clone()).estimate(&query)?;
    let trials_cost = tracer(simplified(1.0)).estimate(&query)?.repeated(STEPS as f64 + 3.0);
    let parts = progress.begin_steps(&[full_cost, trials_cost])?;

    let full = tracer(own.clone()).gains(&query, &parts[0])?;
    let reached = full.gains[0].mean.iter().filter(|&&gain| gain > 0.0).count();
    let beside_full = |rays: RaySettings| -> Result<Vec<[f64; 2]>, StudyError> {
        let found = tracer(rays).gains(&query, &parts[1].quiet())?;
        let gains = full.gains[0].mean.iter().zip(&found.gains[0].mean);
        let losses_db = gains.map(|(&full, &own)| [full, own].map(|gain| -db_from_power(gain.into())));
        Ok(losses_db.filter(|both| both.iter().all(|db| db.is_finite())).collect())
    };
    // Squares would leave the choice to the few deep shadows that no weight can fill.
    let error_db = |log_weight: f64| {
        Ok(mean(beside_full(simplified(log_weight.exp()))?.iter().map(|[full, own]| (own - full).abs())))
    };
    let best = golden_section(WEIGHTS.map(f64::ln), error_db, &parts[1])?.exp();
    let weight_per_m = (1e3 * best).round() / 1e3;

    let simplified_db = beside_full(simplified(weight_per_m))?;
    let direct_db = beside_full(simplified(0.0))?;
    if simplified_db.len() < 10 {
        return Err(StudyError::NoStatistics);
    }
    let selection = Selection { transmitter: Some(transmitter), ..selection };
    Ok(SimplifiedFit {
        request: Request { solver: SolverKind::Rays, ..Request::of(simulator, selection) },
        figures: SimplifiedFigures {
            weight_per_m,
            simplified: errors(&simplified_db, reached),
            direct: errors(&direct_db, reached),
        },
        simplified_db,
        direct_db,
        warnings: full.warnings,
    })
}

fn errors(losses_db: &[[f64; 2]], reached: usize) -> ModelErrors {
    let errors_db = || losses_db.iter().map(|[full, own]| own - full);
    ModelErrors {
        points: losses_db.len(),
        unreached: reached - losses_db.len(),
        mean_db: mean(errors_db()),
        rms_db: rms(errors_db()),
        share_within_4_db: errors_db().filter(|db| db.abs() <= CLOSE_DB).count() as f64 / reached.max(1) as f64,
    }
}

/// Where a cost with one minimum between two ends is least.
fn golden_section(
    [mut low, mut high]: [f64; 2],
    cost: impl Fn(f64) -> Result<f64, StudyError>,
    progress: &Progress,
) -> Result<f64, StudyError> {
    let mut best = low + 0.5 * (3.0 - 5f64.sqrt()) * (high - low);
    let mut best_cost = cost(best)?;
    for step in 0..STEPS {
        progress.report(step as f64 / STEPS as f64)?;
        let mut other = low + high - best;
        let other_cost = cost(other)?;
        if other_cost < best_cost {
            std::mem::swap(&mut best, &mut other);
            best_cost = other_cost;
        }
        if other < best {
            low = other;
        } else {
            high = other;
        }
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use glam::DVec2;

    use super::*;
    use crate::plan::testing::plan_of;

    /// Before one mirror the full model has single reflections only, so x·d must be 1.
    #[test]
    fn where_all_paths_reflect_once_the_weight_is_one_over_the_distance() {
        let mut plan = plan_of(&[[-90.0, 3.0, 90.0, 3.0]], "sheet-steel");
        plan.settings.rays.diffractions = 0;
        plan.settings.channel.area = Some([DVec2::new(7.9, -0.1), DVec2::new(8.1, 0.1)]);
        let distance_m = plan.storeys[0].transmitters[0].position.distance(DVec3::new(8.0, 0.0, 1.5));
        let simulator = Simulator::new(plan.into(), SolverKind::Rays, &Cache::default());
        let figures = run(&simulator, Selection::default(), &Progress::silent()).unwrap().figures;
        assert!((figures.weight_per_m * distance_m - 1.0).abs() < 0.02, "{figures:?}");
        assert!(figures.simplified.rms_db < 0.05 && figures.direct.mean_db > 1.0, "{figures:?}");
    }
}
