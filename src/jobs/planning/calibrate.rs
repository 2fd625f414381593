//! Calibrating each band that the survey covers.

use glam::DVec3;

use super::compare::{Sample, gains, samples};
use super::{PlanningError, Proposal};
use crate::jobs::{Cache, JobError, Request};
use crate::plan::Plan;
use crate::plan::calibration::{BandFit, Calibration};
use crate::plan::settings::{Choice, SolverKind};
use crate::progress::Progress;
use crate::radio::wifi::{Band, share_band};
use crate::radio::{db_from_power, format_frequency};
use crate::solve::Source;
use crate::study::calibration::{Calibrator, MIN_READINGS, Measurement};

pub(super) fn band_name(frequency_mhz: f64) -> String {
    Band::of(frequency_mhz).map_or_else(|| format_frequency(frequency_mhz * 1e6), |band| band.label().into())
}

/// A band's name, and the RMS errors of each way of testing it.
pub fn format_errors(band: &BandFit) -> (String, Vec<(&'static str, String)>) {
    let (errors, pair) = (band.errors, |[before, after]: [f64; 2]| format!("{before:.1} → {after:.1} dB"));
    let rows = [
        Some(("As drawn", format!("{:.1} dB", errors.before_db))),
        Some(("Places left out", pair(errors.points_db))),
        errors.transmitters_db.map(|db| ("Transmitters left out", pair(db))),
        Some(("In sample", format!("{:.1} dB", errors.in_sample_db))),
    ];
    (format!("{}, {} readings", band_name(band.frequency_mhz), errors.readings), rows.into_iter().flatten().collect())
}

pub fn run(request: &Request, blends: bool, progress: &Progress) -> Result<Proposal, JobError> {
    if !matches!(request.solver, SolverKind::Parflow | SolverKind::Multiwall | SolverKind::Rays) {
        return Err(PlanningError::Solver(request.solver.label()).into());
    }
    let (mut plan, mut left) = (request.plan.uncalibrated(), samples(&request.plan));
    // Trial plans would push the user's own out of the shared cache.
    let (cache, total) = (Cache::default(), left.len());
    let (mut bands, mut summary, mut warnings, mut most) = (Vec::new(), Vec::new(), Vec::new(), 0);
    let frequency_mhz = |sample: &Sample| request.plan.transmitter(sample.transmitter).frequency_mhz;
    while let Some(band_mhz) = left.first().map(frequency_mhz) {
        let begun = 1.0 - left.len() as f64 / total as f64;
        let samples: Vec<_> = left.extract_if(.., |it| share_band(band_mhz, frequency_mhz(it))).collect();
        most = most.max(samples.len());
        if samples.len() < MIN_READINGS {
            warnings.push(format!("{} has only {} readings and is left as it is", band_name(band_mhz), samples.len()));
            continue;
        }
        let mut ids = Vec::new();
        let link = |Sample { transmitter: id, storey, reading }: &Sample| {
            let transmitter = ids.iter().position(|known| known == id).unwrap_or(ids.len());
            ids.extend((transmitter == ids.len()).then_some(*id));
            let (source, receiver) = (Source::of(&plan, *id), reading.position + DVec3::Z * plan.elevation_m(*storey));
            let free_space_dbm = plan.transmitter(*id).power_dbm + db_from_power(source.free_space_gain(receiver));
            Measurement {
                transmitter,
                storey: *storey,
                at: receiver.truncate(),
                path: receiver - source.position,
                measured_dbm: reading.rssi_dbm,
                free_space_dbm,
            }
        };
        let links: Vec<_> = samples.iter().map(link).collect();
        let transmitters: Vec<_> = ids.iter().map(|&id| request.plan.transmitter(id)).collect();
        let excess_db = |trial: Plan, progress: &Progress| {
            let gains = gains(&Request { plan: trial.into(), ..request.clone() }, &samples, &cache, progress)?;
            let excess = |(link, gain): (&Measurement, f64)| {
                link.free_space_dbm - transmitters[link.transmitter].power_dbm - db_from_power(gain)
            };
            Ok::<_, JobError>(links.iter().zip(gains).map(excess).collect())
        };
        let calibrator =
            Calibrator { plan: &plan, transmitters: &transmitters, links: &links, blends, excess_db: &excess_db };
        let (fitted, band, cautions) = calibrator.run(&progress.part(begun, 1.0 - left.len() as f64 / total as f64))?;
        let (title, rows) = format_errors(&band);
        summary.push(format!("{title}: RMS error, with offsets alone → calibrated"));
        summary.extend(rows.into_iter().map(|(name, figure)| format!("  {name:<24}{figure}")));
        warnings.extend(cautions.iter().map(|caution| format!("at {}, {caution}", band_name(band_mhz))));
        plan = fitted;
        bands.push(band);
    }
    if bands.is_empty() {
        return Err(if most == 0 { PlanningError::NoSurvey } else { PlanningError::TooFew(most) }.into());
    }
    plan.calibration = Some(Calibration { solver: request.solver, bands }.into());
    Ok(Proposal { base: request.plan.clone(), plan, summary, warnings })
}
