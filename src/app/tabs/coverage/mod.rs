//! The Coverage tab.

mod building;
mod design;
mod design_forms;
mod export_dialog;
mod forms;
mod profile_dialog;
mod radio_table;
mod radios;
mod reading_dialog;
mod report_dialog;
mod statistics;
mod survey;
mod survey_frame;
mod survey_import;
mod survey_jobs;
mod survey_preview;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use egui::{Panel, Ui};

use self::building::BuildingMaps;
use self::export_dialog::ExportMapDialog;
use self::report_dialog::ReportDialog;
use super::study_input::{SelectedTransmitter, StudyInput, capabilities, pick_solver};
use super::{NO_TRANSMITTER, Tab, has_transmitter};
use crate::app::async_result::{AsyncResult, State};
use crate::app::canvas::field::Field;
use crate::app::canvas::{Pane, Pointer};
use crate::app::command::Command;
use crate::app::exports;
use crate::app::theme::{self, GAP};
use crate::app::view_context::{CanvasMode, ViewContext};
use crate::app::view3d::Content;
use crate::app::widgets::{self, advanced, heading, note, pick, warnings};
use crate::app::workers::{Job, Pool};
use crate::figure::coverage::MapView;
use crate::figure::heading;
use crate::figure::scale::with_minus;
use crate::formats::{self, extension};
use crate::plan::Plan;
use crate::plan::settings::{Choice, Metric, SolverKind};
use crate::progress::Progress;
use crate::simulator::Cache;
use crate::solve::{Warning, registry};
use crate::study::Request;
use crate::study::coverage::{self, Completeness, CoverageMaps};

/// A map that lags by less than this is not dimmed, so that a drag does not flicker.
const GRACE: Duration = Duration::from_millis(300);

#[derive(Clone, PartialEq)]
pub struct MapJob {
    input: StudyInput,
    /// The solver to compare with.
    against: Option<SolverKind>,
}

impl Job for MapJob {
    type Output = CoverageMaps;

    fn label(&self) -> Option<&'static str> {
        Some("Solving")
    }

    fn run(
        self,
        cache: &Cache,
        progress: &Progress,
        on_partial: &dyn Fn(Self::Output),
    ) -> anyhow::Result<Self::Output> {
        let simulator = self.input.simulator(cache);
        Ok(coverage::run(&simulator, self.input.selection, self.against, progress, Some(on_partial))?)
    }

    fn is_worth_finishing(&self, newer: &Self) -> bool {
        let is_quick = |solver| capabilities(solver).interactive;
        is_quick(self.input.solver)
            && self.against == newer.against
            && self.against.is_none_or(is_quick)
            && self.input.has_same_scene(&newer.input)
    }
}

#[derive(Default, Clone, Copy, PartialEq)]
enum Page {
    #[default]
    Map,
    Radios,
    Survey,
    Design,
}

#[derive(Default)]
pub struct CoverageTab {
    page: Page,
    radios: radios::RadiosPage,
    survey: survey::SurveyPage,
    design: design::DesignPage,
    solver: SolverKind,
    /// The solver that the plan last asked for, which `solver` follows when it changes.
    default_solver: SolverKind,
    against: Option<SolverKind>,
    shows_difference: bool,
    selected: SelectedTransmitter,
    pub maps: AsyncResult<MapJob>,
    /// In place of `maps` while the building is shown in 3-D.
    pub building: BuildingMaps,
}

impl CoverageTab {
    fn input(&self, cx: &ViewContext) -> StudyInput {
        StudyInput::new(cx, self.solver, self.selected.id(&cx.plan))
    }

    /// Best servers and requirements cannot be compared.
    fn compared_solver(&self, plan: &Plan) -> Option<SolverKind> {
        if plan.settings.coverage.metric.is_categorical() { None } else { self.against }
    }

