//! The report for a client: the verdict, each storey's plan and maps, and the tables behind them.

use std::path::PathBuf;

use super::calibrate::{band_name, format_errors};
use super::compare;
use crate::figure::map_page::MapPage;
use crate::figure::pdf_report::PdfReport;
use crate::figure::scale::{Palette, Scale, with_minus};
use crate::formats::atomic;
use crate::formats::export::{self, require_extension, rounded};
use crate::jobs::map::{MapJob, Maps};
use crate::jobs::{Cache, JobError, Outcome, Request, merge, record};
use crate::plan::Plan;
use crate::plan::building::Building;
use crate::plan::settings::overrides;
use crate::plan::settings::{Choice, Metric};
use crate::progress::Progress;
use crate::radio::wifi::Band;
use crate::solve::map_bounds;

pub fn write(request: &Request, path: PathBuf, cache: &Cache, progress: &Progress) -> Result<Outcome, JobError> {
    require_extension(&path, ".pdf")?;
    atomic::check_writable(&path)?;
    let (plan, request) = (&*request.plan, Request { transmitter: None, ..request.clone() });
    let maps = maps(&request, cache, &progress.part(0.0, 0.85))?;
    let (mut book, mut warnings) = (PdfReport::default(), Vec::new());
    merge(&mut warnings, maps.iter().flat_map(|maps| maps.warnings.iter().cloned()));
    book.title(&plan.name, "Wireless coverage report");
    let verdict = requirement(&mut book, plan, &maps);
    warnings.iter().take(6).for_each(|warning| book.paragraph(&format!("Note: {warning}.")));
    for (storey, content) in plan.storeys.iter().enumerate() {
        let (servers, subtitle) =
            (Vec::from_iter(content.transmitters.iter().map(|it| it.name.clone())), "Walls and access points".into());
        let scale = &Scale { palette: Palette::Blank, ..Scale::of_residuals() };
        let sheet = MapPage {
            plan,
            storey,
            bounds: map_bounds(plan, storey),
            scale,
            subtitle,
            verdict: None,
            contour: &[],
            servers: &servers,
            dots: &[],
        };
        let own = maps.iter().filter(|maps| maps.request.storey == storey);
        let drawn = own.map(|maps| crate::jobs::export::sheet(maps, &maps.first).draw(Some(&maps.first.values), ""));
        for picture in [sheet.draw(None, "")].into_iter().chain(drawn) {
            progress.check()?;
            book.end_page();
            book.picture(&picture, 1.0);
        }
    }
    book.end_page();
    access_points(&mut book, plan);
    wall_types(&mut book, plan);
    calibration(&mut book, &request, cache, &progress.part(0.85, 0.95))?;
    book.heading("Method");
    book.paragraph(&format!(
        "Maps are local means, computed by Wavefloor {} with {}.",
        env!("CARGO_PKG_VERSION"),
        maps[0].first.caption
    ));
    let sections = [&record::word(request.solver)[..], "coverage", "client"];
    let mut settings = overrides::list(&plan.settings);
    settings.retain(|it| it.split('.').next().is_some_and(|name| sections.contains(&name)));
    book.paragraph(&format!("Settings: {}.", settings.join(", ")));
    let record = record::of(&plan.settings, Some(request.solver), None, &sections);
    let pages = book.finish(&format!("{} · Wireless coverage report", plan.name));
    progress.check()?;
    atomic::write(&path, |out| export::pdf(out, &pages, &plan.name, &record))?;
    Ok(Outcome::Written { path, summary: vec![verdict, format!("{} pages", pages.len())], warnings })
}

/// For each storey and band: the signal, and with several transmitters what depends on their meeting.
fn maps(request: &Request, cache: &Cache, progress: &Progress) -> Result<Vec<Maps>, JobError> {
    let plan = &request.plan;
    let own = request.transmitters()?.into_iter().map(|id| plan.transmitter(id)).filter(|it| !it.neighbour);
    let all: Vec<_> = own.map(|it| Band::of(it.frequency_mhz)).collect();
    let mut bands: Vec<_> = Band::ALL.map(Some).into_iter().filter(|band| all.contains(band)).collect();
    if all.contains(&None) || bands.is_empty() {
        bands = vec![None];
    }
    let (mut found, count) = (Vec::new(), plan.storeys.len() * bands.len());
    for (index, (storey, band)) in
        (0..plan.storeys.len()).flat_map(|storey| bands.iter().map(move |band| (storey, *band))).enumerate()
    {
        let second = plan.settings.design.second.then_some(Metric::SecondRssi);
        let wifi = [Metric::Sinr, Metric::DataRate, Metric::UplinkRssi, Metric::Airtime]
            .into_iter()
            .filter(|_| band.is_some());
        for metric in [Metric::Rssi].into_iter().chain(second).chain(wifi) {
            let mut plan = (**plan).clone();
            let coverage = &mut plan.settings.coverage;
            coverage.scale.take_if(|_| coverage.metric != metric);
            (coverage.metric, coverage.band) = (metric, band);
            let job = MapJob {
                request: Request { plan: plan.into(), storey, ..request.clone() },
                against: None,
                time_budget_s: None,
            };
            found.push(
                job.maps(cache, &if metric == Metric::Rssi { progress.nth(index, count) } else { progress.quiet() })?,
            );
        }
    }
    Ok(found)
}

