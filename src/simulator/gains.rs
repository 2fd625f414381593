//! Path gains: what every solver offers, and what finding them will cost.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{Query, Simulator, SimulatorError, merge_warnings};
use crate::progress::{Cancelled, CostEstimate, Progress};
use crate::solve::{Cost, Gains, Scene, Solver, Source, Warning};

/// The calibrated gains for a list of queries.
#[derive(Clone, Default)]
pub struct Solution {
    /// In the order of the queries. In a partial solution, those not yet begun are empty.
    pub gains: Vec<Arc<Gains>>,
    /// What the solver chose for itself, in a few words.
    pub summary: String,
    pub warnings: Vec<Warning>,
}

/// The work that a list of queries still needs.
#[derive(Default)]
struct Schedule {
    /// Queries that share a scene are together, so that no preparation is dropped while it is still needed.
    groups: Vec<Group>,
    /// The memory of the largest scene that has work to do.
    bytes: f64,
    /// Whether a preparation must start from nothing.
    is_cold: bool,
}

/// The queries that share one scene.
struct Group {
    scene: Scene,
    /// Indices into the list of queries.
    members: Vec<usize>,
    /// Zero if the solver is prepared already, or is not needed.
    prepare_s: f64,
    /// For each member; zero if its answer is known.
    solve_s: Vec<f64>,
}

impl Group {
    fn seconds(&self) -> f64 {
        self.prepare_s + self.solve_s.iter().sum::<f64>()
    }
}

impl Schedule {
    fn estimate(&self) -> CostEstimate {
        CostEstimate { seconds: self.groups.iter().map(Group::seconds).sum(), bytes: self.bytes }
    }

    fn split(&self, progress: &Progress) -> Vec<Progress> {
        progress.split(&self.groups.iter().map(Group::seconds).collect::<Vec<_>>())
    }
}

impl Simulator {
    /// What `gains` will take for these queries, given what the cache holds. Refuses what does not fit in memory.
    pub fn estimate(&self, queries: &[Query]) -> Result<CostEstimate, SimulatorError> {
        Ok(self.schedule(queries)?.estimate())
    }

    /// Whether these queries need a preparation that has no predecessor to start from.
    pub fn is_cold(&self, queries: &[Query]) -> Result<bool, SimulatorError> {
        Ok(self.schedule(queries)?.is_cold)
    }

    pub fn gains(&self, queries: &[Query], progress: &Progress) -> Result<Solution, SimulatorError> {
        self.gains_in_stages(queries, progress, None)
    }

