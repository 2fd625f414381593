//! The Network tab's page on ad-hoc multicast.

use std::sync::Arc;

use egui::{CollapsingHeader, Slider, Ui};

use crate::app::chart;
use crate::app::tabs::async_result::{AsyncResult, Snapshot, State};
use crate::app::theme::{GAP, icon};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{choice, count, figures, heading, icon_button, note, number, pick, switch};
use crate::jobs::multicast::{Figures, Findings, Multicast, MulticastJob, Preset};
use crate::jobs::pool::{Event, Lane, Pool};
use crate::jobs::{Job, Outcome, Request};
use crate::plan::Plan;
use crate::plan::settings::multicast::{Arena, MAX_NODES, MAX_SLOTS, MulticastSettings, Traffic};
use crate::plan::settings::{Choice, SolverKind};

/// Simulated seconds in a real one.
const PACE: f64 = 3.0;

#[derive(PartialEq)]
pub struct Question {
    settings: MulticastSettings,
    preset: Option<Preset>,
    building: Option<(Snapshot, SolverKind, usize)>,
}

pub struct MulticastPage {
    preset: Option<Preset>,
    solver: SolverKind,
    pub watch: AsyncResult<Question, Multicast>,
    time_s: f64,
    is_paused: bool,
}

impl Default for MulticastPage {
    fn default() -> Self {
        Self {
            preset: None,
            solver: SolverKind::Multiwall,
            watch: AsyncResult::default(),
            time_s: 0.0,
            is_paused: false,
        }
    }
}

impl MulticastPage {
    pub fn follow(&mut self, plan: &Arc<Plan>, storey: usize, pool: &mut Pool) {
        let (preset, solver, settings) = (self.preset, self.solver, plan.settings.multicast.clone());
        let building = (settings.arena == Arena::Building).then(|| (Snapshot(plan.clone()), solver, storey));
        self.watch.follow(Question { settings, preset, building }, Lane::Multicast, pool, |time_budget_s| {
            let request = Request { plan: plan.clone(), solver, storey, transmitter: None };
            Job::Multicast(MulticastJob { request, preset, time_budget_s: Some(time_budget_s) })
        });
    }

    pub fn on_event(&mut self, event: Event) {
        self.time_s = 0.0;
        self.watch.on_event(event, |outcome| if let Outcome::Multicast(found) = outcome { Some(found) } else { None });
    }

    pub fn plots(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        self.watch.prompt(ui, "Simulate");
        let Some(found) = self.watch.result.clone() else {
            return drop((self.watch.state == State::Working).then(|| ui.weak("Simulating…")));
        };
        ui.multiply_opacity(if self.watch.is_stale { 0.5 } else { 1.0 });
        if let Findings::Mesh(_, snapshots) = &found.findings {
            ui.horizontal(|ui| self.transport(ui, snapshots.last().map_or(0.0, |still| still.time_s)));
        }
        chart::titled(ui, &found.chart(self.time_s), || found.record(), cx);
    }

