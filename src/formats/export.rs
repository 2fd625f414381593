//! Pictures, tables and arrays on their way out.

use std::io::{self, Write};
use std::path::Path;

use krilla_svg::SurfaceExt;
use ndarray_npy::{WritableElement, WriteNpyExt};

use super::{Cause, FileError};
use crate::figure::svg::Svg;
use crate::plan::geometry::Raster;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MapFormat {
    Png,
    Svg,
    Pdf,
    Csv,
    Npy,
}

impl MapFormat {
    pub const ALL: [Self; 5] = [Self::Png, Self::Svg, Self::Pdf, Self::Csv, Self::Npy];

    pub fn extension(self) -> &'static str {
        ["png", "svg", "pdf", "csv", "npy"][self as usize]
    }

    pub fn of(path: &Path) -> Result<Self, FileError> {
        let found = Self::ALL.into_iter().find(|format| format.extension() == super::extension(path));
        found.ok_or_else(|| FileError::new(path, Cause::Extension(".png, .svg, .pdf, .csv or .npy")))
    }
}

/// Refuses a name without this ending, which starts with its dot.
pub fn require_extension(path: &Path, ending: &'static str) -> Result<(), FileError> {
    if super::extension(path) == ending[1..] { Ok(()) } else { Err(FileError::new(path, Cause::Extension(ending))) }
}

/// `record` says how the picture was computed.
pub fn png(out: &mut dyn Write, picture: &Svg, width: u32, record: &str) -> io::Result<()> {
    let pixels = picture.pixels(width).map_err(io::Error::other)?;
    let mut encoder = png::Encoder::new(out, pixels.width(), pixels.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.add_itxt_chunk("Description".into(), record.into())?;
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels.data())?;
    Ok(writer.finish()?)
}

/// A page for each picture, as wide as A4 is long.
pub fn pdf(out: &mut dyn Write, pages: &[Svg], title: &str, record: &str) -> io::Result<()> {
    let mut document = krilla::Document::new();
    document.set_metadata(
        krilla::metadata::Metadata::new().title(title.into()).description(record.into()).creator("Wavefloor".into()),
    );
    for picture in pages {
        let (tree, points) =
            (picture.tree().map_err(io::Error::other)?, (picture.size * 842.0 / picture.size.x).as_vec2());
        let size =
            krilla::geom::Size::from_wh(points.x, points.y).ok_or_else(|| io::Error::other("the page has no size"))?;
        let mut page = document.start_page_with(krilla::page::PageSettings::new(size));
        let mut surface = page.surface();
        surface.draw_svg(&tree, size, krilla_svg::SvgSettings::default());
        surface.finish();
        page.finish();
    }
    out.write_all(&document.finish().map_err(|error| io::Error::other(format!("{error:?}")))?)
}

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
    let plain = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(headings).map_err(plain)?;
    rows.into_iter().try_for_each(|row| writer.write_record(row)).map_err(plain)?;
    writer.flush()
}

/// A number with at most this many decimals.
pub fn rounded(value: f64, decimals: i32) -> String {
    ((value * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0).to_string()
}
