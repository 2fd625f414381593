//! Coverage maps of a storey, alone or against a second solver's.

pub(super) mod contour;
mod gaps;
mod leaders;
mod margin;
mod methods;
mod metrics;
mod reception;
mod requirements;
mod slice;
mod statistics;
mod storeys;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::contour::contour;
pub use self::gaps::Gap;
pub use self::margin::Interval;
pub use self::methods::Methods;
pub use self::metrics::Coverage;
use self::reception::{MapFloor, Server};
pub use self::requirements::{Criterion, PartVerdict, StoreyVerdict};
#[cfg(feature = "gui")]
pub use self::slice::slice_solver;
pub use self::slice::{MIN_SLICE_LENGTH_M, Slice, estimate_slice, slice};
pub use self::statistics::Distribution;
pub use self::storeys::all_storeys;
use super::{Request, Selection, StudyError};
use crate::plan::TransmitterId;
use crate::plan::geometry::{Lattice, Raster, Segment, round_step};
use crate::plan::settings::SolverKind;
use crate::progress::{CostEstimate, Progress};
use crate::simulator::{Feature, Quality, Query, Simulator, Solution, merge_warnings};
use crate::solve::map_bounds;
use crate::solve::{Gains, Receivers, Warning, memory, registry};

/// Its drafts stand in for a solver that is still being prepared.
pub const PREVIEW_SOLVER: SolverKind = SolverKind::Sbr;

/// One solver's map of the plan's `coverage.metric`.
#[derive(Clone)]
pub struct CoverageMap {
    pub solver: SolverKind,
    pub solver_summary: String,
    pub methods: Methods,
    pub is_calibrated: bool,
    pub coverage: Coverage,
    pub distribution: Distribution,
    /// Absent where no signal arrives.
    pub interval: Option<Interval>,
    /// Where the requirement is just met.
    pub contour: Arc<[Segment]>,
    /// Between ParFlow's bricks, if the settings ask for them.
    pub seams: Arc<[Segment]>,
}

#[derive(Clone)]
pub struct Comparison {
    pub second: CoverageMap,
    /// The first map less the second.
    pub difference: Arc<Raster<f32>>,
    pub distribution: Distribution,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Completeness {
    /// By `PREVIEW_SOLVER`, while the solver that was asked for is being prepared.
    Preview,
    /// A progressive solver is still filling it in.
    Partial,
    /// Whole, but with fewer rays than it will have.
    Draft,
    Final,
}

#[derive(Clone)]
pub struct CoverageMaps {
    pub request: Request,
    pub first: CoverageMap,
    pub comparison: Option<Comparison>,
    /// The area that counts, if the storey has one.
    pub counted: Option<Arc<Raster<bool>>>,
    /// The names of the transmitters that take part.
    pub servers: Vec<String>,
    /// How many more are switched on, but so many floors away that they cannot matter.
    pub left_out: usize,
    pub completeness: Completeness,
    pub warnings: Vec<Warning>,
}

/// Maps the selected transmitters, and with `against` compares that with another solver's map.
///
/// `on_partial` is for someone who is watching: it is shown a preview, and coarser maps on the way.
pub fn run(
    simulator: &Simulator,
    selection: Selection,
    against: Option<SolverKind>,
    progress: &Progress,
    on_partial: Option<&dyn Fn(CoverageMaps)>,
) -> Result<CoverageMaps, StudyError> {
    let first = MapSetup::new(simulator, selection, against)?;
    let second_simulator = against.map(|solver| simulator.with_solver(solver));
    let second = second_simulator.as_ref().map(|simulator| MapSetup { simulator, ..first.clone() });
    if second.is_some() && simulator.plan().settings.coverage.metric.is_categorical() {
        return Err(StudyError::NoDifference);
    }
    let second_cost = second.as_ref().map(MapSetup::estimate).transpose()?.unwrap_or_default();
    let show = on_partial.map(|on_partial| |mut partial: Vec<CoverageMaps>| on_partial(partial.remove(0)));
    let mut maps = storeys::solve(&[first], second_cost, progress, show.as_ref().map(|show| show as _))?.remove(0);

    if let Some(second) = second {
        let total_s = progress.estimate().map_or(0.0, |estimate| estimate.seconds);
        let rest = &progress.split(&[(total_s - second_cost.seconds).max(0.0), second_cost.seconds])[1];
        let second = storeys::solve(&[second], CostEstimate::default(), rest, None)?.remove(0);
        merge_warnings(&mut maps.warnings, &second.warnings);
        let second = second.first;
        let difference = Arc::new(statistics::difference(&maps.first.coverage.values, &second.coverage.values));
        let distribution = Distribution::on_storey(&difference, simulator, selection.storey);
        maps.comparison = Some(Comparison { second, difference, distribution });
    }
    Ok(maps)
}

/// What `run` will take for one solver.
pub fn estimate(simulator: &Simulator, selection: Selection) -> Result<CostEstimate, StudyError> {
    MapSetup::new(simulator, selection, None)?.estimate()
}

/// The points of a storey's map, which suit all these solvers, if there is memory for that many.
pub(super) fn lattice(
    simulator: &Simulator,
    storey: usize,
    transmitters: usize,
    against: Option<SolverKind>,
) -> Result<Lattice, StudyError> {
    let plan = simulator.plan();
    let solvers = [simulator.solver(), against.unwrap_or(simulator.solver())].map(registry::info);
    let default_points = solvers[0].default_map_points.min(solvers[1].default_map_points);
    let bounds = map_bounds(plan, storey);
    let fitting_m = (bounds.area_m2() / default_points).sqrt().max(bounds.size().max_element() / 4000.0).max(0.05);
    let default_m = if (0.2..0.25).contains(&fitting_m) { 0.25 } else { round_step(fitting_m) };
    let lattice = Lattice::tiling(bounds, plan.settings.coverage.step_m.unwrap_or(default_m));

    // A solver with paths keeps the coherent gain and the dispersion too.
    let has_paths = solvers.iter().any(|solver| solver.capabilities.paths);
    let bytes_per_gain = if has_paths || plan.settings.coverage.metric.needs_delays() { 24.0 } else { 4.0 };
    memory::require(lattice.count() * (80.0 + bytes_per_gain * transmitters as f64), |excess| {
        let what = format!("a map of {} × {} points", lattice.columns, lattice.rows);
        (what, format!("use a step of {} m", round_step(lattice.step_m * excess.sqrt())))
    })?;
    Ok(lattice)
}

/// One solver's map, with its transmitters and points worked out.
#[derive(Clone)]
struct MapSetup<'a> {
    simulator: &'a Simulator,
    selection: Selection,
    transmitters: Vec<TransmitterId>,
    left_out: usize,
    lattice: Lattice,
}

