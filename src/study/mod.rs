//! Studies. Each is a function from a `Simulator` and its parameters to typed data, and estimates its whole work
//! before it starts. The data holds no prose, chart, colour scale or path: `figure` draws it and `formats` writes it.

pub mod area;
pub mod bench;
pub mod calibration;
pub mod cases;
pub mod channel_plan;
pub mod circuit;
pub mod coverage;
pub mod curves;
pub mod dataset;
mod error;
pub mod levels;
pub mod link;
pub mod mac;
pub mod measured;
pub mod placement;
pub mod probe;
pub mod regression;
pub mod report;
mod request;
mod sampling;
pub mod simplified;
pub mod survey;
pub mod survey_places;
pub mod sweep;
pub mod terrain;
#[cfg(test)]
mod tests;
mod users;
pub mod wall_fit;
pub mod waves;

pub use self::error::StudyError;
pub use self::request::{Request, Selection};
