//! The S-parameters of a microstrip circuit, in each storage of 3-D FDTD (Kondylis 4.5).

use std::f64::consts::{FRAC_PI_2, TAU};

use serde::Serialize;

use super::StudyError;
use crate::plan::settings::{Device, Storage};
use crate::progress::Progress;
use crate::radio::{C64, db_from_power};
use crate::solve::Warning;
use crate::solve::circuit::{Board, Circuit, PortVoltages};

const FREQUENCIES: u32 = 3601;
/// Voltages are taken this many times in a period of the highest frequency.
const SAMPLES_PER_PERIOD: f64 = 6.0;
/// A dip counts as a resonance if it is this deep, and the deepest within this share of its frequency.
const MIN_DIP_DB: f64 = -3.0;
const DIP_WIDTH: f64 = 0.012;

/// S11 and, where there is a second port, S21.
pub struct Scattering {
    pub storage: Storage,
    pub frequencies_hz: Vec<f64>,
    /// For each port, at each frequency. Phases are those at the ports, less that of the bare line between them.
    pub parameters: Vec<Vec<C64>>,
    pub figures: StorageFigures,
}

#[derive(Debug, Clone, Serialize)]
pub struct StorageFigures {
    /// The dips of S11 for one port, and of S21 for two.
    pub resonances: Vec<Resonance>,
    /// What still rings when the run ends, against the pulse. A dip that is sharper than the run is long looks shallower.
    pub ringing_db: f64,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Resonance {
    pub ghz: f64,
    pub db: f64,
}

pub struct CircuitStudy {
    pub circuit: Circuit,
    pub results: Vec<Scattering>,
    pub warnings: Vec<Warning>,
}

/// The resonances that were measured: by Kondylis, or as Sheen and others state the patch's.
pub fn measured_ghz(circuit: Circuit) -> &'static [f64] {
    match circuit {
        Circuit::Patch => &[7.5],
        Circuit::Resonator => &[26.075, 29.862, 36.875, 37.963],
    }
}

pub fn run(
    circuit: Circuit,
    storages: &[Storage],
    device: Device,
    progress: &Progress,
) -> Result<CircuitStudy, StudyError> {
    let board = circuit.board();
    progress.set_estimate((board.seconds() * storages.len() as f64).into())?;
    let mut study = CircuitStudy { circuit, results: Vec::new(), warnings: Vec::new() };
    for (index, &storage) in storages.iter().enumerate() {
        let voltages = board.run(storage, device, &progress.nth(index, storages.len()))?;
        study.results.push(scattering(&board, storage, &voltages));
        study.warnings.extend(voltages.warning);
    }
    Ok(study)
}

impl CircuitStudy {
    /// The largest difference of any S-parameter between the first storage and another.
    pub fn difference(&self) -> Option<f64> {
        let (first, others) = self.results.split_first()?;
        let pairs =
            others.iter().flat_map(|other| first.parameters.iter().flatten().zip(other.parameters.iter().flatten()));
        pairs.map(|(a, b)| (a - b).norm()).reduce(f64::max)
    }
}

/// The Fourier transform of a record, which is faded out over its last third.
fn spectrum(voltages: &[f64], dt_s: f64, frequencies_hz: &[f64]) -> Vec<C64> {
    let highest_hz = frequencies_hz.last().copied().unwrap_or(1.0);
    let stride = (1.0 / (SAMPLES_PER_PERIOD * highest_hz * dt_s)).max(1.0) as usize;
    let faded = |(step, voltage): (usize, &f64)| {
        let left = 3.0 * (1.0 - step as f64 / voltages.len() as f64);
        voltage * (FRAC_PI_2 * left.min(1.0)).sin().powi(2)
    };
    let samples = Vec::from_iter(voltages.iter().enumerate().step_by(stride).map(faded));
    let at = |hz: &f64| {
        let turn = C64::cis(-TAU * hz * dt_s * stride as f64);
        samples.iter().rev().fold(C64::ZERO, |sum, sample| sum * turn + sample)
    };
    frequencies_hz.iter().map(at).collect()
}

