//! Opening, saving and exporting from the window.

pub mod browser;
pub mod store;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Context, ViewportCommand};

use self::browser::Browser;
use self::store::RecoveryFile;
use super::App;
use super::dialogs::Dialog;
use super::editor::Tool;
use super::tabs::Tab;
use super::tabs::terrain::TerrainTab;
use super::view_context::Action;
use crate::formats::backdrop::Pyramid;
use crate::formats::export::MapFormat;
use crate::formats::import::{self, Import};
use crate::formats::plot_export::{PlotExport, PlotFormat};
use crate::formats::{msi, plan_file, profile, samples, survey, touchstone};
use crate::jobs::Job;
use crate::jobs::area::{Area, Generator};
use crate::jobs::link::LinkFile;
use crate::jobs::pool::Lane;
use crate::plan::document::{Document, Gesture};
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::item::Item;
use crate::plan::merge::Destination;
use crate::plan::settings::WaveScene;
use crate::plan::{Background, ImageBytes, Plan, TransmitterId};

/// Where the user goes on leaving the open plan.
#[derive(Clone)]
pub enum CloseAction {
    New,
    Open(PathBuf),
    Recover(RecoveryFile),
    Quit,
}

/// What a file is being chosen for.
#[derive(Clone)]
pub enum FileDialogPurpose {
    Open,
    Save(Option<CloseAction>),
    Background,
    Antenna,
    Survey,
    Profile,
    Touchstone(super::tabs::materials::measure::Part),
    Generate(Arc<Area>, Generator),
    Report,
    /// The plan for another program, by the extension that it gets.
    Exchange(&'static str),
    Map {
        format: MapFormat,
        width_px: u32,
    },
    Animation,
    Field,
    Link(LinkFile),
    PlotExport {
        plot_export: PlotExport,
        format: PlotFormat,
        record: String,
    },
}

impl FileDialogPurpose {
    pub fn title(&self) -> &'static str {
        match self {
            Self::Open => "Open a plan, or a drawing to import",
            Self::Touchstone(_) => "Choose a Touchstone sweep",
            Self::Generate(..) => "Write the random channels as CSV or NPY",
            Self::Survey => "Choose a survey",
            Self::Profile => "Choose a terrain profile",
            Self::Report => "Write the report as",
            Self::Antenna => "Choose an antenna pattern",
            Self::Exchange(_) => "Export the plan as",
            Self::Save(_) => "Save the plan",
            Self::Background => "Choose a background image",
            Self::Map { .. } => "Export the map as",
            Self::Animation => "Export the animation as",
            Self::Link(_) => "Export the channel as",
            Self::PlotExport { .. } => "Export the plot as",
            Self::Field => "Export the field as",
        }
    }

    pub fn extensions(&self) -> Vec<&'static str> {
        match self {
            Self::Open => ["json"].into_iter().chain(import::EXTENSIONS).collect(),
            Self::Save(_) => vec!["json"],
            Self::Touchstone(_) => touchstone::EXTENSIONS.into(),
            Self::Generate(..) => vec!["csv", "npy"],
            Self::Survey => survey::EXTENSIONS.into(),
            Self::Profile => profile::EXTENSIONS.into(),
            Self::Report => vec!["pdf"],
            Self::Antenna => msi::EXTENSIONS.into(),
            Self::Exchange(ending) => vec![ending],
            Self::Background => vec!["png", "jpg", "jpeg"],
            Self::Map { format, .. } => vec![format.extension()],
            Self::PlotExport { format, .. } => vec![format.extension()],
            Self::Animation => vec!["gif"],
            Self::Field => vec!["npy"],
            Self::Link(file) => vec![&file.ending()[1..]],
        }
    }

    fn writes(&self) -> bool {
        !matches!(
            self,
            Self::Open | Self::Background | Self::Antenna | Self::Survey | Self::Profile | Self::Touchstone(_)
        )
    }
}

