//! The part of the fit that needs no solver: ridge regression within bounds, on the solver's excess loss.
//!
//! A transmitter's own unknowns meet only its own readings. They are eliminated transmitter by transmitter, so the work
//! grows in proportion to the survey.
//!
//! A transmitter that is heard through one number of floors cannot tell its offset from their loss. The priors do:
//! what all such paths share goes to the floors, and what is left is split between the transmitter's offset and a gain
//! that holds on that storey alone.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use rayon::prelude::*;

use super::measurement::{Measurement, Measurements};
use crate::plan::calibration::{PathLossCorrection, TransmitterFit};
use crate::study::regression::rms;
use crate::study::sampling::index_in;

/// What is believed of an unknown before the survey.
#[derive(Debug, Clone, Copy)]
pub struct Prior {
    pub mean: f64,
    pub deviation: f64,
    pub bounds: [f64; 2],
}

impl Prior {
    pub const fn around(mean: f64, deviation: f64, bounds: [f64; 2]) -> Self {
        Self { mean, deviation, bounds }
    }

    pub fn cost(&self, value: f64) -> f64 {
        ((value - self.mean) / self.deviation).powi(2)
    }

    fn held(self) -> Self {
        Self { deviation: HELD, ..self }
    }
}

const FLOOR: Prior = Prior::around(0.0, 5.0, [-12.0, 25.0]);
/// In the order of `PathLossCorrection::terms`, and then of `FloorsBetween::terms`.
const LOSS_PRIORS: [Prior; 8] = [
    Prior::around(0.0, 0.1, [0.0, 2.0]),
    Prior::around(0.0, 0.4, [-1.0, 2.0]),
    Prior::around(0.0, 6.0, [-15.0, 25.0]),
    Prior::around(1.0, 0.15, [0.3, 1.3]),
    Prior::around(1.0, 0.2, [0.15, 1.3]),
    FLOOR,
    FLOOR,
    FLOOR,
];
const COMMON_OFFSET: Prior = Prior::around(0.0, 100.0, [-150.0, 150.0]);
const OWN_OFFSET: Prior = Prior::around(0.0, 6.0, [-60.0, 60.0]);
/// Transmitters are never taken to be more alike than this.
const MIN_OFFSET_DEVIATION_DB: f64 = 3.0;
/// A transmitter's gain on its own storey, and on another.
const OWN_STOREY: Prior = Prior::around(0.0, 2.0, [-30.0, 30.0]);
const OTHER_STOREY: Prior = Prior::around(0.0, 3.0, [-30.0, 30.0]);
/// A transmitter's offset and its four lobes. Its gains on the storeys follow them.
const PER_TRANSMITTER: usize = 5;
/// A deviation that holds an unknown at its prior mean.
const HELD: f64 = 1e-5;

#[derive(Clone, Copy)]
pub enum FreeTerms {
    Offsets,
    /// Gorce's: one offset for all transmitters, and the air's loss.
    OffsetAndAir,
    /// With this deviation of the lobes.
    All {
        lobes_db: f64,
    },
}

/// How the excess of each drafted reading changes with one of the walls' parameters.
pub struct WallDerivative {
    pub prior: Prior,
    pub value: f64,
    pub slopes: Vec<f64>,
}

/// How one measurement counts in a fit.
#[derive(Clone, Copy)]
pub struct Weight {
    pub factor: f64,
    /// Added to its measured level.
    pub shift_db: f64,
}

impl Weight {
    pub fn whole_if(is_used: bool) -> Self {
        Self { factor: if is_used { 1.0 } else { 0.0 }, shift_db: 0.0 }
    }
}

pub struct Regression<'a> {
    pub measurements: Measurements<'a>,
    /// One for each transmitter.
    blocks: Vec<Block>,
    wall_priors: Vec<Prior>,
    offset_prior: Prior,
    /// The scatter that a reading is weighed by.
    noise_db: f64,
}

/// The equations of one transmitter's measurements.
struct Block {
    members: Vec<usize>,
    /// Each storey on which it has a gain, with whether that is its own.
    storeys: Vec<(usize, bool)>,
    /// A row for each member: the factors of the transmitter's own unknowns, and then of the shared ones.
    factors: Mat<f64>,
    /// What each row should add up to.
    wanted_db: Vec<f64>,
}

/// A block's normal equations with its own unknowns eliminated. In both, the last column is the right-hand side.
struct Eliminated {
    /// The own unknowns are its last column, less the others times the shared unknowns.
    own: Mat<f64>,
    shared: Mat<f64>,
}

pub struct Solution {
    /// The losses, the common offset, and the walls' new values.
    shared: Vec<f64>,
    /// For each transmitter.
    own: Vec<Vec<f64>>,
    /// Measured less predicted, for every measurement.
    pub residuals_db: Vec<f64>,
    /// What the priors charge for it.
    pub cost: f64,
}

/// What a fit found of one transmitter.
pub struct OwnTerms {
    /// With the common one.
    pub offset_db: f64,
    pub lobes_db: [f64; 4],
    pub storey_gains_db: Vec<(usize, f64)>,
}

