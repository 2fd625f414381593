//! The settings of a map, of its client, and the list of transmitters.

use egui::{Button, RichText, Ui};

use crate::app::view_context::{Action, ViewContext};
use crate::app::widgets::{choice, count, heading, length, number, number_or, pick, switch};
use crate::figure::scale::Scale;
use crate::plan::Transmitter;
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::item::Item;
use crate::plan::settings::planning::{ClientKind, ClientSettings};
use crate::plan::settings::{CoverageSettings, Metric, Units};
use crate::radio::wifi::Band;

pub fn map_settings(ui: &mut Ui, settings: &mut CoverageSettings, units: Units) {
    let before = settings.metric;
    choice(ui, "Show", "What the colours mean", &mut settings.metric);
    settings.scale.take_if(|_| settings.metric != before);
    let unit = settings.metric.unit();
    if let Some(level) = settings.requirement_mut() {
        let range = match unit {
            "dBm" => -200.0..=100.0,
            "dB" => -50.0..=150.0,
            _ => 0.0..=1e5,
        };
        number(ui, "Required", "The least value that counts as covered", level, range, 0.2, unit);
    }
    length(
        ui,
        "Height",
        "The receivers' height, and where 2-D solvers cut the storey",
        &mut settings.height_m,
        0.0..=1e3,
        units,
    );
    let bands = [None].into_iter().chain(Band::ALL.map(Some));
    pick(ui, "Band", "Count only this band's transmitters", &mut settings.band, bands, |band| {
        band.map_or("All bands", Band::label).into()
    });
}

pub fn fine_settings(ui: &mut Ui, settings: &mut CoverageSettings, units: Units) {
    number(
        ui,
        "Noise figure",
        "The receiver's, for SNR, SINR and data rate",
        &mut settings.noise_figure_db,
        0.0..=60.0,
        0.1,
        "dB",
    );
    switch(ui, "Set the map's step", "Otherwise it follows from the plan's size", &mut settings.step_m, 0.25);
    settings
        .step_m
        .iter_mut()
        .for_each(|step_m| length(ui, "Step", "The spacing of the map's points", step_m, 0.01..=100.0, units));
    let usual = Scale::of_coverage(settings);
    switch(ui, "Set the colour scale", "Exports use the same scale", &mut settings.scale, [usual.low, usual.high]);
    if let Some([low, high]) = &mut settings.scale {
        number(ui, "Lowest", "The value at one end of the scale", low, -1e5..=*high - 1.0, 0.5, settings.metric.unit());
        number(ui, "Highest", "The value at the other end", high, *low + 1.0..=1e5, 0.5, settings.metric.unit());
    }
}

pub fn client(ui: &mut Ui, settings: &mut ClientSettings, metric: Metric) {
    choice(
        ui,
        "Client",
        "The device whose signal is mapped. The reference receiver loses nothing",
        &mut settings.profile,
    );
    let usual = settings.profile.client();
    if settings.profile != ClientKind::Reference || matches!(metric, Metric::UplinkRssi | Metric::UplinkRate) {
        number_or(ui, "Its power", "For the uplink", &mut settings.power_dbm, usual.power_dbm, -20.0..=30.0, "dBm");
        number_or(
            ui,
            "Antenna loss",
            "Against an isotropic one",
            &mut settings.antenna_loss_db,
            usual.antenna_loss_db,
            -10.0..=30.0,
            "dB",
        );
        number_or(
            ui,
            "Body loss",
            "Of the hand and head",
            &mut settings.body_loss_db,
            usual.body_loss_db,
            0.0..=40.0,
            "dB",
        );
        let mut streams = settings.client().streams;
        count(ui, "Streams", "Spatial streams, which multiply the data rate", &mut streams, 1..=8);
        settings.streams = if streams == settings.client().streams { settings.streams } else { Some(streams) };
    }
    if metric == Metric::Airtime {
        count(ui, "Users", "Spread evenly over the storey", &mut settings.users, 0..=100_000);
        number(ui, "Each asks", "The traffic of one user", &mut settings.demand_mbit_per_s, 0.0..=1e4, 0.1, "Mbit/s");
        number(
            ui,
            "Neighbours",
            "The share of the time that each neighbour sends",
            &mut settings.neighbour_airtime,
            0.0..=1.0,
            0.01,
            "",
        );
    }
}

pub fn transmitters(ui: &mut Ui, cx: &mut ViewContext) {
    let plan = cx.plan.clone();
    heading(ui, "Transmitters");
    for (id, transmitter) in plan.transmitters() {
        ui.push_id(id, |ui| {
            ui.horizontal(|ui| {
                let mut enabled = transmitter.enabled;
                if ui
                    .checkbox(&mut enabled, "")
                    .accessible_name(format!("{} on", transmitter.name))
                    .on_hover_text("Switch on or off")
                    .changed()
                {
                    cx.edit(Edit::On(
                        id.storey,
                        StoreyEdit::Transmitter(id.index, Transmitter { enabled, ..transmitter.clone() }),
                    ));
                }
                let remark = RichText::new(if id.storey == cx.storey {
                    format!("{} MHz, {} dBm", transmitter.frequency_mhz, transmitter.power_dbm)
                } else {
                    format!("on {}", plan.storeys[id.storey].name)
                })
                .small()
                .weak();
                let button =
                    Button::new((&transmitter.name, egui::Atom::grow(), remark)).frame_when_inactive(false).truncate();
                if ui.add(button.min_size(egui::vec2(ui.available_width(), 0.0))).on_hover_text("Select it").clicked() {
                    cx.actions
                        .extend([Action::ShowStorey(id.storey), Action::Select(vec![Item::Transmitter(id.index)])]);
                }
            });
        });
    }
}
