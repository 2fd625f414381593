//! What a view can ask the window to do.

use std::any::{Any, TypeId};
use std::path::PathBuf;
use std::sync::Arc;

use egui::Ui;
use glam::DVec2;

use super::ViewContext;
use crate::app::command::{Command, Tool};
use crate::app::store::RecoveryFile;
use crate::app::widgets::DialogState;
use crate::app::workers::{Job, Pool};
use crate::formats::backdrop::Pyramid;
use crate::plan::document::Gesture;
use crate::plan::edit::Edit;
use crate::plan::item::Item;
use crate::plan::merge::Destination;
use crate::plan::settings::Furnishing;
use crate::plan::{ImageBytes, Plan};
use crate::progress::Progress;
use crate::simulator::Cache;

pub enum Action {
    Edit(Edit, Gesture),
    AbortGesture,
    Command(Command),
    SetTool(Tool),
    Select(Vec<Item>),
    ShowStorey(usize),
    /// Selects an item and brings a place to the middle of the canvas.
    Reveal {
        storey: usize,
        item: Item,
        at: DVec2,
    },
    /// Shows the tab of this type.
    ShowTab(TypeId),
    /// Changes the state of the tab of this type.
    ChangeTab(TypeId, TabChange),
    Ask(Box<dyn Dialog>),
    Browse(FileRequest),
    /// Opens a plan, or begins to import a foreign file.
    Open(PathBuf),
    /// Leaves the plan, after asking about unsaved work.
    Leave(CloseAction),
    /// Leaves the plan without asking.
    Discard(CloseAction),
    /// Takes a blank plan in place of the one that was just begun.
    NewPlan(Furnishing),
    /// Saves to the plan's own file, or asks for one.
    SaveThen(Option<CloseAction>),
    SaveAs(Option<CloseAction>),
    SaveTo(PathBuf, Option<CloseAction>),
    /// Saves although the file has changed on disk.
    Overwrite(PathBuf, Option<CloseAction>),
    /// Adds an import to the open plan.
    Import {
        plan: Box<Plan>,
        summary: String,
        destination: Destination,
    },
    /// Gives the canvas a picture that is already decoded.
    HoldPicture(ImageBytes, Arc<Pyramid>),
    /// Changes the user's own models and antennas.
    ChangeLibrary(Box<dyn FnOnce(&mut Plan)>),
    DiscardRecoveryFile(RecoveryFile),
    Start(Queue, Task),
    CopyPicture(Arc<egui::ColorImage>),
    /// A notice of success.
    Tell(String),
    /// A notice of failure.
    Fail(String),
}

pub type TabChange = Box<dyn FnOnce(&mut dyn Any)>;

/// Where the user goes on leaving the open plan.
#[derive(Clone)]
pub enum CloseAction {
    New,
    Open(PathBuf),
    Recover(RecoveryFile),
    /// Takes an import as a plan of its own, and tells of it in these words.
    Import(Arc<Plan>, String),
    Quit,
}

/// A question that needs an answer before work goes on.
pub trait Dialog {
    fn title(&self) -> &'static str;

    fn width(&self) -> f32;

    /// Whether it keeps to a corner, because it asks about something on the canvas.
    fn leaves_canvas_visible(&self) -> bool {
        false
    }

    /// Follows its choices with its jobs. Called before and after each frame.
    fn update(&mut self, _pool: &mut Pool) {}

    fn contents(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> DialogState;
}

/// Something in view that can be exported, and what begins that.
pub struct ExportOffer {
    pub label: String,
    pub begin: Box<dyn FnOnce(&mut ViewContext)>,
}

/// A file to be chosen, and what to do with it.
pub struct FileRequest {
    pub title: &'static str,
    /// A name to write to gets the first, unless it has one of them.
    pub extensions: Vec<&'static str>,
    pub writes: bool,
    pub on_chosen: OnChosen,
}

pub type OnChosen = Box<dyn FnOnce(PathBuf, &mut ViewContext)>;

/// The workers of the window that run tasks.
#[derive(Clone, Copy)]
pub enum Queue {
    /// Files being written. They wait their turn, and go on when another plan is opened.
    Export,
    /// Files being read into the plan. They wait their turn.
    Read,
    /// Calibration, placement and channel plans. A newer one cancels the older.
    Design,
}

/// A job that the user asked for once, as opposed to one that follows a view.
pub struct Task {
    label: &'static str,
    work: Work,
}

type Work = Box<dyn FnOnce(&Cache, &Progress) -> anyhow::Result<Completion> + Send>;

/// What the window's thread does with a task's result.
pub type Completion = Box<dyn FnOnce(&mut ViewContext) + Send>;

impl Task {
    /// `work` runs on the pool, and `then` takes its result in the window. An error becomes a notice.
    pub fn new<T: Send + 'static>(
        label: &'static str,
        work: impl FnOnce(&Cache, &Progress) -> anyhow::Result<T> + Send + 'static,
        then: impl FnOnce(T, &mut ViewContext) + Send + 'static,
    ) -> Self {
        let work: Work = Box::new(move |cache, progress| {
            let result = work(cache, progress)?;
            Ok(Box::new(move |cx| then(result, cx)))
        });
        Self { label, work }
    }
}

impl Job for Task {
    type Output = Completion;

    fn label(&self) -> Option<&'static str> {
        Some(self.label)
    }

    fn run(self, cache: &Cache, progress: &Progress, _: &dyn Fn(Completion)) -> anyhow::Result<Completion> {
        (self.work)(cache, progress)
    }
}