fn scattering(
    board: &Board,
    storage: Storage,
    PortVoltages { dt_s, incident, total, .. }: &PortVoltages,
) -> Scattering {
    let (low_hz, high_hz) = board.band_hz.clone().into_inner();
    let frequency = |index| low_hz + (high_hz - low_hz) * f64::from(index) / f64::from(FREQUENCIES - 1);
    let frequencies_hz = Vec::from_iter((0..FREQUENCIES).map(frequency));
    let parameter = |port: usize| {
        let [incident, total] = [incident, total].map(|ports| spectrum(&ports[port], *dt_s, &frequencies_hz));
        // At the first port, the reflected wave is what the circuit adds to the incident one.
        let own = if port == 0 { 1.0 } else { 0.0 };
        Vec::from_iter(total.iter().zip(incident).map(|(total, incident)| total / incident - own))
    };
    let parameters = Vec::from_iter((0..total.len()).map(parameter));

    let peak = |voltages: &[f64]| voltages.iter().fold(0.0, |peak, voltage| voltage.abs().max(peak));
    let last = &total[total.len() - 1];
    let ringing_db = 2.0 * db_from_power(peak(&last[last.len() * 9 / 10..]) / peak(&incident[0]));
    let resonances = dips(&frequencies_hz, &parameters[total.len() - 1]);
    Scattering { storage, frequencies_hz, parameters, figures: StorageFigures { resonances, ringing_db } }
}

fn dips(frequencies_hz: &[f64], values: &[C64]) -> Vec<Resonance> {
    let levels_db = Vec::from_iter(values.iter().map(|value| db_from_power(value.norm_sqr())));
    let is_dip = |&index: &usize| {
        let near = |share: f64| frequencies_hz.partition_point(|&hz| hz < share * frequencies_hz[index]);
        let around = &levels_db[near(1.0 - DIP_WIDTH)..near(1.0 + DIP_WIDTH)];
        levels_db[index] < MIN_DIP_DB && around.iter().all(|&db| db >= levels_db[index])
    };
    let resonance = |index: usize| Resonance { ghz: frequencies_hz[index] / 1e9, db: levels_db[index] };
    (1..values.len() - 1).filter(is_dip).map(resonance).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nearest_ghz(found: &Scattering, ghz: f64) -> f64 {
        let all = found.figures.resonances.iter().map(|resonance| resonance.ghz);
        all.min_by(|a, b| (a - ghz).abs().total_cmp(&(b - ghz).abs())).unwrap()
    }

    #[test]
    fn the_patch_is_matched_where_it_was_measured_and_agrees_with_openems_in_both_storages() {
        let study = run(Circuit::Patch, &[Storage::Full, Storage::Reduced], Device::Cpu, &Progress::silent()).unwrap();
        let found = &study.results[0];
        assert!((nearest_ghz(found, 7.5) / 7.5 - 1.0).abs() < 0.015, "{:?}", found.figures);
        let openems = include_str!("../../tests/data/patch.openems.csv").lines().skip(1);
        assert_eq!(openems.clone().count(), 37);
        for (line, s11) in openems.zip(found.parameters[0].iter().step_by(100)) {
            let wanted: f64 = line.split_once(',').unwrap().1.parse().unwrap();
            assert!((s11.norm() - wanted).abs() < 0.005, "{line}: {}", s11.norm());
        }
        assert!(study.difference().unwrap() < 1e-3, "{:?}", study.difference());
    }

    #[test]
    fn in_cells_three_times_his_the_resonator_is_near_its_measured_frequency() {
        let board = Board::resonator(3.0);
        let voltages = board.run(Storage::Reduced, Device::Cpu, &Progress::silent()).unwrap();
        let found = scattering(&board, Storage::Reduced, &voltages);
        assert!((nearest_ghz(&found, 29.862) / 29.862 - 1.0).abs() < 0.02, "{:?}", found.figures);
    }
}
