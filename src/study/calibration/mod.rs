//! Calibrating a plan to its site survey, in each band that the survey covers.

mod censoring;
mod descent;
mod direct;
mod fit;
mod folds;
mod gorce;
mod kriging;
mod linear;
mod measurement;
mod transfer;
mod walls;
mod warnings;

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use glam::DVec3;

use self::fit::{Calibrator, FittedBand};
use self::measurement::{Measurement, Measurements};
pub use self::transfer::{Transfer, TransferErrors};
use self::walls::Walls;
pub use self::warnings::CalibrationWarning;
use super::StudyError;
use super::sampling::index_in;
use super::survey::{self, Sample};
use crate::plan::Plan;
use crate::plan::calibration::{Calibration, PathLossCorrection};
use crate::plan::settings::Choice;
use crate::progress::{CostEstimate, Progress};
use crate::radio::db_from_power;
use crate::radio::wifi::share_band;
use crate::simulator::{Cache, Feature, Quality, Simulator};
use crate::solve::Source;

pub const MIN_READINGS: usize = 8;
/// Each trial of the walls solves every drafted transmitter. So a storey has only this many of its own, and of others'.
const MAX_DRAFTED_OWN: usize = 12;
const MAX_DRAFTED_OTHERS: usize = 4;
/// What the regressions and their cross-validation take, and what kriging adds, for each reading.
const FIT_S_PER_READING: f64 = 2e-5;
const KRIGING_S_PER_READING: f64 = 2e-4;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Search {
    /// Gauss-Newton steps on the walls, with a term for each transmitter, the distance and the floors
    #[default]
    Descent,
    /// Gorce's: DIRECT on the main walls, with one offset and the air's loss
    Direct,
}

impl Choice for Search {
    const ALL: &'static [Self] = &[Self::Descent, Self::Direct];