impl<'a> MapSetup<'a> {
    fn new(simulator: &'a Simulator, selection: Selection, against: Option<SolverKind>) -> Result<Self, StudyError> {
        if simulator.plan().settings.coverage.metric.needs_delays() {
            simulator.require(Feature::DelaySpread)?;
            if let Some(solver) = against {
                simulator.with_solver(solver).require(Feature::DelaySpread)?;
            }
        }
        let selected = selection.transmitters(simulator.plan())?;
        // A transmitter that is named is mapped however faint it is, and two solvers need not agree on what is faint.
        let keeps_all = selection.transmitter.is_some() || against.is_some();
        let transmitters = if keeps_all { selected.clone() } else { simulator.audible(&selected, selection.storey) };
        let left_out = selected.len() - transmitters.len();
        let lattice = lattice(simulator, selection.storey, transmitters.len(), against)?;
        Ok(Self { simulator, selection, transmitters, left_out, lattice })
    }

    fn queries(&self) -> Vec<Query> {
        let query = |&id| self.simulator.query(id, self.selection.storey, Receivers::Map(self.lattice));
        self.transmitters.iter().map(query).collect()
    }

    fn estimate(&self) -> Result<CostEstimate, StudyError> {
        Ok(self.simulator.with_quality(Quality::Draft).estimate(&self.queries())?
            + leaders::estimate_refining(self.simulator, self.queries())?)
    }

    fn maps(&self, mut solution: Solution, completeness: Completeness) -> CoverageMaps {
        let plan = self.simulator.plan();
        let mut warnings = std::mem::take(&mut solution.warnings);
        let first = self.map(solution, completeness);
        if plan.settings.coverage.brick_levels.is_some()
            && completeness == Completeness::Final
            && first.seams.is_empty()
        {
            warnings.push(Warning::NoBricks);
        }
        CoverageMaps {
            request: Request::of(self.simulator, self.selection),
            warnings,
            first,
            comparison: None,
            counted: self.simulator.counted_area(self.selection.storey).cloned().map(Arc::new),
            servers: self.transmitters.iter().map(|&id| plan.transmitter(id).name.clone()).collect(),
            left_out: self.left_out,
            completeness,
        }
    }

    fn seams(&self, completeness: Completeness) -> Arc<[Segment]> {
        let levels = self.simulator.plan().settings.coverage.brick_levels;
        let Some(levels) = levels.filter(|_| completeness != Completeness::Preview) else { return Arc::default() };
        let on_storey = self.queries().into_iter().find(|query| query.source.storey == self.selection.storey);
        // The map has just been solved in that scene, so it is prepared.
        let seams = on_storey.and_then(|query| self.simulator.seams(&query, levels, &Progress::silent()).ok());
        seams.unwrap_or_default().into()
    }

    fn servers(&self, gains: &[Arc<Gains>]) -> Vec<Server> {
        Server::all(self.simulator, &self.transmitters, &self.queries(), gains, self.selection.transmitter.is_some())
    }

    fn map(&self, solution: Solution, completeness: Completeness) -> CoverageMap {
        let plan = self.simulator.plan();
        let servers = self.servers(&solution.gains);
        let area = self.simulator.counted_area(self.selection.storey);
        let methods = Methods::of(servers.iter().map(|server| &*server.gains), completeness);
        let coverage =
            Coverage::new(self.lattice, servers, plan, Some(MapFloor { storey: self.selection.storey, area }));
        let requirement = plan.settings.coverage.requirement();
        let (distribution, contour) = rayon::join(
            || Distribution::on_storey(&coverage.values, self.simulator, self.selection.storey),
            || requirement.map(|level| contour(&coverage.values, level).into()).unwrap_or_default(),
        );
        CoverageMap {
            solver: self.simulator.solver(),
            solver_summary: solution.summary,
            methods,
            is_calibrated: self.simulator.is_calibrated(),
            interval: coverage.interval(area),
            coverage,
            distribution,
            contour,
            seams: self.seams(completeness),
        }
    }
}
