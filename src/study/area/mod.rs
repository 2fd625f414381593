//! The channel statistics of an area, and random channels like it.

pub mod fading;
pub mod generators;
pub mod measured;
pub mod statistics;

use std::sync::Arc;

use glam::{DVec2, DVec3};
use ndarray::Array2;
use rayon::prelude::*;

use self::statistics::{ROUTE_DENSITY, Samples, Statistics};
use super::link::route_points_apart;
use super::sampling::lattice_in;
use super::{Request, Selection, StudyError};
use crate::plan::geometry::{Bounds, Lattice, Raster};
use crate::progress::Progress;
use crate::radio::antenna::Antenna;
use crate::radio::channel::Channel;
use crate::radio::sweep::FrequencySweep;
use crate::radio::{C64, wavelength_m};
use crate::simulator::{Simulator, merge_warnings};
use crate::solve::{Source, Warning};

const POINTS: f64 = 1600.0;
/// Those of Kondylis's analyser.
const TONES: usize = 801;
const MAX_ROUTE_POINTS: usize = 640;
const DELAY_LINE_DRAWS: usize = 10_000;
const SHADOWING_SIDE: usize = 256;

pub struct AreaStudy {
    /// Its transmitter is the one that was used.
    pub request: Request,
    pub statistics: Statistics,
    pub origin: Origin,
    pub warnings: Vec<Warning>,
}

/// Where the channels came from.
pub enum Origin {
    /// With what the solver chose for itself.
    Solved(String),
    /// With the name of their table.
    Measured(String),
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
    let frequency_hz = plan.transmitter(transmitter).frequency_hz();
    let step_m = wavelength_m(frequency_hz) / ROUTE_DENSITY;
    let route = route_points_apart(corners, step_m, MAX_ROUTE_POINTS);
    let places = lattice.points().chain(route.iter().map(|point| point.place));
    let positions: Arc<[_]> = places.map(|place| place.extend(settings.coverage.height_m)).collect();

    let receiving =
        if simulator.capabilities().polarised { settings.rays.receiver_antenna() } else { Antenna::default() };
    let has_antennas =
        [plan.antenna_of(plan.transmitter(transmitter)), receiving].iter().any(|antenna| !antenna.is_plain());
    let runs = if has_antennas { 2.0 } else { 1.0 };
    progress.set_estimate(simulator.estimate_channels(transmitter, selection.storey, &positions)?.repeated(runs))?;
    let parts = progress.split(&[1.0, runs - 1.0]);
    let mut found = simulator.channels(transmitter, selection.storey, &positions, &parts[0])?;
    let route = found.channels.split_off(lattice.len());
    let origin = found.source.position - DVec3::Z * plan.elevation_m(selection.storey);
    let mut points: Vec<_> = positions.iter().map(|position| position.distance(origin)).zip(found.channels).collect();

    // Path loss is that between isotropic antennas, so a pattern's null is no shadow.
    let mut isotropic_gains = Vec::from_iter(points.iter().map(|(_, channel)| channel.mean_gain()));
    let mut warnings = found.warnings;
    if has_antennas {
        let source = Source { antenna: Antenna::default(), ..found.source };
        let places = positions[..lattice.len()].into();
        let bare = simulator.channels_of(
            source,
            selection.storey,
            &places,
            &vec![Antenna::default(); lattice.len()],
            &parts[1],
        )?;
        isotropic_gains = bare.channels.iter().map(Channel::mean_gain).collect();
        merge_warnings(&mut warnings, &bare.warnings);
    }
    let channel_settings = &settings.channel;
    if channel_settings.swept {
        points.par_iter_mut().for_each(|(_, channel)| {
            let sweep = FrequencySweep::of(channel, frequency_hz, channel_settings.span_hz(frequency_hz), TONES);
            *channel = sweep.channel(channel_settings.window, channel_settings.range_db);
        });
    }
    let places = &Vec::from_iter(lattice.points());
    let samples =
        Samples { lattice, places, frequency_hz, points: &points, isotropic_gains: &isotropic_gains, route: &route };
    let statistics = samples.statistics(&settings.channel).ok_or(StudyError::NoStatistics)?;
    warnings.extend(statistics.narrow_range_m.map(|[near_m, far_m]| Warning::NarrowRange { near_m, far_m }));
    Ok(AreaStudy {
        request: Request::of(simulator, Selection { transmitter: Some(transmitter), ..selection }),
        statistics,
        origin: Origin::Solved(found.summary),
        warnings,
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::settings::SolverKind;
    use crate::plan::testing::plan_of;
    use crate::plan::{AntennaName, Plan};
    use crate::radio::antenna::Pattern;
    use crate::simulator::Cache;

    fn study(mut plan: Plan, corners: [[f64; 2]; 2]) -> AreaStudy {
        plan.settings.channel.area = Some(corners.map(DVec2::from));
        let simulator = Simulator::new(plan.into(), SolverKind::Rays, &Cache::default());
        run(&simulator, Selection::default(), &Progress::silent()).unwrap()
    }

    #[test]
    fn an_antennas_null_is_no_shadow() {
        let mut plan = plan_of(&[[-90.0, 40.0, 90.0, 40.0]], "single-glazing");
        plan.storeys[0].transmitters[0].antenna = AntennaName::BuiltIn(Pattern::Sector);
        plan.settings.rays.receiver = Pattern::Sector;
        let figures = study(plan, [[-9.0, -9.0], [9.0, 9.0]]).statistics.figures;
        assert!((figures.path_loss_exponent - 2.0).abs() < 0.01 && figures.shadowing_db < 0.02, "{figures:?}");
    }

    #[test]
    fn half_a_metre_gives_no_slope_of_its_own() {
        let area = study(plan_of(&[[10.25, -9.0, 10.25, 9.0]], "concrete"), [[10.0, 0.0], [10.5, 0.5]]);
        let figures = &area.statistics.figures;
        assert!((2.0..4.0).contains(&figures.path_loss_exponent) && figures.two_slopes.is_none(), "{figures:?}");
        assert!(matches!(area.warnings[..], [Warning::NarrowRange { .. }]));
    }
}
