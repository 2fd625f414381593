//! The statistics of an area, and random channels like it.

mod charts;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ndarray_npy::WriteNpyExt;

pub use self::charts::Plot;
use super::link::{Traced, trace};
use super::{Cache, JobError, Outcome, Request, record};
use crate::formats::export::{self, rounded};
use crate::formats::{Cause, FileError, atomic, extension};
use crate::plan::geometry::{Bounds, Lattice, Raster};
use crate::progress::Progress;
use crate::radio::wavelength_m;
use crate::solve::Warning;
use crate::study::area::{ROUTE_DENSITY, Samples, Statistics, generators};
use crate::study::link::route_points_apart;

const POINTS: f64 = 1600.0;
const MAX_ROUTE_POINTS: usize = 640;
const DRAWS: usize = 10_000;
const FIELD_SIDE: usize = 256;

pub struct Area {
    pub request: Request,
    pub statistics: Statistics,
    pub caption: String,
    pub warnings: Vec<Warning>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Generator {
    DelayLine,
    Shadowing,
}

/// About this many points, evenly within a box.
pub(super) fn lattice_in(bounds: Bounds, count: f64) -> Lattice {
    let step_m = (bounds.area_m2() / count).sqrt().max(bounds.size().max_element() / count).max(1e-3);
    let size = (bounds.size() / step_m).floor().max(glam::DVec2::ONE);
    Lattice {
        origin: bounds.centre() - 0.5 * (size - 1.0) * step_m,
        step_m,
        columns: size.x as usize,
        rows: size.y as usize,
    }
}

/// Fading in space is sampled along the plan's route, or without one across the middle of the area.
pub fn run(
    request: &Request,
    time_budget_s: Option<f64>,
    cache: &Cache,
    progress: &Progress,
) -> Result<Outcome, JobError> {
    let (plan, settings) = (&request.plan, &request.plan.settings);
    let (bounds, wavelength_m) = (
        plan.studied_area(request.storey),
        wavelength_m(plan.transmitter(request.primary_transmitter()?).frequency_hz()),
    );
    let lattice = lattice_in(bounds, POINTS);
    let half = 0.5 * bounds.size() * if bounds.size().x > bounds.size().y { glam::DVec2::X } else { glam::DVec2::Y };
    let across = [bounds.centre() - half, bounds.centre() + half];
    let route = route_points_apart(
        if settings.channel.route.len() > 1 { &settings.channel.route } else { &across },
        wavelength_m / ROUTE_DENSITY,
        MAX_ROUTE_POINTS,
    );
    let positions: Arc<[_]> =
        lattice.points().chain(route.iter().map(|it| it.1)).map(|at| at.extend(settings.coverage.height_m)).collect();
    let Traced { mut channels, source, caption, warnings } =
        match trace(request, &positions, time_budget_s, cache, progress)? {
            Ok(traced) => traced,
            Err(seconds) => return Ok(Outcome::Slow(seconds.into())),
        };
    let (route, origin) =
        (channels.split_off(lattice.len()), source.position - glam::DVec3::Z * plan.elevation_m(request.storey));
    channels.iter_mut().flat_map(|channel| &mut channel.taps).for_each(|tap| tap.route = None);
    let points: Vec<_> = positions.iter().map(|position| position.distance(origin)).zip(channels).collect();
    let statistics = Samples { lattice, points: &points, route: &route }
        .statistics(&settings.channel)
        .ok_or(JobError::NoStatistics)?;
    Ok(Outcome::Area(Area { request: request.clone(), statistics, caption, warnings }.into()))
}

impl Generator {
    pub fn check(path: &Path) -> Result<(), FileError> {
        let is_known = ["csv", "npy"].contains(&extension(path).as_str());
        if is_known {
            atomic::check_writable(path)
        } else {
            Err(FileError::new(path, Cause::Extension(".csv or .npy")))
        }
    }
}

impl Area {
    pub fn record(&self) -> String {
        record::of(&self.request.plan.settings, Some(self.request.solver), None, &["channel"])
    }

    pub fn generate(&self, generator: Generator, seed: u64, path: PathBuf) -> Result<Outcome, JobError> {
        Generator::check(&path)?;
        let (figures, random, is_table) =
            (&self.statistics.figures, &mut fastrand::Rng::with_seed(seed), extension(&path) == "csv");
        let line = if generator == Generator::DelayLine {
            let lines = generators::delay_lines(&figures.delay_line, DRAWS, random);
            let rows = lines.indexed_iter().map(|((draw, tap), it)| {
                [draw as f64, figures.delay_line[tap].delay_ns, it.re, it.im].map(|it| rounded(it, 6))
            });
            atomic::write(&path, |out| {
                if is_table {
                    export::csv(out, &["draw", "delay_ns", "re", "im"], rows)
                } else {
                    lines.write_npy(out).map_err(std::io::Error::other)
                }
            })?;
            let delays: Vec<_> = figures.delay_line.iter().map(|tap| rounded(tap.delay_ns, 3)).collect();
            format!("{DRAWS} draws of taps at {} ns", delays.join(", "))
        } else {
            let step_m = self.statistics.shadowing.lattice.step_m;
            let field = generators::shadowing(
                figures.shadowing_db,
                figures.shadowing_range_m.map_or(1.0, |it| it / step_m),
                FIELD_SIDE,
                random,
            );
            let lattice = Lattice { origin: glam::DVec2::ZERO, step_m, columns: FIELD_SIDE, rows: FIELD_SIDE };
            let field = Raster { lattice, values: field.into_iter().collect() };
            let rows = lattice.points().zip(&field.values).map(|(at, &db)| [at.x, at.y, db].map(|it| rounded(it, 4)));
            atomic::write(&path, |out| {
                if is_table {
                    export::csv(out, &["x_m", "y_m", "shadowing_db"], rows)
                } else {
                    export::npy(out, &field)
                }
            })?;
            format!("Shadowing in dB at {FIELD_SIDE} × {FIELD_SIDE} points, {} m apart", rounded(step_m, 6))
        };
        Ok(Outcome::Written { path, summary: vec![line], warnings: Vec::new() })
    }
}
