//! The Survey page: the readings alone, on the map and against it, and calibration.

use std::sync::Arc;

use egui::{Button, Color32, RichText, Stroke, Ui};

use super::design::propose;
use super::reading_dialog::ReadingDialog;
use super::survey_jobs::{CheckPlacesJob, CompareJob, MeasuredJob};
use crate::app::async_result::{Answer, AsyncResult, ReducedPlan};
use crate::app::canvas::field::Field;
use crate::app::canvas::{Pane, Pointer};
use crate::app::chart;
use crate::app::command::Command;
use crate::app::tabs::study_input::StudyInput;
use crate::app::theme::{self, GAP};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{choice, figures, heading, length, note, pick, warning, warnings};
use crate::app::workers::Pool;
use crate::figure::map_page::{Dot, PointMap};
use crate::figure::plot_export::PlotExport;
use crate::figure::scale::{Scale, with_minus};
use crate::figure::{charts, summary};
use crate::formats::output::{self, Format};
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::merge::Destination;
use crate::plan::settings::{Choice, Metric};
use crate::plan::{Name, Plan, TransmitterId};
use crate::study::calibration;
use crate::study::measured::{self, MeasuredMap};
use crate::text::counted;

pub const CALIBRATING: &str = "Calibrating";
/// A calibration on one transmitter, whose test on the others the plan does not keep.
pub const TESTING: &str = "Calibrating and testing";

#[derive(Clone, Copy, Default, PartialEq)]
enum View {
    #[default]
    OnPrediction,
    Measured,
    Residuals,
    Missed,
}

impl View {
    const ALL: [Self; 4] = [Self::OnPrediction, Self::Measured, Self::Residuals, Self::Missed];

    fn label(&self) -> String {
        let label = match self {
            Self::OnPrediction => "Readings and map",
            Self::Measured => "Measured map",
            Self::Residuals => "Residuals",
            Self::Missed => "Missed signals",
        };
        label.into()
    }
}

#[derive(Default)]
pub struct SurveyPage {
    /// It stays the same while surveyed transmitters are changed, so nothing here is worked out again for that.
    as_surveyed: ReducedPlan,
    comparison: AsyncResult<CompareJob>,
    measured: AsyncResult<MeasuredJob>,
    misplaced: AsyncResult<CheckPlacesJob>,
    view: View,
    /// The measured map's own choice of a transmitter, since the plan may lack it.
    source: Option<Name>,
    reach_m: Option<f64>,
    is_adding: bool,
    /// Whether the user has said that places which seem wrong are right.
    trusts_places: bool,
    options: calibration::Options,
}

fn export(map: Arc<MeasuredMap>, formats: &[Format], cx: &mut ViewContext) {
    let extensions = Vec::from_iter(formats.iter().map(|format| format.extension()));
    cx.export("Export the measured map as", &extensions, move |path, _, _| {
        Ok(output::map::write_measured(&map, path, output::picture::DEFAULT_WIDTH_PX)?)
    });
}

fn export_menu(ui: &mut Ui, map: &Arc<MeasuredMap>, cx: &mut ViewContext) {
    let offered = map.clone();
    cx.offer_export("The measured map", move |cx| export(offered, &Format::FOR_MAPS, cx));
    let menu = ui.menu_button("Export", |ui| {
        for format in Format::FOR_MAPS {
            if ui.button(format!("{}…", format.label())).clicked() {
                export(map.clone(), &[format], cx);
            }
        }
    });
    menu.response.on_hover_text("Write the measured map as a picture or a table");
}

impl SurveyPage {
    pub fn update(&mut self, input: StudyInput, pool: &mut Pool) {
        let plan = self.as_surveyed.follow(&input.plan, Plan::as_surveyed);
        let input = StudyInput { selection: input.selection.carried(&input.plan, &plan), plan, ..input };
        self.misplaced.follow(CheckPlacesJob(input.plan.clone()), pool);
        self.source.take_if(|name| !input.plan.survey_names(name));
        let selected = input.selection.transmitter.map(|id| Name::from(&input.plan.transmitter(id).name[..]));
        let source = if self.view == View::Measured { self.source.clone() } else { selected };
        self.measured.follow(MeasuredJob { input: input.clone(), source, reach_m: self.reach_m }, pool);
        if self.view != View::Measured {
            self.comparison.follow(CompareJob(input), pool);
        }
    }

