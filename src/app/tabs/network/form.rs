//! The settings of a medium access study.

use egui::{CollapsingHeader, Ui};

use crate::app::form::{SettingsForm, declared};
use crate::app::widgets::pick;
use crate::plan::settings::mac::{CLUSTERS, CellLayout, MacSettings, PowerControl, Protocol};
use crate::radio::db_from_power;
use crate::study::mac::model::Model;

pub fn basics(ui: &mut Ui, form: &mut SettingsForm) {
    form.field(ui, "mac.layout");
    let mac = &mut form.settings.mac;
    if mac.layout == CellLayout::Hexagons {
        let cluster = declared("mac.cluster");
        pick(ui, &cluster.title, &cluster.help, &mut mac.cluster, CLUSTERS, u32::to_string);
    } else {
        mac.cluster = 1;
    }
    if mac.cluster > 1 {
        mac.counted_rings = 0;
    }
    form.fields(ui, &["mac.protocols", "mac.terminals"]);
}

/// A preset fixes all but the runs.
pub fn details(ui: &mut Ui, form: &mut SettingsForm, has_preset: bool) {
    let mac = &form.settings.mac;
    let has_rings = !has_preset && mac.layout == CellLayout::Hexagons && mac.cluster == 1;
    // The model of otherwise default settings has the values that stand for absent ones.
    let plain = MacSettings { protocols: mac.protocols.clone(), layout: mac.layout, ..MacSettings::default() };
    if !has_preset && let Ok(model) = Model::new(&plain, mac.protocols[0]) {
        CollapsingHeader::new("Speech and frame").show_unindented(ui, |ui| {
            form.field_or(ui, "mac.target_loss", model.target_loss);
            form.fields(ui, &["mac.frame_slots", "mac.frame_ms", "mac.lifetime_ms", "mac.talk_s", "mac.silence_s"]);
        });
        CollapsingHeader::new("Access").show_unindented(ui, |ui| access(ui, form, &model));
        CollapsingHeader::new("Radio").show_unindented(ui, |ui| radio(ui, form, &model));
    }
    CollapsingHeader::new("Runs").show_unindented(ui, |ui| {
        form.fields(ui, &["mac.slots", "mac.runs", "mac.seed"]);
        if has_rings {
            form.field(ui, "mac.counted_rings");
        }
    });
}

fn access(ui: &mut Ui, form: &mut SettingsForm, model: &Model) {
    let protocols = form.settings.mac.protocols.clone();
    form.field_or(ui, "mac.permission", model.permission);
    if protocols.iter().any(|protocol| protocol.has_r_slots()) {
        form.field(ui, "mac.r_slots");
        form.field_or(ui, "mac.r_slot_permission", form.settings.mac.permission.unwrap_or(0.2));
    }
    if protocols == [Protocol::Prma] {
        form.field(ui, "mac.counts_itself");
    }
    if protocols.contains(&Protocol::CPrma) {
        form.fields(ui, &["mac.minislots", "mac.max_polls"]);
    }
    if protocols.iter().any(|protocol| protocol.is_cdma()) {
        form.fields(ui, &["mac.spreading_gain", "mac.overload_risk"]);
    }
}

fn radio(ui: &mut Ui, form: &mut SettingsForm, model: &Model) {
    form.field_or(ui, "mac.capture_db", db_from_power(model.capture));
    form.field(ui, "mac.power_control");
    if form.settings.mac.power_control.unwrap_or(model.power_control) == PowerControl::StepDown {
        form.fields(ui, &["mac.step_margin_db", "mac.step_db", "mac.max_steps"]);
    }
    form.fields(ui, &["mac.fading", "mac.diversity", "mac.attachment", "mac.measures_idle_only", "mac.exponent"]);
    form.field_or(ui, "mac.shadowing_db", model.shadowing_db);
    form.fields(ui, &["mac.terminal_dbm", "mac.noise_dbm"]);
}
