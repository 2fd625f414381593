//! Carrying out what views, keys and jobs ask for.

use egui::{Context, ViewportCommand};

use super::App;
use super::command::Command;
use super::dialogs::{Dialog, typed};
use super::editor::Tool;
use super::files::{CloseAction, FileDialogPurpose};
use super::tabs::Tab;
use super::view_context::{Action, Available, ViewContext};
use super::widgets::sentence;
use crate::formats::export::MapFormat;
use crate::jobs::planning::Proposal;
use crate::jobs::pool::{self, Lane};
use crate::jobs::{Job, Outcome};
use crate::plan::Storey;
use crate::plan::document::{Document, Gesture};
use crate::plan::edit::Edit;
use crate::plan::merge::Destination;
use crate::plan::settings::{Units, WaveScene};

impl App {
    pub(super) fn available(&self) -> Available {
        Available {
            undo: self.document.can_undo(),
            redo: self.document.can_redo(),
            selection: !self.editor.selection.is_empty(),
            walls_selected: self.editor.selected_walls().len(),
            paste: self.editor.can_paste(),
            canvas: match self.tab {
                Tab::Materials | Tab::Terrain => false,
                Tab::Waves => self.document.plan().settings.waves.scene == WaveScene::Floor,
                Tab::Network => self.network.has_canvas(self.document.plan()),
                _ => true,
            },
        }
    }

    /// Turns keys, dropped files and the window's close button into actions.
    pub(super) fn listen(&mut self, context: &Context, cx: &mut ViewContext) {
        let (events, dropped, wants_to_close) = context.input(|input| {
            let dropped = input.raw.dropped_files.first().map(|file| file.path().to_owned());
            (input.events.clone(), dropped, input.viewport().close_requested())
        });
        if wants_to_close && !self.may_close {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            cx.act(Action::Leave(CloseAction::Quit));
        }
        if self.dialog.is_some() || self.importer.is_some() {
            return;
        }
        if let Some(path) = dropped {
            let takes =
                |purpose: &FileDialogPurpose| purpose.extensions().contains(&crate::formats::extension(&path).as_str());
            let table = if self.tab == Tab::Terrain { FileDialogPurpose::Profile } else { FileDialogPurpose::Survey };
            cx.act(Action::Picked(
                [FileDialogPurpose::Antenna, table].into_iter().find(takes).unwrap_or(FileDialogPurpose::Open),
                path,
            ));
        }
        // A field that Enter or Escape is closing has lost the keyboard by now, but the key was still its own.
        let is_typing = std::mem::replace(&mut self.was_typing, context.text_edit_focused())
            || self.was_typing
            || context.any_popup_open();
        for (index, event) in events.iter().enumerate() {
            if !is_typing && cx.available.canvas && self.editor.take_key(event, cx) {
                continue;
            }
            let command = Command::of_event(event)
                .filter(|command| (!is_typing || command.is_global()) && command.is_available(cx));
            if command == Some(Command::Palette) {
                // What follows in this frame was typed for the palette.
                return cx.act(Action::Ask(Dialog::Palette { query: typed(&events[index..]).collect(), chosen: 0 }));
            }
            cx.actions.extend(command.map(Action::Command));
        }
    }

    pub(super) fn on_event(&mut self, event: pool::Event) {
        match (event.lane, &mut self.importer) {
            (Lane::Network, _) => return self.network.on_event(event),
            (Lane::Terrain, _) => return self.terrain.on_event(event),
            (Lane::Multicast, _) => return self.network.multicast.on_event(event),
            (Lane::Area, _) => return self.channel.area.on_event(event),
            (Lane::Sweep, _) => return self.channel.sweep.on_event(event),
            (Lane::WallFit, _) => return self.materials.measure.on_event(event),
            (Lane::Survey, _) => return self.coverage.survey.on_event(event),
            (Lane::Import, Some(importer)) => return importer.on_event(event),
            _ => {}
        }
        match (event.lane, event.result) {
            (Lane::Map, result) => self.coverage.on_event(result, event.is_current),
            (lane @ (Lane::Link | Lane::Route), result) => self.channel.on_event(lane, result, event.is_current),
            (Lane::Export, Ok(Outcome::Links { written, .. })) => {
                written.iter().for_each(|path| self.notices.tell(format!("Wrote {}", path.display())))
            }
            (Lane::Waves, Err(error)) if event.is_current => self.player.fail(&error),
            (_, Ok(Outcome::Proposed(proposal))) => self.consider(*proposal),
            (_, Ok(Outcome::BestPlace(map))) => self.coverage.design.best_place = Some(map),
            (_, Ok(Outcome::Checked(findings))) => self.findings = findings,
            (_, Ok(Outcome::Loaded { bytes, pyramid })) => self.take_picture(bytes, pyramid),
            (_, Ok(Outcome::Decoded { bytes, pyramid })) => self.canvas.backdrop.hold(bytes, pyramid),
            (Lane::Export, Ok(Outcome::Written { path, summary, warnings })) => {
                let lines = [format!("Wrote {}", path.display())]
                    .into_iter()
                    .chain(summary)
                    .chain(warnings.iter().take(3).map(sentence));
                self.notices.tell(lines.collect::<Vec<_>>().join("\n"));
            }
            (Lane::Autosave, Err(error)) => self.notices.error(&format!("Autosave failed: {error}")),
            (Lane::Export | Lane::Picture | Lane::Check | Lane::Design, Err(error)) => self.notices.error(&error),
            _ => {}
        }
    }

