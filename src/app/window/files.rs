//! Opening, saving and importing plans, and reading files into the open one.

use std::any::TypeId;
use std::path::PathBuf;
use std::sync::Arc;

use egui::{Context, ViewportCommand};
use glam::DVec2;

use super::App;
use crate::app::canvas::Canvas;
use crate::app::command::{Command, Tool};
use crate::app::dialogs::{ChangedOnDisk, NewPlan};
use crate::app::file_browser::FileBrowser;
use crate::app::import::Importer;
use crate::app::tabs::{self, plan::PlanTab};
use crate::app::view_context::{Action, CloseAction, FileRequest, OnChosen, ViewContext};
use crate::figure::fonts;
use crate::formats::{backdrop, import, msi, plan_file, samples};
use crate::plan::check::far_items;
use crate::plan::document::{Document, Gesture};
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::item::Item;
use crate::plan::merge::Destination;
use crate::plan::settings::Furnishing;
use crate::plan::{Background, Plan, TransmitterId};
use crate::radio::wifi::share_band;
use crate::text::sentence;

impl App {
    /// Makes this the open document.
    pub(in crate::app) fn adopt(&mut self, document: Document, path: Option<PathBuf>) {
        self.document = document;
        self.storey = 0;
        self.canvas = Canvas::default();
        self.view3d.reset();
        self.reset_views();
        let plan = self.document.plan();
        if let Some(index) = self.tabs.iter().position(|tab| tab.is_first_view_of(plan)) {
            self.shown_tab = index;
        } else if plan.transmitters().next().is_none() {
            self.shown_tab = self.tab_index(TypeId::of::<PlanTab>());
        }
        self.editor.set_tool(Tool::Select);
        self.editor.deselect();
        self.warn_of_fonts();
        if let Some(stray) = far_items(self.document.plan()).first() {
            self.notices.error(&format!("{}. The plan check, in the Plan tab, goes there.", sentence(&stray.issue)));
        }
        self.set_path(path.filter(|path| samples::key_in(path).is_none()));
    }

    /// Drops the results and the jobs that were about another building.
    fn reset_views(&mut self) {
        self.reads.cancel();
        self.designs.cancel();
        for (tab, fresh) in self.tabs.iter_mut().zip(tabs::all()) {
            if !tab.outlives_plan() {
                *tab = fresh;
            }
        }
    }

    fn set_path(&mut self, path: Option<PathBuf>) {
        self.path = path.map(|path| std::path::absolute(&path).unwrap_or(path));
        self.fingerprint = self.path.as_deref().and_then(plan_file::fingerprint);
        if let Some(path) = &self.path {
            self.store.change(|preferences| preferences.remember(path));
        }
    }

    pub(super) fn begin_plan(&mut self, furnishing: Furnishing) {
        self.adopt(Document::new(Plan::furnished(furnishing)), None);
        self.editor.set_tool(Tool::Wall);
    }

