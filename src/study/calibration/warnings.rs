//! What a survey cannot determine.

use std::collections::{BTreeSet, HashSet};

use glam::DVec2;

use super::linear::WallDerivative;
use super::measurement::Measurements;
use super::walls::{SHARED, Walls};
use crate::plan::{Plan, Transmitter, list};
use crate::study::regression::{mean, rms};

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum CalibrationWarning {
    #[error("the survey says little about the wall types {}; walls follow the others, and slabs stay as drawn", list(.0))]
    Undetermined(Vec<String>),
    #[error("the fit took the loss of {} to the limit of what is plausible; check what it is made of", list(.0))]
    AtLimit(Vec<String>),
    #[error("{0} places are too few for a fit to be trusted; measure 30 or more, spread over the rooms")]
    Few(usize),
    #[error("the places lie in one spot or along one line, so the fit says little about the rest of the floor")]
    Degenerate,
    #[error(
        "the fit predicts places left out of it no better than offsets alone; check the survey's coordinates and names"
    )]
    NoGain,
    #[error("the offsets of {} rest on fewer than five readings each", list(.0))]
    Sparse(Vec<String>),
    #[error("nothing was measured on {}; maps there have a wider margin, and may be worse than before", list(.0))]
    Unwalked(Vec<String>),
    #[error("no reading came through a floor, so the loss between storeys is not calibrated")]
    FloorsUnseen,
    #[error(
        "no transmitter was heard on two storeys, so the floors' loss is told from the offsets only by taking the transmitters to be alike; a few readings on another storey would settle it"
    )]
    FloorsConfounded,
    #[error(
        "{0} readings that were not heard are left out of the fit, since they made it worse at places left out of it"
    )]
    SilencesUnused(usize),
    #[error("{} went unheard throughout, which is not fitted; check that they were switched on", list(.0))]
    NeverHeard(Vec<String>),
    #[error(
        "DIRECT gives all transmitters one offset and uses only what was heard; its walls are fitted on all places, so the errors at places left out are a little low"
    )]
    Direct,
}

/// On how the places are spread, and on transmitters with few readings.
pub fn of_places(measurements: Measurements, transmitters: &[&Transmitter]) -> Vec<CalibrationWarning> {
    let heard = measurements.heard();
    let mut warnings = Vec::new();
    let places: HashSet<_> =
        heard.iter().map(|measurement| (measurement.storey, (measurement.at * 10.0).as_i64vec2())).collect();
    if places.len() < 30 {
        warnings.push(CalibrationWarning::Few(places.len()));
    }
    let centre = heard.iter().map(|measurement| measurement.at).sum::<DVec2>() / heard.len() as f64;
    let mut directions = (0..36).map(|turn| DVec2::from_angle(f64::from(5 * turn).to_radians()));
    if directions.any(|across| rms(heard.iter().map(|measurement| across.dot(measurement.at - centre))) < 0.4) {
        warnings.push(CalibrationWarning::Degenerate);
    }
    let mut counts = vec![0; transmitters.len()];
    for measurement in heard {
        counts[measurement.transmitter] += 1;
    }
    let sparse = transmitters.iter().zip(counts).filter(|&(_, count)| count < 5);
    let sparse: Vec<_> = sparse.map(|(transmitter, _)| transmitter.name.clone()).collect();
    if !sparse.is_empty() {
        warnings.push(CalibrationWarning::Sparse(sparse));
    }
    warnings
}

pub fn of_storeys(plan: &Plan, measurements: Measurements) -> Vec<CalibrationWarning> {
    let links: BTreeSet<_> =
        measurements.heard().iter().map(|measurement| (measurement.transmitter, measurement.storey)).collect();
    let walked: HashSet<usize> = links.iter().map(|&(_, storey)| storey).collect();
    let unwalked = (0..plan.storeys.len()).filter(|storey| !walked.contains(storey));
    let unwalked: Vec<_> = unwalked.map(|storey| plan.storeys[storey].name.clone()).collect();
    let mut warnings = Vec::new();
    if !unwalked.is_empty() {
        warnings.push(CalibrationWarning::Unwalked(unwalked));
    }
    if measurements.max_floors() > 0 {
        if links.len() == measurements.transmitter_count {
            warnings.push(CalibrationWarning::FloorsConfounded);
        }
    } else if plan.storeys.len() > 1 {
        warnings.push(CalibrationWarning::FloorsUnseen);
    }
    warnings
}

pub fn of_walls(walls: &Walls, derivatives: &[WallDerivative], noise_db: f64) -> Vec<CalibrationWarning> {
    // The survey determines a loss if it narrows it more than the prior does.
    let is_determined = |WallDerivative { slopes, prior, .. }: &WallDerivative| {
        let mean_slope = mean(slopes.iter().copied());
        (slopes.len() as f64).sqrt() * rms(slopes.iter().map(|slope| slope - mean_slope)) * prior.deviation > noise_db
    };
    let values: Vec<f64> = derivatives.iter().map(|derivative| derivative.value).collect();
    let mut undetermined = Vec::new();
    let mut at_limit = Vec::new();
    for (index, kind) in walls.kinds.iter().enumerate() {
        if walls.is_at_limit(index, &values) {
            at_limit.push(kind.name.to_string());
        } else if !derivatives.get(SHARED + index).is_some_and(is_determined) {
            undetermined.push(kind.name.to_string());
        }
    }
    let mut warnings = Vec::new();
    if !undetermined.is_empty() {
        warnings.push(CalibrationWarning::Undetermined(undetermined));
    }
    if !at_limit.is_empty() {
        warnings.push(CalibrationWarning::AtLimit(at_limit));
    }
    warnings
}
