//! Applying a plan's calibration: an offset in each link budget, and a correction to each path's gain.
//!
//! The fitted walls need nothing here, since they are part of the building.

use std::sync::Arc;

use glam::DVec3;

use super::{Query, Simulator};
use crate::plan::Transmitter;
use crate::plan::calibration::{
    BandFit, Calibration, FloorsBetween, KrigedResiduals, MOVED_M, PathLossCorrection, TransmitterFit,
};
use crate::plan::settings::{Furnishing, SolverKind};
use crate::radio::link_budget::LinkBudget;
use crate::radio::{db_from_power, power_from_db};
use crate::solve::{Gains, Scene, Source, Warning};

/// Everything that a correction depends on besides its source and receivers.
#[derive(Clone)]
pub(super) struct CalibrationKey {
    calibration: Arc<Calibration>,
    floors: FloorsBetween,
    /// Gains and kriged residuals name their storey.
    storey_name: String,
    /// A calibration corrects only the solver that it was fitted with.
    is_for_this_solver: bool,
    /// What the settings ask for, which is warned of where the calibration has another.
    furnishing: Furnishing,
    zones_have_changed: bool,
    has_moved_in_height: bool,
}

impl PartialEq for CalibrationKey {
    fn eq(&self, other: &Self) -> bool {
        self.floors == other.floors
            && self.storey_name == other.storey_name
            && self.is_for_this_solver == other.is_for_this_solver
            && self.furnishing == other.furnishing
            && self.zones_have_changed == other.zones_have_changed
            && self.has_moved_in_height == other.has_moved_in_height
            && (Arc::ptr_eq(&self.calibration, &other.calibration) || self.calibration == other.calibration)
    }
}

/// The correction of one source's local means on one storey.
pub(super) struct Correction<'a> {
    source: &'a Source,
    band: &'a BandFit,
    lobes_db: [f64; 4],
    floors: FloorsBetween,
    storey_gain_db: f64,
    residuals: Vec<&'a KrigedResiduals>,
}

impl CalibrationKey {
    pub fn correction<'a>(&'a self, source: &'a Source) -> Option<Correction<'a>> {
        if !self.is_for_this_solver {
            return None;
        }
        let band = self.calibration.band(source.frequency_hz / 1e6)?;
        let own = band.unmoved_transmitter(&source.name, source.position.truncate());
        let own = own.filter(|_| !self.has_moved_in_height);
        let residuals = own.into_iter().flat_map(|fit| &fit.blend).chain(&band.blend);
        let residuals = residuals.filter(|residuals| residuals.storey == self.storey_name).collect();
        let storey_gain_db = own.map_or(0.0, |fit| fit.gain_db_on(&self.storey_name));
        let lobes_db = own.map_or([0.0; 4], |fit| fit.lobes_db_on(&self.storey_name));
        Some(Correction { source, band, lobes_db, floors: self.floors, storey_gain_db, residuals })
    }

    /// Says so where the calibration has a correction for this source that this solver cannot use, or that was fitted
    /// to an earlier ParFlow, or where it overrides the furnishing.
    pub fn warning(&self, source: &Source) -> Option<Warning> {
        if let Some(band) = self.calibration.band(source.frequency_hz / 1e6) {
            if !self.is_for_this_solver {
                return Some(Warning::CalibratedWithOther(self.calibration.solver));
            }
            // A fit has had a margin for as long as ParFlow has averaged at the transmitter.
            if band.margin.is_none() && matches!(self.calibration.solver, SolverKind::Parflow | SolverKind::Auto) {
                return Some(Warning::CalibrationOutdated);
            }
        }
        if self.zones_have_changed {
            return Some(Warning::CalibratedZones);
        }
        let fitted = self.calibration.furnishing;
        (fitted != self.furnishing).then_some(Warning::CalibratedFurnishing { fitted, set: self.furnishing })
    }
}

impl Correction<'_> {
    /// The calibrated local mean at a receiver, with z from the lowest floor, where the solver found `solver_gain`.
    pub fn mean_gain(&self, receiver: DVec3, solver_gain: f64) -> f64 {
        let path = receiver - self.source.position;
        let free_space_gain = self.source.free_space_gain(receiver);
        let excess_db = db_from_power(free_space_gain / solver_gain).min(PathLossCorrection::MAX_EXCESS_DB);
        let loss_db = self.band.trend.loss_db(path, excess_db) + self.band.floors_loss_db(self.floors, excess_db);
        let mut local_db = self.storey_gain_db;
        for (lobe_db, term) in self.lobes_db.iter().zip(TransmitterFit::lobe_terms(path)) {
            local_db += lobe_db * term;
        }
        for residuals in &self.residuals {
            local_db += residuals.gain_db(receiver.truncate());
        }
        free_space_gain * power_from_db(local_db - loss_db)
    }

    /// Corrects the local means, and scales the coherent gains with them.
    pub fn apply(&self, scene: &Scene, gains: &mut Gains) {
        let mean = scene.at_receivers(|index, receiver| self.mean_gain(receiver, gains.mean[index].into()) as f32);
        gains.replace_mean(mean);
    }
}

impl Simulator {
    pub(super) fn calibration(&self, query: &Query) -> Option<CalibrationKey> {
        let calibration = self.plan.calibration.clone()?;
        Some(CalibrationKey {
            zones_have_changed: calibration.furnished_zones != self.plan.furnished_zones(),
            has_moved_in_height: self.has_moved_in_height(&query.source),
            calibration,
            floors: self.floors_between(query.source.storey, query.storey),
            storey_name: self.plan.storeys[query.storey].name.clone(),
            is_for_this_solver: self.is_calibrated(),
            furnishing: self.plan.settings.coverage.furnishing,
        })
    }

    /// Whether a source is on another storey or at another height than during the survey.
    pub(super) fn has_moved_in_height(&self, source: &Source) -> bool {
        self.plan.storeys.iter().enumerate().any(|(index, storey)| {
            storey.as_surveyed.iter().filter(|then| *then.name == *source.name).any(|then| {
                let rise_m = source.position.z - self.plan.elevation_m(index) - then.position.z;
                index != source.storey || rise_m.abs() > MOVED_M
            })
        })
    }

    pub fn floors_between(&self, from: usize, to: usize) -> FloorsBetween {
        FloorsBetween::new(&self.site.building.floor_slabs, from, to)
    }

    /// The calibration of a frequency's band, if it was fitted with this solver.
    pub(super) fn band_fit(&self, frequency_mhz: f64) -> Option<&BandFit> {
        self.plan.calibration.as_ref().filter(|_| self.is_calibrated())?.band(frequency_mhz)
    }

    /// Whether the plan was calibrated with this solver.
    pub fn is_calibrated(&self) -> bool {
        self.plan.is_calibrated_for(self.solver())
    }

    /// The downlink from a transmitter to the plan's client.
    pub fn link_budget(&self, transmitter: &Transmitter) -> LinkBudget {
        let band = self.plan.calibration.as_ref().and_then(|calibration| calibration.band(transmitter.frequency_mhz));
        let offset_db = match band {
            Some(band) => band.transmitter(&transmitter.name).map_or(band.offset_db, |fit| fit.offset_db),
            None => 0.0,
        };
        let rx_loss_db = self.plan.settings.client.client().loss_db();
        LinkBudget { tx_power_dbm: transmitter.power_dbm, offset_db, rx_loss_db }
    }
}