    pub(super) fn leave(&mut self, close_action: CloseAction, context: &Context) {
        match close_action {
            CloseAction::New => {
                self.begin_plan(Furnishing::Office);
                self.dialog = Some(Box::new(NewPlan));
            }
            CloseAction::Open(path) => match plan_file::load(&path) {
                Ok(plan) => self.adopt(Document::new(plan), Some(path)),
                Err(error) => self.notices.error(&error),
            },
            CloseAction::Recover(recovery_file) => match self.store.take_over(&recovery_file) {
                Ok(plan) => {
                    self.adopt(Document::unsaved(plan), recovery_file.origin);
                    self.fingerprint = recovery_file.fingerprint;
                }
                Err(error) => self.notices.error(&error),
            },
            CloseAction::Import(plan, summary) => {
                self.change_library(|library| library.adopt_equipment(&plan));
                self.adopt(Document::unsaved(Arc::unwrap_or_clone(plan)), None);
                self.shown_tab = self.tab_index(TypeId::of::<PlanTab>());
                self.notices.tell(summary);
            }
            CloseAction::Quit => {
                self.may_close = true;
                self.store.close();
                context.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    pub(super) fn browse(&mut self, request: FileRequest, context: &Context) {
        let known = self
            .path
            .iter()
            .chain(&self.store.preferences.recent)
            .find_map(|path| path.parent().filter(|folder| folder.is_dir()));
        let folder = known.map(PathBuf::from).or_else(|| std::env::current_dir().ok()).unwrap_or_default();
        let stem = self.path.as_ref().and_then(|path| path.file_stem()).map(|stem| stem.display().to_string());
        let stem = stem.unwrap_or_else(|| {
            self.document.plan().name.replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "")
        });
        let mut browser = FileBrowser::new(request, folder, &stem);
        if !self.store.preferences.own_dialog {
            browser = browser.via_desktop(context);
        }
        self.dialog = Some(Box::new(browser));
    }

    pub(super) fn open(&mut self, path: PathBuf, context: &Context) {
        if import::is_foreign(&path) {
            self.begin_import(path);
        } else {
            self.act(Action::Leave(CloseAction::Open(path)), context);
        }
    }

    pub(super) fn save_as(&mut self, then: Option<CloseAction>, context: &Context) {
        let on_chosen: OnChosen = Box::new(|path, cx| cx.act(Action::SaveTo(path, then)));
        self.browse(FileRequest { title: "Save the plan", extensions: vec!["json"], writes: true, on_chosen }, context);
    }

    /// Asks first if the plan's own file is no longer as it was opened or last saved.
    pub(super) fn save_unless_changed(&mut self, path: PathBuf, then: Option<CloseAction>, context: &Context) {
        let is_own = self.path.as_ref().is_some_and(|own| own.canonicalize().ok() == path.canonicalize().ok());
        if is_own && plan_file::fingerprint(&path).is_some_and(|now| Some(now) != self.fingerprint) {
            self.dialog = Some(Box::new(ChangedOnDisk { path, then }));
        } else {
            self.save(path, then, context);
        }
    }

    /// A plan that has no name yet takes its file's.
    pub(super) fn save(&mut self, path: PathBuf, then: Option<CloseAction>, context: &Context) {
        if self.document.plan().name == Plan::default().name
            && let Some(stem) = path.file_stem()
        {
            self.edit(Edit::Rename(stem.display().to_string()), Gesture::Single);
        }
        if let Err(error) = plan_file::save(self.document.plan(), &path) {
            return self.notices.error(&error);
        }
        self.document.mark_saved();
        self.notices.tell(format!("Saved {}", path.display()));
        self.set_path(Some(path));
        if let Some(close_action) = then {
            self.leave(close_action, context);
        }
    }

    /// A drawing is added to work that is in no file, unless the user says otherwise.
    pub(in crate::app) fn begin_import(&mut self, path: PathBuf) {
        let is_blank = self.document.plan().storeys[self.storey].bounds().is_empty();
        let is_begun = self.document.is_dirty() || is_blank && self.path.is_some();
        let destination = if is_begun { Destination::Onto(self.storey) } else { Destination::Whole };
        self.importer = Some(Importer::new(path, destination));
    }

    pub(super) fn take_import(&mut self, plan: Plan, summary: String, destination: Destination) {
        let before = self.document.plan().clone();
        self.change_library(|library| library.adopt_equipment(&plan));
        self.edit(Edit::Import(plan.into(), destination), Gesture::Single);
        if Arc::ptr_eq(&before, self.document.plan()) {
            return;
        }
        if let Destination::Above(below) = destination {
            self.storey = below + 1;
        }
        self.shown_tab = self.tab_index(TypeId::of::<PlanTab>());
        self.editor.set_tool(Tool::Select);
        self.editor.deselect();
        self.canvas.camera.refit();
        self.notices.tell(summary);
        self.warn_of_fonts();
    }

    fn warn_of_fonts(&mut self) {
        if let Some(warning) = fonts::warning(self.document.plan()) {
            self.notices.error(&sentence(&warning));
        }
    }

    pub(super) fn change_library(&mut self, change: impl FnOnce(&mut Plan)) {
        if let Err(error) = self.store.change_library(change) {
            self.notices.error(&error);
        }
    }

    /// With every radio of an access point.
    pub(super) fn selected_transmitters(&self) -> Vec<TransmitterId> {
        let mut ids = Vec::new();
        for item in &self.document.plan().storeys[self.storey].with_whole_devices(&self.editor.selection) {
            if let Item::Transmitter(index) = *item {
                ids.push(TransmitterId { storey: self.storey, index });
            }
        }
        ids
    }
}

pub fn choose_plan(cx: &mut ViewContext) {
    let extensions: Vec<_> = ["json"].into_iter().chain(import::EXTENSIONS).collect();
    cx.choose_file("Open a plan, or a drawing to import", &extensions, |path, cx| cx.act(Action::Open(path)));
}

pub fn choose_antenna(to: Vec<TransmitterId>, cx: &mut ViewContext) {
    cx.choose_file("Choose an antenna pattern", &msi::EXTENSIONS, |path, cx| load_antenna(path, to, cx));
}

/// The transmitters `to` get the pattern, or those of them that are in its band. The library keeps it too.
pub fn load_antenna(path: PathBuf, mut to: Vec<TransmitterId>, cx: &mut ViewContext) {
    cx.read_file(
        move || Ok(msi::load(&path)?),
        |msi::Msi { name, cuts, frequency_mhz }, cx| {
            let is_in_band = |&id: &TransmitterId| {
                let radio = cx.plan.storeys.get(id.storey).and_then(|storey| storey.transmitters.get(id.index));
                radio.zip(frequency_mhz).is_some_and(|(radio, mhz)| share_band(radio.frequency_mhz, mhz))
            };
            if to.iter().any(is_in_band) {
                to.retain(is_in_band);
            }
            let (kept_name, kept_cuts) = (name.clone(), cuts.clone());
            cx.act(Action::ChangeLibrary(Box::new(move |library| drop(library.adopt_antenna(&kept_name, kept_cuts)))));
            cx.act(Action::Tell(format!(
                "“{name}”, {:.1} dBi, is now in each transmitter's list of antennas",
                cuts.peak_gain_dbi
            )));
            cx.edit(Edit::Antenna { name, cuts, to });
        },
    );
}

pub fn choose_background(cx: &mut ViewContext) {
    cx.choose_file("Choose a background image", &["png", "jpg", "jpeg"], load_background);
}

/// The picture becomes the background, at a size that `Tool::Scale` is about to correct.
fn load_background(path: PathBuf, cx: &mut ViewContext) {
    cx.read_file(
        move || Ok(backdrop::load(&path)?),
        |(image, pyramid), cx| {
            let built = cx.current_storey().built_bounds();
            let origin = if built.is_empty() { DVec2::ZERO } else { built.min };
            let span_m = if built.is_empty() { 15.0 } else { built.size().max_element().max(1.0) };
            let metres_per_pixel = span_m / pyramid.size().max_element();
            cx.act(Action::HoldPicture(image.clone(), pyramid.into()));
            cx.edit_storey(StoreyEdit::Background(Background {
                origin,
                metres_per_pixel,
                rotation_deg: 0.0,
                opacity: 0.6,
                locked: false,
                image,
            }));
            cx.act(Action::Command(Command::Use(Tool::Scale)));
            cx.act(Action::Command(Command::Fit));
        },
    );
}
