//! What is animated, and the charts that go with it.

use std::sync::Arc;

use glam::DVec2;

use super::{Cache, JobError, Request, map, record};
use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::figure::scale::Scale;
use crate::jobs::cache::Scene;
use crate::plan::geometry::{Bounds, Raster, Segment};
use crate::plan::settings::{Choice, Excitation, Settings, SolverKind, WaveScene, WaveView};
use crate::progress::Progress;
use crate::radio::C32;
use crate::solve::animation::{self, HarmonicRun, SectionView, TimeDomainRun};
use crate::solve::{Receivers, Source, Warning, map_bounds, terrain};

#[derive(Clone)]
pub struct AnimationRequest {
    pub request: Request,
    pub stage: WaveScene,
}

impl AnimationRequest {
    /// On the stage that the plan's settings name. Only `fdtd3d` has upright cuts.
    pub fn new(request: Request) -> Self {
        let stage = request.plan.settings.waves.scene;
        let solver =
            if matches!(stage, WaveScene::AlongX | WaveScene::AlongY) { SolverKind::Fdtd3d } else { request.solver };
        Self { request: Request { solver, ..request }, stage }
    }

    /// Whether a job for one already shows what the other asks for.
    pub fn is_same(&self, other: &Self) -> bool {
        let (a, b) = (&self.request, &other.request);
        let (ours, theirs) = (&a.plan.settings, &b.plan.settings);
        let staging = |request: &Request| {
            let Settings { coverage, waves, .. } = &request.plan.settings;
            let source = request.primary_transmitter().ok().map(|id| Source::of(&request.plan, id));
            let cut = (coverage.height_m, waves.cut_m);
            (source, map_bounds(&request.plan, request.storey), cut, waves.source, waves.max_megacells)
        };
        let is_same_plan =
            || staging(a) == staging(b) && ours.solve_alike(theirs, a.solver) && a.plan.has_same_building(&b.plan);
        match self.stage {
            stage if stage != other.stage => false,
            WaveScene::Terrain => ours.terrain == theirs.terrain,
            WaveScene::Tunnel => ours.tunnel == theirs.tunnel && ours.waves.source == theirs.waves.source,
            _ => {
                (a.solver, a.storey) == (b.solver, b.storey)
                    && (Arc::ptr_eq(&a.plan, &b.plan) && a.transmitter == b.transmitter || is_same_plan())
            }
        }
    }

    /// The line in the picture along which the field is plotted against distance. It may be empty.
    pub fn line(&self) -> Vec<DVec2> {
        let Settings { tunnel, channel, .. } = &self.request.plan.settings;
        match self.stage {
            WaveScene::Tunnel => {
                [0.0, tunnel.length_m].map(|x| DVec2::new(x, tunnel.receiver_share * tunnel.radius_m)).into()
            }
            WaveScene::Floor if channel.route.len() > 1 => channel.route.clone(),
            _ => Vec::new(),
        }
    }

    /// The terrain's window shows only the field itself.
    pub fn view(&self) -> WaveView {
        if self.stage == WaveScene::Terrain { WaveView::Field } else { self.request.plan.settings.waves.show }
    }

    pub fn record(&self) -> String {
        let settings = &self.request.plan.settings;
        match self.stage {
            WaveScene::Terrain => record::of(settings, None, None, &["waves", "terrain"]),
            WaveScene::Tunnel => record::of(settings, None, None, &["waves", "tunnel"]),
            _ => record::of(settings, Some(self.request.solver), None, &["waves"]),
        }
    }

    pub(super) fn movie(&self, cache: &Cache, progress: &Progress) -> Result<Box<dyn TimeDomainRun>, JobError> {
        let request = &self.request;
        match self.stage {
            WaveScene::Tunnel => return Ok(animation::tunnel(&request.plan.settings)?),
            WaveScene::Terrain => return Ok(terrain::film(&request.plan.settings.terrain)?),
            _ => {}
        }
        if matches!(request.solver, SolverKind::Fdtd | SolverKind::Tlm | SolverKind::Fdtd3d) {
            let (scene, source) = question(request, cache)?;
            return Ok(scene
                .solver
                .animate(&scene, &source, &request.plan.settings.waves)
                .expect("these solvers step in time")?);
        }
        let Steady { field, frequency_hz, warnings } = steady(request, cache, progress)?;
        Ok(Box::new(HarmonicRun::new(field, frequency_hz, warnings)))
    }

    /// A pulse's energy so far, or a sine's present power, along a line.
    pub(super) fn profile(&self, movie: &mut dyn TimeDomainRun, line: &[DVec2]) -> Chart {
        let is_pulse = self.request.plan.settings.waves.source == Excitation::Pulse;
        let power = movie.picture(if is_pulse { WaveView::Power } else { WaveView::Envelope });
        let (mut points, mut before_m) = (Vec::new(), 0.0);
        for leg in line.windows(2).map(|ends| Segment::new(ends[0], ends[1])) {
            let count = (leg.length() / power.lattice.step_m).clamp(1.0, 1500.0) as u32;
            let places = (0..count).map(|index| leg.length() * f64::from(index) / f64::from(count));
            points.extend(places.filter_map(|m| Some([before_m + m, power.at(leg.at(m))?.max(-120.0).into()])));
            before_m += leg.length();
        }
        let top = (points.iter().fold(-40.0, |most, point| point[1].max(most)) / 10.0).ceil() * 10.0;
        let x = Axis::new("Distance (m)", "distance_m").over(0.0, before_m.max(1e-3));
        Chart::new("Field against distance", x, Axis::new("Field (dB re 1 m)", "field_db").over(top - 60.0, top))
            .with([Series::new("", Style::Line, 0, points)])
    }
}

/// An upright picture between its axes.
pub fn section(cut: &SectionView, picture: Arc<Raster<f32>>, view: WaveView) -> Chart {
    let Bounds { min, max } = cut.bounds;
    let x = Axis::new(cut.axes[0], "along_m").over(min.x, max.x);
    let chart = Chart::new(&cut.title, x, Axis::new(cut.axes[1], "up_m").over(min.y, max.y));
    let scale = Scale::of_waves(view);
    let field = Some((picture, Scale { title: cut.legend.map_or(scale.title.clone(), Into::into), ..scale }));
    Chart { field, ..chart.with(cut.solids.iter().map(|outline| Series::solid(outline))) }
}

fn question(request: &Request, cache: &Cache) -> Result<(Scene, Source), JobError> {
    let lattice = map::lattice(&request.plan, request.storey, 1, request.solver)?;
    Ok(cache.site(&request.plan).question(request, request.primary_transmitter()?, Receivers::Map(lattice)))
}

pub(super) struct Steady {
    pub field: Raster<C32>,
    pub frequency_hz: f64,
    pub warnings: Vec<Warning>,
}

pub(super) fn steady(request: &Request, cache: &Cache, progress: &Progress) -> Result<Steady, JobError> {
    let (scene, source) = question(request, cache)?;
    let cost = scene.solver.cost(&scene)?;
    let split = cost.prepare_s / (cost.prepare_s + cost.each_source_s);
    let prepared = cache.prepared(&scene, &progress.part(0.0, split))?;
    let solver = prepared.solver.as_field_solver().ok_or(JobError::NoField(request.solver.label()))?;
    let (field, frequency_hz) = (solver.field(&source, &progress.part(split, 1.0))?, solver.frequency_hz());
    let lowered = Warning::if_lowered(scene.frequency_hz, frequency_hz);
    Ok(Steady { field, frequency_hz, warnings: lowered.into_iter().chain(scene.warnings(&source)).collect() })
}