    /// Readings that no transmitter of the plan has can only be shown alone.
    pub fn take_import(&mut self, trusts_places: bool, can_be_compared: bool) {
        self.trusts_places = trusts_places;
        if !can_be_compared {
            self.view = View::Measured;
        }
    }

    /// The comparison, if it is of the storey in view.
    fn found(&self, cx: &ViewContext) -> Option<Arc<Answer<CompareJob>>> {
        self.comparison
            .result
            .clone()
            .filter(|found| found.job.0.selection.storey == cx.storey && self.view != View::Measured)
    }

    /// The measured map, if it is of the storey in view.
    fn map(&self, cx: &ViewContext) -> Option<Arc<MeasuredMap>> {
        self.measured.result.as_ref().map(|found| found.output.clone()).filter(|map| map.request.storey == cx.storey)
    }

    /// The values at points that take the map's place.
    fn point_map(&self, cx: &ViewContext) -> Option<Arc<PointMap>> {
        match self.view {
            View::Residuals => Some(self.found(cx)?.residuals.clone()),
            View::Missed => Some(self.found(cx)?.missed.clone()),
            View::OnPrediction | View::Measured => None,
        }
    }

    /// Puts the readings on the predicted map, or something else in its place.
    pub fn decorate(&self, pane: &mut Pane, cx: &ViewContext) {
        let coverage = &cx.plan.settings.coverage;
        match (self.view, self.map(cx)) {
            (View::OnPrediction, Some(map)) if coverage.metric == Metric::Rssi => {
                pane.dots =
                    Pane::coloured(&charts::survey::measured_dots(&map), &Scale::of_coverage(&cx.plan.settings), false);
            }
            (View::OnPrediction, _) => {}
            (View::Measured, Some(map)) => {
                let scale = charts::survey::measured_scale(&map);
                *pane = Pane {
                    dots: Pane::coloured(&charts::survey::measured_dots(&map), &scale, false),
                    field: Some(Field { layer: charts::survey::measured_layer(&map, &cx.plan), is_stale: false }),
                    contour: charts::survey::measured_contour(&map),
                    caption: charts::survey::measured_title(&map),
                    footnote: charts::survey::measured_footnote(&map),
                    is_map: true,
                    ..Pane::default()
                };
            }
            (View::Measured, None) => {
                *pane = Pane { message: self.measured.failure().map(Into::into), ..Pane::default() }
            }
            (View::Residuals | View::Missed, _) => {
                *pane = self
                    .point_map(cx)
                    .map_or_else(Pane::default, |dots| Pane::point_map(&dots, self.comparison.is_stale));
            }
        }
        // A line leads from where a moved transmitter was surveyed to where it is.
        let storey = cx.current_storey();
        for then in &storey.as_surveyed {
            if let Some(now) =
                storey.transmitters.iter().find(|now| now.name == then.name && now.place() != then.place())
            {
                pane.rays.push((vec![then.place(), now.place()], Stroke::new(2.0, Color32::ORANGE)));
            }
        }
    }

    pub fn plot(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        if !cx.plan.is_surveyed() {
            ui.weak(
                "There is no survey yet. Import a table of measured signal, or add readings by clicking on the plan.",
            );
        } else if self.view == View::Measured {
            if let Some(map) = self.map(cx) {
                ui.label(RichText::new(charts::survey::measured_verdict(&map)).font(theme::bold(15.0)));
                ui.label(format!("{}.", charts::survey::measured_extent(&map)));
                let line = if charts::survey::measured_contour(&map).is_empty() {
                    ""
                } else {
                    "The white line is where that is just met. "
                };
                note(ui, format!("{line}Changes to the design leave this map as it is."));
            }
        } else if let (false, Some(found)) = (self.comparison.prompt(ui, "Compare"), self.found(cx)) {
            self.comparison.dim_if_stale(ui);
            chart::titled(ui, &found.scatter, || found.record.clone(), cx);
        }
    }

