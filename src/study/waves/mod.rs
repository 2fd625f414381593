//! Waves to watch: a steady field, or a run in the time domain on the floor, in a tunnel or over terrain.

mod spectrum;
mod still;
#[cfg(test)]
mod tests;
#[cfg(any(test, feature = "gui"))]
mod timeline;

use std::sync::Arc;

use glam::DVec2;

pub use self::spectrum::spectra;
pub use self::still::{Exposure, Still};
#[cfg(any(test, feature = "gui"))]
pub use self::timeline::Timeline;
use super::curves::Curve;
use super::{Request, Selection, StudyError, coverage};
use crate::plan::Transmitter;
use crate::plan::geometry::{Bounds, Segment};
use crate::plan::settings::{
    EditorSettings, Excitation, Settings, SolverKind, WaveScene, WaveSettings, WaveSources, WaveView,
};
use crate::progress::{CostEstimate, Progress};
use crate::radio::db_from_power;
use crate::simulator::{Cache, Simulator, SteadyField, WaveQuery};
use crate::solve::animation::TimeDomainRun;
use crate::solve::map_bounds;
use crate::solve::{Source, registry};

const MAX_POINTS_PER_LEG: f64 = 1500.0;
const PROFILE_FLOOR_DB: f64 = -120.0;

/// What is to be animated.
#[derive(Clone)]
pub struct AnimationRequest {
    pub request: Request,
    pub scene: WaveScene,
}

/// The field's strength along a line.
pub struct FieldProfile {
    /// dB against the distance along the line, in metres.
    pub points: Curve,
    pub length_m: f64,
}

/// The steady field of the source that the `waves` settings describe.
pub fn field(simulator: &Simulator, selection: Selection, progress: &Progress) -> Result<SteadyField, StudyError> {
    Ok(simulator.field(&query(simulator, selection)?, progress)?)
}

/// Whether one of two solvers has time steps and the other not, so that only a sine can be compared.
pub fn compares_with_steady(solvers: [SolverKind; 2]) -> bool {
    let [first, second] = solvers.map(|solver| registry::info(solver).capabilities.time_domain);
    first != second
}

fn query(simulator: &Simulator, selection: Selection) -> Result<WaveQuery, StudyError> {
    let plan = simulator.plan();
    let transmitter = match selection.primary_transmitter(plan) {
        Err(_) if plan.settings.waves.sources == WaveSources::PlaneWave => None,
        found => Some(found?),
    };
    Ok(WaveQuery {
        storey: selection.storey,
        transmitter,
        map: coverage::lattice(simulator, selection.storey, 1, None)?,
    })
}

impl AnimationRequest {
    /// In the scene that the plan's settings name. A vertical cut takes a solver that has them.
    pub fn new(mut request: Request) -> Self {
        let scene = request.plan.settings.waves.scene;
        let able = registry::with(|capabilities| capabilities.vertical_cuts);
        if matches!(scene, WaveScene::AlongX | WaveScene::AlongY) && !able.contains(&request.solver) {
            request.solver = able[0];
        }
        Self { request, scene }
    }

    pub fn settings(&self) -> &WaveSettings {
        &self.request.plan.settings.waves
    }

    /// The transmitters that send the waves, the first one first. A plane wave has none.
    pub fn transmitters(&self) -> Vec<&Transmitter> {
        let plan = &self.request.plan;
        let Ok(first) = self.request.primary_transmitter() else { return Vec::new() };
        match self.settings().sources {
            WaveSources::PlaneWave => Vec::new(),
            WaveSources::All => {
                let others = plan.coherent_with(first).filter(|(id, _)| id.storey == first.storey);
                [plan.transmitter(first)].into_iter().chain(others.map(|(_, own)| own)).collect()
            }
            WaveSources::One | WaveSources::Beam | WaveSources::Array => vec![plan.transmitter(first)],
        }
    }

    /// The frequency of the waves where their settings name none.
    #[cfg(feature = "gui")]
    pub fn own_frequency_mhz(&self) -> f64 {
        let first = self.request.primary_transmitter().map(|id| self.request.plan.transmitter(id));
        first.map_or(WaveSettings::USUAL_FREQUENCY_MHZ, |first| first.frequency_mhz)
    }

