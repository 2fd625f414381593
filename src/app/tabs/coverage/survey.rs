//! The Survey page: readings on the map, their residuals, and calibration.

use std::sync::Arc;

use egui::{Button, RichText, Ui};

use crate::app::canvas::Pointer;
use crate::app::chart;
use crate::app::command::Command;
use crate::app::dialogs::Dialog;
use crate::app::tabs::Pane;
use crate::app::tabs::async_result::{AsyncResult, Snapshot};
use crate::app::theme::{self, GAP};
use crate::app::view_context::{Action, ViewContext};
use crate::app::widgets::{heading, note, pick};
use crate::figure::scale::{Scale, with_minus};
use crate::formats::plot_export::PlotExport;
use crate::jobs::planning::compare::Comparison;
use crate::jobs::planning::{Task, format_errors};
use crate::jobs::pool::{Lane, Pool};
use crate::jobs::{Job, Outcome, Request, record};
use crate::plan::TransmitterId;
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::merge::Destination;
use crate::plan::settings::{Choice, Metric, SolverKind};

#[derive(Default)]
pub struct SurveyPage {
    pub watch: AsyncResult<(Snapshot, SolverKind, usize, Option<TransmitterId>), Comparison>,
    shows_residuals: bool,
    is_adding: bool,
    blends: bool,
}

impl SurveyPage {
    pub fn follow(&mut self, request: Request, pool: &mut Pool) {
        let question = (Snapshot(request.plan.clone()), request.solver, request.storey, request.transmitter);
        self.watch.follow(question, Lane::Survey, pool, |time_budget_s| {
            Job::Planning(Task::Compare { time_budget_s }, request)
        });
    }

    pub fn on_event(&mut self, event: crate::jobs::pool::Event) {
        self.watch.on_event(event, |outcome| if let Outcome::Compared(found) = outcome { Some(found) } else { None });
    }

    fn found(&self, cx: &ViewContext) -> Option<Arc<Comparison>> {
        self.watch.result.clone().filter(|found| found.request.storey == cx.storey)
    }

    /// Puts the readings on the map, or the residuals in its place.
    pub fn decorate(&self, pane: &mut Pane, cx: &ViewContext) {
        let (Some(found), coverage) = (self.found(cx), &cx.plan.settings.coverage) else { return };
        if self.shows_residuals {
            *pane = Pane::point_map(&found.residuals, self.watch.is_stale);
        } else if coverage.metric == Metric::Rssi {
            pane.dots = Pane::coloured(&found.strongest, &Scale::of_coverage(coverage), false);
        }
    }

    pub fn plot(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        if cx.plan.storeys.iter().all(|storey| storey.survey.is_empty()) {
            ui.weak(
                "There is no survey yet. Import a table of measured signal, or add readings by clicking on the plan.",
            );
        } else if let (false, Some(found)) = (self.watch.prompt(ui, "Compare"), self.found(cx)) {
            ui.multiply_opacity(if self.watch.is_stale { 0.5 } else { 1.0 });
            chart::titled(
                ui,
                &found.chart,
                || record::of(&found.request.plan.settings, Some(found.request.solver), None, &[]),
                cx,
            );
        }
    }

    pub fn point_at(&self, pointer: &Pointer, transmitter: Option<TransmitterId>, cx: &mut ViewContext) {
        let found = self.found(cx);
        let near = found.as_ref().and_then(|found| {
            let residual = found.residuals.near(pointer.at, pointer.reach_m)?;
            Some((residual, found.strongest.iter().find(|dot| dot.at == residual.at)?))
        });
        if let Some((residual, strongest)) = near {
            cx.readout = with_minus(&format!(
                "Measured {:.1} dBm, {:+.1} dB on the prediction",
                strongest.value, residual.value
            ));
        }
        if self.is_adding {
            cx.hint = "Click where you measured, or on a reading to change it.";
            let nearest = || {
                cx.plan
                    .transmitters()
                    .min_by_key(|(_, it)| (it.place().distance(pointer.at) * 1e3) as u64)
                    .map(|(id, _)| id)
            };
            if let Some(id) = transmitter.or_else(nearest).filter(|_| pointer.has_clicked) {
                let (at, tx) = (near.map_or(pointer.at, |(dot, _)| dot.at), cx.plan.transmitter(id).name[..].into());
                cx.act(Action::Ask(Dialog::Reading(crate::app::survey::Entry { at, tx, typed: String::new() })));
            }
        }
    }

    pub fn settings(&mut self, ui: &mut Ui, request: Request, cx: &mut ViewContext) {
        heading(ui, "Readings");
        let count = cx.floor().survey.len();
        ui.horizontal_wrapped(|ui| {
            cx.button(ui, Command::ImportSurvey);
            self.is_adding ^= ui
                .add(Button::new("Add by clicking").selected(self.is_adding))
                .on_hover_text("Click a place and type its signal")
                .clicked();
            if count > 0 && ui.button("Clear").on_hover_text("Remove this storey's readings").clicked() {
                cx.edit_floor(StoreyEdit::Survey(Vec::new()));
            }
        });
        note(ui, format!("{count} readings on this storey."));
        pick(
            ui,
            "Dots show",
            "The strongest reading on the map's scale, or how far the prediction is off",
            &mut self.shows_residuals,
            [false, true],
            |&it| if it { "Residuals" } else { "Measured signal" }.into(),
        );
        if let Some(found) = self.found(cx).filter(|_| self.shows_residuals) {
            let record = || record::of(&request.plan.settings, Some(request.solver), None, &[]);
            chart::export_menu(ui, &PlotExport::Dots(found.residuals.clone()), record, cx);
        }
        heading(ui, "Calibration");
        ui.checkbox(&mut self.blends, "Blend in the residuals")
            .on_hover_text("Maps then follow the survey near its points");
        ui.horizontal(|ui| {
            let tip = format!("Fit offsets, air and walls to the survey, for {}", request.solver.label());
            if ui.add_enabled(count > 0, Button::new("Calibrate").selected(true)).on_hover_text(tip).clicked() {
                cx.act(Action::Design(Task::Calibrate { blends: self.blends }));
            }
            if cx.plan.calibration.is_some()
                && ui.button("Remove").on_hover_text("Go back to the plan as drawn").clicked()
            {
                cx.edit(Edit::Import(cx.plan.uncalibrated().into(), Destination::Whole));
            }
        });
        let Some(calibration) = cx.plan.calibration.clone() else { return };
        for (title, rows) in calibration.bands.iter().map(format_errors) {
            ui.add_space(0.5 * GAP);
            ui.label(RichText::new(&title).font(theme::bold(13.0)));
            crate::app::widgets::figures(ui, &title, rows);
        }
        note(ui, format!("RMS errors of {}: with offsets alone → calibrated.", calibration.solver.label()));
    }
}
