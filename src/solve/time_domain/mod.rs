//! What the time-domain solvers share: meshing, the absorber, sources, probes, the sweep over memory, and stopping.
//!
//! The 2-D ones run at the Courant limit, dt = h / (c√2). Inside this module lengths are cells and times are steps.

pub mod blocks;
pub mod cpml;
pub mod drive;
pub mod echo;
mod film;
pub mod mesh;
pub mod paint;
pub mod reel;
pub mod rows;
mod settling;
pub mod steady;
pub mod sweep;

pub use self::film::film;
pub use self::settling::{SteadyStateSolver, cost};
