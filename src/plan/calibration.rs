//! The calibration that a fit to a site survey stores in the plan.

use std::sync::Arc;

use glam::{DVec2, DVec3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::floor_slab::FloorSlab;
use super::margin::Margin;
use super::settings::{Furnishing, SolverKind};
use super::validate::{Checked, FREQUENCY_MHZ, each, point, within};
use super::{Name, Plan};
use crate::radio::wifi::share_band;

/// A transmitter moved further than this keeps its offset, but loses its lobes, its gains on the storeys and its residuals.
pub const MOVED_M: f64 = 0.5;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Calibration {
    /// The solver that it corrects, which is also the plan's default.
    pub solver: SolverKind,
    /// The furnishing that it was fitted with, which the plan keeps whatever `coverage.furnishing` says.
    #[serde(default, skip_serializing_if = "super::is_default")]
    pub furnishing: Furnishing,
    /// The zones that had a furnishing then, each with its area in whole square metres.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub furnished_zones: Vec<(Furnishing, u64)>,
    pub bands: Vec<BandFit>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BandFit {
    pub frequency_mhz: f64,
    /// Added to the signal of transmitters that were not surveyed.
    pub offset_db: f64,
    pub trend: PathLossCorrection,
    /// The loss that is added for the first, the second and the third floor between the ends.
    #[serde(default, skip_serializing_if = "super::is_default")]
    pub floors_db: [f64; 3],
    pub errors: Errors,
    /// Without it, margins follow from `errors` and the survey that the plan holds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub margin: Option<Margin>,
    pub transmitters: Vec<TransmitterFit>,
    /// The residuals that all transmitters share.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blend: Vec<KrigedResiduals>,
}

/// Loss that is added to free space's, in place of the solver's own excess over it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PathLossCorrection {
    pub air_db_per_m: f64,
    /// Added to the path-loss exponent of 2.
    pub exponent: f64,
    /// The loss straight under the transmitter. It falls with the square of the elevation's sine.
    pub steep_db: f64,
    /// What counts of each dB of the solver's excess: up to 12 dB, and from there to 40 dB.
    pub shares: [f64; 2],
}

/// RMS errors in dB.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Errors {
    pub readings: usize,
    /// How many more were not heard, and count in the fit as under the receiver's threshold.
    #[serde(default, skip_serializing_if = "super::is_default")]
    pub not_heard: usize,
    pub in_sample_db: f64,
    /// The plan as drawn, with nothing fitted.
    pub before_db: f64,
    /// At places left out of the fit: with offsets alone, and with everything.
    pub points_db: [f64; 2],
    /// For transmitters left out of the fit, if there are several: with offsets alone, and with everything.
    pub transmitters_db: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TransmitterFit {
    pub name: Name,
    /// Where it stood during the survey.
    #[schemars(with = "[f64; 2]")]
    pub place: DVec2,
    pub offset_db: f64,
    /// Gain by bearing: the cosine and sine of the bearing, and of twice the bearing.
    pub lobes_db: [f64; 4],
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub storeys: Vec<StoreyGain>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blend: Vec<KrigedResiduals>,
}

/// What a transmitter's signal gains on one storey, beside its offset.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StoreyGain {
    pub storey: String,
    pub gain_db: f64,
}

/// Residuals spread over one storey by kriging.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct KrigedResiduals {
    pub storey: String,
    pub range_m: f64,
    /// x, y, and a gain in dB that fades by e in each range.
    pub knots: Vec<[f64; 3]>,
}

impl KrigedResiduals {
    pub fn gain_db(&self, at: DVec2) -> f64 {
        let near = self.knots.iter().map(|&[x, y, db]| (at.distance(DVec2::new(x, y)) / self.range_m, db));
        near.filter(|(ranges, _)| *ranges < 8.0).map(|(ranges, db)| db * f64::from((-ranges as f32).exp())).sum()
    }
}

/// It changes nothing.
impl Default for PathLossCorrection {
    fn default() -> Self {
        Self { air_db_per_m: 0.0, exponent: 0.0, steep_db: 0.0, shares: [1.0; 2] }
    }
}

