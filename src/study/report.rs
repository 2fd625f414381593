//! Everything that the report for a client shows: the maps of each storey and band, and the survey's residuals.

use super::coverage::{self, CoverageMaps};
use super::measured::{self, MeasuredMap};
use super::survey::{self, SurveyComparison};
use super::{Request, Selection, StudyError};
use crate::plan::profile::Requirement;
use crate::plan::settings::presentation::ReportSection;
use crate::plan::settings::{Choice, Metric, Settings};
use crate::plan::{Plan, Transmitter};
use crate::progress::{CostEstimate, Progress};
use crate::radio::wifi::Band;
use crate::simulator::{Simulator, merge_warnings};
use crate::solve::Warning;

/// What a map's page takes to draw and write, which counts in the estimate.
const PAGE_S: f64 = 0.15;
/// A design to the median map is also shown against this confidence, for information.
const SHOWN_CONFIDENCE: f64 = 0.9;

pub struct Report {
    pub request: Request,
    /// The map of the requirements, for each storey.
    pub requirements: Vec<CoverageMaps>,
    /// By storey, band and metric; never empty.
    pub maps: Vec<CoverageMaps>,
    /// For each storey that was surveyed.
    pub measured: Vec<MeasuredMap>,
    /// The survey against its prediction.
    pub survey: Option<SurveyComparison>,
    pub warnings: Vec<Warning>,
}

