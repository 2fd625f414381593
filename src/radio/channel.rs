//! The channel impulse response between two antennas: power delay profile, delay spread and coherence bandwidth
//! (Zhang 3.3).

use std::f64::consts::TAU;

use glam::DVec3;

use super::C64;

/// The coherence bandwidth is capped here: a channel that stays correlated this far is flat.
pub const MAX_COHERENCE_HZ: f64 = 1e9;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Interaction {
    Reflection,
    Transmission,
    Diffraction,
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
}

/// One tap of the impulse response: a ray, or one delay bin of a recorded pulse.
#[derive(Debug, Clone)]
pub struct Tap {
    pub delay_s: f64,
    /// The complex amplitude at the carrier, antenna gains included.
    pub amplitude: C64,
    /// Its share of the mean power gain. That is its squared amplitude, unless it overlaps its neighbours.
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

    /// A letter for each reflection, transmission and diffraction in turn.
    pub fn format(&self) -> String {
        if self.turns.is_empty() {
            "direct".into()
        } else {
            let letter = |interaction: Interaction| match interaction {
                Interaction::Reflection => 'R',
                Interaction::Transmission => 'T',
                Interaction::Diffraction => 'D',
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

    pub fn coherent_gain(&self) -> f64 {
        self.taps.iter().map(|tap| tap.amplitude).sum::<C64>().norm_sqr()
    }

    /// The transfer function at `offset_hz` from the carrier, with each tap multiplied by its `weight`.
    pub fn response(&self, offset_hz: f64, weight: impl Fn(&Tap) -> C64) -> C64 {
        self.taps.iter().map(|tap| tap.amplitude * weight(tap) * C64::cis(-TAU * offset_hz * tap.delay_s)).sum()
    }

    /// The coherence bandwidth is where the frequency correlation first falls to `correlation`.
    pub fn dispersion(&self, correlation: f64) -> Dispersion {
        let total = self.mean_gain();
        if total.is_nan() || total <= 0.0 {
            return Dispersion::default();
        }
        let first = &self.taps[0];
        let mean_of = |value: &dyn Fn(f64) -> f64| {
            self.taps.iter().map(|tap| tap.power * value(tap.delay_s)).sum::<f64>() / total
        };
        let mean_s = mean_of(&|delay_s| delay_s);
        let rms_s = mean_of(&|delay_s| (delay_s - mean_s).powi(2)).sqrt();
        let deviation_s = mean_of(&|delay_s| (delay_s - mean_s).abs());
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
        assert!(channel.response(25e6, |_| C64::ONE).norm() < 1e-9);
        assert_eq!(Channel::new(vec![tap(1e-8)]).dispersion(0.5).coherence_mhz, 1000.0);
    }
}