    /// The maps that are on the canvas.
    fn shown(&self, storey: usize) -> Vec<MapView<'_>> {
        let Some(maps) = self.maps.result.as_ref().filter(|maps| maps.request.storey == storey) else {
            return Vec::new();
        };
        if self.shows_difference
            && let Some(difference) = MapView::difference(maps)
        {
            return vec![difference];
        }
        [MapView::first(maps)].into_iter().chain(MapView::second(maps)).collect()
    }

    fn map_panes(&self, ui: &Ui, cx: &ViewContext) -> Vec<Pane> {
        let is_preview = self.maps.result.as_ref().is_some_and(|maps| maps.completeness == Completeness::Preview);
        let is_stale = match self.maps.state {
            State::Current => false,
            State::Working if self.maps.lag() < GRACE => {
                ui.ctx().request_repaint_after(GRACE);
                false
            }
            State::Working => self.maps.is_stale,
            State::Waiting(_) | State::Failed(_) => true,
        };
        let shown = self.shown(cx.storey);
        let is_compared = shown.len() > 1;
        let pane = |map: MapView, maps: &CoverageMaps| {
            let method = if is_preview {
                format!("Preview by ray launching, until {} is ready", self.solver.label())
            } else {
                map.caption.clone()
            };
            let (caption, footnote) =
                if is_compared { (method, String::new()) } else { (heading::title(maps), method) };
            Pane {
                field: Some(Field { layer: map.layer(maps, &cx.plan), is_stale }),
                contour: if is_stale { Arc::default() } else { map.contour },
                seams: if is_stale { Arc::default() } else { map.seams },
                caption: if is_stale && !is_preview { format!("Out of date: {caption}") } else { caption },
                footnote,
                is_map: true,
                ..Pane::default()
            }
        };
        if let Some(maps) = self.maps.result.as_ref().filter(|_| !shown.is_empty()) {
            return shown.into_iter().map(|map| pane(map, maps)).collect();
        }
        let message = match &self.maps.state {
            _ if !has_transmitter(&cx.plan) => Some(NO_TRANSMITTER.into()),
            State::Failed(cause) => Some(cause.clone()),
            State::Working => Some("Solving…".into()),
            State::Current | State::Waiting(_) => None,
        };
        vec![Pane { message, ..Pane::default() }]
    }

    fn statistics_panel(&mut self, ui: &mut Ui, cx: &ViewContext) {
        let height = (0.22 * ui.available_height()).clamp(140.0, 200.0);
        let panel = Panel::bottom("statistics").resizable(false).exact_size(height).frame(theme::panel(ui));
        panel.show(ui, |ui| self.statistics(ui, cx));
    }

    fn statistics(&mut self, ui: &mut Ui, cx: &ViewContext) {
        if self.page == Page::Design && self.design.best_place.is_some() {
            ui.weak("Each colour is the share of the area that one access point would cover from that place.");
        } else if cx.view3d.is_shown {
            if !self.building.prompt(ui)
                && let Some(maps) = self.building.maps_of(cx.storey)
            {
                let storey = (cx.plan.storeys.len() > 1).then(|| cx.current_storey().name.as_str());
                statistics::show(ui, storey, maps, &[MapView::first(maps)]);
            }
        } else if matches!(self.maps.state, State::Waiting(_)) {
            self.maps.prompt(ui, "Solve");
        } else if let Some(maps) = &self.maps.result {
            statistics::show(ui, None, maps, &self.shown(cx.storey));
        }
    }

    fn map_page(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        ui.add_space(GAP);
        cx.settings_form(ui, |ui, form| {
            forms::map_settings(ui, form);
            forms::client(ui, form);
        });
        if cx.plan.settings.coverage.metric == Metric::Requirements {
            design_forms::profile(ui, cx);
        }
        crate::app::tabs::furnishing::show(ui, cx);
        self.selected.pick(ui, "All transmitters that are switched on, or a single one", "All transmitters", &cx.plan);
        ui.add_space(0.5 * GAP);
        ui.horizontal(|ui| {
            cx.button(ui, Command::ExportMap);
            cx.button(ui, Command::ExportReport);
        });
        egui::CollapsingHeader::new("Colours, walls and labels")
            .show_unindented(ui, |ui| cx.settings_form(ui, forms::look));
        heading(ui, "Solver");
        self.pick_solvers(ui, cx.plan.settings.coverage.metric, !cx.view3d.is_shown);
        if let Some(maps) = self.maps.result.as_ref().map(|maps| &maps.output).or(self.building.maps_of(cx.storey)) {
            // That one stands under the choice of furnishing.
            let others =
                maps.warnings.iter().filter(|warning| !matches!(warning, Warning::CalibratedFurnishing { .. }));
            warnings(ui, &others.collect::<Vec<_>>(), 4);
        }
        advanced(ui, |ui| {
            cx.settings_form(ui, |ui, form| {
                form.fields(ui, &["coverage.noise_figure_db", "coverage.step_m", "coverage.brick_levels"]);
                form.solvers(ui, &Vec::from_iter([self.solver].into_iter().chain(self.against)));
            });
        });
        forms::transmitters(ui, cx);
    }

    fn pick_solvers(&mut self, ui: &mut Ui, metric: Metric, can_compare: bool) {
        let able =
            if metric.needs_delays() { registry::with(|solver| solver.delay_spread) } else { SolverKind::ALL.into() };
        if !able.contains(&self.solver) {
            self.solver = able[0];
        }
        pick(ui, "Method", "How the signal is computed", &mut self.solver, able.clone(), |solver| {
            solver.label().into()
        });
        note(ui, registry::info(self.solver).description);
        self.against.take_if(|against| *against == self.solver || !able.contains(against));
        if metric.is_categorical() || !can_compare {
            return;
        }
        let others = able.into_iter().filter(|other| *other != self.solver).map(Some);
        let tip = "Show a second solver beside the first";
        pick(ui, "Compare with", tip, &mut self.against, [None].into_iter().chain(others), |solver| {
            solver.map_or("Nothing", Choice::label).into()
        });
        if self.against.is_some() {
            let tip = "Both maps, or the first less the second";
            pick(ui, "As", tip, &mut self.shows_difference, [false, true], |&is_difference| {
                if is_difference { "Difference" } else { "Side by side" }.into()
            });
        }
    }
}

