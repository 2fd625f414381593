//! A plan for other programs.

use std::path::Path;

use crate::formats::open_intent::{self, Packing};
use crate::formats::{Cause, FileError, atomic, dxf, extension};
use crate::plan::Plan;

/// One storey as DXF, or all as OpenIntent, by the name's ending.
pub fn write(plan: &Plan, storey: usize, path: &Path) -> Result<(), FileError> {
    match extension(path).as_str() {
        "dxf" => atomic::write(path, |out| dxf::write(out, plan, storey)),
        "zip" => atomic::write(path, |out| open_intent::write(out, plan, Packing::Zip)),
        "json" => atomic::write(path, |out| open_intent::write(out, plan, Packing::Json)),
        _ => Err(FileError::new(path, Cause::Extension(".dxf, or for OpenIntent .zip or .json"))),
    }
}