    /// Otherwise it shows the measured map, which needs no solver and has no plot.
    pub fn compares(&self) -> bool {
        self.view != View::Measured
    }

    /// The surveyed place under the pointer.
    fn place_near(&self, pointer: &Pointer, cx: &ViewContext) -> Option<Dot> {
        let dots = charts::survey::measured_dots(&*self.map(cx)?).into_iter();
        let near = dots.filter(|dot| dot.at.distance(pointer.at) <= pointer.reach_m);
        near.min_by(|a, b| a.at.distance(pointer.at).total_cmp(&b.at.distance(pointer.at)))
    }

    fn readout(&self, pointer: &Pointer, place: Option<Dot>, cx: &ViewContext) -> Option<String> {
        let Some(place) = place else {
            let map = self.map(cx).filter(|_| self.view == View::Measured)?;
            let level = map.rssi_dbm.at(pointer.at).filter(|dbm| dbm.is_finite());
            return Some(level.map_or("Not surveyed".into(), |dbm| format!("{dbm:.1} dBm between the readings")));
        };
        let mut text =
            if place.value.is_finite() { format!("Measured {:.1} dBm", place.value) } else { "Nothing heard".into() };
        if let Some(found) = self.found(cx) {
            if let Some(residual) = found.residuals.near(place.at, 0.02) {
                text += &format!(", {:+.1} dB on the prediction", residual.value);
            }
            if let Some(miss) = found.missed.near(place.at, 0.02) {
                text += &format!("; a signal predicted {:.0} dB over the threshold was not heard", miss.value);
            }
        }
        Some(text)
    }

    pub fn point_at(&self, pointer: &Pointer, transmitter: Option<TransmitterId>, cx: &mut ViewContext) {
        let place = self.place_near(pointer, cx);
        if let Some(text) = self.readout(pointer, place, cx) {
            cx.readout = with_minus(&text);
        }
        if self.is_adding {
            cx.hint = "Click where you measured, or on a reading to change it.";
            let nearest = || {
                let distance_mm = |place: glam::DVec2| (place.distance(pointer.at) * 1e3) as u64;
                cx.plan.transmitters().min_by_key(|(_, other)| distance_mm(other.place())).map(|(id, _)| id)
            };
            if pointer.has_clicked
                && let Some(id) = transmitter.or_else(nearest)
            {
                let at = place.map_or(pointer.at, |dot| dot.at);
                let tx = cx.plan.transmitter(id).name[..].into();
                cx.ask(ReadingDialog { at, tx, typed: String::new() });
            }
        }
    }

    fn readings(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        heading(ui, "Readings");
        ui.horizontal_wrapped(|ui| {
            cx.button(ui, Command::ImportSurvey);
            self.is_adding ^= ui
                .add(Button::new("Add by clicking").selected(self.is_adding))
                .on_hover_text("Click a place and type its signal")
                .clicked();
            if cx.current_storey().is_surveyed()
                && ui.button("Clear").on_hover_text("Remove this storey's readings").clicked()
            {
                cx.edit_storey(StoreyEdit::Survey(Default::default()));
            }
        });
        let storey = cx.current_storey();
        let silent = match storey.not_heard.len() {
            0 => String::new(),
            count => format!(", and {count} not heard"),
        };
        note(ui, format!("{} on this storey{silent}.", counted(storey.survey.len(), "reading")));
        if let Some(changes) = charts::survey::changes(&cx.plan) {
            warning(ui, &changes);
            let tip = "These readings were taken with the transmitters as they are now";
            if ui.button("Taken with the present design").on_hover_text(tip).clicked() {
                cx.edit(Edit::surveyed_as_designed(&cx.plan));
            }
        }
        if let Some(finding) = self.misplaced.result.as_ref().and_then(|found| found.output.as_ref()) {
            warning(ui, finding);
            if finding.is_grave {
                ui.checkbox(&mut self.trusts_places, "The places are right")
                    .on_hover_text("Allows calibration. Otherwise import the table again, with its scale and origin");
            }
        }
    }