    /// A proposal is one undo step. It would undo edits made while it was worked out, so then it is dropped.
    fn consider(&mut self, Proposal { base, plan, summary, warnings }: Proposal) {
        if *base != **self.document.plan() {
            return self
                .notices
                .error(&"The plan changed while that was being worked out, so it was not applied. Start it again.");
        }
        self.editor.selection.clear();
        self.edit(Edit::Import(plan.into(), Destination::Whole), Gesture::Single);
        self.notices.tell(summary.join("\n"));
        self.coverage.remarks = warnings;
    }

    pub(super) fn edit(&mut self, edit: Edit, gesture: Gesture) {
        if let Err(error) = self.document.apply(edit, gesture) {
            self.notices.error(&sentence(&error));
        }
        self.settle();
    }

    /// Keeps what points into the plan valid after the plan has changed.
    fn settle(&mut self) {
        let storeys = &self.document.plan().storeys;
        self.storey = self.storey.min(storeys.len() - 1);
        self.editor.selection.retain(|&item| storeys[self.storey].has(item));
    }

    fn travel(&mut self, step: fn(&mut Document)) {
        let count =
            |app: &Self| (app.document.plan().storeys.len(), app.document.plan().storeys[app.storey].items().len());
        let before = count(self);
        step(&mut self.document);
        self.settle();
        // With things added or removed, the selection's numbers would point at others.
        if count(self) != before {
            self.editor.selection.clear();
        }
    }

    fn show_storey(&mut self, storey: usize) {
        if storey != self.storey {
            self.storey = storey;
            self.editor.put_down();
        }
        self.settle();
    }

    pub(super) fn act(&mut self, action: Action, context: &Context) {
        match action {
            Action::Edit(edit, gesture) => self.edit(edit, gesture),
            Action::AbortGesture => {
                self.document.abort_gesture();
                self.settle();
            }
            Action::Command(command) => self.perform(command, context),
            Action::Select(items) => {
                self.editor.selection = items;
                self.settle();
            }
            Action::ShowStorey(storey) => self.show_storey(storey),
            Action::Reveal { storey, item, at } => {
                self.show_storey(storey);
                self.canvas.camera.reveal(at);
                self.act(Action::Select(vec![item]), context);
            }
            Action::Ask(dialog) => self.dialog = Some(dialog),
            Action::Leave(close_action) if self.document.is_dirty() => {
                self.dialog = Some(Dialog::Unsaved(close_action))
            }
            Action::Leave(close_action) | Action::Discard(close_action) => self.depart(close_action, context),
            Action::SaveThen(close_action) => match self.path.clone() {
                Some(path) => self.picked(FileDialogPurpose::Save(close_action), path, context),
                None => self.browse(FileDialogPurpose::Save(close_action), context),
            },
            Action::Browse(purpose) => self.browse(purpose, context),
            Action::Picked(purpose, path) => self.picked(purpose, path, context),
            Action::Import(imported, destination) => self.take_import(&imported.import, destination),
            Action::Design(task) => {
                let request = self.coverage.export(self.document.plan(), self.storey).request;
                self.pool.submit(Lane::Design, Job::Planning(task, request));
            }
            Action::Forget(recovery_file) => {
                recovery_file.discard();
                self.dialog = self.store.recovery_file().map(Dialog::Recover);
            }
            Action::Cancel(lane) => {
                self.pool.cancel(lane);
                match lane {
                    Lane::Map => self.coverage.halt(),
                    Lane::Area => self.channel.area.watch.halt(),
                    Lane::Sweep => self.channel.sweep.watch.halt(),
                    Lane::WallFit => self.materials.measure.watch.halt(),
                    Lane::Survey => self.coverage.survey.watch.halt(),
                    Lane::Terrain => self.terrain.watch.halt(),
                    Lane::Multicast => self.network.multicast.watch.halt(),
                    Lane::Network => self.network.watch.halt(),
                    Lane::Link | Lane::Route => self.channel.halt(lane),
                    _ => {}
                }
            }
        }
    }

