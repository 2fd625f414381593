//! What a view is given for one frame, and where it leaves what it wants done.

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Button, Response, Ui};
use glam::DVec2;

use super::command::Command;
use super::dialogs::Dialog;
use super::files::store::RecoveryFile;
use super::files::{CloseAction, FileDialogPurpose};
use super::tabs::Tab;
use super::widgets;
use crate::jobs::pool::Lane;
use crate::plan::document::Gesture;
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::item::Item;
use crate::plan::settings::{Settings, Units};
use crate::plan::{Plan, Storey};

pub enum Action {
    Edit(Edit, Gesture),
    AbortGesture,
    Command(Command),
    Select(Vec<Item>),
    ShowStorey(usize),
    /// Selects an item and brings a place to the middle of the canvas.
    Reveal {
        storey: usize,
        item: Item,
        at: DVec2,
    },
    Ask(Dialog),
    /// Leaves the plan, after asking about unsaved work.
    Leave(CloseAction),
    /// Leaves it without asking.
    Discard(CloseAction),
    SaveThen(Option<CloseAction>),
    Browse(FileDialogPurpose),
    Picked(FileDialogPurpose, PathBuf),
    Import(Arc<crate::jobs::exchange::Imported>, crate::plan::merge::Destination),
    Design(crate::jobs::planning::Task),
    Forget(RecoveryFile),
    Cancel(Lane),
}

/// The commands that depend on the state of things.
#[derive(Clone, Copy)]
pub struct Available {
    pub undo: bool,
    pub redo: bool,
    pub selection: bool,
    pub walls_selected: usize,
    pub paste: bool,
    /// Whether the tab shows the plan.
    pub canvas: bool,
}

pub struct ViewContext {
    pub plan: Arc<Plan>,
    pub storey: usize,
    pub tab: Tab,
    pub available: Available,
    pub actions: Vec<Action>,
    /// For the status bar: where the pointer is, what is there, and what can be done.
    pub pointer: Option<DVec2>,
    pub readout: String,
    pub hint: &'static str,
}

impl ViewContext {
    pub fn new(plan: Arc<Plan>, storey: usize, tab: Tab, available: Available) -> Self {
        Self { plan, storey, tab, available, actions: Vec::new(), pointer: None, readout: String::new(), hint: "" }
    }

    pub fn floor(&self) -> &Storey {
        &self.plan.storeys[self.storey]
    }

    pub fn units(&self) -> Units {
        self.plan.settings.editor.units
    }

    pub fn act(&mut self, action: Action) {
        self.actions.push(action);
    }

    /// One undo step.
    pub fn edit(&mut self, edit: Edit) {
        self.act(Action::Edit(edit, Gesture::Single));
    }

    pub fn edit_floor(&mut self, edit: StoreyEdit) {
        self.edit(Edit::On(self.storey, edit));
    }

    /// Lets widgets change a copy of a value. A change becomes an edit, and one widget's dragging or typing one undo step.
    pub fn form<T: Clone + PartialEq>(
        &mut self,
        ui: &mut Ui,
        value: &T,
        edit: impl FnOnce(T) -> Edit,
        widgets: impl FnOnce(&mut Ui, &mut T),
    ) {
        let mut copy = value.clone();
        widgets(ui, &mut copy);
        if copy != *value {
            let active = ui.ctx().dragged_id().or(ui.memory(|memory| memory.focused()));
            self.act(Action::Edit(edit(copy), active.map_or(Gesture::Single, |id| Gesture::Extend(id.value()))));
        }
    }

    pub fn floor_form<T: Clone + PartialEq>(
        &mut self,
        ui: &mut Ui,
        value: &T,
        edit: impl FnOnce(T) -> StoreyEdit,
        widgets: impl FnOnce(&mut Ui, &mut T),
    ) {
        let storey = self.storey;
        self.form(ui, value, |value| Edit::On(storey, edit(value)), widgets);
    }

    pub fn settings_form(&mut self, ui: &mut Ui, widgets: impl FnOnce(&mut Ui, &mut Settings)) {
        self.form(ui, &self.plan.clone().settings, |settings| Edit::Settings(settings.into()), widgets);
    }

    fn offer(&mut self, ui: &mut Ui, command: Command, add: impl FnOnce(&mut Ui) -> Response) {
        let response = ui.add_enabled_ui(command.is_available(self), add).inner;
        if response.on_hover_text(command.tooltip(ui.ctx())).clicked() {
            self.act(Action::Command(command));
        }
    }

    pub fn button(&mut self, ui: &mut Ui, command: Command) {
        self.offer(ui, command, |ui| ui.button(command.label()));
    }

    pub fn icon_button(&mut self, ui: &mut Ui, glyph: char, command: Command) {
        self.offer(ui, command, |ui| widgets::icon_button(ui, glyph, command.label()));
    }

    pub fn toggle(&mut self, ui: &mut Ui, command: Command, button: Button) {
        self.offer(ui, command, |ui| ui.add(button).accessible_name(command.label()));
    }

    pub fn menu_item(&mut self, ui: &mut Ui, command: Command, is_checked: bool) {
        let button = Button::new(format!("{}{}", command.label(), if is_checked { "  ✓" } else { "" }))
            .shortcut_text(command.format_shortcut(ui.ctx()));
        if ui.add_enabled(command.is_available(self), button).accessible_name(command.label()).clicked() {
            self.act(Action::Command(command));
        }
    }
}
