//! A folder in which each case of a sweep or of a data set leaves its result, as a file named by its key.
//!
//! A file that cannot be read counts as a case that has not been run. The keys hold a hash of the source code, so these
//! files are no format that must last.

use std::io::{self, Write};
use std::path::PathBuf;

use bytemuck::Pod;

use crate::formats::{Cause, FileError, atomic};
use crate::study::cases::{CaseError, CaseStore};
use crate::study::dataset::LinkBlock;
use crate::study::sweep::Means;

pub struct CaseFolder(pub PathBuf);

impl CaseFolder {
    fn file(&self, key: u64, extension: &str) -> PathBuf {
        self.0.join(format!("{key:016x}.{extension}"))
    }

    fn write(&self, file: PathBuf, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), CaseError> {
        let made = std::fs::create_dir_all(&self.0).map_err(|error| FileError::new(&self.0, Cause::Write(error)));
        made.and_then(|()| atomic::write(&file, write)).map_err(|error| CaseError::Store(error.into()))
    }
}

impl CaseStore<Means> for CaseFolder {
    fn load(&self, key: u64) -> Option<Means> {
        serde_json::from_slice(&std::fs::read(self.file(key, "json")).ok()?).ok()
    }

    fn save(&self, key: u64, means: &Means) -> Result<(), CaseError> {
        self.write(self.file(key, "json"), |out| Ok(serde_json::to_writer(out, means)?))
    }
}

/// Takes a list that follows the number of its bytes.
fn take_list<T: Pod>(bytes: &mut &[u8]) -> Option<Vec<T>> {
    let length = u64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?);
    Some(bytemuck::pod_collect_to_vec(bytes.split_off(..usize::try_from(length).ok()?)?))
}

/// The links, the paths and the responses, each after its length, and then the method and the warnings as JSON.
impl CaseStore<LinkBlock> for CaseFolder {
    fn load(&self, key: u64) -> Option<LinkBlock> {
        let file = std::fs::read(self.file(key, "links")).ok()?;
        let rest = &mut &file[..];
        let (links, paths, responses) = (take_list(rest)?, take_list(rest)?, take_list(rest)?);
        let (method, warnings) = serde_json::from_slice(rest).ok()?;
        Some(LinkBlock { links, paths, responses, method, warnings })
    }

    fn save(&self, key: u64, block: &LinkBlock) -> Result<(), CaseError> {
        self.write(self.file(key, "links"), |out| {
            for list in [
                bytemuck::cast_slice(&block.links),
                bytemuck::cast_slice(&block.paths),
                bytemuck::cast_slice::<_, u8>(&block.responses),
            ] {
                out.write_all(&(list.len() as u64).to_le_bytes())?;
                out.write_all(list)?;
            }
            Ok(serde_json::to_writer(out, &(&block.method, &block.warnings))?)
        })
    }
}
