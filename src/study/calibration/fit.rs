//! Fitting a plan to the survey of one band (after Gorce IV.B).
//!
//! Drafts find the walls well enough. The rest is fitted to the answers that maps will have. Errors come from
//! cross-validation, in which the walls are fitted again on the solver's linearisation.

use super::descent::{Descent, Excess, WHILE_STEPPING};
use super::folds::{FoldResiduals, Folds, walked_storeys};
use super::kriging::{Blend, ResidualFields};
use super::linear::{FreeTerms, Regression, Solution};
use super::measurement::{Measurements, rounded};
use super::walls::Walls;
use super::warnings::CalibrationWarning;
use super::{Search, censoring, gorce, warnings};
use crate::plan::calibration::{BandFit, Errors, KrigedResiduals, PathLossCorrection, StoreyGain, TransmitterFit};
use crate::plan::margin::Margin;
use crate::plan::{Plan, Transmitter};
use crate::progress::Progress;
use crate::study::StudyError;
use crate::study::regression::rms;

/// Neighbouring readings err alike, so each is worth less than its scatter says.
const CORRELATION: f64 = 1.5;
/// The deviations of the lobes among which cross-validation chooses.
const LOBES_DB: [f64; 3] = [0.0, 0.7, 2.0];

pub struct Calibrator<'a> {
    pub plan: &'a Plan,
    pub transmitters: &'a [&'a Transmitter],
    pub measurements: Measurements<'a>,
    /// Whether the residuals are kriged over the floor.
    pub kriges: bool,
    pub search: Search,
    /// Of the drafted readings, as drafts.
    pub draft_excess_db: &'a Excess<'a>,
    /// Of those that were heard, and of all, in full.
    pub heard_excess_db: &'a Excess<'a>,
    pub all_excess_db: &'a Excess<'a>,
}

pub struct FittedBand {
    /// With its walls fitted.
    pub plan: Plan,
    pub fit: BandFit,
    pub warnings: Vec<CalibrationWarning>,
}

/// What cross-validation chooses about the linear part of the fit.
#[derive(Clone, Copy)]
struct Method {
    freedom: FreeTerms,
    uses_silences: bool,
}

impl Method {
    const OFFSETS: Self = Self { freedom: FreeTerms::Offsets, uses_silences: false };
    const GORCE: Self = Self { freedom: FreeTerms::OffsetAndAir, uses_silences: false };

    fn solve(self, regression: &Regression, is_used: impl Fn(usize) -> bool + Sync) -> Solution {
        if self.uses_silences {
            censoring::solve(regression, self.freedom, is_used)
        } else {
            regression.solve_heard(self.freedom, is_used)
        }
    }

    fn by_fold(self, regression: &Regression, folds: &Folds) -> FoldResiduals {
        folds.fit_each(|is_used| self.solve(regression, is_used).residuals_db)
    }

    fn error_db(self, regression: &Regression, folds: &Folds) -> f64 {
        rounded(folds.error_db(&self.by_fold(regression, folds)))
    }

    fn with_best_lobes(regression: &Regression, folds: &Folds) -> Self {
        let mut best = Self::OFFSETS;
        let mut best_db = f64::INFINITY;
        for lobes_db in LOBES_DB {
            let method = Self { freedom: FreeTerms::All { lobes_db }, uses_silences: false };
            let error_db = method.error_db(regression, folds);
            if error_db < best_db {
                best = method;
                best_db = error_db;
            }
        }
        best
    }

    /// With the silences too, if that makes the held-out readings more likely.
    fn with_helpful_silences(self, regression: &Regression, folds: &Folds) -> Self {
        let measurements = regression.measurements;
        let Some(silence) = measurements.all.get(measurements.heard_count) else { return self };
        let surprise = |method: Self| {
            let residuals_db = folds.held_out_db(&method.by_fold(regression, folds));
            censoring::surprise(measurements.heard(), &residuals_db, silence.measured_dbm)
        };
        let censored = Self { uses_silences: true, ..self };
        if surprise(censored) < surprise(self) { censored } else { self }
    }
}

