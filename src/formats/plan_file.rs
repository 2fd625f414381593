//! The plan file.

use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::{Cause, FileError, atomic, samples, text};
use crate::plan::validate::Invalid;
use crate::plan::{Plan, Storey, VERSION};

const MAX_BYTES: u64 = 1 << 30;
/// A list or an object stays on one line up to this length.
const MAX_LINE_LENGTH: usize = 120;

#[derive(Debug, thiserror::Error)]
pub enum PlanError {
    #[error("not valid JSON: {0}")]
    Syntax(serde_json::Error),
    #[error("not a Wavefloor plan: it lacks \"format\": \"wavefloor-plan\"")]
    Foreign,
    #[error(
        "version: this is a plan of version {0}, and this Wavefloor reads only version {VERSION}; a newer Wavefloor may open it"
    )]
    Version(Value),
    #[error("{0}")]
    Shape(serde_path_to_error::Error<serde_json::Error>),
    #[error(transparent)]
    Invalid(#[from] Invalid),
}

/// The format and version, read first because a later version may have another structure.
#[derive(Deserialize)]
struct Header {
    format: Option<Value>,
    version: Option<Value>,
}

pub fn parse(bytes: &[u8]) -> Result<Plan, PlanError> {
    let text = text::decode(bytes);
    serde_json::from_str::<serde::de::IgnoredAny>(&text).map_err(PlanError::Syntax)?;
    let header: Header = serde_json::from_str(&text).map_err(|_| PlanError::Foreign)?;
    if header.format.is_none_or(|format| format != "wavefloor-plan") {
        return Err(PlanError::Foreign);
    }
    if let Some(version) = header.version.filter(|version| version.is_u64() && *version != VERSION) {
        return Err(PlanError::Version(version));
    }
    let mut plan: Plan =
        serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(&text)).map_err(PlanError::Shape)?;
    plan.validate()?;
    super::survey::set_placeholders_apart(&mut plan);
    plan.group_radios();
    plan.storeys.iter_mut().for_each(Storey::tidy_access_points);
    plan.record_surveyed();
    Ok(plan)
}

/// Reads a file, or with a name such as `sample:flat` a built-in plan.
pub fn load(path: &Path) -> Result<Plan, FileError> {
    match samples::key_in(path) {
        Some(key) => samples::load(key).ok_or_else(|| FileError::new(path, Cause::NoSample)),
        None => parse(&super::read(path, MAX_BYTES)?).map_err(|error| FileError::new(path, error)),
    }
}

/// Whether a file is a plan, also a damaged one or one of a later version.
pub fn is_plan(path: &Path) -> bool {
    path.is_file()
        && super::read(path, MAX_BYTES).is_ok_and(|bytes| text::decode(&bytes).contains("\"wavefloor-plan\""))
}

/// Fails as `save` would: where nothing can be written, and over a file that holds something other than a plan.
pub fn check_replaceable(path: &Path) -> Result<(), FileError> {
    atomic::check_writable(path)?;
    if path.metadata().is_ok_and(|found| found.len() > 0) && !is_plan(path) {
        return Err(FileError::new(path, Cause::NotAPlan));
    }
    Ok(())
}

pub fn save(plan: &Plan, path: &Path) -> Result<(), FileError> {
    check_replaceable(path)?;
    atomic::write(path, |out| out.write_all(to_text(plan).as_bytes()))
}

/// A hash of what a file holds, which tells later whether it has changed. `None` if it cannot be read.
pub fn fingerprint(path: &Path) -> Option<u64> {
    if !path.is_file() {
        return None;
    }
    Some(xxhash_rust::xxh3::xxh3_64(&super::read(path, MAX_BYTES).ok()?))
}

pub fn to_text(plan: &Plan) -> String {
    laid_out(&serde_json::to_value(plan).expect("a plan's keys are strings"))
}

pub fn schema() -> String {
    laid_out(schemars::schema_for!(Plan).as_value())
}

/// JSON with one wall per line, so that people can read it and diffs stay small.
fn laid_out(value: &Value) -> String {
    fn lay_out(value: &Value, indent: usize) -> String {
        let (brackets, parts): (_, Vec<String>) = match value {
            Value::Array(items) => (["[", "]"], items.iter().map(|item| lay_out(item, indent + 1)).collect()),
            Value::Object(fields) => (
                ["{", "}"],
                fields
                    .iter()
                    .map(|(key, field)| format!("{}: {}", Value::from(key.as_str()), lay_out(field, indent + 1)))
                    .collect(),
            ),
            _ => return value.to_string(),
        };
        let [open, close] = brackets;
        if parts.iter().map(|part| part.len() + 2).sum::<usize>() + indent <= MAX_LINE_LENGTH
            && !parts.iter().any(|part| part.contains('\n'))
        {
            return format!("{open}{}{close}", parts.join(", "));
        }
        let margin = " ".repeat(indent);
        format!("{open}\n {margin}{}\n{margin}{close}", parts.join(&format!(",\n {margin}")))
    }
    lay_out(value, 0) + "\n"
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::plan::testing::{plan_of, seeded};

    fn good() -> String {
        to_text(&plan_of(&[[1.0, -1.0, 1.0, 1.0]], "brick"))
    }

    #[test]
    fn every_sample_survives_saving_and_has_no_issues() {
        for key in samples::keys() {
            let plan = samples::load(key).unwrap();
            assert_eq!(parse(to_text(&plan).as_bytes()).unwrap(), plan);
            assert_eq!(crate::plan::check::check(&plan), [], "{key}");
        }
    }

    #[test]
    fn faults_are_named_with_their_place() {
        let cases = [
            (good().replace("\"brick\"", "\"adobe\""), "storeys[0].walls[0].type: unknown wall type \"adobe\""),
            (good().replace("\"to\"", "\"too\""), "storeys[0].walls[0].too: unknown field `too`"),
            (good().replace("\"height_m\": 3.0", "\"height_m\": -3.0"), "storeys[0].height_m: -3 is impossible"),
            (good().replace("\"version\": 1", "\"version\": 2, \"new\": 0"), "version 2"),
            (good()[..80].into(), "line"),
            ("[1, 2, 3]".into(), "not a Wavefloor plan"),
        ];
        for (text, wanted) in cases {
            let found = parse(text.as_bytes()).unwrap_err().to_string();
            assert!(found.contains(wanted), "{found}");
        }
    }

    #[test]
    fn a_windows_editor_does_no_harm() {
        let text = format!("\u{feff}{}", good().replace('\n', "\r\n"));
        let utf_16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf_16] {
            assert_eq!(to_text(&parse(bytes).unwrap()), good());
        }
    }

    #[test]
    fn the_published_schema_is_current() {
        if let Some(path) = std::env::var_os("WAVEFLOOR_WRITE_SCHEMA") {
            return std::fs::write(path, schema()).unwrap();
        }
        assert!(
            include_str!("../../docs/plan.schema.json") == schema(),
            "run: wavefloor schema > docs/plan.schema.json"
        );
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn a_damaged_file_is_refused_or_valid(at in any::<prop::sample::Index>(), byte in prop::sample::select(&b"-0e9,\"]}x"[..])) {
            let mut bytes = to_text(&samples::load("flat").unwrap()).into_bytes();
            *at.get_mut(&mut bytes) = byte;
            if let Ok(plan) = parse(&bytes) {
                prop_assert_eq!(parse(to_text(&plan).as_bytes()).unwrap(), plan);
            }
        }
    }
}
