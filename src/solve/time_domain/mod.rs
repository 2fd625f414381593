//! What the time-domain solvers share: meshing, the absorber, sources, probes, the sweep over memory, and stopping.
//!
//! The 2-D ones run at the Courant limit, dt = h / (c√2). Inside this module lengths are cells and times are steps.

mod animation;
pub mod coefficient_table;
pub mod convergence;
#[allow(unsafe_code)]
pub mod cpml;
pub mod frames;
pub mod gpu;
pub mod impulse_response;
pub mod mesh;
pub mod rasterise;
#[allow(unsafe_code)]
pub mod rows;
mod steady_state;
pub mod stepper;
#[allow(unsafe_code)]
pub mod temporal_blocking;
pub mod waveform;

pub use self::animation::animate;
pub use self::steady_state::{SteadyStateSolver, cost};
