//! The import dialog: a preview beside the choices that make a plan of a foreign file.

mod forms;
mod jobs;
mod preview;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Button, Context, Id, Modal, ScrollArea, Ui, vec2};

use self::jobs::{ConvertJob, ReadJob};
use self::preview::Preview;
use super::async_result::{AsyncResult, Snapshot, State};
use super::theme::GAP;
use super::view_context::{Action, CloseAction, ViewContext};
use super::widgets::{self, DialogState, count, note, pick, warning};
use super::workers::Pool;
use crate::formats::import::convert::Choices;
use crate::formats::import::drawing::Drawing;
use crate::formats::import::recipe::Recipe;
use crate::formats::import::{Part, Source};
use crate::plan::merge::Destination;
use crate::plan::settings::Furnishing;

pub struct Importer {
    path: PathBuf,
    part: Part,
    reading: AsyncResult<ReadJob>,
    choices: Choices,
    conversion: AsyncResult<ConvertJob>,
    destination: Destination,
    /// Until then a file that holds a whole building goes into a plan of its own.
    has_chosen_destination: bool,
    /// Absent until the user overrules the guess.
    furnishing: Option<Furnishing>,
    preview: Preview,
}

impl Importer {
    pub fn new(path: PathBuf, destination: Destination) -> Self {
        Self {
            path,
            part: Part::default(),
            reading: AsyncResult::default(),
            choices: Choices::default(),
            conversion: AsyncResult::default(),
            destination,
            has_chosen_destination: false,
            furnishing: None,
            preview: Preview::default(),
        }
    }

    fn source(&self) -> Option<Arc<Source>> {
        Some(self.reading.fresh()?.output.clone())
    }

    /// `base` is the plan whose wall types the recipe names.
    pub fn update(&mut self, base: Snapshot, pool: &mut Pool) {
        let has_read = self.reading.follow(ReadJob { path: self.path.clone(), part: self.part.clone() }, pool);
        let Some(source) = self.source() else { return };
        if has_read {
            let metres_per_unit = self.choices.recipe.as_ref().and_then(|recipe| recipe.metres_per_unit);
            self.choices = Choices::default();
            match &*source {
                Source::Drawing(drawing) => {
                    self.choices.recipe = Some(Recipe { metres_per_unit, ..Recipe::default_for(drawing) })
                }
                _ if self.has_chosen_destination => {}
                _ => self.destination = Destination::Whole,
            }
            self.conversion.clear();
            self.preview = Preview::default();
        }
        if let Source::Project(project) = &*source {
            self.preview.read_picture(&project.plan, pool);
        }
        self.conversion
            .follow(ConvertJob { path: self.path.clone(), source, choices: self.choices.clone(), base }, pool);
    }

    pub fn show(&mut self, context: &Context, cx: &mut ViewContext) -> DialogState {
        let frame = egui::Frame::popup(&context.global_style()).inner_margin(2.0 * GAP);
        let size =
            (context.content_rect().size() - vec2(10.0, 9.0) * GAP).clamp(vec2(640.0, 360.0), vec2(1500.0, 950.0));
        let shown = Modal::new(Id::unique("import")).frame(frame).show(context, |ui| {
            ui.set_width(size.x);
            ui.heading(format!("Import {}", self.path.file_name().unwrap_or_default().display()));
            ui.add_space(GAP);
            let source = self.source();
            let height = size.y - 100.0;
            let drawing = if let Some(Source::Drawing(drawing)) = source.as_deref() { Some(drawing) } else { None };
            ui.horizontal_top(|ui| {
                ui.vertical(|ui| {
                    ui.set_width(size.x - 360.0);
                    let remarks_height = (0.22 * height).min(150.0);
                    self.preview.show(
                        ui,
                        vec2(size.x - 360.0, height - remarks_height - GAP),
                        drawing.zip(self.choices.recipe.as_mut()),
                        self.conversion.result.as_ref().map(|answer| &answer.output),
                    );
                    let list = ScrollArea::vertical().id_salt("remarks").max_height(remarks_height);
                    list.min_scrolled_height(remarks_height).auto_shrink(false).show(ui, |ui| self.remarks(ui));
                });
                ui.add_space(GAP);
                ui.vertical(|ui| {
                    let list = ScrollArea::vertical().max_height(height).min_scrolled_height(height).auto_shrink(false);
                    list.show(ui, |ui| {
                        ui.set_width(ui.available_width() - 1.5 * GAP);
                        self.side_panel(ui, source.as_deref(), cx)
                    });
                });
            });
            ui.add_space(GAP);
            self.footer(ui, cx)
        });
        // A click beside so large a dialog is an accident, so only Escape closes it.
        if shown.should_close() && !shown.backdrop_response.clicked() { DialogState::Close } else { shown.inner }
    }

