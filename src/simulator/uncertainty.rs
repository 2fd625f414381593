//! The standard deviation of a prediction's error: the prior's without a survey, and the held-out errors' with one.
//!
//! After a survey the error is that of the near test up to its distance from a surveyed place, and grows to that of the
//! far test. Beyond that it tends to the error on a storey that was not walked. Variances add for a transmitter that
//! the survey did not find where it stands, and for each floor more than any reading came through.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::{Query, Simulator, prior};
use crate::plan::building::Building;
use crate::plan::calibration::BandFit;
use crate::plan::margin::{HeldOut, MAX_PLACES, distance_m};
use crate::plan::settings::Furnishing;
use crate::radio::{db_from_power, gaussian};
use crate::solve::Receivers;
use crate::solve::registry::Capabilities;

/// Where less arrives, or nothing, the error is taken to be what it is behind this much loss.
const MAX_EXCESS_DB: f64 = 100.0;
/// A reading is rounded to a whole decibel, so no fit is trusted further.
const MIN_SIGMA_DB: f64 = 0.5;
/// Beyond the far test's distance, what the survey found is forgotten over about this much more.
const REACH_M: f64 = 15.0;
/// The least that is added for a storey that was not walked.
const UNWALKED_DB: f64 = 3.0;
/// The least that is added for a transmitter that was not surveyed where it stands.
const UNSURVEYED_DB: f64 = 3.0;
/// What is added for each floor more than any reading came through.
const UNSEEN_FLOOR_DB: f64 = 5.0;

/// The error to expect of the gains for one query. Making it costs little; each standard deviation is worked out when
/// it is asked for.
#[derive(Clone)]
pub struct Uncertainty {
    query: Query,
    /// Of the receivers' storey.
    elevation_m: f64,
    map_height_m: f64,
    solver: &'static Capabilities,
    building: Arc<Building>,
    /// Absent unless the source's band was calibrated with this solver.
    surveyed: Option<Surveyed>,
    /// Whether the query's source stands for the receiver, by reciprocity.
    is_reversed: bool,
}

/// What a calibration says of one source on one storey.
#[derive(Clone)]
struct Surveyed {
    near: HeldOut,
    far: HeldOut,
    /// Empty on a storey that was not walked.
    places: Arc<[DVec2]>,
    /// The error of transmitters left out of the fit, if this one was not surveyed where it stands.
    unsurveyed_db: Option<f64>,
    unseen_floors: usize,
}

impl Simulator {
    pub fn uncertainty(&self, query: &Query) -> Uncertainty {
        Uncertainty {
            query: query.clone(),
            elevation_m: self.plan.elevation_m(query.storey),
            map_height_m: self.plan.settings.coverage.height_m,
            solver: self.capabilities(),
            building: self.site.building.clone(),
            surveyed: self.band_fit(query.source.frequency_hz / 1e6).map(|band| self.surveyed(band, query)),
            is_reversed: false,
        }
    }

    fn surveyed(&self, band: &BandFit, query: &Query) -> Surveyed {
        let Query { source, storey, .. } = query;
        let content = &self.plan.storeys[*storey];
        let own = band.unmoved_transmitter(&source.name, source.position.truncate());
        let own = own.filter(|_| !self.has_moved_in_height(source));
        let left_out_db = band.errors.transmitters_db.map_or(0.0, |[_, calibrated_db]| calibrated_db);
        let unsurveyed_db = own.is_none().then_some(left_out_db);
        if let Some(margin) = &band.margin {
            let walked = margin.walked.iter().find(|walked| walked.storey == content.name);
            return Surveyed {
                near: margin.near,
                far: margin.far,
                places: walked.map(|walked| walked.places.clone()).unwrap_or_default(),
                unsurveyed_db,
                unseen_floors: source.storey.abs_diff(*storey).saturating_sub(margin.max_floors),
            };
        }

        // An older calibration has only the near test, and its places are those of the survey that the plan holds.
        let near = HeldOut { distance_m: 2.0, rms_db: band.errors.points_db[1] };
        let readings = content.survey.iter().step_by(content.survey.len() / MAX_PLACES + 1);
        let places = readings.map(|reading| reading.position.truncate()).collect();
        Surveyed { near, far: near, places, unsurveyed_db, unseen_floors: 0 }
    }
}

