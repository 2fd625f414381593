//! The Network tab's page on ad-hoc multicast.

use std::sync::Arc;

use egui::{CollapsingHeader, Slider, Ui};

use crate::app::async_result::{AsyncResult, ReducedPlan};
use crate::app::chart;
use crate::app::form::SettingsForm;
use crate::app::tabs::study_input::StudyInput;
use crate::app::theme::{GAP, icon};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{choice, figures, heading, icon_button, note, pick, warnings};
use crate::app::workers::{Job, Pool};
use crate::figure::chart::Chart;
use crate::figure::charts;
use crate::formats::output::record;
use crate::plan::settings::multicast::{Arena, MulticastSettings, Traffic};
use crate::plan::settings::{Choice, SolverKind};
use crate::progress::Progress;
use crate::simulator::Cache;
use crate::study::mac::multicast::experiment::{self, Findings, MeshFigures, Multicast};
use crate::study::mac::multicast::presets::Preset;

/// Simulated seconds in a real one.
const PACE: f64 = 3.0;

#[derive(Clone, PartialEq)]
struct MulticastJob {
    input: StudyInput,
    preset: Option<Preset>,
}

impl Job for MulticastJob {
    type Output = Multicast;

    fn label(&self) -> Option<&'static str> {
        Some("Simulating")
    }

    fn run(self, cache: &Cache, progress: &Progress, _: &dyn Fn(Self::Output)) -> anyhow::Result<Self::Output> {
        Ok(experiment::run(&self.input.simulator(cache), self.input.selection, self.preset, progress)?)
    }
}

pub struct MulticastPage {
    preset: Option<Preset>,
    solver: SolverKind,
    study: AsyncResult<MulticastJob>,
    /// What a study in the open square gets.
    settings_alone: ReducedPlan,
    time_s: f64,
    is_paused: bool,
    /// The chart last drawn, and the time that it shows.
    chart: Option<(f64, Arc<Chart>)>,
}

impl Default for MulticastPage {
    fn default() -> Self {
        Self {
            preset: None,
            solver: SolverKind::Multiwall,
            study: AsyncResult::default(),
            settings_alone: ReducedPlan::default(),
            time_s: 0.0,
            is_paused: false,
            chart: None,
        }
    }
}

impl MulticastPage {
    pub fn update(&mut self, cx: &ViewContext, pool: &mut Pool) {
        let input = match cx.plan.settings.multicast.arena {
            Arena::Building => StudyInput::new(cx, self.solver, None),
            Arena::Square => {
                StudyInput::of_section(cx, &mut self.settings_alone, |from, to| to.multicast = from.multicast.clone())
            }
        };
        if self.study.follow(MulticastJob { input, preset: self.preset }, pool) {
            self.time_s = 0.0;
            self.chart = None;
        }
    }

    pub fn plots(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        self.study.prompt(ui, "Simulate");
        let Some(found) = self.study.result.clone() else {
            if self.study.is_working() {
                ui.weak("Simulating…");
            }
            return;
        };
        self.study.dim_if_stale(ui);
        if let Findings::Mesh { snapshots, .. } = &found.findings {
            ui.horizontal(|ui| self.transport(ui, snapshots.last().map_or(0.0, |snapshot| snapshot.time_s)));
        }
        self.chart.take_if(|(time_s, _)| *time_s != self.time_s);
        let (_, chart) =
            self.chart.get_or_insert_with(|| (self.time_s, charts::multicast::chart(&found, self.time_s).into()));
        chart::titled(ui, chart, || record::multicast(&found), cx);
    }

    fn transport(&mut self, ui: &mut Ui, end_s: f64) {
        if icon_button(ui, icon::RESTART, "Form the mesh anew").on_hover_text("Form the mesh anew").clicked() {
            self.time_s = 0.0;
            self.is_paused = false;
        }
        let (glyph, name) =
            if self.is_paused { (icon::PLAY, "Play the mesh") } else { (icon::PAUSE, "Pause the mesh") };
        self.is_paused ^= icon_button(ui, glyph, name).on_hover_text(name).clicked();
        ui.spacing_mut().slider_width = 0.5 * ui.available_width();
        let slider = Slider::new(&mut self.time_s, 0.0..=end_s).fixed_decimals(1).suffix(" s");
        self.is_paused |= ui.name_inputs("Time", |ui| ui.add(slider)).dragged();
        if !self.is_paused && self.time_s < end_s {
            self.time_s += PACE * f64::from(ui.input(|input| input.unstable_dt).min(0.2));
            ui.ctx().request_repaint_after_secs(0.05);
        }
    }

