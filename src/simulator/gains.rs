//! Path gains: what every solver offers, and what finding them will cost.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::cache::Entry;
use super::clutter::ClutterLoss;
use super::schedule::{Group, Schedule};
use super::{Query, Simulator, SimulatorError, merge_warnings};
use crate::plan::geometry::Segment;
use crate::progress::{Cancelled, CostEstimate, Progress};
use crate::solve::planarity::Planarity;
use crate::solve::{Gains, Scene, Solver, Source, Warning};

/// What is asked of a solver that `drafts`. The others have only one answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quality {
    /// As the settings ask.
    Final,
    /// Always the draft, for studies that solve very many times and average the noise away.
    Draft,
    /// The final answer if it is known, and else a steadied draft. It is only for showing, as it depends on the cache.
    Soonest,
}

/// The calibrated gains for a list of queries.
#[derive(Clone, Default)]
pub struct Solution {
    /// In the order of the queries. In a partial solution, those not yet begun are empty.
    pub gains: Vec<Arc<Gains>>,
    /// What the solver chose for itself, in a few words.
    pub summary: String,
    pub warnings: Vec<Warning>,
}

/// A solver that is ready for the queries of one scene.
struct Prepared<'a> {
    entry: Arc<Entry>,
    solver: Arc<dyn Solver>,
    scene: &'a Scene,
    /// Only for a planar solver.
    planarity: Option<Planarity>,
}

impl Quality {
    pub(super) fn accepts(self, gains: &Gains) -> bool {
        match self {
            Self::Final => !gains.is_draft(),
            Self::Draft => gains.is_draft() || gains.sampling.is_none(),
            Self::Soonest => true,
        }
    }
}

impl Simulator {
    /// What `gains` will take for these queries, given what the cache holds. Refuses what does not fit in memory.
    pub fn estimate(&self, queries: &[Query]) -> Result<CostEstimate, SimulatorError> {
        Ok(self.schedule(queries)?.estimate())
    }

    pub fn gains(&self, queries: &[Query], progress: &Progress) -> Result<Solution, SimulatorError> {
        self.schedule(queries)?.solve(progress, None)
    }

    /// The gains of many trial sources that are not in the plan, reduced at once by `keep` and not cached.
    ///
    /// Warnings about where a trial source happens to stand are left out.
    pub fn trial_gains<T: Send>(
        &self,
        queries: &[Query],
        progress: &Progress,
        keep: impl Fn(Gains) -> T + Sync,
    ) -> Result<(Vec<T>, Vec<Warning>), SimulatorError> {
        let schedule = self.schedule(queries)?;
        progress.set_estimate(schedule.estimate())?;
        let mut found = Vec::new();
        let mut warnings = Vec::new();
        for (group, progress) in schedule.groups.iter().zip(schedule.split(progress)) {
            let parts = progress.split(&[group.prepare_s, group.seconds() - group.prepare_s]);
            let prepared = self.prepare(&group.scene, &parts[0])?;
            let members: Vec<usize> = group.members().collect();
            let done = AtomicUsize::new(0);
            let solved = self.for_each_source(&members, |index| {
                let mut gains = self.solve(&prepared, &queries[index], &parts[1].quiet())?;
                parts[1].report((done.fetch_add(1, Relaxed) + 1) as f64 / members.len() as f64)?;
                let mut warnings = std::mem::take(&mut gains.warnings);
                warnings.retain(|warning| !matches!(warning, Warning::OnTransmitter(_) | Warning::TransmitterMoved(_)));
                Ok((index, keep(gains), warnings))
            });
            for (index, kept, more) in solved? {
                found.push((index, kept));
                merge_warnings(&mut warnings, &more);
            }
        }
        found.sort_by_key(|(index, _)| *index);
        Ok((found.into_iter().map(|(_, kept)| kept).collect(), warnings))
    }

    /// The lines between ParFlow's bricks in the scene of a query, if it has a part there.
    pub fn seams(&self, query: &Query, levels: u32, progress: &Progress) -> Result<Vec<Segment>, SimulatorError> {
        Ok(self.cache.prepare(&self.solver, &self.scene(query), progress)?.1.seams(levels))
    }

