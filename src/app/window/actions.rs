//! Carrying out what views, keys and jobs ask for.

use std::any::{Any, TypeId};

use egui::Context;

use super::App;
use crate::app::command::{Command, Tool};
use crate::app::dialogs::{About, Gallery, Palette, Shortcuts, UnsavedChanges, offer_recovery};
use crate::app::exports;
use crate::app::tabs::plan::PlanTab;
use crate::app::view_context::{Action, CloseAction, Queue, ViewContext};
use crate::app::widgets::sentence;
use crate::plan::Storey;
use crate::plan::document::{Document, Gesture};
use crate::plan::edit::Edit;
use crate::plan::item::Item;
use crate::plan::settings::Units;

impl App {
    pub(super) fn edit(&mut self, edit: Edit, gesture: Gesture) {
        if let Err(error) = self.document.apply(edit, gesture) {
            self.notices.error(&sentence(&error));
        }
        self.keep_selection_valid();
    }

    /// Keeps what points into the plan valid after the plan has changed.
    fn keep_selection_valid(&mut self) {
        let storeys = &self.document.plan().storeys;
        self.storey = self.storey.min(storeys.len() - 1);
        self.editor.selection.retain(|&item| storeys[self.storey].has(item));
        self.editor.selection = storeys[self.storey].with_each_device_once(self.editor.selection.drain(..));
    }

    fn step_history(&mut self, step: fn(&mut Document)) {
        let count =
            |app: &Self| (app.document.plan().storeys.len(), app.document.plan().storeys[app.storey].items().len());
        let before = count(self);
        step(&mut self.document);
        self.keep_selection_valid();
        // With things added or removed, the selection's numbers would point at others.
        if count(self) != before {
            self.editor.selection.clear();
        }
    }

    fn show_storey(&mut self, storey: usize) {
        if storey != self.storey {
            self.storey = storey;
            self.editor.deselect();
        }
        self.keep_selection_valid();
    }

    /// Runs `view`, and carries out what it asks for.
    pub(in crate::app) fn with_view_context(
        &mut self,
        context: &Context,
        view: impl FnOnce(&mut Self, &mut ViewContext),
    ) {
        let mut cx = self.view_context();
        view(self, &mut cx);
        for action in cx.actions {
            self.act(action, context);
            context.request_repaint();
        }
    }

    pub(in crate::app) fn act(&mut self, action: Action, context: &Context) {
        match action {
            Action::Edit(edit, gesture) => self.edit(edit, gesture),
            Action::NewPlan(furnishing) => self.begin_plan(furnishing),
            Action::AbortGesture => {
                self.document.abort_gesture();
                self.keep_selection_valid();
            }
            Action::Command(command) => self.with_view_context(context, |app, cx| app.perform(command, context, cx)),
            Action::SetTool(tool) => self.editor.set_tool(tool),
            Action::Select(items) => {
                self.editor.selection = items;
                self.keep_selection_valid();
            }
            Action::ShowStorey(storey) => self.show_storey(storey),
            Action::Reveal { storey, item, at } => {
                self.show_storey(storey);
                self.view3d.is_on = false;
                self.canvas.camera.reveal(at);
                self.act(Action::Select(vec![item]), context);
            }
            Action::ShowTab(kind) => self.shown_tab = self.tab_index(kind),
            Action::ChangeTab(kind, change) => {
                let index = self.tab_index(kind);
                change(&mut *self.tabs[index] as &mut dyn Any);
            }
            Action::Ask(dialog) => self.dialog = Some(dialog),
            Action::Browse(request) => self.browse(request, context),
            Action::Open(path) => self.open(path, context),
            Action::Leave(close_action) if self.document.is_dirty() => {
                self.dialog = Some(Box::new(UnsavedChanges(close_action)));
            }
            Action::Leave(close_action) | Action::Discard(close_action) => self.leave(close_action, context),
            Action::SaveThen(close_action) => match self.path.clone() {
                Some(path) => self.save_unless_changed(path, close_action, context),
                None => self.save_as(close_action, context),
            },
            Action::SaveAs(close_action) => self.save_as(close_action, context),
            Action::SaveTo(path, close_action) => self.save_unless_changed(path, close_action, context),
            Action::Overwrite(path, close_action) => self.save(path, close_action, context),
            Action::Import { plan, summary, destination } => self.take_import(*plan, summary, destination),
            Action::HoldPicture(bytes, pyramid) => self.canvas.backdrop.hold(bytes, pyramid),
            Action::ChangeLibrary(change) => self.change_library(change),
            Action::DiscardRecoveryFile(recovery_file) => {
                recovery_file.discard();
                self.dialog = offer_recovery(&self.store);
            }
            Action::Start(Queue::Export, task) => self.exports.enqueue(task, &mut self.pool),
            Action::Start(Queue::Read, task) => self.reads.enqueue(task, &mut self.pool),
            Action::Start(Queue::Design, task) => {
                self.designs.cancel();
                self.designs.enqueue(task, &mut self.pool);
            }
            Action::CopyPicture(picture) => context.copy_image(std::sync::Arc::unwrap_or_clone(picture)),
            Action::Tell(text) => self.notices.tell(text),
            Action::Fail(text) => self.notices.error(&text),
        }
    }

