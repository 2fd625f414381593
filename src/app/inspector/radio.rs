//! One radio's properties, with its antenna's pattern.

use egui::{Align2, FontId, Sense, Shape, Ui, Vec2, vec2};

use crate::app::theme::{Colours, GAP};
use crate::app::widgets::{note, number, pick, warning};
use crate::figure::scale::with_minus;
use crate::plan::settings::WaveSources;
use crate::plan::validate::FREQUENCY_MHZ;
use crate::plan::{AntennaName, Plan, Transmitter};
use crate::radio::wifi::{Band, Channel, Standard};
use crate::study::curves::antenna_cuts;
use crate::text::rounded;

/// `plan` gives the region and the antennas.
pub fn show(ui: &mut Ui, transmitter: &mut Transmitter, plan: &Plan) {
    ui.checkbox(&mut transmitter.enabled, "Switched on").on_hover_text("A radio that is off is left out of every map");
    channel(ui, transmitter, plan);
    number(
        ui,
        "Power",
        "Fed into the antenna, as the total of all chains",
        &mut transmitter.power_dbm,
        -100.0..=100.0,
        0.2,
        "dBm",
    );
    law(ui, transmitter, plan);
    if let Some(channel) = transmitter.wifi_channel() {
        let mut standard = transmitter.wifi_standard();
        let standards = Standard::ALL.into_iter().filter(|standard| standard.has(channel));
        pick(ui, "Standard", "It sets the data rates", &mut standard, standards, |standard| standard.label().into());
        if standard != transmitter.wifi_standard() {
            transmitter.standard = Some(standard);
        }
        let counts = [None, Some(1), Some(2), Some(3), Some(4), Some(8)];
        pick(ui, "Chains", "They limit the spatial streams", &mut transmitter.chains, counts, |chains| {
            chains.map_or("As the client".into(), |count| count.to_string())
        });
    }
    pick(ui, "Antenna", "The radiation pattern", &mut transmitter.antenna, plan.antenna_names(), |pattern| {
        pattern.label().into()
    });
    if transmitter.antenna != AntennaName::default() {
        number(
            ui,
            "Azimuth",
            "Where the antenna faces, anticlockwise from the x axis",
            &mut transmitter.azimuth_deg,
            -360.0..=360.0,
            1.0,
            "°",
        );
        number(ui, "Tilt", "How far its front points down", &mut transmitter.tilt_deg, -90.0..=90.0, 0.5, "°");
        let rim_dbi = 10.0 * plan.antenna_of(transmitter).peak_gain().log10().max(1.0).ceil();
        ui.horizontal(|ui| {
            let size = Vec2::splat(0.5 * (ui.available_width() - GAP));
            for (cut, title) in antenna_cuts(plan, transmitter).iter().zip(["From above", "From the side"]) {
                polar(ui, size, cut, title, rim_dbi);
            }
        });
        note(ui, format!("The rim is at {rim_dbi} dBi, and rings are 10 dB apart."));
    }
    let tip = "The polarisation, which the ray tracer follows: 0° is vertical, and 90° horizontal";
    number(ui, "Slant", tip, &mut transmitter.slant_deg, -180.0..=180.0, 1.0, "°");
    if plan.settings.waves.sources == WaveSources::All {
        let tip = "Against the other transmitters, whose waves add to its own in the Waves tab";
        number(ui, "Phase", tip, &mut transmitter.phase_deg, -360.0..=360.0, 1.0, "°");
    }
}

/// Its EIRP against the region's limit, and whatever the plan check has against it.
fn law(ui: &mut Ui, radio: &mut Transmitter, plan: &Plan) {
    if let Some((issue, fixed)) = plan.radio_issue(radio) {
        warning(ui, &format!("It {issue}."));
        if ui.button(issue.fix_label()).clicked() {
            *radio = fixed;
        }
        return;
    }
    let mut text = format!("EIRP {} dBm", with_minus(&rounded(plan.eirp_dbm(radio), 1)));
    if let Some(region) = plan.settings.design.region
        && let Some(limits) = radio.wifi_channel().and_then(|channel| region.limits(channel))
    {
        let indoors = if limits.is_indoor_only { ", indoors only" } else { "" };
        text += &format!(". {} allows {} dBm{indoors}", region.name(), limits.max_eirp_dbm);
    }
    note(ui, text + ".");
}