    /// The run at its start. Its estimate is that of one run through, plus `drawing`.
    pub fn start(
        &self,
        cache: &Cache,
        drawing: CostEstimate,
        progress: &Progress,
    ) -> Result<Box<dyn TimeDomainRun>, StudyError> {
        let simulator = self.request.simulator(cache);
        let run = match self.scene {
            WaveScene::Tunnel => simulator.animate_tunnel()?,
            WaveScene::Terrain => simulator.animate_terrain()?,
            WaveScene::Floor | WaveScene::AlongX | WaveScene::AlongY => {
                let query = query(&simulator, self.request.selection())?;
                if !simulator.capabilities().time_domain {
                    progress.set_estimate(simulator.estimate_field(&query)? + drawing)?;
                }
                simulator.animate(&query, progress)?
            }
        };
        progress.set_estimate(run.info().estimate + drawing)?;
        Ok(run)
    }

    /// Whether a run that was started for one shows what the other asks for.
    pub fn is_same(&self, other: &Self) -> bool {
        let ours = &self.request;
        let theirs = &other.request;
        let is_one_plan = Arc::ptr_eq(&ours.plan, &theirs.plan);
        if self.scene != other.scene || !is_one_plan && self.run_settings() != other.run_settings() {
            return false;
        }
        if matches!(self.scene, WaveScene::Terrain | WaveScene::Tunnel) {
            return true;
        }
        if is_one_plan && ours.solver == theirs.solver && ours.selection() == theirs.selection() {
            return true;
        }
        let source = |request: &Request| request.primary_transmitter().ok().map(|id| Source::of(&request.plan, id));
        ours.has_same_scene(theirs)
            && source(ours) == source(theirs)
            && self.transmitters() == other.transmitters()
            && map_bounds(&ours.plan, ours.storey) == map_bounds(&theirs.plan, theirs.storey)
    }

    /// The settings, less those that may change while a run goes on. Any other, and so any new one, starts it again.
    fn run_settings(&self) -> Settings {
        let mut settings = self.request.plan.settings.clone();
        let WaveSettings { show, brightness_db, walls, .. } = WaveSettings::default();
        settings.waves = WaveSettings { show, brightness_db, walls, ..settings.waves };
        settings.channel.route.clear();
        settings.editor = EditorSettings::default();
        settings
    }

    /// The line in the picture along which the field is plotted against distance. It may be empty.
    pub fn line(&self) -> Vec<DVec2> {
        let Settings { tunnel, channel, .. } = &self.request.plan.settings;
        match self.scene {
            WaveScene::Tunnel => {
                [0.0, tunnel.length_m].map(|x| DVec2::new(x, tunnel.receiver_share * tunnel.radius_m)).into()
            }
            WaveScene::Floor if channel.route.len() > 1 => channel.route.clone(),
            _ => Vec::new(),
        }
    }

    /// Whether the solver has only a steady state, whose phase is turned.
    pub fn is_steady(&self) -> bool {
        self.scene == WaveScene::Floor && !registry::info(self.request.solver).capabilities.time_domain
    }

    /// The box that rays light, if the magnifier is in use.
    pub fn magnified(&self) -> Option<Bounds> {
        self.settings().bounds().filter(|_| self.scene == WaveScene::Floor && self.settings().magnify)
    }

    /// Whether the source is a sine, and not a pulse.
    pub fn is_continuous(&self) -> bool {
        self.is_steady() || self.scene != WaveScene::Terrain && self.settings().source == Excitation::Continuous
    }

    /// The terrain's sliding window shows only the field itself.
    pub fn view(&self) -> WaveView {
        if self.scene == WaveScene::Terrain { WaveView::Field } else { self.settings().show }
    }

    /// The `steady_power` along a line.
    pub fn profile(&self, run: &mut dyn TimeDomainRun, line: &[DVec2]) -> FieldProfile {
        let power = self.steady_power(run);
        let mut profile = FieldProfile { points: Vec::new(), length_m: 0.0 };
        for ends in line.windows(2) {
            let leg = Segment::new(ends[0], ends[1]);
            let count = (leg.length() / power.lattice.step_m).clamp(1.0, MAX_POINTS_PER_LEG) as u32;
            for index in 0..count {
                let along_m = leg.length() * f64::from(index) / f64::from(count);
                if let Some(power) = power.at(leg.at(along_m)) {
                    profile
                        .points
                        .push([profile.length_m + along_m, db_from_power(power.into()).max(PROFILE_FLOOR_DB)]);
                }
            }
            profile.length_m += leg.length();
        }
        profile
    }
}