    fn side_panel(&mut self, ui: &mut Ui, source: Option<&Source>, cx: &ViewContext) {
        let before = self.destination;
        let places = [Destination::Whole, Destination::Onto(cx.storey), Destination::Above(cx.storey)];
        pick(
            ui,
            "Into",
            "A plan of its own closes the open one; undo takes back what is added to it",
            &mut self.destination,
            places,
            |it| match it {
                Destination::Whole => "A plan of its own".into(),
                Destination::Onto(_) => format!("The storey “{}”", cx.current_storey().name),
                Destination::Above(_) => "A new storey above".into(),
            },
        );
        self.has_chosen_destination |= self.destination != before;
        if self.destination == Destination::Whole
            && let Some(converted) = &self.conversion.result
        {
            let shown = self.furnishing.unwrap_or_else(|| converted.output.import.plan.likely_furnishing());
            let mut chosen = shown;
            widgets::choice(ui, "Furnishing", "What the building holds besides what is drawn", &mut chosen);
            note(ui, chosen.description());
            if chosen != shown {
                self.furnishing = Some(chosen);
            }
        }
        if let Some(Source::Drawing(Drawing { pages: pages @ 2.., .. })) =
            self.reading.result.as_ref().map(|answer| &*answer.output)
        {
            let mut page = self.part.page as u32;
            count(ui, "Page", &format!("Of {pages}"), &mut page, 1..=*pages as u32);
            self.part.page = page as usize;
        }
        let imported = self.conversion.result.as_ref().map(|answer| &answer.output);
        if let Some(import) = imported.map(|it| &it.import).filter(|import| import.buildings.len() > 1) {
            let mut index = import.building;
            pick(ui, "Building", "A plan is one building", &mut index, 0..import.buildings.len(), |&it| {
                import.buildings[it].clone()
            });
            if index != import.building {
                self.part.building = Some(import.buildings[index].clone());
            }
        }
        if let Some(storeys) = imported.map(|it| &it.import.plan.storeys).filter(|storeys| storeys.len() > 1)
            && !matches!(source, Some(Source::Drawing(_)))
        {
            let name = |&index: &usize| storeys.get(index).map_or(String::new(), |storey| storey.name.clone());
            pick(
                ui,
                "Preview",
                "The storey that is shown; all are imported",
                &mut self.preview.storey,
                0..storeys.len(),
                name,
            );
        }
        match (source, &mut self.choices.recipe) {
            (Some(Source::Drawing(drawing)), Some(recipe)) => {
                forms::drawing(ui, drawing, recipe, imported, &mut self.preview, cx)
            }
            (Some(Source::Model(model)), _) => forms::materials(ui, model, &mut self.choices.materials, &cx.plan),
            _ => {}
        }
    }

    /// What was skipped and assumed, in full.
    fn remarks(&self, ui: &mut Ui) {
        let Some(converted) = &self.conversion.result else { return };
        for text in &converted.output.import.warnings {
            warning(ui, text);
        }
        for line in converted.output.import.summary().into_iter().skip(1) {
            note(ui, line);
        }
    }

    fn footer(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> DialogState {
        let ready = if self.source().is_some() { self.conversion.fresh() } else { None };
        let buttons = |ui: &mut Ui| {
            let button = |label| Button::new(label).min_size(vec2(84.0, 28.0));
            let is_cancelled = ui.add(button("Cancel")).clicked();
            let is_taken = ui.add_enabled(ready.is_some(), button("Import").selected(true)).clicked();
            ui.with_layout(egui::Layout::top_down(egui::Align::Min), |ui| {
                match (&self.reading.state, &self.conversion.state, &ready) {
                    (State::Failed(cause), ..) | (_, State::Failed(cause), _) => warning(ui, cause),
                    (.., Some(imported)) => drop(ui.add(egui::Label::new(&imported.import.summary()[0]).wrap())),
                    _ => note(ui, if self.source().is_some() { "Finding the walls…" } else { "Reading the file…" }),
                }
            });
            if is_taken && let Some(imported) = &ready {
                let mut import = imported.import.clone();
                if self.destination == Destination::Whole {
                    import.furnish(self.furnishing);
                }
                let summary = import.summary().swap_remove(0);
                cx.act(match self.destination {
                    Destination::Whole => Action::Leave(CloseAction::Import(import.plan.into(), summary)),
                    destination => Action::Import { plan: import.plan.into(), summary, destination },
                });
            }
            if is_cancelled || is_taken { DialogState::Close } else { DialogState::Stay }
        };
        ui.allocate_ui_with_layout(
            vec2(ui.available_width(), 44.0),
            egui::Layout::right_to_left(egui::Align::Center),
            buttons,
        )
        .inner
    }
}