impl Solution {
    pub fn trend(&self) -> PathLossCorrection {
        let values = &self.shared;
        PathLossCorrection {
            air_db_per_m: values[0],
            exponent: values[1],
            steep_db: values[2],
            shares: [values[3], values[4]],
        }
    }

    pub fn floors_db(&self) -> [f64; 3] {
        [self.shared[5], self.shared[6], self.shared[7]]
    }

    pub fn common_db(&self) -> f64 {
        self.shared[LOSS_PRIORS.len()]
    }

    pub fn walls(&self) -> &[f64] {
        &self.shared[LOSS_PRIORS.len() + 1..]
    }
}

impl Block {
    fn new(members: Vec<usize>, measurements: Measurements, excess_db: &[f64], walls: &[WallDerivative]) -> Self {
        let storey_of = |measurement: &Measurement| (measurement.storey, measurement.floors.count == 0);
        let mut storeys = Vec::new();
        if measurements.storey_count > 1 {
            for &index in &members {
                index_in(&mut storeys, storey_of(&measurements.all[index]));
            }
        }
        let columns = PER_TRANSMITTER + storeys.len() + LOSS_PRIORS.len() + 1 + walls.len();
        let mut factors = Mat::zeros(members.len(), columns);
        let mut wanted_db = Vec::new();
        for (row, &index) in members.iter().enumerate() {
            let measurement = &measurements.all[index];
            let (losses, rest_db) = PathLossCorrection::terms(measurement.path, excess_db[index]);
            let floors = measurement.floors.terms(excess_db[index]);
            let slope = |wall: &WallDerivative| wall.slopes.get(index).copied().unwrap_or(0.0);

            let mut values = vec![1.0];
            values.extend(TransmitterFit::lobe_terms(measurement.path));
            values.extend(storeys.iter().map(|&storey| f64::from(storey == storey_of(measurement))));
            values.extend(losses.iter().chain(&floors).map(|term| -term));
            values.push(1.0);
            values.extend(walls.iter().map(|wall| -slope(wall)));
            for (column, value) in values.into_iter().enumerate() {
                factors[(row, column)] = value;
            }
            let anchor_db: f64 = walls.iter().map(|wall| slope(wall) * wall.value).sum();
            wanted_db.push(measurement.measured_dbm - measurement.free_space_dbm + rest_db - anchor_db);
        }
        Self { members, storeys, factors, wanted_db }
    }

    /// `penalties` are what the priors, whose means are zero, add to the diagonal of the own unknowns.
    fn eliminated(&self, penalties: &[f64], weight: impl Fn(usize) -> Weight) -> Eliminated {
        let unknowns = self.factors.ncols();
        let weights: Vec<Weight> = self.members.iter().map(|&index| weight(index)).collect();
        let roots: Vec<f64> = weights.iter().map(|weight| weight.factor.sqrt()).collect();
        let weighted = Mat::from_fn(self.members.len(), unknowns + 1, |row, column| {
            let is_factor = column < unknowns;
            roots[row]
                * if is_factor { self.factors[(row, column)] } else { self.wanted_db[row] + weights[row].shift_db }
        });
        let mut normal = weighted.transpose() * &weighted;
        for (unknown, penalty) in penalties.iter().enumerate() {
            normal[(unknown, unknown)] += penalty;
        }
        let count = penalties.len();
        let own = normal.get(..count, ..count).partial_piv_lu().solve(normal.get(..count, count..));
        let shared = normal.get(count..unknowns, count..) - normal.get(count..unknowns, ..count) * &own;
        Eliminated { own, shared }
    }
}

impl<'a> Regression<'a> {
    pub fn new(measurements: Measurements<'a>, excess_db: &[f64], walls: &[WallDerivative], noise_db: f64) -> Self {
        let mut members = vec![Vec::new(); measurements.transmitter_count];
        for (index, measurement) in measurements.all.iter().enumerate() {
            members[measurement.transmitter].push(index);
        }
        let blocks =
            members.into_par_iter().map(|members| Block::new(members, measurements, excess_db, walls)).collect();
        let wall_priors = walls.iter().map(|wall| wall.prior).collect();
        Self { measurements, blocks, wall_priors, offset_prior: OWN_OFFSET, noise_db }
    }

    /// With the prior of the offsets as wide as a first fit finds them.
    pub fn with_observed_offsets(mut self) -> Self {
        let first = self.solve_heard(FreeTerms::All { lobes_db: 0.0 }, |_| true);
        self.offset_prior.deviation = rms(first.own.iter().map(|own| own[0])).max(MIN_OFFSET_DEVIATION_DB);
        self
    }

    pub fn own_terms(&self, solution: &Solution, transmitter: usize) -> OwnTerms {
        let own = &solution.own[transmitter];
        let storeys = self.blocks[transmitter].storeys.iter().map(|&(storey, _)| storey);
        OwnTerms {
            offset_db: solution.common_db() + own[0],
            lobes_db: [own[1], own[2], own[3], own[4]],
            storey_gains_db: storeys.zip(own[PER_TRANSMITTER..].iter().copied()).collect(),
        }
    }

