//! Sweeps as echoes in time, and the gate that keeps the wall's.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;

use crate::radio::C64;

/// Frequencies in hertz, ascending, with the reflection at each.
pub type ReflectionSweep = Vec<(f64, C64)>;

const LONGEST_S: f64 = 120e-9;
/// The gate of a wall that no later echo cuts short.
const DEFAULT_GATE_S: f64 = 12e-9;

pub struct WallSweeps {
    pub sample: ReflectionSweep,
    /// A metal plate in the place of the wall's face. Without one the sample is the wall's own reflection.
    pub metal: Option<ReflectionSweep>,
    pub empty: Option<ReflectionSweep>,
}

/// The frequencies that all sweeps cover, under a Hann window.
#[derive(Clone, Copy)]
pub struct SweepBand {
    pub low_hz: f64,
    pub width_hz: f64,
}

impl SweepBand {
    pub fn window(self, frequency_hz: f64) -> f64 {
        (PI * ((frequency_hz - self.low_hz) / self.width_hz).clamp(0.0, 1.0)).sin().powi(2)
    }

    pub fn spread(self, count: usize) -> Vec<f64> {
        (0..count).map(|index| self.low_hz + self.width_hz * (index as f64 + 0.5) / count as f64).collect()
    }

    /// The windowed inverse DFT of a sweep, at these times. A reflection of 1 at some delay gives 1 there.
    fn inverse_dft(self, sweep: &ReflectionSweep, times_s: &[f64]) -> Vec<C64> {
        let weighted = |index: usize| {
            let ((frequency_hz, value), last) = (sweep[index], sweep.len() - 1);
            let stretch_hz = sweep[(index + 1).min(last)].0 - sweep[index.saturating_sub(1)].0;
            (frequency_hz, value * self.window(frequency_hz) * stretch_hz / self.width_hz)
        };
        let weighted: Vec<_> = (0..sweep.len()).map(weighted).collect();
        times_s
            .par_iter()
            .map(|time_s| weighted.iter().map(|(hz, value)| value * C64::cis(TAU * hz * time_s)).sum())
            .collect()
    }
}

impl WallSweeps {
    pub fn all(&self) -> impl Iterator<Item = &ReflectionSweep> {
        [&self.sample].into_iter().chain(&self.metal).chain(&self.empty)
    }

    pub fn band(&self) -> Option<SweepBand> {
        let low_hz = self.all().map(|sweep| sweep[0].0).fold(0.0, f64::max);
        let high_hz = self.all().map(|sweep| sweep[sweep.len() - 1].0).fold(f64::MAX, f64::min);
        (high_hz > low_hz).then_some(SweepBand { low_hz, width_hz: high_hz - low_hz })
    }

    /// The wall's echo and the plate's, each less the empty room's.
    pub fn echoes(&self, band: SweepBand, times_s: &[f64]) -> [Vec<C64>; 2] {
        let empty =
            self.empty.as_ref().map_or(vec![C64::ZERO; times_s.len()], |sweep| band.inverse_dft(sweep, times_s));
        let echo = |sweep: &ReflectionSweep| {
            band.inverse_dft(sweep, times_s).iter().zip(&empty).map(|(all, room)| all - room).collect()
        };
        let ideal = || band.inverse_dft(&self.sample.iter().map(|&(hz, _)| (hz, -C64::ONE)).collect(), times_s);
        [echo(&self.sample), self.metal.as_ref().map_or_else(ideal, echo)]
    }

    /// Evenly spaced times, short of where the echoes repeat.
    pub fn times_s(&self, band: SweepBand) -> Vec<f64> {
        let period_s =
            self.all().map(|it| (it.len() - 1) as f64 / (it[it.len() - 1].0 - it[0].0)).fold(f64::MAX, f64::min);
        let step_s = 0.25 / band.width_hz;
        let lead_s = (6.0 / band.width_hz).min(0.2 * period_s);
        let count = ((0.75 * period_s).min(LONGEST_S) / step_s).clamp(8.0, 3000.0) as i32;
        (0..count).map(|step| f64::from(step) * step_s - lead_s).collect()
    }
}

/// The time of the plate's echo, and a gate from just before it to just before its second bounce.
pub fn default_gate(band: SweepBand, times_s: &[f64], plate: &[C64]) -> (f64, [f64; 2]) {
    let strongest =
        |from: usize| (from..plate.len()).max_by(|&a, &b| plate[a].norm_sqr().total_cmp(&plate[b].norm_sqr()));
    let face = strongest(0).unwrap_or(0);
    let pulse_s = 2.0 / band.width_hz;
    let is_bounce = |later: &usize| {
        let dip = plate[face..*later].iter().map(|it| it.norm()).fold(f64::MAX, f64::min);
        plate[*later].norm() > (0.005 * plate[face].norm()).max(4.0 * dip)
    };
    let bounce = strongest(times_s.partition_point(|&time_s| time_s < times_s[face] + 4.0 * pulse_s)).filter(is_bounce);
    let latest_s =
        (times_s[face] + DEFAULT_GATE_S.clamp(6.0 * pulse_s, 40.0 * pulse_s)).min(times_s[times_s.len() - 1]);
    (
        times_s[face],
        [times_s[face] - 3.0 * pulse_s, bounce.map_or(latest_s, |it| latest_s.min(times_s[it] - 2.0 * pulse_s))],
    )
}

/// The times within a gate, at a little more than the rate that the band needs.
pub struct Gate {
    pub times_s: Vec<f64>,
    /// Each time's share of a transform back, with softened ends.
    weights: Vec<f64>,
}

impl Gate {
    pub fn new(band: SweepBand, [from_s, to_s]: [f64; 2]) -> Self {
        let count = (1.25 * (to_s - from_s) * band.width_hz).ceil().max(4.0);
        let step_s = (to_s - from_s) / count;
        let times_s: Vec<_> = (0..count as i32).map(|step| from_s + (f64::from(step) + 0.5) * step_s).collect();
        let ramp =
            |time_s: &f64| (0.5 * PI * ((time_s - from_s).min(to_s - time_s) * band.width_hz).min(1.0)).sin().powi(2);
        Self { weights: times_s.iter().map(|it| 0.5 * step_s * band.width_hz * ramp(it)).collect(), times_s }
    }

    /// The DFT of a gated echo at one frequency, window included.
    pub fn spectrum(&self, echo: &[C64], frequency_hz: f64) -> C64 {
        let terms = echo.iter().zip(&self.times_s).zip(&self.weights);
        terms.map(|((value, time_s), &weight)| value * C64::from_polar(weight, -TAU * frequency_hz * time_s)).sum()
    }
}
