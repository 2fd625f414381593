//! Waves to watch: a field that moves on when asked, and the waveforms at chosen points.

use std::sync::Arc;

use glam::DVec2;

use super::Warning;
pub use super::tunnel::animate as tunnel;
use crate::plan::geometry::{Bounds, Raster};
use crate::plan::settings::WaveView;
use crate::progress::CostEstimate;
use crate::radio::{C32, db_from_power};

/// A waveform keeps its latest samples, this many.
pub const WAVEFORM_SAMPLES: usize = 20_000;

/// The field at a point over time.
#[derive(Debug, Clone, PartialEq)]
pub struct ProbeWaveform {
    pub start_s: f64,
    pub step_s: f64,
    pub values: Vec<f32>,
}

impl ProbeWaveform {
    pub fn in_ns(&self) -> impl Iterator<Item = [f64; 2]> {
        self.values.iter().enumerate().map(|(step, &it)| [(self.start_s + step as f64 * self.step_s) * 1e9, it.into()])
    }
}

/// An upright picture's surroundings.
#[derive(Debug, Clone, PartialEq)]
pub struct SectionView {
    pub title: String,
    /// What runs to the right, and what up.
    pub axes: [&'static str; 2],
    pub bounds: Bounds,
    /// The outlines of what stands in it.
    pub solids: Vec<Vec<DVec2>>,
    /// The colour scale's title, where the field is scaled otherwise than usual.
    pub legend: Option<&'static str>,
}

/// What does not change while a movie runs.
#[derive(Debug, Clone, PartialEq)]
pub struct RunInfo {
    /// The frequency that is simulated.
    pub frequency_hz: f64,
    /// How long there is something new to see.
    pub length_s: f64,
    /// What that much takes.
    pub estimate: CostEstimate,
    /// Without it, the picture lies in the floor plan.
    pub cut: Option<Arc<SectionView>>,
    pub warnings: Vec<Warning>,
}

/// Fields are scaled to an amplitude of 1 at a metre from the source in free space.
pub trait TimeDomainRun: Send {
    fn info(&self) -> &RunInfo;

    fn time_s(&self) -> f64;

    /// Moves on by at least one step.
    fn advance(&mut self, duration_s: f64);

    /// Starts again from nothing, keeping the waveforms at these points.
    fn restart(&mut self, watched: &[DVec2]);

    /// The signed field, or its power in dB.
    fn picture(&mut self, view: WaveView) -> Raster<f32>;

    fn traces(&mut self) -> Vec<ProbeWaveform>;

    /// Whether a pulse has left or been absorbed.
    fn has_decayed(&self) -> bool;
}

pub fn power_db(power: f32) -> f32 {
    db_from_power(f64::from(power).max(1e-20)) as f32
}

/// A steady field, played by turning its phase.
pub struct HarmonicRun {
    field: Arc<Raster<C32>>,
    info: RunInfo,
    time_s: f64,
    watched: Vec<C32>,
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
        Self { field: Arc::new(field), info, time_s: 0.0, watched: Vec::new() }
    }

    fn turn(&self, time_s: f64) -> C32 {
        C32::cis((std::f64::consts::TAU * (time_s * self.info.frequency_hz).fract()) as f32)
    }
}

impl TimeDomainRun for HarmonicRun {
    fn info(&self) -> &RunInfo {
        &self.info
    }

    fn time_s(&self) -> f64 {
        self.time_s
    }

    fn advance(&mut self, duration_s: f64) {
        self.time_s += duration_s;
    }

    fn restart(&mut self, watched: &[DVec2]) {
        self.time_s = 0.0;
        self.watched = watched.iter().map(|&point| self.field.at(point).unwrap_or_default()).collect();
    }

    fn picture(&mut self, view: WaveView) -> Raster<f32> {
        let turn = self.turn(self.time_s);
        let shown = |value: &C32| if view == WaveView::Field { (value * turn).re } else { power_db(value.norm_sqr()) };
        Raster { lattice: self.field.lattice, values: self.field.values.iter().map(shown).collect() }
    }

    fn traces(&mut self) -> Vec<ProbeWaveform> {
        let step_s = self.info.length_s / 32.0;
        let start_s = (self.time_s - 128.0 * step_s).max(0.0);
        let times = (0..=128).map(|index| start_s + f64::from(index) * step_s);
        let trace = |value: &C32| ProbeWaveform {
            start_s,
            step_s,
            values: times.clone().map(|time_s| (value * self.turn(time_s)).re).collect(),
        };
        self.watched.iter().map(trace).collect()
    }

    fn has_decayed(&self) -> bool {
        false
    }
}
