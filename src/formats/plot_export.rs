//! A chart, or values at points of a plan, as a picture or a table.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::table::guarded;
use super::{Cause, FileError, atomic, export};
use crate::figure::chart::Chart;
use crate::figure::map_page::PointMap;

#[derive(Clone)]
pub enum PlotExport {
    Chart(Arc<Chart>),
    Dots(Arc<PointMap>),
}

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
        ["png", "svg", "pdf", "csv"][self as usize]
    }

    /// Also refuses a place that cannot be written, so that no work is wasted.
    pub fn of(path: &Path) -> Result<Self, FileError> {
        let found = Self::ALL.into_iter().find(|format| format.extension() == super::extension(path));
        let format = found.ok_or_else(|| FileError::new(path, Cause::Extension(".png, .svg, .pdf or .csv")))?;
        atomic::check_writable(path).map(|()| format)
    }
}

impl PlotExport {
    pub fn write(&self, path: &Path, record: &str) -> Result<(), FileError> {
        let format = PlotFormat::of(path)?;
        let (title, picture) = match self {
            _ if format == PlotFormat::Csv => return atomic::write(path, |out| self.csv(out)),
            Self::Chart(chart) => (&chart.title, chart.draw(record)),
            Self::Dots(point_map) => (&point_map.plan.name, point_map.draw(record)),
        };
        atomic::write(path, |out| match format {
            PlotFormat::Png => export::png(out, &picture, 1800, record),
            PlotFormat::Pdf => export::pdf(out, &[picture], title, record),
            _ => out.write_all(picture.document().as_bytes()),
        })
    }

    pub fn csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let number = |value: f64| (value as f32).to_string();
        match self {
            Self::Dots(point_map) => {
                let rows = point_map
                    .dots
                    .iter()
                    .map(|it| [export::rounded(it.at.x, 4), export::rounded(it.at.y, 4), number(it.value)]);
                export::csv(out, &["x_m", "y_m", point_map.column], rows)
            }
            Self::Chart(chart) => {
                let ends = if chart.data().any(|series| !series.intervals.is_empty()) { 2 } else { 0 };
                let rows = chart.data().flat_map(|series| {
                    series.points.iter().enumerate().filter(|(_, point)| !point[0].is_nan()).map(
                        move |(index, point)| {
                            let interval = series.intervals.get(index).map(|ends| ends.map(number)).unwrap_or_default();
                            [guarded(&series.name)]
                                .into_iter()
                                .chain(point.map(number))
                                .chain(interval.into_iter().take(ends))
                        },
                    )
                });
                export::csv(out, &["series", &chart.x.column, &chart.y.column, "low", "high"][..3 + ends], rows)
            }
        }
    }
}
