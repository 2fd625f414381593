//! The Channel tab: the rays to one receiver, and what they add up to.

mod area;
mod orbit;
mod plots;
mod sweep;

use std::sync::Arc;

use egui::{Button, Color32, Panel, Ui};
use glam::DVec2;

use self::orbit::Orbit;
use self::plots::Sheet;
use super::async_result::TIME_BUDGET_S;
use super::{NO_TRANSMITTER, Pane, SelectedTransmitter};
use crate::app::canvas::Pointer;
use crate::app::command::Command;
use crate::app::editor::Tool;
use crate::app::files::FileDialogPurpose;
use crate::app::inspector::solvers;
use crate::app::theme::{self, GAP, colour};
use crate::app::view_context::{Action, ViewContext};
use crate::app::widgets::{advanced, count, heading, length, number, pick, sentence, warning};
use crate::figure::scale::{STEPS, Scale};
use crate::jobs::link::{LinkFile, LinkJob, Links};
use crate::jobs::pool::{Lane, Pool};
use crate::jobs::{Job, JobError, Outcome, Request};
use crate::plan::Plan;
use crate::plan::settings::{Choice, SolverKind};
use crate::progress::{Cancelled, CostEstimate};
use crate::radio::channel::Route;
use crate::radio::db_from_power;

/// Only the strongest rays are drawn.
const DRAWN_RAYS: usize = 150;

/// The latest answer of one lane.
#[derive(Default)]
pub struct Feed {
    pub links: Option<Arc<Links>>,
    is_stale: bool,
    /// The estimate of a job that waits for its button, or why it failed.
    obstacle: Option<Result<CostEstimate, String>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Page {
    Link,
    Area,
    Sweep,
}

pub struct ChannelTab {
    page: Page,
    pub area: area::AreaPage,
    pub sweep: sweep::SweepPage,
    solver: SolverKind,
    selected: SelectedTransmitter,
    asked: Option<(Arc<Plan>, usize, SolverKind, SelectedTransmitter)>,
    is_permitted: bool,
    pub receiver: Feed,
    pub route: Feed,
    sheet: Sheet,
    /// The path under the pointer in the table.
    singled_out: Option<usize>,
    orbit: Option<Orbit>,
}

impl Default for ChannelTab {
    fn default() -> Self {
        let (selected, receiver, route, sheet) = Default::default();
        Self {
            page: Page::Link,
            area: Default::default(),
            sweep: Default::default(),
            solver: SolverKind::Rays,
            selected,
            asked: None,
            is_permitted: false,
            receiver,
            route,
            sheet,
            singled_out: None,
            orbit: Some(Orbit::default()),
        }
    }
}

impl ChannelTab {
    pub fn job(&self, plan: &Arc<Plan>, storey: usize, is_route: bool, time_budget_s: Option<f64>) -> LinkJob {
        let corners = if is_route { plan.settings.channel.route.clone() } else { vec![plan.receiver(storey)] };
        LinkJob {
            request: Request { plan: plan.clone(), solver: self.solver, storey, transmitter: self.selected.id(plan) },
            corners,
            time_budget_s,
        }
    }

    /// Sweeps keep their cases in `folder`.
    pub fn follow(&mut self, plan: &Arc<Plan>, storey: usize, folder: &std::path::Path, pool: &mut Pool) {
        let request = self.job(plan, storey, false, None).request;
        match self.page {
            Page::Link => self.follow_link(plan, storey, pool),
            Page::Area => self.area.follow(request, pool),
            Page::Sweep => self.sweep.follow(request, folder, pool),
        }
    }

    fn follow_link(&mut self, plan: &Arc<Plan>, storey: usize, pool: &mut Pool) {
        let earlier = self.asked.replace((plan.clone(), storey, self.solver, self.selected.clone()));
        let is_same_view =
            earlier.as_ref().is_some_and(|asked| (asked.1, asked.2, &asked.3) == (storey, self.solver, &self.selected));
        if is_same_view && earlier.as_ref().is_some_and(|asked| Arc::ptr_eq(&asked.0, plan)) && !self.is_permitted {
            return;
        }
        let time_budget_s = (!std::mem::take(&mut self.is_permitted)).then_some(TIME_BUDGET_S);
        pool.submit(Lane::Link, Job::Link { job: self.job(plan, storey, false, time_budget_s), files: Vec::new() });
        self.receiver.is_stale = true;
        let is_receiver_drag = is_same_view
            && earlier.is_some_and(|asked| asked.0.settings.channel.receiver != plan.settings.channel.receiver);
        if plan.settings.channel.route.len() < 2 {
            pool.cancel(Lane::Route);
            self.route = Feed::default();
        } else if !is_receiver_drag {
            pool.submit(Lane::Route, Job::Link { job: self.job(plan, storey, true, time_budget_s), files: Vec::new() });
            self.route.is_stale = true;
        }
    }

