//! The Coverage tab.

mod design;
mod forms;
mod survey;

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Align, Button, Layout, Panel, RichText, Ui};
use egui_plot::{Line, LineStyle, VLine};

use super::async_result::TIME_BUDGET_S;
use super::{NO_TRANSMITTER, Pane, SelectedTransmitter};
use crate::app::canvas::Pointer;
use crate::app::canvas::field::Field;
use crate::app::command::Command;
use crate::app::inspector::solvers;
use crate::app::theme::{self, Colours, GAP, colour};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{self, advanced, choice, heading, note, pick, sentence, warning};
use crate::figure::scale::{category_colour, with_minus};
use crate::jobs::map::{Map, MapJob, Maps};
use crate::jobs::pool::{Lane, Pool};
use crate::jobs::{Job, JobError, Outcome, Request};
use crate::plan::Plan;
use crate::plan::settings::{Choice, Metric, SolverKind};
use crate::progress::CostEstimate;

/// A map that lags by less than this is not dimmed, so that a drag does not flicker.
const GRACE: Duration = Duration::from_millis(300);

#[derive(Default, Clone, PartialEq)]
struct Choices {
    solver: SolverKind,
    against: Option<SolverKind>,
    selected: SelectedTransmitter,
}

#[derive(Default)]
enum State {
    #[default]
    Current,
    /// Since the last map arrived or the first edit was made.
    Solving(Instant),
    /// The job waits for the button, with its estimated time unless it was cancelled.
    Waiting(Option<CostEstimate>),
    Failed(String),
}

#[derive(Default, Clone, Copy, PartialEq)]
pub enum Page {
    #[default]
    Map,
    Survey,
    Design,
}

#[derive(Default)]
pub struct CoverageTab {
    pub page: Page,
    pub survey: survey::SurveyPage,
    pub design: design::DesignPage,
    /// The solver that the plan last asked for, which the choice follows when it changes.
    default_solver: SolverKind,
    /// What the last calibration, placement or channel plan had to say.
    pub remarks: Vec<String>,
    choices: Choices,
    shows_difference: bool,
    /// What the last job was given.
    asked: Option<(Arc<Plan>, usize, Choices)>,
    is_permitted: bool,
    state: State,
    pub maps: Option<Arc<Maps>>,
}

impl CoverageTab {
    fn job(&self, plan: &Arc<Plan>, storey: usize, time_budget_s: Option<f64>) -> MapJob {
        let request = Request {
            plan: plan.clone(),
            solver: self.choices.solver,
            storey,
            transmitter: self.choices.selected.id(plan),
        };
        MapJob {
            request,
            against: self.choices.against.filter(|_| plan.settings.coverage.metric != Metric::BestServer),
            time_budget_s,
        }
    }

    /// The job whose map is in view.
    pub fn export(&self, plan: &Arc<Plan>, storey: usize) -> MapJob {
        let job = self.job(plan, storey, None);
        MapJob { against: job.against.filter(|_| self.shows_difference), ..job }
    }

    pub fn follow(&mut self, plan: &Arc<Plan>, storey: usize, pool: &mut Pool) {
        if std::mem::replace(&mut self.default_solver, plan.default_solver()) != plan.default_solver() {
            self.choices.solver = plan.default_solver();
        }
        if self.page == Page::Survey {
            self.survey.follow(self.job(plan, storey, None).request, pool);
        }
        let is_asked = self
            .asked
            .as_ref()
            .is_some_and(|asked| Arc::ptr_eq(&asked.0, plan) && (asked.1, &asked.2) == (storey, &self.choices));
        if is_asked && !self.is_permitted {
            return;
        }
        let time_budget_s = if std::mem::take(&mut self.is_permitted) { f64::INFINITY } else { TIME_BUDGET_S };
        pool.submit(Lane::Map, Job::Map(self.job(plan, storey, Some(time_budget_s))));
        self.asked = Some((plan.clone(), storey, self.choices.clone()));
        if !matches!(self.state, State::Solving(_)) {
            self.state = State::Solving(Instant::now());
        }
    }

    pub fn on_event(&mut self, result: Result<Outcome, JobError>, is_current: bool) {
        match result {
            Ok(Outcome::Maps(maps)) => {
                self.maps = Some(maps);
                self.state = if is_current { State::Current } else { State::Solving(Instant::now()) };
            }
            Ok(Outcome::Slow(estimate)) if is_current => self.state = State::Waiting(Some(estimate)),
            Err(error) if is_current => (self.state, self.maps) = (State::Failed(sentence(&error)), None),
            _ => {}
        }
    }

    #[cfg(test)]
    pub fn is_current(&self) -> bool {
        matches!(self.state, State::Current)
    }

    pub fn halt(&mut self) {
        self.state = State::Waiting(None);
    }

