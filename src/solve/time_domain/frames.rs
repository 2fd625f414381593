//! Frames of an animation from any time-stepped grid: the field with its envelope and phase, and its mean power.

use std::any::Any;

use glam::DVec2;
use rayon::prelude::*;

use super::stepper::{TimeStepper, fill};
use super::waveform::SourceWaveform;
use crate::plan::geometry::{Lattice, Raster};
use crate::plan::settings::Excitation;
use crate::radio::C32;
use crate::solve::animation::{Checkpoint, ProbeWaveform, RunInfo, TimeDomainRun, WAVEFORM_SAMPLES};

/// A pulse has decayed when no sample is stronger than this share of the field at a metre, or of its own peak.
const DECAYED_AMPLITUDE: f32 = 1e-3;

/// How a grid is started and sampled.
pub trait FrameSource: Send + 'static {
    type Grid: TimeStepper + Send;

    /// A grid at rest, with a probe at each of these points of the frame.
    fn start(&self, waveform: SourceWaveform, probes: &[DVec2]) -> Self::Grid;

    /// The field at the points of `FrameSpec::lattice`.
    fn sample(&self, grid: &mut Self::Grid) -> Vec<f32>;

    /// Gives a new grid the field of one for the plan before an edit, and returns whether it could.
    fn take_over(&self, _grid: &mut Self::Grid, _earlier: &Self, _earlier_grid: &mut Self::Grid) -> bool {
        false
    }
}

pub struct FrameSpec {
    /// Where the samples lie in the frame.
    pub lattice: Lattice,
    /// The factor that makes the field 1 at a metre from the source.
    pub scale: f32,
    pub waveform: SourceWaveform,
    /// The time steps until a pulse is over at every source.
    pub driven_steps: f64,
    /// The time step.
    pub dt_s: f64,
    pub info: RunInfo,
}

/// What has been sampled of a grid so far.
#[derive(Clone)]
struct Samples {
    steps: u64,
    /// The analytic signal: its real part is the field, and its magnitude the envelope.
    signal: Vec<C32>,
    /// The field's squared envelope, summed over all time steps.
    energy: Vec<f32>,
    /// The source's squared envelope, summed over all time steps.
    source_energy: f64,
    /// The highest squared envelope now, and so far.
    peak: f32,
    highest_peak: f32,
}

/// The state of a `Checkpoint`.
struct Saved {
    samples: Samples,
    arrays: Vec<f32>,
    probe_samples: Vec<Vec<f32>>,
}

pub struct FrameSampler<F: FrameSource> {
    frame_source: F,
    spec: FrameSpec,
    /// It is made when it is first needed.
    grid: Option<F::Grid>,
    samples: Samples,
}

impl Samples {
    fn at_rest(count: usize) -> Self {
        let (signal, energy) = (vec![C32::ZERO; count], vec![0.0; count]);
        Self { steps: 0, signal, energy, source_energy: 0.0, peak: 0.0, highest_peak: 0.0 }
    }
}

impl<F: FrameSource> FrameSampler<F> {
    pub fn new(frame_source: F, spec: FrameSpec) -> Self {
        Self { frame_source, samples: Samples::at_rest(spec.lattice.len()), spec, grid: None }
    }

    /// Two samples up to 0.3 periods apart give the analytic signal, whatever the frame rate.
    fn advance_and_sample(&mut self, steps: u64) {
        let FrameSpec { waveform, scale, .. } = self.spec;
        let grid = self.grid.get_or_insert_with(|| self.frame_source.start(waveform, &[]));
        let Samples { signal, energy, .. } = &mut self.samples;
        let interval = steps.min((0.3 * waveform.period()).ceil() as u64);
        if steps > interval {
            grid.advance(steps - interval);
            let field = self.frame_source.sample(grid);
            signal.par_iter_mut().zip(field).with_min_len(4096).for_each(|(signal, value)| signal.re = value * scale);
        }
        grid.advance(interval);
        let (sin, cos) = ((interval as f64 * waveform.omega_dt) as f32).sin_cos();
        let update = |(signal, energy, value): (&mut C32, &mut f32, f32)| {
            let now = value * scale;
            *signal = C32::new(now, (signal.re - now * cos) / sin);
            *energy += steps as f32 * signal.norm_sqr();
            signal.norm_sqr()
        };
        let all = (signal, energy, self.frame_source.sample(grid)).into_par_iter().with_min_len(4096);
        let peak = all.map(update).reduce(|| 0.0, f32::max);

        let samples = &mut self.samples;
        let taken = samples.steps..samples.steps + steps;
        samples.source_energy += taken.map(|step| waveform.envelope(step as f64).powi(2)).sum::<f64>();
        samples.steps += steps;
        samples.peak = peak;
        samples.highest_peak = samples.highest_peak.max(peak);
    }
}