    /// `gains`, where a progressive solver also shows `on_partial` coarser solutions on the way.
    pub fn gains_in_stages(
        &self,
        queries: &[Query],
        progress: &Progress,
        on_partial: Option<&dyn Fn(Solution)>,
    ) -> Result<Solution, SimulatorError> {
        let schedule = self.schedule(queries)?;
        progress.set_estimate(schedule.estimate())?;
        let current: Vec<_> = self.plan.transmitters().map(|(id, _)| Source::of(&self.plan, id)).collect();
        let mut solution = Solution { gains: vec![Arc::default(); queries.len()], ..Solution::default() };

        for (group, progress) in schedule.groups.iter().zip(schedule.split(progress)) {
            let parts = progress.split(&[&[group.prepare_s], &group.solve_s[..]].concat());
            let mut entry = self.cache.entry(&self.solver, &group.scene);
            for (&index, solving) in group.members.iter().zip(&parts[1..]) {
                let query = &queries[index];
                let calibration = self.calibration(query);
                if let Some(known) = entry.as_ref().and_then(|entry| entry.answer(&query.source, &calibration)) {
                    solution.gains[index] = known;
                    continue;
                }
                let (prepared, solver) = self.cache.prepare(&self.solver, &group.scene, &parts[0])?;
                let show = |coarse: Gains| {
                    if let Some(on_partial) = on_partial {
                        let mut partial = solution.clone();
                        partial.gains[index] = Arc::new(self.calibrated(&group.scene, query, coarse));
                        on_partial(partial);
                    }
                };
                let gains = solver.gains_in_stages(&query.source, solving, &show)?;
                let gains = Arc::new(self.calibrated(&group.scene, query, gains));
                prepared.keep(&query.source, calibration, gains.clone(), &current);
                solution.gains[index] = gains;
                entry = Some(prepared);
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
            let (_, solver) = self.cache.prepare(&self.solver, &group.scene, &parts[0])?;
            let done = AtomicUsize::new(0);
            let solve = |&index: &usize| {
                let mut gains = self.solve_trial(&*solver, &group.scene, &queries[index], &parts[1].quiet())?;
                parts[1].report((done.fetch_add(1, Relaxed) + 1) as f64 / group.members.len() as f64)?;
                let warnings = std::mem::take(&mut gains.warnings);
                Ok((index, keep(gains), warnings))
            };
            // A time-domain run fills the cores by itself, and its grid the memory that was estimated.
            let solved: Result<Vec<_>, Cancelled> = if self.capabilities().time_domain {
                group.members.iter().map(solve).collect()
            } else {
                group.members.par_iter().map(solve).collect()
            };
            for (index, kept, more) in solved? {
                found.push((index, kept));
                merge_warnings(&mut warnings, &more);
            }
        }
        found.sort_by_key(|(index, _)| *index);
        Ok((found.into_iter().map(|(_, kept)| kept).collect(), warnings))
    }

    fn solve_trial(
        &self,
        solver: &dyn Solver,
        scene: &Scene,
        query: &Query,
        progress: &Progress,
    ) -> Result<Gains, Cancelled> {
        let mut gains = self.calibrated(scene, query, solver.gains(&query.source, progress)?);
        gains.warnings.retain(|warning| !matches!(warning, Warning::OnTransmitter(_) | Warning::TransmitterMoved(_)));
        Ok(gains)
    }

    /// A solver's gains with the calibration applied, and with the warnings that hold for every solver.
    fn calibrated(&self, scene: &Scene, query: &Query, mut gains: Gains) -> Gains {
        gains.warnings.extend(scene.warnings(&query.source));
        if let Some(calibration) = self.calibration(query) {
            gains.warnings.extend(calibration.warning(&query.source));
            if let Some(correction) = calibration.correction(&query.source) {
                correction.apply(scene, &mut gains);
            }
        }
        gains
    }

    /// A scene's cost, in which the preparation is free if the cache still has it.
    pub(super) fn remaining_cost(&self, scene: &Scene) -> Result<Cost, SimulatorError> {
        match self.cache.entry(&self.solver, scene) {
            Some(entry) if entry.prepared().is_some() => Ok(Cost { prepare_s: 0.0, ..entry.cost }),
            _ => Ok(self.solver.cost(scene)?),
        }
    }

    fn schedule(&self, queries: &[Query]) -> Result<Schedule, SimulatorError> {
        let mut schedule = Schedule::default();
        for (index, query) in queries.iter().enumerate() {
            let scene = self.scene(query);
            match schedule.groups.iter_mut().find(|group| group.scene == scene) {
                Some(group) => group.members.push(index),
                None => {
                    schedule.groups.push(Group { scene, members: vec![index], prepare_s: 0.0, solve_s: Vec::new() })
                }
            }
        }
        schedule.groups.sort_by(|a, b| a.scene.frequency_hz.total_cmp(&b.scene.frequency_hz));

        for group in &mut schedule.groups {
            let entry = self.cache.entry(&self.solver, &group.scene);
            let is_known = |&index: &usize| {
                let query = &queries[index];
                entry.as_ref().is_some_and(|entry| entry.answer(&query.source, &self.calibration(query)).is_some())
            };
            let known: Vec<bool> = group.members.iter().map(is_known).collect();
            let has_work = known.contains(&false);
            let cost = if has_work { self.remaining_cost(&group.scene)? } else { Cost::default() };
            group.prepare_s = cost.prepare_s;
            group.solve_s = known.iter().map(|&is_known| if is_known { 0.0 } else { cost.each_source_s }).collect();
            schedule.bytes = schedule.bytes.max(cost.bytes);
            schedule.is_cold |= has_work && self.cache.predecessor(&self.solver, &group.scene).is_none();
        }
        Ok(schedule)
    }
}
