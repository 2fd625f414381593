//! Running a grid until what is measured on it stands still.

use rayon::prelude::*;

use super::stepper::TimeStepper;
use super::waveform::SourceWaveform;
use crate::plan::settings::Excitation;
use crate::progress::{Cancelled, Progress};
use crate::radio::{C32, db_from_power};
use crate::solve::{Source, Warning};

/// A furnished floor settles in about this many crossings.
pub const DEFAULT_CROSSINGS: f64 = 3.0;
/// Places weaker than this, against free space, do not hold up the end of a run.
const NEGLIGIBLE: f32 = 1e-9;

/// One run of a grid, and when to end it.
pub struct RunControl<'a> {
    pub source: &'a Source,
    pub waveform: SourceWaveform,
    /// The steps that light takes from corner to corner.
    pub crossing: f64,
    pub convergence_db: f64,
    pub max_crossings: f64,
    /// The section of the settings that holds those two.
    pub section: &'static str,
    pub progress: &'a Progress,
}

pub struct SteadyState {
    /// The complex amplitudes of what was read.
    pub field: Vec<C32>,
    /// The local means made of them.
    pub means: Vec<f32>,
    pub warnings: Vec<Warning>,
}

impl RunControl<'_> {
    fn advance(&self, grid: &mut impl TimeStepper, steps: u64) -> Result<(), Cancelled> {
        grid.advance(steps);
        // The end is not known, so the bar slows down as it nears it.
        self.progress
            .report((1.3 * grid.step() as f64 / (self.waveform.rise() + DEFAULT_CROSSINGS * self.crossing)).tanh())
    }

    fn advance_to(&self, grid: &mut impl TimeStepper, step: u64) -> Result<(), Cancelled> {
        while grid.step() < step {
            self.advance(grid, (step - grid.step()).min(32))?;
        }
        Ok(())
    }

    fn is_late(&self, step: f64) -> bool {
        step >= self.waveform.rise() + self.max_crossings * self.crossing
    }

    fn warnings(&self, grid: &impl TimeStepper, change_db: f64) -> Vec<Warning> {
        let unsettled =
            Warning::NotConverged { transmitter: self.source.name.clone(), change_db, section: self.section };
        (change_db >= self.convergence_db).then_some(unsettled).into_iter().chain(grid.gpu_warning()).collect()
    }

    /// `read` samples the grid, and `smooth` makes local means, against free space, of the samples' amplitudes.
    pub fn run_to_steady_state<G: TimeStepper>(
        &self,
        mut grid: G,
        read: impl Fn(&mut G) -> Vec<f32>,
        smooth: impl Fn(&[C32]) -> Vec<f32>,
    ) -> Result<SteadyState, Cancelled> {
        // No change counts before an echo from the far corner could have come back.
        let mut until = self.waveform.rise() + self.crossing;
        let (mut field, mut before) = (Vec::new(), None::<Vec<f32>>);
        loop {
            self.measure(&mut grid, &read, until as u64, &mut field)?;
            let means = smooth(&field);
            let change_db = before.map(|before| rms_change_db(&before, &means));
            if let Some(change_db) =
                change_db.filter(|&change_db| self.is_late(until) || change_db < self.convergence_db)
            {
                return Ok(SteadyState { field, means, warnings: self.warnings(&grid, change_db) });
            }
            before = Some(means);
            until += (0.4 * self.crossing).max(self.waveform.rise());
        }
    }

    /// Brings `sums` to the amplitudes at the carrier's frequency, as they are at a step.
    fn measure<G: TimeStepper>(
        &self,
        grid: &mut G,
        read: impl Fn(&mut G) -> Vec<f32>,
        step: u64,
        sums: &mut Vec<C32>,
    ) -> Result<(), Cancelled> {
        let (waveform, omega_dt) = (self.waveform, self.waveform.omega_dt);
        let unwind = |step: u64| C32::cis((-omega_dt * step as f64 % std::f64::consts::TAU) as f32);
        let accumulate = |sums: &mut Vec<C32>, values: Vec<f32>, weight: C32| {
            sums.resize(values.len(), C32::ZERO);
            sums.par_iter_mut().zip(values).with_min_len(4096).for_each(|(sum, value)| *sum += weight * value);
        };
        // A third of a period apart, samples still tell the carrier from everything else in the pulse.
        let gap = (waveform.period() / 3.0).floor().max(1.0) as u64;
        if waveform.excitation == Excitation::Pulse {
            while grid.step() < step {
                self.advance(grid, gap)?;
                accumulate(sums, read(grid), unwind(grid.step()) * (2.0 * gap as f64 / waveform.pulse_area()) as f32);
            }
            return Ok(());
        }
        self.advance_to(grid, step)?;
        // Three samples give a steady sine's amplitude and phase, and cancel any constant offset.
        let (sin, cos) = ((omega_dt * gap as f64) as f32).sin_cos();
        let (even, odd) = (0.5 / (1.0 - cos), 0.5 / sin);
        let middle = unwind(grid.step() + gap);
        sums.clear();
        for weight in [C32::new(-even, odd), C32::new(2.0 * even, 0.0), C32::new(-even, -odd)] {
            accumulate(sums, read(grid), weight * middle);
            self.advance(grid, gap)?;
        }
        Ok(())
    }

    /// Runs a pulse until a further stretch adds next to nothing to the energy that the probes have heard.
    pub fn record_pulse(&self, grid: &mut impl TimeStepper) -> Result<Vec<Warning>, Cancelled> {
        let (mut until, mut before) = (self.waveform.rise() + self.crossing, vec![0.0; grid.probe_samples().len()]);
        loop {
            self.advance_to(grid, until as u64)?;
            let energy = |samples: &Vec<f32>| samples.iter().map(|&value| f64::from(value).powi(2)).sum();
            let energies: Vec<f64> = grid.probe_samples().iter().map(energy).collect();
            let changes = energies.iter().zip(&before).map(|(now, before)| (now + 1e-20) / (before + 1e-20));
            let change_db = db_from_power(changes.fold(1.0, f64::max));
            if change_db < 0.1 * self.convergence_db || self.is_late(until) {
                return Ok(self.warnings(grid, change_db));
            }
            (until, before) = (until + 0.5 * self.crossing, energies);
        }
    }
}

fn rms_change_db(before: &[f32], after: &[f32]) -> f64 {
    let pairs = before.iter().zip(after).step_by(7).filter(|(_, after)| **after > 0.0);
    let changes = pairs.map(|(before, after)| db_from_power(f64::from((after + NEGLIGIBLE) / (before + NEGLIGIBLE))));
    let (count, sum) = changes.fold((1e-9, 0.0), |(count, sum), change| (count + 1.0, sum + change * change));
    (sum / count).sqrt()
}
