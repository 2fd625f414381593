//! The import dialog: a preview beside the choices that make a plan of a foreign file.

mod preview;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Button, Context, Id, Modal, ScrollArea, Ui, vec2};

use self::preview::{Aim, Preview};
use super::dialogs::Verdict;
use super::tabs::async_result::{AsyncResult, State};
use super::theme::GAP;
use super::view_context::{Action, ViewContext};
use super::widgets::{self, count, heading, note, number, pick, wall_type, warning};
use crate::formats::import::Source;
use crate::formats::import::drawing::{Drawing, Medium};
use crate::formats::import::recipe::Recipe;
use crate::formats::import::scale::Unit;
use crate::formats::import::tracing::picture::Style;
use crate::jobs::exchange::{ImportJob, Imported};
use crate::jobs::pool::{Event, Lane, Pool};
use crate::jobs::{Job, Outcome};
use crate::plan::merge::Destination;

pub struct Importer {
    path: PathBuf,
    page: u32,
    reading: AsyncResult<u32, Source>,
    /// Made when a drawing has been read.
    recipe: Option<Recipe>,
    cooking: AsyncResult<Option<Recipe>, Imported>,
    destination: Destination,
    preview: Preview,
}

impl Importer {
    pub fn new(path: PathBuf, destination: Destination) -> Self {
        let (reading, cooking, preview) = Default::default();
        Self { path, page: 1, reading, recipe: None, cooking, destination, preview }
    }

    fn source(&self) -> Option<Arc<Source>> {
        self.reading.result.clone().filter(|_| self.reading.state == State::Current)
    }

    pub fn follow(&mut self, base: &Arc<crate::plan::Plan>, pool: &mut Pool) {
        let (path, page) = (&self.path, self.page as usize);
        self.reading.follow(self.page, Lane::Import, pool, |_| Job::Read { path: path.clone(), page });
        if let Some(source) = self.source() {
            let job = |_| {
                Job::Import(ImportJob { path: path.clone(), source, recipe: self.recipe.clone(), base: base.clone() })
            };
            self.cooking.follow(self.recipe.clone(), Lane::Import, pool, job);
        }
    }

    pub fn on_event(&mut self, event: Event) {
        if self.source().is_some() {
            return self
                .cooking
                .on_event(event, |it| if let Outcome::Imported(found) = it { Some(found) } else { None });
        }
        self.reading.on_event(event, |it| if let Outcome::Read(source) = it { Some(source) } else { None });
        if let Some(Source::Drawing(drawing)) = self.source().as_deref() {
            let metres_per_unit = self.recipe.as_ref().and_then(|recipe| recipe.metres_per_unit);
            (self.cooking, self.preview) = Default::default();
            self.recipe = Some(Recipe { metres_per_unit, ..Recipe::default_for(drawing) });
        }
    }

    pub fn show(&mut self, context: &Context, cx: &mut ViewContext) -> Verdict {
        let frame = egui::Frame::popup(&context.global_style()).inner_margin(2.0 * GAP);
        let size =
            (context.content_rect().size() - vec2(10.0, 9.0) * GAP).clamp(vec2(640.0, 360.0), vec2(1500.0, 950.0));
        let shown = Modal::new(Id::unique("import")).frame(frame).show(context, |ui| {
            ui.set_width(size.x);
            ui.heading(format!("Import {}", self.path.file_name().unwrap_or_default().display()));
            ui.add_space(GAP);
            let (source, height) = (self.source(), size.y - 100.0);
            let drawing = if let Some(Source::Drawing(drawing)) = source.as_deref() { Some(drawing) } else { None };
            ui.horizontal_top(|ui| {
                self.preview.show(
                    ui,
                    vec2(size.x - 340.0, height),
                    drawing.zip(self.recipe.as_mut()),
                    self.cooking.result.as_deref(),
                );
                ui.add_space(GAP);
                ui.vertical(|ui| {
                    let list = ScrollArea::vertical().max_height(height).min_scrolled_height(height).auto_shrink(false);
                    list.show(ui, |ui| {
                        ui.set_width(ui.available_width() - 1.5 * GAP);
                        self.choices(ui, drawing, cx)
                    });
                });
            });
            ui.add_space(GAP);
            self.footer(ui, cx)
        });
        // A click beside so large a dialog is a slip, so only Escape closes it.
        if shown.should_close() && !shown.backdrop_response.clicked() { Verdict::Close } else { shown.inner }
    }

