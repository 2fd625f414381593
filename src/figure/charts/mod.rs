//! The charts of each study, a file for each.

pub mod area;
pub mod circuit;
pub mod link;
pub mod mac;
pub mod materials;
pub mod multicast;
pub mod placement;
pub mod simplified;
pub mod survey;
pub mod sweep;
pub mod terrain;
pub mod wall_fit;
pub mod waves;
