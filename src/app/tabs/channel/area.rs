//! The Area page: the statistics of a box on the plan.

use std::sync::Arc;

use clap::ValueEnum;
use egui::{Button, Ui};
use glam::DVec2;

use crate::app::canvas::Pointer;
use crate::app::canvas::paint::RECEIVER;
use crate::app::chart;
use crate::app::desk::{Action, Desk};
use crate::app::files::Errand;
use crate::app::tabs::Pane;
use crate::app::tabs::watch::{Snapshot, Watch};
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
    pub watch: Watch<(Snapshot, SolverKind, usize, Option<TransmitterId>), Area>,
    plot: Plot,
    chart: Option<(Plot, Arc<Chart>)>,
    /// While the area is being marked: its first corner if that is set, and the pointer.
    marking: Option<(Option<DVec2>, DVec2)>,
}

impl AreaPage {
    pub fn follow(&mut self, request: Request, pool: &mut Pool) {
        let question = (Snapshot(request.plan.clone()), request.solver, request.storey, request.transmitter);
        self.watch.follow(question, Lane::Area, pool, |patience_s| Job::Area { request, patience_s: Some(patience_s) });
    }

    pub fn hear(&mut self, event: Event) {
        self.chart = None;
        self.watch.hear(event, |outcome| if let Outcome::Area(area) = outcome { Some(area) } else { None });
    }

    /// The area's rim, on nothing else.
    pub fn outline(&self, desk: &Desk) -> Pane {
        let bounds = match self.marking {
            Some((Some(first), pointer)) => Bounds::around([first, pointer]),
            _ => desk.plan.studied_area(desk.storey),
        };
        let rim = bounds.corners().into_iter().chain([bounds.min]).collect();
        Pane { rays: vec![(rim, egui::Stroke::new(2.0, RECEIVER))], ..Pane::default() }
    }

    pub fn pane(&self, desk: &Desk) -> Pane {
        let area = self.watch.result.as_ref().filter(|area| area.request.storey == desk.storey);
        Pane {
            rays: self.outline(desk).rays,
            ..area.map(|it| Pane::dotted(&it.shadowing(), self.watch.is_stale)).unwrap_or_default()
        }
    }

    pub fn plot(&mut self, ui: &mut Ui, desk: &mut Desk) {
        match (self.watch.prompt(ui, "Solve"), &self.watch.result) {
            (false, Some(area)) => {
                self.chart.take_if(|(plot, _)| *plot != self.plot);
                ui.multiply_opacity(if self.watch.is_stale { 0.5 } else { 1.0 });
                chart::titled(
                    ui,
                    &self.chart.get_or_insert_with(|| (self.plot, area.chart(self.plot).into())).1,
                    || area.record(),
                    desk,
                );
            }
            (false, None) => drop(ui.weak("Solving…")),
            _ => {}
        }
    }

    pub fn point_at(&mut self, pointer: &Pointer, desk: &mut Desk) {
        let Some((first, at)) = &mut self.marking else { return };
        (desk.hint, *at) = ("Click two opposite corners of the area.", (pointer.at * 100.0).round() / 100.0);
        match *first {
            None if pointer.has_clicked => *first = Some(*at),
            Some(first) if pointer.has_clicked && (first - *at).abs().min_element() > 0.0 => {
                let mut settings = Box::new(desk.plan.settings.clone());
                (settings.channel.area, self.marking) = (Some([first, *at]), None);
                desk.edit(Edit::Settings(settings));
            }
            _ => {}
        }
    }

    pub fn marker(&mut self, ui: &mut Ui, desk: &mut Desk) {
        ui.horizontal(|ui| {
            if ui
                .add(Button::new("Mark the area").selected(self.marking.is_some()))
                .on_hover_text("Click two opposite corners on the plan")
                .clicked()
            {
                self.marking = self.marking.xor(Some((None, DVec2::ZERO)));
            }
            desk.settings_form(ui, |ui, settings| {
                settings
                    .channel
                    .area
                    .take_if(|_| ui.button("Whole storey").on_hover_text("Forget the marked area").clicked());
            });
        });
    }

    pub fn settings(&mut self, ui: &mut Ui, desk: &mut Desk) {
        self.marker(ui, desk);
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
                    desk.act(Action::Browse(Errand::Generate(area.clone(), generator)));
                }
            }
        });
    }
}
