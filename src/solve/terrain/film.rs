//! The pulse in its window, as a movie.

use std::sync::Arc;

use glam::DVec2;

use super::domain::{TerrainDomain, TerrainError};
use super::layout::Layout;
use super::sliding::Run;
use crate::plan::geometry::{Bounds, Raster};
use crate::plan::settings::terrain::{TerrainSettings, TerrainSolver};
use crate::plan::settings::{Choice, WaveView};
use crate::solve::animation::{ProbeWaveform, RunInfo, SectionView, TimeDomainRun};

const LONGEST_S: f64 = 1800.0;

struct Film {
    run: Run,
    info: RunInfo,
    /// The strongest value of the last few pictures.
    peak: f32,
}

/// By the first of the settings' solvers that has time.
pub fn film(settings: &TerrainSettings) -> Result<Box<dyn TimeDomainRun>, TerrainError> {
    let domain = TerrainDomain::new(settings)?;
    let solver = settings.solvers.iter().copied().find(|&it| it != TerrainSolver::Sspe).unwrap_or_default();
    let (layout, bottom_m) = (Layout::new(&domain, solver), domain.floor_m - 0.04 * (domain.top_m - domain.floor_m));
    let estimate = layout.estimate()?;
    if estimate.seconds > LONGEST_S {
        return Err(TerrainError::Unwatchable(estimate));
    }
    let grounds = settings.ground_outlines(bottom_m).into_iter().map(|(_, outline)| outline);
    let cut = SectionView {
        title: format!("{} in a window of {} m", solver.label(), domain.window_m),
        axes: ["Range (m)", "Height (m)"],
        bounds: Bounds {
            min: DVec2::new(settings.start_m(), bottom_m),
            max: DVec2::new(settings.end_m(), domain.top_m),
        },
        solids: grounds.chain(settings.buildings.iter().map(|it| settings.outline(it))).collect(),
        legend: Some("Field (1 at its peak)"),
    };
    let info = RunInfo {
        frequency_hz: domain.band_hz[1],
        length_s: layout.step_s() * layout.steps().min(3.0 * settings.length_m() / domain.cell_m),
        estimate,
        cut: Some(Arc::new(cut)),
        warnings: Vec::new(),
    };
    Ok(Box::new(Film { run: Run::new(layout, &[]), info, peak: 0.0 }))
}

impl TimeDomainRun for Film {
    fn info(&self) -> &RunInfo {
        &self.info
    }

    fn time_s(&self) -> f64 {
        self.run.steps as f64 * self.run.layout.step_s()
    }

    fn advance(&mut self, duration_s: f64) {
        let until = self.run.steps + (duration_s / self.run.layout.step_s()).round().max(1.0) as usize;
        while self.run.steps < until && !self.run.is_over() {
            self.run.pass(until - self.run.steps);
        }
    }

    fn restart(&mut self, watched: &[DVec2]) {
        (self.run, self.peak) = (Run::new(self.run.layout.clone(), watched), 0.0);
    }

    fn picture(&mut self, _: WaveView) -> Raster<f32> {
        let mut picture = self.run.picture();
        self.peak = picture.values.iter().fold(0.8 * self.peak, |peak, value| peak.max(value.abs())).max(1e-4);
        picture.values.iter_mut().for_each(|value| *value /= self.peak);
        picture
    }

    fn traces(&mut self) -> Vec<ProbeWaveform> {
        self.run.traces()
    }

    fn has_decayed(&self) -> bool {
        self.time_s() >= self.info.length_s
    }
}