/// A map's value at one of its points, for the status bar.
fn readout(map: &MapView, index: usize) -> String {
    let value = map.values.values[index];
    match map.coverage {
        Some(coverage) => crate::figure::coverage::readout(coverage, index),
        None if !value.is_finite() => "No signal".into(),
        None => with_minus(&format!("{value:+.1}, {}", map.scale.title.to_lowercase().replace("db", "dB"))),
    }
}

impl Tab for CoverageTab {
    fn name(&self) -> &'static str {
        "Coverage"
    }

    fn tip(&self) -> &'static str {
        "See the heatmap"
    }

    fn canvas(&self, _: &Plan) -> Option<CanvasMode> {
        Some(CanvasMode::RESULTS)
    }

    fn update(&mut self, cx: &ViewContext, pool: &mut Pool) {
        if self.default_solver != cx.plan.default_solver() {
            self.default_solver = cx.plan.default_solver();
            self.solver = self.default_solver;
        }
        if self.page == Page::Survey {
            self.survey.update(self.input(cx), pool);
        }
        if cx.view3d.is_shown {
            self.maps.clear();
            self.building.update(self.input(cx), cx.view3d.slice, pool);
        } else {
            self.building.clear();
            self.maps.follow(MapJob { input: self.input(cx), against: self.compared_solver(&cx.plan) }, pool);
        }
    }

    fn inspector(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        widgets::pages(
            ui,
            &mut self.page,
            [(Page::Map, "Map"), (Page::Radios, "Radios"), (Page::Survey, "Survey"), (Page::Design, "Design")],
        );
        match self.page {
            Page::Map => self.map_page(ui, cx),
            Page::Radios => self.radios.inspector(ui, cx),
            Page::Survey => {
                ui.add_space(GAP);
                if self.survey.compares() {
                    self.selected.pick(ui, "Whose readings are shown", "All transmitters", &cx.plan);
                }
                pick_solver(ui, "The solver that is compared and calibrated", &mut self.solver, |_| true);
                self.survey.inspector(ui, self.input(cx), cx);
                self.design.show_warnings_of(ui, survey::CALIBRATING);
                self.design.show_outcome_of(ui, survey::TESTING);
            }
            Page::Design => self.design.inspector(ui, self.input(cx), cx),
        }
    }

    fn panes(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> Vec<Pane> {
        if self.page == Page::Survey {
            let verdict = Panel::bottom("verdict").resizable(false).exact_size(96.0).frame(theme::panel(ui));
            let panel = if self.survey.compares() { theme::plots_panel(ui, 0.36) } else { verdict };
            panel.show(ui, |ui| self.survey.plot(ui, cx));
            if self.survey.compares() {
                cx.offer_export_command("The predicted map", Command::ExportMap);
            }
        } else if self.page == Page::Radios {
            theme::plots_panel(ui, 0.4).show(ui, |ui| self.radios.table(ui, cx));
            cx.offer_export_command("The schedule", Command::ExportSchedule);
        } else {
            match &self.design.best_place {
                Some(map) if self.page == Page::Design => {
                    let map = map.clone();
                    cx.offer_export("The map of the best place", move |cx| exports::best_place(map, cx));
                }
                _ => cx.offer_export_command("The map", Command::ExportMap),
            }
            self.statistics_panel(ui, cx);
        }
        if self.page == Page::Design
            && let Some(pane) = self.design.pane(cx)
        {
            return vec![pane];
        }
        let mut panes = self.map_panes(ui, cx);
        if self.page == Page::Survey {
            self.survey.decorate(&mut panes[0], cx);
        } else if self.page == Page::Radios {
            panes[0].rings = self.radios.rings(cx);
        }
        panes
    }

    /// Chosen radios, a survey's readings and the map of the best place are drawn on the canvas alone.
    fn has_3d_view(&self) -> bool {
        match self.page {
            Page::Map => true,
            Page::Radios | Page::Survey => false,
            Page::Design => self.design.best_place.is_none(),
        }
    }

    fn content_3d(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> Content<'_> {
        self.statistics_panel(ui, cx);
        let request = self.input(cx).request();
        self.building.content(ui, request, cx)
    }

    fn point_at(&mut self, pointer: Pointer, cx: &mut ViewContext) {
        if self.page == Page::Design
            && let Some(best_place) = &self.design.best_place
        {
            if let Some(percent) = best_place.percents.at(pointer.at).filter(|percent| percent.is_finite()) {
                cx.readout += &format!("Covers {percent:.0} % from here");
            }
            return;
        }
        if self.page == Page::Survey {
            self.survey.point_at(&pointer, self.selected.id(&cx.plan), cx);
        }
        if cx.readout.is_empty()
            && let Some(map) = self.shown(cx.storey).get(pointer.pane)
            && let Some(index) = map.values.lattice.index_at(pointer.at)
        {
            cx.readout = readout(map, index);
        }
    }

    fn commands(&self, plan: &Plan, _: bool) -> Vec<Command> {
        let mut commands = vec![Command::ImportSurvey, Command::ExportReport];
        if has_transmitter(plan) {
            commands.extend([Command::ExportMap, Command::ExportField]);
        }
        commands
    }

    fn perform(&mut self, command: Command, cx: &mut ViewContext) {
        let request = self.input(cx).request();
        match command {
            Command::ImportSurvey => {
                cx.choose_file("Choose a survey", &formats::table::EXTENSIONS, survey_import::import)
            }
            Command::ExportReport => cx.ask(ReportDialog::new(request)),
            Command::ExportField if request.solver == SolverKind::Auto => {
                exports::field(Request { solver: SolverKind::Parflow, ..request }, cx);
            }
            Command::ExportField => exports::field(request, cx),
            Command::ExportMap => {
                let against = if self.shows_difference { self.compared_solver(&cx.plan) } else { None };
                cx.ask(ExportMapDialog::new(self.input(cx), against));
            }
            _ => {}
        }
    }

    fn take_dropped_file(&mut self, path: &Path, _: bool, cx: &mut ViewContext) -> bool {
        let is_survey = formats::table::EXTENSIONS.contains(&extension(path).as_str());
        if is_survey {
            survey_import::import(path.into(), cx);
        }
        is_survey
    }
}
