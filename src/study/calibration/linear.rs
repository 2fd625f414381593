//! The part of the fit that needs no solver: ridge regression within bounds, on the solver's excess loss.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

use super::fit::Measurement;
use crate::plan::calibration::{PathLossCorrection, TransmitterFit};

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
}

/// In the order of `PathLossCorrection::terms`.
const CORRECTION_PRIORS: [Prior; 5] = [
    Prior::around(0.0, 0.1, [0.0, 2.0]),
    Prior::around(0.0, 0.4, [-1.0, 2.0]),
    Prior::around(0.0, 6.0, [-15.0, 25.0]),
    Prior::around(1.0, 0.15, [0.3, 1.3]),
    Prior::around(1.0, 0.2, [0.15, 1.3]),
];
const COMMON_OFFSET: Prior = Prior::around(0.0, 100.0, [-150.0, 150.0]);
const OWN_OFFSET: Prior = Prior::around(0.0, 6.0, [-60.0, 60.0]);
/// A transmitter's offset and its four lobes.
const PER_TRANSMITTER: usize = 5;
/// A deviation that holds an unknown at its prior mean.
const HELD: f64 = 1e-5;

#[derive(Clone, Copy)]
pub enum FreeTerms {
    Offsets,
    /// With this deviation of the lobes.
    All {
        lobes_db: f64,
    },
}

/// How the excess of each measurement changes with one of the walls' parameters.
pub struct WallDerivative {
    pub prior: Prior,
    pub value: f64,
    pub slopes: Vec<f64>,
}

pub struct Regression<'a> {
    pub measurements: &'a [Measurement],
    pub transmitters: usize,
    pub excess_db: &'a [f64],
    pub columns: &'a [WallDerivative],
    /// The scatter that a reading is weighed by.
    pub noise_db: f64,
}

/// The trend, the common offset, each transmitter's unknowns, and the columns' new values.
pub struct Solution {
    values: Vec<f64>,
    /// What the priors charge for it.
    pub cost: f64,
}

impl Solution {
    pub fn trend(&self) -> PathLossCorrection {
        let values = &self.values;
        PathLossCorrection {
            air_db_per_m: values[0],
            exponent: values[1],
            steep_db: values[2],
            shares: [values[3], values[4]],
        }
    }

    pub fn common_db(&self) -> f64 {
        self.values[CORRECTION_PRIORS.len()]
    }

    /// Its whole offset, and its lobes.
    pub fn of_transmitter(&self, index: usize) -> (f64, [f64; 4]) {
        let own = &self.values[CORRECTION_PRIORS.len() + 1 + PER_TRANSMITTER * index..];
        (self.common_db() + own[0], [own[1], own[2], own[3], own[4]])
    }

    pub fn last(&self, count: usize) -> &[f64] {
        &self.values[self.values.len() - count..]
    }
}

impl Regression<'_> {
    /// The measurement's unknowns with their factors, and what they should add up to.
    fn row(&self, index: usize) -> (Vec<(usize, f64)>, f64) {
        let measurement = &self.measurements[index];
        let (terms, rest_db) = PathLossCorrection::terms(measurement.path, self.excess_db[index]);
        let own = [1.0].into_iter().chain(TransmitterFit::lobe_terms(measurement.path));
        let factors = (0..).zip(terms.map(|term| -term).into_iter().chain([1.0]));
        let factors =
            factors.chain((CORRECTION_PRIORS.len() + 1 + PER_TRANSMITTER * measurement.transmitter..).zip(own));
        let walls = (CORRECTION_PRIORS.len() + 1 + PER_TRANSMITTER * self.transmitters..)
            .zip(self.columns.iter().map(|it| -it.slopes[index]));
        let anchor: f64 = self.columns.iter().map(|column| column.slopes[index] * column.value).sum();
        (factors.chain(walls).collect(), measurement.measured_dbm - measurement.free_space_dbm + rest_db - anchor)
    }

    /// Measured less predicted.
    pub fn residual_db(&self, solution: &Solution, index: usize) -> f64 {
        let (factors, wanted) = self.row(index);
        wanted - factors.iter().map(|&(unknown, factor)| factor * solution.values[unknown]).sum::<f64>()
    }

    pub fn residuals_db(&self, solution: &Solution) -> Vec<f64> {
        (0..self.measurements.len()).map(|index| self.residual_db(solution, index)).collect()
    }

    /// An unknown that leaves its bounds is pinned there, and the rest are solved again.
    pub fn solve(&self, freedom: FreeTerms, is_used: impl Fn(usize) -> bool) -> Solution {
        let (trend, lobes_db) = match freedom {
            FreeTerms::Offsets => (CORRECTION_PRIORS.map(|prior| Prior { deviation: HELD, ..prior }), HELD),
            FreeTerms::All { lobes_db } => (CORRECTION_PRIORS, lobes_db.max(HELD)),
        };
        let lobe = Prior::around(0.0, lobes_db, [-15.0, 15.0]);
        let own = (0..self.transmitters).flat_map(|_| [OWN_OFFSET, lobe, lobe, lobe, lobe]);
        let priors: Vec<_> =
            trend.into_iter().chain([COMMON_OFFSET]).chain(own).chain(self.columns.iter().map(|it| it.prior)).collect();
        let mut normal = Mat::<f64>::zeros(priors.len(), priors.len());
        let mut right = Mat::<f64>::zeros(priors.len(), 1);
        for (factors, wanted) in
            (0..self.measurements.len()).filter(|&index| is_used(index)).map(|index| self.row(index))
        {
            for (place, &(column, a)) in factors.iter().enumerate() {
                right[(column, 0)] += a * wanted;
                for &(row, b) in factors[place..].iter() {
                    normal[(row, column)] += a * b;
                }
            }
        }
        let mut pending_priors =
            priors.iter().map(|prior| (prior.mean, prior.deviation)).enumerate().collect::<Vec<_>>();
        let mut values: Vec<_> = priors.iter().map(|prior| prior.mean).collect();
        for _round in 0..8 {
            for (unknown, (value, deviation)) in pending_priors.drain(..) {
                let weight = (self.noise_db / deviation).powi(2);
                normal[(unknown, unknown)] += weight;
                right[(unknown, 0)] += weight * value;
            }
            let Ok(factored) = normal.llt(Side::Lower) else { break };
            for (unknown, (found, prior)) in factored.solve(&right).col_as_slice(0).iter().zip(&priors).enumerate() {
                values[unknown] = found.clamp(prior.bounds[0], prior.bounds[1]);
                if (values[unknown] - found).abs() > 1e-4 {
                    pending_priors.push((unknown, (values[unknown], HELD)));
                }
            }
            if pending_priors.is_empty() {
                break;
            }
        }
        Solution { cost: priors.iter().zip(&values).map(|(prior, &value)| prior.cost(value)).sum(), values }
    }
}
