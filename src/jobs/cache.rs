//! What jobs keep for each other: the resolved building, prepared solvers, and each transmitter's gains.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::{JobError, Request};
use crate::plan::building::Building;
use crate::plan::geometry::Raster;
use crate::plan::indoor::{clear_of_obstacles, counted};
use crate::plan::{Plan, TransmitterId};
use crate::progress::{CostEstimate, Progress};
use crate::solve::{self, ConfiguredSolver, Gains, Receivers, Solver, Source};

/// A solver's scene, with the solver and the plan that it came from.
#[derive(Clone)]
pub struct Scene {
    plan: Arc<Plan>,
    pub solver: ConfiguredSolver,
    scene: solve::Scene,
}

impl std::ops::Deref for Scene {
    type Target = solve::Scene;

    fn deref(&self) -> &solve::Scene {
        &self.scene
    }
}

impl Scene {
    fn new(
        plan: Arc<Plan>,
        building: Arc<Building>,
        kind: crate::plan::settings::SolverKind,
        storey: usize,
        frequency_hz: f64,
        receivers: Receivers,
    ) -> Self {
        let scene = solve::scene_for(&plan, building, kind, storey, frequency_hz, receivers);
        Self { solver: ConfiguredSolver::new(kind, &plan.settings), plan, scene }
    }

    /// Whether both are the same solver on the same storey, band and kind of receivers, whatever has been edited.
    fn is_kin_of(&self, other: &Self) -> bool {
        (self.solver.kind(), self.storey, self.frequency_hz) == (other.solver.kind(), other.storey, other.frequency_hz)
            && std::mem::discriminant(&self.receivers) == std::mem::discriminant(&other.receivers)
    }

    /// Whether a solver prepared for one answers for the other.
    fn is_same_as(&self, other: &Self) -> bool {
        self.solver == other.solver && self.scene == other.scene && self.plan.calibration == other.plan.calibration
    }

    fn corrected(&self, source: &Source, gains: Gains) -> Gains {
        solve::corrected(&self.plan, self.solver.kind(), self, source, gains)
    }
}

/// Beyond the one in use, prepared solvers are kept up to this size.
const MAX_BYTES: f64 = 2e9;
const MAX_SOLVERS: usize = 200;

#[derive(Default)]
pub struct Cache {
    site: Mutex<Option<Arc<Site>>>,
    /// The latest used comes last.
    prepared: Mutex<Vec<Arc<Prepared>>>,
}

/// What follows from a plan's walls alone.
pub struct Site {
    plan: Arc<Plan>,
    building: Arc<Building>,
    indoor: Vec<OnceLock<Option<Raster<bool>>>>,
}

pub struct Prepared {
    scene: Scene,
    cost: solve::Cost,
    pub solver: Arc<dyn Solver>,
    answers: Mutex<Vec<(Source, Arc<Gains>)>>,
}

/// A job that panicked leaves these lists whole, so they stay usable.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Site {
    /// What counts as the storey's area, which its zones have a say in.
    pub fn indoor(&self, storey: usize) -> Option<&Raster<bool>> {
        self.indoor[storey].get_or_init(|| counted(&self.plan.storeys[storey])).as_ref()
    }

    /// Where terminals may stand.
    pub fn standing_room(&self, storey: usize) -> Option<Raster<bool>> {
        clear_of_obstacles(self.indoor(storey)?, &self.plan.storeys[storey], self.plan.settings.coverage.height_m)
    }

    /// The question that one transmitter puts to the request's solver.
    pub fn question(&self, request: &Request, id: TransmitterId, receivers: Receivers) -> (Scene, Source) {
        let source = Source::of(&request.plan, id);
        (
            Scene::new(
                request.plan.clone(),
                self.building.clone(),
                request.solver,
                request.storey,
                source.frequency_hz,
                receivers,
            ),
            source,
        )
    }
}

impl Prepared {
    fn known(&self, source: &Source) -> Option<Arc<Gains>> {
        locked(&self.answers).iter().find(|(known, _)| known == source).map(|(_, gains)| gains.clone())
    }

    /// The local means for a source that is none of the plan's transmitters.
    pub fn probe(&self, source: &Source, progress: &Progress) -> Result<Vec<f32>, JobError> {
        Ok(self.scene.corrected(source, self.solver.gains(source, progress)?).mean)
    }

    /// Solves unless the answer is known. Answers for transmitters that `plan` lacks are then dropped.
    pub fn gains(
        &self,
        plan: &Plan,
        source: &Source,
        progress: &Progress,
        stage: &dyn Fn(Gains),
    ) -> Result<Arc<Gains>, JobError> {
        if let Some(gains) = self.known(source) {
            return Ok(gains);
        }
        let corrected = |gains| self.scene.corrected(source, gains);
        let mut gains = corrected(self.solver.gains_in_stages(source, progress, &|coarse| stage(corrected(coarse)))?);
        gains.warnings.extend(self.scene.warnings(source));
        let (gains, current) =
            (Arc::new(gains), plan.transmitters().map(|(id, _)| Source::of(plan, id)).collect::<Vec<_>>());
        let mut answers = locked(&self.answers);
        answers.retain(|(known, _)| current.contains(known));
        answers.push((source.clone(), gains.clone()));
        Ok(gains)
    }
}

/// The work that some questions still need.
#[derive(Default)]
pub struct PendingWork {
    /// For each question, its preparation if it is the first to need it, and its solving.
    pub seconds: Vec<[f64; 2]>,
    /// Whether a preparation must start from nothing.
    pub is_cold: bool,
    /// The memory of the largest.
    bytes: f64,
}

