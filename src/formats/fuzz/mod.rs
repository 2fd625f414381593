//! Every reader behind one function, for the fuzzer and for the tests on mutated files. A file must be read or
//! refused, and never cause a panic. Each reader has a folder of good files in `tests/data/seeds`.

#[cfg(test)]
mod mutations;

use std::io::{Cursor, Write};
use std::path::Path;

use super::import::convert::{Choices, convert};
use super::{import, msi, plan_file, profile, samples, survey, table, touchstone};
use crate::plan::Plan;
use crate::plan::check::check;
use crate::progress::Progress;

/// Writes `bytes` into `folder`, and says whether the reader with this name took them.
///
/// # Panics
///
/// If the reader does, or there is none of this name.
pub fn read(reader: &str, bytes: &[u8], folder: &Path) -> bool {
    let path = &folder.join("case.s1p");
    let zipped = if reader == "ekahau" { zipped(bytes) } else { None };
    std::fs::write(path, zipped.as_deref().unwrap_or(bytes)).expect("the folder can be written to");
    match reader {
        "plan" => plan_file::load(path).is_ok_and(|plan| {
            check(&plan);
            assert_eq!(plan_file::parse(plan_file::to_text(&plan).as_bytes()).ok(), Some(plan));
            true
        }),
        "table" => reads_table(path),
        "msi" => msi::load(path).is_ok(),
        "touchstone" => touchstone::load(path, None, None).is_ok(),
        "cad" | "sheet" | "ekahau" | "open-intent" | "ifc" => {
            import::read(path, &Default::default()).is_ok_and(|source| {
                convert(path, &source, Choices::default(), &Plan::default(), &Progress::silent()).is_ok()
            })
        }
        _ => panic!("there is no reader named {reader}"),
    }
}

fn reads_table(path: &Path) -> bool {
    static PLAN: std::sync::LazyLock<Plan> = std::sync::LazyLock::new(|| samples::load("house").unwrap_or_default());
    let has_places = table::load(path).is_ok_and(|table| {
        let recipe = table::Recipe::guess(&table, &PLAN, Default::default());
        let is_survey = survey::read(&table, &recipe, &Default::default(), &PLAN, 0).is_ok();
        table::points(&table, &recipe, &PLAN, 0).is_ok() || is_survey
    });
    profile::load(path, Default::default()).is_ok() || has_places
}

/// An archive of a text with a line for each member: its name, a space and its contents. Mutations of an archive
/// itself would hardly get past its checksums.
fn zipped(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, contents) in String::from_utf8_lossy(bytes).lines().filter_map(|line| line.split_once(' ')) {
        zip.start_file(name, stored).ok()?;
        zip.write_all(contents.as_bytes()).ok()?;
    }
    Some(zip.finish().ok()?.into_inner())
}
