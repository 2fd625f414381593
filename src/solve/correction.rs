//! Applying a plan's calibration to what its solver found.

use glam::DVec3;

use super::{Gains, Scene, Source};
use crate::plan::Plan;
use crate::plan::calibration::TransmitterFit;
use crate::plan::settings::SolverKind;
use crate::radio::{db_from_power, friis_gain, power_from_db};

impl Source {
    /// The gain to a receiver if nothing were in the way.
    pub fn free_space_gain(&self, receiver: DVec3) -> f64 {
        let path = receiver - self.position;
        friis_gain(path.length(), self.frequency_hz) * self.antenna.gain(path)
    }
}

/// The gains as they are, unless the plan was calibrated with this solver in this band.
pub fn corrected(plan: &Plan, solver: SolverKind, scene: &Scene, source: &Source, mut gains: Gains) -> Gains {
    let calibration = plan.calibration.as_ref().filter(|calibration| calibration.solver == solver);
    let Some(band) = calibration.and_then(|it| it.band(source.frequency_hz / 1e6)) else { return gains };
    let own = band.transmitter(&source.name).filter(|fit| fit.is_still_at(source.position.truncate()));
    let blends = own.into_iter().flat_map(|fit| &fit.blend).chain(&band.blend);
    let blends: Vec<_> = blends.filter(|blend| blend.storey == plan.storeys[scene.storey].name).collect();
    let mean = scene.at_receivers(|index, receiver| {
        let (path, open) = (receiver - source.position, source.free_space_gain(receiver));
        let loss_db = band.trend.loss_db(path, db_from_power(open / f64::from(gains.mean[index])));
        let lobes = own.into_iter().flat_map(|fit| fit.lobes_db).zip(TransmitterFit::lobe_terms(path));
        let local_db = lobes.map(|(db, term)| db * term).chain(blends.iter().map(|it| it.gain_db(receiver.truncate())));
        (open * power_from_db(local_db.sum::<f64>() - loss_db)) as f32
    });
    for ((coherent, before), after) in gains.coherent.iter_mut().flatten().zip(&gains.mean).zip(&mean) {
        *coherent = if *before > 0.0 { *coherent / before * after } else { *after };
    }
    Gains { mean, ..gains }
}
