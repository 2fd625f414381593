//! Coverage maps, alone or against a second solver's.

use std::sync::Arc;

use super::{Cache, JobError, Outcome, Request, merge};
use crate::figure::scale::{Scale, with_minus};
use crate::jobs::cache::Scene;
use crate::plan::geometry::{Lattice, Raster, Segment, round_step};
use crate::plan::settings::{Choice, Metric, SolverKind};
use crate::plan::{Plan, TransmitterId};
use crate::progress::Progress;
use crate::solve::{Gains, Receivers, Source, Warning, map_bounds, memory};
use crate::study::contour::contour;
use crate::study::coverage::{Coverage, Server};
use crate::study::statistics::{Distribution, difference};

/// A map has about this many points unless its step is set.
const DEFAULT_POINTS: f64 = 70_000.0;
/// The ray tracer pays for every point.
const DEFAULT_RAY_POINTS: f64 = 14_000.0;
/// A wait longer than this is bridged by a preview.
const PREVIEW_AFTER_S: f64 = 0.1;

#[derive(Clone)]
pub struct MapJob {
    pub request: Request,
    /// A second solver to compare with.
    pub against: Option<SolverKind>,
    /// For someone who is watching: send the multi-wall map first, and do not start what takes longer than this.
    pub time_budget_s: Option<f64>,
}

/// One picture's worth of values.
pub struct Map {
    pub values: Arc<Raster<f32>>,
    pub scale: Scale,
    /// The solver and what it chose.
    pub caption: String,
    pub distribution: Distribution,
    /// Where the requirement is just met.
    pub contour: Arc<[Segment]>,
    /// The share that meets the requirement, or the size of a difference.
    pub verdict: Option<String>,
    /// A difference has none.
    pub coverage: Option<Coverage>,
}

pub struct Maps {
    pub request: Request,
    pub first: Map,
    /// The second solver's map, and the first less the second.
    pub comparison: Option<[Map; 2]>,
    pub servers: Vec<String>,
    pub is_preview: bool,
    pub warnings: Vec<Warning>,
}

/// The points of the storey's map, if there is memory for that many.
pub fn lattice(plan: &Plan, storey: usize, transmitters: usize, solver: SolverKind) -> Result<Lattice, JobError> {
    let bounds = map_bounds(plan, storey);
    let default_points = if solver == SolverKind::Rays { DEFAULT_RAY_POINTS } else { DEFAULT_POINTS };
    let fitting_m = (bounds.area_m2() / default_points).sqrt().max(bounds.size().max_element() / 4000.0).max(0.05);
    let default_m = if (0.2..0.25).contains(&fitting_m) { 0.25 } else { round_step(fitting_m) };
    let lattice = Lattice::tiling(bounds, plan.settings.coverage.step_m.unwrap_or(default_m));
    memory::require(
        lattice.count() * (80.0 + if solver == SolverKind::Rays { 24.0 } else { 4.0 } * transmitters as f64),
        |excess| {
            (
                format!("a map of {} × {} points", lattice.columns, lattice.rows),
                format!("use a step of {} m", round_step(lattice.step_m * excess.sqrt())),
            )
        },
    )?;
    Ok(lattice)
}

/// A map job with its transmitters and points worked out.
struct Survey<'a> {
    request: &'a Request,
    transmitters: Vec<TransmitterId>,
    lattice: Lattice,
    cache: &'a Cache,
}

impl MapJob {
    pub(super) fn run(
        &self,
        cache: &Cache,
        progress: &Progress,
        interim: &dyn Fn(Outcome),
    ) -> Result<Outcome, JobError> {
        if let Some(time_budget_s) = self.time_budget_s {
            let survey = Survey::new(&self.request, self.against, cache)?;
            let questions: Vec<_> = self.solvers().flat_map(|solver| survey.questions(solver)).collect();
            let pending_work = cache.pending_work(&questions)?;
            if pending_work.total_s() > time_budget_s {
                return Ok(Outcome::Slow(pending_work.estimate()));
            }
            if pending_work.is_cold
                && pending_work.total_s() > PREVIEW_AFTER_S
                && !matches!(self.request.solver, SolverKind::Multiwall | SolverKind::Rays)
            {
                let request = Request { solver: SolverKind::Multiwall, ..self.request.clone() };
                let preview =
                    Self { request, against: None, time_budget_s: None }.maps(cache, &progress.part(0.0, 0.0))?;
                interim(Outcome::Maps(Arc::new(Maps { is_preview: true, ..preview })));
            }
        }
        let stage = |maps| interim(Outcome::Maps(Arc::new(maps)));
        Ok(Outcome::Maps(Arc::new(self.maps_in_stages(cache, progress, self.time_budget_s.map(|_| &stage as _))?)))
    }

