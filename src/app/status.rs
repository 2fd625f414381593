//! The status bar, and notices of what succeeded or failed.

use egui::{Align, Align2, Area, Context, Frame, Id, Label, Layout, ProgressBar, Rect, RichText, Ui, UiBuilder, vec2};

use super::theme::{Colours, GAP, icon};
use super::view_context::{Action, ViewContext};
use super::widgets::icon_button;
use crate::figure::scale::with_minus;
use crate::jobs::pool::{Lane, Pool};

const SHOWN_FOR_S: f64 = 6.0;

pub fn bar(ui: &mut Ui, rect: Rect, pool: &Pool, cx: &mut ViewContext) {
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::right_to_left(Align::Center)));
    ui.set_clip_rect(rect.expand(GAP));
    for (lane, name) in [
        (Lane::Export, "Exporting"),
        (Lane::Map, "Solving"),
        (Lane::Link, "Channel"),
        (Lane::Route, "Route"),
        (Lane::Network, "Simulating"),
        (Lane::Multicast, "Simulating"),
        (Lane::Terrain, "Solving"),
        (Lane::Survey, "Comparing"),
        (Lane::Area, "Statistics"),
        (Lane::Sweep, "Sweeping"),
        (Lane::WallFit, "Fitting"),
        (Lane::Design, "Optimising"),
        (Lane::Picture, "Reading the picture"),
    ] {
        let Some(fraction) = pool.progress(lane) else { continue };
        if icon_button(ui, icon::CLOSE, "Cancel job").on_hover_text("Stop this job").clicked() {
            cx.act(Action::Cancel(lane));
        }
        ui.add(ProgressBar::new(fraction as f32).desired_width(120.0).desired_height(6.0).fill(Colours::of(ui).accent));
        let estimate = pool.estimate(lane).filter(|estimate| estimate.seconds > 2.0);
        ui.label(estimate.map_or(name.into(), |estimate| format!("{name}: {estimate}")));
    }
    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
        let place =
            cx.pointer.map(|at| with_minus(&format!("x {}   y {}", cx.units().format(at.x), cx.units().format(at.y))));
        ui.allocate_ui_with_layout(vec2(164.0, rect.height()), Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_width(164.0);
            ui.label(place.unwrap_or_default());
        });
        if !cx.readout.is_empty() {
            ui.label(&cx.readout);
            ui.add_space(2.0 * GAP);
        }
        ui.add(Label::new(RichText::new(cx.hint).weak()).truncate());
    });
}

struct Notice {
    text: String,
    /// A failure stays until it is dismissed.
    is_failure: bool,
    first_seen_s: Option<f64>,
}

#[derive(Default)]
pub struct Notices(Vec<Notice>);

impl Notices {
    fn add(&mut self, text: String, is_failure: bool) {
        self.0.retain(|notice| notice.text != text);
        self.0.drain(..self.0.len().saturating_sub(3));
        self.0.push(Notice { text, is_failure, first_seen_s: None });
    }

    pub fn tell(&mut self, text: String) {
        self.add(text, false);
    }

    pub fn error(&mut self, failure: &impl ToString) {
        self.add(failure.to_string(), true);
    }

    pub fn show(&mut self, context: &Context) {
        if self.0.is_empty() {
            return;
        }
        let now_s = context.time();
        Area::new(Id::unique("notices"))
            .anchor(Align2::RIGHT_BOTTOM, vec2(-GAP, -5.0 * GAP))
            .order(egui::Order::Tooltip)
            .show(context, |ui| {
                ui.set_max_width(560.0);
                self.0.retain_mut(|notice| {
                    let left_s = *notice.first_seen_s.get_or_insert(now_s) + SHOWN_FOR_S - now_s;
                    let (glyph, ink) = if notice.is_failure {
                        (icon::WARNING, ui.visuals().error_fg_color)
                    } else {
                        (icon::DONE, Colours::of(ui).accent)
                    };
                    let contents = |ui: &mut Ui| {
                        ui.label(icon::text(glyph).color(ink));
                        ui.scope(|ui| {
                            ui.set_max_width(470.0);
                            ui.add(Label::new(&notice.text).wrap());
                        });
                        icon_button(ui, icon::CLOSE, "Dismiss").clicked()
                    };
                    let is_dismissed = Frame::popup(ui.style()).show(ui, |ui| ui.horizontal(contents).inner).inner;
                    if !notice.is_failure {
                        context.request_repaint_after_secs(left_s.max(0.0) as f32);
                    }
                    !is_dismissed && (notice.is_failure || left_s > 0.0)
                });
            });
    }
}