/// The first page. Returns its verdict.
fn requirement(book: &mut PdfReport, plan: &Plan, maps: &[Maps]) -> String {
    let (wanted, mut is_met, mut rows) = (plan.settings.design.share, true, Vec::new());
    for maps in maps {
        let coverage = &maps.request.plan.settings.coverage;
        let Some(level) = coverage.requirement() else { continue };
        let (share, is_required) = (
            maps.first.distribution.share_at_least(level),
            matches!(coverage.metric, Metric::Rssi | Metric::SecondRssi),
        );
        is_met &= share >= wanted || !is_required;
        rows.push(vec![
            plan.storeys[maps.request.storey].name.clone(),
            coverage.band.map_or("All", Band::label).into(),
            coverage.metric.label().into(),
            with_minus(&format!("{level} {}", coverage.metric.unit())),
            format!("{:.1} %", (1e3 * share + 1e-9).floor() / 10.0),
            if !is_required {
                "For information"
            } else if share >= wanted {
                "Met"
            } else {
                "Not met"
            }
            .into(),
        ]);
    }
    let (level, percent) = (plan.settings.coverage.required_dbm, rounded(100.0 * wanted, 1));
    let verdict = with_minus(&format!(
        "The requirement of {level} dBm over {percent} % of the area is {}",
        if is_met { "met" } else { "not met" }
    ));
    book.verdict(&verdict, is_met);
    book.heading("Coverage");
    let (client, units) = (&plan.settings.client, plan.settings.editor.units);
    book.paragraph(&format!(
        "Predicted for a {} at a height of {}. Airtime assumes {} users on each storey who ask for {} Mbit/s each. {}",
        client.profile.label().to_lowercase(),
        units.format(plan.settings.coverage.height_m),
        client.users,
        client.demand_mbit_per_s,
        if plan.calibration.is_some() {
            "The model is calibrated against a site survey."
        } else {
            "The model has not been calibrated on site."
        }
    ));
    book.table(&["Storey", "Band", "Measure", "Level", "Area at that level", "Result"], &rows);
    verdict
}

fn access_points(book: &mut PdfReport, plan: &Plan) {
    let units = plan.settings.editor.units;
    let rows = plan.transmitters().map(|(id, it)| {
        let channel =
            Band::of(it.frequency_mhz).map_or("–".into(), |band| band.primary_channel(it.spectrum()).to_string());
        let aim = if plan.antenna_of(it).has_beam() {
            format!("{}°, tilt {}°", rounded(it.azimuth_deg, 0), rounded(it.tilt_deg, 0))
        } else {
            "–".into()
        };
        let state = if it.neighbour {
            "Neighbour"
        } else if it.enabled {
            "On"
        } else {
            "Off"
        };
        let radio = [
            band_name(it.frequency_mhz),
            channel,
            format!("{} MHz", it.width_mhz),
            with_minus(&format!("{} dBm", rounded(it.power_dbm, 1))),
        ];
        let place = it.position.to_array().map(|m| with_minus(&units.format(m)));
        [
            &[it.name.clone(), plan.storeys[id.storey].name.clone()][..],
            &place,
            &radio,
            &[it.antenna.label().into(), aim, state.into()],
        ]
        .concat()
    });
    book.heading("Access points");
    book.table(
        &["Name", "Storey", "x", "y", "Height", "Band", "Channel", "Width", "Power", "Antenna", "Aim", "State"],
        &rows.collect::<Vec<_>>(),
    );
}

fn wall_types(book: &mut PdfReport, plan: &Plan) {
    let rows = Building::new(plan).kinds.into_iter().map(|(name, kind)| {
        let layers: Vec<_> = kind.layers.iter().map(|layer| &*layer.material).collect();
        let make_up = if layers.is_empty() { "Measured loss".into() } else { layers.join(", ") };
        let loss = |band: Band| {
            let is_fitted = kind.fitted.iter().any(|it| Band::of(it.frequency_mhz) == Some(band));
            let db = plan.loss_db(&kind, band);
            format!(
                "{} dB{}",
                if db < 100.0 { format!("{db:.1}") } else { "over 100".into() },
                if is_fitted { ", calibrated" } else { "" }
            )
        };
        [
            [name.to_string(), make_up, plan.settings.editor.units.format_thickness(kind.thickness_m())],
            Band::ALL.map(loss),
        ]
        .concat()
    });
    book.heading("Wall types");
    book.table(&["Type", "Made of", "Thickness", "Loss at 2.4 GHz", "5 GHz", "6 GHz"], &rows.collect::<Vec<_>>());
}

fn calibration(book: &mut PdfReport, request: &Request, cache: &Cache, progress: &Progress) -> Result<(), JobError> {
    book.heading("Calibration");
    let Some(calibration) = &request.plan.calibration else {
        book.paragraph("This plan is not calibrated. Its walls have the losses of the table above, which may differ from the building's by several dB.");
        return Ok(());
    };
    book.paragraph(&format!(
        "RMS error against the survey, by {}. Each pair is the error with offsets alone and then calibrated, on readings that were left out of the fit.",
        calibration.solver.label()
    ));
    let rows = calibration
        .bands
        .iter()
        .map(format_errors)
        .flat_map(|(band, rows)| rows.into_iter().map(move |(test, db)| vec![band.clone(), test.into(), db]));
    book.table(&["Band", "Test", "RMS error"], &rows.collect::<Vec<_>>());
    match compare::run(request, cache, progress) {
        Ok(comparison) => book.picture(&comparison.chart.draw(""), 0.62),
        Err(JobError::Planning(_)) => {}
        Err(other) => return Err(other),
    }
    Ok(())
}
