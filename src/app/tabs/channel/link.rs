//! The Link page: the channel to the receiver, and along the route.

use egui::{Button, Color32, Panel, Ui};
use glam::{DVec2, DVec3};

use super::plots::{self, LinkPlot};
use super::view3d::View3d;
use crate::app::async_result::{AsyncResult, ReducedPlan};
use crate::app::canvas::Pane;
use crate::app::command::{Command, Tool};
use crate::app::exports;
use crate::app::tabs::study_input::{StudyInput, capabilities};
use crate::app::tabs::{NO_TRANSMITTER, has_transmitter};
use crate::app::theme::{self, colour};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{advanced, heading, switch, warnings};
use crate::app::workers::{Job, Pool};
use crate::figure::scale::{STEPS, Scale};
use crate::figure::summary::channel_caption;
use crate::formats::tables::link::LinkTable;
use crate::plan::Plan;
use crate::plan::settings::SolverKind;
use crate::progress::Progress;
use crate::radio::channel::RayPath;
use crate::radio::db_from_power;
use crate::simulator::Cache;
use crate::study::link::{self, Links};

/// Only the strongest rays are drawn.
const DRAWN_RAYS: usize = 150;
const ANTENNA_SETTINGS: [(&str, &[&str]); 3] = [
    (
        "Transmitting array",
        &["channel.tx_elements", "channel.tx_rows", "channel.tx_axis_deg", "channel.tx_lean_deg", "channel.tx_dual"],
    ),
    (
        "Receiving array",
        &[
            "rays.receiver_slant_deg",
            "channel.rx_elements",
            "channel.rx_rows",
            "channel.rx_axis_deg",
            "channel.rx_lean_deg",
            "channel.rx_dual",
        ],
    ),
    (
        "Motion",
        &["channel.rx_speed_m_per_s", "channel.rx_heading_deg", "channel.tx_speed_m_per_s", "channel.tx_heading_deg"],
    ),
];

#[derive(Clone, PartialEq)]
pub struct LinkJob {
    input: StudyInput,
    /// One receiver, or the corners of a route.
    corners: Vec<DVec2>,
}

impl Job for LinkJob {
    type Output = Links;

    fn label(&self) -> Option<&'static str> {
        Some(if self.corners.len() > 1 { "Route" } else { "Channel" })
    }

    fn run(self, cache: &Cache, progress: &Progress, _: &dyn Fn(Self::Output)) -> anyhow::Result<Self::Output> {
        Ok(link::run(&self.input.simulator(cache), self.input.selection, &self.corners, progress)?)
    }

    /// A solver with paths answers quickly for receivers that move.
    fn is_worth_finishing(&self, newer: &Self) -> bool {
        capabilities(self.input.solver).paths && self.input.has_same_scene(&newer.input)
    }
}

pub struct LinkPage {
    pub receiver: AsyncResult<LinkJob>,
    pub route: AsyncResult<LinkJob>,
    /// The route's job gets the plan without its receiver, so that dragging that does not solve the route again.
    plan_without_receiver: ReducedPlan,
    pub plot: LinkPlot,
    /// The path under the pointer in the table.
    singled_out: Option<usize>,
    view3d: Option<View3d>,
}

impl Default for LinkPage {
    fn default() -> Self {
        Self {
            receiver: AsyncResult::default(),
            route: AsyncResult::default(),
            plan_without_receiver: ReducedPlan::default(),
            plot: LinkPlot::default(),
            singled_out: None,
            view3d: Some(View3d::default()),
        }
    }
}

fn without_receiver(plan: &Plan) -> Plan {
    let mut plan = plan.clone();
    plan.settings.channel.receiver = None;
    plan
}

impl LinkPage {
    pub fn update(&mut self, input: StudyInput, pool: &mut Pool) {
        let corners = input.plan.settings.channel.route.clone();
        if corners.len() > 1 {
            let plan = self.plan_without_receiver.follow(&input.plan, without_receiver);
            self.route.follow(LinkJob { input: StudyInput { plan, ..input }, corners }, pool);
        } else {
            self.route.clear();
        }
        let corners = vec![input.plan.receiver(input.selection.storey)];
        self.receiver.follow(LinkJob { input, corners }, pool);
    }

