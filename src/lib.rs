//! Radio propagation in buildings: draw a floor, watch the waves cross it, export the heatmap.
//!
//! A [`Plan`] is a building. A [`Simulator`] asks one [`Solver`] about it, and each job can be watched and stopped
//! through a [`Progress`]. Whatever fails gives an [`Error`], and a result that may mislead carries a [`Warning`].
//!
//! ```
//! use wavefloor::{ChannelOptions, Plan, Progress, Receiver, Simulator, Solver, Transmitter, Wall};
//!
//! let mut plan = Plan::new("One wall");
//! plan.add_walls(0, &[Wall::new([3.0, -5.0], [3.0, 5.0], "brick")])?;
//! let transmitters = [Transmitter::new("AP", [0.0, 0.0, 2.0], 5200.0)];
//! let receivers = [Receiver::new([-6.0, 0.0, 1.0]), Receiver::new([6.0, 0.0, 1.0])];
//!
//! let simulator = Simulator::new(&plan, Solver::Rays);
//! let channels = simulator.channels(&transmitters, &receivers, &ChannelOptions::default(), &Progress::new())?;
//! let [before, behind] = [0, 1].map(|receiver| channels.link(0, receiver).unwrap().path_loss_db);
//! assert!(behind > before + 3.0);
//! # Ok::<(), wavefloor::Error>(())
//! ```
//!
//! Lengths are in metres, with z up, and angles in degrees, anticlockwise from +x. Without the default features there
//! is no window; the feature `gpu` alone keeps the compute shaders. [`run`] is the command line.
//!
//! Modules stand in rows, and each imports only from those before it; `docs/architecture.md` describes them.

// Only the time-domain kernels and their vectors in `solve` allow it, module by module.
#![deny(unsafe_code)]
#![deny(clippy::undocumented_unsafe_blocks)]
#![deny(missing_docs)]
// Editing and live waves are reached only from the window.
#![cfg_attr(not(feature = "gui"), allow(dead_code))]

#[cfg(feature = "gui")]
mod app;
mod cli;
mod figure;
mod formats;
mod library;
mod plan;
mod progress;
mod radio;
mod simulator;
mod solve;
mod study;
mod text;

pub use cli::run;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub use formats::fuzz::read as fuzz_reader;
pub use library::{
    Antenna, Array, ChannelOptions, ChannelPath, Channels, Error, ErrorKind, Field, Grid, ImportOptions, Link,
    MacPoint, MacResult, Metric, Opening, Plan, Progress, Proposal, RadioMap, Receiver, Simulator, Solver, Transmitter,
    Wall, Warning,
};
