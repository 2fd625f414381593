//! Yee's scheme on a graphics card. A grid offers its work here first, and does it itself if that is declined.
#![cfg_attr(not(feature = "gpu"), allow(dead_code))]

#[cfg(feature = "gpu")]
mod device;

use std::sync::Arc;

use self::device::GpuGrid;
use super::coefficient_table::CoefficientTable;
use super::convergence::Probe;
use super::cpml::Cpml;
use crate::plan::settings::Device;
use crate::radio::C32;
use crate::solve::Warning;

/// A grid as the shaders see it. One cell high, it is the 2-D scheme: a node field and its two links.
///
/// Cells are numbered along x, then z, then y; a field's components follow each other whole.
pub struct GpuGridDescriptor {
    pub size: [usize; 3],
    pub pml_cells: usize,
    pub courant: f32,
    pub blocks: Arc<CoefficientTable>,
    /// Along each axis, the absorber's `keep` and `take` at each node and half a cell further.
    pub profiles: [Vec<[Cpml; 2]>; 3],
    /// Places in the field, and their shares of the current.
    pub sources: Vec<(usize, C32)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum GpuError {
    #[error("no graphics driver can compute")]
    NoDriver,
    #[error("the grid is beyond the graphics card's limits")]
    TooLarge,
    #[error("the graphics card stopped answering")]
    Lost,
}

/// A grid's place on a card, which may be empty.
#[derive(Default)]
pub struct GpuBackend {
    gpu: Option<GpuGrid>,
    /// As last read, while it is current.
    field: Option<Arc<[f32]>>,
    error: Option<GpuError>,
    is_loss_new: bool,
}

impl GpuBackend {
    pub fn new(device: Device, gpu_descriptor: impl FnOnce() -> Option<GpuGridDescriptor>) -> Self {
        match GpuGrid::new(device, gpu_descriptor) {
            Ok(gpu) => Self { gpu, ..Self::default() },
            Err(GpuError::NoDriver) if device == Device::Auto => Self::default(),
            Err(error) => Self { error: Some(error), ..Self::default() },
        }
    }

    fn attempt<T>(&mut self, work: impl FnOnce(&mut GpuGrid) -> Result<T, GpuError>) -> Option<T> {
        let outcome = work(self.gpu.as_mut()?);
        outcome.map_err(|error| *self = Self { error: Some(error), is_loss_new: true, ..Self::default() }).ok()
    }

    /// Takes a step for each current, and returns whether it did. `place` finds a probe in the field.
    pub fn advance(
        &mut self,
        currents: impl Iterator<Item = C32>,
        probes: &mut [Probe],
        place: impl Fn(&Probe) -> usize,
    ) -> bool {
        self.field = None;
        let heard =
            self.attempt(|gpu| gpu.advance(&Vec::from_iter(currents), &Vec::from_iter(probes.iter().map(place))));
        let (Some(heard), count) = (heard, probes.len()) else { return false };
        for (index, probe) in probes.iter_mut().enumerate() {
            probe.trace.extend(heard.iter().skip(index).step_by(count));
        }
        true
    }

    /// The whole of E, or of the node field.
    pub fn field(&mut self) -> Option<Arc<[f32]>> {
        self.field = self.field.take().or_else(|| self.attempt(|gpu| gpu.field()).map(Arc::from));
        self.field.clone()
    }

    /// Whether the card has just been lost, so that its steps must be taken again.
    pub fn take_loss(&mut self) -> bool {
        std::mem::take(&mut self.is_loss_new)
    }

    pub fn gpu_warning(&self) -> Option<Warning> {
        self.error.map(Warning::GpuUnavailable)
    }

    #[cfg(all(test, feature = "gpu"))]
    pub fn simulate_loss(&self) {
        self.gpu.as_ref().expect("a card is in use").simulate_loss();
    }
}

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
