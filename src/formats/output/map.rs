//! Values over a storey as a picture, a table or an array: coverage, a survey, the best place, and a complex field.

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::Path;

use super::{Format, OutputError, picture, record};
use crate::figure::charts::{placement, survey};
use crate::figure::coverage::{self, MapView};
use crate::figure::map_page::{MapPage, Sheet, SheetError};
use crate::figure::svg::Svg;
use crate::formats::{FileError, atomic, backdrop, tables};
use crate::plan::geometry::{Bounds, Lattice, Raster};
use crate::radio::format_frequency;
use crate::simulator::SteadyField;
use crate::study::coverage::CoverageMaps;
use crate::study::measured::MeasuredMap;
use crate::study::placement::BestPlace;
use crate::text::rounded;

/// The widths that are offered for a PNG.
pub const WIDTH_PX: RangeInclusive<u32> = 100..=30_000;

pub(super) fn format_of(path: &Path) -> Result<Format, FileError> {
    Format::of(path, &Format::FOR_MAPS, ".png, .svg, .pdf, .csv or .npy")
}

/// Also refuses a PNG too wide for the memory.
pub fn check(path: &Path, width_px: u32) -> Result<(), OutputError> {
    let format = format_of(path)?;
    atomic::check_writable(path)?;
    if format == Format::Png {
        let width = f64::from(width_px);
        picture::require_memory(width_px, 8.0 * width * width)?;
    }
    Ok(())
}

/// How a map is put into a picture.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PictureOptions {
    /// Of a PNG.
    pub width_px: u32,
    /// The colours alone, on a transparent ground.
    pub is_overlay: bool,
}

impl PictureOptions {
    pub const fn page(width_px: u32) -> Self {
        Self { width_px, is_overlay: false }
    }

    /// The page on the paper and at the scale of its plan's settings. `record` says how it was computed.
    pub fn draw(self, page: &MapPage, format: Format, record: &str) -> Result<Svg, SheetError> {
        let sheet = Sheet::of(&page.style, (format == Format::Png).then_some(self.width_px));
        if self.is_overlay { Ok(page.draw_layer(overlay_bounds(page), &sheet)) } else { page.draw(&sheet, record) }
    }
}

/// An overlay covers just the storey's picture, if that is upright, and else the map.
fn overlay_bounds(page: &MapPage) -> Bounds {
    let upright = page.plan.storeys[page.storey].background.as_ref().filter(|picture| picture.rotation_deg == 0.0);
    let corners = upright.and_then(|picture| Some(picture.corners(backdrop::size(&picture.image).ok()?)));
    corners.map_or(page.bounds, Bounds::around)
}

/// Writes the map, or the difference if there is one. Returns a few lines about what the file holds.
pub fn write_coverage(maps: &CoverageMaps, path: &Path, options: PictureOptions) -> Result<Vec<String>, FileError> {
    let content = Content {
        page: coverage::page(maps),
        values: MapView::exported(maps).values,
        table: &|out| tables::coverage::map(out, maps),
        record: record::coverage(maps),
    };
    content.write(path, options)
}

/// Returns a few lines about what the file holds.
pub fn write_best_place(map: &BestPlace, path: &Path) -> Result<Vec<String>, FileError> {
    let content = Content {
        page: placement::page(map),
        values: &map.percents,
        table: &|out| tables::coverage::best_place(out, map),
        record: record::best_place(map),
    };
    content.write(path, PictureOptions::page(picture::DEFAULT_WIDTH_PX))
}

/// Returns a few lines about what the file holds.
pub fn write_measured(map: &MeasuredMap, path: &Path, width_px: u32) -> Result<Vec<String>, FileError> {
    let content = Content {
        page: survey::measured_page(map),
        values: &map.rssi_dbm,
        table: &|out| tables::survey::measured(out, map),
        record: record::measured(map),
    };
    let extent = format!("{}.", survey::measured_extent(map));
    Ok(content.write(path, PictureOptions::page(width_px))?.into_iter().filter(|line| *line != extent).collect())
}

/// As NPY. Returns a few lines about what the file holds.
pub fn write_field(field: &SteadyField, path: &Path) -> Result<Vec<String>, FileError> {
    let raster = &field.field;
    let row = |(at, value): (glam::DVec2, &crate::radio::C32)| {
        [rounded(at.x, 5), rounded(at.y, 5), value.re.to_string(), value.im.to_string()]
    };
    let format = check_field(path)?;
    atomic::write(path, |out| match format {
        Format::Csv => {
            tables::csv(out, &["x_m", "y_m", "real", "imag"], raster.lattice.points().zip(&raster.values).map(row))
        }
        _ => tables::npy(out, raster),
    })?;
    Ok(vec![format!("The field at {}", format_frequency(field.frequency_hz)), describe(&raster.lattice)])
}

pub fn check_field(path: &Path) -> Result<Format, FileError> {
    let format = Format::of(path, &[Format::Npy, Format::Csv], ".npy or .csv")?;
    atomic::check_writable(path).map(|()| format)
}

/// A map in each form that a file may ask for.
struct Content<'a> {
    page: MapPage<'a>,
    values: &'a Raster<f32>,
    table: &'a dyn Fn(&mut dyn Write) -> io::Result<()>,
    record: String,
}

impl Content<'_> {
    /// Returns the page's verdict, and where a file lies that cannot say so itself.
    fn write(self, path: &Path, options: PictureOptions) -> Result<Vec<String>, FileError> {
        let Self { page, values, table, record } = self;
        let format = format_of(path)?;
        atomic::write(path, |out| match format {
            Format::Csv => table(out),
            Format::Npy => tables::npy(out, values),
            _ => {
                let drawn = options.draw(&page, format, &record).map_err(io::Error::other)?;
                picture::write(out, &drawn, format, options.width_px, &page.plan.name, &record)
            }
        })?;
        let mut summary = page.verdict.clone();
        if format == Format::Npy {
            summary.push(describe(&values.lattice));
        } else if options.is_overlay && format.is_picture() {
            let Bounds { min, max } = overlay_bounds(&page);
            let [left, bottom, right, top] = [min.x, min.y, max.x, max.y].map(|metres| rounded(metres, 3));
            summary.push(format!("The overlay covers x {left} to {right} m, and y {bottom} to {top} m"));
        }
        Ok(summary)
    }
}

/// Where an array lies, which its file has no room for.
fn describe(lattice: &Lattice) -> String {
    let [x, y, step] = [lattice.origin.x, lattice.origin.y, lattice.step_m].map(|metres| rounded(metres, 6));
    format!(
        "{} rows of {} points, {step} m apart; [0, 0] is the lower left, at x {x} m, y {y} m",
        lattice.rows, lattice.columns
    )
}
