//! The planner's jobs, from survey to report.

mod calibrate;
mod channels;
pub mod compare;
mod place;
mod report;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;

#[cfg(feature = "gui")]
pub use self::calibrate::format_errors;
pub use self::place::BestPlace;
use super::{Cache, JobError, Outcome, Request};
use crate::plan::Plan;
use crate::plan::geometry::{Lattice, Raster};
use crate::progress::Progress;
use crate::solve::map_bounds;

#[derive(Debug, Clone, PartialEq)]
pub enum Task {
    /// The survey against what the plan predicts, unless that takes longer than this.
    Compare {
        time_budget_s: f64,
    },
    Calibrate {
        blends: bool,
    },
    Place,
    BestPlace,
    Channels,
    Report(PathBuf),
}

/// A changed plan, for the user to keep.
pub struct Proposal {
    /// What it was made from.
    pub base: Arc<Plan>,
    pub plan: Plan,
    pub summary: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum PlanningError {
    #[error("the plan has no survey readings of its transmitters")]
    NoSurvey,
    #[error(
        "calibration needs at least {least} readings in a band, and the survey has {0}",
        least = crate::study::calibration::MIN_READINGS
    )]
    TooFew(usize),
    #[error("the {0} solver is too slow to calibrate; use parflow, multiwall or rays")]
    Solver(&'static str),
    #[error("the walls enclose nothing, or all of it is excluded; draw a zone to be covered")]
    NoArea,
    #[error(
        "{units} access points cover only {percent:.1} % and more do not help; lower the target or the share, or raise the power"
    )]
    Unreachable { units: usize, percent: f64 },
    #[error("the plan has no Wi-Fi transmitter of its own that is on and not fixed")]
    NothingToPlan,
}

pub fn run(task: Task, request: &Request, cache: &Cache, progress: &Progress) -> Result<Outcome, JobError> {
    let proposed = |proposal: Proposal| Outcome::Proposed(proposal.into());
    match task {
        Task::Compare { time_budget_s }
            if let seconds = compare::seconds(request, cache)?
                && seconds > time_budget_s =>
        {
            Ok(Outcome::Slow(seconds.into()))
        }
        Task::Compare { .. } => compare::run(request, cache, progress).map(|it| Outcome::Compared(it.into())),
        Task::Calibrate { blends } => calibrate::run(request, blends, progress).map(proposed),
        Task::Place => place::fewest(request, cache, progress).map(proposed),
        Task::BestPlace => place::best_place(request, cache, progress).map(|it| Outcome::BestPlace(it.into())),
        Task::Channels => channels::run(request, cache, progress).map(proposed),
        Task::Report(path) => report::write(request, path, cache, progress),
    }
}

/// A lattice with about this many points in the area, and which of its points those are.
fn spread(area: &Raster<bool>, count: f64) -> (Lattice, Vec<usize>) {
    let bounds = crate::plan::geometry::Bounds::around(
        area.lattice.points().zip(&area.values).filter(|it| *it.1).map(|it| it.0),
    );
    let step_m = (area.area_m2() / count).sqrt().max(area.lattice.step_m);
    // Centred, and off round numbers, so that no row of points runs along a wall.
    let size = (bounds.size() / step_m).floor();
    let origin = bounds.centre() - 0.5 * size * step_m + 0.0137 * area.lattice.step_m;
    let lattice = Lattice { origin, step_m, columns: size.x as usize + 1, rows: size.y as usize + 1 };
    (lattice, (0..lattice.len()).filter(|&index| area.at(lattice.point_of(index)) == Some(true)).collect())
}

/// The storey's counted area, or without one all of its map.
fn area_or_map(plan: &Arc<Plan>, storey: usize, cache: &Cache) -> Raster<bool> {
    cache.site(plan).indoor(storey).cloned().unwrap_or_else(|| {
        let bounds = map_bounds(plan, storey);
        let lattice = Lattice::tiling(bounds, bounds.size().max_element() / 200.0);
        Raster { lattice, values: vec![true; lattice.len()] }
    })
}
