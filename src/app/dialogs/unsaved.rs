//! The dialogs that keep unsaved work from being lost.

use std::path::PathBuf;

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

/// Asks before saving over what another window or program has written.
pub struct ChangedOnDisk {
    pub path: PathBuf,
    pub then: Option<CloseAction>,
}

impl Dialog for ChangedOnDisk {
    fn title(&self) -> &'static str {
        "The file has changed"
    }

    fn width(&self) -> f32 {
        440.0
    }

    fn contents(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> DialogState {
        let name = self.path.file_name().unwrap_or_default().display();
        ui.label(format!("Another window or program has written “{name}” since it was opened here."));
        ui.label("Saving under another name keeps both. Overwriting loses the other's changes.");
        match dialog_buttons(ui, &["Save as…", "Overwrite", "Cancel"]) {
            None => return DialogState::Stay,
            Some(0) => cx.act(Action::SaveAs(self.then.clone())),
            Some(1) => cx.act(Action::Overwrite(self.path.clone(), self.then.clone())),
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
