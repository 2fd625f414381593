//! A wall's layers from its measured reflection (Zhang 2).
//!
//! The gated echo of a metal plate is the pulse that meets the wall. A trial wall reflects that pulse, and the result is
//! compared with the measured echo within the same gate, so the gate distorts both alike.

pub mod echoes;
mod search;
#[cfg(test)]
mod tests;
mod wall_type;

use std::f64::consts::TAU;

use serde::Serialize;

use self::echoes::{Gate, SweepBand, WallSweeps, default_gate};
use self::search::{Minimum, minimise};
use super::curves::Curve;
use super::regression::rms;
use crate::progress::{Cancelled, Progress};
use crate::radio::material::{ColeCole, Material};
use crate::radio::slab::{Bulk, Layer, Polarisation, slab_response};
use crate::radio::{C64, LIGHT_M_PER_S, db_from_power, wavenumber};

pub const MAX_LAYERS: usize = 4;
/// What the search for one layer takes on one core, for each frequency of the model.
const S_PER_FREQUENCY: f64 = 3e-3;
/// How far the wall's face may be from where the plate was.
const MAX_SHIFT_M: f64 = 0.015;
const MAX_EPS_R: f64 = 20.0;
/// A fit this close, as a share of the plate's echo, cannot be told from a perfect one.
const PERFECT: f64 = 1e-3;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Options {
    /// The number of layers. Without it, the errors decide.
    pub layers: Option<usize>,
    pub cole_cole: bool,
    pub gate_ns: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct FittedLayer {
    #[serde(flatten)]
    pub material: Material,
    pub thickness_m: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct FitFigures {
    /// The layers, from the antenna's side.
    pub layers: Vec<FittedLayer>,
    /// The RMS error as a share of the plate's echo, for each number of layers that was tried.
    pub errors: Vec<(usize, f64)>,
    pub error: f64,
    pub face_shift_m: f64,
    pub gate_ns: [f64; 2],
}

pub struct WallFit {
    pub figures: FitFigures,
    /// The wall's echo and the plate's, in dB against ns.
    pub echoes: [Curve; 2],
    /// GHz, and the reflection as measured and as fitted.
    pub reflections: Vec<(f64, [C64; 2])>,
    pub warnings: Vec<FitWarning>,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum FitWarning {
    #[error("the sweeps have different frequencies; only the band that they share is used")]
    DifferentFrequencies,
    #[error("without a metal plate's sweep, the sample is taken to be the wall's own reflection, referred to its face")]
    NoPlate,
    #[error(
        "the wall's echo is stronger than the plate's, or comes before it; the sweeps may be swapped, or not of one set-up"
    )]
    Mismatch,
    #[error("layer {0} is thinner than this band can resolve, {1:.0} mm; its permittivity and thickness trade off")]
    Thin(usize, f64),
    #[error(
        "the echo of the wall's back is outside the gate or below the error, so the last thickness is not measured"
    )]
    Thick,
    #[error("the fit misses by {0:.0} % of the plate's echo; check the gate, or try Cole-Cole or more layers")]
    Poor(f64),
}

#[derive(Debug, thiserror::Error)]
pub enum FitError {
    #[error("the sweeps have no frequencies in common")]
    NoBand,
    #[error("the plate's sweep does not differ from the empty room's within the gate")]
    NoEcho,
    #[error("the gate must hold the plate's echo at {0:.1} ns, and be {1:.1} to {2:.0} ns long")]
    Gate(f64, f64, f64),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// The measured echo, and how a wall's reflection becomes one.
struct EchoModel {
    frequencies_hz: Vec<f64>,
    /// For each time, what the reflection at each frequency adds.
    pulses: Vec<Vec<C64>>,
    measured: Vec<C64>,
    /// The RMS of the plate's echo.
    scale: f64,
    /// The greatest optical depth of a layer. Searching by that keeps an echo in place while its strength is varied.
    deepest_m: f64,
}

impl EchoModel {
    /// About how long the fits of up to this many layers take. The time grows as the cube of their number.
    fn seconds(&self, max_layers: usize, cole_cole: bool) -> f64 {
        let searches = (max_layers as f64).powi(3) * if cole_cole { 2.0 } else { 1.0 };
        S_PER_FREQUENCY * self.frequencies_hz.len() as f64 * searches / rayon::current_num_threads() as f64
    }

