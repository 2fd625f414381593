//! One frame of the waves, as the values that are coloured, and how bright they are shown.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;

use super::AnimationRequest;
use crate::plan::geometry::{Lattice, Raster, Segment};
use crate::plan::settings::{Excitation, WaveScene, WaveView};
use crate::radio::{C32, power_from_db, wavenumber};
use crate::solve::animation::{RunInfo, TimeDomainRun};
use crate::solve::registry;

/// About this many arrows of the flow stand along the picture's longer side.
const ARROWS: usize = 26;
/// A field weaker than this share of the colour scale's top has no phase or flow worth showing.
const FAINTEST: f64 = 0.004;

/// A pulse's echoes come one by one, each far weaker than all together. So the knee is at this share of the top.
const ECHO_KNEE: f64 = 0.012;

/// The amplitudes that a colour scale spans.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Exposure {
    pub top: f64,
    /// Above this the scale is logarithmic, so that weak waves show beside strong ones.
    pub knee: f64,
}

#[derive(Clone)]
pub struct Still {
    pub animation: AnimationRequest,
    pub info: RunInfo,
    pub time_s: f64,
    /// The signed field, its power in dB or its phase in degrees, by the animation's view.
    pub values: Arc<Raster<f32>>,
    /// The shafts and barbs of arrows along the flow of power.
    pub arrows: Arc<[Segment]>,
    pub exposure: Exposure,
}

impl Exposure {
    pub fn of_brightness(brightness_db: f64) -> Self {
        let top = power_from_db(-brightness_db).sqrt();
        Self { top, knee: 0.15 * top }
    }

    pub fn brightness_db(&self) -> f64 {
        -20.0 * self.top.log10()
    }

    /// The top lies over this share of what the waves have reached, and the knee at its median.
    /// Both move in steps, so that the picture does not flicker.
    fn of_power(power: &Raster<f32>, top_share: f64) -> Self {
        let mut sample = Vec::from_iter(power.values.iter().copied().step_by(1 + power.values.len() / 20_000 * 2));
        let peak = sample.iter().copied().fold(0.0, f32::max);
        // The near field of a dipole is no measure of where its waves have got to.
        sample.retain(|&power| power > 1e-5 * peak.min(1.0));
        if peak < 1e-20 {
            return Self::of_brightness(0.0);
        }
        let mut amplitude_at = |share: f64| {
            let index = (share * (sample.len() - 1) as f64) as usize;
            let level_db = 10.0 * f64::from(*sample.select_nth_unstable_by(index, f32::total_cmp).1).log10();
            power_from_db(2.0 * (level_db / 2.0).ceil()).sqrt()
        };
        let top = 1.26 * amplitude_at(top_share);
        Self { top, knee: amplitude_at(0.5).clamp(0.05 * top, top) }
    }
}

impl AnimationRequest {
    /// A pulse's energy so far, or a sine's present power.
    pub(super) fn steady_power(&self, run: &mut dyn TimeDomainRun) -> Raster<f32> {
        if self.settings().source == Excitation::Pulse {
            run.mean_power()
        } else {
            mapped(&run.signal(), C32::norm_sqr)
        }
    }

    /// That of the settings, or else one that suits the run as it is now.
    pub fn exposure(&self, run: &mut dyn TimeDomainRun) -> Exposure {
        let steady = match self.settings().brightness_db {
            // Its frames are scaled to their peak.
            _ if self.scene == WaveScene::Terrain => return Exposure { top: 1.0, knee: 0.03 },
            Some(brightness_db) => Exposure::of_brightness(brightness_db),
            None => {
                // In 3-D the field falls faster, and more of the picture is near to the source.
                let is_3d = registry::info(self.request.solver).capabilities.vertical_cuts;
                Exposure::of_power(&self.steady_power(run), if is_3d { 0.93 } else { 0.99 })
            }
        };
        let shows_echoes = !self.is_continuous() && self.view() != WaveView::Power;
        if shows_echoes { Exposure { knee: ECHO_KNEE * steady.top, ..steady } } else { steady }
    }

    pub fn still(&self, run: &mut dyn TimeDomainRun, exposure: Exposure) -> Still {
        let in_db = |power: f32| 10.0 * power.max(1e-30).log10();
        let faintest = (FAINTEST * exposure.top).powi(2) as f32;
        let frequency_hz = run.info().frequency_hz;
        let signal = run.signal();
        let view = self.view();
        let values = match view {
            WaveView::Field => mapped(&signal, |value| value.re),
            WaveView::Power => mapped(&run.mean_power(), |&power| in_db(power)),
            WaveView::Envelope | WaveView::Flow => mapped(&signal, |value| in_db(value.norm_sqr())),
            WaveView::Phase => {
                let back = C32::cis(-(TAU * (frequency_hz * run.time_s()).fract()) as f32);
                mapped(
                    &signal,
                    |value| if value.norm_sqr() > faintest { (value * back).arg().to_degrees() } else { f32::NAN },
                )
            }
        };
        let arrows = if view == WaveView::Flow {
            arrows(&signal, frequency_hz, 0.04 * exposure.knee.powi(2) as f32)
        } else {
            Vec::new()
        };
        let (animation, info) = (self.clone(), run.info().clone());
        Still { animation, info, time_s: run.time_s(), values: values.into(), arrows: arrows.into(), exposure }
    }
}

fn mapped<T: Sync>(raster: &Raster<T>, value: impl Fn(&T) -> f32 + Sync + Send) -> Raster<f32> {
    Raster { lattice: raster.lattice, values: raster.values.par_iter().with_min_len(4096).map(value).collect() }
}

/// The mean Poynting vector of each block of samples, from the gradient of the phase. An arrow is as long as the block
/// where all the energy moves one way, and vanishes in a standing wave.
fn arrows(signal: &Raster<C32>, frequency_hz: f64, min_power: f32) -> Vec<Segment> {
    let Lattice { columns, rows, step_m, .. } = signal.lattice;
    let side = columns.max(rows).div_ceil(ARROWS).max(2);
    let full_flow = (wavenumber(frequency_hz) * step_m).min(1.5).sin();
    let mut segments = Vec::new();
    for first_row in (0..rows.saturating_sub(side)).step_by(side) {
        for first_column in (0..columns.saturating_sub(side)).step_by(side) {
            let (mut flow, mut power) = (DVec2::ZERO, 0.0);
            for row in first_row..first_row + side {
                for index in (first_column..first_column + side).map(|column| row * columns + column) {
                    let here = signal.values[index];
                    flow +=
                        DVec2::from([1, columns].map(|next| f64::from((here * signal.values[index + next].conj()).im)));
                    power += here.norm_sqr();
                }
            }
            let share = (flow.length() / (full_flow * f64::from(power))).min(1.0);
            let in_middle = signal.values[(first_row + side / 2) * columns + first_column + side / 2].norm_sqr();
            if power > min_power * (side * side) as f32 && in_middle > 0.1 * min_power && share > 0.1 {
                let half = 0.4 * side as f64 * step_m * share * flow.normalize();
                let middle = signal.lattice.point(first_column + side / 2, first_row + side / 2);
                let tails = [2.0 * half, 0.7 * half + 0.4 * half.perp(), 0.7 * half - 0.4 * half.perp()];
                segments.extend(tails.map(|tail| Segment::new(middle + half - tail, middle + half)));
            }
        }
    }
    segments
}