    pub fn on_event(&mut self, lane: Lane, result: Result<Outcome, JobError>, is_current: bool) {
        let feed = if lane == Lane::Route { &mut self.route } else { &mut self.receiver };
        match result {
            Ok(Outcome::Links { links, .. }) => {
                *feed = Feed { links: Some(links), is_stale: !is_current, obstacle: None }
            }
            Ok(Outcome::Slow(estimate)) if is_current => {
                *feed = Feed { obstacle: Some(Ok(estimate)), ..Feed::default() }
            }
            Err(error) if is_current => *feed = Feed { obstacle: Some(Err(sentence(&error))), ..Feed::default() },
            _ => {}
        }
    }

    pub fn halt(&mut self, lane: Lane) {
        self.on_event(lane, Err(Cancelled.into()), true);
    }

    pub fn show_route(&mut self) {
        (self.page, self.sheet) = (Page::Link, Sheet::Route);
    }

    /// The strongest rays, the weakest of them first, each with its colour and width.
    fn rays<'a>(&self, links: &'a Links, scale: &Scale) -> Vec<(&'a Route, f32, Color32)> {
        let (taps, colours) = (&links.links[0].channel.taps, scale.colours());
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

    pub fn panes(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> Vec<Pane> {
        match self.page {
            Page::Link => {}
            Page::Area => {
                theme::plots_panel(ui, 0.46).show(ui, |ui| self.area.plot(ui, cx));
                return vec![self.area.pane(cx)];
            }
            Page::Sweep => {
                theme::plots_panel(ui, 0.46).show(ui, |ui| self.sweep.plots(ui, cx));
                return vec![if self.sweep.region == crate::jobs::sweep::Region::Area {
                    self.area.outline(cx)
                } else {
                    Pane::default()
                }];
            }
        }
        let height = (0.34 * ui.available_height()).clamp(200.0, 320.0);
        Panel::bottom("sheets")
            .resizable(false)
            .exact_size(height)
            .frame(theme::panel(ui))
            .show(ui, |ui| self.sheets(ui));
        let (links, scale) =
            (self.receiver.links.clone().filter(|links| links.request.storey == cx.storey), Scale::of_rays());
        let rays = links.as_deref().map(|links| self.rays(links, &scale)).unwrap_or_default();
        if let Some(orbit) = self.orbit.as_mut().filter(|_| self.solver == SolverKind::Rays) {
            Panel::right("orbit")
                .resizable(false)
                .exact_size(0.4 * ui.available_width())
                .frame(egui::Frame::NONE)
                .show(ui, |ui| orbit.show(ui, &rays, cx));
        }
        let message = match &self.receiver.obstacle {
            _ if cx.plan.transmitters().next().is_none() => Some(NO_TRANSMITTER.into()),
            Some(Err(cause)) => Some(cause.clone()),
            _ => None,
        };
        let flat = |&(route, width, ink): &(&Route, f32, Color32)| {
            (route.points().map(glam::DVec3::truncate).collect(), egui::Stroke::new(width, ink))
        };
        let caption = links.as_ref().map(|links| links.caption.clone()).unwrap_or_default();
        vec![Pane {
            legend: (!rays.is_empty()).then_some(scale),
            rays: rays.iter().map(flat).collect(),
            caption,
            message,
            ..Pane::default()
        }]
    }

    fn sheets(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            Sheet::ALL.into_iter().for_each(|sheet| drop(ui.selectable_value(&mut self.sheet, sheet, sheet.label())))
        });
        let feed = if self.sheet == Sheet::Route { &self.route } else { &self.receiver };
        self.singled_out = None;
        match (&feed.obstacle, &feed.links) {
            (Some(Ok(estimate)), _) => {
                ui.label(format!("This will take {estimate}."));
                self.is_permitted = ui.add(Button::new("Solve").selected(true)).clicked();
            }
            (Some(Err(cause)), _) => {
                warning(ui, cause);
                self.is_permitted = ui.button("Try again").clicked();
            }
            (_, Some(links)) => {
                ui.multiply_opacity(if feed.is_stale { 0.7 } else { 1.0 });
                self.singled_out = self.sheet.show(ui, links);
            }
            _ if feed.is_stale => drop(ui.weak("Solving…")),
            _ => drop(ui.weak("Draw a route (U) to see loss and delay spread along it.")),
        }
    }