    /// The strongest rays, the weakest of them first, each with its width and colour.
    fn rays<'a>(&self, links: &'a Links, scale: &Scale) -> Vec<(&'a RayPath, f32, Color32)> {
        let taps = &links.links[0].channel.taps;
        let colours = scale.colours();
        let mut order: Vec<usize> =
            (0..taps.len()).filter(|index| self.singled_out.is_none_or(|only| only == *index)).collect();
        order.sort_by(|&a, &b| taps[b].power.total_cmp(&taps[a].power));
        let strongest = order.first().map_or(1.0, |&index| taps[index].power);
        let styled = |&index: &usize| {
            let place = scale.place(db_from_power(taps[index].power / strongest));
            Some((
                taps[index].route.as_deref()?,
                0.8 + 1.8 * (place * place) as f32,
                colour(colours[(place * (STEPS - 1) as f64) as usize]),
            ))
        };
        order.iter().take(DRAWN_RAYS).rev().filter_map(styled).collect()
    }

    /// Adds the plots and the 3-D view to `ui`, and returns the rays on the plan.
    pub fn pane(&mut self, ui: &mut Ui, solver: SolverKind, cx: &mut ViewContext) -> Pane {
        let height = (0.38 * ui.available_height()).clamp(230.0, 350.0);
        Panel::bottom("link plots")
            .resizable(false)
            .exact_size(height)
            .frame(theme::panel(ui))
            .show(ui, |ui| self.plots(ui, cx));
        let is_waiting = self.receiver.is_stale && !self.receiver.is_working();
        let links = self.receiver.result.clone().filter(|links| links.request.storey == cx.storey && !is_waiting);
        let scale = Scale::of_rays();
        let rays = links.as_ref().map(|links| self.rays(links, &scale)).unwrap_or_default();
        if capabilities(solver).paths
            && let Some(view3d) = &mut self.view3d
        {
            let panel = Panel::right("3-D view").resizable(false).exact_size(0.4 * ui.available_width());
            panel.frame(egui::Frame::NONE).show(ui, |ui| view3d.show(ui, &rays, cx));
        }
        let on_plan = |&(route, width, ink): &(&RayPath, f32, Color32)| {
            (route.points().map(DVec3::truncate).collect(), egui::Stroke::new(width, ink))
        };
        let message = if has_transmitter(&cx.plan) { self.receiver.failure() } else { Some(NO_TRANSMITTER) };
        Pane {
            legend: (!rays.is_empty()).then_some(scale),
            rays: rays.iter().map(on_plan).collect(),
            caption: links
                .as_ref()
                .map(|links| channel_caption(&links.request, &links.solver_summary))
                .unwrap_or_default(),
            message: message.map(String::from),
            ..Pane::default()
        }
    }

    fn plots(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        ui.horizontal_wrapped(|ui| {
            for plot in LinkPlot::ALL {
                ui.selectable_value(&mut self.plot, plot, plot.label());
            }
        });
        self.singled_out = None;
        let links = if self.plot == LinkPlot::Route { &mut self.route } else { &mut self.receiver };
        if links.prompt(ui, "Solve") {
            return;
        }
        if let Some(found) = &links.result {
            ui.multiply_opacity(if links.is_stale { 0.7 } else { 1.0 });
            self.singled_out = self.plot.show(ui, found, cx);
        } else if links.is_working() {
            ui.weak("Solving…");
        } else {
            ui.weak("Draw a route (U) to see loss and delay spread along it.");
        }
    }

    pub fn figures(&self, ui: &mut Ui) {
        if let Some(links) = &self.receiver.result
            && (self.receiver.is_working() || !self.receiver.is_stale)
        {
            plots::figures(ui, links);
        }
    }

    pub fn inspector(&mut self, ui: &mut Ui, input: StudyInput, cx: &mut ViewContext) {
        switch(ui, "3-D view", "Drag in it to orbit", &mut self.view3d, View3d::default());
        if let Some(links) = &self.receiver.result {
            warnings(ui, &links.warnings, usize::MAX);
        }
        heading(ui, "Route and files");
        let has_route = cx.plan.settings.channel.route.len() > 1;
        ui.horizontal(|ui| {
            cx.button(ui, Command::Use(Tool::Route));
            if has_route && ui.button("Clear route").clicked() {
                cx.edit_settings(|settings| settings.channel.route.clear());
            }
        });
        ui.horizontal_wrapped(|ui| {
            let has_paths = capabilities(input.solver).paths;
            let files = [
                (LinkTable::Paths, "Paths…", "Every ray with its angles, corners and Jones matrix, as CSV", has_paths),
                (LinkTable::Impulse, "Impulse…", "The impulse response, as CSV", true),
                (LinkTable::Mimo, "MIMO…", "The channel matrix of the two arrays, as NPY", has_paths),
                (LinkTable::Route, "Route…", "Loss and delay spread along the route, as CSV", has_route),
            ];
            for (file, label, tip, is_possible) in files {
                if is_possible {
                    let request = input.request();
                    cx.offer_export(tip, move |cx| exports::link(request, file, cx));
                }
                if ui.add_enabled(is_possible, Button::new(label)).on_hover_text(tip).clicked() {
                    exports::link(input.request(), file, cx);
                }
            }
        });
        if capabilities(input.solver).paths {
            heading(ui, "Antennas");
            for (title, names) in ANTENNA_SETTINGS {
                ui.collapsing(title, |ui| cx.settings_form(ui, |ui, form| form.fields(ui, names)));
            }
        }
        advanced(ui, |ui| {
            cx.settings_form(ui, |ui, form| {
                form.fields(
                    ui,
                    &["channel.span_mhz", "channel.correlation", "channel.spacing_wavelengths", "channel.snr_db"],
                );
            });
        });
    }
}
