//! The report's summary: what passes, what fails where, and how sure that is.

use glam::DVec2;

use super::flow::{Flow, WIDTH};
use super::thumbnail;
use super::verdict::{Judgement, Test};
use crate::figure::coverage::percent_rounded_down;
use crate::figure::scale::with_minus;
use crate::plan::Plan;
use crate::plan::geometry::encloses;
use crate::plan::settings::{Metric, Units};
use crate::plan::shapes::METRES_PER_FOOT;
use crate::solve::map_bounds;
use crate::study::coverage::{Criterion, Gap};
use crate::study::report::Report;
use crate::text::{counted, enumeration};

/// Of each map, so many gaps are named, down to this size.
const MAX_GAPS: usize = 4;
const MIN_GAP_M2: f64 = 1.0;
/// With more tests than this, the gaps of a map share a line.
const MAX_TESTS_IN_FULL: usize = 2;
/// What is left of the page is filled by a map, if it is this high.
const MIN_THUMBNAIL_HEIGHT: f64 = 130.0;

pub fn write(flow: &mut Flow, report: &Report, judgement: &Judgement) {
    let plan = &*report.request.plan;
    flow.section("Summary");
    flow.verdict(&judgement.headline(plan, true), judgement.is_met);
    let count = plan.schedule().iter().filter(|entry| entry.device.is_enabled()).count();
    let design =
        format!("The design has {} on {}.", counted(count, "access point"), counted(plan.storeys.len(), "storey"));
    flow.paragraph(&[&[design], &judgement.definitions[..]].concat().join(" "));
    for remark in &judgement.remarks {
        flow.paragraph(remark);
    }
    let row = |test: &Test| {
        vec![
            plan.storeys[test.maps.request.storey].name.clone(),
            test.asked.clone(),
            format!("{:.1} %", percent_rounded_down(test.share)),
            test.failing.clone(),
            if test.is_met { "Met" } else { "Not met" }.into(),
        ]
    };
    let headings = ["Storey", "Requirement", "Area that passes", "What fails, and over how much", "Result"];
    flow.table(&headings, &Vec::from_iter(judgement.tests.iter().map(row)));

    let gaps = gaps(judgement);
    if !gaps.is_empty() {
        flow.heading(if judgement.is_met { "The weak spots that remain" } else { "What fails where" });
        for gap in gaps {
            flow.item(&gap);
        }
    }
    flow.heading("How sure this is");
    flow.paragraph(&[judgement.margin.clone(), certainty(report)].concat().join(" "));

    let worst = judgement.tests.iter().min_by(|a, b| a.share.total_cmp(&b.share));
    if let Some(Test { maps, asked, .. }) = worst.filter(|_| flow.room() > MIN_THUMBNAIL_HEIGHT + 40.0) {
        let key = match (maps.first.coverage.metric, plan.settings.map.grey_failing) {
            (Metric::Requirements, _) => "green passes",
            (_, true) => "grey fails",
            (_, false) => "the white line is where it is just met",
        };
        flow.heading(&format!("{} against {asked}: {key}", plan.storeys[maps.request.storey].name));
        flow.picture(&thumbnail(maps, DVec2::new(WIDTH, flow.room())), 0.0);
    }
}

/// The largest gaps of each map, in sentences.
fn gaps(judgement: &Judgement) -> Vec<String> {
    let mut sentences = Vec::new();
    for tests in judgement.tests.chunk_by(|a, b| std::ptr::eq(a.maps, b.maps)) {
        let Test { maps, asked, .. } = &tests[0];
        let (plan, storey) = (&*maps.request.plan, maps.request.storey);
        let mut named = maps.gaps();
        if tests.iter().all(|test| test.share == 0.0) {
            let cause =
                named.first().map(cause).filter(|cause| !cause.is_empty()).map(|cause| format!("; most{cause}"));
            sentences.push(format!(
                "{}: no part of it passes {asked}{}.",
                plan.storeys[storey].name,
                cause.unwrap_or_default()
            ));
            continue;
        }
        let count = named.iter().take(MAX_GAPS).filter(|gap| gap.area_m2 >= MIN_GAP_M2).count();
        let rest_m2: f64 = named.drain(count..).map(|gap| gap.area_m2).sum();
        let mut parts = Vec::from_iter(named.iter().map(|gap| describe(plan, storey, gap)));
        if rest_m2 >= MIN_GAP_M2 {
            parts.push(format!("{} in smaller patches", area(plan, rest_m2)));
        }
        let under = if maps.first.coverage.metric == Metric::Requirements {
            String::new()
        } else {
            format!(", short of {asked}")
        };
        if judgement.tests.len() > MAX_TESTS_IN_FULL && !parts.is_empty() {
            parts = vec![parts.join("; ")];
        }
        sentences.extend(parts.iter().map(|part| format!("{}{under}: {part}.", plan.storeys[storey].name)));
    }
    sentences
}

