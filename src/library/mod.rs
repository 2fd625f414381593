//! The public library. Its types wrap or copy the inner ones, which are thus free to change.

mod channels;
mod error;
mod files;
mod maps;
mod names;
mod parts;
mod plan;
mod progress;
mod simulator;

pub use self::channels::{ChannelOptions, ChannelPath, Channels, Link};
pub use self::error::{Error, ErrorKind, Warning};
pub use self::files::{ImportOptions, Proposal};
pub use self::maps::{Field, Grid, RadioMap};
pub use self::names::{Metric, Solver};
pub use self::parts::{Antenna, Opening, Receiver, Transmitter, Wall};
pub use self::plan::Plan;
pub use self::progress::Progress;
pub use self::simulator::{MacPoint, MacResult, Simulator};
pub use crate::formats::npz::Array;
