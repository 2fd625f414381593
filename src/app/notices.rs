//! Notices of what succeeded or failed.

use egui::{Align2, Area, Context, Frame, Id, Label, Ui, vec2};

use super::theme::{Colours, GAP, icon};
use super::widgets::icon_button;

const SHOWN_FOR_S: f64 = 6.0;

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