    fn prepare<'a>(&self, scene: &'a Scene, progress: &Progress) -> Result<Prepared<'a>, SimulatorError> {
        let (entry, solver) = self.cache.prepare(&self.solver, scene, progress)?;
        let planarity = if self.capabilities().planar { Some(Planarity::new(scene)) } else { None };
        Ok(Prepared { entry, solver, scene, planarity })
    }

    /// A time-domain run fills the cores by itself, and its grid the memory that was estimated.
    fn for_each_source<T: Send>(
        &self,
        indices: &[usize],
        solve: impl Fn(usize) -> Result<T, Cancelled> + Sync,
    ) -> Result<Vec<T>, Cancelled> {
        if self.capabilities().time_domain {
            indices.iter().map(|&index| solve(index)).collect()
        } else {
            indices.par_iter().map(|&index| solve(index)).collect()
        }
    }

    fn solve(&self, prepared: &Prepared, query: &Query, progress: &Progress) -> Result<Gains, Cancelled> {
        let gains = match self.quality {
            Quality::Final => prepared.solver.gains(&query.source, progress)?,
            Quality::Draft | Quality::Soonest => prepared.solver.draft(&query.source, progress)?,
        };
        Ok(self.calibrated(prepared, query, gains))
    }

    /// A solver's gains with the clutter loss and the calibration applied, and with the warnings that do not come from
    /// the solver itself.
    fn calibrated(&self, prepared: &Prepared, query: &Query, mut gains: Gains) -> Gains {
        gains.warnings.extend(prepared.scene.warnings(&query.source));
        gains.warnings.extend(self.slant_warning(&query.source));
        if let Some(planarity) = &prepared.planarity {
            gains.warnings.extend(planarity.warning(&query.source));
        }
        let scene = prepared.scene;
        if let Some(clutter) = ClutterLoss::in_scene(scene, &query.source, self.capabilities()) {
            gains.warnings.extend(clutter.warning());
            let mean = scene.at_receivers(|index, at| clutter.mean_gain(at, gains.mean[index].into()) as f32);
            gains.replace_mean(mean);
        } else if !scene.building.furnishing.is_empty() && !self.is_calibrated() {
            gains.warnings.push(Warning::FurnishingIgnored);
        }
        if let Some(calibration) = self.calibration(query) {
            gains.warnings.extend(calibration.warning(&query.source));
            if let Some(correction) = calibration.correction(&query.source) {
                correction.apply(scene, &mut gains);
            }
        }
        gains
    }
}