impl Calibrator<'_> {
    /// `parts` are the progress of the solve as drawn, the descent, the solve as fitted, and the regressions.
    pub fn run(&self, parts: &[Progress]) -> Result<FittedBand, StudyError> {
        let Self { plan, measurements, .. } = *self;
        let only_heard = measurements.without_not_heard();
        let walls = Walls::of(plan, self.transmitters[0].frequency_mhz);
        let drawn_db = (self.heard_excess_db)(plan.clone(), &parts[0])?;
        let first = Regression::new(only_heard, &drawn_db, &[], 6.0).solve_heard(WHILE_STEPPING, |_| true);
        let noise_db = CORRELATION * rms(first.residuals_db).max(0.5);

        let drafted = measurements.only_drafted();
        let draft_excess_db = self.draft_excess_db;
        let (fitted, derivatives) = match self.search {
            Search::Descent => {
                let descent = Descent { plan, walls: &walls, measurements: drafted, noise_db, draft_excess_db };
                let derivatives = descent.run(&parts[1])?;
                let values = Vec::from_iter(derivatives.iter().map(|derivative| derivative.value));
                (walls.applied(plan, &values), derivatives)
            }
            Search::Direct => (gorce::fitted(plan, &walls, drafted, noise_db, draft_excess_db, &parts[1])?, Vec::new()),
        };
        let excess_db = (self.all_excess_db)(fitted.clone(), &parts[2])?;

        let as_drawn = Regression::new(only_heard, &drawn_db, &[], noise_db);
        let linearised = Regression::new(measurements, &excess_db, &derivatives, noise_db).with_observed_offsets();
        let settled = Regression::new(measurements, &excess_db, &[], noise_db).with_observed_offsets();
        let squares = Folds::squares(measurements);
        let strips = Folds::strips(measurements);
        let method = match self.search {
            Search::Descent => Method::with_best_lobes(&linearised, &squares).with_helpful_silences(&settled, &squares),
            Search::Direct => Method::GORCE,
        };
        // Silences have no derivatives, so walls that are fitted again would undo them for the readings alone.
        let validated = if method.uses_silences { &settled } else { &linearised };
        parts[3].check()?;
        let solution = method.solve(&settled, |_| true);
        let mut residuals_db = solution.residuals_db[..measurements.heard_count].to_vec();
        let mut near = method.by_fold(validated, &squares);
        let mut far = method.by_fold(validated, &strips);

        let heard = measurements.heard();
        let mut fields = Vec::new();
        for candidates in Blend::stages().into_iter().filter(|_| self.kriges) {
            if let Some(blend) = Blend::best(&candidates, heard, &squares, &near, &parts[3])? {
                near = blend.taken_from_each(heard, &squares, &near);
                far = blend.taken_from_each(heard, &strips, &far);
                let field = blend.fit(heard, &residuals_db, |_| true);
                residuals_db = field.taken_from(heard, &residuals_db);
                fields.push(field);
            }
        }

        let silences = measurements.all.len() - heard.len();
        let as_drawn_db = heard.iter().zip(&drawn_db).map(|(heard, db)| heard.measured_dbm - heard.free_space_dbm + db);
        let errors = Errors {
            readings: heard.len(),
            not_heard: if method.uses_silences { silences } else { 0 },
            in_sample_db: rounded(rms(residuals_db)),
            before_db: rounded(rms(as_drawn_db)),
            points_db: [Method::OFFSETS.error_db(&as_drawn, &squares), rounded(squares.error_db(&near))],
            transmitters_db: (self.transmitters.len() > 1).then(|| {
                let folds = Folds::transmitters(measurements);
                [Method::OFFSETS.error_db(&as_drawn, &folds), method.error_db(validated, &folds)]
            }),
        };
        let margin = Margin {
            near: squares.held_out(&near),
            far: strips.held_out(&far),
            max_floors: measurements.max_floors(),
            walked: walked_storeys(plan, heard),
        };

        let mut warnings = warnings::of_places(measurements, self.transmitters);
        if errors.points_db[1] > errors.points_db[0] + 0.05 && self.search == Search::Descent {
            warnings.push(CalibrationWarning::NoGain);
        }
        warnings.extend(warnings::of_storeys(plan, measurements));
        match self.search {
            Search::Descent => warnings.extend(warnings::of_walls(&walls, &derivatives, noise_db)),
            Search::Direct => warnings.push(CalibrationWarning::Direct),
        }
        if errors.not_heard < silences && self.search == Search::Descent {
            warnings.push(CalibrationWarning::SilencesUnused(silences));
        }
        let fit = BandFit { errors, margin: Some(margin), ..self.terms(&settled, &solution, &fields) };
        Ok(FittedBand { plan: fitted, fit, warnings })
    }

    /// What was fitted, as a plan stores it.
    fn terms(&self, regression: &Regression, solution: &Solution, fields: &[ResidualFields]) -> BandFit {
        let storey_name = |storey: usize| self.plan.storeys[storey].name.clone();
        let blend = |owner: Option<usize>| {
            let owned = fields.iter().flat_map(|field| field.of(owner));
            owned.map(|(storey, blend)| KrigedResiduals { storey: storey_name(storey), ..blend.clone() }).collect()
        };
        let mut transmitters = Vec::new();
        for (index, transmitter) in self.transmitters.iter().enumerate() {
            let own = regression.own_terms(solution, index);
            let gain = |(storey, db)| StoreyGain { storey: storey_name(storey), gain_db: rounded(db) };
            transmitters.push(TransmitterFit {
                name: transmitter.name[..].into(),
                place: transmitter.place(),
                offset_db: rounded(own.offset_db),
                lobes_db: own.lobes_db.map(rounded),
                storeys: own.storey_gains_db.into_iter().map(gain).collect(),
                blend: blend(Some(index)),
            });
        }
        let PathLossCorrection { air_db_per_m, exponent, steep_db, shares } = solution.trend();
        let [air_db_per_m, exponent, steep_db] = [air_db_per_m, exponent, steep_db].map(rounded);
        BandFit {
            frequency_mhz: self.transmitters[0].frequency_mhz,
            offset_db: rounded(solution.common_db()),
            trend: PathLossCorrection { air_db_per_m, exponent, steep_db, shares: shares.map(rounded) },
            floors_db: solution.floors_db().map(rounded),
            transmitters,
            blend: blend(None),
            ..BandFit::default()
        }
    }
}
