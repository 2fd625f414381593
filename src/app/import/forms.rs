//! The import dialog's choices for a drawing and for a model.

use std::collections::BTreeMap;

use egui::{Button, Ui};

use super::preview::{PointerMode, Preview};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{self, combo, heading, note, number, pick, wall_type, warning};
use crate::formats::import::convert::Imported;
use crate::formats::import::drawing::{Drawing, Medium};
use crate::formats::import::ifc::Model;
use crate::formats::import::recipe::Recipe;
use crate::formats::import::scale::Unit;
use crate::formats::import::tracing::Colours;
use crate::formats::import::tracing::picture::Style;
use crate::formats::import::views::{Arrangement, View};
use crate::plan::{Name, Plan};

/// No more views than this are listed.
const MAX_VIEWS: usize = 24;

pub fn drawing(
    ui: &mut Ui,
    drawing: &Drawing,
    recipe: &mut Recipe,
    imported: Option<&Imported>,
    preview: &mut Preview,
    cx: &ViewContext,
) {
    let before = recipe.clone();
    scale(ui, drawing, recipe, imported, preview, cx);
    views(ui, imported.map_or(&[], |imported| &imported.views), &mut recipe.arrangement);
    walls(ui, drawing, recipe, cx);
    layers(ui, drawing, recipe, cx);
    // With other lines the views have other numbers.
    if (&recipe.kinds, recipe.crop) != (&before.kinds, before.crop)
        && matches!(recipe.arrangement, Arrangement::Storeys(_))
    {
        recipe.arrangement = Arrangement::default();
    }
}

fn scale(
    ui: &mut Ui,
    drawing: &Drawing,
    recipe: &mut Recipe,
    imported: Option<&Imported>,
    preview: &mut Preview,
    cx: &ViewContext,
) {
    heading(ui, "Scale");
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
            let unit = Unit::offered().find(|unit| unit.metres == *metres);
            unit.map_or(format!("{metres:.5} m"), |unit| widgets::sentence(&unit.label))
        };
        pick(
            ui,
            "Unit",
            "What the drawing's numbers count",
            &mut metres,
            Unit::offered().map(|unit| unit.metres),
            format,
        );
    }
    metres = preview.ask_length(ui, cx.units()).unwrap_or(metres);
    if metres != before {
        recipe.metres_per_unit = Some(metres);
        recipe.arrangement = Arrangement::default();
    }
    if let Some(text) = imported.and_then(|imported| imported.scale_warning.as_ref()) {
        warning(ui, text);
    }
    ui.horizontal(|ui| {
        let modes = [
            (PointerMode::Measure, "Two points", "Click two points whose distance you know"),
            (PointerMode::Crop, "Crop", "Drag a box round the view to take"),
        ];
        for (mode, label, tip) in modes {
            if ui.add(Button::new(label).selected(preview.mode == mode)).on_hover_text(tip).clicked() {
                preview.toggle(mode);
            }
        }
        if recipe.crop.is_some() && ui.button("Uncrop").on_hover_text("Take the whole sheet").clicked() {
            recipe.crop = None;
        }
    });
}

fn views(ui: &mut Ui, views: &[View], arrangement: &mut Arrangement) {
    if views.len() < 2 {
        return;
    }
    heading(ui, "Views");
    let mut is_as_drawn = *arrangement == Arrangement::AsDrawn;
    if ui
        .checkbox(&mut is_as_drawn, "All on one storey, as drawn")
        .on_hover_text("For wings and outbuildings")
        .changed()
    {
        *arrangement = if is_as_drawn { Arrangement::AsDrawn } else { Arrangement::Guessed };
    }
    if is_as_drawn {
        return;
    }
    let storey_count = views.iter().filter_map(|view| view.storey).max().map_or(0, |top| top + 1);
    for (index, view) in views.iter().enumerate().take(MAX_VIEWS) {
        let mut storey = view.storey;
        let options = (0..(storey_count + 1).min(views.len())).map(Some).chain([None]);
        pick(ui, &format!("View {}", index + 1), &view.describe(index + 1), &mut storey, options, |storey| {
            storey.map_or("Left out".into(), |storey| format!("Storey {}", storey + 1))
        });
        if storey != view.storey {
            let first_view = |storey| views.iter().position(|view| view.storey == Some(storey));
            let mut order = Vec::from_iter((0..storey_count).filter_map(first_view).filter(|&other| other != index));
            if let Some(storey) = storey {
                order.insert(storey.min(order.len()), index);
            }
            if !order.is_empty() {
                *arrangement = Arrangement::Storeys(order);
            }
        }
    }
}

