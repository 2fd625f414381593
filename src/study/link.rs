//! The channel to one receiver, or to many along a route: loss, power delay profile, frequency response, MIMO matrix.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DVec2, DVec3};
use ndarray::Array3;

use super::curves::Curve;
use super::{Request, Selection, StudyError};
use crate::plan::geometry::Segment;
use crate::plan::settings::ChannelSettings;
use crate::progress::Progress;
use crate::radio::channel::{Channel, Dispersion, Tap};
use crate::radio::{C64, db_from_power};
use crate::simulator::Simulator;
use crate::solve::Warning;

/// The number of frequencies across `channel.span_mhz`.
const TONES: usize = 401;
const ROUTE_POINTS: f64 = 300.0;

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
}

pub struct Links {
    /// Its transmitter is the one that was used.
    pub request: Request,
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
    let points = route_points(corners);
    if points.is_empty() {
        return Err(StudyError::NoReceiver);
    }
    let transmitter = selection.primary_transmitter(simulator.plan())?;
    let positions: Arc<[_]> = points.iter().map(|point| point.place.extend(settings.coverage.height_m)).collect();
    let found = simulator.channels(transmitter, selection.storey, &positions, progress)?;

    let mut links = Vec::new();
    for (index, channel) in found.channels.into_iter().enumerate() {
        let mean_gain = found.mean_gains[index];
        let coherent_gain = if channel.taps.is_empty() { mean_gain } else { channel.coherent_gain() };
        links.push(Link {
            position: positions[index],
            along_m: points[index].along_m,
            path_loss_db: -db_from_power(mean_gain),
            coherent_loss_db: -db_from_power(coherent_gain),
            dispersion: channel.dispersion(settings.channel.correlation),
            channel,
        });
    }
    Ok(Links {
        request: Request::of(simulator, Selection { transmitter: Some(transmitter), ..selection }),
        power_delay_profile: power_delay_profile(&links[0].channel),
        frequency_response: frequency_response(&links[0].channel, found.source.frequency_hz, &settings.channel),
        links,
        solver_summary: found.summary,
        warnings: found.warnings,
    })
}

/// Evenly spaced points along a line of corners. One corner is one point.
pub fn route_points(corners: &[DVec2]) -> Vec<RoutePoint> {
    let length_m: f64 = corners.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    route_points_apart(corners, (length_m / ROUTE_POINTS).max(0.02), usize::MAX)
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

/// Each tone's distance from the carrier.
fn offsets_hz(settings: &ChannelSettings) -> Vec<f64> {
    let span_hz = settings.span_mhz * 1e6;
    (0..TONES).map(|tone| span_hz * (tone as f64 / (TONES - 1) as f64 - 0.5)).collect()
}

fn power_delay_profile(channel: &Channel) -> Curve {
    channel.taps.iter().map(|tap| [tap.delay_s * 1e9, db_from_power(tap.power.max(1e-40))]).collect()
}

fn frequency_response(channel: &Channel, carrier_hz: f64, settings: &ChannelSettings) -> Curve {
    let point = |offset_hz: f64| {
        let gain = channel.response(offset_hz, |_| C64::ONE).norm_sqr();
        [(carrier_hz + offset_hz) / 1e6, db_from_power(gain.max(1e-40))]
    };
    offsets_hz(settings).into_iter().map(point).collect()
}

/// The MIMO matrix between two horizontal uniform linear arrays, by tone, receiving element and transmitting element.
///
/// The arrays are small, so each path is a plane wave across them. A channel without paths has no matrix.
pub fn mimo_matrix(channel: &Channel, settings: &ChannelSettings) -> Option<Array3<C64>> {
    if channel.taps.iter().any(|tap| tap.route.is_none()) {
        return None;
    }
    let steering = |direction: DVec3, element: usize, count: u32, axis_deg: f64| {
        let offset = (element as f64 - 0.5 * f64::from(count - 1)) * settings.spacing_wavelengths;
        C64::cis(TAU * offset * direction.truncate().dot(DVec2::from_angle(axis_deg.to_radians())))
    };
    let offsets_hz = offsets_hz(settings);
    let entry = |(tone, receiving, sending): (usize, usize, usize)| {
        channel.response(offsets_hz[tone], |tap: &Tap| {
            tap.route.as_ref().map_or(C64::ZERO, |route| {
                steering(route.arrival, receiving, settings.rx_elements, settings.rx_axis_deg)
                    * steering(route.departure, sending, settings.tx_elements, settings.tx_axis_deg)
            })
        })
    };
    Some(Array3::from_shape_fn((TONES, settings.rx_elements as usize, settings.tx_elements as usize), entry))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::radio::channel::RayPath;

    #[test]
    fn a_ray_along_a_half_wave_array_alternates_and_one_across_it_does_not() {
        let route = Some(Box::new(RayPath { departure: DVec3::X, arrival: DVec3::Y, ..RayPath::default() }));
        let channel = Channel::new(vec![Tap { delay_s: 0.0, amplitude: C64::ONE, power: 1.0, route }]);
        let matrix = mimo_matrix(&channel, &ChannelSettings::default()).unwrap();
        assert!((matrix[[0, 0, 0]] + matrix[[0, 0, 1]]).norm() < 1e-12);
        assert!((matrix[[0, 0, 0]] - matrix[[0, 1, 0]]).norm() < 1e-12);
    }

    #[test]
    fn route_points_go_evenly_round_a_corner() {
        let found = route_points(&[DVec2::ZERO, DVec2::new(20.0, 0.0), DVec2::new(20.0, 10.0)]);
        assert!(found.len() == 301 && found[250].place.distance(DVec2::new(20.0, 5.0)) < 1e-9);
    }
}