impl PathLossCorrection {
    /// The cap on a calibrated solver's excess loss, so that a point with no path still has a finite level.
    pub const MAX_EXCESS_DB: f64 = 70.0;

    /// The regressors of the five coefficients, in the order of the fields, and the rest of the excess loss, unscaled.
    pub fn terms(path: DVec3, excess_db: f64) -> ([f64; 5], f64) {
        let distance_m = path.length().max(0.5);
        let excess_db = excess_db.min(Self::MAX_EXCESS_DB);
        let steepness = (path.z / distance_m).powi(2);
        let parts = [excess_db.min(12.0), (excess_db - 12.0).clamp(0.0, 28.0)];
        ([distance_m, 10.0 * distance_m.log10(), steepness, parts[0], parts[1]], excess_db - parts[0] - parts[1])
    }

    pub fn loss_db(&self, path: DVec3, excess_db: f64) -> f64 {
        let (terms, rest_db) = Self::terms(path, excess_db);
        let factors = [self.air_db_per_m, self.exponent, self.steep_db, self.shares[0], self.shares[1]];
        rest_db + terms.iter().zip(factors).map(|(term, factor)| term * factor).sum::<f64>()
    }
}

/// The floors between two storeys.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FloorsBetween {
    pub count: usize,
    /// Whether a slab among them has a hole or an outline, or is missing.
    pub have_openings: bool,
}

impl FloorsBetween {
    /// Where floors have openings, a path that loses less than this over free space partly goes through those.
    const THROUGH_FLOOR_DB: f64 = 12.0;

    pub fn new(slabs: &[FloorSlab], from: usize, to: usize) -> Self {
        let is_closed = |above: usize| {
            slabs.iter().any(|slab| slab.storeys_below == above && !slab.is_mezzanine && slab.is_whole())
        };
        Self { count: from.abs_diff(to), have_openings: !(from.min(to) + 1..=from.max(to)).all(is_closed) }
    }

    /// The regressors of `BandFit::floors_db`, for a path with this excess loss by the solver.
    pub fn terms(self, excess_db: f64) -> [f64; 3] {
        let through = if self.have_openings { (excess_db / Self::THROUGH_FLOOR_DB).clamp(0.0, 1.0) } else { 1.0 };
        [1, 2, 3].map(|floor| if self.count >= floor { through } else { 0.0 })
    }
}

impl TransmitterFit {
    /// The regressors of `lobes_db`: the first two azimuth harmonics, which vanish toward the vertical.
    pub fn lobe_terms(path: DVec3) -> [f64; 4] {
        let DVec2 { x, y } = path.normalize_or_zero().truncate();
        [x, y, x * x - y * y, 2.0 * x * y]
    }

    pub fn gain_db_on(&self, storey: &str) -> f64 {
        self.storeys.iter().find(|gain| gain.storey == storey).map_or(0.0, |gain| gain.gain_db)
    }

    /// Lobes come mostly from what lies along the paths, so they do not hold on a storey where it was not surveyed.
    pub fn lobes_db_on(&self, storey: &str) -> [f64; 4] {
        let holds = self.storeys.is_empty() || self.storeys.iter().any(|gain| gain.storey == storey);
        if holds { self.lobes_db } else { [0.0; 4] }
    }

    pub fn is_still_at(&self, place: DVec2) -> bool {
        self.place.distance(place) <= MOVED_M
    }
}

impl Calibration {
    pub fn band(&self, frequency_mhz: f64) -> Option<&BandFit> {
        self.bands.iter().find(|band| share_band(band.frequency_mhz, frequency_mhz))
    }

