//! Frames of an animation from any time-stepped grid: the field, its envelope, and its mean power.

use glam::DVec2;
use rayon::prelude::*;

use super::stepper::TimeStepper;
use super::waveform::SourceWaveform;
use crate::plan::geometry::{Lattice, Raster};
use crate::plan::settings::{Excitation, WaveView};
use crate::solve::animation::{ProbeWaveform, RunInfo, TimeDomainRun, WAVEFORM_SAMPLES, power_db};

/// A pulse has decayed when no sample is stronger than this, relative to the field at a metre.
const DECAYED_AMPLITUDE: f32 = 1e-3;

/// How a grid is started and sampled.
pub trait FrameSource: Send {
    type Grid: TimeStepper + Send;

    /// A grid at rest, with a probe at each of these points of the frame.
    fn start(&self, waveform: SourceWaveform, probes: &[DVec2]) -> Self::Grid;

    /// The field at the points of `FrameSpec::lattice`.
    fn sample(&self, grid: &mut Self::Grid) -> Vec<f32>;
}

pub struct FrameSpec {
    /// Where the samples lie in the frame.
    pub lattice: Lattice,
    /// The factor that makes the field 1 at a metre from the source.
    pub scale: f32,
    pub waveform: SourceWaveform,
    /// The time step.
    pub dt_s: f64,
    pub info: RunInfo,
}

pub struct FrameSampler<F: FrameSource> {
    frame_source: F,
    spec: FrameSpec,
    /// It is made when it is first needed.
    grid: Option<F::Grid>,
    steps: u64,
    /// The latest sample of the field.
    field: Vec<f32>,
    /// The field's squared envelope.
    envelope: Vec<f32>,
    /// The field's squared envelope, summed over all time steps.
    energy: Vec<f32>,
    /// The source's squared envelope, summed over all time steps.
    source_energy: f64,
}

impl<F: FrameSource> FrameSampler<F> {
    pub fn new(frame_source: F, spec: FrameSpec) -> Self {
        let count = spec.lattice.len();
        Self {
            frame_source,
            spec,
            grid: None,
            steps: 0,
            field: vec![0.0; count],
            envelope: vec![0.0; count],
            energy: vec![0.0; count],
            source_energy: 0.0,
        }
    }
}

impl<F: FrameSource> TimeDomainRun for FrameSampler<F> {
    fn info(&self) -> &RunInfo {
        &self.spec.info
    }

    fn time_s(&self) -> f64 {
        self.steps as f64 * self.spec.dt_s
    }

    fn advance(&mut self, duration_s: f64) {
        let waveform = self.spec.waveform;
        let grid = self.grid.get_or_insert_with(|| self.frame_source.start(waveform, &[]));
        // Two samples up to 0.3 periods apart give the envelope, whatever the frame rate.
        let steps = (duration_s / self.spec.dt_s).round().max(1.0) as u64;
        let interval = steps.min((0.3 * waveform.period()).max(1.0) as u64);
        if steps > interval {
            grid.advance(steps - interval);
            self.field = self.frame_source.sample(grid);
        }
        grid.advance(interval);
        let previous = std::mem::replace(&mut self.field, self.frame_source.sample(grid));
        let (sin, cos) = ((interval as f64 * waveform.omega_dt) as f32).sin_cos();
        (&mut self.energy, &mut self.envelope, previous, &self.field).into_par_iter().with_min_len(4096).for_each(
            |(energy, envelope, a, &b)| {
                *envelope = (a * a + b * b - 2.0 * a * b * cos) / (sin * sin);
                *energy += steps as f32 * *envelope;
            },
        );
        self.source_energy +=
            (self.steps..self.steps + steps).map(|step| waveform.envelope(step as f64).powi(2)).sum::<f64>();
        self.steps += steps;
        for samples in grid.probe_samples() {
            samples.drain(..samples.len().saturating_sub(WAVEFORM_SAMPLES));
        }
        if let Some(warning) = grid.gpu_warning()
            && !self.spec.info.warnings.contains(&warning)
        {
            self.spec.info.warnings.push(warning);
        }
    }

    fn restart(&mut self, probes: &[DVec2]) {
        // The old grid is dropped first, so that two are never in memory.
        self.grid = None;
        self.grid = Some(self.frame_source.start(self.spec.waveform, probes));
        self.field.fill(0.0);
        self.envelope.fill(0.0);
        self.energy.fill(0.0);
        self.steps = 0;
        self.source_energy = 0.0;
    }

    fn picture(&mut self, view: WaveView) -> Raster<f32> {
        let scale = self.spec.scale;
        let in_db = |powers: &[f32], factor: f32| {
            powers.par_iter().with_min_len(4096).map(|power| power_db(power * factor * scale * scale)).collect()
        };
        let values = match view {
            WaveView::Field => self.field.iter().map(|value| value * scale).collect(),
            WaveView::Power => in_db(&self.energy, self.source_energy.max(1.0).recip() as f32),
            WaveView::Envelope => in_db(&self.envelope, 1.0),
        };
        Raster { lattice: self.spec.lattice, values }
    }

    fn probe_waveforms(&mut self) -> Vec<ProbeWaveform> {
        let FrameSpec { dt_s, scale, .. } = self.spec;
        let now_s = self.time_s();
        let Some(grid) = &mut self.grid else { return Vec::new() };
        let waveform = |samples: &Vec<f32>| ProbeWaveform {
            start_s: now_s - samples.len() as f64 * dt_s,
            step_s: dt_s,
            values: samples.iter().map(|value| value * scale).collect(),
        };
        grid.probe_samples().iter().map(waveform).collect()
    }

    fn has_decayed(&self) -> bool {
        self.spec.waveform.excitation == Excitation::Pulse
            && self.steps as f64 > self.spec.waveform.transient_steps()
            && self.field.iter().all(|value| value.abs() * self.spec.scale < DECAYED_AMPLITUDE)
    }
}
