//! Small files, and what the tests of the importers share.

use std::io::{Cursor, Write};
use std::path::Path;

use super::convert::{Choices, Imported, convert};
use super::drawing::Drawing;
use super::recipe::Recipe;
use super::{Import, Part, Source, parse};
use crate::plan::geometry::Bounds;
use crate::plan::{Plan, Storey};
use crate::progress::Progress;

/// A file of `tests/data/faults`.
pub fn fault(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/faults").join(name)).unwrap()
}

/// A DXF from its code and value pairs, written with spaces between them.
pub fn dxf_of(unit: i16, blocks: &str, entities: &str) -> Vec<u8> {
    let header = format!("0 SECTION 2 HEADER 9 $INSUNITS 70 {unit} 0 ENDSEC");
    let all = format!("{header} 0 SECTION 2 BLOCKS {blocks} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF");
    (all.split_whitespace().collect::<Vec<_>>().join("\r\n") + "\r\n").into()
}

pub fn block(name: &str, entities: &str) -> String {
    format!("0 BLOCK 2 {name} 70 0 10 0 20 0 {entities} 0 ENDBLK ")
}

pub fn zip_of(members: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in members {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn source_of(bytes: Vec<u8>, building: Option<&str>) -> Source {
    parse(bytes, "test", &Part { building: building.map(Into::into), ..Part::default() }).unwrap()
}

pub fn drawing(bytes: Vec<u8>) -> Drawing {
    let Source::Drawing(drawing) = source_of(bytes, None) else { panic!("no drawing") };
    drawing
}

pub fn converted_with(source: &Source, choices: Choices) -> Imported {
    convert(Path::new("test"), source, choices, &Plan::default(), &Progress::silent()).unwrap()
}

/// With the default recipe, as `change` leaves it.
pub fn converted(drawing: Drawing, change: impl FnOnce(&mut Recipe)) -> Imported {
    let mut recipe = Recipe::default_for(&drawing);
    change(&mut recipe);
    converted_with(&Source::Drawing(drawing), Choices { recipe: Some(recipe), ..Choices::default() })
}

/// With every first guess.
pub fn import_of(bytes: Vec<u8>) -> Import {
    converted_with(&source_of(bytes, None), Choices::default()).import
}

pub fn error_of(bytes: Vec<u8>) -> String {
    parse(bytes, "test", &Part::default()).err().expect("it was read").to_string()
}

pub fn wall_length_m(storey: &Storey) -> f64 {
    storey.walls.iter().map(|wall| wall.line().length()).sum()
}

#[track_caller]
pub fn assert_spans(bounds: Bounds, min: [f64; 2], max: [f64; 2], slack: f64) {
    assert!(bounds.min.distance(min.into()).max(bounds.max.distance(max.into())) < slack, "{bounds:?}");
}

#[track_caller]
pub fn assert_says(import: &Import, words: &str) {
    let summary = [import.summary(), import.warnings.clone()].concat().join("\n");
    assert!(summary.contains(words), "no \"{words}\" in:\n{summary}");
}
