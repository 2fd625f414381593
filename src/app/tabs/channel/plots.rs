//! The figures, plots and table of a channel.

use egui::{Button, ScrollArea, Ui};
use egui_plot::{Legend, Line, Points};

use crate::app::theme::{Colours, colour};
use crate::app::widgets::plot;
use crate::figure::scale::{category_colour, with_minus};
use crate::radio::channel::{MAX_COHERENCE_HZ, RayPath, bearing_deg};
use crate::study::link::{Link, Links};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum LinkPlot {
    #[default]
    Delay,
    Frequency,
    Angles,
    Paths,
    Route,
}

pub fn figures(ui: &mut Ui, links: &Links) {
    let Link { path_loss_db, coherent_loss_db, dispersion, .. } = &links.links[0];
    if dispersion.taps == 0 {
        ui.label("No signal arrives here.");
        return;
    }
    let is_flat = f64::from(dispersion.coherence_mhz) * 1e6 >= MAX_COHERENCE_HZ;
    let rows = [
        ("Path loss", format!("{path_loss_db:.1} dB")),
        ("With fading", format!("{coherent_loss_db:.1} dB")),
        ("Mean excess delay", format!("{:.1} ns", dispersion.mean_delay_ns)),
        ("RMS delay spread", format!("{:.1} ns", dispersion.rms_delay_ns)),
        (
            "Coherence bandwidth",
            if is_flat { "over 1 GHz".into() } else { format!("{:.1} MHz", dispersion.coherence_mhz) },
        ),
    ];
    crate::app::widgets::figures(ui, "figures", rows);
}

impl LinkPlot {
    pub const ALL: [Self; 5] = [Self::Delay, Self::Frequency, Self::Angles, Self::Paths, Self::Route];

    pub fn label(self) -> &'static str {
        match self {
            Self::Delay => "Power delay profile",
            Self::Frequency => "Frequency response",
            Self::Angles => "Angles",
            Self::Paths => "Paths",
            Self::Route => "Along the route",
        }
    }

    /// Returns the path that the pointer is on.
    pub fn show(self, ui: &mut Ui, links: &Links) -> Option<usize> {
        let inks = [Colours::of(ui).accent, colour(category_colour(1))];
        let taps = &links.links[0].channel.taps;
        let routes = || {
            taps.iter().zip(&links.power_delay_profile).filter_map(|(tap, point)| Some((tap.route.as_deref()?, *point)))
        };
        match self {
            Self::Angles | Self::Paths if routes().next().is_none() => {
                ui.weak("Only the ray tracer has paths, and only where a signal arrives.");
            }
            Self::Paths => return table(ui, &routes().collect::<Vec<_>>()),
            Self::Delay => {
                let foot = links.power_delay_profile.iter().fold(0.0, |low, [_, db]| db.min(low)) - 3.0;
                plot(ui, "delay", "Delay (ns)", "Gain (dB)").show(ui, |plot| {
                    for &[delay, db] in links.power_delay_profile.iter().take(3000) {
                        plot.line(
                            Line::new("", vec![[delay, foot], [delay, db]])
                                .color(inks[0].gamma_multiply(0.6))
                                .allow_hover(false),
                        );
                    }
                    plot.points(Points::new("Tap", links.power_delay_profile.clone()).color(inks[0]).radius(2.2));
                });
            }
            Self::Frequency => {
                let line = Line::new("Response", links.frequency_response.clone()).color(inks[0]).width(1.8);
                plot(ui, "response", "Frequency (MHz)", "Gain (dB)").show(ui, |plot| plot.line(line));
            }
            Self::Angles => ui.columns(2, |columns| {
                for (axis, (ui, label)) in columns.iter_mut().zip(["Azimuth (°)", "Elevation (°)"]).enumerate() {
                    let points = |end: fn(&RayPath) -> glam::DVec3| {
                        routes().map(|(route, [_, db])| [bearing_deg(end(route))[axis], db]).collect::<Vec<_>>()
                    };
                    let reach = [180.0, 90.0][axis];
                    plot(ui, label, label, "Gain (dB)")
                        .include_x(-reach)
                        .include_x(reach)
                        .legend(Legend::default())
                        .show(ui, |plot| {
                            plot.points(
                                Points::new("Arrival", points(|route| route.arrival)).color(inks[0]).radius(2.5),
                            );
                            plot.points(
                                Points::new("Departure", points(|route| route.departure)).color(inks[1]).radius(2.0),
                            );
                        });
                }
            }),
            Self::Route => ui.columns_const(|[left, right]| {
                let curve = |value: fn(&Link) -> f64| {
                    links
                        .links
                        .iter()
                        .filter(|link| link.dispersion.taps > 0)
                        .map(|link| [link.along_m, value(link)])
                        .collect::<Vec<_>>()
                };
                plot(left, "loss", "Along the route (m)", "Loss (dB)").invert_y(true).legend(Legend::default()).show(
                    left,
                    |plot| {
                        plot.line(
                            Line::new("With fading", curve(|link| link.coherent_loss_db)).color(inks[1]).width(1.0),
                        );
                        plot.line(Line::new("Mean", curve(|link| link.path_loss_db)).color(inks[0]).width(2.0));
                    },
                );
                let spread = Line::new("RMS delay spread", curve(|link| link.dispersion.rms_delay_ns.into()))
                    .color(inks[0])
                    .width(2.0);
                plot(right, "spread", "Along the route (m)", "Delay spread (ns)")
                    .include_y(0.0)
                    .show(right, |plot| plot.line(spread));
            }),
        }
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
    .on_hover_text("R is a reflection, T a transmission, D a diffraction. Point at a row to see that ray alone");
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
