//! The drawing with the walls that were found in it, in the drawing's own units.

use egui::{Align2, Color32, PointerButton, Response, Sense, Shape, Ui, Vec2, vec2};
use glam::DVec2;

use crate::app::canvas::backdrop::Backdrop;
use crate::app::canvas::camera::{Camera, View};
use crate::app::canvas::paint::{TAG, tag};
use crate::app::theme::{Colours, GAP, colour};
use crate::app::widgets::text;
use crate::app::workers::Pool;
use crate::formats::import::convert::Imported;
use crate::formats::import::drawing::{Drawing, Look};
use crate::formats::import::recipe::Recipe;
use crate::plan::geometry::{Bounds, Segment};
use crate::plan::settings::Units;
use crate::plan::{Background, Plan};

/// More lines than this are thinned out.
const MAX_LINES: usize = 60_000;
/// The drawing is shown this many of the camera's metres across, whatever its unit.
const SPAN: f64 = 20.0;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum PointerMode {
    #[default]
    Pan,
    Measure,
    Crop,
}

#[derive(Default)]
pub struct Preview {
    pub mode: PointerMode,
    /// The one that is shown of a project or a model.
    pub storey: usize,
    camera: Camera,
    backdrop: Backdrop,
    /// What is fitted into view, and how many of the camera's metres a unit of the drawing is.
    frame: Option<(Bounds, f64)>,
    points: Vec<DVec2>,
    typed: String,
}

impl Preview {
    pub fn toggle(&mut self, mode: PointerMode) {
        self.mode = if self.mode == mode { PointerMode::Pan } else { mode };
        self.points = Vec::new();
        self.typed = String::new();
    }

    /// Decodes the background of the storey that is shown. The import itself reports one that cannot be read.
    pub fn read_picture(&mut self, plan: &Plan, pool: &mut Pool) {
        let background = plan.storeys.get(self.storey).and_then(|storey| storey.background.as_ref());
        drop(self.backdrop.update(background, pool));
    }