impl App {
    /// Makes this the open document.
    pub(super) fn adopt(&mut self, document: Document, path: Option<PathBuf>) {
        Lane::ALL
            .into_iter()
            .filter(|lane| !matches!(lane, Lane::Export | Lane::Autosave | Lane::WallFit))
            .for_each(|lane| self.pool.cancel(lane));
        let has_transmitter = document.plan().transmitters().next().is_some();
        self.tab = match document.plan().settings.waves.scene {
            WaveScene::Tunnel => Tab::Waves,
            _ if !has_transmitter && document.plan().settings.terrain != Default::default() => Tab::Terrain,
            _ if has_transmitter => self.tab,
            _ => Tab::Plan,
        };
        (self.document, self.storey) = (document, 0);
        (self.canvas, self.coverage, self.waves, self.player, self.channel, self.network, self.terrain) =
            Default::default();
        self.findings.clear();
        self.editor.take_up(Tool::Select);
        self.editor.put_down();
        self.set_path(path.filter(|path| samples::key_in(path).is_none()));
    }

    fn set_path(&mut self, path: Option<PathBuf>) {
        self.path = path.map(|path| std::path::absolute(&path).unwrap_or(path));
        if let Some(path) = &self.path {
            self.store.change(|preferences| preferences.remember(path));
        }
    }

