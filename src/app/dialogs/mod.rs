//! The frame of every modal dialog, and the dialogs that belong to no tab.

mod export_choice;
mod gallery;
mod help;
mod new_plan;
mod palette;
mod unsaved;

use egui::{Align2, Color32, Context, Frame, Id, Modal, vec2};

pub use self::export_choice::export_one_of;
pub use self::gallery::Gallery;
pub use self::help::{About, Shortcuts};
pub use self::new_plan::NewPlan;
pub use self::palette::{Palette, typed_text};
pub use self::unsaved::{ChangedOnDisk, UnsavedChanges, offer_recovery};
use super::theme::GAP;
use super::view_context::{Dialog, ViewContext};
use super::widgets::DialogState;

pub fn show(dialog: &mut dyn Dialog, context: &Context, cx: &mut ViewContext) -> DialogState {
    let id = Id::unique(dialog.title());
    let mut modal = Modal::new(id).frame(Frame::popup(&context.global_style()).inner_margin(2.0 * GAP));
    if dialog.leaves_canvas_visible() {
        let corner = Modal::default_area(id).anchor(Align2::RIGHT_TOP, vec2(-GAP, 6.0 * GAP));
        modal = modal.area(corner).backdrop_color(Color32::TRANSPARENT);
    }
    let shown = modal.show(context, |ui| {
        ui.set_width(dialog.width());
        ui.heading(dialog.title());
        ui.add_space(GAP);
        dialog.contents(ui, cx)
    });
    if shown.should_close() { DialogState::Close } else { shown.inner }
}
