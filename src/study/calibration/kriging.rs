//! Kriging of the residuals: first what all transmitters share at a place, then what is each one's own.

use std::collections::BTreeMap;

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use glam::DVec2;
use rayon::prelude::*;

use super::fit::Measurement;
use crate::plan::calibration::KrigedResiduals;

/// More places than this are merged into larger squares.
const MAX_KNOTS: usize = 800;

#[derive(Clone, Copy)]
pub struct Covariance {
    range_m: f64,
    /// The variance of one reading's own noise, over that of the field.
    noise: f64,
}

/// Whose residuals a field is made of.
#[derive(Clone, Copy)]
pub enum Scope {
    Shared,
    Own,
}

/// The fields of each transmitter, or of none, on each storey.
pub struct ResidualFields {
    scope: Scope,
    pub all: BTreeMap<(Option<usize>, usize), KrigedResiduals>,
}

impl Covariance {
    pub fn candidates() -> impl Iterator<Item = Self> {
        [1.0, 3.0, 9.0].into_iter().flat_map(|range_m| [0.4, 1.5, 6.0, 25.0].map(|noise| Self { range_m, noise }))
    }

    fn fit(self, samples: &[(DVec2, f64)]) -> KrigedResiduals {
        let merged = |side_m: f64| {
            let mut squares = BTreeMap::<_, (DVec2, f64, f64)>::new();
            for &(at, db) in samples {
                let square = squares.entry((at / side_m).floor().as_i64vec2().to_array()).or_default();
                *square = (square.0 + at, square.1 + db, square.2 + 1.0);
            }
            Vec::from_iter(squares.into_values().map(|(at, db, count)| (at / count, db / count, count)))
        };
        let knots =
            (0..60).map(|step| merged(0.25 * 1.4f64.powi(step))).find(|it| it.len() <= MAX_KNOTS).unwrap_or_default();
        let covariance = Mat::from_fn(knots.len(), knots.len(), |a, b| {
            (-knots[a].0.distance(knots[b].0) / self.range_m).exp()
                + if a == b { self.noise / knots[a].2 + 0.05 } else { 0.0 }
        });
        let weights =
            covariance.llt(Side::Lower).map(|it| it.solve(Mat::from_fn(knots.len(), 1, |knot, _| knots[knot].1)));
        let weighted = weights.iter().flat_map(|it| it.col_as_slice(0)).zip(&knots);
        let knots =
            weighted.map(|(db, (at, ..))| [at.x, at.y, db.clamp(-100.0, 100.0)].map(super::fit::rounded)).collect();
        KrigedResiduals { storey: String::new(), range_m: self.range_m, knots }
    }
}

impl Scope {
    fn key(self, measurement: &Measurement) -> (Option<usize>, usize) {
        (matches!(self, Self::Own).then_some(measurement.transmitter), measurement.storey)
    }
}

impl ResidualFields {
    pub fn new(
        scope: Scope,
        covariance_model: Covariance,
        measurements: &[Measurement],
        residuals_db: &[f64],
        is_used: impl Fn(usize) -> bool,
    ) -> Self {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (index, measurement) in measurements.iter().enumerate().filter(|(index, _)| is_used(*index)) {
            groups.entry(scope.key(measurement)).or_default().push((measurement.at, residuals_db[index]));
        }
        Self {
            scope,
            all: groups.into_par_iter().map(|(key, samples)| (key, covariance_model.fit(&samples))).collect(),
        }
    }

    /// What is left of the residuals.
    pub fn taken_from(&self, measurements: &[Measurement], residuals_db: &[f64]) -> Vec<f64> {
        let left = |(measurement, db): (&Measurement, &f64)| {
            db - self.all.get(&self.scope.key(measurement)).map_or(0.0, |it| it.gain_db(measurement.at))
        };
        measurements.par_iter().zip(residuals_db).map(left).collect()
    }
}
