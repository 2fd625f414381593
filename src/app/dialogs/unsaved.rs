//! The dialogs that keep unsaved work from being lost.

use egui::Ui;

use crate::app::store::{RecoveryFile, Store};
use crate::app::view_context::{Action, CloseAction, Dialog, ViewContext};
use crate::app::widgets::{DialogState, dialog_buttons};

/// Asks whether to save before leaving the plan.
pub struct UnsavedChanges(pub CloseAction);

impl Dialog for UnsavedChanges {
    fn title(&self) -> &'static str {
        "Save your changes?"
    }

    fn width(&self) -> f32 {
        380.0
    }

    fn contents(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> DialogState {
        ui.label(format!("“{}” has changes that are not in any file.", cx.plan.name));
        match dialog_buttons(ui, &["Save changes", "Discard", "Cancel"]) {
            None => return DialogState::Stay,
            Some(0) => cx.act(Action::SaveThen(Some(self.0.clone()))),
            Some(1) => cx.act(Action::Discard(self.0.clone())),
            Some(_) => {}
        }
        DialogState::Close
    }
}

/// The dialog that offers back the unsaved work of a window that is gone, if there is any.
pub fn offer_recovery(store: &Store) -> Option<Box<dyn Dialog>> {
    Some(Box::new(Recovery(store.recovery_file()?)))
}

struct Recovery(RecoveryFile);

impl Dialog for Recovery {
    fn title(&self) -> &'static str {
        "Recover unsaved work?"
    }

    fn width(&self) -> f32 {
        420.0
    }

    fn contents(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> DialogState {
        ui.label(format!("Wavefloor ended while “{}” had unsaved changes. They were kept.", self.0.name()));
        match dialog_buttons(ui, &["Recover", "Discard", "Later"]) {
            None => return DialogState::Stay,
            Some(0) => cx.act(Action::Leave(CloseAction::Recover(self.0.clone()))),
            Some(1) => cx.act(Action::DiscardRecoveryFile(self.0.clone())),
            Some(_) => {}
        }
        DialogState::Close
    }
}
