//! The protocols, each as what one base station does.

mod c_prma;
mod cdma;
mod dpa1;
mod dpa2;
mod prma;
mod prma_plus;
mod slot_table;

pub use self::c_prma::CPrma;
pub use self::cdma::Cdma;
pub use self::dpa1::Dpa1;
pub use self::dpa2::Dpa2;
pub use self::prma::Prma;
pub use self::prma_plus::PrmaPlus;
use super::cell::{Cell, SlotTime};

pub trait BaseStation {
    fn new(cell: &mut Cell) -> Self;

    /// Fills `cell.bursts` with what is sent in this slot.
    fn grant(&mut self, cell: &mut Cell, now: SlotTime);

    /// Acts on the outcome of the slot's bursts. `level` is the noise plus the interference from other cells.
    fn receive(&mut self, cell: &mut Cell, now: SlotTime, level: f32);
}
