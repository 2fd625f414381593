//! The Design page: what is needed, placement, the channel plan, a home's router, and the report.

use std::sync::Arc;

use egui::{Button, RichText, Ui};

use super::{CoverageTab, design_forms};
use crate::app::canvas::Pane;
use crate::app::canvas::field::Field;
use crate::app::command::Command;
use crate::app::tabs::furnishing;
use crate::app::tabs::study_input::StudyInput;
use crate::app::theme::GAP;
use crate::app::view_context::{Action, Queue, Task, ViewContext};
use crate::app::widgets::{self, note, pick, warning, warnings};
use crate::figure::summary::Proposal;
use crate::figure::{self, charts};
use crate::plan::edit::Edit;
use crate::plan::merge::Destination;
use crate::plan::settings::Metric;
use crate::progress::Progress;
use crate::simulator::{Cache, Simulator};
use crate::study::placement::{self, BestPlace, Replacement};
use crate::study::{StudyError, channel_plan};

const PLACING: &str = "Placing";
const PLANNING_CHANNELS: &str = "Planning channels";
const PLANNING_MESH: &str = "Planning a mesh";

#[derive(Default, Clone, Copy, PartialEq)]
enum Step {
    #[default]
    Needs,
    Placement,
    Channels,
    Home,
}

#[derive(Default)]
pub struct DesignPage {
    step: Step,
    is_one_storey: bool,
    pub best_place: Option<Arc<BestPlace>>,
    outcome: Option<Outcome>,
}

/// What was said of the last study that changed the plan.
struct Outcome {
    label: &'static str,
    summary: Vec<String>,
    warnings: Vec<String>,
}

/// Starts a study that changes the plan. Its result is one undo step.
///
/// That step would undo edits made while the study ran, so after any the result is dropped.
pub fn propose<T: Into<Proposal>>(
    label: &'static str,
    input: StudyInput,
    study: impl FnOnce(&Simulator, &Progress) -> Result<T, StudyError> + Send + 'static,
    cx: &mut ViewContext,
) {
    let base = input.plan.clone();
    let work = move |cache: &Cache, progress: &Progress| Ok(study(&input.simulator(cache), progress)?.into());
    let apply = move |Proposal { plan, summary, warnings }, cx: &mut ViewContext| {
        if *base != *cx.plan {
            let text = "The plan changed while that was being worked out, so it was not applied. Start it again.";
            return cx.act(Action::Fail(text.into()));
        }
        cx.act(Action::Select(Vec::new()));
        cx.edit(Edit::Import(plan.into(), Destination::Whole));
        cx.act(Action::Tell(summary.join("\n")));
        cx.change_tab(move |tab: &mut CoverageTab| tab.design.outcome = Some(Outcome { label, summary, warnings }));
    };
    cx.act(Action::Start(Queue::Design, Task::new(label, work, apply)));
}

fn find_best_place(input: StudyInput, cx: &mut ViewContext) {
    let storey = input.selection.storey;
    let router = placement::router(&input.plan, Some(storey));
    let task = Task::new(
        "Optimising",
        move |cache, progress| Ok(placement::best_place(&input.simulator(cache), storey, router, progress)?),
        |map, cx| cx.change_tab(|tab: &mut CoverageTab| tab.design.best_place = Some(map.into())),
    );
    cx.act(Action::Start(Queue::Design, task));
}

impl DesignPage {
    /// The map of the best place, while it is shown.
    pub fn pane(&self, cx: &ViewContext) -> Option<Pane> {
        let map = self.best_place.as_ref().filter(|map| map.request.storey == cx.storey)?;
        let is_stale = map.request.plan != cx.plan;
        Some(Pane {
            field: Some(Field { layer: charts::placement::layer(map), is_stale }),
            is_map: true,
            rings: vec![map.best],
            caption: format!("{}{}", if is_stale { "Out of date: " } else { "" }, charts::placement::verdict(map)),
            ..Pane::default()
        })
    }

    pub fn show_warnings_of(&self, ui: &mut Ui, label: &str) {
        if let Some(outcome) = self.outcome.as_ref().filter(|outcome| outcome.label == label) {
            warnings(ui, &outcome.warnings, usize::MAX);
        }
    }

    pub fn show_outcome_of(&self, ui: &mut Ui, label: &str) {
        for line in self.outcome.iter().filter(|outcome| outcome.label == label).flat_map(|outcome| &outcome.summary) {
            ui.add(egui::Label::new(RichText::new(line).small()).wrap());
        }
        self.show_warnings_of(ui, label);
    }

