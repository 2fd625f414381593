//! Gorce's calibration (IV.B): DIRECT over the loss and the reflection of the main wall types, with one offset and the
//! air's loss by least squares at each trial.

use super::descent::{Excess, coarsened};
use super::direct;
use super::linear::{FreeTerms, Regression};
use super::measurement::Measurements;
use super::walls::Walls;
use crate::plan::Plan;
use crate::progress::Progress;
use crate::study::StudyError;
use crate::study::regression::rms;

/// One more than the three materials that he fits. The other types stay as they are drawn.
const MAX_TYPES: usize = 4;
const TRIALS_PER_UNKNOWN: usize = 20;
/// How far the search reaches each way: in the logarithm of a factor on the loss, and in the reflection.
const REACH: [f64; 2] = [2.0, 0.4];

fn unknowns(walls: &Walls) -> usize {
    2 * walls.kinds.len().min(MAX_TYPES)
}

pub fn max_runs(walls: &Walls) -> usize {
    TRIALS_PER_UNKNOWN * unknowns(walls)
}

/// The plan with the walls that fit best. All the measurements were heard.
pub fn fitted(
    plan: &Plan,
    walls: &Walls,
    measurements: Measurements,
    noise_db: f64,
    draft_excess_db: &Excess,
    progress: &Progress,
) -> Result<Plan, StudyError> {
    if walls.kinds.is_empty() {
        return Ok(plan.clone());
    }
    let plan_at = |point: &[f64]| {
        let changes =
            point.as_chunks::<2>().0.iter().map(|own| [0, 1].map(|which| REACH[which] * (2.0 * own[which] - 1.0)));
        walls.changed(plan, changes)
    };
    let mut done = 0;
    let best = direct::minimise(unknowns(walls), max_runs(walls), |point| {
        let excess_db = draft_excess_db(coarsened(plan_at(point)), &progress.nth(done, max_runs(walls)))?;
        done += 1;
        let regression = Regression::new(measurements, &excess_db, &[], noise_db);
        Ok::<_, StudyError>(rms(regression.solve_heard(FreeTerms::OffsetAndAir, |_| true).residuals_db))
    })?;
    Ok(plan_at(&best))
}
