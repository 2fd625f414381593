//! The window. Views read a snapshot of the plan and return actions; `App::act` is where anything changes.

mod actions;
mod canvas;
mod chart;
mod command;
mod dialogs;
mod editor;
mod files;
mod import;
mod inspector;
mod launch;
mod menu;
mod status;
mod survey;
mod tabs;
#[cfg(test)]
mod tests;
mod theme;
mod view_context;
mod widgets;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{CentralPanel, Panel, Ui};

use self::canvas::Canvas;
use self::dialogs::Dialog;
use self::editor::Editor;
use self::files::store::Store;
pub use self::launch::launch;
use self::status::Notices;
use self::tabs::channel::ChannelTab;
use self::tabs::coverage::CoverageTab;
use self::tabs::materials::MaterialsTab;
use self::tabs::network::NetworkTab;
use self::tabs::player::Player;
use self::tabs::terrain::TerrainTab;
use self::tabs::waves::WavesTab;
use self::tabs::{Pane, Tab};
use self::view_context::ViewContext;
use crate::formats::samples;
use crate::jobs::Job;
use crate::jobs::pool::{Lane, Pool};
use crate::plan::Plan;
use crate::plan::check::Finding;
use crate::plan::document::Document;

pub struct App {
    document: Document,
    /// The file that Save writes to.
    path: Option<PathBuf>,
    storey: usize,
    tab: Tab,
    pool: Pool,
    store: Store,
    canvas: Canvas,
    editor: Editor,
    coverage: CoverageTab,
    waves: WavesTab,
    player: Player,
    channel: ChannelTab,
    network: NetworkTab,
    terrain: TerrainTab,
    materials: MaterialsTab,
    /// The plan last sent to be checked, and what was found in the last that came back.
    checked: Option<Arc<Plan>>,
    findings: Vec<Finding>,
    dialog: Option<Dialog>,
    importer: Option<import::Importer>,
    notices: Notices,
    title: String,
    may_close: bool,
    /// Whether a text field had the keyboard in the frame before.
    was_typing: bool,
}

impl App {
    fn new(setup: &eframe::CreationContext, store: Store, opened: Option<(Plan, PathBuf)>) -> Self {
        let context = setup.egui_ctx.clone();
        theme::install(&context);
        context.set_theme(store.preferences.theme);
        setup.wgpu_render_state.iter().for_each(canvas::field::install);
        let mut app = Self {
            document: Document::new(samples::load("flat").unwrap_or_default()),
            path: None,
            storey: 0,
            tab: Tab::Coverage,
            pool: Pool::new(move || context.request_repaint()),
            dialog: store.recovery_file().map(Dialog::Recover),
            store,
            canvas: Canvas::default(),
            editor: Editor::default(),
            coverage: CoverageTab::default(),
            waves: WavesTab::default(),
            player: Player::default(),
            channel: ChannelTab::default(),
            network: NetworkTab::default(),
            terrain: TerrainTab::default(),
            materials: MaterialsTab::default(),
            checked: None,
            findings: Vec::new(),
            importer: None,
            notices: Notices::default(),
            title: String::new(),
            may_close: false,
            was_typing: false,
        };
        if let Some((plan, path)) = opened {
            app.adopt(Document::new(plan), Some(path));
        }
        app
    }

