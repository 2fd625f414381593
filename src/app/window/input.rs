//! Turning keys, dropped files and the window's close button into actions.

use std::path::Path;

use egui::{Context, ViewportCommand};

use super::App;
use crate::app::command::Command;
use crate::app::dialogs::{Palette, typed_text};
use crate::app::view_context::{Action, CloseAction, ViewContext};
use crate::formats::{extension, msi};

impl App {
    pub(super) fn read_input(&mut self, context: &Context, cx: &mut ViewContext) {
        if context.input(|input| input.viewport().close_requested()) && !self.may_close {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            cx.act(Action::Leave(CloseAction::Quit));
        }
        if self.dialog.is_some() || self.importer.is_some() {
            return;
        }
        if let Some(path) = context.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned())) {
            self.take_dropped_file(&path, cx);
        }
        // A field that Enter or Escape is closing has lost the keyboard by now, but the key was still its own.
        let is_typing = self.was_typing || context.text_edit_focused() || context.any_popup_open();
        self.was_typing = context.text_edit_focused();
        let events = context.input(|input| input.events.clone());
        for (index, event) in events.iter().enumerate() {
            if !is_typing && cx.canvas.is_some() && self.editor.take_key(event, cx) {
                continue;
            }
            let Some(command) = Command::of_event(event, &cx.tabs) else { continue };
            if is_typing && !command.is_global() || !cx.is_available(command) {
                continue;
            }
            if command == Command::Palette {
                // What follows in this frame was typed for the palette.
                return cx.ask(Palette::new(typed_text(&events[index..])));
            }
            cx.act(Action::Command(command));
        }
    }

    pub(in crate::app) fn take_dropped_file(&mut self, path: &Path, cx: &mut ViewContext) {
        if msi::EXTENSIONS.contains(&extension(path).as_str()) {
            return super::files::load_antenna(path.into(), self.selected_transmitters(), cx);
        }
        for index in self.tabs_by_priority() {
            if self.tabs[index].take_dropped_file(path, index == self.shown_tab, cx) {
                return;
            }
        }
        cx.act(Action::Open(path.into()));
    }
}