    /// The fit to those of the readings that were heard and are used.
    pub fn solve_heard(&self, freedom: FreeTerms, is_used: impl Fn(usize) -> bool + Sync) -> Solution {
        self.solve(freedom, |index| Weight::whole_if(index < self.measurements.heard_count && is_used(index)))
    }

    pub fn solve(&self, freedom: FreeTerms, weight: impl Fn(usize) -> Weight + Sync) -> Solution {
        let eliminate = |block: &Block| {
            let penalties: Vec<_> = self.own_priors(block, freedom).iter().map(|prior| self.penalty(prior)).collect();
            block.eliminated(&penalties, &weight)
        };
        let eliminated: Vec<Eliminated> = self.blocks.par_iter().map(eliminate).collect();
        let priors = self.shared_priors(freedom);
        let mut equations = Mat::zeros(priors.len(), priors.len() + 1);
        for block in &eliminated {
            equations += &block.shared;
        }
        let shared = self.solve_within_bounds(equations, &priors);

        let mut cost: f64 = priors.iter().zip(&shared).map(|(prior, &value)| prior.cost(value)).sum();
        let mut residuals_db = vec![0.0; self.measurements.all.len()];
        let mut all_own = Vec::new();
        for (block, eliminated) in self.blocks.iter().zip(&eliminated) {
            let mut own = Vec::new();
            for (unknown, prior) in self.own_priors(block, freedom).iter().enumerate() {
                let row = eliminated.own.row(unknown);
                let coupled: f64 = row.iter().zip(&shared).map(|(factor, value)| factor * value).sum();
                own.push((row[shared.len()] - coupled).clamp(prior.bounds[0], prior.bounds[1]));
                cost += prior.cost(own[unknown]);
            }
            let values = [&own[..], &shared].concat();
            let found_db = &block.factors * faer::ColRef::from_slice(&values);
            for (row, &index) in block.members.iter().enumerate() {
                residuals_db[index] = block.wanted_db[row] - found_db[row];
            }
            all_own.push(own);
        }
        Solution { shared, own: all_own, residuals_db, cost }
    }

    fn penalty(&self, prior: &Prior) -> f64 {
        (self.noise_db / prior.deviation).powi(2)
    }

    fn own_priors(&self, block: &Block, freedom: FreeTerms) -> Vec<Prior> {
        let has_own_offset = !matches!(freedom, FreeTerms::OffsetAndAir);
        let mut priors = vec![if has_own_offset { self.offset_prior } else { self.offset_prior.held() }];
        let lobes_db = match freedom {
            FreeTerms::Offsets | FreeTerms::OffsetAndAir => HELD,
            FreeTerms::All { lobes_db } => lobes_db.max(HELD),
        };
        priors.extend([Prior::around(0.0, lobes_db, [-15.0, 15.0]); 4]);
        for &(_, is_own) in &block.storeys {
            let prior = if is_own { OWN_STOREY } else { OTHER_STOREY };
            priors.push(if matches!(freedom, FreeTerms::All { .. }) { prior } else { prior.held() });
        }
        priors
    }

    fn shared_priors(&self, freedom: FreeTerms) -> Vec<Prior> {
        let mut losses =
            if matches!(freedom, FreeTerms::All { .. }) { LOSS_PRIORS } else { LOSS_PRIORS.map(Prior::held) };
        if matches!(freedom, FreeTerms::OffsetAndAir) {
            losses[0].deviation = 1.0;
        }
        [&losses[..], &[COMMON_OFFSET], &self.wall_priors].concat()
    }

    /// An unknown that leaves its bounds is pinned there, and the rest are solved again.
    fn solve_within_bounds(&self, mut equations: Mat<f64>, priors: &[Prior]) -> Vec<f64> {
        let count = priors.len();
        let mut pending: Vec<(usize, Prior)> = priors.iter().copied().enumerate().collect();
        let mut values: Vec<_> = priors.iter().map(|prior| prior.mean).collect();
        for _round in 0..8 {
            for (unknown, prior) in pending.drain(..) {
                equations[(unknown, unknown)] += self.penalty(&prior);
                equations[(unknown, count)] += self.penalty(&prior) * prior.mean;
            }
            let Ok(factored) = equations.get(.., ..count).llt(Side::Lower) else { break };
            let found = factored.solve(equations.get(.., count..));
            for (unknown, prior) in priors.iter().enumerate() {
                values[unknown] = found[(unknown, 0)].clamp(prior.bounds[0], prior.bounds[1]);
                if (values[unknown] - found[(unknown, 0)]).abs() > 1e-4 {
                    pending.push((unknown, Prior { mean: values[unknown], ..prior.held() }));
                }
            }
            if pending.is_empty() {
                break;
            }
        }
        values
    }
}