    fn solvers(&self) -> impl Iterator<Item = SolverKind> {
        [self.request.solver].into_iter().chain(self.against)
    }

    pub(super) fn maps(&self, cache: &Cache, progress: &Progress) -> Result<Maps, JobError> {
        self.maps_in_stages(cache, progress, None)
    }

    fn maps_in_stages(
        &self,
        cache: &Cache,
        progress: &Progress,
        stage: Option<&dyn Fn(Maps)>,
    ) -> Result<Maps, JobError> {
        let Request { plan, solver, storey, .. } = &self.request;
        if let Some(pathless) =
            self.solvers().find(|it| plan.settings.coverage.metric.needs_paths() && *it != SolverKind::Rays)
        {
            return Err(JobError::NoRays(pathless.label()));
        }
        let (metric, survey, mut warnings) =
            (plan.settings.coverage.metric, Survey::new(&self.request, self.against, cache)?, Vec::new());
        if self.against.is_some() && metric == Metric::BestServer {
            return Err(JobError::NoDifference);
        }
        let seconds = self.solvers().map(|solver| Ok(cache.pending_work(&survey.questions(solver))?.total_s() + 1e-9));
        let seconds = seconds.collect::<Result<Vec<f64>, JobError>>()?;
        let split = seconds[0] / seconds.iter().sum::<f64>();
        let servers: Vec<_> = survey.transmitters.iter().map(|&id| plan.transmitter(id).name.clone()).collect();
        let whole = |first, comparison, warnings| Maps {
            request: self.request.clone(),
            first,
            comparison,
            servers: servers.clone(),
            is_preview: false,
            warnings,
        };
        let filling = |answers| {
            stage.into_iter().zip([answers]).for_each(|(stage, answers)| {
                stage(whole(survey.draw(*solver, answers, "still filling in"), None, Vec::new()))
            })
        };
        let first = survey.map(*solver, &mut warnings, &progress.part(0.0, split), &filling)?;
        let comparison = self.against.map(|against| {
            let second = survey.map(against, &mut warnings, &progress.part(split, 1.0), &|_| ())?;
            let values = Arc::new(difference(&first.values, &second.values));
            let distribution = Distribution::new(&values, cache.site(plan).indoor(*storey));
            let unit = if metric.is_in_db() { "dB" } else { metric.unit() };
            let verdict = distribution.mean_and_rms().map(|[mean, rms]| {
                let figures = with_minus(&format!("mean {mean:+.1} {unit}, RMS {rms:.1} {unit}"));
                format!("{} less {}: {figures} over {}", solver.label(), against.label(), distribution.area_name())
            });
            let (scale, caption) = (Scale::of_difference(metric), format!("{} − {}", solver.label(), against.label()));
            Ok::<_, JobError>([
                second,
                Map { values, scale, caption, distribution, contour: Arc::default(), verdict, coverage: None },
            ])
        });
        Ok(whole(first, comparison.transpose()?, warnings))
    }
}

impl<'a> Survey<'a> {
    fn new(request: &'a Request, against: Option<SolverKind>, cache: &'a Cache) -> Result<Self, JobError> {
        let transmitters = request.transmitters()?;
        Ok(Self {
            request,
            lattice: lattice(
                &request.plan,
                request.storey,
                transmitters.len(),
                against.filter(|it| *it == SolverKind::Rays).unwrap_or(request.solver),
            )?,
            transmitters,
            cache,
        })
    }

