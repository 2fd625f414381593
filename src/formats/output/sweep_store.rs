//! A folder in which each case of a sweep leaves its result, as a small JSON file named by its key.

use std::path::PathBuf;

use crate::formats::{Cause, FileError, atomic};
use crate::study::sweep::{CaseStore, Means, SweepError};

pub struct CaseFolder(pub PathBuf);

impl CaseFolder {
    fn file(&self, key: u64) -> PathBuf {
        self.0.join(format!("{key:016x}.json"))
    }

    fn write(&self, key: u64, means: &Means) -> Result<(), FileError> {
        std::fs::create_dir_all(&self.0).map_err(|error| FileError::new(&self.0, Cause::Write(error)))?;
        atomic::write(&self.file(key), |out| Ok(serde_json::to_writer(out, means)?))
    }
}

impl CaseStore for CaseFolder {
    /// A file that cannot be read counts as a case that has not been run.
    fn load(&self, key: u64) -> Option<Means> {
        serde_json::from_slice(&std::fs::read(self.file(key)).ok()?).ok()
    }

    fn save(&self, key: u64, means: &Means) -> Result<(), SweepError> {
        self.write(key, means).map_err(|error| SweepError::Store(error.into()))
    }
}
