//! The channel to one receiver, or to many along a route: loss, power delay profile, frequency response, spreads, MIMO.

pub mod mimo;
pub mod spreads;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use glam::{DVec2, DVec3};
use ndarray::Array3;
use rayon::prelude::*;

use self::mimo::{Modes, Tones};
use self::spreads::Spreads;
use super::curves::Curve;
use super::{Request, Selection, StudyError};
use crate::plan::geometry::Segment;
use crate::progress::{Cancelled, Progress};
use crate::radio::array::PlanarArray;
use crate::radio::channel::{Channel, Dispersion, RayPath};
use crate::radio::{C64, db_from_power, wavelength_m};
use crate::simulator::Simulator;
use crate::solve::Warning;

/// The number of frequencies across `channel.span_mhz`.
const TONES: usize = 401;
/// Singular values are found at this many of them, and at fewer between arrays of more than `MANY_PORT_PAIRS`.
const MODE_TONES: [usize; 2] = [101, 11];
const MANY_PORT_PAIRS: usize = 256;
const ROUTE_POINTS: f64 = 300.0;
/// The points of a short route are this far apart, or so many to a wavelength if that is closer.
const SHORT_STEP_M: f64 = 0.02;
const POINTS_PER_WAVELENGTH: f64 = 6.0;

/// The channel from a transmitter to one receiver.
pub struct Link {
    /// With z from its storey's floor.
    pub position: DVec3,
    /// How far along the route it is.
    pub along_m: f64,
    pub channel: Channel,
    pub path_loss_db: f64,
    pub coherent_loss_db: f64,
    pub dispersion: Dispersion,
    /// Absent without paths.
    pub spreads: Option<Spreads>,
    pub modes: Option<Modes>,
}

pub struct Links {
    /// Its transmitter is the one that was used.
    pub request: Request,
    pub carrier_hz: f64,
    /// Never empty.
    pub links: Vec<Link>,
    /// Of the first link: gain in dB against delay in ns.
    pub power_delay_profile: Curve,
    /// Of the first link: gain in dB against frequency in MHz.
    pub frequency_response: Curve,
    pub solver_summary: String,
    pub warnings: Vec<Warning>,
}

#[derive(Debug, Clone, Copy)]
pub struct RoutePoint {
    /// The distance from the route's start.
    pub along_m: f64,
    pub place: DVec2,
}

/// `corners` are one receiver, or the corners of a route, at the map's height.
pub fn run(
    simulator: &Simulator,
    selection: Selection,
    corners: &[DVec2],
    progress: &Progress,
) -> Result<Links, StudyError> {
    let settings = &simulator.plan().settings;
    let transmitter = selection.primary_transmitter(simulator.plan())?;
    let carrier_hz = simulator.plan().transmitter(transmitter).frequency_hz();
    let points = route_points(corners, carrier_hz);
    if points.is_empty() {
        return Err(StudyError::NoReceiver);
    }
    let arrays = settings.channel.arrays();
    mimo::require_memory(&arrays, TONES)?;
    let positions: Arc<[_]> = points.iter().map(|point| point.place.extend(settings.coverage.height_m)).collect();
    let found = simulator.channels(transmitter, selection.storey, &positions, progress)?;

    let span_hz = settings.channel.span_hz(carrier_hz);
    let count = MODE_TONES[usize::from(arrays[0].ports() * arrays[1].ports() > MANY_PORT_PAIRS)];
    let link = |(index, channel): (usize, Channel)| {
        progress.check()?;
        let mean_gain = found.mean_gains[index];
        let coherent_gain = if channel.taps.is_empty() { mean_gain } else { channel.coherent_gain() };
        let spreads = Spreads::of(&channel, settings.channel.velocities(), wavelength_m(carrier_hz));
        Ok(Link {
            position: positions[index],
            along_m: points[index].along_m,
            path_loss_db: -db_from_power(mean_gain),
            coherent_loss_db: -db_from_power(coherent_gain),
            dispersion: channel.dispersion(settings.channel.correlation),
            modes: spreads.map(|_| Modes::of(&channel, &arrays, Tones { count, span_hz }, settings.channel.snr_db)),
            spreads,
            channel,
        })
    };
    let links = found.channels.into_par_iter().enumerate().map(link).collect::<Result<Vec<_>, Cancelled>>()?;
    Ok(Links {
        request: Request::of(simulator, Selection { transmitter: Some(transmitter), ..selection }),
        carrier_hz,
        power_delay_profile: power_delay_profile(&links[0].channel),
        frequency_response: frequency_response(&links[0].channel, carrier_hz, Tones { count: TONES, span_hz }),
        links,
        solver_summary: found.summary,
        warnings: found.warnings,
    })
}

