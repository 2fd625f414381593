//! Coverage maps with their colour scales, captions and verdicts, for the window and for exported pages.

use std::sync::Arc;

use super::map_layer::MapLayer;
use super::map_page::MapPage;
use super::scale::{Scale, with_minus};
use super::{heading, margin, requirements};
use crate::plan::Plan;
use crate::plan::geometry::{Raster, Segment};
use crate::plan::settings::{Choice, Metric, Settings, SolverKind};
use crate::study::Request;
use crate::study::coverage::{Completeness, Coverage, CoverageMap, CoverageMaps, Criterion, Distribution, Methods};

/// A readout names no more of the access points that are heard.
const MAX_HEARD: usize = 5;

/// One picture's worth of a coverage study.
pub struct MapView<'a> {
    pub values: &'a Arc<Raster<f32>>,
    pub scale: Scale,
    /// The solver and what it chose.
    pub caption: String,
    pub distribution: &'a Distribution,
    /// Where the requirement is just met, unless what fails is grey.
    pub contour: Arc<[Segment]>,
    /// Between ParFlow's bricks.
    pub seams: Arc<[Segment]>,
    /// The share that meets the requirement, or the size of a difference.
    pub verdict: Option<String>,
    /// What fails, and what was not judged.
    pub remarks: Vec<String>,
    /// How far the map can be trusted, in a sentence or two. A difference has none.
    pub margin: Vec<String>,
    /// A difference has none.
    pub coverage: Option<&'a Coverage>,
}

pub fn area_name(distribution: &Distribution) -> &'static str {
    if distribution.is_indoor { "the indoor area" } else { "the map" }
}

/// A share as a percentage to one decimal, rounded down so that 100 % means everywhere.
pub fn percent_rounded_down(share: f64) -> f64 {
    (share * 1000.0 + 1e-9).floor() / 10.0
}

/// The solver of a map, and what it chose.
pub fn solver_caption(map: &CoverageMap) -> String {
    let calibrated = if map.is_calibrated { ", calibrated" } else { "" };
    let noise = map.methods.noise_db.map_or(String::new(), |db| format!(", noise {db:.1} dB"));
    match map.solver {
        SolverKind::Auto => format!("{}: {}{noise}{calibrated}", map.solver.label(), choices(map.methods)),
        solver => format!("{}, {}{noise}{calibrated}", solver.label(), map.solver_summary),
    }
}

/// What the automatic solver used: "ParFlow", or "ParFlow for 12 transmitters, ray launching for 30".
fn choices(methods: Methods) -> String {
    let all = [
        ("ParFlow", methods.without_rays),
        ("ray launching", methods.rays_alone),
        ("ParFlow with ray launching", methods.blended),
    ];
    let used: Vec<_> = all.into_iter().filter(|(_, count)| *count > 0).collect();
    if let [(only, _)] = used[..] {
        return only.into();
    }
    let mut parts = Vec::new();
    for (method, count) in used {
        let noun = match count {
            _ if !parts.is_empty() => "",
            1 => " transmitter",
            _ => " transmitters",
        };
        parts.push(format!("{method} for {count}{noun}"));
    }
    parts.join(", ")
}

/// The value at one of a map's points, whose it is, and the standard deviation of its error.
pub fn readout(coverage: &Coverage, index: usize) -> String {
    let value = coverage.values.values[index];
    let number = with_minus(&format!("{value:.1}"));
    match (coverage.metric, coverage.server_name(index).filter(|_| value.is_finite())) {
        (_, None) => "No signal".into(),
        (Metric::Requirements, _) => {
            let failing: Vec<_> = coverage.failures(index).map(Criterion::label).collect();
            if failing.is_empty() { "All met".into() } else { format!("Failing: {}", failing.join(", ")) }
        }
        (Metric::CoChannel, _) => who_is_heard(coverage, index),
        (Metric::BestServer, Some(server)) => server.into(),
        (Metric::SecondRssi, Some(server)) => format!("{number} dBm, after {server}"),
        (metric, Some(server)) => match coverage.sigma_db(index).filter(|_| metric.follows_signal()) {
            Some(sigma_db) => format!("{number} {} from {server}, σ {sigma_db:.1} dB", metric.unit()),
            None => format!("{number} {} from {server}", metric.unit()),
        },
    }
}

/// "3 on channel 36: AP 1 −52 dBm, AP 7 −78 dBm, …". Storeys are named where they differ.
fn who_is_heard(coverage: &Coverage, index: usize) -> String {
    let Some((channel, heard)) = coverage.heard(index) else { return String::new() };
    let is_one_storey = heard.iter().all(|other| other.storey_name == heard[0].storey_name);
    let mut names = Vec::new();
    for one in heard.iter().take(MAX_HEARD) {
        let storey = if is_one_storey { String::new() } else { format!(" on {}", one.storey_name) };
        let whose = if one.is_neighbour { " (a neighbour's)" } else { "" };
        names.push(format!("{}{whose}{storey} {} dBm", one.name, with_minus(&format!("{:.0}", one.signal_dbm))));
    }
    let more = if heard.len() > MAX_HEARD { ", …" } else { "" };
    format!("{} on channel {channel}: {}{more}", heard.len(), names.join(", "))
}