    pub(super) fn validate(&self) -> Checked {
        let level = |place: &str, db: f64| within(place, db, -300.0..=300.0);
        let blend = |blend: &KrigedResiduals| {
            within("range_m", blend.range_m, 0.01..=1e4)?;
            each("knots", &blend.knots, |&[x, y, db]| point("", DVec2::new(x, y)).and(level("", db)))
        };
        each("bands", &self.bands, |band| {
            within("frequency_mhz", band.frequency_mhz, FREQUENCY_MHZ)?;
            level("offset_db", band.offset_db)?;
            within("trend.air_db_per_m", band.trend.air_db_per_m, 0.0..=10.0)?;
            within("trend.exponent", band.trend.exponent, -2.0..=5.0)?;
            level("trend.steep_db", band.trend.steep_db)?;
            each("trend.shares", &band.trend.shares, |&share| within("", share, 0.0..=3.0))?;
            each("floors_db", &band.floors_db, |&db| level("", db))?;
            level("errors.points_db", band.errors.points_db[1])?;
            level("errors.transmitters_db", band.errors.transmitters_db.unwrap_or_default()[1])?;
            band.margin.as_ref().map_or(Ok(()), Margin::validate)?;
            each("blend", &band.blend, blend)?;
            each("transmitters", &band.transmitters, |fit| {
                level("offset_db", fit.offset_db)?;
                each("lobes_db", &fit.lobes_db, |&db| level("", db))?;
                each("storeys", &fit.storeys, |gain| level("gain_db", gain.gain_db))?;
                each("blend", &fit.blend, blend)
            })
        })
    }
}

impl BandFit {
    pub fn floors_loss_db(&self, floors: FloorsBetween, excess_db: f64) -> f64 {
        floors.terms(excess_db).iter().zip(self.floors_db).map(|(term, db)| term * db).sum()
    }

    pub fn transmitter(&self, name: &str) -> Option<&TransmitterFit> {
        self.transmitters.iter().find(|fit| &*fit.name == name)
    }

    /// A transmitter's fit, unless it has moved since the survey.
    pub fn unmoved_transmitter(&self, name: &str, place: DVec2) -> Option<&TransmitterFit> {
        self.transmitter(name).filter(|fit| fit.is_still_at(place))
    }
}

impl Plan {
    /// The solver that maps use unless another is asked for.
    pub fn default_solver(&self) -> SolverKind {
        self.calibration.as_ref().map_or(SolverKind::Auto, |calibration| calibration.solver)
    }

    pub fn is_calibrated_for(&self, solver: SolverKind) -> bool {
        self.calibration.as_ref().is_some_and(|calibration| calibration.solver == solver)
    }

    pub fn uncalibrated(&self) -> Self {
        let mut plan = Self { calibration: None, ..self.clone() };
        for kind in plan.wall_types.values_mut() {
            kind.fitted.clear();
        }
        plan.wall_types.retain(|name, kind| {
            super::catalogue::built_in(name) != Some(kind) || self.wall_types[name].fitted.is_empty()
        });
        plan
    }

    /// Keeps the calibration with a storey that is renamed.
    pub(super) fn follow_storey_rename(&mut self, from: &str, to: &str) {
        let follow = |name: &mut String| {
            if name == from {
                *name = to.into();
            }
        };
        for band in self.calibration.iter_mut().flat_map(|calibration| &mut Arc::make_mut(calibration).bands) {
            for walked in band.margin.iter_mut().flat_map(|margin| &mut margin.walked) {
                follow(&mut walked.storey);
            }
            for gain in band.transmitters.iter_mut().flat_map(|fit| &mut fit.storeys) {
                follow(&mut gain.storey);
            }
            for residuals in band.transmitters.iter_mut().flat_map(|fit| &mut fit.blend).chain(&mut band.blend) {
                follow(&mut residuals.storey);
            }
        }
    }

    /// Keeps the survey and the calibration with a transmitter that is renamed, unless its old name is still in use or
    /// the survey has another of the new one.
    pub(super) fn follow_rename(&mut self, from: &str, to: &str) {
        if self.transmitters().any(|(_, tx)| tx.name == from)
            || self.transmitters().filter(|(_, tx)| tx.name == to).count() > 1
            || self.survey_names(to)
        {
            return;
        }
        let to = Name::from(to);
        self.rename_in_survey(from, &to);
        let bands = self.calibration.iter_mut().flat_map(|calibration| &mut Arc::make_mut(calibration).bands);
        let fits = bands.flat_map(|band| &mut band.transmitters).map(|fit| &mut fit.name);
        for name in fits.filter(|name| &***name == from) {
            *name = to.clone();
        }
    }
}
