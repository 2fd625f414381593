//! FDTD on the GPU. A grid offers its time steps here first, and takes them on the CPU if that fails.
//!
//! The field in main memory stays as it was while the GPU goes ahead. It is brought up to date when it is asked for,
//! and if the GPU fails the CPU goes on from it.
#![cfg_attr(not(feature = "gpu"), allow(dead_code))]

#[cfg(feature = "gpu")]
mod grid;

use self::grid::GpuGrid;
use super::stepper::{TimeStepper, fill};
use crate::plan::settings::Device;
use crate::solve::Warning;
use crate::solve::gpu::{GpuError, GpuInfo, Shader, Workload};

/// The first part of every update's shader.
pub const TAPS_WGSL: &str = include_str!("taps.wgsl");
/// The cells that a thread updates.
pub const VECTOR: usize = 4;

/// A grid as its shaders see it. They bind the buffers of `taps.wgsl`, the uniforms, the tables, and then some state.
pub struct GpuScheme {
    pub uniforms: Vec<u32>,
    pub tables: Vec<Vec<u32>>,
    pub state: Vec<StateArray>,
    /// The passes of an even time step, and of an odd one.
    pub passes: [Vec<Pass>; 2],
    /// Of each pass, along x and y.
    pub threads: [usize; 2],
    /// The driven cells, in ascending order.
    pub sources: Vec<u32>,
    /// All that a time step reads and writes.
    pub step_bytes: f64,
}

/// An array that changes as the grid steps, as it is at rest.
pub enum StateArray {
    Zeros(usize),
    Values(Vec<f32>),
}

#[derive(Clone)]
pub struct Pass {
    pub shader: Shader,
    /// The state arrays that it only reads, and then those that it writes too.
    pub reads: Vec<usize>,
    pub writes: Vec<usize>,
}

/// Cells of a state array: from each start, `count` that are `stride` apart.
pub struct Gather {
    pub array: usize,
    pub starts: Vec<u32>,
    pub count: usize,
    pub stride: usize,
}

impl Gather {
    pub fn cells(array: usize, starts: Vec<u32>) -> Self {
        Self { array, starts, count: 1, stride: 0 }
    }
}

/// A grid's copy on the GPU, if it has one.
#[derive(Default)]
pub struct GpuBackend {
    grid: Option<GpuGrid>,
    /// The time steps by which it is ahead of main memory.
    steps_ahead: u64,
    /// The samples that each probe has been given of those steps.
    samples_ahead: usize,
    /// The field in main memory may have been changed.
    is_outdated: bool,
    error: Option<GpuError>,
}

impl GpuBackend {
    /// `describe` is called only if there is a GPU to use. It gives `None` for a scheme that has no shader.
    pub fn new(device: Device, workload: Workload, describe: impl FnOnce() -> Option<GpuScheme>) -> Self {
        let grid = workload.gpu(device).and_then(|gpu| {
            let both = gpu.and_then(|gpu| Some((gpu, describe()?)));
            both.map(|(gpu, scheme)| GpuGrid::new(gpu, scheme)).transpose()
        });
        match grid {
            Ok(grid) => Self { grid, ..Self::default() },
            Err(error) => Self { error: Some(error), ..Self::default() },
        }
    }

    pub fn steps_ahead(&self) -> u64 {
        self.steps_ahead
    }

    pub fn info(&self) -> Option<GpuInfo> {
        self.grid.as_ref().map(GpuGrid::info)
    }

    pub fn warning(&self) -> Option<Warning> {
        self.error.map(Warning::GpuUnavailable)
    }

    #[cfg(all(test, feature = "gpu"))]
    pub fn simulate_loss(&self) {
        self.grid.as_ref().expect("a GPU is in use").simulate_loss();
    }
}

/// What a grid has in main memory.
pub struct Host<'a> {
    pub gpu: &'a mut GpuBackend,
    /// The time step of the field there.
    pub step: &'a mut u64,
    pub probe_samples: &'a mut [Vec<f32>],
}

/// A grid that steps on the GPU while it can, and falls back to the CPU.
pub trait GpuAssisted: TimeStepper + Sized {
    fn host(&mut self) -> Host<'_>;

    /// The field in main memory. One after another, these are the scheme's state arrays.
    fn arrays_in_gpu_order(&mut self) -> Vec<&mut [f32]>;

    /// The probes' cells in the scheme.
    fn gpu_probes(&self) -> Vec<u32>;