    fn perform(&mut self, command: Command, context: &Context) {
        let (plan, storey) = (self.document.plan().clone(), self.storey);
        let mut cx = ViewContext::new(plan.clone(), storey, self.tab, self.available());
        let mut restack = |edit, shown| {
            cx.actions.extend([
                Action::Edit(edit, Gesture::Single),
                Action::Select(Vec::new()),
                Action::ShowStorey(shown),
            ])
        };
        let numbered = |content: Storey| {
            Edit::InsertStorey(storey + 1, Storey { name: format!("Storey {}", storey + 2), ..content }.into())
        };
        match command {
            Command::New => cx.act(Action::Leave(CloseAction::New)),
            Command::Open => cx.act(Action::Browse(FileDialogPurpose::Open)),
            Command::Save => cx.act(Action::SaveThen(None)),
            Command::SaveAs => cx.act(Action::Browse(FileDialogPurpose::Save(None))),
            Command::Quit => cx.act(Action::Leave(CloseAction::Quit)),
            Command::AddBackground => cx.act(Action::Browse(FileDialogPurpose::Background)),
            Command::LoadProfile => cx.act(Action::Browse(FileDialogPurpose::Profile)),
            Command::LoadAntenna => cx.act(Action::Browse(FileDialogPurpose::Antenna)),
            Command::ExportDxf => cx.act(Action::Browse(FileDialogPurpose::Exchange("dxf"))),
            Command::ExportOpenIntent => cx.act(Action::Browse(FileDialogPurpose::Exchange("zip"))),
            Command::ImportSurvey => cx.act(Action::Browse(FileDialogPurpose::Survey)),
            Command::ExportReport => cx.act(Action::Browse(FileDialogPurpose::Report)),
            Command::ExportMap => self.dialog = Some(Dialog::Export { format: MapFormat::Png, width_px: 1800 }),
            Command::ExportAnimation => cx.act(Action::Browse(FileDialogPurpose::Animation)),
            Command::ExportField => cx.act(Action::Browse(FileDialogPurpose::Field)),
            Command::Undo => {
                self.travel(Document::undo);
                self.editor.step_back();
            }
            Command::Redo => self.travel(Document::redo),
            Command::AddStorey => {
                restack(numbered(Storey { height_m: plan.storeys[storey].height_m, ..Storey::new("") }), storey + 1)
            }
            Command::CopyStorey => restack(numbered(plan.storeys[storey].clone()), storey + 1),
            Command::DeleteStorey => restack(Edit::RemoveStorey(storey), storey.saturating_sub(1)),
            Command::RaiseStorey => restack(Edit::SwapStoreys(storey, storey + 1), storey + 1),
            Command::LowerStorey => {
                restack(Edit::SwapStoreys(storey, storey.saturating_sub(1)), storey.saturating_sub(1))
            }
            Command::StoreyAbove => self.show_storey(storey + 1),
            Command::StoreyBelow => self.show_storey(storey.saturating_sub(1)),
            Command::Fit => self.canvas.camera.refit(),
            Command::ToggleGrid => self.store.change(|preferences| preferences.grid ^= true),
            Command::ToggleGhost => self.store.change(|preferences| preferences.ghost ^= true),
            Command::ToggleOwnDialog => self.store.change(|preferences| preferences.own_dialog ^= true),
            Command::ToggleUnits => {
                let mut settings = Box::new(plan.settings.clone());
                settings.editor.units =
                    if settings.editor.units == Units::Metric { Units::Imperial } else { Units::Metric };
                cx.edit(Edit::Settings(settings));
            }
            Command::Theme(theme) => {
                context.set_theme(theme);
                self.store.change(|preferences| preferences.theme = theme);
            }
            Command::ShowTab(tab) => {
                self.tab = tab;
                self.editor.take_up(Tool::Select);
                self.editor.selection.clear();
            }
            Command::Use(tool) => {
                match tool {
                    Tool::Scale => self.tab = Tab::Plan,
                    Tool::Route => self.channel.show_route(),
                    _ => {}
                }
                self.editor.take_up(tool);
            }
            Command::PlayPause => self.player.play_or_pause(),
            Command::Step => self.player.step(),
            Command::Restart => self.player.restart(),
            Command::Palette => self.dialog = Some(Dialog::Palette { query: String::new(), chosen: 0 }),
            Command::Shortcuts => self.dialog = Some(Dialog::Shortcuts),
            Command::About => self.dialog = Some(Dialog::About),
            on_selection => self.editor.perform(on_selection, context, &mut cx),
        }
        cx.actions.into_iter().for_each(|action| self.act(action, context));
    }
}
