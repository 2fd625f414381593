//! Medium access for packet speech, after Kondylis, *On Indoor Wireless Channel Characterization and the Design of
//! Interference Aware Medium Access Control Protocols for Packet Switched Networks*, chapters 5 to 7.
//!
//! A `Model` holds every parameter. `analysis` solves PRMA's equilibrium; `engine` runs any protocol slot by slot
//! on a `layout`; `experiment` does either for many loads, and `presets` lists the dissertation's own experiments.
//! `multicast` is chapter 8's protocol for networks without base stations.

pub mod analysis;
mod building;
mod cell;
pub mod engine;
pub mod experiment;
pub mod layout;
pub mod model;
pub mod multicast;
pub mod network;
pub mod presets;
mod protocols;
mod speech;
pub mod statistics;
#[cfg(test)]
mod tests;
