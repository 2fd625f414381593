//! The Area page: the statistics of a box on the plan.

use std::sync::Arc;

use clap::ValueEnum;
use egui::{Button, Ui};
use glam::DVec2;

use crate::app::canvas::Pointer;
use crate::app::canvas::paint::RECEIVER;
use crate::app::chart;
use crate::app::files::FileDialogPurpose;
use crate::app::tabs::Pane;
use crate::app::tabs::async_result::{AsyncResult, Snapshot};
use crate::app::view_context::{Action, ViewContext};
use crate::app::widgets::{figures, heading, pick, warning};
use crate::figure::chart::Chart;
use crate::jobs::area::{Area, Generator, Plot};
use crate::jobs::pool::{Event, Lane, Pool};
use crate::jobs::{Job, Outcome, Request};
use crate::plan::TransmitterId;
use crate::plan::edit::Edit;
use crate::plan::geometry::Bounds;
use crate::plan::settings::SolverKind;

#[derive(Default)]
pub struct AreaPage {
    pub watch: AsyncResult<(Snapshot, SolverKind, usize, Option<TransmitterId>), Area>,
    plot: Plot,
    chart: Option<(Plot, Arc<Chart>)>,
    /// While the area is being marked: its first corner if that is set, and the pointer.
    marking: Option<(Option<DVec2>, DVec2)>,
}

impl AreaPage {
    pub fn follow(&mut self, request: Request, pool: &mut Pool) {
        let question = (Snapshot(request.plan.clone()), request.solver, request.storey, request.transmitter);
        self.watch.follow(question, Lane::Area, pool, |time_budget_s| Job::Area {
            request,
            time_budget_s: Some(time_budget_s),
        });
    }

    pub fn on_event(&mut self, event: Event) {
        self.chart = None;
        self.watch.on_event(event, |outcome| if let Outcome::Area(area) = outcome { Some(area) } else { None });
    }

    /// The area's rim, on nothing else.
    pub fn outline(&self, cx: &ViewContext) -> Pane {
        let bounds = match self.marking {
            Some((Some(first), pointer)) => Bounds::around([first, pointer]),
            _ => cx.plan.studied_area(cx.storey),
        };
        let rim = bounds.corners().into_iter().chain([bounds.min]).collect();
        Pane { rays: vec![(rim, egui::Stroke::new(2.0, RECEIVER))], ..Pane::default() }
    }

    pub fn pane(&self, cx: &ViewContext) -> Pane {
        let area = self.watch.result.as_ref().filter(|area| area.request.storey == cx.storey);
        Pane {
            rays: self.outline(cx).rays,
            ..area.map(|it| Pane::point_map(&it.shadowing(), self.watch.is_stale)).unwrap_or_default()
        }
    }

    pub fn plot(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        match (self.watch.prompt(ui, "Solve"), &self.watch.result) {
            (false, Some(area)) => {
                self.chart.take_if(|(plot, _)| *plot != self.plot);
                ui.multiply_opacity(if self.watch.is_stale { 0.5 } else { 1.0 });
                chart::titled(
                    ui,
                    &self.chart.get_or_insert_with(|| (self.plot, area.chart(self.plot).into())).1,
                    || area.record(),
                    cx,
                );
            }
            (false, None) => drop(ui.weak("Solving…")),
            _ => {}
        }
    }

    pub fn point_at(&mut self, pointer: &Pointer, cx: &mut ViewContext) {
        let Some((first, at)) = &mut self.marking else { return };
        (cx.hint, *at) = ("Click two opposite corners of the area.", (pointer.at * 100.0).round() / 100.0);
        match *first {
            None if pointer.has_clicked => *first = Some(*at),
            Some(first) if pointer.has_clicked && (first - *at).abs().min_element() > 0.0 => {
                let mut settings = Box::new(cx.plan.settings.clone());
                (settings.channel.area, self.marking) = (Some([first, *at]), None);
                cx.edit(Edit::Settings(settings));
            }
            _ => {}
        }
    }

    pub fn marker(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        ui.horizontal(|ui| {
            if ui
                .add(Button::new("Mark the area").selected(self.marking.is_some()))
                .on_hover_text("Click two opposite corners on the plan")
                .clicked()
            {
                self.marking = self.marking.xor(Some((None, DVec2::ZERO)));
            }
            cx.settings_form(ui, |ui, settings| {
                settings
                    .channel
                    .area
                    .take_if(|_| ui.button("Whole storey").on_hover_text("Forget the marked area").clicked());
            });
        });
    }

    pub fn settings(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        self.marker(ui, cx);
        pick(
            ui,
            "Plot",
            "What is drawn below the plan",
            &mut self.plot,
            Plot::value_variants().iter().copied(),
            |it| it.label().into(),
        );
        let Some(area) = self.watch.result.clone().filter(|_| !self.watch.is_stale) else { return };
        let found = &area.statistics.figures;
        heading(ui, "Statistics");
        let rows = [
            Some(("Exponent", format!("{:.2}", found.path_loss_exponent))),
            found.two_slopes.map(|it| {
                ("Two slopes", format!("{:.1}, {:.1} at {:.0} m", it.exponents[0], it.exponents[1], it.break_m))
            }),
            Some(("Shadowing", format!("{:.1} dB", found.shadowing_db))),
            found.shadowing_range_m.map(|m| ("Its range", format!("{m:.1} m"))),
            Some(("Nakagami m", format!("{:.2}", found.nakagami_m))),
            Some(("RMS delay spread", format!("{:.1} ns", found.rms_delay_ns))),
            found.time_constant_ns.map(|ns| ("Time constant", format!("{ns:.1} ns"))),
            Some(("Coherence bandwidth", format!("{:.1} MHz", found.coherence_bandwidth_mhz))),
        ];
        figures(ui, "statistics", rows.into_iter().flatten());
        area.warnings.iter().take(3).for_each(|doubt| warning(ui, doubt));
        heading(ui, "Random channels like these");
        ui.horizontal(|ui| {
            let kinds = [
                (Generator::DelayLine, "Delay line…", "Draws of a tapped delay line"),
                (Generator::Shadowing, "Shadowing…", "A field of correlated shadowing"),
            ];
            for (generator, label, tip) in kinds {
                if ui.button(label).on_hover_text(format!("{tip}, as CSV or NPY")).clicked() {
                    cx.act(Action::Browse(FileDialogPurpose::Generate(area.clone(), generator)));
                }
            }
        });
    }
}
