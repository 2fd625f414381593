//! ZIP archives, read in memory. A member's name is only ever a key, never a path.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::ImportError;

pub const MAX_UNPACKED: u64 = 1 << 30;

pub struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// The bytes that may still be unpacked. Members can lie about their size, so actual output is counted too.
    allowance: u64,
}

impl<'a> Archive<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self, ImportError> {
        let mut zip =
            ZipArchive::new(Cursor::new(bytes)).map_err(|error| ImportError::damaged("ZIP archive", error))?;
        let sizes = (0..zip.len()).filter_map(|index| zip.by_index_raw(index).ok().map(|member| member.size()));
        if sizes.fold(0, u64::saturating_add) > MAX_UNPACKED {
            return Err(ImportError::Unpacked);
        }
        Ok(Self { zip, allowance: MAX_UNPACKED })
    }

    pub fn names(&mut self) -> Vec<String> {
        (0..self.zip.len())
            .filter_map(|index| Some(self.zip.by_index_raw(index).ok()?.name().ok()?.to_string()))
            .collect()
    }

    /// The member of this name, also where the archive was packed with its folder.
    fn find(&mut self, name: &str) -> Option<usize> {
        self.zip.index_for_name(name).or_else(|| {
            let whole = self.names().into_iter().find(|member| member.ends_with(&format!("/{name}")))?;
            self.zip.index_for_name(&whole)
        })
    }

    pub fn has(&mut self, name: &str) -> bool {
        self.find(name).is_some()
    }

    pub fn bytes(&mut self, name: &str) -> Result<Option<Vec<u8>>, ImportError> {
        let damaged =
            |error: &dyn ToString| ImportError::damaged("ZIP archive", format!("{name}: {}", error.to_string()));
        let Some(index) = self.find(name) else { return Ok(None) };
        let member = self.zip.by_index(index).map_err(|error| damaged(&error))?;
        let mut bytes = Vec::new();
        member.take(self.allowance + 1).read_to_end(&mut bytes).map_err(|error| damaged(&error))?;
        self.allowance = self.allowance.checked_sub(bytes.len() as u64).ok_or(ImportError::Unpacked)?;
        Ok(Some(bytes))
    }
}
