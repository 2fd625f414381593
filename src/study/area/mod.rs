//! The channel statistics of an area, and random channels like it.

pub mod fading;
pub mod generators;
pub mod statistics;

use std::sync::Arc;

use glam::{DVec2, DVec3};
use ndarray::Array2;

use self::statistics::{ROUTE_DENSITY, Samples, Statistics};
use super::link::route_points_apart;
use super::sampling::lattice_in;
use super::{Request, Selection, StudyError};
use crate::plan::geometry::{Bounds, Lattice, Raster};
use crate::progress::Progress;
use crate::radio::{C64, wavelength_m};
use crate::simulator::Simulator;
use crate::solve::Warning;

const POINTS: f64 = 1600.0;
const MAX_ROUTE_POINTS: usize = 640;
const DELAY_LINE_DRAWS: usize = 10_000;
const SHADOWING_SIDE: usize = 256;

pub struct AreaStudy {
    /// Its transmitter is the one that was used.
    pub request: Request,
    pub statistics: Statistics,
    pub solver_summary: String,
    pub warnings: Vec<Warning>,
}

/// Fading in space is sampled along the plan's route, or without one along the middle of the area.
pub fn run(simulator: &Simulator, selection: Selection, progress: &Progress) -> Result<AreaStudy, StudyError> {
    let plan = simulator.plan();
    let settings = &plan.settings;
    let transmitter = selection.primary_transmitter(plan)?;
    let bounds = plan.studied_area(selection.storey);
    let lattice = lattice_in(bounds, POINTS);

    let middle = long_axis(bounds);
    let corners = if settings.channel.route.len() > 1 { &settings.channel.route[..] } else { &middle };
    let step_m = wavelength_m(plan.transmitter(transmitter).frequency_hz()) / ROUTE_DENSITY;
    let route = route_points_apart(corners, step_m, MAX_ROUTE_POINTS);
    let places = lattice.points().chain(route.iter().map(|point| point.place));
    let positions: Arc<[_]> = places.map(|place| place.extend(settings.coverage.height_m)).collect();

    let mut found = simulator.channels(transmitter, selection.storey, &positions, progress)?;
    let route = found.channels.split_off(lattice.len());
    let origin = found.source.position - DVec3::Z * plan.elevation_m(selection.storey);
    let points: Vec<_> = positions.iter().map(|position| position.distance(origin)).zip(found.channels).collect();
    let samples = Samples { lattice, points: &points, route: &route };
    Ok(AreaStudy {
        request: Request::of(simulator, Selection { transmitter: Some(transmitter), ..selection }),
        statistics: samples.statistics(&settings.channel).ok_or(StudyError::NoStatistics)?,
        solver_summary: found.summary,
        warnings: found.warnings,
    })
}

fn long_axis(bounds: Bounds) -> [DVec2; 2] {
    let axis = if bounds.size().x > bounds.size().y { DVec2::X } else { DVec2::Y };
    let half = 0.5 * bounds.size() * axis;
    [bounds.centre() - half, bounds.centre() + half]
}

impl AreaStudy {
    /// Independent draws of the fitted tapped delay line, a row each.
    pub fn random_delay_lines(&self, seed: u64) -> Array2<C64> {
        let taps = &self.statistics.figures.delay_line;
        generators::delay_lines(taps, DELAY_LINE_DRAWS, &mut fastrand::Rng::with_seed(seed))
    }

    /// A square field of the fitted shadowing, in dB, with its lower left at the origin.
    pub fn random_shadowing(&self, seed: u64) -> Raster<f64> {
        let figures = &self.statistics.figures;
        let step_m = self.statistics.shadowing.lattice.step_m;
        let range_steps = figures.shadowing_range_m.map_or(1.0, |range_m| range_m / step_m);
        let random = &mut fastrand::Rng::with_seed(seed);
        let field = generators::shadowing(figures.shadowing_db, range_steps, SHADOWING_SIDE, random);
        let lattice = Lattice { origin: DVec2::ZERO, step_m, columns: SHADOWING_SIDE, rows: SHADOWING_SIDE };
        Raster { lattice, values: field.into_iter().collect() }
    }
}
