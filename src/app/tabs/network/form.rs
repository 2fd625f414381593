//! The settings of a medium access study.

use egui::{CollapsingHeader, Ui};

use crate::app::widgets::{choice, count, number, number_or, pick, switch, toggles};
use crate::plan::settings::Choice;
use crate::plan::settings::mac::{CellLayout, MAX_TERMINALS, MacSettings, PowerControl, Protocol};
use crate::radio::db_from_power;
use crate::study::mac::model::Model;

pub fn basics(ui: &mut Ui, mac: &mut MacSettings) {
    choice(
        ui,
        "Layout",
        "In the building, transmitters are base stations and terminals stand indoors",
        &mut mac.layout,
    );
    if mac.layout == CellLayout::Hexagons {
        pick(ui, "Cluster", "Cells that share out the channels", &mut mac.cluster, [1, 3, 4, 7], u32::to_string);
    } else {
        mac.cluster = 1;
    }
    if mac.cluster > 1 {
        mac.counted_rings = 0;
    }
    toggles(ui, "Protocols", "Each gets a curve. The frame and the terminals show the first", &mut mac.protocols);
    count(ui, "Terminals", "A cell, on average, for all plots but the curves", &mut mac.terminals, 1..=MAX_TERMINALS);
}

fn usual<T: Choice>(ui: &mut Ui, label: &str, tip: &str, value: &mut Option<T>) {
    let options = [None].into_iter().chain(T::ALL.iter().copied().map(Some));
    pick(ui, label, tip, value, options, |it| it.map_or("As in the dissertation", Choice::label).into());
}

/// A preset fixes all but the runs.
pub fn details(ui: &mut Ui, mac: &mut MacSettings, is_own: bool) {
    let plain = MacSettings { protocols: mac.protocols.clone(), layout: mac.layout, ..MacSettings::default() };
    if let Some(model) = Model::new(&plain, mac.protocols[0]).ok().filter(|_| is_own) {
        CollapsingHeader::new("Speech and frame").show_unindented(ui, |ui| speech(ui, mac, &model));
        CollapsingHeader::new("Access").show_unindented(ui, |ui| access(ui, mac, &model));
        CollapsingHeader::new("Radio").show_unindented(ui, |ui| radio(ui, mac, &model));
    }
    CollapsingHeader::new("Runs").show_unindented(ui, |ui| {
        count(ui, "Slots a run", "After the warm-up", &mut mac.slots, 1000..=100_000_000);
        switch(ui, "Set the number of runs", "Otherwise it follows from the layout", &mut mac.runs, 10);
        mac.runs.iter_mut().for_each(|runs| count(ui, "Run count", "Each places the terminals anew", runs, 1..=10_000));
        count(ui, "Seed", "The same seed gives the same results", &mut mac.seed, 0..=u32::MAX);
        if is_own && mac.layout == CellLayout::Hexagons && mac.cluster == 1 {
            count(ui, "Counted rings", "Around the central cell", &mut mac.counted_rings, 0..=3);
        }
    });
}

fn speech(ui: &mut Ui, mac: &mut MacSettings, model: &Model) {
    number_or(
        ui,
        "Target loss",
        "The share at which capacity is read",
        &mut mac.target_loss,
        model.target_loss,
        1e-6..=0.5,
        "",
    );
    count(ui, "Slots a frame", "A talker sends one packet a frame", &mut mac.frame_slots, 2..=200);
    number(ui, "Frame time", "The length of a frame", &mut mac.frame_ms, 1.0..=100.0, 0.1, "ms");
    number(ui, "Lifetime", "An older packet is dropped", &mut mac.lifetime_ms, 1.0..=1000.0, 0.2, "ms");
    number(ui, "Talk-spurt", "Its mean length", &mut mac.talk_s, 0.1..=30.0, 0.01, "s");
    number(ui, "Silence", "Its mean length", &mut mac.silence_s, 0.1..=300.0, 0.01, "s");
}

fn access(ui: &mut Ui, mac: &mut MacSettings, model: &Model) {
    let tip = "The chance that a waiting terminal tries a free slot";
    number_or(ui, "Permission", tip, &mut mac.permission, model.permission, 0.001..=1.0, "");
    if mac.protocols.iter().any(|it| it.has_r_slots()) {
        count(ui, "R-slots", "Slots a frame that are kept for contention", &mut mac.r_slots, 1..=199);
        let general = mac.permission.unwrap_or(0.2);
        number_or(ui, "In R-slots", "The permission there", &mut mac.r_slot_permission, general, 0.001..=1.0, "");
    }
    if mac.protocols.contains(&Protocol::CPrma) {
        count(ui, "Minislots", "The parts of a C-PRMA contention slot", &mut mac.minislots, 1..=8);
        count(ui, "Polls in a row", "Before C-PRMA offers a contention slot", &mut mac.max_polls, 1..=1000);
    }
    if mac.protocols.iter().any(|it| it.is_cdma()) {
        number(ui, "Spreading gain", "CDMA's chips a coded bit", &mut mac.spreading_gain, 1.0..=1000.0, 0.1, "");
        let tip = "The chance of too many accesses that CDMA2 accepts";
        number(ui, "Overload risk", tip, &mut mac.overload_risk, 0.001..=0.999, 0.005, "");
    }
}

fn radio(ui: &mut Ui, mac: &mut MacSettings, model: &Model) {
    number_or(
        ui,
        "Capture ratio",
        "The SIR that a packet needs",
        &mut mac.capture_db,
        db_from_power(model.capture),
        0.1..=40.0,
        "dB",
    );
    usual(ui, "Power control", "Square root makes up half the path loss in dB", &mut mac.power_control);
    if mac.power_control.unwrap_or(model.power_control) == PowerControl::StepDown {
        number(
            ui,
            "Step above",
            "The SIR over the capture ratio at which power falls",
            &mut mac.step_margin_db,
            0.0..=40.0,
            0.1,
            "dB",
        );
        number(ui, "Step", "By how much it falls", &mut mac.step_db, 0.1..=6.0, 0.05, "dB");
        count(ui, "Most steps", "How often it may fall", &mut mac.max_steps, 0..=20);
    }
    usual(ui, "Fading", "Drawn anew for every packet", &mut mac.fading);
    count(ui, "Antennas", "The base station takes the best", &mut mac.diversity, 1..=4);
    usual(ui, "Served by", "Which base station a terminal uses", &mut mac.attachment);
    ui.checkbox(&mut mac.measures_idle_only, "Measure idle slots only")
        .on_hover_text("DPA then knows nothing of slots in which its own terminals send");
    match mac.layout {
        CellLayout::Hexagons => {
            number(ui, "Exponent", "Of the path loss", &mut mac.exponent, 1.5..=6.0, 0.02, "");
            number_or(
                ui,
                "Shadowing",
                "Its standard deviation",
                &mut mac.shadowing_db,
                model.shadowing_db,
                0.0..=16.0,
                "dB",
            );
        }
        CellLayout::Building => {
            number(ui, "Full power", "A terminal's", &mut mac.terminal_dbm, -50.0..=50.0, 0.2, "dBm");
            number(ui, "Noise", "At a base station", &mut mac.noise_dbm, -150.0..=-30.0, 0.2, "dBm");
        }
        CellLayout::Single => {}
    }
}
