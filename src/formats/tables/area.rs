//! Random channels as tables.

use std::io::{self, Write};

use ndarray::Array2;

use super::csv;
use crate::plan::geometry::Raster;
use crate::radio::C64;
use crate::study::area::generators::LineTap;
use crate::text::rounded;

/// `draws` has a row for each draw and a column for each of the taps.
pub fn delay_lines(out: &mut dyn Write, taps: &[LineTap], draws: &Array2<C64>) -> io::Result<()> {
    let rows = draws.indexed_iter().map(|((draw, tap), amplitude)| {
        [draw as f64, taps[tap].delay_ns, amplitude.re, amplitude.im].map(|value| rounded(value, 6))
    });
    csv(out, &["draw", "delay_ns", "re", "im"], rows)
}

pub fn shadowing(out: &mut dyn Write, field: &Raster<f64>) -> io::Result<()> {
    let rows =
        field.lattice.points().zip(&field.values).map(|(at, &db)| [at.x, at.y, db].map(|value| rounded(value, 4)));
    csv(out, &["x_m", "y_m", "shadowing_db"], rows)
}
