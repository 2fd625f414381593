//! Every table (CSV) and array (NPY) that Wavefloor writes, a file for each study. Scripts rely on their columns.

pub mod area;
pub mod coverage;
pub mod dataset;
pub mod link;
pub mod plot;
pub mod probe;
pub mod radios;
pub mod schedule;
pub mod survey;
pub mod sweep;
pub mod terrain;
pub mod wall_types;

use std::io::{self, Write};

use ndarray_npy::{WritableElement, WriteNpyExt};

use crate::plan::geometry::Raster;

/// An array of rows by columns, whose first row is the lowest.
pub fn npy<T: WritableElement>(out: &mut dyn Write, raster: &Raster<T>) -> io::Result<()> {
    let array = ndarray::ArrayView2::from_shape((raster.lattice.rows, raster.lattice.columns), &raster.values)
        .map_err(io::Error::other)?;
    array.write_npy(out).map_err(io::Error::other)
}

pub fn csv<R: IntoIterator<Item = String>>(
    out: &mut dyn Write,
    headings: &[&str],
    rows: impl IntoIterator<Item = R>,
) -> io::Result<()> {
    // The cause keeps its kind, so that a closed pipe is recognised.
    let as_io = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(headings).map_err(as_io)?;
    for row in rows {
        writer.write_record(row).map_err(as_io)?;
    }
    writer.flush()
}
