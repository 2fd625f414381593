//! Maps and fields.

use std::path::Path;

use num_complex::Complex32;

use super::error::{guarded, warnings};
use super::{Error, Metric, Plan, Warning};
use crate::figure::map_page::MapPage;
use crate::figure::{coverage, waves};
use crate::formats::output::map::{self, PictureOptions};
use crate::formats::output::{Format, picture, record};
use crate::plan::geometry::Raster;
use crate::simulator::SteadyField;
use crate::study::coverage::CoverageMaps;

/// Values at the points of a storey, row after row. The first row is the lowest.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Grid<T> {
    /// The place of each column.
    pub x_m: Vec<f64>,
    /// The place of each row.
    pub y_m: Vec<f64>,
    /// That of a row and a column is at `row * x_m.len() + column`.
    pub values: Vec<T>,
}

/// A metric over a storey, at the height `coverage.height_m`.
pub struct RadioMap(pub(super) CoverageMaps);

/// The steady complex field in a horizontal cut. It is 1 in magnitude a metre from an isotropic source in free space.
pub struct Field {
    pub(super) steady: SteadyField,
    pub(super) plan: Plan,
    pub(super) storey: usize,
}

impl<T: Clone> Grid<T> {
    fn of(Raster { lattice, values }: &Raster<T>) -> Self {
        Self {
            x_m: (0..lattice.columns).map(|column| lattice.point(column, 0).x).collect(),
            y_m: (0..lattice.rows).map(|row| lattice.point(0, row).y).collect(),
            values: values.clone(),
        }
    }
}

pub(super) fn require_width(width_px: u32) -> Result<(), Error> {
    if (100..=10_000).contains(&width_px) {
        Ok(())
    } else {
        Err(Error::invalid("a picture is from 100 to 10000 pixels wide"))
    }
}

pub(super) fn png(page: &MapPage, width_px: u32, record: &str) -> Result<Vec<u8>, Error> {
    require_width(width_px)?;
    guarded(|| {
        let drawn = PictureOptions::page(width_px).draw(page, Format::Png, record).map_err(Error::invalid)?;
        let mut bytes = Vec::new();
        picture::png(&mut bytes, &drawn, width_px, record).map_err(Error::invalid)?;
        Ok(bytes)
    })
}

impl RadioMap {
    /// What it shows.
    pub fn metric(&self) -> Metric {
        Metric::of(self.0.first.coverage.metric)
    }

    /// Its values, which are infinite where no signal arrives.
    pub fn grid(&self) -> Grid<f32> {
        Grid::of(&self.0.first.coverage.values)
    }

    /// The names of the transmitters that it counts.
    pub fn servers(&self) -> &[String] {
        &self.0.first.coverage.servers
    }

    /// Its verdict, and how far it can be trusted, in a few lines.
    pub fn summary(&self) -> Vec<String> {
        coverage::page(&self.0).verdict
    }

    /// Reasons to doubt it.
    pub fn warnings(&self) -> Vec<Warning> {
        warnings(&self.0.warnings)
    }

    /// A PNG picture of it, on the plan.
    pub fn picture(&self, width_px: u32) -> Result<Vec<u8>, Error> {
        png(&coverage::page(&self.0), width_px, &record::coverage(&self.0))
    }

    /// Writes it as `.png`, `.svg`, `.pdf`, `.csv` or `.npy`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        map::check(path.as_ref(), picture::DEFAULT_WIDTH_PX).map_err(Error::of_output)?;
        let options = PictureOptions::page(picture::DEFAULT_WIDTH_PX);
        guarded(|| map::write_coverage(&self.0, path.as_ref(), options).map(drop).map_err(Error::of_file))
    }
}

impl Field {
    /// Its values, with the time factor exp(+jωt).
    pub fn grid(&self) -> Grid<Complex32> {
        Grid::of(&self.steady.field)
    }

    /// Its frequency, which a warning says if it is below the transmitter's.
    pub fn frequency_hz(&self) -> f64 {
        self.steady.frequency_hz
    }

    /// Reasons to doubt it.
    pub fn warnings(&self) -> Vec<Warning> {
        warnings(&self.steady.warnings)
    }

    /// A PNG picture of its real part, on the plan.
    pub fn picture(&self, width_px: u32) -> Result<Vec<u8>, Error> {
        png(&waves::steady_page(&self.plan.0, self.storey, &self.steady), width_px, "")
    }
}
