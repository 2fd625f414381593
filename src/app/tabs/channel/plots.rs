//! The figures, plots and table of a channel.

use egui::{Button, ScrollArea, Ui};
use glam::DVec3;

use crate::app::chart;
use crate::app::view_context::ViewContext;
use crate::figure::charts::link::Plot;
use crate::figure::scale::with_minus;
use crate::formats::output::record;
use crate::radio::channel::{MAX_COHERENCE_HZ, RayPath, bearing_deg};
use crate::study::link::{Link, Links};

/// A ratio beyond this is shown as such.
const MAX_RATIO_DB: f64 = 60.0;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum LinkPlot {
    #[default]
    Delay,
    Frequency,
    Angles,
    Polarisation,
    Doppler,
    Mimo,
    Paths,
    Route,
}

fn is_moving(links: &Links) -> bool {
    links.request.plan.settings.channel.velocities() != [DVec3::ZERO; 2]
}

pub fn figures(ui: &mut Ui, links: &Links) {
    let Link { path_loss_db, coherent_loss_db, dispersion, spreads, modes, .. } = &links.links[0];
    if dispersion.taps == 0 {
        ui.label("No signal arrives here.");
        return;
    }
    let is_flat = f64::from(dispersion.coherence_mhz) * 1e6 >= MAX_COHERENCE_HZ;
    let mut rows = vec![
        ("Path loss", format!("{path_loss_db:.1} dB")),
        ("With fading", format!("{coherent_loss_db:.1} dB")),
        ("Mean excess delay", format!("{:.1} ns", dispersion.mean_delay_ns)),
        ("RMS delay spread", format!("{:.1} ns", dispersion.rms_delay_ns)),
        (
            "Coherence bandwidth",
            if is_flat { "over 1 GHz".into() } else { format!("{:.1} MHz", dispersion.coherence_mhz) },
        ),
    ];
    if let Some(spreads) = spreads {
        let ratio = |db: f64| {
            if db < MAX_RATIO_DB { with_minus(&format!("{db:.1} dB")) } else { format!("over {MAX_RATIO_DB} dB") }
        };
        let angles = |[azimuth, elevation]: [f64; 2]| format!("{azimuth:.0}° az, {elevation:.0}° el");
        rows.push(("K-factor", ratio(spreads.k_factor_db)));
        rows.push(("Co- over cross-polar", ratio(spreads.cross_polar_db)));
        rows.push(("Departure spread", angles(spreads.departure_deg)));
        rows.push(("Arrival spread", angles(spreads.arrival_deg)));
        if is_moving(links) {
            rows.push(("Doppler spread", format!("{:.1} Hz", spreads.doppler_hz)));
        }
    }
    if let Some(modes) = modes {
        rows.push(("MIMO capacity", format!("{:.1} bit/s/Hz", modes.mean_capacity())));
    }
    crate::app::widgets::figures(ui, "figures", rows);
}

impl LinkPlot {
    pub const ALL: [Self; 8] = [
        Self::Delay,
        Self::Frequency,
        Self::Angles,
        Self::Polarisation,
        Self::Doppler,
        Self::Mimo,
        Self::Paths,
        Self::Route,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::Delay => "Power delay profile",
            Self::Frequency => "Frequency response",
            Self::Angles => "Angles",
            Self::Polarisation => "Polarisation",
            Self::Doppler => "Doppler",
            Self::Mimo => "MIMO",
            Self::Paths => "Paths",
            Self::Route => "Along the route",
        }
    }

    /// Returns the path that the pointer is on.
    pub fn show(self, ui: &mut Ui, links: &Links, cx: &mut ViewContext) -> Option<usize> {
        let paths = Vec::from_iter(links.paths());
        let plots: &[Plot] = match self {
            Self::Angles | Self::Polarisation | Self::Doppler | Self::Mimo | Self::Paths if paths.is_empty() => {
                ui.weak("Only the ray tracer has paths, and only where a signal arrives.");
                return None;
            }
            Self::Doppler if !is_moving(links) => {
                ui.weak("Give the receiver or the transmitter a speed, under Motion.");
                return None;
            }
            Self::Polarisation => &[Plot::Polarisation],
            Self::Doppler => &[Plot::Doppler],
            Self::Mimo => &[Plot::SingularValues, Plot::Capacity],
            Self::Paths => return table(ui, &paths),
            Self::Delay => &[Plot::Delay],
            Self::Frequency => &[Plot::Response],
            Self::Angles => &[Plot::Azimuth, Plot::Elevation],
            Self::Route => &[Plot::Loss, Plot::Spread],
        };
        ui.columns(plots.len(), |columns| {
            for (ui, plot) in columns.iter_mut().zip(plots) {
                chart::titled(ui, &plot.chart(links).into(), || record::link(links), cx);
            }
        });
        None
    }
}

fn table(ui: &mut Ui, paths: &[(&RayPath, [f64; 2])]) -> Option<usize> {
    let line = |ui: &mut Ui, cells: [String; 5], is_heading: bool| {
        let response = ui
            .add(Button::new("").frame_when_inactive(false).min_size(egui::vec2(ui.available_width(), 0.0)))
            .accessible_name(cells.join(", "));
        let ink = if is_heading { ui.visuals().weak_text_color() } else { ui.visuals().text_color() };
        for (cell, x) in cells.iter().zip([8.0, 100.0, 190.0, 370.0, 550.0]) {
            ui.painter().text(
                response.rect.left_center() + egui::vec2(x, 0.0),
                egui::Align2::LEFT_CENTER,
                with_minus(cell),
                egui::FontId::proportional(12.5),
                ink,
            );
        }
        response
    };
    let last = format!("Interactions ({} paths)", paths.len());
    line(
        ui,
        ["Delay (ns)", "Gain (dB)", "Leaves: azimuth, elevation", "Arrives: azimuth, elevation", &last]
            .map(String::from),
        true,
    )
    .on_hover_text(
        "R is a reflection, T a transmission, D a diffraction, S a scattering. Point at a row to see that ray alone",
    );
    let mut hovered = None;
    ScrollArea::vertical().auto_shrink(false).show_rows(ui, ui.spacing().interact_size.y, paths.len(), |ui, rows| {
        for (index, (route, [delay_ns, gain_db])) in rows.clone().zip(&paths[rows]) {
            let [leaves, arrives] = [route.departure, route.arrival]
                .map(bearing_deg)
                .map(|[azimuth, elevation]| format!("{azimuth:.1}°, {elevation:.1}°"));
            let is_hovered =
                line(ui, [format!("{delay_ns:.2}"), format!("{gain_db:.1}"), leaves, arrives, route.format()], false)
                    .hovered();
            if is_hovered {
                hovered = Some(index);
            }
        }
    });
    hovered
}
