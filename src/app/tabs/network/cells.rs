//! The Cells page: how many calls the cells carry, and where they drop.

use std::sync::Arc;

use egui::{Grid, RichText, Ui};

use super::form;
use crate::app::async_result::{AsyncResult, ReducedPlan};
use crate::app::canvas::{Pane, Pointer};
use crate::app::chart;
use crate::app::tabs::study_input::StudyInput;
use crate::app::tabs::{NO_TRANSMITTER, has_transmitter};
use crate::app::theme::{self, GAP, icon};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{choice, heading, icon_button, note, pick, warnings};
use crate::app::workers::{Job, Pool};
use crate::figure::charts::{self, mac::Plot, mac::Shown};
use crate::figure::map_page::PointMap;
use crate::figure::plot_export::PlotExport;
use crate::formats::output::record;
use crate::plan::Plan;
use crate::plan::settings::mac::CellLayout;
use crate::plan::settings::{Choice, SolverKind};
use crate::progress::Progress;
use crate::simulator::Cache;
use crate::study::mac::experiment::Method;
use crate::study::mac::network::{self, Network, NetworkSpec};
use crate::study::mac::presets::{LoadRange, Preset};

const FRAMES_PER_S: f64 = 12.0;

#[derive(Clone, PartialEq)]
pub struct NetworkJob {
    input: StudyInput,
    preset: Option<Preset>,
}

impl Job for NetworkJob {
    type Output = Network;

    fn label(&self) -> Option<&'static str> {
        Some("Simulating")
    }

    fn run(
        self,
        cache: &Cache,
        progress: &Progress,
        on_partial: &dyn Fn(Self::Output),
    ) -> anyhow::Result<Self::Output> {
        let spec = NetworkSpec { preset: self.preset, method: None, span: LoadRange::Curve };
        Ok(network::run(&self.input.simulator(cache), self.input.selection, spec, progress, Some(on_partial))?)
    }
}

#[derive(Default)]
pub struct CellsPage {
    preset: Option<Preset>,
    solver: SolverKind,
    plot: Plot,
    pub study: AsyncResult<NetworkJob>,
    /// What a study without a building gets.
    settings_alone: ReducedPlan,
    /// Whose frame and terminals are shown, among the simulated curves.
    curve: usize,
    frame: f64,
    is_paused: bool,
    /// What the canvas shows.
    terminals: Option<Arc<PointMap>>,
}

impl CellsPage {
    pub fn is_in_building(&self, plan: &Plan) -> bool {
        self.preset.is_none() && plan.settings.mac.layout == CellLayout::Building
    }

    pub fn update(&mut self, cx: &ViewContext, pool: &mut Pool) {
        let input = if self.is_in_building(&cx.plan) {
            // Terminals stand on all storeys, so the one in view is no part of the question.
            StudyInput { selection: Default::default(), ..StudyInput::new(cx, self.solver, None) }
        } else {
            StudyInput::of_section(cx, &mut self.settings_alone, |from, to| to.mac = from.mac.clone())
        };
        self.study.follow(NetworkJob { input, preset: self.preset }, pool);
    }

    fn shown(&self, network: &Network, cx: &ViewContext) -> Shown {
        let curve = if self.curve < charts::mac::simulated(network).count() { self.curve } else { 0 };
        Shown { curve, storey: cx.storey, frame: self.frame as usize }
    }

    pub fn pane(&mut self, cx: &ViewContext) -> Pane {
        let network = self.study.result.as_ref();
        let found = network.and_then(|network| charts::mac::plot(network, Plot::Terminals, self.shown(network, cx)));
        self.terminals = if let Some(PlotExport::Dots(point_map)) = found { Some(point_map) } else { None };
        let message = (!has_transmitter(&cx.plan)).then(|| NO_TRANSMITTER.into());
        Pane {
            message,
            ..self
                .terminals
                .as_deref()
                .map(|terminals| Pane::point_map(terminals, self.study.is_stale))
                .unwrap_or_default()
        }
    }

    pub fn point_at(&self, pointer: Pointer, cx: &mut ViewContext) {
        if let Some(dot) = self.terminals.as_ref().and_then(|point_map| point_map.near(pointer.at, pointer.reach_m)) {
            cx.readout = format!("This terminal loses {:.2} % of its packets", dot.value);
        }
    }

    pub fn plots(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        ui.horizontal(|ui| {
            for &plot in Plot::ALL {
                ui.selectable_value(&mut self.plot, plot, plot.label());
            }
            if self.plot == Plot::Frame {
                self.transport(ui);
            }
        });
        let is_held = self.study.prompt(ui, "Simulate");
        let Some(network) = self.study.result.clone() else { return };
        self.study.dim_if_stale(ui);
        match charts::mac::plot(&network, self.plot, self.shown(&network, cx)) {
            Some(PlotExport::Chart(chart)) => {
                if self.plot == Plot::Frame && !self.is_paused {
                    self.frame += FRAMES_PER_S * f64::from(ui.input(|input| input.unstable_dt).min(0.2));
                    ui.ctx().request_repaint_after_secs(1.0 / FRAMES_PER_S as f32);
                }
                chart::titled(ui, &chart, || record::network(&network), cx);
            }
            Some(dots) => {
                ui.label("Each dot on the plan is a terminal, coloured by the share of its packets that it loses.");
                chart::export_menu(ui, &dots, || record::network(&network), cx);
            }
            None if is_held => {}
            None if self.study.is_working() => {
                ui.weak("Simulating…");
            }
            None => {
                ui.weak(format!("This plot needs {}.", self.plot.needs()));
            }
        }
    }

