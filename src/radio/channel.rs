//! The channel impulse response between two antennas: power delay profile, delay spread and coherence bandwidth
//! (Zhang 3.3).

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::C64;
use super::polarisation::Jones;

/// The coherence bandwidth is capped here: a channel that stays correlated this far is flat.
pub const MAX_COHERENCE_HZ: f64 = 1e9;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Interaction {
    Reflection,
    Transmission,
    Diffraction,
    Scattering,
}

/// A ray's path, with z from the lowest floor.
#[derive(Debug, Clone, Default)]
pub struct RayPath {
    pub from: DVec3,
    pub to: DVec3,
    pub turns: Vec<(DVec3, Interaction)>,
    pub departure: DVec3,
    /// Where the ray comes from, seen from the receiver.
    pub arrival: DVec3,
    /// Between isotropic antennas, from the upright frame of `departure` to that of `arrival`.
    pub jones: Jones,
    /// The polarisations of the transmitting and the receiving antenna in those frames, times the roots of their gains.
    pub antennas: [DVec2; 2],
}

/// One tap of the impulse response: a ray, or one delay bin of a recorded pulse.
#[derive(Debug, Clone)]
pub struct Tap {
    pub delay_s: f64,
    /// The complex amplitude at the carrier, antenna gains included.
    pub amplitude: C64,
    /// Its share of the mean power gain. That is its squared amplitude, but for delay bins, which overlap.
    pub power: f64,
    pub route: Option<Box<RayPath>>,
}

#[derive(Debug, Clone, Default)]
pub struct Channel {
    /// Sorted by delay.
    pub taps: Vec<Tap>,
}

/// Time dispersion: mean excess delay, RMS delay spread and coherence bandwidth.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Dispersion {
    /// The mean excess delay, counted from the first arrival.
    pub mean_delay_ns: f32,
    pub rms_delay_ns: f32,
    pub coherence_mhz: f32,
    pub taps: u32,
}

impl RayPath {
    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        [self.from].into_iter().chain(self.turns.iter().map(|(at, _)| *at)).chain([self.to])
    }

    /// The amplitude between a port of each antenna. Port 0 is the antenna's own, and port 1 is slanted 90° further.
    pub fn between_ports(&self, ports: [usize; 2]) -> C64 {
        let [sending, receiving] =
            [0, 1].map(|end| if ports[end] == 0 { self.antennas[end] } else { self.antennas[end].perp() });
        self.jones.between(sending, receiving)
    }

    /// The Doppler shift when the transmitter and the receiver move at these velocities.
    pub fn doppler_hz(&self, [sending, receiving]: [DVec3; 2], wavelength_m: f64) -> f64 {
        (sending.dot(self.departure) + receiving.dot(self.arrival)) / wavelength_m
    }

    /// A letter for each reflection, transmission, diffraction and scattering in turn.
    pub fn format(&self) -> String {
        if self.turns.is_empty() {
            "direct".into()
        } else {
            let letter = |interaction: Interaction| match interaction {
                Interaction::Reflection => 'R',
                Interaction::Transmission => 'T',
                Interaction::Diffraction => 'D',
                Interaction::Scattering => 'S',
            };
            self.turns.iter().map(|&(_, interaction)| letter(interaction)).collect()
        }
    }
}

/// Azimuth, anticlockwise from +x, and elevation, in degrees.
pub fn bearing_deg(direction: DVec3) -> [f64; 2] {
    [direction.y.atan2(direction.x), direction.z.clamp(-1.0, 1.0).asin()].map(f64::to_degrees)
}

impl Channel {
    pub fn new(mut taps: Vec<Tap>) -> Self {
        taps.sort_by(|a, b| a.delay_s.total_cmp(&b.delay_s));
        Self { taps }
    }

    pub fn mean_gain(&self) -> f64 {
        self.taps.iter().map(|tap| tap.power).sum::<f64>() + 0.0
    }

    pub fn scale_power(&mut self, factor: f64) {
        let root = factor.sqrt();
        for tap in &mut self.taps {
            tap.power *= factor;
            tap.amplitude *= root;
            if let Some(route) = &mut tap.route {
                route.jones = route.jones * root;
            }
        }
    }

    pub fn coherent_gain(&self) -> f64 {
        self.field().norm_sqr()
    }

    /// The transfer function at the carrier.
    pub fn field(&self) -> C64 {
        self.taps.iter().map(|tap| tap.amplitude).sum()
    }

    fn weighted_mean(&self, total: f64, of_delay: impl Fn(f64) -> f64) -> f64 {
        self.taps.iter().map(|tap| tap.power * of_delay(tap.delay_s)).sum::<f64>() / total
    }

    /// The mean delay and the RMS delay spread, if there is a signal.
    pub fn delay_moments_s(&self) -> Option<[f64; 2]> {
        let total = Some(self.mean_gain()).filter(|total| *total > 0.0)?;
        let mean_s = self.weighted_mean(total, |delay_s| delay_s);
        Some([mean_s, self.weighted_mean(total, |delay_s| (delay_s - mean_s).powi(2)).sqrt()])
    }

    /// The coherence bandwidth is where the frequency correlation first falls to `correlation`.
    pub fn dispersion(&self, correlation: f64) -> Dispersion {
        let Some([mean_s, rms_s]) = self.delay_moments_s() else { return Dispersion::default() };
        let total = self.mean_gain();
        let first = &self.taps[0];
        let deviation_s = self.weighted_mean(total, |delay_s| (delay_s - mean_s).abs());
        let strongest = self.taps.iter().fold(0.0, |max, tap| tap.power.max(max)) / total;
        let correlation_at = |offset_hz: f64| {
            let phasor = |tap: &Tap| C64::from_polar(tap.power / total, -TAU * offset_hz * (tap.delay_s - mean_s));
            self.taps.iter().map(phasor).sum::<C64>().norm()
        };

        // The correlation's slope is at most 2π times the mean absolute deviation of the delay, so these steps cannot
        // pass the crossing.
        let mut width_hz = if 2.0 * strongest - 1.0 > correlation { MAX_COHERENCE_HZ } else { 0.0 };
        for _ in 0..200 {
            let excess = if width_hz < MAX_COHERENCE_HZ { correlation_at(width_hz) - correlation } else { 0.0 };
            if excess.is_nan() || excess <= 1e-3 {
                break;
            }
            width_hz += excess / (TAU * deviation_s);
        }
        let [mean_delay_ns, rms_delay_ns] = [mean_s - first.delay_s, rms_s].map(|seconds| (seconds * 1e9) as f32);
        Dispersion {
            mean_delay_ns,
            rms_delay_ns,
            coherence_mhz: (width_hz.min(MAX_COHERENCE_HZ) / 1e6) as f32,
            taps: self.taps.len() as u32,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_equal_taps_have_their_closed_forms() {
        let tap = |delay_s| Tap { delay_s, amplitude: C64::ONE, power: 1.0, route: None };
        let channel = Channel::new(vec![tap(30e-9), tap(10e-9)]);
        let found = channel.dispersion(0.5);
        assert_eq!((found.mean_delay_ns, found.rms_delay_ns), (10.0, 10.0));
        assert!((found.coherence_mhz - 1000.0 / 60.0).abs() < 0.03, "cos(π·f·20 ns) = ½: {found:?}");
        assert_eq!(Channel::new(vec![tap(1e-8)]).dispersion(0.5).coherence_mhz, 1000.0);
    }
}
