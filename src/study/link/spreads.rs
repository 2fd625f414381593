//! How a channel's paths spread in power, angle and frequency.

use glam::DVec3;

use crate::radio::channel::{Channel, RayPath};
use crate::radio::{C64, db_from_power};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Spreads {
    /// The strongest path's power over that of all the others. It is infinite for one path.
    pub k_factor_db: f64,
    /// In azimuth and in elevation, by the circular formula of 3GPP TR 38.901, annex A.
    pub departure_deg: [f64; 2],
    pub arrival_deg: [f64; 2],
    /// The RMS spread of the Doppler shifts.
    pub doppler_hz: f64,
    /// The power between the antennas' own polarisations, over that in the receiver's other one.
    pub cross_polar_db: f64,
}

impl Spreads {
    /// `None` unless the channel has paths that carry power.
    pub fn of(channel: &Channel, velocities: [DVec3; 2], wavelength_m: f64) -> Option<Self> {
        let total = channel.mean_gain();
        let shares = channel.taps.iter().map(|tap| Some((tap.route.as_deref()?, tap.power / total)));
        let paths: Vec<(&RayPath, f64)> = shares.collect::<Option<_>>().filter(|_| total > 0.0)?;
        let mean = |value: &dyn Fn(&RayPath) -> f64| paths.iter().map(|(path, share)| share * value(path)).sum::<f64>();
        let angular = |end: fn(&RayPath) -> DVec3| {
            let mut sums = [C64::ZERO; 2];
            for (path, share) in &paths {
                let DVec3 { x, y, z } = end(path);
                let level = (x * x + y * y).sqrt().max(1e-300);
                sums[0] += C64::new(x, y) * (share / level);
                sums[1] += C64::new(level, z) * share;
            }
            sums.map(|sum| (-2.0 * sum.norm().clamp(1e-300, 1.0).ln()).abs().sqrt().to_degrees())
        };
        let strongest = paths.iter().fold(0.0, |max, (_, share)| share.max(max));
        let shift_hz = |path: &RayPath| path.doppler_hz(velocities, wavelength_m);
        let mean_hz = mean(&shift_hz);
        let crossed: f64 = paths.iter().map(|(path, _)| path.between_ports([0, 1]).norm_sqr()).sum();
        Some(Self {
            k_factor_db: db_from_power(strongest / (1.0 - strongest).max(0.0)),
            departure_deg: angular(|path| path.departure),
            arrival_deg: angular(|path| path.arrival),
            doppler_hz: mean(&|path| (shift_hz(path) - mean_hz).powi(2)).sqrt(),
            cross_polar_db: db_from_power(total / crossed),
        })
    }
}