    /// The first unknown is the face's shift. Then come three for each layer, or six with a relaxation.
    fn wall(&self, at: &[f64], per_layer: usize) -> (f64, Vec<FittedLayer>) {
        // Most of its range means a small shift, which is the likely one.
        let shift = 2.0 * at[0] - 1.0;
        let layer = |own: &[f64]| {
            let eps_r = MAX_EPS_R.powf(own[0]);
            let relaxation = own.get(3..6).map(|it| ColeCole {
                eps_static: eps_r + 20.0 * it[0].powi(2),
                tau_ps: 1e4f64.powf(it[1]),
                alpha: (0.3 + 0.7 * it[2]).min(1.0),
            });
            FittedLayer {
                material: Material {
                    cole_cole: relaxation,
                    ..Material::new(eps_r, 2.0 * own[1].powi(4) + 0.02 * own[1])
                },
                thickness_m: 5e-4 + self.deepest_m * own[2].powi(2) / eps_r.sqrt(),
            }
        };
        (MAX_SHIFT_M * shift * (0.1 + 0.9 * shift.powi(4)), at[1..].chunks(per_layer).map(layer).collect())
    }

    fn echo(&self, (shift_m, layers): &(f64, Vec<FittedLayer>)) -> Vec<C64> {
        let mut slabs = Vec::new();
        let reflection = |&hz: &f64| {
            slabs.clear();
            slabs.extend(
                layers
                    .iter()
                    .map(|it| Layer { permittivity: it.material.permittivity(hz), thickness_m: it.thickness_m }),
            );
            slab_response(&slabs, hz, 1.0, Polarisation::Te).reflection * C64::cis(-2.0 * wavenumber(hz) * shift_m)
        };
        let reflections: Vec<_> = self.frequencies_hz.iter().map(reflection).collect();
        self.pulses.iter().map(|pulse| pulse.iter().zip(&reflections).map(|(a, b)| a * b).sum()).collect()
    }

