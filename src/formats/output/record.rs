//! The record in an export: the command-line options that would compute it again from its plan.

use std::fmt::{self, Display};

use crate::figure::view3d::Scene;
use crate::plan::Plan;
use crate::plan::settings::multicast::Arena;
use crate::plan::settings::{Metric, Settings, SolverKind, WaveScene, overrides};
use crate::solve::registry::ConfiguredSolver;
use crate::study::Request;
use crate::study::area::{AreaStudy, Origin};
use crate::study::circuit::CircuitStudy;
use crate::study::coverage::CoverageMaps;
use crate::study::link::Links;
use crate::study::mac::layout::Layout;
use crate::study::mac::multicast::experiment::{Findings, Multicast};
use crate::study::mac::network::Network;
use crate::study::measured::MeasuredMap;
use crate::study::placement::BestPlace;
use crate::study::simplified::SimplifiedFit;
use crate::study::survey::SurveyComparison;
use crate::study::sweep::{Region, Sweep};
use crate::study::terrain::TerrainStudy;
use crate::study::wall_fit::WallFit;
use crate::study::waves::{AnimationRequest, Still};
use crate::text::{rounded, word};

/// A setting that is longer than this, such as a terrain profile of many points, is left to the plan.
const MAX_SETTING_LENGTH: usize = 2000;

pub struct Record<'a> {
    settings: &'a Settings,
    options: Vec<String>,
    /// Whole sections, or single settings as `section.key`.
    names: Vec<String>,
}

impl<'a> Record<'a> {
    pub(super) fn new(settings: &'a Settings) -> Self {
        Self { settings, options: Vec::new(), names: Vec::new() }
    }

    /// The solver with its settings, the storey, the transmitter or else the band, and the height.
    fn of(request: &'a Request) -> Self {
        let plan = &request.plan;
        let record = Self::of_storey(request).option("height", plan.settings.coverage.height_m);
        match request.transmitter {
            Some(id) => record.option("tx", &plan.transmitter(id).name),
            None => record.sections(&["coverage.band"]),
        }
    }

    fn of_storey(request: &'a Request) -> Self {
        let plan = &request.plan;
        Self::new(&plan.settings).solver(request.solver).option("storey", &plan.storeys[request.storey].name)
    }

    /// For `mac` and `multicast`, which have neither `--height` nor `--tx`.
    fn of_network(request: &'a Request) -> Self {
        Self::of_storey(request).sections(&["coverage.height_m", "coverage.band"])
    }

    fn flag(mut self, name: &str) -> Self {
        self.options.push(format!("--{name}"));
        self
    }

    fn option(mut self, name: &str, value: impl Display) -> Self {
        self.options.push(format!("--{name} {}", quoted(&value.to_string())));
        self
    }

    pub(super) fn solver(self, solver: SolverKind) -> Self {
        self.solver_option("solver", solver)
    }

    fn solver_option(mut self, name: &str, solver: SolverKind) -> Self {
        self.names.extend(ConfiguredSolver::new(solver, self.settings).setting_names());
        self.option(name, word(solver))
    }

    pub(super) fn sections(mut self, names: &[&str]) -> Self {
        self.names.extend(names.iter().map(ToString::to_string));
        self
    }

    /// The settings that the result depends on, as `--set` takes them.
    fn settings(&self) -> Vec<String> {
        let is_named = |setting: &str| {
            let after = |name: &String| setting.strip_prefix(name.as_str());
            self.names.iter().filter_map(after).any(|rest| rest.starts_with(['.', '=']))
        };
        let mut settings = overrides::list(self.settings);
        settings.retain(|setting| is_named(setting) && setting.len() < MAX_SETTING_LENGTH);
        settings
    }
}

impl Display for Record<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Wavefloor {}:", env!("CARGO_PKG_VERSION"))?;
        for option in &self.options {
            write!(out, " {option}")?;
        }
        for setting in self.settings() {
            write!(out, " --set {}", quoted(&setting))?;
        }
        Ok(())
    }
}