    fn choices(&mut self, ui: &mut Ui, drawing: Option<&Drawing>, cx: &ViewContext) {
        let places = [Destination::Whole, Destination::Onto(cx.storey), Destination::Above(cx.storey)];
        pick(ui, "Into", "Undo takes the whole import back", &mut self.destination, places, |it| match it {
            Destination::Whole => "A plan of its own".into(),
            Destination::Onto(_) => format!("The storey “{}”", cx.floor().name),
            Destination::Above(_) => "A new storey above".into(),
        });
        if let Some(Source::Drawing(Drawing { pages: pages @ 2.., .. })) = self.reading.result.as_deref() {
            count(ui, "Page", &format!("Of {pages}"), &mut self.page, 1..=*pages as u32);
        }
        let (Some(drawing), Some(recipe)) = (drawing, &mut self.recipe) else {
            return self
                .cooking
                .result
                .iter()
                .for_each(|_| note(ui, "A project brings its own scale, wall types and access points."));
        };
        heading(ui, "Scale");
        let imported = self.cooking.result.as_deref();
        let mut metres = recipe.metres_per_unit.or(imported.map(|it| it.metres_per_unit)).unwrap_or(1.0);
        let before = metres;
        if drawing.medium == Medium::Sheet {
            let speed = 0.002 * metres;
            let mut shown = format!("{metres:.3e}").parse().unwrap_or(metres);
            let rounded = shown;
            number(ui, "One unit", "A pixel of a picture, or a point of a page", &mut shown, 1e-5..=100.0, speed, "m");
            metres = if shown == rounded { metres } else { shown };
        } else {
            let format = |metres: &f64| {
                let unit = Unit::ALL.into_iter().find(|unit| unit.metres() == *metres);
                unit.map_or(format!("{metres:.5} m"), |unit| widgets::sentence(&unit.label()))
            };
            pick(ui, "Unit", "What the drawing's numbers count", &mut metres, Unit::ALL.map(Unit::metres), format);
        }
        metres = self.preview.ask_length(ui, cx.units()).unwrap_or(metres);
        if metres != before {
            recipe.metres_per_unit = Some(metres);
        }
        imported.iter().flat_map(|it| &it.scale_warning).for_each(|scale_warning| warning(ui, scale_warning));
        ui.horizontal(|ui| {
            let aims = [
                (Aim::Measure, "Two points", "Click two points whose distance you know"),
                (Aim::Crop, "Crop", "Drag a box round the view to take"),
            ];
            for (aim, label, tip) in aims {
                if ui.add(Button::new(label).selected(self.preview.aim == aim)).on_hover_text(tip).clicked() {
                    self.preview.toggle(aim);
                }
            }
            if recipe.crop.is_some() && ui.button("Uncrop").on_hover_text("Take the whole sheet").clicked() {
                recipe.crop = None;
            }
        });
        heading(ui, "Walls");
        ui.checkbox(&mut recipe.keeps_thickness, "As thick as drawn")
            .on_hover_text("Makes variants of each type, such as brick-240");
        wall_type(ui, "Doorways", "What fills gaps as wide as a door", &mut recipe.door, Some("Left open"), &cx.plan);
        if drawing.picture.is_some() {
            ui.checkbox(&mut recipe.keeps_picture, "Keep the picture as background")
                .on_hover_text("To check against, and draw over");
            widgets::switch(ui, "Trace the picture", "Find walls in the pixels", &mut recipe.traced, "brick".into());
        }
        if recipe.traced.is_some() {
            wall_type(ui, "Wall type", "Of the traced walls", &mut recipe.traced, None, &cx.plan);
            let styles = [Style::Auto, Style::Solid, Style::Hollow, Style::Lines];
            pick(ui, "Drawn as", "How the picture shows walls", &mut recipe.style, styles, |it| {
                ["Automatic", "Solid", "Hollow", "Single lines"][*it as usize].into()
            });
        }
        layers(ui, drawing, recipe, cx);
    }

    fn footer(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> Verdict {
        let ready =
            self.cooking.result.clone().filter(|_| self.cooking.state == State::Current && self.source().is_some());
        let buttons = |ui: &mut Ui| {
            let button = |label| Button::new(label).min_size(vec2(84.0, 28.0));
            let is_cancelled = ui.add(button("Cancel")).clicked();
            let is_taken = ui.add_enabled(ready.is_some(), button("Import").selected(true)).clicked();
            ui.with_layout(egui::Layout::top_down(egui::Align::Min), |ui| {
                match (&self.reading.state, &self.cooking.state, &ready) {
                    (State::Failed(cause), ..) | (_, State::Failed(cause), _) => warning(ui, cause),
                    (.., Some(imported)) => {
                        let lines = imported.import.summary();
                        ui.add(egui::Label::new(&lines[0]).truncate());
                        ui.add(egui::Label::new(egui::RichText::new(lines[1..].join(". ")).small().weak()).truncate());
                    }
                    _ => note(ui, if self.source().is_some() { "Finding the walls…" } else { "Reading the file…" }),
                }
            });
            cx.actions.extend(ready.clone().filter(|_| is_taken).map(|it| Action::Import(it, self.destination)));
            if is_cancelled || is_taken { Verdict::Close } else { Verdict::Stay }
        };
        ui.allocate_ui_with_layout(
            vec2(ui.available_width(), 44.0),
            egui::Layout::right_to_left(egui::Align::Center),
            buttons,
        )
        .inner
    }
}

fn layers(ui: &mut Ui, drawing: &Drawing, recipe: &mut Recipe, cx: &ViewContext) {
    if drawing.layers.is_empty() {
        return;
    }
    heading(ui, "Layers");
    // The likely ones come first, and keep their places while boxes are ticked.
    let mut rows: Vec<_> = drawing.layers.iter().zip(&mut recipe.kinds).enumerate().collect();
    rows.sort_by_key(|(_, (layer, _))| layer.likely.is_none());
    for (index, (layer, kind)) in rows {
        ui.push_id(index, |ui| {
            let own_name = layer.name.rsplit(['$', '|']).next().unwrap_or_default();
            let (name, tip) =
                (crate::figure::svg::shortened(own_name, 38), format!("{}: {} lines", layer.name, layer.strokes.len()));
            widgets::switch(ui, &name, &tip, kind, layer.likely.clone().unwrap_or("brick".into()));
            if kind.is_some() {
                wall_type(ui, "      as", "The wall type of this layer", kind, None, &cx.plan);
            }
        });
    }
}