/// The channels of a width that the radio may be on: one for each primary.
fn lawful_channels(plan: &Plan, radio: &Transmitter, band: Band, width_mhz: f64) -> Vec<Channel> {
    let mut channels: Vec<Channel> = band.channels(width_mhz).into_iter().flat_map(Channel::primaries).collect();
    channels.retain(|&channel| radio.neighbour || plan.limits(channel).is_some());
    channels
}

fn channel(ui: &mut Ui, radio: &mut Transmitter, plan: &Plan) {
    let mut band = radio.band();
    let is_open = |&band: &Band| !lawful_channels(plan, radio, band, 20.0).is_empty();
    let bands = Band::ALL.into_iter().filter(is_open).map(Some).chain([None]);
    pick(ui, "Band", "A Wi-Fi band, or any other frequency", &mut band, bands, |band| {
        band.map_or("Other", Band::label).into()
    });
    let Some(band) = band else {
        if radio.band().is_some() {
            *radio = Transmitter { frequency_mhz: 868.0, channel: None, standard: None, ..radio.clone() };
        }
        number(ui, "Frequency", "The centre of the channel", &mut radio.frequency_mhz, FREQUENCY_MHZ, 1.0, "MHz");
        let tip = "The channel's bandwidth, which sets noise and overlap";
        return number(ui, "Width", tip, &mut radio.width_mhz, 0.001..=10_000.0, 0.1, "MHz");
    };

    let is_new_band = radio.band() != Some(band);
    let has_channels = |width_mhz: &f64| !lawful_channels(plan, radio, band, *width_mhz).is_empty();
    let mut width_mhz = if is_new_band && !has_channels(&radio.width_mhz) { 20.0 } else { radio.width_mhz };
    let tip = "The channel's bandwidth, which sets noise, overlap and data rate";
    let widths_mhz = band.widths_mhz().iter().copied().filter(has_channels);
    pick(ui, "Width", tip, &mut width_mhz, widths_mhz, |mhz| format!("{mhz} MHz"));

    let channels = lawful_channels(plan, radio, band, width_mhz);
    let mut chosen = radio.wifi_channel();
    if is_new_band || width_mhz != radio.width_mhz {
        let wanted_mhz = if is_new_band { 0.0 } else { chosen.map_or(radio.frequency_mhz, Channel::primary_mhz) };
        let offset_mhz = |channel: &Channel| (channel.primary_mhz() - wanted_mhz).abs();
        chosen = channels.iter().copied().min_by(|a, b| offset_mhz(a).total_cmp(&offset_mhz(b)));
    }
    let describe = |channel: &Option<Channel>| {
        let Some(channel) = *channel else { return radio.channel_name() };
        let dfs = if plan.limits(channel).is_some_and(|limits| limits.is_dfs) { ", DFS" } else { "" };
        let psc = if channel.is_preferred_scanning() { ", PSC" } else { "" };
        format!("{channel} ({} MHz{dfs}{psc})", channel.centre_mhz())
    };
    let tip = "Its primary channel, and its width if that is over 20 MHz. Only those that the region allows are listed";
    pick(ui, "Channel", tip, &mut chosen, channels.into_iter().map(Some), describe);
    if let Some(channel) = chosen.filter(|_| chosen != radio.wifi_channel()) {
        radio.tune(channel);
        radio.standard.take_if(|standard| !standard.has(channel));
    }
}

/// `cut` holds angles in radians and gains in dBi.
fn polar(ui: &mut Ui, size: Vec2, cut: &[[f64; 2]], title: &str, rim_dbi: f64) {
    let (response, painter) = ui.allocate_painter(size + vec2(0.0, 16.0), Sense::hover());
    let colours = Colours::of(ui);
    let centre = response.rect.min + 0.5 * size;
    let radius = |dbi: f64| ((dbi + 30.0 - rim_dbi).max(0.0) / 30.0) as f32 * (0.5 * size.x - 4.0);
    let faint = (1.0, colours.ink.gamma_multiply(0.2));
    for ring in [0.0, 10.0, 20.0].map(|below| rim_dbi - below) {
        painter.circle_stroke(centre, radius(ring), faint);
    }
    for spoke in [Vec2::X, Vec2::Y] {
        painter.line_segment([centre - spoke * radius(rim_dbi), centre + spoke * radius(rim_dbi)], faint);
    }
    painter.add(Shape::closed_line(
        cut.iter().map(|&[angle, dbi]| centre + Vec2::angled(-angle as f32) * radius(dbi)).collect(),
        (1.8, colours.accent),
    ));
    painter.text(
        response.rect.center_bottom(),
        Align2::CENTER_BOTTOM,
        title,
        FontId::proportional(11.5),
        ui.visuals().weak_text_color(),
    );
}