/// As one word of a POSIX shell.
fn quoted(text: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "-_.,=+:/".contains(letter);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.into()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

pub fn coverage(maps: &CoverageMaps) -> String {
    let mut record = Record::of(&maps.request).sections(&["coverage", "client", "map"]);
    if maps.first.coverage.metric == Metric::Chance {
        record = record.sections(&["design.second"]);
    }
    if maps.first.coverage.metric == Metric::Requirements {
        record = record.sections(&["design.profile", "design.share", "design.second"]);
    }
    if let Some(comparison) = &maps.comparison {
        record = record.solver_option("against", comparison.second.solver);
    }
    record.to_string()
}

/// The camera is given by its angles alone.
pub fn view3d(request: &Request, scene: &Scene, has_maps: bool) -> String {
    let mut record = if has_maps {
        Record::of(request).sections(&["coverage", "client", "map.colours", "map.steps", "map.grey_failing"])
    } else {
        Record::new(&request.plan.settings)
            .flag("no-heatmap")
            .option("storey", &request.plan.storeys[request.storey].name)
    };
    record = record
        .option("azimuth", rounded(scene.view.camera.azimuth_deg, 1))
        .option("elevation", rounded(scene.view.camera.elevation_deg, 1))
        .option("spread", scene.spread_m())
        .option("walls", word(scene.options.walls))
        .option("show", word(scene.options.storeys));
    if let Some(line) = scene.options.slice {
        let ends = [line.from.x, line.from.y, line.to.x, line.to.y].map(|metres| rounded(metres, 3));
        record = record.flag(&format!("slice={}", ends.join(",")));
        if !scene.options.cuts_away {
            record = record.flag("keep-front");
        }
    }
    record.to_string()
}

pub fn best_place(map: &BestPlace) -> String {
    Record::of(&map.request).sections(&["coverage", "client", "design"]).to_string()
}

pub fn survey(comparison: &SurveyComparison) -> String {
    Record::of(&comparison.request).to_string()
}

pub fn measured(map: &MeasuredMap) -> String {
    let Request { plan, storey, .. } = &map.request;
    let mut record = Record::new(&plan.settings).option("storey", &plan.storeys[*storey].name);
    if let Some(name) = &map.source {
        record = record.option("from", name);
    }
    record.option("reach", map.reach_m).sections(&["coverage.band", "coverage.required_dbm"]).to_string()
}

pub fn area(area: &AreaStudy) -> String {
    let record = Record::of(&area.request).sections(&["channel"]);
    match &area.origin {
        Origin::Solved(_) => record.to_string(),
        Origin::Measured(table) => record.option("sweeps", table).to_string(),
    }
}

/// With the transmitter that a study of one transmitter takes, whether or not it was chosen.
fn with_primary_transmitter(request: &Request) -> Request {
    Request { transmitter: request.primary_transmitter().ok(), ..request.clone() }
}

pub fn sweep(sweep: &Sweep) -> String {
    let request = with_primary_transmitter(&sweep.request);
    let mut record = Record::of(&request).sections(&["channel"]);
    if sweep.spec.region == Region::Route {
        record = record.flag("route");
    }
    for variation in &sweep.spec.variations {
        record = record.option("vary", format!("{}={}", variation.variable, variation.values.join(",")));
    }
    record.to_string()
}

pub fn animation(animation: &AnimationRequest) -> String {
    let request = with_primary_transmitter(&animation.request);
    let settings = &request.plan.settings;
    let record = match animation.scene {
        WaveScene::Terrain => Record::new(settings).sections(&["terrain"]),
        WaveScene::Tunnel => Record::new(settings).sections(&["tunnel"]),
        WaveScene::Floor | WaveScene::AlongX | WaveScene::AlongY => Record::of(&request).sections(&["channel.route"]),
    };
    record.sections(&["waves"]).to_string()
}

pub fn still(stills: &[Still]) -> String {
    let against = stills.iter().skip(1).map(|other| format!(" --against {}", word(other.animation.request.solver)));
    let at = format!(" --at-ns {}", rounded(1e9 * stills[0].time_s, 3));
    [animation(&stills[0].animation), at].into_iter().chain(against).collect()
}

pub fn link(links: &Links) -> String {
    Record::of(&links.request).sections(&["channel"]).to_string()
}

/// Of what follows from the plan's materials alone.
pub fn materials(plan: &Plan) -> String {
    Record::new(&plan.settings).flag("chart").to_string()
}

pub fn network(network: &Network) -> String {
    let mut record = match network.layout {
        Layout::Building(_) => Record::of_network(&network.request),
        Layout::Single | Layout::Hexagons => Record::new(&network.request.plan.settings),
    };
    if let Some(preset) = network.preset {
        record = record.option("figure", word(preset));
    }
    record.sections(&["mac"]).to_string()
}

pub fn multicast(multicast: &Multicast) -> String {
    let settings = &multicast.request.plan.settings;
    let record = match (&multicast.findings, settings.multicast.arena) {
        (Findings::Preset(preset, _), _) => Record::new(settings).option("figure", word(*preset)),
        (Findings::Mesh { .. }, Arena::Building) => Record::of_network(&multicast.request),
        (Findings::Mesh { .. }, Arena::Square) => Record::new(settings),
    };
    record.sections(&["multicast"]).to_string()
}

pub fn terrain(study: &TerrainStudy) -> String {
    let settings = Settings { terrain: study.settings.clone(), ..Settings::default() };
    Record::new(&settings).sections(&["terrain"]).to_string()
}

pub fn wall_fit(fit: &WallFit) -> String {
    let [from, to] = fit.figures.gate_ns;
    let layers = &fit.figures.layers;
    let cole_cole = if layers.iter().any(|layer| layer.material.cole_cole.is_some()) { " --cole-cole" } else { "" };
    let version = env!("CARGO_PKG_VERSION");
    format!("Wavefloor {version}: fit-material --layers {} --gate-ns {from:.2},{to:.2}{cole_cole}", layers.len())
}

pub fn circuit(study: &CircuitStudy) -> String {
    let storages = Vec::from_iter(study.results.iter().map(|result| word(result.storage))).join(",");
    format!("Wavefloor {}: circuit {} --storage {storages}", env!("CARGO_PKG_VERSION"), word(study.circuit))
}

pub fn simplified(fit: &SimplifiedFit) -> String {
    Record::of(&fit.request).sections(&["channel.area"]).to_string()
}
