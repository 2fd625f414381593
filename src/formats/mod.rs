//! Files in and out.

pub mod atomic;
pub mod backdrop;
pub mod campaign;
pub mod dxf;
pub mod ekahau;
mod flat_walls;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzz;
pub mod import;
pub mod library;
pub mod mitsuba;
pub mod msi;
pub mod npz;
pub mod open_intent;
pub mod output;
pub mod plan_file;
pub mod profile;
pub mod samples;
pub mod skipped;
pub mod survey;
pub mod table;
pub mod tables;
pub mod text;
pub mod touchstone;

use std::path::{Path, PathBuf};

/// A fault in reading or writing a file, with the file's name.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", .path.display())]
pub struct FileError {
    pub path: PathBuf,
    pub cause: Cause,
}

#[derive(Debug, thiserror::Error)]
pub enum Cause {
    #[error("cannot be read: {0}")]
    Read(std::io::Error),
    #[error("was not written: {0}")]
    Write(std::io::Error),
    #[error("is larger than the {} MB that such a file may be", .0 >> 20)]
    TooLarge(u64),
    #[error("is not a Wavefloor plan, so no plan is written over it; choose another name, or delete it first")]
    NotAPlan,
    #[error("is a Wavefloor plan, so no other kind of file is written over it; choose another name")]
    IsAPlan,
    #[error("the name must end in {0}")]
    Extension(&'static str),
    #[error("there is no such sample; there are {}", samples::keys().join(", "))]
    NoSample,
    #[error(transparent)]
    Plan(#[from] plan_file::PlanError),
    #[error(transparent)]
    Table(#[from] table::TableError),
    #[error(transparent)]
    Image(#[from] backdrop::ImageError),
    #[error(transparent)]
    Import(#[from] import::ImportError),
    #[error(transparent)]
    Msi(#[from] msi::MsiError),
    #[error(transparent)]
    Touchstone(#[from] touchstone::TouchstoneError),
    #[error(transparent)]
    Survey(#[from] survey::SurveyError),
    #[error(transparent)]
    Profile(#[from] profile::ProfileError),
}

impl FileError {
    pub fn new(path: &Path, cause: impl Into<Cause>) -> Self {
        Self { path: path.into(), cause: cause.into() }
    }
}

/// A whole file, or a refusal if it is larger than `max_bytes`.
pub fn read(path: &Path, max_bytes: u64) -> Result<Vec<u8>, FileError> {
    use std::io::Read;
    if path.metadata().is_ok_and(|found| found.is_file() && found.len() > max_bytes) {
        return Err(FileError::new(path, Cause::TooLarge(max_bytes)));
    }
    // A pipe has no size to ask for.
    let mut bytes = Vec::new();
    let outcome = std::fs::File::open(path).and_then(|file| file.take(max_bytes + 1).read_to_end(&mut bytes));
    match outcome {
        Ok(len) if len as u64 > max_bytes => Err(FileError::new(path, Cause::TooLarge(max_bytes))),
        Ok(_) => Ok(bytes),
        Err(error) => Err(FileError::new(path, Cause::Read(error))),
    }
}

/// A name without its folder and its extension.
pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().display().to_string()
}

/// A name's extension in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).unwrap_or_default()
}

/// Refuses a name without this ending, which starts with its dot.
pub fn require_extension(path: &Path, ending: &'static str) -> Result<(), FileError> {
    if extension(path) == ending[1..] { Ok(()) } else { Err(FileError::new(path, Cause::Extension(ending))) }
}
