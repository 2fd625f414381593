//! Running a grid until what is measured on it converges, and taking phasors from it by a running DFT.

use rayon::prelude::*;

use super::stepper::TimeStepper;
use super::waveform::SourceWaveform;
use crate::plan::settings::Excitation;
use crate::progress::{Cancelled, Progress};
use crate::radio::{C32, db_from_power};
use crate::solve::Warning;

/// A furnished floor converges in about the time that light takes to cross it this often.
pub const TYPICAL_CROSSINGS: f64 = 3.0;
/// Local means weaker than this, relative to free space, do not hold up the end of a run.
const NEGLIGIBLE_POWER: f32 = 1e-9;

/// Drives one run of a grid: reports its progress, and decides when it ends.
pub struct RunControl<'a> {
    /// Of what drives it.
    pub name: &'a str,
    pub waveform: SourceWaveform,
    /// The time steps that light takes from corner to corner.
    pub crossing_steps: f64,
    pub convergence_db: f64,
    pub max_crossings: f64,
    /// The section of the settings that holds `convergence_db` and `max_crossings`.
    pub section: &'static str,
    pub progress: &'a Progress,
}

pub struct SteadyState {
    /// The complex amplitude of each sample at the carrier.
    pub phasors: Vec<C32>,
    /// The local means of their power.
    pub means: Vec<f32>,
    pub warnings: Vec<Warning>,
}

impl RunControl<'_> {
    fn advance(&self, grid: &mut impl TimeStepper, steps: u64) -> Result<(), Cancelled> {
        grid.advance(steps);
        // The end is not known, so the progress slows down as it nears the typical one.
        let typical_steps = self.waveform.transient_steps() + TYPICAL_CROSSINGS * self.crossing_steps;
        self.progress.report((1.3 * grid.step() as f64 / typical_steps).tanh())
    }

    fn advance_to(&self, grid: &mut impl TimeStepper, step: u64) -> Result<(), Cancelled> {
        while grid.step() < step {
            self.advance(grid, (step - grid.step()).min(32))?;
        }
        Ok(())
    }

    fn is_past_limit(&self, step: f64) -> bool {
        step >= self.waveform.transient_steps() + self.max_crossings * self.crossing_steps
    }

    fn warnings(&self, grid: &impl TimeStepper, change_db: f64) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if change_db >= self.convergence_db {
            warnings.push(Warning::NotConverged { transmitter: self.name.into(), change_db, section: self.section });
        }
        warnings.extend(grid.gpu_warning());
        warnings
    }

    /// Runs until the local means change by less than `convergence_db`, RMS, between two checks.
    ///
    /// `sample` reads the grid, and `local_means` averages the samples' phasors, relative to free space.
    pub fn run_to_steady_state<G: TimeStepper>(
        &self,
        mut grid: G,
        sample: impl Fn(&mut G) -> Vec<f32>,
        local_means: impl Fn(&[C32]) -> Vec<f32>,
    ) -> Result<SteadyState, Cancelled> {
        // No change counts before an echo from the far corner could have come back.
        let mut until = self.waveform.transient_steps() + self.crossing_steps;
        let mut phasors = Vec::new();
        let mut previous_means: Option<Vec<f32>> = None;
        loop {
            self.update_phasors(&mut grid, &sample, until as u64, &mut phasors)?;
            let means = local_means(&phasors);
            if let Some(previous_means) = previous_means {
                let change_db = rms_change_db(&previous_means, &means);
                if change_db < self.convergence_db || self.is_past_limit(until) {
                    return Ok(SteadyState { phasors, means, warnings: self.warnings(&grid, change_db) });
                }
            }
            previous_means = Some(means);
            until += (0.4 * self.crossing_steps).max(self.waveform.transient_steps());
        }
    }

    /// Runs to a time step, and brings `phasors` up to date: by a running DFT of a pulse, or from three samples of a
    /// continuous wave.
    fn update_phasors<G: TimeStepper>(
        &self,
        grid: &mut G,
        sample: impl Fn(&mut G) -> Vec<f32>,
        until: u64,
        phasors: &mut Vec<C32>,
    ) -> Result<(), Cancelled> {
        let waveform = self.waveform;
        let dft_kernel = |step: u64| C32::cis((-waveform.omega_dt * step as f64 % std::f64::consts::TAU) as f32);
        // Three samples per period keep aliases of the pulse's spectrum off the carrier.
        let interval = (waveform.period() / 3.0).floor().max(1.0) as u64;
        if waveform.excitation == Excitation::Pulse {
            while grid.step() < until {
                self.advance(grid, interval)?;
                let weight = dft_kernel(grid.step()) * (2.0 * interval as f64 / waveform.pulse_area()) as f32;
                accumulate(phasors, sample(grid), weight);
            }
            return Ok(());
        }
        self.advance_to(grid, until)?;
        // Three samples give a steady sine's amplitude and phase, and cancel any constant offset.
        let (sin, cos) = ((waveform.omega_dt * interval as f64) as f32).sin_cos();
        let even = 0.5 / (1.0 - cos);
        let odd = 0.5 / sin;
        let middle = dft_kernel(grid.step() + interval);
        phasors.clear();
        for weight in [C32::new(-even, odd), C32::new(2.0 * even, 0.0), C32::new(-even, -odd)] {
            accumulate(phasors, sample(grid), weight * middle);
            self.advance(grid, interval)?;
        }
        Ok(())
    }

    /// Runs a pulse until half a crossing adds less than a tenth of `convergence_db` to the energy at every probe.
    pub fn record_pulse(&self, grid: &mut impl TimeStepper) -> Result<Vec<Warning>, Cancelled> {
        let mut until = self.waveform.transient_steps() + self.crossing_steps;
        let mut previous_energies = vec![0.0; grid.probe_samples().len()];
        loop {
            self.advance_to(grid, until as u64)?;
            let energy = |samples: &Vec<f32>| samples.iter().map(|&value| f64::from(value).powi(2)).sum();
            let energies: Vec<f64> = grid.probe_samples().iter().map(energy).collect();
            let ratios = energies.iter().zip(&previous_energies).map(|(now, before)| (now + 1e-20) / (before + 1e-20));
            let change_db = db_from_power(ratios.fold(1.0, f64::max));
            if change_db < 0.1 * self.convergence_db || self.is_past_limit(until) {
                return Ok(self.warnings(grid, change_db));
            }
            until += 0.5 * self.crossing_steps;
            previous_energies = energies;
        }
    }
}

fn accumulate(sums: &mut Vec<C32>, values: Vec<f32>, weight: C32) {
    sums.resize(values.len(), C32::ZERO);
    sums.par_iter_mut().zip(values).with_min_len(4096).for_each(|(sum, value)| *sum += weight * value);
}

/// The RMS change in dB of every seventh local mean, leaving out those that nothing reaches.
fn rms_change_db(before: &[f32], after: &[f32]) -> f64 {
    let mut count = 1e-9;
    let mut squares = 0.0;
    for (&before, &after) in before.iter().zip(after).step_by(7) {
        if after > 0.0 {
            let change_db = db_from_power(f64::from((after + NEGLIGIBLE_POWER) / (before + NEGLIGIBLE_POWER)));
            count += 1.0;
            squares += change_db * change_db;
        }
    }
    (squares / count).sqrt()
}
