//! Random channels with an area's statistics, as CSV or NPY.

use std::io;
use std::path::Path;

use ndarray_npy::WriteNpyExt;

use crate::formats::{Cause, FileError, atomic, extension, tables};
use crate::study::area::AreaStudy;
use crate::text::rounded;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Generator {
    DelayLine,
    Shadowing,
}

pub fn check(path: &Path) -> Result<(), FileError> {
    if !["csv", "npy"].contains(&extension(path).as_str()) {
        return Err(FileError::new(path, Cause::Extension(".csv or .npy")));
    }
    atomic::check_writable(path)
}

/// Returns a line about what the file holds.
pub fn write(area: &AreaStudy, generator: Generator, seed: u64, path: &Path) -> Result<String, FileError> {
    check(path)?;
    let is_table = extension(path) == "csv";
    match generator {
        Generator::DelayLine => {
            let taps = &area.statistics.figures.delay_line;
            let draws = area.random_delay_lines(seed);
            atomic::write(path, |out| {
                if is_table {
                    tables::area::delay_lines(out, taps, &draws)
                } else {
                    draws.write_npy(out).map_err(io::Error::other)
                }
            })?;
            let delays: Vec<_> = taps.iter().map(|tap| rounded(tap.delay_ns, 3)).collect();
            Ok(format!("{} draws of taps at {} ns", draws.nrows(), delays.join(", ")))
        }
        Generator::Shadowing => {
            let field = area.random_shadowing(seed);
            atomic::write(path, |out| {
                if is_table { tables::area::shadowing(out, &field) } else { tables::npy(out, &field) }
            })?;
            let lattice = field.lattice;
            Ok(format!(
                "Shadowing in dB at {} × {} points, {} m apart",
                lattice.columns,
                lattice.rows,
                rounded(lattice.step_m, 6)
            ))
        }
    }
}
