//! What the channels of an area have in common (Kondylis 1 and 3, Zhang 5.4).
//!
//! A channel's taps add up in power to its local mean. Path loss and shadowing are read from that mean between
//! isotropic antennas, and fast fading is what the sum of the fields has beyond it.

#[cfg(test)]
mod tests;

use std::f64::consts::{E, PI, TAU};

use glam::DVec2;
use serde::Serialize;

use super::fading::Fading;
use super::generators::LineTap;
use crate::plan::geometry::{Lattice, Raster};
use crate::plan::settings::ChannelSettings;
use crate::radio::channel::{Channel, MAX_COHERENCE_HZ};
use crate::radio::{C64, DB_PER_NEPER, db_from_power, friis_gain};
use crate::study::curves::Curve;
use crate::study::regression::{Knee, knee, line, mean, rms};

/// Samples in a wavelength along the route.
pub const ROUTE_DENSITY: f64 = 8.0;
/// Taps this far below the strongest are left out of the profile.
const PROFILE_DB: f64 = 30.0;
const MAX_TAPS: usize = 400;
/// A slope is fitted freely only where the furthest point is this many times as far as the nearest.
const MIN_DISTANCE_RATIO: f64 = 2.0;
/// A correlation is given only at distances that this many pairs of points have.
const MIN_PAIRS: usize = 8;
pub const FITTED_TAPS: usize = 3;

pub struct Samples<'a> {
    /// The shadowing's correlation is taken with each place at the nearest of these points.
    pub lattice: Lattice,
    pub places: &'a [DVec2],
    pub frequency_hz: f64,
    /// For each place, its distance from the transmitter and its channel.
    pub points: &'a [(f64, Channel)],
    /// For each, the local mean between isotropic antennas.
    pub isotropic_gains: &'a [f64],
    pub route: &'a [Channel],
}

