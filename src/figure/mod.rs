//! Pictures without a window. The window draws from the same scales and shapes, so an export looks like the screen.

pub mod booklet;
pub mod chart;
mod plot;
pub mod scale;
pub mod shapes;
pub mod sheet;
pub mod svg;
pub mod tint;

/// Inter, by Rasmus Andersson, under the SIL Open Font Licence.
pub const REGULAR_FONT: &[u8] = include_bytes!("../../assets/fonts/Inter-Regular.otf");
pub const BOLD_FONT: &[u8] = include_bytes!("../../assets/fonts/Inter-SemiBold.otf");

/// Red, green and blue.
pub type Colour = [u8; 3];
