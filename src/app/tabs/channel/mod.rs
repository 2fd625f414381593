//! The Channel tab: the rays to one receiver, the statistics of an area, sweeps, and the simplified model.

mod area;
mod link;
mod plots;
mod simplified;
mod sweep;
mod view3d;

use egui::Ui;

use super::Tab;
use super::study_input::{SelectedTransmitter, StudyInput, pick_solver};
use crate::app::canvas::{Pane, Pointer};
use crate::app::command::{Command, Tool};
use crate::app::theme::{self, GAP};
use crate::app::view_context::{Action, CanvasMode, ViewContext};
use crate::app::widgets::{heading, pages};
use crate::app::workers::Pool;
use crate::plan::Plan;
use crate::plan::settings::SolverKind;
use crate::study::sweep::Region;

#[derive(Clone, Copy, PartialEq)]
enum Page {
    Link,
    Area,
    Sweep,
    Fit,
}

pub struct ChannelTab {
    page: Page,
    pub link: link::LinkPage,
    pub area: area::AreaPage,
    pub sweep: sweep::SweepPage,
    fit: simplified::FitPage,
    solver: SolverKind,
    selected: SelectedTransmitter,
}

impl Default for ChannelTab {
    fn default() -> Self {
        Self {
            page: Page::Link,
            link: Default::default(),
            area: Default::default(),
            sweep: Default::default(),
            fit: Default::default(),
            solver: SolverKind::Rays,
            selected: SelectedTransmitter::default(),
        }
    }
}

impl ChannelTab {
    fn input(&self, cx: &ViewContext) -> StudyInput {
        StudyInput::new(cx, self.solver, self.selected.id(&cx.plan))
    }
}

impl Tab for ChannelTab {
    fn name(&self) -> &'static str {
        "Channel"
    }

    fn tip(&self) -> &'static str {
        "See the rays to a receiver, and its channel"
    }

    fn canvas(&self, _: &Plan) -> Option<CanvasMode> {
        let hint = "Drag the receiver, or click where it should stand.";
        Some(CanvasMode { shows_receiver: true, hint, ..CanvasMode::RESULTS })
    }

    fn update(&mut self, cx: &ViewContext, pool: &mut Pool) {
        let input = self.input(cx);
        match self.page {
            Page::Link => self.link.update(input, pool),
            Page::Area => self.area.update(input, pool),
            Page::Sweep => self.sweep.update(pool),
            Page::Fit => self.fit.update(input, pool),
        }
    }

    fn inspector(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        pages(
            ui,
            &mut self.page,
            [(Page::Link, "Link"), (Page::Area, "Area"), (Page::Sweep, "Sweep"), (Page::Fit, "Fit")],
        );
        ui.add_space(GAP);
        match self.page {
            Page::Link => self.link.figures(ui),
            Page::Area => self.area.inspector(ui, cx),
            Page::Sweep => {
                self.area.marker(ui, cx);
                self.sweep.inspector(ui, self.input(cx), cx);
            }
            Page::Fit => {
                self.area.marker(ui, cx);
                self.fit.inspector(ui, cx);
            }
        }
        let is_measured = self.page == Page::Area && self.area.sweeps.is_some();
        heading(ui, if is_measured { "Transmitter" } else { "Solver" });
        self.selected.pick(ui, "The transmitter at the other end", "First transmitter", &cx.plan);
        if is_measured {
            return;
        }
        let tip = "A time-domain solver records a pulse, which has no paths or angles";
        if self.page != Page::Fit {
            pick_solver(ui, tip, &mut self.solver, |solver| solver.impulse_response);
        }
        cx.settings_form(ui, |ui, form| {
            form.field(ui, "coverage.height_m");
            form.solver(ui, if self.page == Page::Fit { SolverKind::Rays } else { self.solver });
        });
        if self.page == Page::Link {
            self.link.inspector(ui, self.input(cx), cx);
        }
    }

    fn panes(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> Vec<Pane> {
        let pane = match self.page {
            Page::Link => self.link.pane(ui, self.solver, cx),
            Page::Area => {
                theme::plots_panel(ui, 0.46).show(ui, |ui| self.area.plot(ui, cx));
                self.area.pane(cx)
            }
            Page::Sweep => {
                let input = self.input(cx);
                theme::plots_panel(ui, 0.46).show(ui, |ui| self.sweep.plots(ui, input, cx));
                if self.sweep.region == Region::Area { self.area.outline(cx) } else { Pane::default() }
            }
            Page::Fit => {
                theme::plots_panel(ui, 0.46).show(ui, |ui| self.fit.plot(ui, cx));
                self.area.outline(cx)
            }
        };
        vec![pane]
    }

    fn point_at(&mut self, pointer: Pointer, cx: &mut ViewContext) {
        if self.page != Page::Link {
            self.area.point_at(&pointer, cx);
        } else if pointer.has_clicked {
            cx.edit(cx.plan.receiver_moved(pointer.at));
        }
    }

    fn commands(&self, _: &Plan, is_shown: bool) -> Vec<Command> {
        if is_shown { vec![Command::Use(Tool::Route)] } else { Vec::new() }
    }

    fn perform(&mut self, _: Command, cx: &mut ViewContext) {
        self.page = Page::Link;
        self.link.plot = plots::LinkPlot::Route;
        cx.act(Action::SetTool(Tool::Route));
    }
}
