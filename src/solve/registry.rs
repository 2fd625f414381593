//! The list of solvers. Each declares its capabilities, its cost and its settings once, as a [`SolverDefinition`].

use std::any::Any;
use std::sync::Arc;

use serde::Serialize;

use super::animation::TimeDomainRun;
use super::illumination::Illumination;
use super::memory::TooLarge;
use super::{Cost, Scene, SolveError, Solver, auto, fdtd2d, fdtd3d, multiwall, parflow, rays, sbr, tlm};
use crate::plan::settings::{Choice, Settings, SolverKind, WaveSettings};
use crate::progress::Progress;

fn entry(kind: SolverKind) -> Entry {
    match kind {
        SolverKind::Auto => Entry::of::<auto::Auto>(),
        SolverKind::Sbr => Entry::of::<sbr::Sbr>(),
        SolverKind::Parflow => Entry::of::<parflow::Parflow>(),
        SolverKind::Multiwall => Entry::of::<multiwall::Multiwall>(),
        SolverKind::Fdtd => Entry::of::<fdtd2d::Fdtd2d>(),
        SolverKind::Tlm => Entry::of::<tlm::Tlm>(),
        SolverKind::Rays => Entry::of::<rays::Rays>(),
        SolverKind::Fdtd3d => Entry::of::<fdtd3d::Fdtd3d>(),
    }
}

pub fn info(kind: SolverKind) -> &'static SolverInfo {
    entry(kind).info
}

/// The solvers that have a capability, in the order of `SolverKind::ALL`.
pub fn with(capability: fn(&Capabilities) -> bool) -> Vec<SolverKind> {
    SolverKind::ALL.iter().copied().filter(|&kind| capability(&info(kind).capabilities)).collect()
}

/// What is known of a solver without a scene.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SolverInfo {
    /// A sentence or two for a user who is choosing a solver.
    pub description: &'static str,
    pub capabilities: Capabilities,
    /// The number of points in a map whose spacing is not set.
    pub default_map_points: f64,
}

/// What a solver can do besides giving local mean gains.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Capabilities {
    /// It sees one horizontal cut, and so warns where that is not a faithful model.
    pub planar: bool,
    /// It gives the steady complex field in 2-D, as a `FieldSolver`.
    pub field: bool,
    /// It can be animated by time stepping.
    pub time_domain: bool,
    /// It gives impulse responses, as a `ChannelSolver`.
    pub impulse_response: bool,
    /// Its impulse responses come with the geometry of each path.
    pub paths: bool,
    /// It follows the polarisation of the antennas.
    pub polarised: bool,
    /// It can map delay spreads.
    pub delay_spread: bool,
    /// It meshes a volume, so it can show vertical cuts, and it reads `Scene::source_heights_m`.
    pub vertical_cuts: bool,
    /// It is quick enough to be calibrated against a survey.
    pub calibration: bool,
    /// It is quick enough for a map to follow a drag.
    pub interactive: bool,
    /// It shows coarse maps on the way to the full one.
    pub progressive: bool,
    /// It has quick, noisy answers, which it refines.
    pub drafts: bool,
    /// It prepares otherwise for sources on another storey, and so reads `Scene::is_source_elsewhere`.
    pub chooses_by_storey: bool,
    /// It answers for receivers outside the scene's bounds.
    pub gridless: bool,
    /// It has no echoes, and so is weak enough without the furnishing's clutter loss.
    pub ignores_furnishing: bool,
}

impl Capabilities {
    pub const NONE: Self = Self {
        planar: false,
        delay_spread: false,
        drafts: false,
        chooses_by_storey: false,
        field: false,
        time_domain: false,
        impulse_response: false,
        paths: false,
        polarised: false,
        vertical_cuts: false,
        calibration: false,
        interactive: false,
        progressive: false,
        gridless: false,
        ignores_furnishing: false,
    };
}

/// A solver's declaration of itself. It is handed only the settings that it declares, so a cache can key on them.
pub trait SolverDefinition: Solver + Sized {
    /// The settings that it reads, in sections named like the plan's.
    type Settings: Clone + PartialEq + Serialize + Send + Sync + 'static;

    const INFO: SolverInfo;

    fn settings(all: &Settings) -> Self::Settings;

    /// Whether transmitters on nearby channels may share one scene frequency, and so one preparation.
    fn shares_preparation(_settings: &Self::Settings) -> bool {
        false
    }

    /// What the scene will cost, or why it cannot be solved on this machine.
    fn cost(scene: &Scene, settings: &Self::Settings) -> Result<Cost, TooLarge>;

    /// Does the work that no source affects. What an `earlier` solver computed may be reused where it still holds.
    fn prepare(
        scene: &Scene,
        settings: &Self::Settings,
        earlier: Option<&Self>,
        progress: &Progress,
    ) -> Result<Self, SolveError>;

