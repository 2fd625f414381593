//! The dialog that exports maps: their format, paper and look, beside a preview.

use std::sync::Arc;

use egui::{Color32, ColorImage, DragValue, Rect, Sense, TextureHandle, TextureOptions, Ui, pos2, vec2};

use super::forms;
use crate::app::async_result::{AsyncResult, Snapshot};
use crate::app::exports;
use crate::app::form::SettingsForm;
use crate::app::tabs::study_input::StudyInput;
use crate::app::theme::{Colours, GAP};
use crate::app::view_context::{Action, Dialog, Queue, Task, ViewContext};
use crate::app::widgets::{DialogState, dialog_buttons, heading, note, pick, row, warning};
use crate::app::workers::{Job, Pool};
use crate::figure::coverage::page;
use crate::formats::output::Format;
use crate::formats::output::map::{PictureOptions, WIDTH_PX};
use crate::formats::output::map_set::MapSet;
use crate::formats::output::picture::DEFAULT_WIDTH_PX;
use crate::plan::Plan;
use crate::plan::edit::Edit;
use crate::plan::settings::SolverKind;
use crate::progress::Progress;
use crate::simulator::Cache;
use crate::study::coverage::{self, CoverageMaps};
use crate::text::counted;

const PREVIEW_WIDTH: f32 = 640.0;
const FORM_WIDTH: f32 = 300.0;
const MAX_HEIGHT: f32 = 540.0;
const MAX_CLIPBOARD_WIDTH_PX: u32 = 4000;

/// The picture of the storey in view.
#[derive(Clone, PartialEq)]
struct PictureJob {
    input: StudyInput,
    against: Option<SolverKind>,
    has_each_band: bool,
    options: PictureOptions,
}

impl PictureJob {
    fn set(&self, has_all_storeys: bool) -> MapSet {
        let Self { against, has_each_band, options, .. } = *self;
        MapSet { request: self.input.request(), against, has_all_storeys, has_each_band, options }
    }

    fn draw(&self, maps: &CoverageMaps) -> anyhow::Result<Arc<ColorImage>> {
        let pixels = self.options.draw(&page(maps), Format::Png, "")?.pixels(self.options.width_px)?;
        Ok(ColorImage::from_rgba_premultiplied([pixels.width() as usize, pixels.height() as usize], pixels.data())
            .into())
    }

    fn picture(
        &self,
        cache: &Cache,
        progress: &Progress,
        on_draft: Option<&dyn Fn(CoverageMaps)>,
    ) -> anyhow::Result<Arc<ColorImage>> {
        let request = self.set(false).requests().remove(0);
        self.draw(&coverage::run(&request.simulator(cache), request.selection(), self.against, progress, on_draft)?)
    }
}

impl Job for PictureJob {
    type Output = Arc<ColorImage>;

    fn label(&self) -> Option<&'static str> {
        Some("Previewing")
    }

    fn run(
        self,
        cache: &Cache,
        progress: &Progress,
        on_partial: &dyn Fn(Self::Output),
    ) -> anyhow::Result<Self::Output> {
        self.picture(cache, progress, Some(&|draft| self.draw(&draft).into_iter().for_each(on_partial)))
    }
}

pub struct ExportMapDialog {
    /// Its plan has the settings as they are in the dialog. They are kept once something is exported.
    job: PictureJob,
    format: Format,
    has_all_storeys: bool,
    preview: AsyncResult<PictureJob>,
    texture: Option<TextureHandle>,
    pixels_per_point: f32,
}

impl ExportMapDialog {
    /// `against` is the solver whose map is subtracted.
    pub fn new(input: StudyInput, against: Option<SolverKind>) -> Self {
        Self {
            job: PictureJob { input, against, has_each_band: false, options: PictureOptions::page(DEFAULT_WIDTH_PX) },
            format: Format::Png,
            has_all_storeys: false,
            preview: AsyncResult::default(),
            texture: None,
            pixels_per_point: 1.0,
        }
    }

    fn with_width(&self, width_px: u32) -> PictureJob {
        PictureJob { options: PictureOptions { width_px, ..self.job.options }, ..self.job.clone() }
    }

    fn show_preview(&mut self, ui: &mut Ui, height: f32) {
        ui.set_min_size(vec2(PREVIEW_WIDTH, height));
        if !self.format.is_picture() {
            return note(ui, "The value at each of the map's points, without a picture.");
        }
        if let Some(cause) = self.preview.failure() {
            return warning(ui, &cause);
        }
        if self.preview.prompt(ui, "Preview") {
            return;
        }
        let (room, response) = ui.allocate_exact_size(vec2(PREVIEW_WIDTH, height), Sense::hover());
        ui.painter().rect_filled(room, 4.0, Colours::of(ui).grid);
        let Some(picture) = &self.preview.result else { return };
        response.accessible_name("Preview");
        let texture = self
            .texture
            .get_or_insert_with(|| ui.ctx().load_texture("preview", picture.output.clone(), TextureOptions::LINEAR));
        let size = texture.resolution_vec2() * (room.shrink(GAP).size() / texture.resolution_vec2()).min_elem();
        let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
        ui.painter().image(texture.id(), Rect::from_center_size(room.center(), size), whole, Color32::WHITE);
    }

