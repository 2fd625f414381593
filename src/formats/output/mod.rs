//! Studies' results as files, in the format that a file's name asks for. Every write is atomic.
//!
//! Each kind of file has a `check`, which fails as writing would, so that no long study is wasted on it.

pub mod animation;
pub mod area;
pub mod case_folder;
pub mod clip;
pub mod exchange;
mod format;
mod gif;
pub mod map;
pub mod map_set;
pub mod picture;
pub mod plot;
pub mod record;
pub mod report;
pub mod video;
pub mod view3d;

use std::path::Path;

pub use self::format::Format;
use super::{FileError, atomic, require_extension};
use crate::figure::view3d::offscreen::RenderError;
use crate::progress::Cancelled;
use crate::solve::memory::TooLarge;
use crate::study::StudyError;

/// Why a file that takes work of its own was not written.
#[derive(Debug, thiserror::Error)]
pub enum OutputError {
    #[error(transparent)]
    Study(#[from] StudyError),
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
    #[error(transparent)]
    Render(#[from] RenderError),
}

/// Refuses a name without this ending, which starts with its dot, and a place that cannot be written.
pub fn check(path: &Path, ending: &'static str) -> Result<(), FileError> {
    require_extension(path, ending)?;
    atomic::check_writable(path)
}
