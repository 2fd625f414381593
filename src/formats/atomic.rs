//! Writing a file whole or not at all.

use std::fs::Permissions;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{Cause, FileError};

/// A file being written beside its target, which it replaces only when finished. Dropping it leaves no trace.
struct Draft {
    /// As the user named it.
    name: PathBuf,
    /// With links followed, so that a link stays a link.
    target: PathBuf,
    file: NamedTempFile,
}

impl Draft {
    fn new(path: &Path) -> Result<Self, FileError> {
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        let create = || {
            let existing = target.metadata().ok();
            match &existing {
                Some(found) if !found.is_file() => return Err(io::Error::other("it is not a regular file")),
                Some(found) if found.permissions().readonly() => return Err(io::Error::other("it is read-only")),
                _ => {}
            }
            let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            if !folder.is_dir() {
                return Err(io::Error::other("its folder does not exist"));
            }
            let file = tempfile::Builder::new()
                .prefix(".wavefloor-")
                .make_in(folder, |path| std::fs::File::create_new(path))?;
            existing.map_or(Ok(()), |found| file.as_file().set_permissions(found.permissions()))?;
            Ok(file)
        };
        let file = create().map_err(|error| FileError::new(path, Cause::Write(error)))?;
        Ok(Self { name: path.into(), target, file })
    }

    fn finish(self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), FileError> {
        let Self { name, target, file } = self;
        let complete = || {
            let mut buffered = BufWriter::new(file.as_file());
            write(&mut buffered)?;
            buffered.into_inner()?.sync_all()?;
            file.persist(target).map(drop).map_err(|failure| failure.error)
        };
        complete().map_err(|error| FileError::new(&name, Cause::Write(error)))
    }
}

/// Fails as writing would, so that no long job is wasted on a file that cannot be written.
pub fn check_writable(path: &Path) -> Result<(), FileError> {
    Draft::new(path).map(drop)
}

pub fn write(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), FileError> {
    Draft::new(path)?.finish(write)
}

/// Writes a file that has these permissions before it has any contents.
pub fn write_with_permissions(path: &Path, permissions: Permissions, bytes: &[u8]) -> Result<(), FileError> {
    let draft = Draft::new(path)?;
    draft.file.as_file().set_permissions(permissions).map_err(|error| FileError::new(path, Cause::Write(error)))?;
    draft.finish(|out| out.write_all(bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_halfway_keeps_the_old_file_and_leaves_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plan.json");
        write(&path, |out| out.write_all(b"old")).unwrap();
        let failure =
            write(&path, |out| out.write_all(&[0; 99_999]).and(Err(io::ErrorKind::StorageFull.into()))).unwrap_err();
        assert!(failure.to_string().contains("plan.json: was not written"), "{failure}");
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
