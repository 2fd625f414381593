//! Multicast over an ad-hoc network, with slots that receivers reserve (Kondylis, chapter 8).
//!
//! A `node` decides from its own tables and what it senses. The `mesh` gives each its turn to signal. `topology` holds
//! positions, gains and mobility. `traffic` sends packets through the mesh, and `study` averages over many runs.

pub mod experiment;
mod floor;
pub mod mesh;
mod node;
pub mod presets;
pub mod study;
#[cfg(test)]
mod tests;
pub mod topology;
mod traffic;
