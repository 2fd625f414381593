//! Runs to watch: a field that advances when asked, and the waveforms at chosen points.

use std::any::Any;
use std::sync::Arc;

use glam::DVec2;

use super::Warning;
pub use super::tunnel::animate as tunnel;
use crate::plan::geometry::{Bounds, Raster};
use crate::progress::CostEstimate;
use crate::radio::C32;

/// A waveform keeps its latest samples, this many.
pub const WAVEFORM_SAMPLES: usize = 20_000;

/// The field at a point over time.
#[derive(Debug, Clone, PartialEq)]
pub struct ProbeWaveform {
    pub start_s: f64,
    /// The time between samples.
    pub step_s: f64,
    pub values: Vec<f32>,
}

impl ProbeWaveform {
    /// Its samples as points of a plot against time in nanoseconds.
    pub fn in_ns(&self) -> impl Iterator<Item = [f64; 2]> {
        self.values
            .iter()
            .enumerate()
            .map(|(step, &value)| [(self.start_s + step as f64 * self.step_s) * 1e9, value.into()])
    }
}

/// The title, axes and outlines of a vertical section.
#[derive(Debug, Clone, PartialEq)]
pub struct SectionView {
    pub title: String,
    /// The labels of the horizontal and the vertical axis.
    pub axes: [&'static str; 2],
    pub bounds: Bounds,
    /// The outlines of the solids that it cuts.
    pub solids: Vec<Vec<DVec2>>,
    /// The colour scale's title, where the field is not relative to that at a metre.
    pub legend: Option<&'static str>,
}

/// What does not change during a run.
#[derive(Debug, Clone, PartialEq)]
pub struct RunInfo {
    /// The frequency that is simulated.
    pub frequency_hz: f64,
    /// The simulated time after which there is little new to see.
    pub length_s: f64,
    /// What simulating `length_s` takes.
    pub estimate: CostEstimate,
    /// The vertical section that the frames show. Without it they lie in the floor plan.
    pub cut: Option<Arc<SectionView>>,
    pub warnings: Vec<Warning>,
}

/// A run as it was at one time.
pub struct Checkpoint {
    pub time_s: f64,
    pub bytes: usize,
    pub(super) state: Box<dyn Any + Send>,
}

/// A field that is advanced in time and sampled into frames.
///
/// Fields are scaled to an amplitude of 1 at a metre from the source in free space.
pub trait TimeDomainRun: Any + Send {
    fn info(&self) -> &RunInfo;

    fn info_mut(&mut self) -> &mut RunInfo;

    fn time_s(&self) -> f64;

    /// The time step.
    fn step_s(&self) -> f64;

    /// Advances by about this time, and by at least one time step.
    fn advance(&mut self, duration_s: f64);

    /// Starts again from rest, with a probe at each of these points.
    fn restart(&mut self, probes: &[DVec2]);

    /// Absent where the state cannot be had.
    fn save(&mut self) -> Option<Checkpoint>;

    /// Goes to a checkpoint that it saved with the probes that it has now.
    fn restore(&mut self, checkpoint: &Checkpoint);

    /// Right after `restart`, goes on from where a run on the plan before an edit has got to. Returns whether it could.
    fn take_over(&mut self, _earlier: &mut dyn TimeDomainRun) -> bool {
        false
    }

    /// The analytic signal now: its real part is the field, and its magnitude the envelope.
    fn signal(&mut self) -> Raster<C32>;

    /// The squared envelope, averaged since the start as if the source had been steady.
    fn mean_power(&mut self) -> Raster<f32> {
        let signal = self.signal();
        Raster { lattice: signal.lattice, values: signal.values.iter().map(C32::norm_sqr).collect() }
    }

    /// What each probe has recorded.
    fn probe_waveforms(&mut self) -> Vec<ProbeWaveform>;

    /// Whether a pulse has left or been absorbed.
    fn has_decayed(&self) -> bool;
}

/// A time-harmonic field, animated by rotating its phasors.
pub struct HarmonicRun {
    field: Arc<Raster<C32>>,
    info: RunInfo,
    time_s: f64,
    /// The phasor at each probe.
    probes: Vec<C32>,
}

impl HarmonicRun {
    pub fn new(field: Raster<C32>, frequency_hz: f64, warnings: Vec<Warning>) -> Self {
        let info = RunInfo {
            frequency_hz,
            length_s: frequency_hz.recip(),
            estimate: CostEstimate::default(),
            cut: None,
            warnings,
        };
        Self { field: Arc::new(field), info, time_s: 0.0, probes: Vec::new() }
    }

    /// exp(jωt).
    fn carrier(&self, time_s: f64) -> C32 {
        C32::cis((std::f64::consts::TAU * (time_s * self.info.frequency_hz).fract()) as f32)
    }
}

impl TimeDomainRun for HarmonicRun {
    fn info(&self) -> &RunInfo {
        &self.info
    }

    fn info_mut(&mut self) -> &mut RunInfo {
        &mut self.info
    }

    fn time_s(&self) -> f64 {
        self.time_s
    }

    fn advance(&mut self, duration_s: f64) {
        self.time_s += duration_s;
    }

    fn restart(&mut self, probes: &[DVec2]) {
        self.time_s = 0.0;
        self.probes = probes.iter().map(|&point| self.field.at(point).unwrap_or_default()).collect();
    }

    fn step_s(&self) -> f64 {
        1e-6 * self.info.length_s
    }

    fn save(&mut self) -> Option<Checkpoint> {
        Some(Checkpoint { time_s: self.time_s, bytes: 0, state: Box::new(()) })
    }

    fn restore(&mut self, checkpoint: &Checkpoint) {
        self.time_s = checkpoint.time_s;
    }

    fn signal(&mut self) -> Raster<C32> {
        let carrier = self.carrier(self.time_s);
        Raster { lattice: self.field.lattice, values: self.field.values.iter().map(|value| value * carrier).collect() }
    }

    fn probe_waveforms(&mut self) -> Vec<ProbeWaveform> {
        let step_s = self.info.length_s / 32.0;
        let start_s = (self.time_s - 128.0 * step_s).max(0.0);
        let times = (0..=128).map(|index| start_s + f64::from(index) * step_s);
        let trace = |value: &C32| ProbeWaveform {
            start_s,
            step_s,
            values: times.clone().map(|time_s| (value * self.carrier(time_s)).re).collect(),
        };
        self.probes.iter().map(trace).collect()
    }

    fn has_decayed(&self) -> bool {
        false
    }
}