fn area(plan: &Plan, area_m2: f64) -> String {
    match plan.settings.editor.units {
        Units::Metric => format!("{area_m2:.0}\u{a0}m²"),
        Units::Imperial => format!("{:.0}\u{a0}ft²", area_m2 / METRES_PER_FOOT.powi(2)),
    }
}

fn cause(gap: &Gap) -> &'static str {
    match gap.criterion {
        None => "",
        Some(Criterion::Signal) => " has too weak a signal",
        Some(Criterion::SecondSignal) => " lacks a second access point",
        Some(Criterion::ThirdSignal) => " lacks a third access point",
        Some(Criterion::Snr) => " has too little signal over the noise",
        Some(Criterion::Rate) => " has too low a data rate",
        Some(Criterion::CoChannel) => " hears too many access points on one channel",
    }
}

/// "12 m² at the top right (Study) has too weak a signal".
fn describe(plan: &Plan, storey: usize, gap: &Gap) -> String {
    let bounds = map_bounds(plan, storey);
    let third = (3.0 * (gap.place - bounds.min) / bounds.size()).clamp(DVec2::ZERO, DVec2::splat(2.0));
    let part = [
        ["at the bottom left", "at the bottom", "at the bottom right"],
        ["at the left", "in the middle", "at the right"],
        ["at the top left", "at the top", "at the top right"],
    ][third.y as usize][third.x as usize];

    let content = &plan.storeys[storey];
    let zone = || {
        content
            .zones
            .iter()
            .rfind(|zone| zone.profile.is_some() && !zone.name.is_empty() && encloses(&zone.outline, gap.place))
    };
    let nearest = || {
        let own = plan.schedule().into_iter().filter(|entry| entry.storey == storey && entry.device.is_enabled());
        let distance_m = |position: glam::DVec3| position.truncate().distance(gap.place);
        let nearest = own.min_by(|a, b| distance_m(a.device.position()).total_cmp(&distance_m(b.device.position())))?;
        Some(format!("nearest to {}", nearest.device.name()))
    };
    let landmark = content.room_at(gap.place).or_else(|| Some(&zone()?.name)).map(Into::into).or_else(nearest);
    let landmark = landmark.map(|name| format!(" ({name})")).unwrap_or_default();
    format!("{} {part}{landmark}{}", area(plan, gap.area_m2), cause(gap))
}

fn certainty(report: &Report) -> Vec<String> {
    let plan = &*report.request.plan;
    let mut sentences = vec![match plan.calibration {
        Some(_) => "The model is calibrated against a site survey.".to_owned(),
        None => "The model has not been calibrated on site.".into(),
    }];
    if plan.settings.coverage.has_margin() {
        sentences
            .push("A place passes only where its chance of having the signal is at least the confidence above.".into());
        return sentences;
    }
    sentences.push("The verdict has no margin: a place that just passes is as likely to fail on site.".into());
    let chances = Vec::from_iter(report.maps.iter().filter(|maps| maps.first.coverage.metric == Metric::Chance));
    let mut by_band = Vec::new();
    for first in chances.iter().filter(|maps| maps.request.storey == chances[0].request.storey) {
        let coverage = &first.request.plan.settings.coverage;
        let alike = chances.iter().filter(|maps| maps.request.plan.settings.coverage.band == coverage.band);
        let least =
            alike.map(|maps| maps.first.distribution.share_at_least(100.0 * coverage.confidence)).fold(1.0, f64::min);
        let band = coverage.band.map(|band| format!(" at {}", band.label())).unwrap_or_default();
        by_band.push(with_minus(&format!(
            "{:.0} % of the area has {} dBm{band}",
            percent_rounded_down(least).floor(),
            coverage.required_dbm
        )));
    }
    let storey = if plan.storeys.len() > 1 { ", on the storey that has least" } else { "" };
    sentences.push(format!("With a margin that holds nine times in ten, {}{storey}.", enumeration(&by_band)));
    sentences
}
