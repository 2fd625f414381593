//! Compute shaders: whether a job goes to the GPU, and the access to it.
#![cfg_attr(not(feature = "gpu"), allow(dead_code))]

#[cfg(feature = "gpu")]
mod device;
#[cfg(all(test, feature = "gpu"))]
mod tests;

use std::sync::Arc;

use serde::Serialize;

#[cfg(not(feature = "gpu"))]
pub use self::absent::Gpu;
#[cfg(feature = "gpu")]
pub use self::device::{Binding, Download, Gpu, Program};
use crate::plan::settings::Device;

/// About what loading a driver and compiling a shader take.
const START_S: f64 = 0.5;
/// No dispatch takes less, however little it does.
const DISPATCH_S: f64 = 8e-6;
/// The share of a copy's speed at which the shaders move their bytes.
const EFFICIENCY: f64 = 0.9;

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum GpuError {
    #[error("no GPU driver supports compute shaders")]
    NoDriver,
    #[error("the grid exceeds the GPU's limits")]
    TooLarge,
    #[error("the GPU has too little free memory")]
    OutOfMemory,
    #[error("the GPU's driver refused the work")]
    Refused,
    #[error("the GPU stopped responding")]
    Lost,
}

/// An entry point of a WGSL module, whose source is `parts` one after another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shader {
    pub parts: &'static [&'static str],
    pub entry: &'static str,
    /// Its `@workgroup_size` along x and y.
    pub workgroup: [usize; 2],
}

#[derive(Debug, Clone, Serialize)]
pub struct GpuInfo {
    pub name: String,
    /// The bytes that a large copy reads and writes in a second. A driver that runs on the CPU is not timed.
    pub copy_bytes_per_s: Option<f64>,
}

/// A job whose speed on a GPU is that of its memory.
#[derive(Debug, Clone, Copy)]
pub struct Workload {
    pub dispatches: f64,
    /// All that they read and write.
    pub bytes: f64,
    /// The time that the CPU would take.
    pub cpu_s: f64,
}

impl Workload {
    fn gpu_s(&self, copy_bytes_per_s: f64) -> f64 {
        (self.bytes / (EFFICIENCY * copy_bytes_per_s)).max(self.dispatches * DISPATCH_S)
    }

    /// A processor's own graphics share its memory, and lose to its caches.
    fn is_sooner_on(&self, copy_bytes_per_s: f64) -> bool {
        START_S + self.gpu_s(copy_bytes_per_s) < self.cpu_s
    }

    /// The GPU that does the job, or `None` for the CPU.
    pub fn gpu(&self, device: Device) -> Result<Option<Arc<Gpu>>, GpuError> {
        match device {
            Device::Cpu => Ok(None),
            Device::Gpu | Device::Software => Gpu::open(device).map(Some),
            Device::Auto if !self.is_sooner_on(f64::INFINITY) => Ok(None),
            Device::Auto => match Gpu::open(device) {
                Ok(gpu) => Ok(gpu.info().copy_bytes_per_s.is_some_and(|rate| self.is_sooner_on(rate)).then_some(gpu)),
                Err(GpuError::NoDriver) => Ok(None),
                Err(error) => Err(error),
            },
        }
    }

    /// The time that the job takes on the hardware GPU that it goes to, if it does.
    pub fn seconds_on_gpu(&self, device: Device) -> Option<f64> {
        Some(self.gpu_s(self.gpu(device).ok()??.info().copy_bytes_per_s?))
    }
}

/// Stands in for the GPU in a build without one.
#[cfg(not(feature = "gpu"))]
mod absent {
    use super::*;

    pub enum Gpu {}

    impl Gpu {
        pub fn open(_: Device) -> Result<Arc<Self>, GpuError> {
            Err(GpuError::NoDriver)
        }

        pub fn info(&self) -> GpuInfo {
            match *self {}
        }
    }
}