impl PendingWork {
    pub fn total_s(&self) -> f64 {
        self.seconds.as_flattened().iter().sum()
    }

    pub fn estimate(&self) -> CostEstimate {
        CostEstimate { seconds: self.total_s(), bytes: self.bytes }
    }

    /// Each question's two shares of the progress.
    pub fn shares<'a>(&'a self, progress: &'a Progress) -> impl Iterator<Item = [Progress; 2]> + 'a {
        let (total_s, mut done_s) = (self.total_s().max(1e-9), 0.0);
        self.seconds.iter().map(move |seconds| {
            seconds.map(|part_s| {
                done_s += part_s;
                progress.part((done_s - part_s) / total_s, done_s / total_s)
            })
        })
    }
}

impl Cache {
    pub fn site(&self, plan: &Arc<Plan>) -> Arc<Site> {
        let has_same_zones = |site: &Site| site.plan.storeys.iter().zip(&plan.storeys).all(|(a, b)| a.zones == b.zones);
        let known = locked(&self.site).clone().filter(|site| site.plan.has_same_building(plan) && has_same_zones(site));
        known.unwrap_or_else(|| {
            let indoor = plan.storeys.iter().map(|_| OnceLock::new()).collect();
            let site = Arc::new(Site { plan: plan.clone(), building: Arc::new(Building::new(plan)), indoor });
            *locked(&self.site) = Some(site.clone());
            site
        })
    }

    fn find(&self, is_wanted: impl Fn(&Scene) -> bool) -> Option<Arc<Prepared>> {
        let mut all = locked(&self.prepared);
        let index = all.iter().rposition(|prepared| is_wanted(&prepared.scene))?;
        all[index..].rotate_left(1);
        all.last().cloned()
    }

    /// Refuses at once if any of the questions is too large.
    pub fn pending_work(&self, questions: &[(Scene, Source)]) -> Result<PendingWork, JobError> {
        let (mut pending_work, mut costs) = (PendingWork::default(), Vec::<(&Scene, solve::Cost)>::new());
        for (scene, source) in questions {
            let prepared = self.find(|known| known.is_same_as(scene));
            if prepared.as_ref().is_some_and(|prepared| prepared.known(source).is_some()) {
                pending_work.seconds.push([0.0; 2]);
                continue;
            }
            let earlier = costs.iter().find(|(other, _)| other.is_kin_of(scene)).map(|(_, cost)| *cost);
            let cost = prepared
                .as_ref()
                .map(|prepared| prepared.cost)
                .or(earlier)
                .map_or_else(|| scene.solver.cost(scene), Ok)?;
            pending_work.bytes = pending_work.bytes.max(cost.bytes);
            let must_prepare = prepared.is_none() && earlier.is_none();
            pending_work.is_cold |= must_prepare && self.find(|known| known.is_kin_of(scene)).is_none();
            pending_work.seconds.push([if must_prepare { cost.prepare_s } else { 0.0 }, cost.each_source_s]);
            costs.extend(earlier.is_none().then_some((scene, cost)));
        }
        Ok(pending_work)
    }

    pub fn prepared(&self, scene: &Scene, progress: &Progress) -> Result<Arc<Prepared>, JobError> {
        if let Some(prepared) = self.find(|known| known.is_same_as(scene)) {
            return Ok(prepared);
        }
        let (cost, earlier) = (scene.solver.cost(scene)?, self.find(|known| known.is_kin_of(scene)));
        let solver = scene.solver.prepare(scene, earlier.as_ref().map(|earlier| &*earlier.solver), progress)?;
        let prepared = Arc::new(Prepared { scene: scene.clone(), cost, solver, answers: Mutex::default() });
        let mut all = locked(&self.prepared);
        all.retain(|known| !known.scene.is_kin_of(scene));
        while all.len() > MAX_SOLVERS || all.iter().map(|known| known.cost.bytes).sum::<f64>() > MAX_BYTES {
            all.remove(0);
        }
        all.push(prepared.clone());
        Ok(prepared)
    }

    /// The answer to each question, and a few words on how they were found.
    ///
    /// `stage` sees coarser answers on the way, with empty ones for the questions not yet begun.
    pub fn answer(
        &self,
        questions: &[(Scene, Source)],
        progress: &Progress,
        stage: &dyn Fn(Vec<Arc<Gains>>),
    ) -> Result<(Vec<Arc<Gains>>, String), JobError> {
        // Band by band, so that no preparation is evicted while it is still needed.
        let mut order: Vec<usize> = (0..questions.len()).collect();
        order.sort_by(|&a, &b| questions[a].0.frequency_hz.total_cmp(&questions[b].0.frequency_hz));
        let sorted: Vec<_> = order.iter().map(|&index| questions[index].clone()).collect();
        let (pending_work, mut answers, mut summary) =
            (self.pending_work(&sorted)?, vec![Arc::default(); questions.len()], String::new());
        progress.set_estimate(pending_work.estimate());
        for ((&index, (scene, source)), [preparing, solving]) in
            order.iter().zip(&sorted).zip(pending_work.shares(progress))
        {
            let prepared = self.prepared(scene, &preparing)?;
            let so_far = |coarse| {
                let mut answers = answers.clone();
                answers[index] = Arc::new(coarse);
                stage(answers);
            };
            answers[index] = prepared.gains(&scene.plan, source, &solving, &so_far)?;
            if summary.is_empty() {
                summary = prepared.solver.summary();
            }
        }
        Ok((answers, summary))
    }
}
