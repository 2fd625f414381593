//! What the time-domain solvers share: meshing, the CPML, source waveforms, temporal blocking, convergence and the GPU.
//!
//! The 2-D ones run at the Courant limit, with the time step dt = h / (c√2) for cells of side h. Inside this module
//! lengths are in cells and times in time steps, unless a name gives a unit.

mod animation;
pub mod coefficient_table;
pub mod convergence;
#[allow(unsafe_code)]
pub mod cpml;
mod driven_nodes;
pub mod frames;
pub mod gpu;
pub mod impulse_response;
pub mod media;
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
