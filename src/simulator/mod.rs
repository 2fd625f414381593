//! The only way to a solver. A `Simulator` turns a plan and a query into a scene, estimates the work, keeps what was
//! prepared and solved, and applies the clutter loss and the plan's calibration to what comes back.

mod cache;
mod calibration;
mod channels;
mod clutter;
mod culling;
mod gains;
mod magnifier;
mod prior;
mod schedule;
mod steady;
mod terrain;
#[cfg(test)]
mod tests;
mod uncertainty;
mod waves;

use std::sync::Arc;

pub use self::cache::Cache;
use self::cache::Site;
pub use self::gains::{Quality, Solution};
pub use self::uncertainty::Uncertainty;
pub use self::waves::{SteadyField, WaveError, WaveQuery};
use crate::plan::geometry::Raster;
use crate::plan::settings::{Choice, SolverKind};
use crate::plan::{Plan, TransmitterId};
use crate::progress::Cancelled;
use crate::solve::memory::TooLarge;
use crate::solve::registry::{self, Capabilities, ConfiguredSolver};
use crate::solve::terrain::TerrainError;
use crate::solve::{Receivers, Scene, SolveError, Source, Warning, scene_for};
use crate::text::{alternatives, word};

/// One solver on one snapshot of a plan.
#[derive(Clone)]
pub struct Simulator {
    plan: Arc<Plan>,
    solver: ConfiguredSolver,
    quality: Quality,
    site: Arc<Site>,
    cache: Cache,
}

/// One source, and the receivers on one storey that listen to it.
#[derive(Debug, Clone, PartialEq)]
pub struct Query {
    pub source: Source,
    pub storey: usize,
    pub receivers: Receivers,
}

/// Something that only some solvers can do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Feature {
    Field,
    ImpulseResponse,
    Paths,
    DelaySpread,
    Calibration,
}

#[derive(Debug, thiserror::Error)]
pub enum SimulatorError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
    #[error(transparent)]
    Terrain(#[from] TerrainError),
    #[error(transparent)]
    Waves(#[from] WaveError),
    #[error("the {} solver {}; use {}", .solver.label(), .feature.lack(), .feature.solver_words())]
    Unsupported { solver: SolverKind, feature: Feature },
}

impl From<SolveError> for SimulatorError {
    fn from(error: SolveError) -> Self {
        match error {
            SolveError::Cancelled(cause) => cause.into(),
            SolveError::TooLarge(cause) => cause.into(),
        }
    }
}

impl Feature {
    fn is_in(self, capabilities: &Capabilities) -> bool {
        match self {
            Self::Field => capabilities.field,
            Self::ImpulseResponse => capabilities.impulse_response,
            Self::Paths => capabilities.paths,
            Self::DelaySpread => capabilities.delay_spread,
            Self::Calibration => capabilities.calibration,
        }
    }

    fn lack(self) -> &'static str {
        match self {
            Self::Field => "has no field",
            Self::ImpulseResponse => "has no impulse response",
            Self::Paths => "has no paths, which this needs",
            Self::DelaySpread => "has no paths, and so no delay spreads",
            Self::Calibration => "is too slow to calibrate",
        }
    }

    /// The solvers that have it, as `--solver` takes them: "parflow, fdtd or tlm".
    pub fn solver_words(self) -> String {
        let able = SolverKind::ALL.iter().filter(|&&kind| self.is_in(&registry::info(kind).capabilities));
        alternatives(&able.map(|&kind| word(kind)).collect::<Vec<_>>())
    }
}

impl Simulator {
    /// Resolves the plan's building, unless the cache has it. Nothing is solved yet.
    pub fn new(plan: Arc<Plan>, solver: SolverKind, cache: &Cache) -> Self {
        Self {
            solver: ConfiguredSolver::new(solver, &plan.settings),
            quality: Quality::Final,
            site: cache.site(&plan),
            cache: cache.clone(),
            plan,
        }
    }

    /// Another solver on the same plan and cache.
    pub fn with_solver(&self, solver: SolverKind) -> Self {
        Self { solver: ConfiguredSolver::new(solver, &self.plan.settings), ..self.clone() }
    }

    /// The same solver and cache on another plan.
    pub fn with_plan(&self, plan: Plan) -> Self {
        Self::new(plan.into(), self.solver(), &self.cache).with_quality(self.quality)
    }

    pub fn with_quality(&self, quality: Quality) -> Self {
        Self { quality, ..self.clone() }
    }

    /// A cache that starts with all that this simulator's holds. What is prepared in it is dropped with it, so a study
    /// that passes through the storeys once holds only one of them at a time.
    pub fn scratch_cache(&self) -> Cache {
        self.cache.fork()
    }

    /// The same solver and plan with another cache.
    pub fn with_cache(&self, cache: &Cache) -> Self {
        Self { cache: cache.clone(), ..self.clone() }
    }

    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    pub fn solver(&self) -> SolverKind {
        self.solver.kind()
    }

    pub fn capabilities(&self) -> &'static Capabilities {
        &registry::info(self.solver()).capabilities
    }

    /// Refuses a solver that lacks the feature, naming those that have it.
    pub fn require(&self, feature: Feature) -> Result<(), SimulatorError> {
        if feature.is_in(self.capabilities()) { Ok(()) } else { Err(self.unsupported(feature)) }
    }

    fn unsupported(&self, feature: Feature) -> SimulatorError {
        SimulatorError::Unsupported { solver: self.solver(), feature }
    }

    fn slant_warning(&self, source: &Source) -> Option<Warning> {
        (source.antenna.is_slanted() && !self.capabilities().polarised).then_some(Warning::SlantIgnored)
    }

    /// The query for one of the plan's transmitters.
    pub fn query(&self, transmitter: TransmitterId, storey: usize, receivers: Receivers) -> Query {
        Query { source: Source::of(&self.plan, transmitter), storey, receivers }
    }

    fn scene(&self, Query { source, storey, receivers }: &Query) -> Scene {
        scene_for(&self.plan, self.site.building.clone(), &self.solver, source, *storey, receivers)
    }

    /// The area of a storey that counts toward coverage: the floor where a person can stand, within its zones or else
    /// within its walls.
    pub fn counted_area(&self, storey: usize) -> Option<&Raster<bool>> {
        self.site.counted_area(storey)
    }
}

/// Adds the warnings that are not there yet.
pub fn merge_warnings<'a>(warnings: &mut Vec<Warning>, more: impl IntoIterator<Item = &'a Warning>) {
    for warning in more {
        if !warnings.contains(warning) {
            warnings.push(warning.clone());
        }
    }
}