#[derive(Debug, Clone, Serialize)]
pub struct AreaFigures {
    pub points: usize,
    pub path_loss_exponent: f64,
    pub loss_at_1_m_db: f64,
    pub shadowing_db: f64,
    pub two_slopes: Option<TwoSlopes>,
    /// Where the shadowing's correlation has fallen by e.
    pub shadowing_range_m: Option<f64>,
    pub nakagami_m: f64,
    pub fading: Fading,
    pub tap_fading: Vec<Fading>,
    /// The RMS delay spread, as a mean over the points.
    pub rms_delay_ns: f64,
    pub time_constant_ns: Option<f64>,
    pub rms_delay_ns_per_db: Option<f64>,
    pub coherence_bandwidth_mhz: f64,
    /// C and β of Zhang's law: the bandwidth in MHz is C times the delay spread in ns to the power of −β.
    pub coherence_law: Option<[f64; 2]>,
    /// The mean power delay profile, as a tapped delay line.
    pub delay_line: Vec<LineTap>,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct TwoSlopes {
    pub exponents: [f64; 2],
    pub break_m: f64,
    pub loss_at_break_db: f64,
    pub shadowing_db: f64,
}

pub struct Statistics {
    pub figures: AreaFigures,
    /// Not a number where a point was left out.
    pub shadowing: Raster<f64>,
    pub points: Vec<PointFigures>,
    /// The nearest and the furthest distance, if they are too alike for a free fit of the path loss.
    pub narrow_range_m: Option<[f64; 2]>,
    /// Against distance in metres.
    pub shadowing_correlation: Curve,
    /// Against distance in wavelengths.
    pub fading_correlation: Curve,
    /// Against separation in MHz.
    pub frequency_correlation: Curve,
    /// The Doppler spectrum, against the shift over the maximum shift.
    pub doppler: Curve,
}

/// What one point's channel comes to.
#[derive(Debug, Clone, Copy)]
pub struct PointFigures {
    pub place: DVec2,
    /// Its path loss less that of the fitted line.
    pub shadowing_db: f64,
    pub distance_m: f64,
    pub path_loss_db: f64,
    pub coherent_loss_db: f64,
    pub rms_delay_ns: f64,
    pub coherence_mhz: f64,
}

/// A channel's fields and powers in bins of delay after its first arrival, over its mean gain.
fn binned(channel: &Channel, width_s: f64) -> Vec<(C64, f64)> {
    let total = channel.mean_gain();
    let mut bins = Vec::new();
    for tap in &channel.taps {
        let bin = ((tap.delay_s - channel.taps[0].delay_s) / width_s).round() as usize;
        if bin < MAX_TAPS {
            bins.resize(bins.len().max(bin + 1), (C64::ZERO, 0.0));
            bins[bin] = (bins[bin].0 + tap.amplitude / total.sqrt(), bins[bin].1 + tap.power / total);
        }
    }
    bins
}

impl Samples<'_> {
    /// None, unless ten points at different distances beyond a metre have a signal.
    pub fn statistics(&self, settings: &ChannelSettings) -> Option<Statistics> {
        let is_used = |&index: &usize| {
            let (distance_m, channel) = &self.points[index];
            *distance_m >= 1.0 && channel.mean_gain() > 0.0 && self.isotropic_gains[index] > 0.0
        };
        let used = Vec::from_iter((0..self.points.len()).filter(is_used));
        let channels = Vec::from_iter(used.iter().map(|&index| &self.points[index].1));
        let point = |&index: &usize| {
            let (distance_m, channel) = &self.points[index];
            let spread = channel.dispersion(settings.correlation);
            let gain = self.isotropic_gains[index];
            PointFigures {
                place: self.places[index],
                shadowing_db: 0.0,
                distance_m: *distance_m,
                path_loss_db: -db_from_power(gain),
                coherent_loss_db: -db_from_power(gain * channel.coherent_gain() / channel.mean_gain()),
                rms_delay_ns: spread.rms_delay_ns.into(),
                coherence_mhz: spread.coherence_mhz.into(),
            }
        };
        let mut points = Vec::from_iter(used.iter().map(point));
        let by_distance: Vec<_> = points.iter().map(|it| [db_from_power(it.distance_m), it.path_loss_db]).collect();
        let [mut loss_at_1_m_db, mut path_loss_exponent] = line(&by_distance)?;
        let [near_m, far_m] =
            points.iter().fold([f64::MAX, 0.0], |[near, far], it| [it.distance_m.min(near), it.distance_m.max(far)]);
        let is_narrow = far_m < MIN_DISTANCE_RATIO * near_m;
        if is_narrow {
            // The close-in model, whose line starts at free space's loss.
            loss_at_1_m_db = -db_from_power(friis_gain(1.0, self.frequency_hz));
            path_loss_exponent = mean(by_distance.iter().map(|[x, y]| x * (y - loss_at_1_m_db)))
                / mean(by_distance.iter().map(|[x, _]| x * x));
        }
        let mut shadowing = Raster { lattice: self.lattice, values: vec![f64::NAN; self.lattice.len()] };
        for (point, [distance_db, loss_db]) in points.iter_mut().zip(&by_distance) {
            point.shadowing_db = loss_db - (loss_at_1_m_db + path_loss_exponent * distance_db);
            shadowing.values[self.lattice.nearest(point.place)] = point.shadowing_db;
        }
        let shadowing_correlation = correlation_over(&shadowing);
        let fading = Fading::fit(channels.iter().map(|it| (it.coherent_gain() / it.mean_gain()).sqrt()))?;

        let span_hz = settings.span_hz(self.frequency_hz);
        let width_s = span_hz.recip();
        let bins: Vec<_> = channels.iter().map(|channel| binned(channel, width_s)).collect();
        let of_tap = |tap: usize| bins.iter().map(move |bins| bins.get(tap).copied().unwrap_or_default());
        let tap = |tap: usize| {
            let power = mean(of_tap(tap).map(|(field, _)| field.norm_sqr()));
            let nakagami_m =
                mean(of_tap(tap).map(|(field, _)| (field.norm_sqr() / power - 1.0).powi(2))).recip().clamp(0.05, 1e4);
            LineTap {
                delay_ns: 1e9 * width_s * tap as f64,
                power_db: db_from_power(mean(of_tap(tap).map(|it| it.1))),
                nakagami_m,
            }
        };
        let mut delay_line: Vec<_> = (0..bins.iter().map(Vec::len).max()?).map(tap).collect();
        let strongest_db = delay_line.iter().map(|tap| tap.power_db).fold(f64::MIN, f64::max);
        delay_line.retain(|tap| tap.power_db > strongest_db - PROFILE_DB && tap.nakagami_m.is_finite());
        // The first tap holds the direct wave, which is no part of the decay.
        let decay = line(&Vec::from_iter(delay_line.iter().skip(1).map(|tap| [tap.delay_ns, tap.power_db])));

        let selective = points
            .iter()
            .filter(|it| it.rms_delay_ns > 0.0 && (1e-9..0.99e-6 * MAX_COHERENCE_HZ).contains(&it.coherence_mhz));
        let law = line(&Vec::from_iter(selective.map(|it| [it.rms_delay_ns.ln(), it.coherence_mhz.ln()])));
        let two_slopes = |Knee { at, slopes, rms }| TwoSlopes {
            exponents: slopes,
            break_m: 10f64.powf(0.1 * at[0]),
            loss_at_break_db: at[1],
            shadowing_db: rms,
        };
        let figures = AreaFigures {
            points: points.len(),
            path_loss_exponent,
            loss_at_1_m_db,
            shadowing_db: rms(points.iter().map(|point| point.shadowing_db)),
            two_slopes: knee(&by_distance).filter(|_| !is_narrow).map(two_slopes),
            shadowing_range_m: range_of(&shadowing_correlation),
            nakagami_m: fading.nakagami_m,
            fading,
            tap_fading: (0..FITTED_TAPS)
                .map_while(|tap| Fading::fit(of_tap(tap).map(|(field, _)| field.norm())))
                .collect(),
            rms_delay_ns: mean(points.iter().map(|it| it.rms_delay_ns)),
            time_constant_ns: decay.filter(|[_, slope]| *slope < 0.0).map(|[_, slope]| -0.5 * DB_PER_NEPER / slope),
            rms_delay_ns_per_db: line(&Vec::from_iter(points.iter().map(|it| [it.path_loss_db, it.rms_delay_ns])))
                .map(|[_, slope]| slope),
            coherence_bandwidth_mhz: mean(points.iter().map(|it| it.coherence_mhz)),
            coherence_law: law.map(|[level, slope]| [level.exp(), -slope]),
            delay_line,
        };
        let faded = |channel: &Channel| channel.field() / channel.mean_gain().sqrt().max(1e-30);
        let route: Vec<_> = self.route.iter().map(faded).collect();
        let frequency_correlation = frequency_correlation(&channels, span_hz / 1e6);
        Some(Statistics {
            figures,
            shadowing,
            points,
            narrow_range_m: is_narrow.then_some([near_m, far_m]),
            shadowing_correlation,
            fading_correlation: correlation_along(&route),
            frequency_correlation,
            doppler: doppler(&route),
        })
    }
}