    fn transport(&mut self, ui: &mut Ui) {
        let (glyph, name) = if self.is_paused { (icon::PLAY, "Play frames") } else { (icon::PAUSE, "Pause frames") };
        self.is_paused ^= icon_button(ui, glyph, name).on_hover_text(name).clicked();
        if icon_button(ui, icon::STEP, "Next frame").on_hover_text("Next frame").clicked() {
            self.frame += 1.0;
            self.is_paused = true;
        }
    }

    pub fn inspector(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        heading(ui, "Calls");
        let before = self.preset;
        let presets = [None].into_iter().chain(Preset::ALL.iter().copied().map(Some));
        pick(
            ui,
            "Study",
            "Your own settings, or a figure of Kondylis's dissertation",
            &mut self.preset,
            presets,
            |preset| preset.map_or("My settings", Choice::label).into(),
        );
        if self.preset != before {
            self.plot = self.preset.map(Plot::of).unwrap_or_default();
        }
        if self.preset.is_none() {
            cx.settings_form(ui, form::basics);
        }
        if self.is_in_building(&cx.plan) {
            choice(ui, "Gains by", "The solver that links terminals and transmitters", &mut self.solver);
        }
        if self.preset.is_some() {
            cx.settings_form(ui, |ui, form| form.field(ui, "mac.reading"));
        }
        if let Some(network) = self.study.fresh() {
            let names = Vec::from_iter(charts::mac::simulated(&network).map(|curve| &curve.case.name));
            if names.len() > 1 {
                self.curve = self.shown(&network, cx).curve;
                let tip = "Whose frame and terminals are shown";
                pick(ui, "Details of", tip, &mut self.curve, 0..names.len(), |&index| names[index].clone());
            }
            results(ui, &network);
        }
        ui.add_space(0.5 * GAP);
        cx.settings_form(ui, |ui, form| form::details(ui, form, self.preset.is_some()));
    }
}

fn results(ui: &mut Ui, network: &Network) {
    let table = |ui: &mut Ui, title: String, rows: Vec<(&String, Method, String)>| {
        if rows.is_empty() {
            return;
        }
        heading(ui, &title);
        Grid::new(title).min_row_height(18.0).min_col_width(100.0).show(ui, |ui| {
            for (case, method, value) in rows {
                ui.weak(if method == Method::Analysis { format!("{case}, analysis") } else { case.clone() });
                ui.label(RichText::new(value).font(theme::bold(13.0)));
                ui.end_row();
            }
        });
    };
    let capacities = network.capacities();
    let figures = network.figures();
    let target = capacities.first().map_or(0.0, |capacity| 100.0 * capacity.target_loss) as f32;
    table(
        ui,
        format!("Capacity at {target} % loss"),
        capacities
            .iter()
            .map(|capacity| (&capacity.case, capacity.method, charts::mac::format_capacity(capacity)))
            .collect(),
    );
    let load = network.settings().terminals;
    let at_load = || figures.iter().filter(|point| point.terminals == load);
    let losses = at_load().map(|point| {
        let percent = 100.0 * point.loss_probability;
        // Two significant figures, down to a packet in a million.
        let decimals = (1.0 - percent.log10().floor()).clamp(2.0, 4.0) as usize;
        let half = point.loss_interval.map(|[_, high]| format!(" ± {:.decimals$}", 100.0 * high - percent));
        (&point.case, point.method, format!("{percent:.decimals$}{} %", half.unwrap_or_default()))
    });
    table(ui, format!("Loss at {load} per cell"), losses.collect());
    let detailed = if network.preset.is_none() { at_load().collect() } else { Vec::new() };
    for point in detailed {
        if let Some(packets) = point.packets {
            let fates = format!(
                "{} delivered, {} dropped waiting, {} lost to interference or noise",
                packets.delivered, packets.dropped, packets.lost
            );
            note(ui, format!("{}: of {} packets, {fates}, {} queued.", point.case, packets.generated, packets.queued));
        }
        if let Some(link) = point.link {
            let good = link.good_to_good;
            let bad = link.bad_to_bad;
            note(ui, format!("By the analysis, a link stays good with a chance of {good:.3}, and bad with {bad:.3}."));
        }
    }
    heading(ui, "Terms");
    for sentence in charts::mac::terms(network) {
        note(ui, sentence);
    }
    warnings(ui, &network.warnings, 3);
}
