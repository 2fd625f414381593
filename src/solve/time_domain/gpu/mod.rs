//! FDTD on the GPU. A grid offers its time steps here first, and takes them on the CPU if that fails.
#![cfg_attr(not(feature = "gpu"), allow(dead_code))]

#[cfg(feature = "gpu")]
mod device;

use std::sync::Arc;

use self::device::GpuGrid;
use super::coefficient_table::CoefficientTable;
use super::cpml::Cpml;
use super::stepper::TimeStepper;
use crate::plan::settings::Device;
use crate::radio::C32;
use crate::solve::Warning;

/// A Yee grid as the shaders see it. A grid one cell high is the 2-D scheme: a node field and two link fields.
///
/// Cells are numbered along x, then z, then y. All cells of one component come before those of the next.
pub struct GpuGridDescriptor {
    pub size: [usize; 3],
    pub pml_cells: usize,
    /// The Courant number c·dt/h.
    pub courant: f32,
    pub coefficients: Arc<CoefficientTable>,
    /// Along each axis, the CPML's coefficients at each node and half a cell further.
    pub cpml_profiles: [Vec<[Cpml; 2]>; 3],
    pub sources: Vec<GpuSource>,
}

/// A driven element of E, or of the node field.
pub struct GpuSource {
    pub index: usize,
    /// The factor on the source waveform.
    pub weight: C32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum GpuError {
    #[error("no GPU driver supports compute shaders")]
    NoDriver,
    #[error("the grid exceeds the GPU's limits")]
    TooLarge,
    #[error("the GPU stopped responding")]
    Lost,
}

/// A grid's copy on the GPU, if it has one. While it does, the field is there and not in main memory.
#[derive(Default)]
pub struct GpuBackend {
    grid: Option<GpuGrid>,
    /// The last download, until the next time step.
    field: Option<Arc<[f32]>>,
    error: Option<GpuError>,
    /// The GPU was lost, and the CPU has yet to repeat its time steps.
    needs_replay: bool,
}

impl GpuBackend {
    /// `describe` is called only if there is a GPU to use. It gives `None` for a scheme that has no shader.
    pub fn new(device: Device, describe: impl FnOnce() -> Option<GpuGridDescriptor>) -> Self {
        match GpuGrid::new(device, describe) {
            Ok(grid) => Self { grid, ..Self::default() },
            Err(GpuError::NoDriver) if device == Device::Auto => Self::default(),
            Err(error) => Self { error: Some(error), ..Self::default() },
        }
    }

    /// Does `work` on the GPU, if there is one. An error gives the GPU up for good.
    fn attempt<T>(&mut self, work: impl FnOnce(&mut GpuGrid) -> Result<T, GpuError>) -> Option<T> {
        match work(self.grid.as_mut()?) {
            Ok(value) => Some(value),
            Err(error) => {
                *self = Self { error: Some(error), needs_replay: true, ..Self::default() };
                None
            }
        }
    }

    /// Takes a time step for each value of the source current, and returns whether it did.
    ///
    /// `probes` are indices into the field. Each one's samples are appended to its entry in `probe_samples`.
    pub fn advance(
        &mut self,
        currents: impl Iterator<Item = C32>,
        probes: impl Iterator<Item = usize>,
        probe_samples: &mut [Vec<f32>],
    ) -> bool {
        self.field = None;
        let Some(recorded) = self.attempt(|grid| grid.advance(&Vec::from_iter(currents), &Vec::from_iter(probes)))
        else {
            return false;
        };
        let count = probe_samples.len();
        for (probe, samples) in probe_samples.iter_mut().enumerate() {
            samples.extend(recorded.iter().skip(probe).step_by(count));
        }
        true
    }

    fn field(&mut self) -> Option<Arc<[f32]>> {
        if self.field.is_none() {
            self.field = self.attempt(|grid| grid.field()).map(Arc::from);
        }
        self.field.clone()
    }

    pub fn is_in_use(&self) -> bool {
        self.grid.is_some()
    }

    pub fn warning(&self) -> Option<Warning> {
        self.error.map(Warning::GpuUnavailable)
    }

    #[cfg(all(test, feature = "gpu"))]
    pub fn simulate_loss(&self) {
        self.grid.as_ref().expect("a GPU is in use").simulate_loss();
    }
}

/// A grid that steps on the GPU while it can, and falls back to the CPU.
pub trait GpuAssisted: TimeStepper {
    fn gpu(&mut self) -> &mut GpuBackend;

    /// Sets the count of time steps to zero, where the field in main memory has stayed while the GPU worked.
    fn reset_step(&mut self);

    /// The whole of E, or of the node field, if the GPU holds it. Otherwise the field in main memory is up to date.
    fn download_field(&mut self) -> Option<Arc<[f32]>> {
        let field = self.gpu().field();
        self.replay_if_gpu_lost();
        field
    }

    /// If the GPU has just been lost, repeats its time steps on the CPU.
    fn replay_if_gpu_lost(&mut self) {
        if std::mem::take(&mut self.gpu().needs_replay) {
            for samples in self.probe_samples() {
                samples.clear();
            }
            let steps = self.step();
            self.reset_step();
            self.advance(steps);
        }
    }
}

/// Stands in for the GPU in a build without one.
#[cfg(not(feature = "gpu"))]
mod device {
    use super::*;

    pub enum GpuGrid {}

    impl GpuGrid {
        pub fn new(device: Device, _: impl FnOnce() -> Option<GpuGridDescriptor>) -> Result<Option<Self>, GpuError> {
            if device == Device::Cpu { Ok(None) } else { Err(GpuError::NoDriver) }
        }

        pub fn advance(&mut self, _: &[C32], _: &[usize]) -> Result<Vec<f32>, GpuError> {
            match *self {}
        }

        pub fn field(&self) -> Result<Vec<f32>, GpuError> {
            match *self {}
        }
    }
}