    fn transport(&mut self, ui: &mut Ui, end_s: f64) {
        if icon_button(ui, icon::RESTART, "Form the mesh anew").on_hover_text("Form the mesh anew").clicked() {
            (self.time_s, self.is_paused) = (0.0, false);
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

    pub fn settings(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        heading(ui, "Ad-hoc multicast");
        let presets = [None].into_iter().chain(Preset::ALL.iter().copied().map(Some));
        let tip = "Your own settings, or a result of Kondylis's dissertation";
        pick(ui, "Study", tip, &mut self.preset, presets, |it| it.map_or("My settings", Choice::label).into());
        if self.preset.is_none() {
            cx.settings_form(ui, |ui, settings| basics(ui, &mut settings.multicast, &mut self.solver));
        }
        if let Some(Findings::Mesh(found, _)) =
            self.watch.result.as_ref().filter(|_| !self.watch.is_stale).map(|it| &it.findings)
        {
            results(ui, found);
        }
        ui.add_space(0.5 * GAP);
        cx.settings_form(ui, |ui, settings| {
            let own = &mut settings.multicast;
            if self.preset.is_none() {
                CollapsingHeader::new("Traffic and slots").show_unindented(ui, |ui| traffic(ui, own));
                CollapsingHeader::new("Protocol").show_unindented(ui, |ui| protocol(ui, own));
            }
            CollapsingHeader::new("Runs").show_unindented(ui, |ui| {
                count(ui, "Networks", "Static ones, for relays and slots", &mut own.networks, 1..=100_000);
                count(ui, "Run count", "Each with other nodes moving", &mut own.runs, 1..=10_000);
                number(ui, "Duration", "Of a run", &mut own.duration_s, 1.0..=1e6, 2.0, "s");
                count(ui, "Seed", "The same seed gives the same results", &mut own.seed, 0..=u32::MAX);
            });
        });
    }
}

fn results(ui: &mut Ui, Figures { needs, delivery }: &Figures) {
    heading(ui, "Static networks, on average");
    let rows = [
        ("Relays", needs.relays),
        ("Slots needed", needs.slots),
        ("Most hops", needs.hops),
        ("Nodes out of reach", needs.unreachable),
    ];
    figures(ui, "needs", rows.map(|(name, mean)| (name, format!("{mean:.1}"))));
    if needs.unserved > 0.0 {
        note(ui, format!("{:.2} nodes within reach found no slot.", needs.unserved));
    }
    heading(ui, "The network shown");
    let rows = [("Packets received", delivery.throughput), ("Lost at the far end", delivery.farthest_loss)];
    figures(ui, "delivery", rows.map(|(name, share)| (name, format!("{:.1} %", 100.0 * share))));
}

fn basics(ui: &mut Ui, own: &mut MulticastSettings, solver: &mut SolverKind) {
    choice(ui, "Nodes stand in", "On a storey, the source is its first transmitter", &mut own.arena);
    count(ui, "Nodes", "With the source", &mut own.nodes, 2..=MAX_NODES);
    if own.arena == Arena::Square {
        number(ui, "Side", "Of the square", &mut own.side_m, 1.0..=1e6, 5.0, "m");
        number(ui, "Range", "How far a node is heard", &mut own.range_m, 0.1..=1e6, 2.0, "m");
    } else {
        choice(ui, "Gains by", "The solver that links the nodes", solver);
        number(
            ui,
            "Heard up to",
            "The greatest path loss between neighbours",
            &mut own.link_db,
            10.0..=200.0,
            0.2,
            "dB",
        );
    }
    count(ui, "Moving nodes", "They go straight, and now and then turn", &mut own.mobile, 0..=MAX_NODES);
    number(ui, "Node speed", "Of those that move", &mut own.speed_km_per_h, 0.0..=500.0, 0.2, "km/h");
    ui.checkbox(&mut own.mobile_source, "The source is one of them");
}

/// A number of slots, which two frames share.
fn even(ui: &mut Ui, label: &str, tip: &str, slots: &mut u32, least: u32) {
    let before = *slots;
    count(ui, label, tip, slots, least..=MAX_SLOTS);
    *slots = if *slots > before { slots.next_multiple_of(2) } else { *slots / 2 * 2 };
}

fn traffic(ui: &mut Ui, own: &mut MulticastSettings) {
    choice(ui, "Traffic", "Constant traffic fills the reservation", &mut own.traffic);
    count(ui, "Reserved", "Packets a superframe for which each node wants a slot", &mut own.reserved, 1..=12);
    if own.reserved > 1 {
        switch(ui, "Make do with fewer", "Otherwise a node needs them all", &mut own.min_reserved, 1);
        own.min_reserved.iter_mut().for_each(|it| count(ui, "At least", "With fewer it leaves", it, 1..=own.reserved));
    }
    own.min_reserved = own.min_reserved.map(|least| least.min(own.reserved));
    let mut slots = own.slots();
    even(ui, "Slots", "That can be reserved, in a superframe", &mut slots, 2);
    own.slots = if slots == own.slots() { own.slots } else { Some(slots) };
    if own.traffic == Traffic::Poisson {
        number(ui, "Mean packets", "In a superframe", &mut own.mean_packets, 0.01..=20.0, 0.02, "");
        even(ui, "Random slots", "For packets beyond the reserved ones", &mut own.random_slots, 0);
    }
    number(ui, "Superframe", "Its length", &mut own.superframe_ms, 1.0..=1000.0, 0.1, "ms");
}

fn protocol(ui: &mut Ui, own: &mut MulticastSettings) {
    choice(ui, "Rule", "Which listening neighbours keep a node out of a slot", &mut own.rule);
    number(ui, "Capture ratio", "The SIR that a packet needs", &mut own.capture_db, 0.1..=40.0, 0.1, "dB");
    number(ui, "Margin", "What a new reservation must have beyond it", &mut own.margin_db, 0.0..=20.0, 0.1, "dB");
    count(ui, "Signal after", "Data slots between two rounds of signalling", &mut own.signalling_slots, 10..=1_000_000);
    count(ui, "Time-out", "Rounds for which tables remember", &mut own.timeout_rounds, 1..=20);
    number(ui, "Turn after", "The mean time on one heading", &mut own.turn_s, 0.1..=1e5, 0.5, "s");
    if own.arena == Arena::Square {
        number(ui, "Exponent", "Of the path loss", &mut own.exponent, 1.5..=6.0, 0.02, "");
    }
}
