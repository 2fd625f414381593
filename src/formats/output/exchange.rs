//! A plan for other programs, and for its installer.

use std::io;
use std::path::Path;

use super::map::{PictureOptions, format_of};
use super::picture::{self, DEFAULT_WIDTH_PX};
use crate::figure::installation;
use crate::formats::open_intent::{self, Packing};
use crate::formats::tables::schedule;
use crate::formats::{Cause, FileError, atomic, dxf, ekahau, extension, mitsuba, plan_file};
use crate::plan::Plan;

const ENDINGS: &str = ".dxf; .pdf, .png or .svg for the installation drawing; .csv or .xlsx for the schedule; .esx for Ekahau; .xml for Sionna RT; or .zip or .json for OpenIntent";

/// By the name's ending: one storey as DXF or as a drawing, or all as a schedule or as another planner's project.
/// Returns what a file for another program changes or leaves out.
pub fn write(plan: &Plan, storey: usize, path: &Path) -> Result<Vec<String>, FileError> {
    let mut lines = Vec::new();
    let mut telling = |write: &dyn Fn(&mut dyn io::Write) -> io::Result<Vec<String>>| {
        atomic::write(path, |out| write(out).map(|told| lines = told))
    };
    match extension(path).as_str() {
        "dxf" => telling(&|out| dxf::write(out, plan, storey).map(|()| dxf::changes(plan, storey))),
        "esx" => telling(&|out| ekahau::write(out, plan)),
        "xml" => return mitsuba::write(plan, path),
        "zip" => telling(&|out| open_intent::write(out, plan, Packing::Zip)),
        "json" if plan_file::is_plan(path) => Err(FileError::new(path, Cause::IsAPlan)),
        "json" => telling(&|out| open_intent::write(out, plan, Packing::Json)),
        "csv" | "xlsx" if plan.schedule().is_empty() => {
            Err(FileError::new(path, Cause::Write(io::Error::other("the plan has no access point to list"))))
        }
        "csv" => atomic::write(path, |out| schedule::write_csv(out, plan)),
        "xlsx" => atomic::write(path, |out| schedule::write_xlsx(out, plan)),
        "pdf" | "png" | "svg" => {
            let format = format_of(path)?;
            atomic::write(path, |out| {
                let page = PictureOptions::page(DEFAULT_WIDTH_PX).draw(&installation::page(plan, storey), format, "");
                picture::write(out, &page.map_err(io::Error::other)?, format, DEFAULT_WIDTH_PX, &plan.name, "")
            })
        }
        _ => Err(FileError::new(path, Cause::Extension(ENDINGS))),
    }?;
    Ok(lines)
}