    /// Once two points are clicked, asks for their distance. Returns the metres of a unit when it has been typed.
    pub fn ask_length(&mut self, ui: &mut Ui, units: Units) -> Option<f64> {
        let [from, to] = self.points[..] else { return None };
        let field =
            text(ui, "Distance", "Between the two points, such as 4.2 or 13' 9\". Enter takes it", &mut self.typed);
        if !field.lost_focus() {
            field.request_focus();
            return None;
        }
        let length_m = units.parse(&self.typed).filter(|length_m| *length_m > 0.0)?;
        self.toggle(PointerMode::Pan);
        Some(length_m / from.distance(to))
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        size: Vec2,
        mut drawing: Option<(&Drawing, &mut Recipe)>,
        imported: Option<&Imported>,
    ) {
        let (rect, response) = ui.allocate_exact_size(size, Sense::click_and_drag());
        let ui = &mut ui.new_child(egui::UiBuilder::new().max_rect(rect));
        ui.set_clip_rect(rect);
        ui.painter().rect_filled(rect, 4.0, Color32::WHITE);
        let Some(imported) = imported else { return };
        let plan = &imported.import.plan;
        let floor = plan.storeys.get(self.storey).unwrap_or(&plan.storeys[0]);
        let metres = imported.metres_per_unit;
        let &mut (bounds, zoom) = self.frame.get_or_insert_with(|| {
            let strokes = drawing.iter().flat_map(|(drawing, _)| &drawing.layers).flat_map(|layer| &layer.strokes);
            let pictures = floor.background.iter().filter(|_| drawing.is_none()).filter_map(|picture| {
                Some(Bounds::around(picture.corners(crate::formats::backdrop::size(&picture.image).ok()?)))
            });
            let parts = imported
                .views
                .iter()
                .map(|view| view.bounds)
                .chain(plan.storeys.iter().map(|it| it.bounds()))
                .chain(pictures);
            let found = parts.filter(|part| !part.is_empty()).flat_map(|part| [part.min / metres, part.max / metres]);
            let bounds =
                drawing.as_ref().map_or(Bounds::EMPTY, |(it, _)| it.picture_bounds()).union(Bounds::around(found));
            let bounds =
                if bounds.is_empty() { Bounds::around_lines(strokes.map(|stroke| stroke.line)) } else { bounds };
            (bounds, if bounds.is_empty() { 1.0 } else { SPAN / bounds.size().max_element().max(1e-9) })
        });
        self.camera.fit(Bounds { min: bounds.min * zoom, max: bounds.max * zoom }, rect, rect.shrink(4.0 * GAP));
        if response.dragged() && (self.mode != PointerMode::Crop || !response.dragged_by(PointerButton::Primary)) {
            self.camera.pan(&response);
        }
        self.camera.zoom(ui, &response);
        let view = self.camera.view(rect);
        let on_screen =
            |line: Segment, per_unit: f64| line.ends().map(|end| view.screen_from_plan(end * zoom / per_unit));

        if let Some((drawing, recipe)) = &mut drawing {
            if let Some(picture) = &drawing.picture {
                let background = Background {
                    opacity: 0.45,
                    ..Background::locked(picture.bytes.clone(), picture.units_per_pixel * zoom)
                };
                if self.backdrop.bounds(Some(&background)).is_none() {
                    self.backdrop.hold(picture.bytes.clone(), picture.pyramid.clone());
                }
                self.backdrop.paint(ui, view, &background, background.opacity);
            }
            let stride = drawing.layers.iter().map(|layer| layer.strokes.len()).sum::<usize>() / MAX_LINES + 1;
            // A picture already shows the lines.
            let layers = if drawing.picture.is_none() { &drawing.layers[..] } else { &[] };
            for (layer, kind) in
                layers.iter().zip(&recipe.kinds).filter(|(it, kind)| it.look != Look::Hidden || kind.is_some())
            {
                let ink = Color32::from_gray(if kind.is_some() { 70 } else { 205 });
                ui.painter().extend(
                    layer
                        .strokes
                        .iter()
                        .step_by(stride)
                        .map(|stroke| Shape::line_segment(on_screen(stroke.line, 1.0), (1.0, ink))),
                );
            }
            self.point(ui, &response, view, zoom, recipe);
        } else {
            if let Some(picture) = &floor.background {
                let shown = Background {
                    origin: picture.origin * zoom,
                    metres_per_pixel: picture.metres_per_pixel * zoom,
                    ..picture.clone()
                };
                self.backdrop.paint(ui, view, &shown, 0.45);
            }
            for outline in floor.items().into_iter().filter_map(|item| floor.outline_of(item)) {
                let corners = outline.iter().map(|&corner| view.screen_from_plan(corner * zoom)).collect();
                ui.painter().add(Shape::closed_line(corners, (1.0, Color32::from_gray(170))));
            }
        }
        let taken = imported.views.iter().filter(|view| view.storey.is_some()).flat_map(|view| &view.walls);
        let walls = taken.chain(floor.walls.iter().filter(|_| drawing.is_none()));
        for (line, kind) in walls.take(MAX_LINES).flat_map(|wall| wall.stretches()) {
            let kind = kind.and_then(|name| imported.import.plan.wall_type(name));
            let width =
                kind.map_or(1.5, |kind| (kind.thickness_m() / metres * zoom * view.points_per_m).max(2.5)) as f32;
            let ink =
                kind.map_or(Color32::from_rgb(40, 170, 110), |kind| colour(kind.shown_colour()).gamma_multiply(0.85));
            ui.painter().line_segment(on_screen(line, metres), (width, ink));
        }
        for transmitter in &floor.transmitters {
            ui.painter().circle_filled(
                view.screen_from_plan(transmitter.place() * zoom / metres),
                4.0,
                Colours::of(ui).accent,
            );
        }
        for (number, part) in (1..).zip(&imported.views).filter(|_| imported.views.len() > 1) {
            let corner = view.screen_from_plan(part.bounds.corners()[3] * zoom / metres);
            tag(ui, corner - vec2(0.0, 0.5 * GAP), Align2::LEFT_BOTTOM, &format!("View {number}"), TAG);
        }
        let hint = match self.mode {
            PointerMode::Pan => "Drag to pan, and turn the wheel to zoom. Green marks a doorway.",
            PointerMode::Measure => "Click two points whose distance you know.",
            PointerMode::Crop => "Drag a box round the view to take.",
        };
        tag(ui, rect.left_bottom() + vec2(GAP, -GAP), Align2::LEFT_BOTTOM, hint, TAG);
    }

    /// Follows the pointer while it measures or crops, and draws the line or the box.
    fn point(&mut self, ui: &Ui, response: &Response, view: View, zoom: f64, recipe: &mut Recipe) {
        let place = |position| view.plan_from_screen(position) / zoom;
        let pointer = response.interact_pointer_pos().or(response.hover_pos()).map(place);
        let stroke = (2.0, Colours::of(ui).accent);
        let mut frame = recipe.crop;
        match (self.mode, pointer) {
            (PointerMode::Measure, Some(at)) if response.clicked() && self.points.last() != Some(&at) => {
                self.points = if let [first] = self.points[..] { vec![first, at] } else { vec![at] };
            }
            (PointerMode::Crop, Some(_)) if response.drag_started_by(PointerButton::Primary) => {
                self.points = Vec::from_iter(ui.input(|input| input.pointer.press_origin()).map(place));
            }
            (PointerMode::Crop, Some(at)) if !self.points.is_empty() => {
                frame = Some(Bounds::around([self.points[0], at]));
                if response.drag_stopped() {
                    recipe.crop = frame.filter(|frame| frame.area_m2() > 0.0);
                    self.toggle(PointerMode::Pan);
                }
            }
            _ => {}
        }
        let corners =
            |points: &[DVec2]| points.iter().map(|&point| view.screen_from_plan(point * zoom)).collect::<Vec<_>>();
        ui.painter().extend(frame.map(|frame| Shape::closed_line(corners(&frame.corners()), stroke)));
        if self.mode == PointerMode::Measure {
            let ends: Vec<_> = self.points.iter().copied().chain(pointer).take(2).collect();
            ui.painter().extend(corners(&ends).into_iter().map(|end| Shape::circle_filled(end, 3.5, stroke.1)));
            ui.painter().add(Shape::line(corners(&ends), stroke));
        }
    }
}