    pub(super) fn depart(&mut self, close_action: CloseAction, context: &Context) {
        match close_action {
            CloseAction::New => {
                self.adopt(Document::new(Plan::default()), None);
                self.editor.take_up(Tool::Wall);
            }
            CloseAction::Open(path) => match plan_file::load(&path) {
                Ok(plan) => self.adopt(Document::new(plan), Some(path)),
                Err(error) => self.notices.error(&error),
            },
            CloseAction::Recover(recovery_file) => match self.store.take_over(&recovery_file) {
                Ok(plan) => self.adopt(Document::unsaved(plan), recovery_file.origin),
                Err(error) => self.notices.error(&error),
            },
            CloseAction::Quit => {
                self.may_close = true;
                self.store.close();
                context.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    pub(super) fn browse(&mut self, purpose: FileDialogPurpose, context: &Context) {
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
        let browser = Browser::new(purpose, folder, &stem);
        self.dialog = Some(Dialog::Browse(if self.store.preferences.own_dialog {
            browser
        } else {
            browser.via_desktop(context)
        }));
    }

    pub(super) fn picked(&mut self, purpose: FileDialogPurpose, path: PathBuf, context: &Context) {
        if let (FileDialogPurpose::Save(_), Some(stem)) = (&purpose, path.file_stem())
            && self.document.plan().name == Plan::default().name
        {
            self.edit(Edit::Rename(stem.display().to_string()), Gesture::Single);
        }
        let (plan, storey) = (self.document.plan(), self.storey);
        match purpose {
            FileDialogPurpose::Open if import::is_foreign(&path) => self.begin_import(path),
            FileDialogPurpose::Survey => match survey::load(&path) {
                Ok(table) => {
                    self.dialog = Some(Dialog::Columns(super::survey::Columns::new(table).into()));
                    (self.tab, self.coverage.page) = (Tab::Coverage, super::tabs::coverage::Page::Survey);
                }
                Err(error) => self.notices.error(&error),
            },
            FileDialogPurpose::Profile => match profile::load(&path, plan.settings.terrain.profile[0].ground) {
                Ok(profile) => {
                    let mut settings = Box::new(plan.settings.clone());
                    (settings.terrain.profile, self.tab) = (profile, Tab::Terrain);
                    self.edit(Edit::Settings(settings), Gesture::Single);
                }
                Err(error) => self.notices.error(&error),
            },
            FileDialogPurpose::Report => self.pool.submit(
                Lane::Export,
                Job::Planning(crate::jobs::planning::Task::Report(path), self.coverage.export(plan, storey).request),
            ),
            FileDialogPurpose::Touchstone(part) => self.materials.measure.take(part, path),
            FileDialogPurpose::Generate(area, generator) => {
                self.pool.submit(Lane::Export, Job::Generate { area, generator, seed: 1, path })
            }
            FileDialogPurpose::Antenna => self.load_antenna(&path),
            FileDialogPurpose::Exchange(_) => {
                self.pool.submit(Lane::Export, Job::ExportPlan { plan: plan.clone(), storey, path })
            }
            FileDialogPurpose::Open => self.act(Action::Leave(CloseAction::Open(path)), context),
            FileDialogPurpose::Save(close_action) => match plan_file::save(plan, &path) {
                Ok(()) => {
                    self.document.mark_saved();
                    self.notices.tell(format!("Saved {}", path.display()));
                    self.set_path(Some(path));
                    close_action.into_iter().for_each(|close_action| self.depart(close_action, context));
                }
                Err(error) => self.notices.error(&error),
            },
            FileDialogPurpose::Background => self.pool.submit(Lane::Picture, Job::LoadPicture(path)),
            FileDialogPurpose::Map { width_px, .. } => {
                self.pool.submit(
                    Lane::Export,
                    Job::ExportMap { map: self.coverage.export(plan, storey), path, width_px, distribution: None },
                );
            }
            FileDialogPurpose::Animation => {
                let show =
                    if self.tab == Tab::Terrain { TerrainTab::show(plan) } else { self.waves.show(plan, storey) };
                self.pool.submit(Lane::Export, Job::Animate { show, path, profile: None, frames: 120, width_px: 900 });
            }
            FileDialogPurpose::Link(file) => {
                let job = self.channel.job(plan, storey, file == LinkFile::Route, None);
                self.pool.submit(Lane::Export, Job::Link { job, files: vec![(file, path)] });
            }
            FileDialogPurpose::PlotExport { plot_export, record, .. } => {
                self.pool.submit(Lane::Export, Job::ExportPlot { plot_export, path, record })
            }
            FileDialogPurpose::Field => {
                let request = if self.tab == Tab::Waves {
                    self.waves.show(plan, storey).request
                } else {
                    self.coverage.export(plan, storey).request
                };
                self.pool.submit(Lane::Export, Job::ExportField { request, path });
            }
        }
    }

    /// Work that is in no file is added to, unless the user says otherwise.
    pub(super) fn begin_import(&mut self, path: PathBuf) {
        let is_blank = self.document.plan().storeys[self.storey].bounds().is_empty();
        let is_begun = self.document.is_dirty() || is_blank && self.path.is_some();
        let destination = if is_begun { Destination::Onto(self.storey) } else { Destination::Whole };
        self.importer = Some(super::import::Importer::new(path, destination));
    }

    pub(super) fn take_import(&mut self, import: &Import, destination: Destination) {
        let before = self.document.plan().clone();
        self.edit(Edit::Import(import.plan.clone().into(), destination), Gesture::Single);
        if Arc::ptr_eq(&before, self.document.plan()) {
            return;
        }
        match destination {
            // Saving must not put another building into the old file.
            Destination::Whole => (self.path, self.storey, self.coverage) = Default::default(),
            Destination::Above(below) => self.storey = below + 1,
            Destination::Onto(_) => {}
        }
        self.tab = Tab::Plan;
        self.editor.take_up(Tool::Select);
        self.editor.put_down();
        self.canvas.camera.refit();
        self.notices.tell(import.summary().join("\n"));
    }

    /// The selected transmitters get the pattern. With none, it waits in the plan's list.
    fn load_antenna(&mut self, path: &std::path::Path) {
        let msi::Msi { name, cuts, .. } = match msi::load(path) {
            Ok(read) => read,
            Err(error) => return self.notices.error(&error),
        };
        let id = |item: &Item| {
            if let Item::Transmitter(index) = *item { Some(TransmitterId { storey: self.storey, index }) } else { None }
        };
        let to = self.editor.selection.iter().filter_map(id).collect();
        self.notices
            .tell(format!("“{name}”, {:.1} dBi, is now in each transmitter's list of antennas", cuts.peak_gain_dbi));
        self.edit(Edit::Antenna { name, cuts, to }, Gesture::Single);
    }

    /// A picture that the user chose becomes the background, at a size that `Tool::Scale` is about to correct.
    pub(super) fn take_picture(&mut self, bytes: ImageBytes, pyramid: Arc<Pyramid>) {
        let built = self.document.plan().storeys[self.storey].built_bounds();
        let (origin, span_m) =
            if built.is_empty() { (glam::DVec2::ZERO, 15.0) } else { (built.min, built.size().max_element().max(1.0)) };
        let metres_per_pixel = span_m / pyramid.size().max_element();
        self.canvas.backdrop.hold(bytes.clone(), pyramid);
        let background = Background { origin, metres_per_pixel, opacity: 0.6, locked: false, image: bytes };
        self.edit(Edit::On(self.storey, StoreyEdit::Background(background)), Gesture::Single);
        self.tab = Tab::Plan;
        self.editor.take_up(Tool::Scale);
        self.canvas.camera.refit();
    }
}
