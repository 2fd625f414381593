//! A site survey against its prediction.

use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::figure::map_page::{Dot, PointMap};
use crate::figure::scale::{Scale, with_minus};
use crate::radio::wifi::Band;
use crate::study::survey::SurveyComparison;

/// "120 readings, mean +1.2 dB, RMS 4.5 dB", of measured less predicted.
pub fn summary(comparison: &SurveyComparison) -> String {
    let SurveyComparison { predictions, mean_db, rms_db, request, .. } = comparison;
    let in_sample = if request.plan.calibration.is_some() { ", in sample" } else { "" };
    with_minus(&format!("{} readings, mean {mean_db:+.1} dB, RMS {rms_db:.1} dB{in_sample}", predictions.len()))
}

/// Predicted against measured, with a colour for each band.
pub fn scatter(comparison: &SurveyComparison) -> Chart {
    let mut chart = Chart::new(
        "Predicted against measured",
        Axis::new("Measured (dBm)", "measured_dbm"),
        Axis::new("Predicted (dBm)", "predicted_dbm"),
    );
    for (ink, band) in Band::ALL.map(Some).into_iter().chain([None]).enumerate() {
        let in_band = comparison.predictions.iter().filter(|prediction| prediction.band == band);
        let points: Vec<_> =
            in_band.map(|prediction| [prediction.sample.reading.rssi_dbm, prediction.predicted_dbm]).collect();
        if !points.is_empty() {
            chart.series.push(Series::new(band.map_or("Other", Band::label), Style::Dots, ink, points));
        }
    }
    let measured = || comparison.predictions.iter().map(|prediction| prediction.sample.reading.rssi_dbm);
    let weakest_dbm = measured().fold(f64::INFINITY, f64::min);
    let strongest_dbm = measured().fold(f64::NEG_INFINITY, f64::max);
    chart.with([Series::guide([[weakest_dbm; 2], [strongest_dbm; 2]])]).subtitled(summary(comparison))
}

/// The mean residual at each surveyed place of the request's storey.
pub fn residuals(comparison: &SurveyComparison) -> PointMap {
    PointMap {
        plan: comparison.request.plan.clone(),
        storey: comparison.request.storey,
        scale: Scale::of_residuals(),
        subtitle: format!("Mean residual at each place: {}", summary(comparison)),
        column: "residual_db",
        dots: comparison.places().iter().map(|place| Dot { at: place.at, value: place.mean_residual_db }).collect(),
    }
}
