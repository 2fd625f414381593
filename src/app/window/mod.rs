//! The state of the window, and the order of a frame.

mod actions;
mod files;
mod input;

use std::any::{Any, TypeId};
use std::path::PathBuf;

use egui::{CentralPanel, Context, Panel, Ui};

use super::async_result::Snapshot;
use super::canvas::{self, Canvas};
use super::command::{Command, TabEntry, Tool};
use super::editor::Editor;
use super::import::Importer;
use super::notices::Notices;
use super::store::Store;
use super::tabs::coverage::CoverageTab;
use super::tabs::{self, Tab};
use super::view_context::{Available, Dialog, Task, View3dState, ViewContext};
use super::view3d::{self, View3d};
use super::widgets::DialogState;
use super::workers::{Event, Pool, Worker};
use super::{dialogs, inspector, menu, status_bar, theme};
use crate::formats::samples;
use crate::plan::Plan;
use crate::plan::document::Document;

pub struct App {
    pub(super) document: Document,
    /// The file that Save writes to.
    path: Option<PathBuf>,
    /// Of the file at `path`, as it was opened or last saved.
    fingerprint: Option<u64>,
    pub(super) storey: usize,
    pub(super) tabs: Vec<Box<dyn Tab>>,
    /// The index of the tab in view.
    pub(super) shown_tab: usize,
    pub(super) pool: Pool,
    /// The workers of `Queue::Export`, `Queue::Read` and `Queue::Design`.
    exports: Worker<Task>,
    reads: Worker<Task>,
    designs: Worker<Task>,
    pub(super) store: Store,
    pub(super) canvas: Canvas,
    pub(super) view3d: View3d,
    pub(super) editor: Editor,
    pub(super) dialog: Option<Box<dyn Dialog>>,
    pub(super) importer: Option<Importer>,
    notices: Notices,
    title: String,
    pub(super) may_close: bool,
    /// Whether a text field had the keyboard in the frame before.
    was_typing: bool,
    /// Whether the next frame is to gather what can be exported.
    wants_export: bool,
}

impl App {
    pub(super) fn new(setup: &eframe::CreationContext, store: Store, opened: Option<(Plan, PathBuf)>) -> Self {
        let context = setup.egui_ctx.clone();
        theme::install(&context);
        context.set_theme(store.preferences.theme);
        if let Some(render_state) = &setup.wgpu_render_state {
            canvas::field::install(render_state);
        }
        let mut app = Self {
            document: Document::new(samples::load("flat").unwrap_or_default()),
            path: None,
            fingerprint: None,
            storey: 0,
            tabs: tabs::all(),
            shown_tab: 0,
            pool: Pool::new(move || context.request_repaint()),
            exports: Worker::default(),
            reads: Worker::default(),
            designs: Worker::default(),
            dialog: dialogs::offer_recovery(&store),
            store,
            canvas: Canvas::default(),
            view3d: View3d::new(setup.wgpu_render_state.clone()),
            editor: Editor::default(),
            importer: None,
            notices: Notices::default(),
            title: String::new(),
            may_close: false,
            was_typing: false,
            wants_export: false,
        };
        app.change_library(|_| ());
        app.shown_tab = app.tab_index(TypeId::of::<CoverageTab>());
        if let Some((plan, path)) = opened {
            app.adopt(Document::new(plan), Some(path));
        }
        app
    }

    pub(super) fn tab_index(&self, kind: TypeId) -> usize {
        self.tabs.iter().position(|tab| (&**tab as &dyn Any).type_id() == kind).expect("every tab is in `tabs::all`")
    }

    /// The indices of the tabs, that in view first.
    fn tabs_by_priority(&self) -> impl Iterator<Item = usize> + use<> {
        let shown = self.shown_tab;
        [shown].into_iter().chain((0..self.tabs.len()).filter(move |&index| index != shown))
    }

    pub(super) fn view_context(&self) -> ViewContext {
        let plan = self.document.plan();
        let mut tabs = Vec::new();
        let mut tab_commands = Vec::new();
        for (index, tab) in self.tabs.iter().enumerate() {
            tabs.push(TabEntry { index, name: tab.name(), tip: tab.tip() });
            tab_commands.extend(tab.commands(plan, index == self.shown_tab));
        }
        let is_offered = self.tabs[self.shown_tab].has_3d_view();
        // A drawing tool brings the canvas back for as long as it is in use.
        let is_shown = is_offered && self.view3d.is_on && self.editor.tool == Tool::Select;
        ViewContext {
            plan: plan.clone(),
            library: self.store.library.clone(),
            storey: self.storey,
            tabs,
            shown_tab: self.shown_tab,
            canvas: self.tabs[self.shown_tab].canvas(plan),
            view3d: View3dState { is_offered, is_shown, slice: self.view3d.slice() },
            available: Available {
                undo: self.document.can_undo(),
                redo: self.document.can_redo(),
                selection: !self.editor.selection.is_empty(),
                walls_selected: self.editor.selected_walls().len(),
                paste: self.editor.can_paste(),
                tab_commands,
            },
            sweep_folder: self.store.sweep_folder.clone(),
            actions: Vec::new(),
            export_offers: None,
            pointer: None,
            readout: String::new(),
            hint: "",
        }
    }