    fn perform(&mut self, command: Command, context: &Context, cx: &mut ViewContext) {
        let storey = self.storey;
        let below = storey.saturating_sub(1);
        match command {
            _ if command.belongs_to_a_tab() => {
                let offers =
                    |&index: &usize| self.tabs[index].commands(&cx.plan, index == self.shown_tab).contains(&command);
                if let Some(index) = self.tabs_by_priority().find(offers) {
                    self.tabs[index].perform(command, cx);
                }
            }
            Command::New => cx.act(Action::Leave(CloseAction::New)),
            Command::Open => super::files::choose_plan(cx),
            Command::Gallery => cx.ask(Gallery::default()),
            Command::Save => cx.act(Action::SaveThen(None)),
            Command::SaveAs => self.save_as(None, context),
            Command::Quit => cx.act(Action::Leave(CloseAction::Quit)),
            Command::AddBackground => super::files::choose_background(cx),
            Command::LoadAntenna => super::files::choose_antenna(self.selected_transmitters(), cx),
            Command::Export if cx.view3d.is_shown => self.view3d.export(cx),
            Command::Export => self.wants_export = true,
            Command::ExportDrawing => {
                exports::plan("Export the drawing as PDF, PNG or SVG", &["pdf", "png", "svg"], cx)
            }
            Command::ExportSchedule => exports::plan("Export the schedule as xlsx or CSV", &["xlsx", "csv"], cx),
            Command::ExportDxf => exports::plan("Export the plan as", &["dxf"], cx),
            Command::ExportSionna => exports::plan("Export the scene as", &["xml"], cx),
            Command::ExportOpenIntent => exports::plan("Export the plan as", &["zip"], cx),
            Command::ExportEkahau => exports::plan("Export the plan as", &["esx"], cx),
            Command::Undo => {
                self.step_history(Document::undo);
                self.editor.step_back();
            }
            Command::Redo => self.step_history(Document::redo),
            Command::AddStorey => add_storey(Storey { height_m: cx.current_storey().height_m, ..Storey::new("") }, cx),
            Command::CopyStorey => add_storey(cx.current_storey().clone(), cx),
            Command::DeleteStorey => restack(Edit::RemoveStorey(storey), below, cx),
            Command::RaiseStorey => restack(Edit::SwapStoreys(storey, storey + 1), storey + 1, cx),
            Command::LowerStorey => restack(Edit::SwapStoreys(storey, below), below, cx),
            Command::StoreyAbove => self.show_storey(storey + 1),
            Command::StoreyBelow => self.show_storey(below),
            Command::Toggle3d => {
                self.view3d.is_on = !cx.view3d.is_shown;
                self.editor.set_tool(Tool::Select);
                self.editor.selection.retain(|item| matches!(item, Item::Transmitter(_)));
            }
            Command::ToggleSlice => self.view3d.toggle_slice(cx),
            Command::ExportView => self.view3d.export(cx),
            Command::Fit if cx.view3d.is_shown => self.view3d.refit(),
            Command::Fit => self.canvas.camera.refit(),
            Command::ToggleGrid => self.store.change(|preferences| preferences.grid ^= true),
            Command::ToggleGhost => self.store.change(|preferences| preferences.ghost ^= true),
            Command::ToggleOwnDialog => self.store.change(|preferences| preferences.own_dialog ^= true),
            Command::ToggleUnits => {
                let units = if cx.units() == Units::Metric { Units::Imperial } else { Units::Metric };
                cx.edit_settings(|settings| settings.editor.units = units);
            }
            Command::Theme(theme) => {
                context.set_theme(theme);
                self.store.change(|preferences| preferences.theme = theme);
            }
            Command::ShowTab(tab) => {
                self.shown_tab = tab.index;
                self.editor.set_tool(Tool::Select);
                self.editor.selection.clear();
            }
            Command::Use(tool) => {
                if matches!(tool, Tool::Scale | Tool::Align) {
                    self.shown_tab = self.tab_index(TypeId::of::<PlanTab>());
                }
                self.editor.set_tool(tool);
            }
            Command::Palette => cx.ask(Palette::new(String::new())),
            Command::Shortcuts => cx.ask(Shortcuts),
            Command::About => cx.ask(About),
            on_selection => self.editor.perform(on_selection, context, cx),
        }
    }
}

/// Inserts a storey above the one in view, named by its number.
fn add_storey(content: Storey, cx: &mut ViewContext) {
    let index = cx.storey + 1;
    let storey = Storey { name: format!("Storey {}", index + 1), ..content };
    restack(Edit::InsertStorey(index, storey.into()), index, cx);
}

/// Changes the stack of storeys, and shows the one at `shown`.
fn restack(edit: Edit, shown: usize, cx: &mut ViewContext) {
    cx.edit(edit);
    cx.act(Action::Select(Vec::new()));
    cx.act(Action::ShowStorey(shown));
}
