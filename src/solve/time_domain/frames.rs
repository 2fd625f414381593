//! Any grid as a movie.

use glam::DVec2;
use rayon::prelude::*;

use super::stepper::TimeStepper;
use super::waveform::SourceWaveform;
use crate::plan::geometry::{Lattice, Raster};
use crate::plan::settings::{Excitation, WaveView};
use crate::solve::animation::{ProbeWaveform, RunInfo, TimeDomainRun, WAVEFORM_SAMPLES, power_db};

/// A pulse has died when no sample is stronger than this.
const DEAD: f32 = 1e-3;

/// How a grid is started and looked at.
pub trait FrameSource: Send {
    type Grid: TimeStepper + Send;

    /// A grid at rest, with a probe at each of these points of the picture.
    fn start(&self, waveform: SourceWaveform, probes: &[DVec2]) -> Self::Grid;

    fn sample(&self, grid: &mut Self::Grid) -> Vec<f32>;
}

pub struct FrameSpec {
    /// Where the samples lie in the picture.
    pub lattice: Lattice,
    /// The factor that makes the field 1 at a metre from the source.
    pub scale: f32,
    pub waveform: SourceWaveform,
    pub step_s: f64,
    pub info: RunInfo,
}

pub struct FrameSampler<P: FrameSource> {
    frame_source: P,
    spec: FrameSpec,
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

impl<P: FrameSource> FrameSampler<P> {
    pub fn new(frame_source: P, spec: FrameSpec) -> Self {
        let [field, envelope, energy] = [(); 3].map(|()| vec![0.0; spec.lattice.len()]);
        Self { frame_source, spec, grid: None, steps: 0, field, envelope, energy, driven: 0.0 }
    }
}

impl<P: FrameSource> TimeDomainRun for FrameSampler<P> {
    fn info(&self) -> &RunInfo {
        &self.spec.info
    }

    fn time_s(&self) -> f64 {
        self.steps as f64 * self.spec.step_s
    }

    fn advance(&mut self, duration_s: f64) {
        let (frame_source, waveform) = (&self.frame_source, self.spec.waveform);
        let grid = self.grid.get_or_insert_with(|| frame_source.start(waveform, &[]));
        // Two samples up to a quarter period apart give the envelope, whatever the rate of frames.
        let steps = (duration_s / self.spec.step_s).round().max(1.0) as u64;
        let gap = steps.min((0.3 * waveform.period()).max(1.0) as u64);
        if steps > gap {
            grid.advance(steps - gap);
            self.field = frame_source.sample(grid);
        }
        grid.advance(gap);
        let before = std::mem::replace(&mut self.field, frame_source.sample(grid));
        let (sin, cos) = ((gap as f64 * waveform.omega_dt) as f32).sin_cos();
        (&mut self.energy, &mut self.envelope, before, &self.field).into_par_iter().with_min_len(4096).for_each(
            |(energy, envelope, a, &b)| {
                *envelope = (a * a + b * b - 2.0 * a * b * cos) / (sin * sin);
                *energy += steps as f32 * *envelope;
            },
        );
        self.driven += (self.steps..self.steps + steps).map(|step| waveform.envelope(step as f64).powi(2)).sum::<f64>();
        self.steps += steps;
        for samples in grid.probe_samples() {
            samples.drain(..samples.len().saturating_sub(WAVEFORM_SAMPLES));
        }
        let warnings = &mut self.spec.info.warnings;
        warnings.extend(grid.gpu_warning().filter(|gpu_warning| !warnings.contains(gpu_warning)));
    }

    fn restart(&mut self, probes: &[DVec2]) {
        // The old grid goes first, so that two are never held.
        self.grid = None;
        self.grid = Some(self.frame_source.start(self.spec.waveform, probes));
        [&mut self.field, &mut self.envelope, &mut self.energy].into_iter().for_each(|values| values.fill(0.0));
        (self.steps, self.driven) = (0, 0.0);
    }

    fn picture(&mut self, view: WaveView) -> Raster<f32> {
        let scale = self.spec.scale;
        let in_db = |powers: &[f32], factor: f32| {
            powers.par_iter().with_min_len(4096).map(|power| power_db(power * factor * scale * scale)).collect()
        };
        let values = match view {
            WaveView::Field => self.field.iter().map(|value| value * scale).collect(),
            WaveView::Power => in_db(&self.energy, self.driven.max(1.0).recip() as f32),
            WaveView::Envelope => in_db(&self.envelope, 1.0),
        };
        Raster { lattice: self.spec.lattice, values }
    }

    fn traces(&mut self) -> Vec<ProbeWaveform> {
        let (FrameSpec { step_s, scale, .. }, now_s) = (&self.spec, self.time_s());
        let trace = |samples: &Vec<f32>| ProbeWaveform {
            start_s: now_s - samples.len() as f64 * step_s,
            step_s: *step_s,
            values: samples.iter().map(|value| value * scale).collect(),
        };
        self.grid.iter_mut().flat_map(|grid| &*grid.probe_samples()).map(trace).collect()
    }

    fn has_decayed(&self) -> bool {
        self.spec.waveform.excitation == Excitation::Pulse
            && self.steps as f64 > self.spec.waveform.rise()
            && self.field.iter().all(|value| value.abs() * self.spec.scale < DEAD)
    }
}
