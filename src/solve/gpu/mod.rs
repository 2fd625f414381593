//! Yee's scheme on a graphics card. A grid offers its work here first, and does it itself if that is declined.
#![cfg_attr(not(feature = "gpu"), allow(dead_code))]

#[cfg(feature = "gpu")]
mod card;

use std::sync::Arc;

use self::card::GpuGrid;
use super::Warning;
use super::time_domain::blocks::Blocks;
use super::time_domain::steady::Probe;
use crate::plan::settings::Device;
use crate::radio::C32;

/// A grid as the shaders see it. One cell high, it is the 2-D scheme: a node field and its two links.
///
/// Cells are numbered along x, then z, then y; a field's components follow each other whole.
pub struct GpuGridDescriptor {
    pub size: [usize; 3],
    pub pml_cells: usize,
    pub courant: f32,
    pub blocks: Arc<Blocks>,
    /// Along each axis, the absorber's `keep` and `take` at each node and half a cell further.
    pub profiles: [Vec<[[f32; 2]; 2]>; 3],
    /// Places in the field, and their shares of the current.
    pub taps: Vec<(usize, C32)>,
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
    card: Option<GpuGrid>,
    /// As last read, while it is current.
    field: Option<Arc<[f32]>>,
    mishap: Option<GpuError>,
    is_loss_new: bool,
}

impl GpuBackend {
    pub fn new(device: Device, blueprint: impl FnOnce() -> Option<GpuGridDescriptor>) -> Self {
        match GpuGrid::new(device, blueprint) {
            Ok(card) => Self { card, ..Self::default() },
            Err(GpuError::NoDriver) if device == Device::Auto => Self::default(),
            Err(mishap) => Self { mishap: Some(mishap), ..Self::default() },
        }
    }

    fn attempt<T>(&mut self, work: impl FnOnce(&mut GpuGrid) -> Result<T, GpuError>) -> Option<T> {
        let outcome = work(self.card.as_mut()?);
        outcome.map_err(|mishap| *self = Self { mishap: Some(mishap), is_loss_new: true, ..Self::default() }).ok()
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
            self.attempt(|card| card.advance(&Vec::from_iter(currents), &Vec::from_iter(probes.iter().map(place))));
        let (Some(heard), count) = (heard, probes.len()) else { return false };
        for (index, probe) in probes.iter_mut().enumerate() {
            probe.trace.extend(heard.iter().skip(index).step_by(count));
        }
        true
    }

    /// The whole of E, or of the node field.
    pub fn field(&mut self) -> Option<Arc<[f32]>> {
        self.field = self.field.take().or_else(|| self.attempt(|card| card.field()).map(Arc::from));
        self.field.clone()
    }

    /// Whether the card has just been lost, so that its steps must be taken again.
    pub fn take_loss(&mut self) -> bool {
        std::mem::take(&mut self.is_loss_new)
    }

    pub fn mishap(&self) -> Option<Warning> {
        self.mishap.map(Warning::GpuUnavailable)
    }

    #[cfg(all(test, feature = "gpu"))]
    pub fn unplug(&self) {
        self.card.as_ref().expect("a card is in use").unplug();
    }
}

#[cfg(not(feature = "gpu"))]
mod card {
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