impl<F: FrameSource> TimeDomainRun for FrameSampler<F> {
    fn info(&self) -> &RunInfo {
        &self.spec.info
    }

    fn info_mut(&mut self) -> &mut RunInfo {
        &mut self.spec.info
    }

    fn time_s(&self) -> f64 {
        self.samples.steps as f64 * self.spec.dt_s
    }

    fn step_s(&self) -> f64 {
        self.spec.dt_s
    }

    fn advance(&mut self, duration_s: f64) {
        // The mean power needs a few samples of each pulse that passes.
        let longest = (0.15 * self.spec.waveform.transient_steps()).ceil() as u64;
        let mut left = (duration_s / self.spec.dt_s).round().max(1.0) as u64;
        while left > 0 {
            let steps = left.div_ceil(left.div_ceil(longest));
            self.advance_and_sample(steps);
            left -= steps;
        }
        let Some(grid) = &mut self.grid else { return };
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
        self.samples = Samples::at_rest(self.spec.lattice.len());
    }

    fn save(&mut self) -> Option<Checkpoint> {
        let grid = self.grid.as_mut()?;
        let arrays = grid.state().arrays.concat();
        let bytes = size_of::<f32>() * (arrays.len() + 3 * self.samples.energy.len());
        let saved = Saved { samples: self.samples.clone(), arrays, probe_samples: grid.probe_samples().into() };
        Some(Checkpoint { time_s: self.time_s(), bytes, state: Box::new(saved) })
    }

    fn restore(&mut self, checkpoint: &Checkpoint) {
        let saved: &Saved = checkpoint.state.downcast_ref().expect("the checkpoint is this run's");
        let grid = self.grid.as_mut().expect("a run that was saved has a grid");
        let state = grid.state();
        *state.step = saved.samples.steps;
        fill(state.arrays, &saved.arrays);
        grid.probe_samples().clone_from_slice(&saved.probe_samples);
        self.samples = saved.samples.clone();
    }

    fn take_over(&mut self, earlier: &mut dyn TimeDomainRun) -> bool {
        let Some(earlier) = (earlier as &mut dyn Any).downcast_mut::<Self>() else { return false };
        let key = |spec: &FrameSpec| (spec.lattice, spec.waveform.omega_dt, spec.waveform.excitation);
        // A pulse has passed by, and would not show what has changed.
        let is_alike = key(&self.spec) == key(&earlier.spec) && self.spec.waveform.excitation == Excitation::Continuous;
        let (Some(grid), Some(earlier_grid), true) = (&mut self.grid, &mut earlier.grid, is_alike) else {
            return false;
        };
        let has_taken_over = self.frame_source.take_over(grid, &earlier.frame_source, earlier_grid);
        if has_taken_over {
            // The mean power starts again, from the field as it is.
            let energy = earlier.samples.signal.iter().map(C32::norm_sqr).collect();
            self.samples = Samples { energy, source_energy: 1.0, ..earlier.samples.clone() };
        }
        has_taken_over
    }

    fn signal(&mut self) -> Raster<C32> {
        Raster { lattice: self.spec.lattice, values: self.samples.signal.clone() }
    }

    fn mean_power(&mut self) -> Raster<f32> {
        let share = self.samples.source_energy.max(1.0).recip() as f32;
        Raster { lattice: self.spec.lattice, values: self.samples.energy.iter().map(|energy| energy * share).collect() }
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
        let Samples { steps, peak, highest_peak, .. } = self.samples;
        self.spec.waveform.excitation == Excitation::Pulse
            && steps as f64 > self.spec.driven_steps
            && peak <= DECAYED_AMPLITUDE.powi(2) * highest_peak.min(1.0)
    }
}
