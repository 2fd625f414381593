//! What the time-domain solvers share: meshing, the absorber, sources, probes, the sweep over memory, and stopping.
//!
//! Both run at the Courant limit, dt = h / (c√2). Inside this module lengths are cells and times are steps.

pub mod absorber;
pub mod drive;
mod echo;
mod film;
pub mod mesh;
mod paint;
pub mod rows;
mod settling;
pub mod sweep;

pub use self::film::Film;
pub use self::settling::{Settling, cost};