    fn questions(&self, solver: SolverKind) -> Vec<(Scene, Source)> {
        let (site, request) = (self.cache.site(&self.request.plan), Request { solver, ..self.request.clone() });
        self.transmitters.iter().map(|&id| site.question(&request, id, Receivers::Map(self.lattice))).collect()
    }

    fn map(
        &self,
        solver: SolverKind,
        warnings: &mut Vec<Warning>,
        progress: &Progress,
        stage: &dyn Fn(Vec<Arc<Gains>>),
    ) -> Result<Map, JobError> {
        let (answers, summary) = self.cache.answer(&self.questions(solver), progress, stage)?;
        merge(warnings, answers.iter().flat_map(|gains| gains.warnings.iter().cloned()));
        Ok(self.draw(solver, answers, &summary))
    }

    /// A transmitter whose answer is still empty is left out.
    fn draw(&self, solver: SolverKind, answers: Vec<Arc<Gains>>, summary: &str) -> Map {
        let (plan, settings) = (&self.request.plan, &self.request.plan.settings.coverage);
        let answered = self.transmitters.iter().zip(answers).filter(|(_, gains)| !gains.mean.is_empty());
        let servers = answered.map(|(&id, gains)| {
            let transmitter = plan.transmitter(id).clone();
            Server { offset_db: plan.effective_dbm(&transmitter) - transmitter.power_dbm, transmitter, gains }
        });
        let (mut servers, site) = (servers.collect::<Vec<_>>(), self.cache.site(plan));
        // Asked for by name, a neighbour is mapped like any other.
        servers.iter_mut().for_each(|server| server.transmitter.neighbour &= self.request.transmitter.is_none());
        let coverage = Coverage::new(self.lattice, &servers, &plan.settings, site.indoor(self.request.storey));
        let values = coverage.values.clone();
        let (distribution, contour) = rayon::join(
            || Distribution::new(&values, site.indoor(self.request.storey)),
            || settings.requirement().map(|level| contour(&values, level).into()).unwrap_or_default(),
        );
        let verdict = settings.requirement().map(|level| {
            // Rounded down, so that 100 % means everywhere.
            let percent = (distribution.share_at_least(level) * 1000.0 + 1e-9).floor() / 10.0;
            with_minus(&format!(
                "{percent:.1} % of {} has {level} {} or more",
                distribution.area_name(),
                settings.metric.unit()
            ))
        });
        let (scale, caption) = (
            Scale::of_coverage(settings),
            format!(
                "{}, {summary}{}",
                solver.label(),
                if plan.calibration.as_ref().is_some_and(|it| it.solver == solver) { ", calibrated" } else { "" }
            ),
        );
        Map { values, scale, caption, distribution, contour, verdict, coverage: Some(coverage) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::samples;

    #[test]
    fn moving_a_transmitter_solves_only_that_one_again() {
        let (cache, mut plan) = (Cache::default(), samples::load("house").unwrap());
        plan.settings.parflow.cell_m = Some(0.1);
        let answers = |plan: &Plan| {
            let request =
                Request { plan: Arc::new(plan.clone()), solver: SolverKind::Parflow, storey: 0, transmitter: None };
            let questions = Survey::new(&request, None, &cache).unwrap().questions(request.solver);
            (
                cache.pending_work(&questions).unwrap().seconds,
                cache.answer(&questions, &Progress::silent(), &|_| ()).unwrap().0,
            )
        };
        let (cold, before) = answers(&plan);
        assert_eq!(
            cold.iter().filter(|[prepare_s, _]| *prepare_s > 0.0).count(),
            1,
            "two channels share a preparation"
        );
        plan.storeys[0].transmitters[0].position.x += 0.5;
        plan.storeys[1].transmitters[0].power_dbm += 3.0;
        let (warm, after) = answers(&plan);
        assert!(warm.iter().all(|[prepare_s, _]| *prepare_s == 0.0));
        assert!(!Arc::ptr_eq(&before[0], &after[0]) && Arc::ptr_eq(&before[1], &after[1]));
    }
}
