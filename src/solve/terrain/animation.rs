//! The pulse in its sliding window, as an animation.

use std::sync::Arc;

use glam::DVec2;

use super::domain::{TerrainDomain, TerrainError};
use super::layout::WindowLayout;
use super::sliding::SlidingWindow;
use crate::plan::geometry::{Bounds, Raster};
use crate::plan::settings::Choice;
use crate::plan::settings::terrain::{TerrainSettings, TerrainSolver};
use crate::radio::C32;
use crate::solve::animation::{Checkpoint, ProbeWaveform, RunInfo, SectionView, TimeDomainRun};

const MAX_RUN_S: f64 = 1800.0;

struct TerrainAnimation {
    propagator: SlidingWindow,
    info: RunInfo,
    /// The peak of the last few frames, which normalises them.
    peak: f32,
}

/// Animates the first time-domain solver in the settings.
pub fn animation(settings: &TerrainSettings) -> Result<Box<dyn TimeDomainRun>, TerrainError> {
    let domain = TerrainDomain::new(settings)?;
    let solver = settings.solvers.iter().copied().find(|&solver| solver != TerrainSolver::Sspe).unwrap_or_default();
    let layout = WindowLayout::new(&domain, solver);
    let bottom_m = domain.floor_m - 0.04 * (domain.top_m - domain.floor_m);
    let estimate = layout.estimate()?;
    if estimate.seconds > MAX_RUN_S {
        return Err(TerrainError::TooSlowToAnimate(estimate));
    }
    let grounds = settings.ground_outlines(bottom_m).into_iter().map(|(_, outline)| outline);
    let cut = SectionView {
        title: format!("{} in a window of {} m", solver.label(), domain.window_m),
        axes: ["Range (m)", "Height (m)"],
        bounds: Bounds {
            min: DVec2::new(settings.start_m(), bottom_m),
            max: DVec2::new(settings.end_m(), domain.top_m),
        },
        solids: grounds.chain(settings.buildings.iter().map(|block| settings.outline(block))).collect(),
        legend: Some("Field (1 at its peak)"),
    };
    let info = RunInfo {
        frequency_hz: domain.band_hz[1],
        length_s: layout.dt_s() * layout.steps().min(3.0 * settings.length_m() / domain.cell_m),
        estimate,
        cut: Some(Arc::new(cut)),
        warnings: Vec::new(),
    };
    Ok(Box::new(TerrainAnimation { propagator: SlidingWindow::new(layout, &[]), info, peak: 0.0 }))
}

impl TimeDomainRun for TerrainAnimation {
    fn info(&self) -> &RunInfo {
        &self.info
    }

    fn info_mut(&mut self) -> &mut RunInfo {
        &mut self.info
    }

    fn time_s(&self) -> f64 {
        self.propagator.steps as f64 * self.propagator.layout.dt_s()
    }

    fn advance(&mut self, duration_s: f64) {
        let until = self.propagator.steps + (duration_s / self.propagator.layout.dt_s()).round().max(1.0) as usize;
        while self.propagator.steps < until && !self.propagator.is_over() {
            self.propagator.pass(until - self.propagator.steps);
        }
    }

    fn restart(&mut self, watched: &[DVec2]) {
        self.propagator = SlidingWindow::new(self.propagator.layout.clone(), watched);
        self.peak = 0.0;
    }

    fn step_s(&self) -> f64 {
        self.propagator.layout.dt_s()
    }

    fn save(&mut self) -> Option<Checkpoint> {
        let state = Box::new((self.propagator.clone(), self.peak));
        Some(Checkpoint { time_s: self.time_s(), bytes: self.info.estimate.bytes as usize, state })
    }

    fn restore(&mut self, checkpoint: &Checkpoint) {
        let saved: &(SlidingWindow, f32) = checkpoint.state.downcast_ref().expect("the checkpoint is this run's");
        (self.propagator, self.peak) = saved.clone();
    }

    /// Only its real part is known.
    fn signal(&mut self) -> Raster<C32> {
        let Raster { lattice, values } = self.propagator.picture();
        self.peak = values.iter().fold(0.8 * self.peak, |peak, value| peak.max(value.abs())).max(1e-4);
        Raster { lattice, values: values.iter().map(|value| C32::from(value / self.peak)).collect() }
    }

    fn probe_waveforms(&mut self) -> Vec<ProbeWaveform> {
        self.propagator.probe_waveforms()
    }

    fn has_decayed(&self) -> bool {
        self.time_s() >= self.info.length_s
    }
}