impl Uncertainty {
    /// For a query that is solved from the receiver's end, whose receivers are where the transmitter might stand.
    pub fn reversed(self) -> Self {
        Self { is_reversed: true, ..self }
    }

    /// Whether the prediction is of an empty building, with no survey to correct it.
    pub fn takes_as_empty(&self) -> bool {
        let is_unfurnished = self.building.furnishing.is_unfurnished_at(self.query.source.position);
        self.surveyed.is_none() && is_unfurnished && !self.solver.ignores_furnishing
    }

    /// At one of the query's receivers, where the simulator gave this gain.
    pub fn sigma_db(&self, receiver: usize, gain: f64) -> f64 {
        let Query { source, receivers, .. } = &self.query;
        let on_storey = match receivers {
            Receivers::Map(lattice) => lattice.point_of(receiver).extend(self.map_height_m),
            Receivers::Points(points) | Receivers::Anywhere(points) => points[receiver],
        };
        let position = on_storey + DVec3::Z * self.elevation_m;
        let excess_db = db_from_power(source.free_space_gain(position) / gain).min(MAX_EXCESS_DB);
        let distance_m = position.distance(source.position);
        let prior_db = |furnishing| prior::sigma_db(self.solver, furnishing, distance_m, excess_db);
        let place = if self.is_reversed { source.position } else { position };
        let furnishing = self.building.furnishing.at(place);
        let Some(surveyed) = &self.surveyed else { return prior_db(furnishing) };

        // Much of an empty building's error is its bias, which the calibration has removed.
        let furnishing = if furnishing == Furnishing::Empty { Furnishing::Office } else { furnishing };
        surveyed.sigma_db(place.truncate(), prior_db(furnishing))
    }

    /// How far under its prediction a signal is taken, for the true one to be as strong with this probability.
    pub fn margin_db(&self, receiver: usize, gain: f64, confidence: f64) -> f64 {
        if confidence == 0.5 { 0.0 } else { gaussian::quantile(confidence) * self.sigma_db(receiver, gain) }
    }
}

impl Surveyed {
    fn sigma_db(&self, place: DVec2, prior_db: f64) -> f64 {
        let Self { near, far, .. } = self;
        let distance_m = distance_m(place, &self.places);
        let near_variance = near.rms_db.powi(2);
        let far_variance = far.rms_db.max(near.rms_db).powi(2);
        let mut variance = if distance_m <= near.distance_m {
            near_variance
        } else if distance_m <= far.distance_m {
            let share = (distance_m - near.distance_m) / (far.distance_m - near.distance_m);
            near_variance + share * (far_variance - near_variance)
        } else {
            let unwalked_variance = (far_variance + UNWALKED_DB.powi(2)).max(prior_db.powi(2));
            let remembered = ((far.distance_m.max(near.distance_m) - distance_m) / REACH_M).exp();
            unwalked_variance + remembered * (far_variance - unwalked_variance)
        };
        if let Some(left_out_db) = self.unsurveyed_db {
            variance = (variance + UNSURVEYED_DB.powi(2)).max(left_out_db.powi(2));
        }
        variance += self.unseen_floors as f64 * UNSEEN_FLOOR_DB.powi(2);
        variance.sqrt().max(MIN_SIGMA_DB)
    }
}

#[cfg(test)]
impl Uncertainty {
    /// The same everywhere along a row of points.
    pub fn constant(sigma_db: f64) -> Self {
        let simulator = Simulator::new(
            crate::plan::testing::offices().into(),
            crate::plan::settings::SolverKind::Multiwall,
            &Default::default(),
        );
        let receivers = Receivers::Points([DVec3::X; 8].into());
        let query = simulator.query(crate::plan::TransmitterId { storey: 0, index: 0 }, 0, receivers);
        let near = HeldOut { distance_m: 1.0, rms_db: sigma_db };
        let surveyed = Surveyed { near, far: near, places: [DVec2::X].into(), unsurveyed_db: None, unseen_floors: 0 };
        Self { surveyed: Some(surveyed), ..simulator.uncertainty(&query) }
    }
}
