//! What one receiver's channel, or those along a route, come to.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use ndarray::Array3;

use super::curves::Curve;
use crate::plan::geometry::Segment;
use crate::plan::settings::ChannelSettings;
use crate::radio::channel::{Channel, Dispersion, Tap};
use crate::radio::{C64, db_from_power};

/// Frequencies across the span.
pub const TONES: usize = 401;
const ROUTE_POINTS: f64 = 300.0;

/// One receiver.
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

/// Evenly spaced places along a line of corners, each with its distance from the start. One corner is one place.
pub fn route_points(corners: &[DVec2]) -> Vec<(f64, DVec2)> {
    let length_m: f64 = corners.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    route_points_apart(corners, (length_m / ROUTE_POINTS).max(0.02), usize::MAX)
}

/// The same at a given step, as far as `most` of them reach.
pub fn route_points_apart(corners: &[DVec2], step_m: f64, most: usize) -> Vec<(f64, DVec2)> {
    let legs = corners.windows(2).map(|pair| Segment::new(pair[0], pair[1]));
    let (mut route_points, mut start_m): (Vec<_>, _) =
        (corners.first().map(|&first| (0.0, first)).into_iter().collect(), 0.0);
    for leg in legs {
        let marks = (route_points.len()..most)
            .map(|index| index as f64 * step_m)
            .take_while(|along_m| *along_m <= start_m + leg.length() + 1e-9);
        route_points.extend(marks.map(|along_m| (along_m, leg.at(along_m - start_m))));
        start_m += leg.length();
    }
    route_points
}

fn offsets_hz(settings: &ChannelSettings) -> impl Iterator<Item = f64> + use<> {
    let span_hz = settings.span_mhz * 1e6;
    (0..TONES).map(move |tone| span_hz * (tone as f64 / (TONES - 1) as f64 - 0.5))
}

impl Link {
    pub fn new(position: DVec3, along_m: f64, channel: Channel, settings: &ChannelSettings) -> Self {
        let [path_loss_db, coherent_loss_db] =
            [channel.mean_gain(), channel.coherent_gain()].map(|gain| -db_from_power(gain));
        Self {
            position,
            along_m,
            dispersion: channel.dispersion(settings.correlation),
            channel,
            path_loss_db,
            coherent_loss_db,
        }
    }

    /// Gain in dB against delay in ns.
    pub fn delay_profile(&self) -> Curve {
        self.channel.taps.iter().map(|tap| [tap.delay_s * 1e9, db_from_power(tap.power.max(1e-40))]).collect()
    }

    /// Gain in dB against MHz.
    pub fn frequency_response(&self, carrier_hz: f64, settings: &ChannelSettings) -> Curve {
        let gain = |offset_hz| self.channel.response(offset_hz, |_| C64::ONE).norm_sqr();
        offsets_hz(settings)
            .map(|offset_hz| [(carrier_hz + offset_hz) / 1e6, db_from_power(gain(offset_hz).max(1e-40))])
            .collect()
    }

    /// The matrix between two level linear arrays, by tone, receiving element and transmitting element.
    ///
    /// The arrays are small, so each ray is a plane wave across them. Only rays have directions.
    pub fn mimo(&self, settings: &ChannelSettings) -> Option<Array3<C64>> {
        let steer = |direction: DVec3, element: usize, count: u32, axis_deg: f64| {
            let offset = (element as f64 - 0.5 * f64::from(count - 1)) * settings.spacing_wavelengths;
            C64::cis(TAU * offset * direction.truncate().dot(DVec2::from_angle(axis_deg.to_radians())))
        };
        let offsets_hz: Vec<_> = offsets_hz(settings).collect();
        let entry = |(tone, receiving, sending): (usize, usize, usize)| {
            self.channel.response(offsets_hz[tone], |tap: &Tap| {
                tap.route.as_ref().map_or(C64::ZERO, |route| {
                    steer(route.arrival, receiving, settings.rx_elements, settings.rx_axis_deg)
                        * steer(route.departure, sending, settings.tx_elements, settings.tx_axis_deg)
                })
            })
        };
        let shape = (TONES, settings.rx_elements as usize, settings.tx_elements as usize);
        self.channel.taps.iter().all(|tap| tap.route.is_some()).then(|| Array3::from_shape_fn(shape, entry))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::radio::channel::Route;

    #[test]
    fn a_ray_along_a_half_wave_array_alternates_and_one_across_it_does_not() {
        let route = Some(Box::new(Route { departure: DVec3::X, arrival: DVec3::Y, ..Route::default() }));
        let (channel, settings) = (
            Channel::new(vec![Tap { delay_s: 0.0, amplitude: C64::ONE, power: 1.0, route }]),
            ChannelSettings::default(),
        );
        let matrix = Link::new(DVec3::ZERO, 0.0, channel, &settings).mimo(&settings).unwrap();
        assert!(
            (matrix[[0, 0, 0]] + matrix[[0, 0, 1]]).norm() < 1e-12
                && (matrix[[0, 0, 0]] - matrix[[0, 1, 0]]).norm() < 1e-12
        );
    }

    #[test]
    fn stations_go_evenly_round_a_corner() {
        let found = route_points(&[DVec2::ZERO, DVec2::new(20.0, 0.0), DVec2::new(20.0, 10.0)]);
        assert!(found.len() == 301 && found[250].1.distance(DVec2::new(20.0, 5.0)) < 1e-9);
    }
}