    /// Takes the results that have come, and gives the pool what the plan and the tab in view call for.
    fn update_jobs(&mut self, context: &Context) {
        for report in [self.exports.poll(), self.reads.poll(), self.designs.poll()].into_iter().flatten() {
            match report.event {
                Event::Finished(completion) => self.with_view_context(context, |_, cx| completion(cx)),
                Event::Failed(cause) => self.notices.error(&cause),
                Event::Partial(_) | Event::OverBudget(_) | Event::Cancelled => {}
            }
        }
        let cx = self.view_context();
        for (index, tab) in self.tabs.iter_mut().enumerate() {
            if index == self.shown_tab {
                tab.update(&cx, &mut self.pool);
            } else {
                tab.rest();
            }
        }
        if let Some(dialog) = &mut self.dialog {
            dialog.update(&mut self.pool);
        }
        if let Some(importer) = &mut self.importer {
            importer.update(Snapshot(cx.plan.clone()), &mut self.pool);
        }
        if let Err(cause) = self.canvas.backdrop.update(cx.current_storey().background.as_ref(), &mut self.pool) {
            self.notices.error(&cause);
        }
        if let Err(cause) =
            self.store.autosave(&self.document, self.path.as_deref(), self.fingerprint, &mut self.pool, context)
        {
            self.notices.error(&format!("Autosave failed: {cause}"));
        }
    }

    fn update_title(&mut self, context: &Context) {
        let mark = if self.document.is_dirty() { "• " } else { "" };
        let file = self.path.as_ref().and_then(|path| path.file_name()).map(|name| format!(" ({})", name.display()));
        let title = format!("{mark}{}{} – Wavefloor", self.document.plan().name, file.unwrap_or_default());
        if title != self.title {
            context.send_viewport_cmd(egui::ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }

    /// The tab in view: around the canvas and the drawing tools, or as a page of its own.
    fn show_tab(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        let tab = &mut self.tabs[self.shown_tab];
        let Some(mode) = cx.canvas else { return tab.page(ui, cx) };
        let tools = Panel::left("tools").resizable(false).exact_size(48.0).frame(theme::bar(ui));
        tools.show(ui, |ui| self.editor.toolbar(ui, cx));
        theme::inspector(ui, tab.name(), |ui| {
            let has_editor_form = inspector::show(ui, &mut self.editor, cx);
            if !(has_editor_form && mode.edits_building) {
                tab.inspector(ui, cx);
            }
        });
        if cx.view3d.is_shown {
            let content = tab.content_3d(ui, cx);
            CentralPanel::no_frame().show(ui, |ui| {
                self.view3d.show(ui, content, &self.editor.selection, cx);
                view3d::switch(ui, cx);
            });
            return;
        }
        if mode.edits_building {
            cx.offer_export_command("The installation drawing, as PDF, PNG or SVG", Command::ExportDrawing);
            cx.offer_export_command("The storey as DXF", Command::ExportDxf);
            cx.offer_export_command("The plan as OpenIntent", Command::ExportOpenIntent);
            cx.offer_export_command("The plan for Ekahau", Command::ExportEkahau);
        }
        let panes = tab.panes(ui, cx);
        CentralPanel::no_frame().show(ui, |ui| {
            let preferences = &self.store.preferences;
            let options = canvas::Options { has_grid: preferences.grid, has_ghost: preferences.ghost };
            if let Some(pointer) = self.canvas.show(ui, &panes, options, &mut self.editor, cx) {
                tab.point_at(pointer, cx);
            }
            if cx.view3d.is_offered {
                view3d::switch(ui, cx);
            }
        });
    }

    fn show_dialogs(&mut self, context: &Context, cx: &mut ViewContext) {
        self.importer.take_if(|importer| importer.show(context, cx) == DialogState::Close);
        self.dialog.take_if(|dialog| dialogs::show(&mut **dialog, context, cx) == DialogState::Close);
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        let context = ui.ctx().clone();
        self.update_jobs(&context);
        let mut cx = self.view_context();
        self.read_input(&context, &mut cx);
        Panel::top("menu").frame(theme::bar(ui)).show(ui, |ui| menu::show(ui, &self.store.preferences, &mut cx));
        // The status bar comes first in the layout, but is filled last, when the canvas has said what is under the pointer.
        let status = Panel::bottom("status").exact_size(30.0).frame(theme::bar(ui)).show(ui, |ui| ui.max_rect()).inner;
        cx.export_offers = std::mem::take(&mut self.wants_export).then(Vec::new);
        self.show_tab(ui, &mut cx);
        if let Some(offers) = cx.export_offers.take() {
            dialogs::export_one_of(offers, &mut cx);
        }
        status_bar::show(ui, status, &self.pool, &cx);
        // They would cover that dialog's buttons.
        if self.importer.is_none() {
            self.notices.show(&context);
        }
        self.show_dialogs(&context, &mut cx);

        if !cx.actions.is_empty() {
            context.request_repaint();
        }
        for action in cx.actions {
            self.act(action, &context);
        }
        if !context.input(|input| input.pointer.any_down()) && !context.text_edit_focused() {
            self.document.end_gesture();
        }
        // What this frame changed starts at once, without waiting for the next.
        self.update_jobs(&context);
        self.update_title(&context);
    }
}