impl Links {
    /// The first link's paths, each with its point of the power delay profile.
    pub fn paths(&self) -> impl Iterator<Item = (&RayPath, [f64; 2])> {
        let taps = self.links[0].channel.taps.iter().zip(&self.power_delay_profile);
        taps.filter_map(|(tap, point)| Some((tap.route.as_deref()?, *point)))
    }

    /// A path's Doppler shift at the velocities that the settings give the two ends.
    pub fn doppler_hz(&self, path: &RayPath) -> f64 {
        path.doppler_hz(self.request.plan.settings.channel.velocities(), wavelength_m(self.carrier_hz))
    }

    /// That of the first link, by tone, receiving port and transmitting port.
    pub fn mimo_matrix(&self) -> Array3<C64> {
        let settings = &self.request.plan.settings.channel;
        let tones = Tones { count: TONES, span_hz: settings.span_hz(self.carrier_hz) };
        mimo::matrix(&self.links[0].channel, &settings.arrays(), tones)
    }

    /// Whether the route's points are close enough for a line through them to show the fading.
    pub fn resolves_fading(&self) -> bool {
        self.links.get(1).is_none_or(|second| second.along_m <= 0.5 * wavelength_m(self.carrier_hz))
    }
}

/// Evenly spaced points along a line of corners. One corner is one point.
pub fn route_points(corners: &[DVec2], frequency_hz: f64) -> Vec<RoutePoint> {
    let length_m: f64 = corners.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    let short_step_m = SHORT_STEP_M.min(wavelength_m(frequency_hz) / POINTS_PER_WAVELENGTH);
    route_points_apart(corners, (length_m / ROUTE_POINTS).max(short_step_m), usize::MAX)
}

/// Points `step_m` apart along a line of corners, as far as `max_count` of them reach.
pub fn route_points_apart(corners: &[DVec2], step_m: f64, max_count: usize) -> Vec<RoutePoint> {
    let Some(&first) = corners.first() else { return Vec::new() };
    let mut points = vec![RoutePoint { along_m: 0.0, place: first }];
    let mut start_m = 0.0;
    for pair in corners.windows(2) {
        let leg = Segment::new(pair[0], pair[1]);
        while points.len() < max_count {
            let along_m = points.len() as f64 * step_m;
            if along_m > start_m + leg.length() + 1e-9 {
                break;
            }
            points.push(RoutePoint { along_m, place: leg.at(along_m - start_m) });
        }
        start_m += leg.length();
    }
    points
}

fn power_delay_profile(channel: &Channel) -> Curve {
    channel.taps.iter().map(|tap| [tap.delay_s * 1e9, db_from_power(tap.power.max(1e-40))]).collect()
}

fn frequency_response(channel: &Channel, carrier_hz: f64, tones: Tones) -> Curve {
    let response = mimo::matrix(channel, &[PlanarArray::SINGLE; 2], tones);
    let point = |(tone, value): (usize, &C64)| {
        [(carrier_hz + tones.offset_hz(tone)) / 1e6, db_from_power(value.norm_sqr().max(1e-40))]
    };
    response.iter().enumerate().map(point).collect()
}
