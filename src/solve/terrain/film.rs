//! The pulse in its window, as a movie.

use std::sync::Arc;

use glam::DVec2;

use super::course::{Course, Refusal};
use super::layout::Layout;
use super::sliding::Run;
use crate::plan::geometry::{Bounds, Raster};
use crate::plan::settings::terrain::{TerrainSettings, TerrainSolver};
use crate::plan::settings::{Choice, WaveView};
use crate::solve::movie::{Billing, Cut, Movie, Trace};

const LONGEST_S: f64 = 1800.0;

struct Film {
    run: Run,
    billing: Billing,
    /// The strongest value of the last few pictures.
    peak: f32,
}

/// By the first of the settings' solvers that has time.
pub fn film(settings: &TerrainSettings) -> Result<Box<dyn Movie>, Refusal> {
    let course = Course::new(settings)?;
    let solver = settings.solvers.iter().copied().find(|&it| it != TerrainSolver::Sspe).unwrap_or_default();
    let (layout, bottom_m) = (Layout::new(&course, solver), course.floor_m - 0.04 * (course.top_m - course.floor_m));
    let forecast = layout.forecast()?;
    if forecast.seconds > LONGEST_S {
        return Err(Refusal::Unwatchable(forecast));
    }
    let grounds = settings.ground_outlines(bottom_m).into_iter().map(|(_, outline)| outline);
    let cut = Cut {
        title: format!("{} in a window of {} m", solver.label(), course.window_m),
        axes: ["Range (m)", "Height (m)"],
        bounds: Bounds {
            min: DVec2::new(settings.start_m(), bottom_m),
            max: DVec2::new(settings.end_m(), course.top_m),
        },
        solids: grounds.chain(settings.buildings.iter().map(|it| settings.outline(it))).collect(),
        legend: Some("Field (1 at its peak)"),
    };
    let billing = Billing {
        frequency_hz: course.band_hz[1],
        length_s: layout.step_s() * layout.steps().min(3.0 * settings.length_m() / course.cell_m),
        forecast,
        cut: Some(Arc::new(cut)),
        warnings: Vec::new(),
    };
    Ok(Box::new(Film { run: Run::new(layout, &[]), billing, peak: 0.0 }))
}

impl Movie for Film {
    fn billing(&self) -> &Billing {
        &self.billing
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

    fn traces(&mut self) -> Vec<Trace> {
        self.run.traces()
    }

    fn has_died(&self) -> bool {
        self.time_s() >= self.billing.length_s
    }
}
