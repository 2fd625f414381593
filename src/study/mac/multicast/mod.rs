//! Multicast over an ad-hoc network, with slots that receivers reserve (Kondylis, chapter 8).
//!
//! A `node` decides from its own tables and what it senses. The `mesh` gives each its turn to signal, in a `space` that
//! holds places and gains. `traffic` sends packets through it, and `study` repeats all that for figures.

pub mod mesh;
mod node;
pub mod space;
pub mod study;
#[cfg(test)]
mod tests;
mod traffic;
