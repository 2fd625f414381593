//! The Network tab: how many calls the cells carry and where they drop, and multicast without cells.

mod form;
mod multicast;

use std::sync::Arc;

use egui::{Grid, RichText, Ui};

use super::async_result::{AsyncResult, Snapshot, State};
use super::{NO_TRANSMITTER, Pane};
use crate::app::canvas::Pointer;
use crate::app::chart;
use crate::app::theme::{self, GAP, icon};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{choice, heading, icon_button, note, pages, pick, warning};
use crate::figure::map_page::PointMap;
use crate::formats::plot_export::PlotExport;
use crate::jobs::network::{Network, NetworkJob, Plot};
use crate::jobs::pool::{Event, Lane, Pool};
use crate::jobs::{Job, Outcome, Request};
use crate::plan::Plan;
use crate::plan::settings::mac::{CellLayout, MacSettings};
use crate::plan::settings::{Choice, SolverKind};
use crate::study::mac::experiment::Method;
use crate::study::mac::presets::{Preset, Span};

const FRAMES_PER_S: f64 = 12.0;

#[derive(PartialEq)]
pub struct Question {
    settings: MacSettings,
    preset: Option<Preset>,
    building: Option<(Snapshot, SolverKind)>,
}

#[derive(Default)]
pub struct NetworkTab {
    is_ad_hoc: bool,
    pub multicast: multicast::MulticastPage,
    preset: Option<Preset>,
    solver: SolverKind,
    plot: Plot,
    pub watch: AsyncResult<Question, Network>,
    frame: f64,
    is_paused: bool,
    /// What the canvas shows.
    terminals: Option<Arc<PointMap>>,
}

impl NetworkTab {
    pub fn has_canvas(&self, plan: &Plan) -> bool {
        !self.is_ad_hoc && self.preset.is_none() && plan.settings.mac.layout == CellLayout::Building
    }

    pub fn follow(&mut self, plan: &Arc<Plan>, storey: usize, pool: &mut Pool) {
        if self.is_ad_hoc {
            return self.multicast.follow(plan, storey, pool);
        }
        let (preset, solver) = (self.preset, self.solver);
        let building = self.has_canvas(plan).then(|| (Snapshot(plan.clone()), solver));
        self.watch.follow(
            Question { settings: plan.settings.mac.clone(), preset, building },
            Lane::Network,
            pool,
            |time_budget_s| {
                let request = Request { plan: plan.clone(), solver, storey, transmitter: None };
                Job::Network(NetworkJob {
                    request,
                    preset,
                    method: None,
                    span: Span::Curve,
                    time_budget_s: Some(time_budget_s),
                })
            },
        );
    }

    pub fn on_event(&mut self, event: Event) {
        self.watch
            .on_event(event, |outcome| if let Outcome::Network(network) = outcome { Some(network) } else { None });
    }

    pub fn pane(&mut self, cx: &ViewContext) -> Pane {
        let found = self.watch.result.as_ref().and_then(|network| network.plot_export(Plot::Terminals, cx.storey, 0));
        self.terminals = if let Some(PlotExport::Dots(point_map)) = found { Some(point_map) } else { None };
        let message = cx.plan.transmitters().next().is_none().then(|| NO_TRANSMITTER.into());
        Pane {
            message,
            ..self.terminals.as_deref().map(|it| Pane::point_map(it, self.watch.is_stale)).unwrap_or_default()
        }
    }

    pub fn point_at(&self, pointer: Pointer, cx: &mut ViewContext) {
        if let Some(dot) = self.terminals.as_ref().and_then(|point_map| point_map.near(pointer.at, pointer.reach_m)) {
            cx.readout = format!("This terminal loses {:.2} % of its packets", dot.value);
        }
    }

