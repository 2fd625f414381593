//! Solving a plan again and again with some values varied (Zhang 6).
//!
//! Each case's result is stored under a hash of everything that it depends on, the solvers' source code included. So
//! a sweep resumes by finding them, any machine may run any case, and no other plan's or build's result is taken.

pub mod variable;

use std::sync::Arc;

use glam::DVec3;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

pub use self::variable::SweepError;
use self::variable::{MAX_CASES, Variation};
use super::cases::{CODE_HASH, CaseError, CaseStore, Work};
use super::link::route_points;
use super::regression::mean;
use super::sampling::lattice_in;
use super::{Request, Selection, StudyError};
use crate::plan::{Plan, TransmitterId};
use crate::progress::{CostEstimate, Progress};
use crate::radio::db_from_power;
use crate::simulator::{Cache, Simulator, merge_warnings};
use crate::solve::{Receivers, Warning};

const AREA_POINTS: f64 = 300.0;
/// A sweep's cost is estimated from this many of its cases.
const ESTIMATED_CASES: usize = 8;

/// Where the receivers are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Region {
    Area,
    Route,
}

#[derive(Debug, Clone, PartialEq)]
pub struct SweepSpec {
    /// Every combination is a case, and the first changes fastest.
    pub variations: Vec<Variation>,
    pub region: Region,
}

/// Means over the points that have a signal.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Means {
    pub points: usize,
    pub loss_db: Option<f64>,
    pub rms_delay_ns: Option<f64>,
}

#[derive(Clone)]
pub struct Sweep {
    pub request: Request,
    pub spec: SweepSpec,
    /// By case; none for those not run.
    pub results: Vec<Option<Means>>,
    pub warnings: Vec<Warning>,
}

impl SweepSpec {
    /// The number of cases. Refuses a variable that the plan does not use.
    pub fn count(&self, plan: &Plan) -> Result<usize, SweepError> {
        let mut count = 1usize;
        for variation in &self.variations {
            variation.variable.check(plan)?;
            count = count.saturating_mul(variation.values.len());
        }
        if count > MAX_CASES { Err(SweepError::TooMany) } else { Ok(count) }
    }

    /// Each variation with its value in a case, counted from 0.
    pub fn values(&self, case: usize) -> Vec<(&Variation, &str)> {
        let mut rest = case;
        let mut values = Vec::new();
        for variation in &self.variations {
            values.push((variation, variation.values[rest % variation.values.len()].as_str()));
            rest /= variation.values.len();
        }
        values
    }

    fn key(&self, case: usize, seed: u64) -> u64 {
        let lines = self.values(case).into_iter().map(|(variation, value)| format!("{}={value}\n", variation.variable));
        xxh3_64_with_seed(lines.collect::<String>().as_bytes(), seed)
    }
}

/// `on_partial` is shown the sweep after each case.
pub fn run(
    simulator: &Simulator,
    selection: Selection,
    spec: &SweepSpec,
    work: Work,
    store: &dyn CaseStore<Means>,
    progress: &Progress,
    on_partial: Option<&dyn Fn(Sweep)>,
) -> Result<Sweep, StudyError> {
    let plan = simulator.plan();
    let count = spec.count(plan)?;
    let cases = work.cases(count)?;
    // An impossible value is refused before hours go into the others.
    for Variation { variable, values } in &spec.variations {
        for value in values {
            variable.set(value, &mut Plan::clone(plan))?;
        }
    }

    let request = Request::of(simulator, selection);
    let seed = common_hash(CODE_HASH, &request, spec.region);
    let mut sweep = Sweep { request, spec: spec.clone(), results: vec![None; count], warnings: Vec::new() };
    let mut due = Vec::new();
    for case in cases {
        sweep.results[case] = store.load(spec.key(case, seed));
        if sweep.results[case].is_none() {
            due.push(case);
        }
    }
    if let (Work::Merge, Some(first)) = (work, due.first()) {
        return Err(CaseError::Missing { count: due.len(), first: first + 1 }.into());
    }

    let sampled: Vec<_> = due.iter().step_by(due.len().div_ceil(ESTIMATED_CASES).max(1)).collect();
    let mut estimate = CostEstimate::default();
    for &&case in &sampled {
        estimate += Case::new(&sweep, case)?.estimate()?.repeated(due.len() as f64 / sampled.len() as f64);
    }
    progress.set_estimate(estimate)?;

    for (index, &case) in due.iter().enumerate() {
        let means = Case::new(&sweep, case)?.solve(&mut sweep.warnings, &progress.nth(index, due.len()))?;
        store.save(spec.key(case, seed), &means)?;
        sweep.results[case] = Some(means);
        if let Some(on_partial) = on_partial {
            on_partial(sweep.clone());
        }
    }
    Ok(sweep)
}