    fn shown(&self, storey: usize) -> Vec<&Map> {
        match self.maps.as_deref().filter(|maps| maps.request.storey == storey) {
            Some(Maps { comparison: Some([_, difference]), .. }) if self.shows_difference => vec![difference],
            Some(Maps { first, comparison: Some([second, _]), .. }) => vec![first, second],
            other => other.map(|maps| &maps.first).into_iter().collect(),
        }
    }

    pub fn panes(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> Vec<Pane> {
        if self.page == Page::Survey {
            theme::plots_panel(ui, 0.36).show(ui, |ui| self.survey.plot(ui, cx));
        } else {
            let height = (0.22 * ui.available_height()).clamp(140.0, 200.0);
            Panel::bottom("statistics")
                .resizable(false)
                .exact_size(height)
                .frame(theme::panel(ui))
                .show(ui, |ui| self.statistics(ui, cx));
        }
        if let Some(pane) = self.design.pane(cx).filter(|_| self.page == Page::Design) {
            return vec![pane];
        }
        let is_preview = self.maps.as_ref().is_some_and(|maps| maps.is_preview);
        let is_stale = match self.state {
            State::Current => false,
            State::Solving(since) if since.elapsed() < GRACE => {
                ui.ctx().request_repaint_after(GRACE);
                false
            }
            State::Solving(_) => !is_preview,
            State::Waiting(_) | State::Failed(_) => true,
        };
        let pane = |map: &Map| Pane {
            field: Some(Field { values: map.values.clone(), scale: map.scale.clone(), is_stale }),
            contour: if is_stale { Arc::default() } else { map.contour.clone() },
            caption: match (is_preview, is_stale) {
                (true, _) => format!("Preview by the multi-wall model, until {} is ready", self.choices.solver.label()),
                (_, true) => format!("Out of date: {}", map.caption),
                _ => map.caption.clone(),
            },
            ..Pane::default()
        };
        let mut panes: Vec<_> = self.shown(cx.storey).into_iter().map(pane).collect();
        let message = match &self.state {
            _ if cx.plan.transmitters().next().is_none() => Some(NO_TRANSMITTER.into()),
            State::Failed(cause) => Some(cause.clone()),
            State::Solving(_) => Some("Solving…".into()),
            _ => None,
        };
        panes.extend(panes.is_empty().then(|| Pane { message, ..Pane::default() }));
        if self.page == Page::Survey {
            self.survey.decorate(&mut panes[0], cx);
        }
        panes
    }

    fn statistics(&mut self, ui: &mut Ui, cx: &ViewContext) {
        if let State::Waiting(estimate) = self.state {
            ui.vertical_centered(|ui| {
                ui.add_space(3.0 * GAP);
                ui.label(estimate.map_or("The job was cancelled.".into(), |it| format!("This will take {it}.")));
                self.is_permitted =
                    ui.add(Button::new("Solve").selected(true).min_size(egui::vec2(120.0, 30.0))).clicked();
            });
            return;
        }
        let (shown, settings) = (self.shown(cx.storey), &cx.plan.settings.coverage);
        let Some((maps, first)) = self.maps.as_ref().zip(shown.first()) else { return };
        if maps.request.plan.settings.coverage.metric == Metric::BestServer {
            return servers_key(ui, &maps.servers);
        }
        let inks = [Colours::of(ui).accent, colour(category_colour(1))];
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                ui.set_width(290.0);
                for (map, ink) in shown.iter().zip(inks) {
                    let verdict = map
                        .verdict
                        .clone()
                        .unwrap_or_else(|| format!("{} over {}", map.scale.title, map.distribution.area_name()));
                    let verdict =
                        RichText::new(verdict.replace(" has ", if shown.len() > 1 { " has " } else { " has\n" }));
                    if shown.len() > 1 {
                        ui.label(
                            RichText::new(map.caption.split(',').next().unwrap_or_default())
                                .font(theme::bold(12.0))
                                .color(ink),
                        );
                    }
                    ui.label(if shown.len() > 1 { verdict.small() } else { verdict.font(theme::bold(15.0)) });
                }
                match &maps.comparison {
                    Some([_, difference]) if !self.shows_difference => {
                        note(ui, difference.verdict.clone().unwrap_or_default())
                    }
                    _ if !first.contour.is_empty() => note(ui, "The white line on the map is where that is just met."),
                    _ => {}
                }
            });
            let plot =
                widgets::plot(ui, "distribution", &first.scale.title, "Area below (%)").include_y(0.0).include_y(100.0);
            plot.allow_drag(false).allow_zoom(false).allow_boxed_zoom(false).show(ui, |plot| {
                for (map, ink) in shown.iter().zip(inks) {
                    let curve: Vec<_> =
                        map.distribution.curve().into_iter().map(|[value, share]| [value, 100.0 * share]).collect();
                    plot.line(Line::new(&map.caption, curve).color(ink).width(2.0));
                }
                if let Some(level) = settings.requirement().filter(|_| first.coverage.is_some()) {
                    plot.vline(
                        VLine::new("Required", level).color(egui::Color32::GRAY).style(LineStyle::dashed_dense()),
                    );
                }
            });
        });
    }

    pub fn point_at(&self, pointer: Pointer, cx: &mut ViewContext) {
        match (self.page, &self.design.best_place) {
            (Page::Survey, _) => self.survey.point_at(&pointer, self.choices.selected.id(&cx.plan), cx),
            (Page::Design, Some(map)) => {
                return cx.readout.extend(
                    map.percents
                        .at(pointer.at)
                        .filter(|it| it.is_finite())
                        .map(|it| format!("Covers {it:.0} % from here")),
                );
            }
            _ => {}
        }
        let shown = self.shown(cx.storey);
        let Some((map, index)) =
            shown.get(pointer.pane).and_then(|map| Some((map, map.values.lattice.index_at(pointer.at)?)))
        else {
            return;
        };
        let value = map.values.values[index];
        if cx.readout.is_empty() {
            cx.readout = match map.coverage.as_ref().map(|coverage| (coverage.metric, coverage.server_name(index))) {
                _ if !value.is_finite() => "No signal".into(),
                None => with_minus(&format!("{value:+.1}, {}", map.scale.title.to_lowercase().replace("db", "dB"))),
                Some((_, None)) => "No signal".into(),
                Some((Metric::BestServer, Some(server))) => server.into(),
                Some((Metric::SecondRssi, Some(server))) => {
                    format!("{} dBm, after {server}", with_minus(&format!("{value:.1}")))
                }
                Some((metric, Some(server))) => {
                    format!("{} {} from {server}", with_minus(&format!("{value:.1}")), metric.unit())
                }
            };
        }
    }

    pub fn settings(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        widgets::pages(ui, &mut self.page, [(Page::Map, "Map"), (Page::Survey, "Survey"), (Page::Design, "Design")]);
        match self.page {
            Page::Map => return self.map_page(ui, cx),
            Page::Survey => {
                ui.add_space(GAP);
                self.choices.selected.pick(ui, "Whose readings are shown", "All transmitters", &cx.plan);
                choice(ui, "Method", "The solver that is compared and calibrated", &mut self.choices.solver);
                self.survey.settings(ui, self.job(&cx.plan, cx.storey, None).request, cx);
            }
            Page::Design => self.design.settings(ui, cx),
        }
        self.remarks.iter().for_each(|remark| warning(ui, remark));
    }

    fn map_page(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        let (plan, choices) = (cx.plan.clone(), &mut self.choices);
        ui.add_space(GAP);
        cx.settings_form(ui, |ui, settings| {
            forms::map_settings(ui, &mut settings.coverage, settings.editor.units);
            forms::client(ui, &mut settings.client, settings.coverage.metric);
        });
        choices.selected.pick(ui, "All transmitters that are switched on, or a single one", "All transmitters", &plan);
        ui.add_space(0.5 * GAP);
        cx.button(ui, Command::ExportMap);

        if plan.settings.coverage.metric.needs_paths() {
            (choices.solver, choices.against) = (SolverKind::Rays, None);
        }
        heading(ui, "Solver");
        choice(ui, "Method", "How the signal is computed", &mut choices.solver);
        note(ui, solvers::describe(choices.solver));
        choices.against.take_if(|against| *against == choices.solver);
        if plan.settings.coverage.metric != Metric::BestServer {
            let others = [None]
                .into_iter()
                .chain(SolverKind::ALL.iter().copied().filter(|other| *other != choices.solver).map(Some));
            pick(ui, "Compare with", "Show a second solver beside the first", &mut choices.against, others, |it| {
                it.map_or("Nothing", Choice::label).into()
            });
            if choices.against.is_some() {
                pick(
                    ui,
                    "As",
                    "Both maps, or the first less the second",
                    &mut self.shows_difference,
                    [false, true],
                    |&it| if it { "Difference" } else { "Side by side" }.into(),
                );
            }
        }
        self.maps.iter().flat_map(|maps| &maps.warnings).take(4).for_each(|doubt| warning(ui, doubt));
        advanced(ui, |ui| {
            cx.settings_form(ui, |ui, settings| {
                [choices.solver]
                    .into_iter()
                    .chain(choices.against)
                    .for_each(|solver| drop(ui.push_id(solver as usize, |ui| solvers::show(ui, solver, settings))));
                forms::fine_settings(ui, &mut settings.coverage, settings.editor.units);
            });
        });
        forms::transmitters(ui, cx);
    }
}

fn servers_key(ui: &mut Ui, servers: &[String]) {
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.with_layout(Layout::left_to_right(Align::Min).with_main_wrap(true), |ui| {
            for (index, name) in servers.iter().enumerate() {
                ui.allocate_ui(egui::vec2(150.0, 24.0), |ui| {
                    widgets::swatch_row(ui, false, category_colour(index), name, "")
                });
            }
        });
    });
}