/// What a place must have to count on a map whose required level is this.
fn condition(settings: &Settings, level: f64) -> String {
    let coverage = &settings.coverage;
    if coverage.metric != Metric::Chance {
        let second = if coverage.metric == Metric::SecondRssi { "a second signal of " } else { "" };
        return format!("{second}{level} {} or more", coverage.metric.unit());
    }
    let second = if settings.design.second { " and a second signal" } else { "" };
    format!("{} dBm{second} with {level} % confidence", coverage.required_dbm)
}

impl<'a> MapView<'a> {
    pub fn first(maps: &'a CoverageMaps) -> Self {
        Self::of(maps, &maps.first)
    }

    /// The other solver's map, in a comparison.
    pub fn second(maps: &'a CoverageMaps) -> Option<Self> {
        Some(Self::of(maps, &maps.comparison.as_ref()?.second))
    }

    /// The first map less the second, in a comparison.
    pub fn difference(maps: &'a CoverageMaps) -> Option<Self> {
        let comparison = maps.comparison.as_ref()?;
        let metric = maps.first.coverage.metric;
        let first = maps.first.solver.label();
        let second = comparison.second.solver.label();
        let unit = if metric.is_in_db() { "dB" } else { metric.unit() };
        let verdict = comparison.distribution.mean_and_rms().map(|[mean, rms]| {
            let figures = with_minus(&format!("mean {mean:+.1} {unit}, RMS {rms:.1} {unit}"));
            format!("{first} less {second}: {figures} over {}", area_name(&comparison.distribution))
        });
        Some(Self {
            values: &comparison.difference,
            scale: Scale::of_difference(metric),
            caption: format!("{first} − {second}"),
            distribution: &comparison.distribution,
            contour: Arc::default(),
            seams: Arc::default(),
            verdict,
            remarks: Vec::new(),
            margin: Vec::new(),
            coverage: None,
        })
    }

    /// What a file shows: the difference if there is one.
    pub fn exported(maps: &'a CoverageMaps) -> Self {
        Self::difference(maps).unwrap_or_else(|| Self::first(maps))
    }

    fn of(maps: &CoverageMaps, map: &'a CoverageMap) -> Self {
        let settings = &maps.request.plan.settings.coverage;
        let mut verdict = settings.requirement().map(|level| {
            let percent = percent_rounded_down(map.distribution.share_at_least(level));
            let area = area_name(&map.distribution);
            with_minus(&format!("{percent:.1} % of {area} has {}", condition(&maps.request.plan.settings, level)))
        });
        let mut remarks = Vec::new();
        if let Some(judged) = map.coverage.verdict() {
            verdict = Some(requirements::headline(judged));
            remarks = requirements::details(judged);
            remarks.extend(requirements::gaps(judged, &maps.request.plan.storeys[maps.request.storey]));
        } else if settings.metric == Metric::CoChannel {
            let [any, second, third] = [1.0, 2.0, 3.0].map(|count| map.distribution.share_at_least(count));
            let [alone, with_one] = [any - second, second - third].map(percent_rounded_down);
            let area = area_name(&map.distribution);
            verdict = Some(format!(
                "{alone:.1} % of {area} has its channel to itself, and {with_one:.1} % shares it with one"
            ));
        }
        let solver = match maps.completeness {
            Completeness::Partial => format!("{}, still filling in", map.solver.label()),
            Completeness::Draft => format!("{}, refining", solver_caption(map)),
            Completeness::Preview | Completeness::Final => solver_caption(map),
        };
        let left_out = match maps.left_out {
            0 => String::new(),
            1 => "; 1 distant transmitter left out".into(),
            count => format!("; {count} distant transmitters left out"),
        };
        Self {
            values: &map.coverage.values,
            scale: Scale::of_map(&maps.request.plan),
            caption: solver + &left_out,
            distribution: &map.distribution,
            contour: if maps.request.plan.settings.map.grey_failing { Arc::default() } else { map.contour.clone() },
            seams: map.seams.clone(),
            verdict,
            remarks,
            margin: margin::of_map(map.interval, settings.metric),
            coverage: Some(&map.coverage),
        }
    }

    /// Its colours, as they lie over the storey of `maps` in a plan.
    pub fn layer(&self, maps: &CoverageMaps, plan: &Plan) -> MapLayer {
        MapLayer::opaque(self.values.clone(), self.scale.clone()).on_storey(
            plan,
            maps.request.storey,
            maps.counted.as_ref(),
        )
    }

    /// The verdict and the margin, a line each.
    pub fn summary(&self) -> Vec<String> {
        self.verdict.iter().chain(&self.remarks).chain(&self.margin).cloned().collect()
    }
}

/// The exported view as a page.
pub fn page(maps: &CoverageMaps) -> MapPage<'_> {
    let view = MapView::exported(maps);
    let Request { plan, storey, .. } = &maps.request;
    let difference = if maps.comparison.is_some() { ": the difference between two methods" } else { "" };
    let page = MapPage::new(plan, *storey, &(heading::title(maps) + difference));
    MapPage {
        verdict: view.summary(),
        footnote: heading::footnote(maps, &view.caption),
        contour: view.contour.clone(),
        seams: view.seams.clone(),
        ..page.with_layer(view.layer(maps, plan)).with_servers(&maps.servers)
    }
}