fn walls(ui: &mut Ui, drawing: &Drawing, recipe: &mut Recipe, cx: &ViewContext) {
    heading(ui, "Walls");
    ui.checkbox(&mut recipe.keeps_thickness, "As thick as drawn")
        .on_hover_text("Makes variants of each type, such as brick-240");
    wall_type(ui, "Doorways", "What fills gaps as wide as a door", &mut recipe.door, Some("Left open"), &cx.plan);
    let keep =
        if drawing.picture.is_some() { "Keep the picture as background" } else { "Keep the drawing as background" };
    ui.checkbox(&mut recipe.keeps_picture, keep).on_hover_text("To check against, to draw over, and to lie under maps");
    if drawing.picture.is_some() {
        widgets::switch(ui, "Trace the picture", "Find walls in the pixels", &mut recipe.traced, "brick".into());
    }
    if recipe.traced.is_some() {
        wall_type(ui, "Wall type", "Of the traced walls", &mut recipe.traced, None, &cx.plan);
        let styles = [Style::Auto, Style::Solid, Style::Hollow, Style::Lines];
        pick(ui, "Drawn as", "How the picture shows walls", &mut recipe.style, styles, |style| {
            match style {
                Style::Auto => "Automatic",
                Style::Solid => "Solid",
                Style::Hollow => "Hollow",
                Style::Lines => "Single lines",
            }
            .into()
        });
        let inks = [Colours::Auto, Colours::Black, Colours::All];
        pick(ui, "Ink", "Which lines of the picture can be walls", &mut recipe.colours, inks, |ink| {
            match ink {
                Colours::Auto => "Automatic",
                Colours::Black => "Black and grey",
                Colours::All => "Every colour",
            }
            .into()
        });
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
            let name = crate::text::shortened(own_name, 38);
            let tip = format!("{}: {} lines", layer.name, layer.strokes.len());
            widgets::switch(ui, &name, &tip, kind, layer.likely.clone().unwrap_or("brick".into()));
            if kind.is_some() {
                wall_type(ui, "      as", "The wall type of this layer", kind, None, &cx.plan);
            }
        });
    }
}

/// The table of what a model's materials stand for, with the assumed ones first.
pub fn materials(ui: &mut Ui, model: &Model, corrections: &mut BTreeMap<String, Name>, plan: &Plan) {
    heading(ui, "Materials");
    note(ui, "Studs, insulation and membranes count as air.");
    let mut rows = Vec::from_iter(model.materials());
    rows.sort_by_key(|material| material.is_known);
    for material in rows {
        let shown = corrections.get(&material.name).unwrap_or(&material.stands_for).clone();
        let is_assumed = !material.is_known && !corrections.contains_key(&material.name);
        let mut chosen = shown.clone();
        ui.push_id(&material.name, |ui| {
            ui.horizontal(|ui| {
                let size = egui::vec2(0.56 * ui.available_width(), ui.spacing().interact_size.y);
                let ink = if is_assumed { ui.visuals().warn_fg_color } else { ui.visuals().weak_text_color() };
                let ground = if is_assumed { "Its name does not say what it is" } else { "A material of the model" };
                ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
                    ui.set_min_size(size);
                    ui.add(egui::Label::new(egui::RichText::new(&material.name).color(ink)).truncate())
                        .on_hover_text(ground)
                });
                ui.name_inputs(&material.name, |ui| combo(ui, &mut chosen, plan.material_names(), ToString::to_string));
            });
        });
        if chosen != shown {
            corrections.insert(material.name.clone(), chosen);
        }
    }
}
