//! Any grid as a movie.

use glam::DVec2;
use rayon::prelude::*;

use super::drive::SourceWaveform;
use super::steady::{Probe, Stepper};
use crate::plan::geometry::{Lattice, Raster};
use crate::plan::settings::{Excitation, WaveView};
use crate::solve::animation::{ProbeWaveform, RunInfo, TimeDomainRun, WAVEFORM_SAMPLES, power_db};

/// A pulse has died when no sample is stronger than this.
const DEAD: f32 = 1e-3;

/// How a grid is started and looked at.
pub trait Projector: Send {
    type Grid: Stepper + Send;

    /// A grid at rest, with a probe at each of these points of the picture.
    fn start(&self, drive: SourceWaveform, watched: &[DVec2]) -> Self::Grid;

    fn sample(&self, grid: &mut Self::Grid) -> Vec<f32>;
}

pub struct FrameSpec {
    /// Where the samples lie in the picture.
    pub lattice: Lattice,
    /// The factor that makes the field 1 at a metre from the source.
    pub scale: f32,
    pub drive: SourceWaveform,
    pub step_s: f64,
    pub info: RunInfo,
}

pub struct FrameSampler<P: Projector> {
    projector: P,
    shot: FrameSpec,
    /// It is made when it is first needed.
    grid: Option<P::Grid>,
    steps: u64,
    /// The latest sample of the field, its squared envelope, and that summed over time.
    field: Vec<f32>,
    envelope: Vec<f32>,
    energy: Vec<f32>,
    /// The drive's squared envelope, summed in the same way.
    driven: f64,
}

impl<P: Projector> FrameSampler<P> {
    pub fn new(projector: P, shot: FrameSpec) -> Self {
        let [field, envelope, energy] = [(); 3].map(|()| vec![0.0; shot.lattice.len()]);
        Self { projector, shot, grid: None, steps: 0, field, envelope, energy, driven: 0.0 }
    }
}

impl<P: Projector> TimeDomainRun for FrameSampler<P> {
    fn info(&self) -> &RunInfo {
        &self.shot.info
    }

    fn time_s(&self) -> f64 {
        self.steps as f64 * self.shot.step_s
    }

    fn advance(&mut self, duration_s: f64) {
        let (projector, drive) = (&self.projector, self.shot.drive);
        let grid = self.grid.get_or_insert_with(|| projector.start(drive, &[]));
        // Two samples up to a quarter period apart give the envelope, whatever the rate of frames.
        let steps = (duration_s / self.shot.step_s).round().max(1.0) as u64;
        let gap = steps.min((0.3 * drive.period()).max(1.0) as u64);
        if steps > gap {
            grid.advance(steps - gap);
            self.field = projector.sample(grid);
        }
        grid.advance(gap);
        let before = std::mem::replace(&mut self.field, projector.sample(grid));
        let (sin, cos) = ((gap as f64 * drive.phase_step) as f32).sin_cos();
        (&mut self.energy, &mut self.envelope, before, &self.field).into_par_iter().with_min_len(4096).for_each(
            |(energy, envelope, a, &b)| {
                *envelope = (a * a + b * b - 2.0 * a * b * cos) / (sin * sin);
                *energy += steps as f32 * *envelope;
            },
        );
        self.driven += (self.steps..self.steps + steps).map(|step| drive.envelope(step as f64).powi(2)).sum::<f64>();
        self.steps += steps;
        for probe in grid.probes() {
            probe.trace.drain(..probe.trace.len().saturating_sub(WAVEFORM_SAMPLES));
        }
        let warnings = &mut self.shot.info.warnings;
        warnings.extend(grid.mishap().filter(|mishap| !warnings.contains(mishap)));
    }

    fn restart(&mut self, watched: &[DVec2]) {
        // The old grid goes first, so that two are never held.
        self.grid = None;
        self.grid = Some(self.projector.start(self.shot.drive, watched));
        [&mut self.field, &mut self.envelope, &mut self.energy].into_iter().for_each(|values| values.fill(0.0));
        (self.steps, self.driven) = (0, 0.0);
    }

    fn picture(&mut self, view: WaveView) -> Raster<f32> {
        let scale = self.shot.scale;
        let in_db = |powers: &[f32], factor: f32| {
            powers.par_iter().with_min_len(4096).map(|power| power_db(power * factor * scale * scale)).collect()
        };
        let values = match view {
            WaveView::Field => self.field.iter().map(|value| value * scale).collect(),
            WaveView::Power => in_db(&self.energy, self.driven.max(1.0).recip() as f32),
            WaveView::Envelope => in_db(&self.envelope, 1.0),
        };
        Raster { lattice: self.shot.lattice, values }
    }

    fn traces(&mut self) -> Vec<ProbeWaveform> {
        let (FrameSpec { step_s, scale, .. }, now_s) = (&self.shot, self.time_s());
        let trace = |probe: &Probe| ProbeWaveform {
            start_s: now_s - probe.trace.len() as f64 * step_s,
            step_s: *step_s,
            values: probe.trace.iter().map(|value| value * scale).collect(),
        };
        self.grid.iter_mut().flat_map(|grid| &*grid.probes()).map(trace).collect()
    }

    fn has_decayed(&self) -> bool {
        self.shot.drive.excitation == Excitation::Pulse
            && self.steps as f64 > self.shot.drive.rise()
            && self.field.iter().all(|value| value.abs() * self.shot.scale < DEAD)
    }
}
