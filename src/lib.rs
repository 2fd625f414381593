//! Radio propagation in buildings: draw a floor, watch the waves cross it, export the heatmap.
//!
//! The stable interfaces are the command line and the plan file. The library offers the former as [`run`].
//!
//! Modules stand in rows, and each imports only from those before it; `docs/architecture.md` describes them.

// Only the time-domain kernels and their vectors in `solve` allow it, module by module.
#![deny(unsafe_code)]
#![deny(clippy::undocumented_unsafe_blocks)]
// Editing and live waves are reached only from the window.
#![cfg_attr(not(feature = "gui"), allow(dead_code))]

#[cfg(feature = "gui")]
mod app;
mod cli;
mod figure;
mod formats;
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