impl Schedule<'_> {
    /// Does the work. `on_partial` is shown the solution as it grows, and a progressive solver's coarser gains.
    pub fn solve(
        &self,
        progress: &Progress,
        on_partial: Option<&dyn Fn(&Solution)>,
    ) -> Result<Solution, SimulatorError> {
        progress.set_estimate(self.estimate())?;
        let mut solution = Solution { gains: self.known.clone(), ..Solution::default() };
        let is_side_by_side = on_partial.is_none() && self.has_only_few_drafts();
        if is_side_by_side {
            self.draft_side_by_side(&mut solution, progress)?;
        }
        for (group, progress) in self.groups.iter().zip(self.split(progress)) {
            let mut entry = group.entry.clone();
            if !is_side_by_side && !group.unsolved.is_empty() {
                entry = Some(self.solve_group(group, &mut solution, &progress, on_partial)?);
            }
            if let Some(entry) = entry
                && solution.summary.is_empty()
            {
                solution.summary.clone_from(&entry.summary);
            }
        }
        merge_warnings(&mut solution.warnings, solution.gains.iter().flat_map(|gains| &gains.warnings));
        Ok(solution)
    }

    /// Whether all that is left is a draft in each of some scenes that are prepared, as in a drag over several storeys.
    fn has_only_few_drafts(&self) -> bool {
        let is_prepared = |group: &Group| group.entry.as_ref().is_some_and(|entry| entry.prepared().is_some());
        self.simulator.quality != Quality::Final
            && self.simulator.capabilities().drafts
            && self.groups.iter().all(|group| match group.unsolved.len() {
                0 => true,
                1 => is_prepared(group),
                _ => false,
            })
    }

    /// One draft alone leaves cores idle between its steps.
    fn draft_side_by_side(&self, solution: &mut Solution, progress: &Progress) -> Result<(), SimulatorError> {
        let current = self.current_sources();
        let quiet = progress.quiet();
        let draft = |group: &Group| -> Result<_, SimulatorError> {
            let prepared = self.simulator.prepare(&group.scene, &quiet)?;
            let index = group.unsolved[0];
            Ok((index, self.solve_and_keep(&prepared, index, &current, &quiet)?))
        };
        let unsolved: Vec<&Group> = self.groups.iter().filter(|group| !group.unsolved.is_empty()).collect();
        let drafts: Result<Vec<_>, _> = unsolved.into_par_iter().with_max_len(1).map(draft).collect();
        for (index, gains) in drafts? {
            solution.gains[index] = gains;
        }
        Ok(progress.report(1.0)?)
    }

    fn current_sources(&self) -> Vec<Source> {
        let plan = &self.simulator.plan;
        plan.transmitters().map(|(id, _)| Source::of(plan, id)).collect()
    }

    /// Solves one query into the cache, and returns what is to be shown of it.
    fn solve_and_keep(
        &self,
        prepared: &Prepared,
        index: usize,
        current: &[Source],
        progress: &Progress,
    ) -> Result<Arc<Gains>, Cancelled> {
        let query = &self.queries[index];
        let gains = Arc::new(self.simulator.solve(prepared, query, progress)?);
        let is_for_showing = self.simulator.quality == Quality::Soonest && gains.is_draft();
        let shown = if is_for_showing { prepared.entry.steadied(&query.source, &gains) } else { gains.clone() };
        prepared.entry.keep(&query.source, self.simulator.calibration(query), gains, current);
        Ok(shown)
    }

    fn solve_group(
        &self,
        group: &Group,
        solution: &mut Solution,
        progress: &Progress,
        on_partial: Option<&dyn Fn(&Solution)>,
    ) -> Result<Arc<Entry>, SimulatorError> {
        let Self { simulator, queries, .. } = self;
        let parts = progress.split(&[group.prepare_s, group.seconds() - group.prepare_s]);
        let prepared = simulator.prepare(&group.scene, &parts[0])?;
        let current = self.current_sources();

        // Quick sources are solved several at a time, which keeps the cores busier than each can.
        let at_once = if simulator.capabilities().interactive { 4 * rayon::current_num_threads() } else { 1 };
        let batches = group.unsolved.chunks(at_once);
        let count = batches.len();
        for (number, batch) in batches.enumerate() {
            let progress = parts[1].nth(number, count);
            let solve = |index: usize| self.solve_and_keep(&prepared, index, &current, &progress);
            let solved = match on_partial {
                Some(on_partial) if simulator.capabilities().progressive => {
                    let query = &queries[batch[0]];
                    let show = |coarse: Gains| {
                        let mut partial = solution.clone();
                        partial.gains[batch[0]] = Arc::new(simulator.calibrated(&prepared, query, coarse));
                        on_partial(&partial);
                    };
                    let gains = prepared.solver.gains_in_stages(&query.source, &progress, &show)?;
                    let gains = Arc::new(simulator.calibrated(&prepared, query, gains));
                    prepared.entry.keep(&query.source, simulator.calibration(query), gains.clone(), &current);
                    vec![gains]
                }
                _ => simulator.for_each_source(batch, solve)?,
            };
            for (&index, gains) in batch.iter().zip(solved) {
                solution.gains[index] = gains;
            }
            if let Some(on_partial) = on_partial
                && simulator.capabilities().drafts
            {
                on_partial(solution);
            }
        }
        Ok(prepared.entry)
    }
}