    pub fn inspector(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        heading(ui, "Ad-hoc multicast");
        let presets = [None].into_iter().chain(Preset::ALL.iter().copied().map(Some));
        let tip = "Your own settings, or a result of Kondylis's dissertation";
        pick(ui, "Study", tip, &mut self.preset, presets, |preset| preset.map_or("My settings", Choice::label).into());
        if self.preset.is_none() {
            cx.settings_form(ui, |ui, form| basics(ui, form, &mut self.solver));
        }
        if let Some(found) = self.study.fresh()
            && let Findings::Mesh { figures, .. } = &found.findings
        {
            results(ui, figures);
        }
        if let Some(found) = &self.study.result {
            warnings(ui, &found.warnings, 3);
        }
        ui.add_space(0.5 * GAP);
        cx.settings_form(ui, |ui, form| {
            if self.preset.is_none() {
                CollapsingHeader::new("Traffic and slots").show_unindented(ui, |ui| traffic(ui, form));
                CollapsingHeader::new("Protocol").show_unindented(ui, |ui| protocol(ui, form));
            }
            CollapsingHeader::new("Runs").show_unindented(ui, |ui| {
                form.fields(
                    ui,
                    &[
                        "multicast.networks",
                        "multicast.runs",
                        "multicast.one_network",
                        "multicast.duration_s",
                        "multicast.seed",
                    ],
                );
            });
        });
    }
}

fn results(ui: &mut Ui, MeshFigures { size, delivery }: &MeshFigures) {
    heading(ui, "Static networks, on average");
    let rows = [
        ("Relays", size.relays),
        ("Slots needed", size.slots),
        ("Maximum hops", size.hops),
        ("Nodes out of reach", size.unreachable),
    ];
    figures(ui, "size", rows.map(|(name, mean)| (name, format!("{mean:.1}"))));
    if size.unserved > 0.0 {
        note(ui, format!("{:.2} nodes within reach found no slot.", size.unserved));
    }
    heading(ui, "With nodes moving, on average");
    let rows = [("Packets received", delivery.throughput), ("Lost at the far end", delivery.farthest_loss)];
    figures(ui, "delivery", rows.map(|(name, share)| (name, format!("{:.1} %", 100.0 * share))));
}

fn basics(ui: &mut Ui, form: &mut SettingsForm, solver: &mut SolverKind) {
    form.fields(ui, &["multicast.arena", "multicast.nodes", "multicast.side_m", "multicast.range_m"]);
    if form.settings.multicast.arena == Arena::Building {
        choice(ui, "Gains by", "The solver that links the nodes", solver);
    }
    form.fields(ui, &["multicast.link_db", "multicast.mobile", "multicast.speed_km_per_h", "multicast.mobile_source"]);
}

/// The next even number in the direction of a change, since two frames share a superframe's slots.
fn even(before: u32, after: u32) -> u32 {
    if after > before { after.next_multiple_of(2) } else { after / 2 * 2 }
}

fn traffic(ui: &mut Ui, form: &mut SettingsForm) {
    form.fields(ui, &["multicast.traffic", "multicast.reserved"]);
    let before = form.settings.multicast.clone();
    if before.reserved > 1 {
        form.field(ui, "multicast.min_reserved");
    }
    form.field_or(ui, "multicast.slots", MulticastSettings { slots: None, ..before }.slots().into());
    if before.traffic == Traffic::Poisson {
        form.fields(ui, &["multicast.mean_packets", "multicast.random_slots"]);
    }
    form.field(ui, "multicast.superframe_ms");

    let multicast = &mut form.settings.multicast;
    multicast.min_reserved = multicast.min_reserved.map(|min| min.min(multicast.reserved));
    multicast.slots = multicast.slots.map(|slots| even(before.slots(), slots));
    multicast.random_slots = even(before.random_slots, multicast.random_slots);
}

fn protocol(ui: &mut Ui, form: &mut SettingsForm) {
    form.fields(ui, &["multicast.rule", "multicast.capture_db", "multicast.margin_db", "multicast.signalling_slots"]);
    form.fields(ui, &["multicast.timeout_rounds", "multicast.turn_s", "multicast.exponent"]);
}