    fn label(self) -> &'static str {
        match self {
            Self::Descent => "All terms",
            Self::Direct => "Gorce's DIRECT",
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Options {
    /// Whether the residuals are also spread over the floor, so that maps follow the survey near its points.
    pub kriges: bool,
    pub search: Search,
    /// The one transmitter whose readings are fitted. Those of the others in its band then test the fit.
    pub fit_on: Option<String>,
}

pub struct CalibratedPlan {
    /// With its walls fitted, and the rest of the fit as its calibration.
    pub plan: Plan,
    /// Each with a frequency in the band that it concerns, in MHz.
    pub warnings: Vec<(f64, CalibrationWarning)>,
    pub skipped: Vec<SkippedBand>,
    /// Only for a fit on one transmitter.
    pub transfer: Option<Transfer>,
}

/// A band with too few readings to be fitted.
pub struct SkippedBand {
    pub frequency_mhz: f64,
    pub readings: usize,
}

/// The survey of one band.
#[derive(Default)]
struct BandSurvey {
    frequency_mhz: f64,
    /// In the order of `Measurements::all`.
    samples: Vec<Sample>,
    drafted_count: usize,
    heard_count: usize,
    /// The transmitters that were listened for, and heard nowhere.
    never_heard: Vec<String>,
}

/// The transmitters count as they were during the survey, and the plan keeps them as they are now.
pub fn run(simulator: &Simulator, options: &Options, progress: &Progress) -> Result<CalibratedPlan, StudyError> {
    simulator.require(Feature::Calibration)?;
    let design = simulator.plan().uncalibrated();
    // Trial plans would push the user's own out of the shared cache.
    let mut trial = Simulator::new(design.as_surveyed().into(), simulator.solver(), &Cache::default());
    let drawn = trial.clone();
    let mut samples = survey::samples(trial.plan());
    let mut tested = Vec::new();
    if let Some(name) = &options.fit_on {
        (samples, tested) = transfer::split(trial.plan(), samples, name)?;
    }

    let (bands, sparse): (Vec<_>, Vec<_>) = by_band(trial.plan(), samples, options.fit_on.is_none())
        .into_iter()
        .partition(|band| band.heard_count >= MIN_READINGS);
    let skipped: Vec<_> = sparse
        .iter()
        .map(|band| SkippedBand { frequency_mhz: band.frequency_mhz, readings: band.heard_count })
        .collect();
    if bands.is_empty() {
        let most_readings = skipped.iter().map(|band| band.readings).max();
        return Err(most_readings.map_or(StudyError::NoSurvey, StudyError::TooFewReadings));
    }

    let mut steps = Vec::new();
    for band in &bands {
        steps.extend(band.estimate(&trial, options)?);
    }
    let steps_per_band = steps.len() / bands.len();
    steps.push(survey::estimate(&trial, &tested)?.repeated(2.0));
    let parts = progress.begin_steps(&steps)?;

    let mut fits = Vec::new();
    let mut warnings = Vec::new();
    for (band, parts) in bands.iter().zip(parts.chunks(steps_per_band)) {
        let mut fitted = band.fit(&trial, options, parts)?;
        if !band.never_heard.is_empty() {
            fitted.warnings.push(CalibrationWarning::NeverHeard(band.never_heard.clone()));
        }
        warnings.extend(fitted.warnings.into_iter().map(|warning| (band.frequency_mhz, warning)));
        fits.push(fitted.fit);
        trial = trial.with_plan(fitted.plan);
    }
    let furnishing = design.settings.coverage.furnishing;
    let furnished_zones = design.furnished_zones();
    let calibration = Some(Calibration { solver: simulator.solver(), furnishing, furnished_zones, bands: fits }.into());
    let plan = Plan { calibration, wall_types: trial.plan().wall_types.clone(), ..design };
    let test = |name: &String| {
        let calibrated = trial.with_plan(plan.as_surveyed());
        Transfer::of(name, [&drawn, &calibrated], &tested, &parts[parts.len() - 1])
    };
    let transfer = options.fit_on.as_ref().map(test).transpose()?;
    Ok(CalibratedPlan { plan, warnings, skipped, transfer })
}

fn by_band(plan: &Plan, samples: Vec<Sample>, has_silences: bool) -> Vec<BandSurvey> {
    let mut bands: Vec<BandSurvey> = Vec::new();
    for sample in samples {
        let frequency_mhz = plan.transmitter(sample.transmitter).frequency_mhz;
        match bands.iter_mut().find(|band| share_band(band.frequency_mhz, frequency_mhz)) {
            Some(band) => band.samples.push(sample),
            None => bands.push(BandSurvey { frequency_mhz, samples: vec![sample], ..BandSurvey::default() }),
        }
    }
    let not_heard = if has_silences { survey::not_heard_samples(plan) } else { Vec::new() };
    for band in &mut bands {
        band.heard_count = band.samples.len();
        band.choose_drafted();
        band.add_silences(plan, &not_heard);
    }
    bands
}

impl BandSurvey {
    /// Brings to the front the readings of the transmitters that were heard most on each storey.
    fn choose_drafted(&mut self) {
        let mut counts = HashMap::<_, usize>::new();
        for sample in &self.samples {
            *counts.entry((sample.transmitter, sample.storey)).or_default() += 1;
        }
        let mut links = Vec::from_iter(counts);
        links.sort_by_key(|&((id, _), count)| (Reverse(count), id.storey, id.index));
        let mut taken = HashMap::<_, usize>::new();
        let mut left_out = HashSet::new();
        for ((id, storey), _) in links {
            let is_own = id.storey == storey;
            let taken = taken.entry((storey, is_own)).or_default();
            *taken += 1;
            if *taken > if is_own { MAX_DRAFTED_OWN } else { MAX_DRAFTED_OTHERS } {
                left_out.insert((id, storey));
            }
        }
        let is_left_out = |sample: &Sample| left_out.contains(&(sample.transmitter, sample.storey));
        self.samples.sort_by_cached_key(is_left_out);
        self.drafted_count = self.samples.partition_point(|sample| !is_left_out(sample));
    }

    /// Takes those on the storeys where their transmitter was heard, and on the next. Further off they say little, and
    /// would make the work grow with the square of a tower's height.
    fn add_silences(&mut self, plan: &Plan, not_heard: &[Sample]) {
        let links: HashSet<_> = self.samples.iter().map(|sample| (sample.transmitter, sample.storey)).collect();
        let heard: HashSet<_> = links.iter().map(|&(id, _)| id).collect();
        // Not capped like the samples' own: some scans list only their strongest networks.
        let mut levels_dbm: Vec<f64> = self.samples.iter().map(|sample| sample.reading.rssi_dbm).collect();
        levels_dbm.sort_by(f64::total_cmp);
        let threshold_dbm = levels_dbm[(survey::THRESHOLD_SHARE * levels_dbm.len() as f64) as usize];

        for sample in not_heard {
            let transmitter = plan.transmitter(sample.transmitter);
            if !share_band(self.frequency_mhz, transmitter.frequency_mhz) {
                continue;
            }
            let mut near_storeys = sample.storey.saturating_sub(1)..=sample.storey + 1;
            if !heard.contains(&sample.transmitter) {
                if !self.never_heard.contains(&transmitter.name) {
                    self.never_heard.push(transmitter.name.clone());
                }
            } else if near_storeys.any(|storey| links.contains(&(sample.transmitter, storey))) {
                let mut silence = sample.clone();
                silence.reading.rssi_dbm = threshold_dbm;
                self.samples.push(silence);
            }
        }
    }

    /// What each step of `Calibrator::run` will take.
    fn estimate(&self, simulator: &Simulator, options: &Options) -> Result<[CostEstimate; 4], StudyError> {
        let plan = simulator.plan();
        let heard = &self.samples[..self.heard_count];
        let drafting = simulator.with_plan(descent::coarsened(Plan::clone(plan))).with_quality(Quality::Draft);
        let walls = Walls::of(plan, self.frequency_mhz);
        let runs = match options.search {
            Search::Descent => descent::max_runs(&walls),
            Search::Direct => gorce::max_runs(&walls),
        };
        let kriging_s = if options.kriges { KRIGING_S_PER_READING * heard.len() as f64 } else { 0.0 };
        Ok([
            survey::estimate(simulator, heard)?,
            survey::estimate(&drafting, &self.samples[..self.drafted_count])?.repeated(runs as f64),
            survey::estimate(simulator, &self.samples)?,
            CostEstimate::from(FIT_S_PER_READING * self.samples.len() as f64 + kriging_s),
        ])
    }

    fn fit(&self, simulator: &Simulator, options: &Options, parts: &[Progress]) -> Result<FittedBand, StudyError> {
        let plan = simulator.plan();
        let mut ids = Vec::new();
        let mut measurements = Vec::new();
        let mut free_space_gains = Vec::new();
        for Sample { transmitter: id, storey, reading } in &self.samples {
            let source = Source::of(plan, *id);
            let receiver = reading.position + DVec3::Z * plan.elevation_m(*storey);
            let free_space_gain = source.free_space_gain(receiver);
            let budget = simulator.link_budget(plan.transmitter(*id)).to_reference_receiver();
            free_space_gains.push(free_space_gain);
            measurements.push(Measurement {
                transmitter: index_in(&mut ids, *id),
                storey: *storey,
                floors: simulator.floors_between(id.storey, *storey),
                at: receiver.truncate(),
                path: receiver - source.position,
                measured_dbm: reading.rssi_dbm,
                free_space_dbm: budget.received_dbm(free_space_gain),
            });
        }
        let excess_db = |trial: Plan, quality: Quality, count: usize, progress: &Progress| {
            let simulator = simulator.with_plan(trial).with_quality(quality);
            let (gains, _) = survey::gains(&simulator, &self.samples[..count], progress)?;
            let excess_db =
                free_space_gains.iter().zip(gains).map(|(free_space, gain)| db_from_power(free_space / gain));
            Ok(excess_db.map(|db| db.min(PathLossCorrection::MAX_EXCESS_DB)).collect())
        };
        let transmitters: Vec<_> = ids.iter().map(|&id| plan.transmitter(id)).collect();
        let calibrator = Calibrator {
            plan,
            transmitters: &transmitters,
            measurements: Measurements {
                all: &measurements,
                drafted_count: self.drafted_count,
                heard_count: self.heard_count,
                transmitter_count: ids.len(),
                storey_count: plan.storeys.len(),
            },
            kriges: options.kriges,
            search: options.search,
            draft_excess_db: &|trial, progress| excess_db(trial, Quality::Draft, self.drafted_count, progress),
            heard_excess_db: &|trial, progress| excess_db(trial, Quality::Final, self.heard_count, progress),
            all_excess_db: &|trial, progress| excess_db(trial, Quality::Final, self.samples.len(), progress),
        };
        calibrator.run(parts)
    }
}