    pub fn plots(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        if self.is_ad_hoc {
            return self.multicast.plots(ui, cx);
        }
        ui.horizontal(|ui| {
            Plot::ALL.iter().for_each(|&plot| drop(ui.selectable_value(&mut self.plot, plot, plot.label())));
            if self.plot == Plot::Frame {
                self.transport(ui);
            }
        });
        let is_held = self.watch.prompt(ui, "Simulate");
        let Some(network) = self.watch.result.clone() else { return };
        ui.multiply_opacity(if self.watch.is_stale { 0.5 } else { 1.0 });
        match network.plot_export(self.plot, cx.storey, self.frame as usize) {
            Some(PlotExport::Chart(chart)) => {
                if self.plot == Plot::Frame && !self.is_paused {
                    self.frame += FRAMES_PER_S * f64::from(ui.input(|input| input.unstable_dt).min(0.2));
                    ui.ctx().request_repaint_after_secs(1.0 / FRAMES_PER_S as f32);
                }
                chart::titled(ui, &chart, || network.record(), cx);
            }
            Some(dots) => {
                ui.label("Each dot on the plan is a terminal, coloured by the share of its packets that it loses.");
                chart::export_menu(ui, &dots, || network.record(), cx);
            }
            None if is_held => {}
            None if self.watch.state == State::Working => drop(ui.weak("Simulating…")),
            None => drop(ui.weak(format!("This plot needs {}.", self.plot.needs()))),
        }
    }

    fn transport(&mut self, ui: &mut Ui) {
        let (glyph, name) = if self.is_paused { (icon::PLAY, "Play frames") } else { (icon::PAUSE, "Pause frames") };
        self.is_paused ^= icon_button(ui, glyph, name).on_hover_text(name).clicked();
        if icon_button(ui, icon::STEP, "Next frame").on_hover_text("Next frame").clicked() {
            (self.frame, self.is_paused) = (self.frame + 1.0, true);
        }
    }

    pub fn settings(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        pages(ui, &mut self.is_ad_hoc, [(false, "Cells"), (true, "Multicast")]);
        if self.is_ad_hoc {
            return self.multicast.settings(ui, cx);
        }
        heading(ui, "Calls");
        let (before, presets) = (self.preset, [None].into_iter().chain(Preset::ALL.iter().copied().map(Some)));
        pick(
            ui,
            "Study",
            "Your own settings, or a figure of Kondylis's dissertation",
            &mut self.preset,
            presets,
            |it| it.map_or("My settings", Choice::label).into(),
        );
        if self.preset != before {
            self.plot = self.preset.map(Plot::of).unwrap_or_default();
        }
        if self.preset.is_none() {
            cx.settings_form(ui, |ui, settings| form::basics(ui, &mut settings.mac));
        }
        if self.has_canvas(&cx.plan) {
            choice(ui, "Gains by", "The solver that links terminals and transmitters", &mut self.solver);
        }
        if let Some(network) = self.watch.result.as_deref().filter(|_| !self.watch.is_stale) {
            results(ui, network);
        }
        ui.add_space(0.5 * GAP);
        cx.settings_form(ui, |ui, settings| form::details(ui, &mut settings.mac, self.preset.is_none()));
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
    let (capacities, figures) = (network.capacities(), network.figures());
    let target = capacities.first().map_or(0.0, |it| 100.0 * it.target_loss) as f32;
    table(
        ui,
        format!("Capacity at {target} % loss"),
        capacities.iter().map(|it| (&it.case, it.method, it.format())).collect(),
    );
    let load = network.settings().terminals;
    let at_load = || figures.iter().filter(|it| it.terminals == load);
    let losses = at_load().map(|it| {
        let half = it.loss_interval.map(|[_, high]| format!(" ± {:.2}", 100.0 * (high - it.loss_probability)));
        (&it.case, it.method, format!("{:.2}{} %", 100.0 * it.loss_probability, half.unwrap_or_default()))
    });
    table(ui, format!("Loss at {load} a cell"), losses.collect());
    for point in at_load().filter(|_| network.preset.is_none()) {
        if let Some(it) = point.packets {
            let fates = format!(
                "{} delivered, {} dropped waiting, {} lost to interference or noise",
                it.delivered, it.dropped, it.lost
            );
            note(ui, format!("{}: of {} packets, {fates}, {} queued.", point.case, it.generated, it.queued));
        }
        if let Some(link) = point.link {
            let (good, bad) = (link.good_to_good, link.bad_to_bad);
            note(ui, format!("By the analysis, a link stays good with a chance of {good:.3}, and bad with {bad:.3}."));
        }
    }
    network.warnings.iter().take(3).for_each(|doubt| warning(ui, doubt));
}