    pub fn point_at(&mut self, pointer: Pointer, cx: &mut ViewContext) {
        if self.page != Page::Link {
            self.area.point_at(&pointer, cx);
        } else if pointer.has_clicked {
            cx.edit(cx.plan.receiver_moved(pointer.at));
        }
    }

    pub fn settings(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        crate::app::widgets::pages(
            ui,
            &mut self.page,
            [(Page::Link, "Link"), (Page::Area, "Area"), (Page::Sweep, "Sweep")],
        );
        ui.add_space(GAP);
        match self.page {
            Page::Link => self.receiver.links.iter().for_each(|links| plots::figures(ui, links)),
            Page::Area => self.area.settings(ui, cx),
            Page::Sweep => {
                self.area.marker(ui, cx);
                self.sweep.settings(ui, &self.job(&cx.plan, cx.storey, false, None).request, cx);
            }
        }
        heading(ui, "Solver");
        self.selected.pick(ui, "The transmitter at the other end", "First transmitter", &cx.plan);
        let solvers = [SolverKind::Rays, SolverKind::Fdtd, SolverKind::Tlm, SolverKind::Fdtd3d];
        pick(
            ui,
            "Method",
            "FDTD and TLM record a 2-D pulse, which has no paths or angles",
            &mut self.solver,
            solvers,
            |it| it.label().into(),
        );
        cx.settings_form(ui, |ui, settings| {
            length(
                ui,
                "Height",
                "The receiver's, above the floor",
                &mut settings.coverage.height_m,
                0.0..=1e3,
                settings.editor.units,
            );
            solvers::show(ui, self.solver, settings);
        });
        if self.page != Page::Link {
            return;
        }
        crate::app::widgets::switch(ui, "3-D view", "Drag in it to orbit", &mut self.orbit, Orbit::default());
        self.receiver.links.iter().flat_map(|links| &links.warnings).for_each(|doubt| warning(ui, doubt));

        heading(ui, "Route and files");
        let has_route = cx.plan.settings.channel.route.len() > 1;
        ui.horizontal(|ui| {
            cx.button(ui, Command::Use(Tool::Route));
            cx.settings_form(ui, |ui, settings| {
                if has_route && ui.button("Clear route").clicked() {
                    settings.channel.route = Vec::<DVec2>::new();
                }
            });
        });
        ui.horizontal_wrapped(|ui| {
            let has_rays = self.solver == SolverKind::Rays;
            let files = [
                (LinkFile::Paths, "Paths…", "Every ray with its angles and corners, as CSV", has_rays),
                (LinkFile::Impulse, "Impulse…", "The impulse response, as CSV", true),
                (LinkFile::Mimo, "MIMO…", "The channel matrix of two linear arrays, as NPY", has_rays),
                (LinkFile::Route, "Route…", "Loss and delay spread along the route, as CSV", has_route),
            ];
            for (file, label, tip, is_possible) in files {
                if ui.add_enabled(is_possible, Button::new(label)).on_hover_text(tip).clicked() {
                    cx.act(Action::Browse(FileDialogPurpose::Link(file)));
                }
            }
        });
        advanced(ui, |ui| {
            cx.settings_form(ui, |ui, settings| {
                let channel = &mut settings.channel;
                number(
                    ui,
                    "Span",
                    "Of the frequency response and the MIMO matrix",
                    &mut channel.span_mhz,
                    1.0..=2000.0,
                    1.0,
                    "MHz",
                );
                number(
                    ui,
                    "Correlation",
                    "The level that defines the coherence bandwidth",
                    &mut channel.correlation,
                    0.1..=0.99,
                    0.01,
                    "",
                );
                count(ui, "Tx elements", "In the transmitting array", &mut channel.tx_elements, 1..=16);
                count(ui, "Rx elements", "In the receiving array", &mut channel.rx_elements, 1..=16);
                number(ui, "Spacing", "Between elements", &mut channel.spacing_wavelengths, 0.05..=10.0, 0.01, "λ");
                number(
                    ui,
                    "Tx axis",
                    "The array's direction, anticlockwise from x",
                    &mut channel.tx_axis_deg,
                    -360.0..=360.0,
                    1.0,
                    "°",
                );
                number(
                    ui,
                    "Rx axis",
                    "The array's direction, anticlockwise from x",
                    &mut channel.rx_axis_deg,
                    -360.0..=360.0,
                    1.0,
                    "°",
                );
            });
        });
    }
}