/// The correlation of a field of mean zero, along rows and columns together.
fn correlation_over(field: &Raster<f64>) -> Curve {
    let (Lattice { columns, rows, step_m, .. }, values) = (field.lattice, &field.values);
    let covariance = |lag: usize| {
        let across = values.chunks(columns).flat_map(|row| row.iter().zip(row.iter().skip(lag)));
        let products = across.chain(values.iter().zip(values.iter().skip(lag * columns))).map(|(a, b)| a * b);
        let known = Vec::from_iter(products.filter(|product| product.is_finite()));
        (known.len() >= MIN_PAIRS).then(|| mean(known))
    };
    let variance = covariance(0).unwrap_or_default();
    (0..columns.max(rows) / 2)
        .filter(|_| variance > 1e-6)
        .filter_map(|lag| Some([lag as f64 * step_m, covariance(lag)? / variance]))
        .collect()
}

fn range_of(correlation: &[[f64; 2]]) -> Option<f64> {
    let &[[near_m, above], [far_m, below]] = correlation.array_windows().find(|[_, far]| far[1] < 1.0 / E)?;
    Some(near_m + (far_m - near_m) * (above - 1.0 / E) / (above - below))
}

/// The real part of the fading's autocorrelation along a route, which in isotropic scattering is J₀.
fn correlation_along(route: &[C64]) -> Curve {
    let covariance = |lag: usize| mean(route.iter().zip(&route[lag..]).map(|(a, b)| (a.conj() * b).re));
    (0..(route.len() / 2).min(3 * ROUTE_DENSITY as usize + 1))
        .map(|lag| [lag as f64 / ROUTE_DENSITY, covariance(lag) / covariance(0).max(1e-30)])
        .collect()
}

