//! OpenIntent 2.0, the exchange format of Wi-Fi planners: JSON, alone or in a ZIP with its pictures.
//!
//! The points of walls carry no unit. They are pixels on a floor that has a size in pixels, and else metres or feet.

mod access_points;
mod model;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use self::read::{is_document, read, read_archive};
pub use self::write::{Packing, write};
