//! A chart, or values at points of a plan, as a picture or a table.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::table::guarded;
use super::{Cause, FileError, atomic, export};
use crate::figure::chart::Chart;
use crate::figure::sheet::Dotted;

#[derive(Clone)]
pub enum Exhibit {
    Chart(Arc<Chart>),
    Dots(Arc<Dotted>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ExhibitFormat {
    Png,
    Svg,
    Pdf,
    Csv,
}

impl ExhibitFormat {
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

impl Exhibit {
    pub fn write(&self, path: &Path, record: &str) -> Result<(), FileError> {
        let format = ExhibitFormat::of(path)?;
        let (title, picture) = match self {
            _ if format == ExhibitFormat::Csv => return atomic::write(path, |out| self.csv(out)),
            Self::Chart(chart) => (&chart.title, chart.draw(record)),
            Self::Dots(dotted) => (&dotted.plan.name, dotted.draw(record)),
        };
        atomic::write(path, |out| match format {
            ExhibitFormat::Png => export::png(out, &picture, 1800, record),
            ExhibitFormat::Pdf => export::pdf(out, &[picture], title, record),
            _ => out.write_all(picture.document().as_bytes()),
        })
    }

    pub fn csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let number = |value: f64| (value as f32).to_string();
        match self {
            Self::Dots(dotted) => {
                let rows = dotted
                    .dots
                    .iter()
                    .map(|it| [export::rounded(it.at.x, 4), export::rounded(it.at.y, 4), number(it.value)]);
                export::csv(out, &["x_m", "y_m", dotted.column], rows)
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