    /// A run to watch. Solvers with the `time_domain` capability have one.
    fn animate(
        _scene: &Scene,
        _settings: &Self::Settings,
        _illumination: &Illumination,
        _waves: &WaveSettings,
    ) -> Option<Result<Box<dyn TimeDomainRun>, TooLarge>> {
        None
    }
}

/// A solver and the settings that it declared. Two that are equal give the same answers for equal scenes.
#[derive(Clone)]
pub struct ConfiguredSolver {
    kind: SolverKind,
    definition: Arc<dyn DynDefinition>,
}

impl ConfiguredSolver {
    pub fn new(kind: SolverKind, settings: &Settings) -> Self {
        Self { kind, definition: (entry(kind).configure)(settings) }
    }

    pub fn kind(&self) -> SolverKind {
        self.kind
    }

    /// The `section.key` of every declared setting.
    pub fn setting_names(&self) -> Vec<String> {
        let sections = self.definition.settings_json();
        let mut names = Vec::new();
        for (section, keys) in sections.as_object().expect("a solver's settings are a struct of sections") {
            for key in keys.as_object().expect("a section is a struct of settings").keys() {
                names.push(format!("{section}.{key}"));
            }
        }
        names
    }

    /// Whether transmitters on nearby channels may share one scene frequency, and so one preparation.
    pub fn shares_preparation(&self) -> bool {
        self.definition.shares_preparation()
    }

    /// What the scene will cost, or why it cannot be solved on this machine.
    pub fn cost(&self, scene: &Scene) -> Result<Cost, TooLarge> {
        self.definition.cost(scene)
    }

    /// Prepares the solver, unless the scene is too large. What an `earlier` one computed is reused where it still holds.
    pub fn prepare(
        &self,
        scene: &Scene,
        earlier: Option<&dyn Solver>,
        progress: &Progress,
    ) -> Result<Arc<dyn Solver>, SolveError> {
        self.cost(scene)?;
        self.definition.prepare(scene, earlier, progress)
    }

    /// A run to watch, if the solver has the `time_domain` capability.
    pub fn animate(
        &self,
        scene: &Scene,
        illumination: &Illumination,
        waves: &WaveSettings,
    ) -> Option<Result<Box<dyn TimeDomainRun>, TooLarge>> {
        self.definition.animate(scene, illumination, waves)
    }
}

impl PartialEq for ConfiguredSolver {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && self.definition.equals(&*other.definition)
    }
}

struct Entry {
    info: &'static SolverInfo,
    configure: fn(&Settings) -> Arc<dyn DynDefinition>,
}

impl Entry {
    fn of<D: SolverDefinition>() -> Self {
        Self { info: const { &D::INFO }, configure: |all| Arc::new(WithSettings::<D>(D::settings(all))) }
    }
}

/// A `SolverDefinition` and its settings, with their types erased.
trait DynDefinition: Any + Send + Sync {
    fn equals(&self, other: &dyn DynDefinition) -> bool;

    fn settings_json(&self) -> serde_json::Value;

    fn shares_preparation(&self) -> bool;

    fn cost(&self, scene: &Scene) -> Result<Cost, TooLarge>;

    fn prepare(
        &self,
        scene: &Scene,
        earlier: Option<&dyn Solver>,
        progress: &Progress,
    ) -> Result<Arc<dyn Solver>, SolveError>;

    fn animate(
        &self,
        scene: &Scene,
        illumination: &Illumination,
        waves: &WaveSettings,
    ) -> Option<Result<Box<dyn TimeDomainRun>, TooLarge>>;
}

struct WithSettings<D: SolverDefinition>(D::Settings);

impl<D: SolverDefinition> DynDefinition for WithSettings<D> {
    fn equals(&self, other: &dyn DynDefinition) -> bool {
        (other as &dyn Any).downcast_ref::<Self>().is_some_and(|other| self.0 == other.0)
    }

    fn settings_json(&self) -> serde_json::Value {
        serde_json::to_value(&self.0).expect("settings are plain data")
    }

    fn shares_preparation(&self) -> bool {
        D::shares_preparation(&self.0)
    }

    fn cost(&self, scene: &Scene) -> Result<Cost, TooLarge> {
        D::cost(scene, &self.0)
    }

    fn prepare(
        &self,
        scene: &Scene,
        earlier: Option<&dyn Solver>,
        progress: &Progress,
    ) -> Result<Arc<dyn Solver>, SolveError> {
        let earlier = earlier.and_then(|solver| (solver as &dyn Any).downcast_ref::<D>());
        Ok(Arc::new(D::prepare(scene, &self.0, earlier, progress)?))
    }

    fn animate(
        &self,
        scene: &Scene,
        illumination: &Illumination,
        waves: &WaveSettings,
    ) -> Option<Result<Box<dyn TimeDomainRun>, TooLarge>> {
        D::animate(scene, &self.0, illumination, waves)
    }
}
