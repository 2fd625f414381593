//! A chart, or values at points of a plan, as a picture or a table.

use std::path::Path;

use super::picture;
use crate::figure::plot_export::PlotExport;
use crate::formats::{Cause, FileError, atomic, extension, tables};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PlotFormat {
    Png,
    Svg,
    Pdf,
    Csv,
}

impl PlotFormat {
    pub const ALL: [Self; 4] = [Self::Png, Self::Svg, Self::Pdf, Self::Csv];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Svg => "svg",
            Self::Pdf => "pdf",
            Self::Csv => "csv",
        }
    }
}

pub fn check(path: &Path) -> Result<PlotFormat, FileError> {
    let found = PlotFormat::ALL.into_iter().find(|format| format.extension() == extension(path));
    let format = found.ok_or_else(|| FileError::new(path, Cause::Extension(".png, .svg, .pdf or .csv")))?;
    atomic::check_writable(path)?;
    Ok(format)
}

/// `record` says how the plot was computed.
pub fn write(plot: &PlotExport, path: &Path, record: &str) -> Result<(), FileError> {
    let format = check(path)?;
    atomic::write(path, |out| match format {
        PlotFormat::Png => picture::png(out, &plot.draw(record), picture::DEFAULT_WIDTH_PX, record),
        PlotFormat::Svg => out.write_all(plot.draw(record).document().as_bytes()),
        PlotFormat::Pdf => picture::pdf(out, &[plot.draw(record)], plot.title(), record),
        PlotFormat::Csv => tables::plot::points(out, plot),
    })
}