/// A hash of what all the cases of a sweep have in common.
fn common_hash(code_hash: &str, request: &Request, region: Region) -> u64 {
    let Request { plan, solver, storey, transmitter } = request;
    let plan = serde_json::json!(plan);
    xxh3_64(format!("{code_hash} {solver:?} {storey} {transmitter:?} {region:?} {plan}").as_bytes())
}

/// One case, ready to be solved.
struct Case {
    simulator: Simulator,
    transmitter: TransmitterId,
    storey: usize,
    positions: Arc<[DVec3]>,
}

impl Case {
    fn new(Sweep { request, spec, .. }: &Sweep, case: usize) -> Result<Self, StudyError> {
        let mut plan = Plan::clone(&request.plan);
        for (variation, value) in spec.values(case) {
            variation.variable.set(value, &mut plan)?;
        }
        let transmitter = request.selection().primary_transmitter(&plan)?;
        let frequency_hz = plan.transmitter(transmitter).frequency_hz();
        let places: Vec<_> = match spec.region {
            Region::Area => lattice_in(plan.studied_area(request.storey), AREA_POINTS).points().collect(),
            Region::Route => {
                route_points(&plan.settings.channel.route, frequency_hz).iter().map(|point| point.place).collect()
            }
        };
        if places.is_empty() {
            return Err(StudyError::NoReceiver);
        }
        Ok(Self {
            transmitter,
            storey: request.storey,
            positions: places.iter().map(|place| place.extend(plan.settings.coverage.height_m)).collect(),
            // The cases would push the user's own plan out of the shared cache.
            simulator: Simulator::new(plan.into(), request.solver, &Cache::default()),
        })
    }

    fn estimate(&self) -> Result<CostEstimate, StudyError> {
        let Self { simulator, transmitter, storey, positions } = self;
        if simulator.capabilities().impulse_response {
            return Ok(simulator.estimate_channels(*transmitter, *storey, positions)?);
        }
        Ok(simulator.estimate(&[simulator.query(*transmitter, *storey, Receivers::Points(positions.clone()))])?)
    }

    fn solve(self, warnings: &mut Vec<Warning>, progress: &Progress) -> Result<Means, StudyError> {
        let Self { simulator, transmitter, storey, positions } = self;
        let mut gains: Vec<f64>;
        let mut delay_spreads_ns = Vec::new();
        if simulator.capabilities().impulse_response {
            let found = simulator.channels(transmitter, storey, &positions, progress)?;
            merge_warnings(warnings, &found.warnings);
            gains = found.mean_gains;
            let correlation = simulator.plan().settings.channel.correlation;
            for channel in found.channels.iter().filter(|channel| channel.mean_gain() > 0.0) {
                delay_spreads_ns.push(f64::from(channel.dispersion(correlation).rms_delay_ns));
            }
        } else {
            let query = simulator.query(transmitter, storey, Receivers::Points(positions));
            let solution = simulator.gains(&[query], progress)?;
            merge_warnings(warnings, &solution.warnings);
            gains = solution.gains[0].mean.iter().map(|&gain| gain.into()).collect();
        }
        gains.retain(|&gain| gain > 0.0);
        Ok(Means {
            points: gains.len(),
            loss_db: (!gains.is_empty()).then(|| mean(gains.iter().map(|&gain| -db_from_power(gain)))),
            rms_delay_ns: (!delay_spreads_ns.is_empty()).then(|| mean(delay_spreads_ns)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::settings::SolverKind;
    use crate::plan::testing::offices;

    #[test]
    fn a_case_saved_by_other_code_has_another_key() {
        let request = Request { plan: offices().into(), solver: SolverKind::Rays, storey: 0, transmitter: None };
        let hash = |code_hash| common_hash(code_hash, &request, Region::Area);
        assert_eq!(hash(CODE_HASH), hash(CODE_HASH));
        assert_ne!(hash(CODE_HASH), hash("before a solver's fix"));
    }
}
