//! The status bar: the running jobs, the place of the pointer, and a hint.

use egui::{Align, Label, Layout, ProgressBar, Rect, RichText, Ui, UiBuilder, vec2};

use super::theme::{Colours, GAP, icon};
use super::view_context::ViewContext;
use super::widgets::icon_button;
use super::workers::{Pool, Status};
use crate::figure::scale::with_minus;

pub fn show(ui: &mut Ui, rect: Rect, pool: &Pool, cx: &ViewContext) {
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::right_to_left(Align::Center)));
    ui.set_clip_rect(rect.expand(GAP));
    for Status { worker, label, fraction, estimate } in pool.statuses() {
        if icon_button(ui, icon::CLOSE, "Cancel job").on_hover_text("Stop this job").clicked() {
            pool.cancel(worker);
            ui.ctx().request_repaint();
        }
        ui.add(ProgressBar::new(fraction as f32).desired_width(120.0).desired_height(6.0).fill(Colours::of(ui).accent));
        match estimate {
            Some(estimate) if estimate.seconds > 2.0 => ui.label(format!("{label}: {estimate}")),
            _ => ui.label(label),
        };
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