    fn form(&mut self, ui: &mut Ui) {
        let tip = "Pictures have a heading, a legend and a scale bar";
        pick(ui, "Format", tip, &mut self.format, Format::FOR_MAPS, |format| format.label().into());
        if self.format == Format::Png {
            row(ui, "Width", "The height follows from the plan, or the paper", |ui| {
                ui.add(DragValue::new(&mut self.job.options.width_px).range(WIDTH_PX).speed(10).suffix(" px"))
            });
        }
        self.choose_maps(ui);
        if !self.format.is_picture() {
            return;
        }
        let is_overlay = &mut self.job.options.is_overlay;
        ui.checkbox(is_overlay, "Transparent overlay")
            .on_hover_text("The colours alone, to lay over a drawing in another program");

        let plan = &mut self.job.input.plan;
        let mut settings = plan.settings.clone();
        let mut form = SettingsForm::new(&mut settings);
        if !*is_overlay {
            form.field(ui, "map.paper");
        }
        form.field(ui, "map.paper_scale");
        heading(ui, "Look");
        forms::look(ui, &mut form);
        if settings != plan.settings {
            *plan = Snapshot(Plan { settings, ..Plan::clone(plan) }.into());
        }
    }

    fn choose_maps(&mut self, ui: &mut Ui) {
        if self.job.input.plan.storeys.len() > 1 {
            ui.checkbox(&mut self.has_all_storeys, "All storeys");
        }
        let bands = MapSet { has_each_band: true, ..self.job.set(false) }.bands().len();
        if bands > 1 {
            ui.checkbox(&mut self.job.has_each_band, "Each band by itself");
        }
        let storeys = if self.has_all_storeys { self.job.input.plan.storeys.len() } else { 1 };
        match storeys * if self.job.has_each_band { bands } else { 1 } {
            1 => {}
            count if self.format == Format::Pdf => note(ui, format!("One file of {}.", counted(count, "page"))),
            count => note(
                ui,
                format!(
                    "{}, with storey and band added to the name. They replace any of those names.",
                    counted(count, "file")
                ),
            ),
        }
    }

    fn copy(&self, cx: &mut ViewContext) {
        let job = self.with_width(self.job.options.width_px.min(MAX_CLIPBOARD_WIDTH_PX));
        let task = Task::new(
            "Exporting",
            move |cache, progress| job.picture(cache, progress, None),
            |picture, cx| cx.actions.extend([Action::CopyPicture(picture), Action::Tell("Copied the map".into())]),
        );
        cx.act(Action::Start(Queue::Export, task));
    }
}

impl Dialog for ExportMapDialog {
    fn title(&self) -> &'static str {
        "Export the map"
    }

    fn width(&self) -> f32 {
        PREVIEW_WIDTH + FORM_WIDTH + 2.0 * GAP
    }

    fn update(&mut self, pool: &mut Pool) {
        // Finer than the screen, since the preview is scaled to fit.
        let job = self.with_width((1.5 * PREVIEW_WIDTH * self.pixels_per_point) as u32);
        if self.preview.follow(job, pool) {
            self.texture = None;
        }
    }

    fn contents(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> DialogState {
        self.pixels_per_point = ui.pixels_per_point();
        let height = (ui.ctx().content_rect().height() - 170.0).clamp(200.0, MAX_HEIGHT);
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                ui.set_width(PREVIEW_WIDTH);
                self.show_preview(ui, height);
            });
            ui.add_space(GAP);
            ui.vertical(|ui| {
                ui.set_height(height);
                egui::ScrollArea::vertical().max_height(height).auto_shrink(false).show(ui, |ui| self.form(ui));
            });
        });
        match dialog_buttons(ui, &["Export…", "Copy to the clipboard", "Cancel"]) {
            None => return DialogState::Stay,
            Some(0) => {
                self.job.options.is_overlay &= self.format.is_picture();
                exports::maps(self.job.set(self.has_all_storeys), self.format, cx);
            }
            Some(1) => self.copy(cx),
            Some(_) => return DialogState::Close,
        }
        if self.job.input.plan.settings != cx.plan.settings {
            cx.edit(Edit::Settings(self.job.input.plan.settings.clone().into()));
        }
        DialogState::Close
    }
}
