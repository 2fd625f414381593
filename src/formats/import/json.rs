//! A project's JSON, read so that every field is either used or named.

use std::collections::{BTreeMap, BTreeSet};

use serde::de::DeserializeOwned;
use serde_ignored::Path;
use serde_json::Value;

use crate::formats::text;

/// What only tells a program which record is which.
const BOOKKEEPING: [&str; 5] = ["id", "key", "legacyId", "status", "identifier"];

/// A field that is `null` counts as missing.
pub fn parse(bytes: &[u8]) -> Result<Value, String> {
    fn drop_nulls(value: &mut Value) {
        match value {
            Value::Object(fields) => {
                fields.retain(|_, field| !field.is_null());
                fields.values_mut().for_each(drop_nulls);
            }
            Value::Array(items) => items.iter_mut().for_each(drop_nulls),
            _ => {}
        }
    }
    let mut value = serde_json::from_str(&text::decode(bytes)).map_err(|error| error.to_string())?;
    drop_nulls(&mut value);
    Ok(value)
}

/// The fields that held something and were not read, by the list that they are in.
#[derive(Default)]
pub struct UnusedFields(BTreeMap<String, BTreeSet<String>>);

impl UnusedFields {
    /// Deserialises a value that stands in `list`, which is empty for a whole document. An error gives the path to
    /// the value at fault.
    pub fn read<T: DeserializeOwned>(&mut self, list: &str, value: &Value) -> Result<T, String> {
        let mut on_unused = |path: Path| {
            let mut keys = Vec::from_iter((!list.is_empty()).then(|| list.to_owned()));
            let is_telling = follow(&path, value, &mut keys).is_some_and(holds_something);
            if is_telling
                && let [first, rest @ ..] = &keys[..]
                && !rest.last().is_some_and(|key| BOOKKEEPING.contains(&key.as_str()))
            {
                self.0.entry(first.clone()).or_default().extend((!rest.is_empty()).then(|| rest.join(".")));
            }
        };
        let deserializer = serde_ignored::Deserializer::new(value, &mut on_unused);
        serde_path_to_error::deserialize(deserializer).map_err(|error| error.to_string())
    }

    /// Such as `Fields not used: accessPoints (color, tags), switches`.
    pub fn note(&self) -> Option<String> {
        let describe = |(list, fields): (&String, &BTreeSet<String>)| match fields.len() {
            0 => list.clone(),
            _ => format!("{list} ({})", Vec::from_iter(fields.iter().map(String::as_str)).join(", ")),
        };
        let lists = Vec::from_iter(self.0.iter().map(describe));
        if lists.is_empty() { None } else { Some(format!("Fields not used: {}", lists.join(", "))) }
    }
}

/// The value at a path. The path's keys, without its indices, are added to `keys`.
fn follow<'a>(path: &Path, root: &'a Value, keys: &mut Vec<String>) -> Option<&'a Value> {
    match path {
        Path::Root => Some(root),
        Path::Seq { parent, index } => follow(parent, root, keys)?.get(index),
        Path::Map { parent, key } => {
            let value = follow(parent, root, keys)?.get(key);
            keys.push(crate::text::shortened(&key.replace(char::is_control, " "), 60));
            value
        }
        Path::Some { parent } | Path::NewtypeStruct { parent } | Path::NewtypeVariant { parent } => {
            follow(parent, root, keys)
        }
    }
}

fn holds_something(value: &Value) -> bool {
    match value {
        Value::Null => false,
        Value::Bool(is_set) => *is_set,
        Value::Number(number) => number.as_f64() != Some(0.0),
        Value::String(text) => !text.is_empty(),
        Value::Array(items) => !items.is_empty(),
        Value::Object(fields) => fields.values().any(holds_something),
    }
}