    fn view_options(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        let tip = "The readings on the prediction or alone, how far it is off, or what it predicts and was not heard";
        pick(ui, "Show", tip, &mut self.view, View::ALL, View::label);
        if self.view == View::Measured {
            let names = cx.plan.surveyed_transmitters().into_iter().cloned().map(Some);
            pick(ui, "From", "Whose signal is mapped", &mut self.source, [None].into_iter().chain(names), |name| {
                name.as_deref().unwrap_or("The strongest").into()
            });
            cx.settings_form(ui, |ui, form| form.fields(ui, &["coverage.required_dbm", "coverage.band"]));
            if let Some(map) = self.map(cx) {
                self.reach(ui, map.reach_m, cx);
                export_menu(ui, &map, cx);
            }
        }
        let Some(found) = self.found(cx) else { return };
        if let Some(dots) = self.point_map(cx) {
            chart::export_menu(ui, &PlotExport::Dots(dots), || found.record.clone(), cx);
        }
        for remark in &found.remarks {
            note(ui, format!("{remark}."));
        }
        warnings(ui, &found.warnings, 3);
    }

    fn reach(&mut self, ui: &mut Ui, used_m: f64, cx: &ViewContext) {
        let tip = "How far from a reading the map goes. It follows the distance between the places until you set it";
        let before_m = self.reach_m.unwrap_or(used_m);
        let mut reach_m = before_m;
        length(ui, "Reach", tip, &mut reach_m, measured::REACH_M, cx.units());
        if reach_m != before_m {
            self.reach_m = Some(reach_m);
        }
    }

    fn can_calibrate(&self, plan: &Plan) -> bool {
        let finding = self.misplaced.result.as_ref().and_then(|found| found.output.as_ref());
        plan.is_surveyed() && (self.trusts_places || finding.is_none_or(|finding| !finding.is_grave))
    }

    pub fn inspector(&mut self, ui: &mut Ui, input: StudyInput, cx: &mut ViewContext) {
        self.readings(ui, cx);
        self.view_options(ui, cx);
        heading(ui, "Calibration");
        ui.checkbox(&mut self.options.kriges, "Blend in the residuals")
            .on_hover_text("Maps then follow the survey near its points");
        choice(ui, "Fit", "DIRECT fits only the main walls, the air and one offset", &mut self.options.search);
        let surveyed = Vec::from_iter(cx.plan.surveyed_transmitters().iter().map(ToString::to_string));
        self.options.fit_on.take_if(|name| !surveyed.contains(name));
        let names = [None].into_iter().chain(surveyed.into_iter().map(Some));
        let tip = "A fit on one transmitter is tested on the others in its band";
        pick(ui, "Fit on", tip, &mut self.options.fit_on, names, |name| {
            name.as_deref().unwrap_or("All transmitters").into()
        });
        ui.horizontal(|ui| {
            let tip = format!("Fit offsets, air and walls to the survey, for {}", input.solver.label());
            if ui
                .add_enabled(self.can_calibrate(&cx.plan), Button::new("Calibrate").selected(true))
                .on_hover_text(tip)
                .clicked()
            {
                let options = self.options.clone();
                propose(
                    if options.fit_on.is_some() { TESTING } else { CALIBRATING },
                    input,
                    move |simulator, progress| calibration::run(simulator, &options, progress),
                    cx,
                );
            }
            if cx.plan.calibration.is_some()
                && ui.button("Remove").on_hover_text("Go back to the plan as drawn").clicked()
            {
                cx.edit(Edit::Import(cx.plan.uncalibrated().into(), Destination::Whole));
            }
        });
        let Some(calibration) = cx.plan.calibration.clone() else { return };
        for band in &calibration.bands {
            let title = summary::calibration_title(band);
            let rows = summary::calibration_errors(band).into_iter().map(|row| (row.test, row.rms_error));
            ui.add_space(0.5 * GAP);
            ui.label(RichText::new(&title).font(theme::bold(13.0)));
            figures(ui, &title, rows);
        }
        note(ui, format!("RMS errors of {}: with offsets alone → calibrated.", calibration.solver.label()));
    }
}
