//! Pictures and sentences made from studies' data, without a window. The window draws from the same scales, shapes
//! and charts, so an export looks like the screen.

pub mod chart;
pub mod charts;
pub mod coverage;
pub mod design;
pub mod fonts;
pub mod heading;
pub mod heatmap;
pub mod installation;
pub mod label_layout;
pub mod map_layer;
pub mod map_page;
pub mod margin;
pub mod markers;
mod plot;
pub mod plot_export;
pub mod pyramid;
pub mod report;
pub mod requirements;
pub mod scale;
pub mod shapes;
pub mod summary;
pub mod svg;
mod typeface;
mod underlay;
pub mod view3d;
pub mod waves;

/// Red, green and blue.
pub type Colour = [u8; 3];
