//! A building whose true signals are known, and differ from its plan's in the ways that real ones do.

use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;
use glam::{DVec2, DVec3};

use super::simulator;
use crate::plan::settings::SolverKind;
use crate::plan::survey::Reading;
use crate::plan::testing::tower;
use crate::plan::{Plan, Transmitter};
use crate::progress::Progress;
use crate::radio::normal;
use crate::solve::Receivers;
use crate::study::calibration::{self, CalibratedPlan};
use crate::study::regression::{mean, rms};

pub const SOLVER: SolverKind = SolverKind::Multiwall;
const WAVES: usize = 12;

pub struct Site {
    pub plan: Plan,
    /// What each floor loses beyond the plan's.
    pub floor_db: f64,
    /// The standard deviation of the shadowing, which each transmitter has for each storey.
    pub shadowing_db: f64,
    pub seed: u64,
}

/// A reading with what a plan predicts for it.
pub struct Miss {
    pub error_db: f64,
    pub sigma_db: f64,
}

/// A signal and its standard deviation.
pub fn predicted(plan: &Plan, solver: SolverKind, name: &str, storey: usize, positions: &[DVec3]) -> Vec<[f64; 2]> {
    let simulator = simulator(plan.clone(), solver);
    let id = plan.transmitter_named(name).unwrap();
    let query = simulator.query(id, storey, Receivers::Points(positions.into()));
    let uncertainty = simulator.uncertainty(&query);
    let gains = simulator.gains(&[query], &Progress::silent()).unwrap().gains.remove(0);
    let budget = simulator.link_budget(plan.transmitter(id));
    let at =
        |(index, &gain): (usize, &f32)| [budget.received_dbm(gain.into()), uncertainty.sigma_db(index, gain.into())];
    gains.mean.iter().enumerate().map(at).collect()
}

pub fn calibrated(plan: &Plan, kriges: bool) -> CalibratedPlan {
    let found = calibration::run(
        &simulator(plan.clone(), SOLVER),
        &calibration::Options { kriges, ..Default::default() },
        &Progress::silent(),
    )
    .unwrap();
    found.plan.validate().unwrap();
    found
}

/// The readings of each transmitter are together, as `Site::walk` gives them.
pub fn misses(plan: &Plan, storey: usize, readings: &[Reading]) -> Vec<Miss> {
    let mut misses = Vec::new();
    for own in readings.chunk_by(|a, b| a.tx == b.tx) {
        let positions: Vec<_> = own.iter().map(|reading| reading.position).collect();
        for ([dbm, sigma_db], reading) in predicted(plan, SOLVER, &own[0].tx, storey, &positions).into_iter().zip(own) {
            misses.push(Miss { error_db: dbm - reading.rssi_dbm, sigma_db });
        }
    }
    misses
}

pub fn error_db(misses: &[Miss]) -> f64 {
    rms(misses.iter().map(|miss| miss.error_db))
}

pub fn share_inside(misses: &[Miss]) -> f64 {
    mean(misses.iter().map(|miss| f64::from(miss.error_db.abs() <= 1.645 * miss.sigma_db)))
}

impl Site {
    /// Offices on timber floors, with four access points on each storey.
    pub fn new(storeys: usize, seed: u64) -> Self {
        let mut plan = tower(storeys);
        for storey in &mut plan.storeys {
            storey.floor = Some("timber-floor".into());
            let transmitter =
                |[x, y]: [f64; 2]| Transmitter::new(&format!("{}-{x}", storey.name), DVec3::new(x, y, 2.5));
            storey.transmitters = [[2.0, 5.0], [7.0, 0.5], [12.0, 8.0], [17.0, 4.0]].map(transmitter).into();
        }
        Self { plan, floor_db: 0.0, shadowing_db: 4.0, seed }
    }

    /// The readings of every transmitter at random places between two values of x, with 2 dB of noise.
    pub fn walk(&self, storey: usize, [from_m, to_m]: [f64; 2], places: usize, random: &mut Rng) -> Vec<Reading> {
        let mut place = || DVec3::new(from_m + (to_m - from_m) * random.f64(), 10.0 * random.f64() - 0.5, 1.2);
        let positions: Vec<_> = (0..places).map(|_| place()).collect();
        let mut readings = Vec::new();
        for (number, (id, transmitter)) in (0..).zip(self.plan.transmitters()) {
            let offset_db = 2.0 * normal(&mut Rng::with_seed(1000 * self.seed + number)) - 5.0;
            let floors_db = self.floor_db * id.storey.abs_diff(storey) as f64;
            let drawn = predicted(&self.plan, SOLVER, &transmitter.name, storey, &positions);
            for (&position, [drawn_dbm, _]) in positions.iter().zip(drawn) {
                let shadowing_db = self.shadowing_at(100 * number + storey as u64, position.truncate());
                let rssi_dbm = drawn_dbm + offset_db - floors_db + shadowing_db + 2.0 * normal(random);
                readings.push(Reading { tx: transmitter.name[..].into(), position, rssi_dbm });
            }
        }
        readings
    }

    /// A sum of plane waves, 4 to 16 m long.
    fn shadowing_at(&self, field: u64, place: DVec2) -> f64 {
        let mut random = Rng::with_seed(1_000_000 * self.seed + field);
        let mut sum = 0.0;
        for _ in 0..WAVES {
            let wavenumber = DVec2::from_angle(TAU * random.f64()) * TAU / (4.0 + 12.0 * random.f64());
            sum += (wavenumber.dot(place) + TAU * random.f64()).cos();
        }
        self.shadowing_db * (2.0 / WAVES as f64).sqrt() * sum
    }

    pub fn surveyed(&self, storey: usize, readings: Vec<Reading>) -> Plan {
        let mut plan = self.plan.clone();
        plan.storeys[storey].survey = Arc::new(readings);
        plan.record_surveyed();
        plan
    }
}
