//! What every time-stepped grid offers, whatever its dimensions and scheme.

use crate::solve::Warning;

/// All that changes as a grid steps, but for its probes' samples.
pub struct State<'a> {
    pub step: &'a mut u64,
    pub arrays: Vec<&'a mut [f32]>,
}

/// Fills arrays from values that were taken from them one after another.
pub fn fill(arrays: Vec<&mut [f32]>, mut values: &[f32]) {
    for array in arrays {
        array.copy_from_slice(&values[..array.len()]);
        values = &values[array.len()..];
    }
}

/// A field that advances in time steps.
pub trait TimeStepper {
    /// The number of time steps taken.
    fn step(&self) -> u64;

    fn advance(&mut self, steps: u64);

    /// For each probe, the field before each time step. Where the probes lie stays private to the grid, whose kernels
    /// index by it unchecked.
    fn probe_samples(&mut self) -> &mut [Vec<f32>];

    fn state(&mut self) -> State<'_>;

    /// Why the CPU is doing work that was meant for the GPU.
    fn gpu_warning(&self) -> Option<Warning> {
        None
    }
}
