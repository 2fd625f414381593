//! Questions asked of solver results. No study knows which solver answered.

pub mod area;
pub mod calibration;
pub mod channel_plan;
pub mod contour;
pub mod coverage;
pub mod curves;
pub mod link;
pub mod mac;
pub mod placement;
pub mod regression;
pub mod statistics;
pub mod wall_fit;
