//! A survey's readings beside what the solver predicts for them.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use glam::DVec3;

use super::PlanningError;
use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::figure::map_page::{Dot, PointMap};
use crate::figure::scale::{Scale, with_minus};
use crate::jobs::{Cache, JobError, Request};
use crate::plan::calibration::Reading;
use crate::plan::{Plan, TransmitterId};
use crate::progress::Progress;
use crate::radio::db_from_power;
use crate::radio::wifi::Band;
use crate::solve::Receivers;
use crate::study::regression::rms;

/// A reading whose transmitter the plan has.
#[derive(Clone)]
pub(super) struct Sample {
    pub transmitter: TransmitterId,
    pub storey: usize,
    pub reading: Reading,
}

pub struct Comparison {
    pub request: Request,
    pub chart: Arc<Chart>,
    pub residuals: Arc<PointMap>,
    /// At each place of the request's storey, the strongest signal that was measured.
    pub strongest: Vec<Dot>,
}

pub(super) fn samples(plan: &Plan) -> Vec<Sample> {
    let ids: HashMap<_, _> = plan.transmitters().map(|(id, it)| (&it.name[..], id)).collect();
    let readings =
        plan.storeys.iter().enumerate().flat_map(|(storey, it)| it.survey.iter().map(move |it| (storey, it)));
    readings
        .filter_map(|(storey, it)| Some(Sample { transmitter: *ids.get(&*it.tx)?, storey, reading: it.clone() }))
        .collect()
}

/// The gain of each sample's link.
pub(super) fn gains(
    request: &Request,
    samples: &[Sample],
    cache: &Cache,
    progress: &Progress,
) -> Result<Vec<f64>, JobError> {
    let (site, mut gains) = (cache.site(&request.plan), vec![0.0; samples.len()]);
    for storey in 0..request.plan.storeys.len() {
        let (mut places, mut receivers, mut sources, mut links) =
            (HashMap::new(), Vec::<DVec3>::new(), Vec::new(), Vec::new());
        for (index, Sample { transmitter, reading, .. }) in
            samples.iter().enumerate().filter(|(_, it)| it.storey == storey)
        {
            let receiver = *places.entry(reading.position.to_array().map(f64::to_bits)).or_insert(receivers.len());
            receivers.extend((receiver == receivers.len()).then_some(reading.position));
            let source = sources.iter().position(|known| known == transmitter).unwrap_or(sources.len());
            sources.extend((source == sources.len()).then_some(*transmitter));
            links.push((index, source, receiver));
        }
        let (there, receivers) = (Request { storey, ..request.clone() }, Receivers::Points(receivers.into()));
        let questions: Vec<_> = sources.iter().map(|&id| site.question(&there, id, receivers.clone())).collect();
        let (answers, _) = cache.answer(&questions, &progress.nth(storey, request.plan.storeys.len()), &|_| ())?;
        links.into_iter().for_each(|(index, source, receiver)| gains[index] = answers[source].mean[receiver].into());
    }
    Ok(gains)
}

/// Roughly how long a comparison takes, which only the time-domain solvers make worth asking.
pub(super) fn seconds(request: &Request, cache: &Cache) -> Result<f64, JobError> {
    let (site, places) =
        (cache.site(&request.plan), request.plan.storeys[request.storey].survey.iter().map(|it| it.position));
    let receivers = Receivers::Points(places.step_by(request.plan.transmitters().count().max(1)).collect());
    let ids = request
        .transmitters()
        .unwrap_or_default()
        .into_iter()
        .filter(|_| !request.plan.storeys[request.storey].survey.is_empty());
    Ok(cache.pending_work(&ids.map(|id| site.question(request, id, receivers.clone())).collect::<Vec<_>>())?.total_s())
}

pub(super) fn run(request: &Request, cache: &Cache, progress: &Progress) -> Result<Comparison, JobError> {
    let (plan, mut samples) = (&request.plan, samples(&request.plan));
    let band_of = |sample: &Sample| Band::of(plan.transmitter(sample.transmitter).frequency_mhz);
    samples.retain(|it| {
        request
            .transmitter
            .map_or(plan.settings.coverage.band.is_none_or(|band| band_of(it) == Some(band)), |id| id == it.transmitter)
    });
    if samples.is_empty() {
        return Err(PlanningError::NoSurvey.into());
    }
    let gains = gains(request, &samples, cache, progress)?;
    let predicted = |(sample, gain): (Sample, f64)| {
        let dbm = plan.effective_dbm(plan.transmitter(sample.transmitter)) + db_from_power(gain);
        (sample, dbm)
    };
    let samples: Vec<_> = samples.into_iter().zip(gains).map(predicted).collect();
    let errors = || samples.iter().map(|(it, dbm)| it.reading.rssi_dbm - dbm).filter(|db| db.is_finite());
    let subtitle = with_minus(&format!(
        "{} readings, mean {:+.1} dB, RMS {:.1} dB{}",
        samples.len(),
        errors().sum::<f64>() / errors().count().max(1) as f64,
        rms(errors()),
        if plan.calibration.is_some() { ", in sample" } else { "" }
    ));
    let series = Band::ALL.map(Some).into_iter().chain([None]).enumerate().map(|(ink, band)| {
        let points = samples.iter().filter(|(it, _)| band_of(it) == band).map(|(it, dbm)| [it.reading.rssi_dbm, *dbm]);
        Series::new(band.map_or("Other", Band::label), Style::Dots, ink, points)
    });
    let ends = [f64::min, f64::max]
        .map(|pick| [samples.iter().map(|(it, _)| it.reading.rssi_dbm).reduce(pick).unwrap_or(0.0); 2]);
    let chart = Chart::new(
        "Predicted against measured",
        Axis::new("Measured (dBm)", "measured_dbm"),
        Axis::new("Predicted (dBm)", "predicted_dbm"),
    );
    let chart = chart.with(series.filter(|it| !it.points.is_empty())).with([Series::guide(ends)]).subtitled(&subtitle);

    let mut places = BTreeMap::<_, Vec<_>>::new();
    for (sample, dbm) in samples.iter().filter(|(it, _)| it.storey == request.storey) {
        places
            .entry((sample.reading.position.truncate() * 100.0).as_i64vec2().to_array())
            .or_default()
            .push((&sample.reading, *dbm));
    }
    let dots = |value: fn(&[(&Reading, f64)]) -> f64| {
        places.values().map(|here| Dot { at: here[0].0.position.truncate(), value: value(here) }).collect::<Vec<_>>()
    };
    let residuals = PointMap {
        plan: plan.clone(),
        storey: request.storey,
        scale: Scale::of_residuals(),
        subtitle: format!("Mean residual at each place: {subtitle}"),
        column: "residual_db",
        dots: dots(|here| here.iter().map(|(it, dbm)| (it.rssi_dbm - dbm).min(99.0)).sum::<f64>() / here.len() as f64),
    };
    let strongest = dots(|here| here.iter().map(|(it, _)| it.rssi_dbm).fold(f64::MIN, f64::max));
    Ok(Comparison { request: request.clone(), chart: chart.into(), residuals: residuals.into(), strongest })
}