    fn fit(
        &self,
        layers: usize,
        per_layer: usize,
        hints: Vec<Vec<f64>>,
        progress: &Progress,
    ) -> Result<Minimum, Cancelled> {
        let residuals = |at: &[f64]| {
            let errors = self
                .echo(&self.wall(at, per_layer))
                .into_iter()
                .zip(&self.measured)
                .map(|(it, measured)| (it - measured) / self.scale);
            errors.flat_map(|miss| [miss.re, miss.im]).collect()
        };
        minimise(&residuals, 1 + per_layer * layers, hints, PERFECT, progress)
    }
}

/// Starts for one layer more: each layer split in two, and a new one at each face.
fn starts_with_one_more(at: &[f64]) -> Vec<Vec<f64>> {
    let mut hints = Vec::new();
    for first in (1..=at.len()).step_by(3) {
        for (eps, thickness) in [0.0, 0.3, 0.6].into_iter().flat_map(|eps| [0.12, 0.3, 0.5].map(|it| (eps, it))) {
            hints.push([&at[..first], &[eps, 0.2, thickness], &at[first..]].concat());
        }
        let Some(&[eps, sigma, thickness]) = at.get(first..first + 3) else { continue };
        for (share, change) in [0.25f64, 0.5, 0.75].into_iter().flat_map(|share| [-0.15, 0.15].map(|it| (share, it))) {
            let halves = [
                eps,
                sigma,
                thickness * share.sqrt(),
                (eps + change).clamp(0.0, 1.0),
                sigma,
                thickness * (1.0 - share).sqrt(),
            ];
            hints.push([&at[..first], &halves, &at[first + 3..]].concat());
        }
    }
    hints
}

/// Starts for one layer less: each layer left out, or its thickness given to a neighbour.
fn starts_with_one_less(at: &[f64]) -> Vec<Vec<f64>> {
    let mut hints = Vec::new();
    for first in (1..at.len()).step_by(3) {
        let without = [&at[..first], &at[first + 3..]].concat();
        for thickness in [first - 1, first + 2].into_iter().filter(|it| (1..without.len()).contains(it)) {
            let mut merged = without.clone();
            merged[thickness] = merged[thickness].hypot(at[first + 2]).min(1.0);
            hints.push(merged);
        }
        hints.push(without);
    }
    hints
}

pub fn fit(sweeps: &WallSweeps, options: Options, progress: &Progress) -> Result<WallFit, FitError> {
    let band = sweeps.band().ok_or(FitError::NoBand)?;
    let times_s = sweeps.times_s(band);
    let traces = sweeps.echoes(band, &times_s);
    let (face_s, default_gate_s) = default_gate(band, &times_s, &traces[1]);
    let gate_s = options.gate_ns.map_or(default_gate_s, |ends| ends.map(|ns| ns * 1e-9));
    let lengths_s = 3.0 / band.width_hz..=200.0 / band.width_hz;
    if !(gate_s[0]..gate_s[1]).contains(&face_s) || !lengths_s.contains(&(gate_s[1] - gate_s[0])) {
        return Err(FitError::Gate(face_s * 1e9, lengths_s.start() * 1e9, lengths_s.end() * 1e9));
    }
    let gate = Gate::new(band, gate_s);
    let [measured, plate] = sweeps.echoes(band, &gate.times_s);
    let frequencies_hz = band.spread(3 * gate.times_s.len());
    let incident: Vec<_> =
        frequencies_hz.iter().map(|&hz| -2.0 * gate.spectrum(&plate, hz) / frequencies_hz.len() as f64).collect();
    let pulse =
        |time_s: &f64| frequencies_hz.iter().zip(&incident).map(|(hz, it)| it * C64::cis(TAU * hz * time_s)).collect();
    let pulses = gate.times_s.iter().map(pulse).collect();
    let scale = rms(plate.iter().flat_map(|it| [it.re, it.im]));
    if scale < 1e-9 {
        return Err(FitError::NoEcho);
    }
    let model = EchoModel {
        frequencies_hz,
        pulses,
        measured,
        scale,
        deepest_m: (0.5 * LIGHT_M_PER_S * (gate_s[1] - face_s)).min(1.5),
    };

    let max_layers = options.layers.unwrap_or(MAX_LAYERS);
    progress.set_estimate(model.seconds(max_layers, options.cole_cole).into())?;
    let mut tried = Vec::<Minimum>::new();
    while tried.len() < max_layers && (options.layers.is_some() || tried.last().is_none_or(|last| last.rms > PERFECT)) {
        let hints = tried.last().map(|last| starts_with_one_more(&last.at)).unwrap_or_default();
        tried.push(model.fit(
            tried.len() + 1,
            3,
            hints,
            &progress.nth(tried.len(), max_layers + usize::from(options.cole_cole)),
        )?);
    }
    for more in (1..tried.len()).rev() {
        let again = model.fit(more, 3, starts_with_one_less(&tried[more].at), &progress.quiet())?;
        if again.rms < tried[more - 1].rms {
            tried[more - 1] = again;
        }
    }
    // More layers always fit better, so they must at least halve the error.
    let min_rms = tried.iter().map(|found| found.rms).fold(f64::MAX, f64::min);
    let count = options.layers.unwrap_or(1 + tried.iter().position(|found| found.rms <= 2.0 * min_rms).unwrap_or(0));
    let mut found = tried[count - 1].clone();
    let mut per_layer = 3;
    if options.cole_cole {
        let relaxed = |[size, time]: [f64; 2]| {
            [found.at[0]]
                .into_iter()
                .chain(found.at[1..].chunks(3).flat_map(|it| [it[0], it[1], it[2], size, time, 0.8]))
                .collect()
        };
        let hints =
            [0.0, 0.1, 0.25].into_iter().flat_map(|size| [0.3, 0.5, 0.7].map(|time| relaxed([size, time]))).collect();
        (found, per_layer) = (model.fit(count, 6, hints, &progress.nth(max_layers, max_layers + 1))?, 6);
    }
    let wall = model.wall(&found.at, per_layer);
    let fitted = model.echo(&wall);
    let inner = SweepBand { low_hz: band.low_hz + 0.06 * band.width_hz, width_hz: 0.88 * band.width_hz };
    let deconvolved = |hz: f64| {
        (hz / 1e9, [&model.measured, &fitted].map(|echo| -gate.spectrum(echo, hz) / gate.spectrum(&plate, hz)))
    };
    let errors = tried.iter().zip(1..).map(|(found, layers)| (layers, found.rms)).collect();
    let figures = FitFigures {
        face_shift_m: wall.0,
        layers: wall.1,
        errors,
        error: found.rms,
        gate_ns: gate_s.map(|it| it * 1e9),
    };
    let warnings = warnings(sweeps, band, &figures, gate_s[1] - face_s, &traces);
    let echoes = traces.map(|trace| {
        times_s.iter().zip(trace).map(|(time_s, it)| [time_s * 1e9, db_from_power(it.norm_sqr().max(1e-10))]).collect()
    });
    Ok(WallFit { figures, echoes, reflections: inner.spread(200).into_iter().map(deconvolved).collect(), warnings })
}

fn warnings(
    sweeps: &WallSweeps,
    band: SweepBand,
    figures: &FitFigures,
    open_s: f64,
    traces: &[Vec<C64>; 2],
) -> Vec<FitWarning> {
    let [(wall_at, wall), (plate_at, plate)] = traces.each_ref().map(|trace| {
        trace.iter().map(|it| it.norm()).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    });
    let middle_hz = band.low_hz + 0.5 * band.width_hz;
    let top_hz = band.low_hz + band.width_hz;
    let layers = || figures.layers.iter().map(|it| (it.material.permittivity(middle_hz), it.thickness_m));
    let return_s: f64 = layers().map(|(eps, thickness_m)| 2.0 * eps.sqrt().re * thickness_m / LIGHT_M_PER_S).sum();
    let return_db: f64 =
        layers().map(|(eps, thickness_m)| 2.0 * thickness_m * Bulk::new(eps, middle_hz).loss_db_per_m).sum();
    let is_like = |sweep: &echoes::ReflectionSweep| {
        sweep.len() == sweeps.sample.len()
            && sweep.iter().zip(&sweeps.sample).all(|(a, b)| (a.0 - b.0).abs() <= 1e-6 * b.0)
    };
    let thin = layers().zip(1..).filter_map(|((eps, thickness_m), number)| {
        let min_m = LIGHT_M_PER_S / (8.0 * top_hz * eps.sqrt().re);
        (thickness_m < min_m).then_some(FitWarning::Thin(number, 1e3 * min_m))
    });
    let all = [
        (!sweeps.all().all(is_like)).then_some(FitWarning::DifferentFrequencies),
        sweeps.metal.is_none().then_some(FitWarning::NoPlate),
        (wall > 1.05 * plate || wall_at + 3 < plate_at).then_some(FitWarning::Mismatch),
        (return_s > 0.9 * open_s || return_db + 10.0 > -2.0 * db_from_power(figures.error.max(PERFECT)))
            .then_some(FitWarning::Thick),
        (figures.error > 0.04).then_some(FitWarning::Poor(100.0 * figures.error)),
    ];
    all.into_iter().flatten().chain(thin).collect()
}
