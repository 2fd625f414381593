//! An Ekahau project as its files, which are changed only where they are asked for.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Write};

use serde_json::{Value, json};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::read::member_name;
use crate::formats::import::ImportError;
use crate::formats::import::archive::Archive;
use crate::formats::text;

#[derive(Default)]
pub struct Project {
    files: BTreeMap<String, Vec<u8>>,
    /// Ids are hashes of a count, so that one plan always gives one file. The seed keeps them from those in the project.
    seed: u64,
    id_count: u64,
}

impl Project {
    pub fn open(bytes: &[u8]) -> Result<Self, ImportError> {
        let mut archive = Archive::new(bytes)?;
        let mut files = BTreeMap::new();
        for name in archive.names().into_iter().filter(|name| !name.ends_with('/')) {
            let contents = archive.bytes(&name)?.unwrap_or_default();
            files.insert(name, contents);
        }
        Ok(Self { files, seed: xxh3_64(bytes), id_count: 0 })
    }

    /// A UUID of version 4 in form.
    pub fn new_id(&mut self) -> String {
        self.id_count += 1;
        let hex = format!("{:032x}", xxh3_128_with_seed(&self.id_count.to_le_bytes(), self.seed));
        format!("{}-{}-4{}-8{}-{}", &hex[..8], &hex[8..12], &hex[13..16], &hex[17..20], &hex[20..])
    }

    /// `fields` with a new id, as Ekahau's records are.
    pub fn record(&mut self, mut fields: Value) -> Value {
        fields["id"] = self.new_id().into();
        fields["status"] = "CREATED".into();
        fields
    }

    fn file_of(&self, member: &str) -> String {
        let found = self.files.keys().find(|file| member_name(file) == Some(member));
        found.cloned().unwrap_or_else(|| format!("{member}.json"))
    }

    fn member(&self, member: &str) -> Option<Value> {
        serde_json::from_str(&text::decode(self.files.get(&self.file_of(member))?)).ok()
    }

    pub fn list(&self, member: &str) -> Vec<Value> {
        self.member(member).and_then(|whole| whole[member].as_array().cloned()).unwrap_or_default()
    }

    /// A member whose list is as it was keeps its bytes.
    pub fn set_list(&mut self, member: &str, items: Vec<Value>) {
        if items != self.list(member) {
            let mut whole = self.member(member).filter(Value::is_object).unwrap_or(json!({}));
            whole[member] = items.into();
            self.set_file(self.file_of(member), format!("{whole:#}").into());
        }
    }

    pub fn set_file(&mut self, name: String, bytes: Vec<u8>) {
        self.files.insert(name, bytes);
    }

    pub fn zipped(&self) -> io::Result<Vec<u8>> {
        let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, bytes) in &self.files {
            zip.start_file(name, zip::write::SimpleFileOptions::default())?;
            zip.write_all(bytes)?;
        }
        Ok(zip.finish()?.into_inner())
    }
}