    pub fn inspector(&mut self, ui: &mut Ui, input: StudyInput, cx: &mut ViewContext) {
        let steps =
            [(Step::Needs, "Needs"), (Step::Placement, "Placing"), (Step::Channels, "Channels"), (Step::Home, "Home")];
        ui.separator();
        ui.scope(|ui| {
            ui.spacing_mut().button_padding.x = 2.0;
            widgets::pages(ui, &mut self.step, steps);
        });
        ui.add_space(GAP);
        self.best_place.take_if(|_| self.step != Step::Home);
        match self.step {
            Step::Needs => needs(ui, cx),
            Step::Placement => self.placement(ui, input, cx),
            Step::Channels => self.channels(ui, input, cx),
            Step::Home => self.home(ui, input, cx),
        }
        ui.separator();
        ui.horizontal_wrapped(|ui| {
            let is_shown = cx.plan.settings.coverage.metric == Metric::Requirements;
            let button = Button::new("What fails where").selected(is_shown);
            if ui.add(button).on_hover_text("Map the requirements in place of the signal").clicked() {
                let metric = if is_shown { Metric::Rssi } else { Metric::Requirements };
                cx.edit_settings(|settings| settings.coverage.set_metric(metric));
            }
            cx.button(ui, Command::ExportReport);
        });
    }

    fn placement(&mut self, ui: &mut Ui, input: StudyInput, cx: &mut ViewContext) {
        design_forms::model(ui, cx);
        let counts_users = placement::counts_users(&cx.plan);
        cx.settings_form(ui, |ui, form| {
            form.field(ui, "design.capacity");
            if counts_users {
                form.field(ui, "design.max_users");
                form.percent(ui, "design.max_airtime");
            }
        });
        if cx.plan.storeys.len() > 1 {
            let tip = "Storeys that are designed together share their signals, and are staggered";
            pick(ui, "Where", tip, &mut self.is_one_storey, [false, true], |&is_one| {
                if is_one { "This storey" } else { "The whole building" }.into()
            });
        }
        let storey = self.is_one_storey.then_some(cx.storey);
        match Replacement::for_placement(&cx.plan, storey) {
            Ok(replacement) => {
                let replaced = figure::design::replaced(&replacement).unwrap_or_else(|| "nothing".into());
                note(ui, format!("It will replace {replaced}. Fixed access points and other bands stay."));
            }
            Err(error) => warning(ui, &error),
        }
        if ui
            .add(Button::new("Place").selected(true))
            .on_hover_text("Find the fewest access points that will do")
            .clicked()
        {
            propose(PLACING, input, move |simulator, progress| placement::fewest(simulator, storey, progress), cx);
        }
        self.show_outcome_of(ui, PLACING);
    }

    fn channels(&self, ui: &mut Ui, input: StudyInput, cx: &mut ViewContext) {
        let plan = cx.plan.clone();
        cx.settings_form(ui, |ui, form| design_forms::channels(ui, form, &plan));
        ui.separator();
        if let Some(band) = plan.settings.coverage.band {
            note(ui, format!("Only {} is planned, since the map is of that band.", band.label()));
        }
        let tip = "Choose lawful channels and powers with the least sharing, on all storeys";
        if ui.add(Button::new("Plan channels").selected(true)).on_hover_text(tip).clicked() {
            propose(PLANNING_CHANNELS, input, channel_plan::run, cx);
        }
        self.show_outcome_of(ui, PLANNING_CHANNELS);
    }

    fn home(&mut self, ui: &mut Ui, input: StudyInput, cx: &mut ViewContext) {
        let router = placement::router(&cx.plan, None);
        note(
            ui,
            match router {
                Some(id) => format!(
                    "“{}” is taken as the router. Select it to tie it to a socket.",
                    cx.plan.transmitter(id).device_name()
                ),
                None => "The plan has no router. An access point with “router” in its name is taken as one.".into(),
            },
        );
        let button = Button::new("Best place for one").selected(self.best_place.is_some());
        if ui.add(button).on_hover_text("Map how much one access point would cover from each place").clicked() {
            match self.best_place {
                Some(_) => self.best_place = None,
                None => find_best_place(input.clone(), cx),
            }
        }
        if let Some(map) = &self.best_place {
            warnings(ui, &map.warnings, 3);
            note(
                ui,
                format!("The ring marks the best place. Putting it there {}.", charts::placement::consequence(map)),
            );
            let button = ui.add_enabled(map.request.plan == cx.plan, Button::new("Put it there"));
            if button.on_disabled_hover_text("The plan has changed since. Find the best place again").clicked() {
                cx.act(Action::Select(Vec::new()));
                cx.edit(Edit::Import(map.plan.clone().into(), Destination::Whole));
                self.best_place = None;
            }
        }
        ui.separator();
        cx.settings_form(ui, |ui, form| form.field(ui, "design.backhaul_dbm"));
        let button = ui.add_enabled(router.is_some(), Button::new("Plan a mesh"));
        if button
            .on_hover_text("Add the fewest nodes that cover the home, in place of the other access points")
            .clicked()
        {
            self.best_place = None;
            propose(PLANNING_MESH, input, move |simulator, progress| placement::mesh(simulator, router, progress), cx);
        }
        self.show_outcome_of(ui, PLANNING_MESH);
    }
}

fn needs(ui: &mut Ui, cx: &mut ViewContext) {
    cx.settings_form(ui, |ui, form| design_forms::region(ui, &mut form.settings.design.region));
    design_forms::profile(ui, cx);
    ui.separator();
    let storeys = cx.plan.storeys.len();
    cx.settings_form(ui, |ui, form| design_forms::users(ui, form, storeys));
    furnishing::show(ui, cx);
}