fn frequency_correlation(channels: &[&Channel], span_mhz: f64) -> Curve {
    let at = |offset_hz: f64| {
        let own = |it: &&Channel| {
            let turned = it
                .taps
                .iter()
                .map(|tap| C64::from_polar(tap.power, -TAU * offset_hz * (tap.delay_s - it.taps[0].delay_s)));
            turned.sum::<C64>() / it.mean_gain()
        };
        let some = channels.iter().step_by(channels.len() / 300 + 1);
        some.clone().map(own).sum::<C64>().norm() / some.count() as f64
    };
    (0..=80).map(|step| span_mhz * f64::from(step) / 80.0).map(|mhz| [mhz, at(mhz * 1e6)]).collect()
}

/// The Doppler spectrum by Welch's method, from stretches of up to 16 wavelengths, with an area of 1.
fn doppler(route: &[C64]) -> Curve {
    const STEP: f64 = 0.02;
    let length = route.len().min(16 * ROUTE_DENSITY as usize).max(8);
    let density = |shift: f64| {
        let term = |(index, value): (usize, &C64)| {
            value
                * C64::from_polar(
                    (PI * (index as f64 + 0.5) / length as f64).sin().powi(2),
                    -TAU * shift * index as f64 / ROUTE_DENSITY,
                )
        };
        mean(
            route
                .windows(length)
                .step_by(length / 4)
                .map(|stretch| stretch.iter().enumerate().map(term).sum::<C64>().norm_sqr()),
        )
    };
    let raw: Curve = (-70..=70).map(|step| STEP * f64::from(step)).map(|shift| [shift, density(shift)]).collect();
    let area = STEP * raw.iter().map(|[_, density]| density).sum::<f64>();
    raw.into_iter().filter(|_| area > 0.0).map(|[shift, density]| [shift, density / area]).collect()
}

/// Jakes's Doppler spectrum, of waves that come evenly from all sides.
pub fn jakes_spectrum() -> Curve {
    let shifts = (-99..=99).map(|step| f64::from(step) / 100.0);
    shifts.map(|shift| [shift, 1.0 / (PI * (1.0 - shift * shift).sqrt())]).collect()
}

/// The correlation of such waves, J₀(2πd), at a distance of d wavelengths.
pub fn jakes_correlation() -> Curve {
    let bessel =
        |apart: f64| mean((0..64).map(|turn| (TAU * apart * (PI * (f64::from(turn) + 0.5) / 64.0).cos()).cos()));
    (0..=120).map(|step| f64::from(step) / 40.0).map(|apart| [apart, bessel(apart)]).collect()
}