pub fn run(simulator: &Simulator, progress: &Progress) -> Result<Report, StudyError> {
    let plan = simulator.plan();
    // All storeys share these, so that the plan is copied once for each band and metric and not for each map.
    let mut simulators_by_band = Vec::new();
    for band in bands(plan)? {
        let simulators = metrics(plan, band).into_iter().map(|metric| mapping(simulator, metric, band));
        simulators_by_band.push(simulators.collect::<Vec<_>>());
    }
    let judge = mapping(simulator, Metric::Requirements, None);
    let simulators: Vec<Simulator> = [judge].into_iter().chain(simulators_by_band.concat()).collect();
    let sections: Vec<_> = (0..plan.storeys.len()).map(|storey| (Selection::storey(storey), &simulators)).collect();
    let shows_survey = plan.settings.report.sections.contains(&ReportSection::Survey);
    let (surveyed, all) = survey::as_surveyed(simulator, Selection::default());
    let samples = survey::selected_samples(surveyed.plan(), all);
    let has_survey = shows_survey && !samples.is_empty();

    // A storey's maps all come from the same gains, which are solved for the first and cached for the others.
    let mut estimates = Vec::new();
    for &(selection, simulators) in &sections {
        let solving = coverage::estimate(&simulators[0], selection)?;
        estimates.push(solving + CostEstimate::from(PAGE_S * simulators.len() as f64));
    }
    estimates.push(if has_survey { survey::estimate(&surveyed, &samples)? } else { CostEstimate::default() });
    let parts = progress.begin_steps(&estimates)?;

    let request = Request::of(simulator, Selection::default());
    let mut report = Report {
        request,
        requirements: Vec::new(),
        maps: Vec::new(),
        measured: Vec::new(),
        survey: None,
        warnings: Vec::new(),
    };
    for (&(selection, simulators), progress) in sections.iter().zip(&parts) {
        let cache = simulator.scratch_cache();
        for simulator in simulators {
            let mut maps = coverage::run(&simulator.with_cache(&cache), selection, None, progress, None)?;
            merge_warnings(&mut report.warnings, &maps.warnings);
            maps.first.coverage.reception = None;
            let is_judged = maps.first.coverage.metric == Metric::Requirements;
            if is_judged { &mut report.requirements } else { &mut report.maps }.push(maps);
        }
    }
    for storey in (0..plan.storeys.len()).filter(|_| shows_survey) {
        match measured::run(&mapping(simulator, Metric::Rssi, None), storey, None, None) {
            Ok(map) => report.measured.push(map),
            Err(StudyError::NothingMeasured { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    if has_survey {
        report.survey = Some(survey::compare(simulator, Selection::default(), &parts[sections.len()])?);
    }
    Ok(report)
}

/// The Wi-Fi bands of the plan's own transmitters, among `report.bands`. With any other frequency among the
/// transmitters, all are mapped together.
fn bands(plan: &Plan) -> Result<Vec<Option<Band>>, StudyError> {
    let mut plan = plan.clone();
    plan.settings.coverage.band = None;
    let transmitters = Selection::default().transmitters(&plan)?.into_iter().map(|id| plan.transmitter(id));
    let used: Vec<_> = transmitters.filter(|radio| !radio.neighbour).map(Transmitter::band).collect();
    let chosen = &plan.settings.report.bands;
    if used.is_empty() || (used.contains(&None) && Band::ALL.iter().all(|band| chosen.contains(band))) {
        return Ok(vec![None]);
    }
    let bands = Band::ALL.into_iter().filter(|&band| used.contains(&Some(band)) && chosen.contains(&band));
    let bands = Vec::from_iter(bands.map(Some));
    if bands.is_empty() { Err(StudyError::NoBandToReport) } else { Ok(bands) }
}

/// What the plan's profile asks in a band, if it has a profile.
fn requirement(plan: &Plan, band: Option<Band>) -> Option<Requirement> {
    let profile = plan.profile(plan.settings.design.profile.as_deref()?)?;
    let asked_in = |band: Option<Band>| profile.requirements.iter().find(|requirement| requirement.band == band);
    asked_in(band).or(asked_in(None)).copied()
}

/// The maps that were chosen, and those that a verdict rests on.
fn metrics(plan: &Plan, band: Option<Band>) -> Vec<Metric> {
    let Settings { design, report, .. } = &plan.settings;
    let asks_second = requirement(plan, band).map_or(design.second, |asked| asked.second_dbm.is_some());
    let is_wanted = |metric: &Metric| match metric {
        Metric::Requirements => false,
        Metric::Rssi | Metric::Chance => true,
        Metric::SecondRssi if asks_second => true,
        _ => report.maps.contains(metric) && (band.is_some() || !metric.depends_on_channels()),
    };
    Metric::ALL.iter().copied().filter(is_wanted).collect()
}

/// The simulator with its plan set to map one metric in one band, against the levels of its profile.
fn mapping(simulator: &Simulator, metric: Metric, band: Option<Band>) -> Simulator {
    let mut plan = Plan::clone(simulator.plan());
    let asked = requirement(&plan, band).unwrap_or_default();
    let coverage = &mut plan.settings.coverage;
    coverage.set_metric(metric);
    coverage.band = band;
    coverage.required_dbm = asked.signal_dbm.unwrap_or(coverage.required_dbm);
    coverage.required_second_dbm = asked.second_dbm.unwrap_or(coverage.required_second_dbm);
    coverage.required_snr_db = asked.snr_db.unwrap_or(coverage.required_snr_db);
    if matches!(metric, Metric::DataRate | Metric::UplinkRate) {
        coverage.required_mbit_per_s = asked.rate_mbit_per_s.unwrap_or(coverage.required_mbit_per_s);
    }
    let asks_signal = asked.signal_dbm.is_some() || plan.settings.design.profile.is_none();
    let is_required = match metric {
        Metric::Rssi => asks_signal,
        Metric::SecondRssi => asked.second_dbm.is_some() || plan.settings.design.second,
        Metric::Chance => coverage.has_margin() && asks_signal,
        Metric::Snr => asked.snr_db.is_some(),
        Metric::DataRate => asked.rate_mbit_per_s.is_some(),
        _ => false,
    };
    // Grey would say that it fails.
    plan.settings.map.grey_failing &= is_required;
    if metric == Metric::Chance && !coverage.has_margin() {
        coverage.confidence = SHOWN_CONFIDENCE;
    }
    simulator.with_plan(plan)
}
