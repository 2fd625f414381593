//! Studies' results in a few sentences, for the terminal and the window.

use super::margin;
use crate::plan::Plan;
use crate::plan::calibration::BandFit;
use crate::plan::margin::Margin;
use crate::plan::settings::Choice;
use crate::radio::format_frequency;
use crate::radio::wifi::Band;
use crate::study::Request;
use crate::study::calibration::{CalibratedPlan, Transfer, TransferErrors};
use crate::study::coverage::Interval;
use crate::text::counted;

/// A changed plan for the user to keep, with what is to be said about it.
pub struct Proposal {
    pub plan: Plan,
    pub summary: Vec<String>,
    pub warnings: Vec<String>,
}

/// One way of testing a calibration, and its RMS error.
pub struct ErrorRow {
    pub test: &'static str,
    pub rms_error: String,
}

/// The Wi-Fi band of a frequency, or else the frequency.
pub fn band_name(frequency_mhz: f64) -> String {
    Band::of(frequency_mhz).map_or_else(|| format_frequency(frequency_mhz * 1e6), |band| band.label().into())
}

pub fn calibration_title(band: &BandFit) -> String {
    let title = format!("{}, {} readings", band_name(band.frequency_mhz), band.errors.readings);
    match band.errors.not_heard {
        0 => title,
        count => format!("{title}, {count} not heard"),
    }
}

pub fn calibration_errors(band: &BandFit) -> Vec<ErrorRow> {
    let errors = band.errors;
    let single = |test, db: f64| ErrorRow { test, rms_error: format!("{db:.1} dB") };
    let pair = |test, [before, after]: [f64; 2]| ErrorRow { test, rms_error: format!("{before:.1} → {after:.1} dB") };
    let mut rows = vec![single("As drawn", errors.before_db), pair("Places left out", errors.points_db)];
    if let Some(margin) = &band.margin {
        rows.push(single("A third left out", margin.far.rms_db));
    }
    if let Some(db) = errors.transmitters_db {
        rows.push(pair("Transmitters left out", db));
    }
    rows.push(single("In sample", errors.in_sample_db));
    rows
}

/// Whose channels they are and how they were found: "From Router · Ray tracing, up to 3 reflections, calibrated".
pub fn channel_caption(request: &Request, solver_summary: &str) -> String {
    let plan = &request.plan;
    let name = request.primary_transmitter().map(|id| plan.transmitter(id).name.as_str()).unwrap_or_default();
    let calibrated = if plan.is_calibrated_for(request.solver) { ", calibrated" } else { "" };
    format!("From {name} · {}, {solver_summary}{calibrated}", request.solver.label())
}

fn transfer_lines(Transfer { fitted_on, transmitters, readings, as_drawn, calibrated }: &Transfer) -> [String; 4] {
    let others = counted(*transmitters, "other transmitter");
    let row = |test: &str, of: fn(&TransferErrors) -> f64| {
        format!("  {test:<24}{:.1} → {:.1} dB", of(as_drawn), of(calibrated))
    };
    [
        format!("Fitted on {fitted_on} alone, and tested on {readings} readings of {others}: as drawn → calibrated"),
        row("Bias of a transmitter", |errors| errors.bias_db),
        row("Standard deviation", |errors| errors.deviation_db),
        row("RMS error", |errors| errors.rms_db),
    ]
}

impl From<CalibratedPlan> for Proposal {
    fn from(CalibratedPlan { plan, warnings: fit_warnings, skipped, transfer }: CalibratedPlan) -> Self {
        let mut summary = Vec::from_iter(transfer.iter().flat_map(transfer_lines));
        for band in plan.calibration.iter().flat_map(|calibration| &calibration.bands) {
            summary.push(format!("{}: RMS error, with offsets alone → calibrated", calibration_title(band)));
            for ErrorRow { test, rms_error } in calibration_errors(band) {
                summary.push(format!("  {test:<24}{rms_error}"));
            }
            if let Some(Margin { near, .. }) = band.margin {
                let sentences = margin::sentences(Interval::of(near.rms_db), "the map near surveyed places");
                summary.push(format!("  {}", sentences.join(" ")));
            }
        }
        let mut warnings = Vec::new();
        for band in skipped {
            let name = band_name(band.frequency_mhz);
            warnings.push(format!("{name} has only {} readings and is left as it is", band.readings));
        }
        for (frequency_mhz, warning) in fit_warnings {
            warnings.push(format!("at {}, {warning}", band_name(frequency_mhz)));
        }
        Self { plan, summary, warnings }
    }
}