    /// Gives the pool what the visible tab and the plan now call for.
    fn delegate(&mut self, context: &egui::Context) {
        let plan = self.document.plan();
        if self.tab == Tab::Coverage {
            self.coverage.follow(plan, self.storey, &mut self.pool);
        }
        if self.tab == Tab::Channel {
            self.channel.follow(plan, self.storey, &self.store.sweeps, &mut self.pool);
        }
        self.materials.measure.follow(&mut self.pool);
        if self.tab == Tab::Network {
            self.network.follow(plan, self.storey, &mut self.pool);
        }
        if self.tab == Tab::Waves {
            self.player.follow(self.waves.show(plan, self.storey), &mut self.pool, context);
        } else if self.tab == Tab::Terrain {
            self.terrain.follow(plan, &mut self.player, &mut self.pool, context);
        } else {
            self.player.rest(&mut self.pool);
        }
        if self.tab == Tab::Plan && !self.checked.as_ref().is_some_and(|checked| Arc::ptr_eq(checked, plan)) {
            self.checked = Some(plan.clone());
            self.pool.submit(Lane::Check, Job::Check(plan.clone()));
        }
        self.importer.iter_mut().for_each(|importer| importer.follow(plan, &mut self.pool));
        self.canvas.backdrop.follow(plan.storeys[self.storey].background.as_ref(), &mut self.pool);
        self.store.autosave(&self.document, self.path.as_deref(), &mut self.pool, context);

        let file = self.path.as_ref().and_then(|path| path.file_name()).map(|name| format!(" ({})", name.display()));
        let title = format!(
            "{}{}{} – Wavefloor",
            if self.document.is_dirty() { "• " } else { "" },
            plan.name,
            file.unwrap_or_default()
        );
        if title != self.title {
            context.send_viewport_cmd(egui::ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }

    fn plan_tab(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        Panel::left("tools")
            .resizable(false)
            .exact_size(48.0)
            .frame(theme::bar(ui))
            .show(ui, |ui| self.editor.toolbar(ui, cx));
        theme::inspector(ui, |ui| {
            let is_taken = inspector::show(ui, &mut self.editor, cx);
            match self.tab {
                Tab::Coverage => self.coverage.settings(ui, cx),
                Tab::Waves => self.waves.settings(ui, &self.player, cx),
                Tab::Channel => self.channel.settings(ui, cx),
                Tab::Network => self.network.settings(ui, cx),
                _ if is_taken => {}
                _ => inspector::overview::show(ui, &self.findings, self.pool.progress(Lane::Check).is_none(), cx),
            }
        });
        let panes = match self.tab {
            Tab::Coverage => self.coverage.panes(ui, cx),
            Tab::Waves => self.waves.panes(ui, &mut self.player, cx),
            Tab::Channel => self.channel.panes(ui, cx),
            Tab::Network => {
                theme::plots_panel(ui, 0.46).show(ui, |ui| self.network.plots(ui, cx));
                vec![self.network.pane(cx)]
            }
            _ => {
                let is_blank = cx.floor().background.is_none() && cx.floor().bounds().is_empty();
                let advice = "Click to draw walls with the wall tool (W), or drop a DXF, a PDF or a picture of the floor here to import it.";
                vec![Pane { caption: if is_blank { advice.into() } else { String::new() }, ..Pane::default() }]
            }
        };
        CentralPanel::no_frame().show(ui, |ui| {
            let options =
                canvas::Options { has_grid: self.store.preferences.grid, has_ghost: self.store.preferences.ghost };
            let pointer = self.canvas.show(ui, &panes, options, &mut self.editor, cx);
            match (self.tab, pointer) {
                (Tab::Coverage, Some(pointer)) => self.coverage.point_at(pointer, cx),
                (Tab::Channel, Some(pointer)) => self.channel.point_at(pointer, cx),
                (Tab::Network, Some(pointer)) => self.network.point_at(pointer, cx),
                (Tab::Waves, Some(pointer)) => {
                    self.player.point_at(pointer.at, pointer.reach_m, pointer.has_clicked, cx)
                }
                _ => {}
            }
        });
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        let context = ui.ctx().clone();
        for event in self.pool.events() {
            self.on_event(event);
        }
        let mut cx = ViewContext::new(self.document.plan().clone(), self.storey, self.tab, self.available());
        self.listen(&context, &mut cx);
        Panel::top("menu").frame(theme::bar(ui)).show(ui, |ui| menu::show(ui, &self.store.preferences, &mut cx));
        // The status bar comes first in the layout, but is filled last, when the canvas has said what is under the pointer.
        let status = Panel::bottom("status").exact_size(30.0).frame(theme::bar(ui)).show(ui, |ui| ui.max_rect()).inner;
        match self.tab {
            _ if cx.available.canvas => self.plan_tab(ui, &mut cx),
            Tab::Network => {
                theme::inspector(ui, |ui| self.network.settings(ui, &mut cx));
                theme::page(ui, |ui| self.network.plots(ui, &mut cx));
            }
            Tab::Waves => self.waves.page(ui, &mut self.player, &mut cx),
            Tab::Terrain => self.terrain.page(ui, &mut self.player, &mut cx),
            _ => self.materials.show(ui, &mut cx),
        }
        status::bar(ui, status, &self.pool, &mut cx);
        self.notices.show(&context);
        if self.importer.take_if(|importer| importer.show(&context, &mut cx) == dialogs::Verdict::Close).is_some() {
            self.pool.cancel(Lane::Import);
        }
        self.dialog = self.dialog.take().and_then(|dialog| dialog.show(&context, &mut cx));

        if !cx.actions.is_empty() {
            context.request_repaint();
        }
        for action in cx.actions {
            self.act(action, &context);
        }
        if !context.input(|input| input.pointer.any_down()) && !context.text_edit_focused() {
            self.document.end_gesture();
        }
        self.delegate(&context);
    }
}