    /// For each of `steps` time steps from `first`, what each of the scheme's sources adds.
    fn source_terms(&self, first: u64, steps: usize) -> Vec<f32>;

    fn advance_on_cpu(&mut self, steps: u64);

    fn advance_anywhere(&mut self, steps: u64) {
        let on_gpu = attempt(self, |this, grid| {
            if std::mem::take(&mut this.host().gpu.is_outdated) {
                grid.upload(&this.arrays_in_gpu_order().concat())?;
            }
            grid.advance(this.step(), steps, &this.gpu_probes(), |first, steps| this.source_terms(first, steps))
        });
        match on_gpu {
            Some(()) => self.host().gpu.steps_ahead += steps,
            None => self.advance_on_cpu(steps),
        }
    }

    /// Waits for the GPU, and hands the probes their samples.
    fn collect_samples(&mut self) {
        let Some(recorded) = attempt(self, |_, grid| grid.finish()) else { return };
        let Host { gpu, probe_samples, .. } = self.host();
        let probes = probe_samples.len();
        gpu.samples_ahead += recorded.len() / probes.max(1);
        for (probe, samples) in probe_samples.iter_mut().enumerate() {
            samples.extend(recorded.iter().skip(probe).step_by(probes));
        }
    }

    /// Some cells, if the GPU is ahead. Otherwise the field in main memory is up to date.
    fn gather(&mut self, cells: impl FnOnce(&Self) -> Gather) -> Option<Vec<f32>> {
        if self.host().gpu.steps_ahead == 0 {
            return None;
        }
        attempt(self, |this, grid| grid.gather(&cells(this)))
    }

    /// Brings the field in main memory up to date. The GPU will go on from whatever that holds by then.
    fn bring_home(&mut self) {
        self.collect_samples();
        if self.host().gpu.steps_ahead > 0
            && let Some(state) = attempt(self, |_, grid| grid.download())
        {
            fill(self.arrays_in_gpu_order(), &state);
            let Host { gpu, step, .. } = self.host();
            *step += std::mem::take(&mut gpu.steps_ahead);
            gpu.samples_ahead = 0;
        }
        self.host().gpu.is_outdated = true;
    }
}

/// Does `work` on the GPU, if there is one. After an error it is given up for good, and the CPU repeats its time steps.
fn attempt<G: GpuAssisted, T>(
    assisted: &mut G,
    work: impl FnOnce(&mut G, &mut GpuGrid) -> Result<T, GpuError>,
) -> Option<T> {
    // The grid's memory is given back before the CPU takes over.
    let error = {
        let mut grid = assisted.host().gpu.grid.take()?;
        match work(assisted, &mut grid) {
            Ok(value) => {
                assisted.host().gpu.grid = Some(grid);
                return Some(value);
            }
            Err(error) => error,
        }
    };
    let Host { gpu, probe_samples, .. } = assisted.host();
    let lost = std::mem::replace(gpu, GpuBackend { error: Some(error), ..GpuBackend::default() });
    for samples in probe_samples {
        samples.truncate(samples.len().saturating_sub(lost.samples_ahead));
    }
    assisted.advance_on_cpu(lost.steps_ahead);
    None
}

/// Stands in for a grid on the GPU in a build without one.
#[cfg(not(feature = "gpu"))]
mod grid {
    use std::sync::Arc;

    use super::*;
    use crate::solve::gpu::Gpu;

    pub enum GpuGrid {}

    impl GpuGrid {
        pub fn new(gpu: Arc<Gpu>, _: GpuScheme) -> Result<Self, GpuError> {
            match *gpu {}
        }

        pub fn info(&self) -> GpuInfo {
            match *self {}
        }

        pub fn advance(
            &mut self,
            _: u64,
            _: u64,
            _: &[u32],
            _: impl Fn(u64, usize) -> Vec<f32>,
        ) -> Result<(), GpuError> {
            match *self {}
        }

        pub fn finish(&mut self) -> Result<Vec<f32>, GpuError> {
            match *self {}
        }

        pub fn gather(&self, _: &Gather) -> Result<Vec<f32>, GpuError> {
            match *self {}
        }

        pub fn download(&self) -> Result<Vec<f32>, GpuError> {
            match *self {}
        }

        pub fn upload(&self, _: &[f32]) -> Result<(), GpuError> {
            match *self {}
        }
    }
}
