//! The statistics of channels that were swept with a network analyser (Kondylis 3.2).

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::statistics::Samples;
use super::{AreaStudy, Origin};
use crate::plan::geometry::{Bounds, Lattice};
use crate::plan::settings::ChannelSettings;
use crate::radio::sweep::FrequencySweep;
use crate::simulator::Simulator;
use crate::solve::{Source, Warning};
use crate::study::{Request, Selection, StudyError};

/// The lattice of the shadowing's correlation has no more points than this along a side.
const MAX_SIDE: f64 = 300.0;

pub struct MeasuredChannel {
    pub storey: usize,
    /// With z from the storey's floor.
    pub position: DVec3,
    pub sweep: FrequencySweep,
}

/// Sweeps over one band.
pub struct Campaign {
    pub name: String,
    pub channels: Vec<MeasuredChannel>,
}

/// Only the sweeps on the selected storey count, and only those within the plan's area if it has one. They were sent
/// from where the selected transmitter stands.
pub fn run(simulator: &Simulator, selection: Selection, campaign: &Campaign) -> Result<AreaStudy, StudyError> {
    let plan = simulator.plan();
    let settings = &plan.settings.channel;
    let transmitter = selection.primary_transmitter(plan)?;
    let source = Source::of(plan, transmitter);
    let area = settings.area.map(Bounds::around);
    let is_counted = |measured: &&MeasuredChannel| {
        measured.storey == selection.storey && area.is_none_or(|area| area.contains(measured.position.truncate()))
    };
    let counted = Vec::from_iter(campaign.channels.iter().filter(is_counted));
    let first = &counted.first().ok_or(StudyError::NoSweepHere)?.sweep;

    let origin = source.position - DVec3::Z * plan.elevation_m(selection.storey);
    let point = |measured: &&MeasuredChannel| {
        (measured.position.distance(origin), measured.sweep.channel(settings.window, settings.range_db))
    };
    let points: &Vec<_> = &counted.par_iter().map(point).collect();
    let places = &Vec::from_iter(counted.iter().map(|measured| measured.position.truncate()));
    let isotropic_gains = &Vec::from_iter(points.iter().map(|(_, channel)| channel.mean_gain()));
    let frequency_hz = first.carrier_hz();
    let samples = Samples { lattice: lattice_under(places), places, frequency_hz, points, isotropic_gains, route: &[] };
    let as_swept = ChannelSettings { span_mhz: Some(first.bandwidth_hz() / 1e6), ..settings.clone() };
    let statistics = samples.statistics(&as_swept).ok_or(StudyError::NoStatistics)?;

    let mut warnings = vec![Warning::Measured(source.name)];
    let left_out = campaign.channels.len() - statistics.points.len();
    warnings.extend((left_out > 0).then_some(Warning::SweepsLeftOut(left_out)));
    warnings.extend(statistics.narrow_range_m.map(|[near_m, far_m]| Warning::NarrowRange { near_m, far_m }));
    Ok(AreaStudy {
        request: Request::of(simulator, Selection { transmitter: Some(transmitter), ..selection }),
        statistics,
        origin: Origin::Measured(campaign.name.clone()),
        warnings,
    })
}

/// As fine as the median distance from a place to its nearest neighbour.
fn lattice_under(places: &[DVec2]) -> Lattice {
    let to_neighbour = |place: &DVec2| {
        places
            .iter()
            .map(|other| other.distance(*place))
            .filter(|&apart_m| apart_m > 0.0)
            .reduce(f64::min)
            .unwrap_or(1.0)
    };
    let mut apart_m = Vec::from_iter(places.iter().step_by(places.len() / 200 + 1).map(to_neighbour));
    apart_m.sort_by(f64::total_cmp);
    let bounds = Bounds::around(places.iter().copied());
    let step_m = apart_m[apart_m.len() / 2].max(bounds.size().max_element() / MAX_SIDE);
    let counts = (bounds.size() / step_m).round() + 1.0;
    Lattice { origin: bounds.min, step_m, columns: counts.x as usize, rows: counts.y as usize }
}
