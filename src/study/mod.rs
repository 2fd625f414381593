//! Questions asked of solver results. No study knows which solver answered.

pub mod contour;
pub mod coverage;
pub mod curves;
pub mod link;
pub mod statistics;
