//! Gorce's test (IV.C): a fit on one access point is held against the readings of the others.

use std::collections::BTreeMap;

use crate::plan::Plan;
use crate::plan::calibration::PathLossCorrection;
use crate::progress::Progress;
use crate::radio::power_from_db;
use crate::radio::wifi::share_band;
use crate::simulator::Simulator;
use crate::solve::Source;
use crate::study::StudyError;
use crate::study::regression::{mean, rms};
use crate::study::survey::{self, Sample};

pub struct Transfer {
    pub fitted_on: String,
    /// The others, and their readings.
    pub transmitters: usize,
    pub readings: usize,
    pub as_drawn: TransferErrors,
    pub calibrated: TransferErrors,
}

/// The first two are means over the transmitters, as Gorce gives them.
#[derive(Debug, Clone, Copy)]
pub struct TransferErrors {
    /// The size of a transmitter's mean error.
    pub bias_db: f64,
    pub deviation_db: f64,
    pub rms_db: f64,
}

/// The samples of the named transmitter, and those of the others in its band.
pub fn split(plan: &Plan, samples: Vec<Sample>, name: &str) -> Result<(Vec<Sample>, Vec<Sample>), StudyError> {
    let transmitter = |sample: &Sample| plan.transmitter(sample.transmitter);
    let (own, mut others): (Vec<_>, Vec<_>) = samples.into_iter().partition(|sample| transmitter(sample).name == name);
    let Some(first) = own.first() else {
        let known = plan.surveyed_transmitters().iter().map(ToString::to_string).collect();
        return Err(StudyError::NotSurveyed { name: name.into(), known });
    };
    others.retain(|sample| share_band(transmitter(sample).frequency_mhz, transmitter(first).frequency_mhz));
    if others.is_empty() { Err(StudyError::NothingToTest(name.into())) } else { Ok((own, others)) }
}

impl Transfer {
    /// The simulators are on the plan as drawn and as calibrated.
    pub fn of(
        name: &str,
        simulators: [&Simulator; 2],
        tested: &[Sample],
        progress: &Progress,
    ) -> Result<Self, StudyError> {
        let as_drawn = errors_by_transmitter(simulators[0], tested, &progress.nth(0, 2))?;
        let calibrated = errors_by_transmitter(simulators[1], tested, &progress.nth(1, 2))?;
        Ok(Self {
            fitted_on: name.into(),
            transmitters: calibrated.len(),
            readings: tested.len(),
            as_drawn: TransferErrors::of(&as_drawn),
            calibrated: TransferErrors::of(&calibrated),
        })
    }
}

impl TransferErrors {
    fn of(errors_db: &[Vec<f64>]) -> Self {
        let bias = |own: &Vec<f64>| mean(own.iter().copied());
        let deviation = |own: &Vec<f64>| (rms(own.iter().copied()).powi(2) - bias(own).powi(2)).max(0.0).sqrt();
        Self {
            bias_db: mean(errors_db.iter().map(|own| bias(own).abs())),
            deviation_db: mean(errors_db.iter().map(deviation)),
            rms_db: rms(errors_db.iter().flatten().copied()),
        }
    }
}

fn errors_by_transmitter(
    simulator: &Simulator,
    samples: &[Sample],
    progress: &Progress,
) -> Result<Vec<Vec<f64>>, StudyError> {
    let plan = simulator.plan();
    let (gains, _) = survey::gains(simulator, samples, progress)?;
    let mut errors_db = BTreeMap::<&str, Vec<f64>>::new();
    for (Sample { transmitter: id, storey, reading }, gain) in samples.iter().zip(gains) {
        let receiver = reading.position + glam::DVec3::Z * plan.elevation_m(*storey);
        // As in the fit, a place with no path still has a level.
        let weakest =
            Source::of(plan, *id).free_space_gain(receiver) * power_from_db(-PathLossCorrection::MAX_EXCESS_DB);
        let transmitter = plan.transmitter(*id);
        let predicted_dbm = simulator.link_budget(transmitter).to_reference_receiver().received_dbm(gain.max(weakest));
        errors_db.entry(&transmitter.name).or_default().push(predicted_dbm - reading.rssi_dbm);
    }
    Ok(errors_db.into_values().collect())
}
