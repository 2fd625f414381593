//! The select tool: picking and boxing.

use std::collections::HashSet;

use egui::{Color32, CursorIcon, PointerButton::Primary, Rect, Shape, Stroke, StrokeKind, vec2};
use glam::DVec2;

use super::Editor;
use super::devices::describe_device;
use crate::app::canvas::CanvasFrame;
use crate::app::canvas::paint;
use crate::app::command::Command;
use crate::app::view_context::ViewContext;
use crate::plan::edit::StoreyEdit;
use crate::plan::geometry::{Bounds, edges, encloses};
use crate::plan::item::Item;
use crate::plan::{HoleSide, SlabLevel, Storey};

/// What the pointer is on.
#[derive(Clone, Copy)]
pub(super) enum Hit {
    Item(Item),
    Joint { wall: usize, end: usize },
    Handle { item: Item, corner: usize },
}

impl Hit {
    pub(super) fn item(self) -> Item {
        match self {
            Self::Item(item) | Self::Handle { item, .. } => item,
            Self::Joint { wall, .. } => Item::Wall(wall),
        }
    }
}

impl Editor {
    pub(super) fn hit(&self, frame: &CanvasFrame, point: DVec2, cx: &ViewContext) -> Option<Hit> {
        let storey = cx.current_storey();
        let reach_m = frame.reach_m();
        let is_near = |place: DVec2| place.distance(point) <= reach_m;
        let near = storey.transmitters.iter().enumerate().filter(|(_, it)| it.place().distance(point) <= 1.4 * reach_m);
        let rank = |(index, it): &(usize, &crate::plan::Transmitter)| {
            (!self.selection.contains(&Item::Transmitter(*index)), (it.place().distance(point) * 1e6) as u64)
        };
        let transmitter = near.min_by_key(rank).and_then(|(index, _)| storey.device_of(index));
        let transmitter = transmitter.map(|device| Hit::Item(Item::Transmitter(device.radios[0].0)));
        if !cx.edits_building() || transmitter.is_some() {
            return transmitter;
        }
        if let [item] = self.selection[..]
            && (matches!(item, Item::Opening { .. }) || item.has_outline())
            && let Some(corner) = storey.points_of(item)?.into_iter().position(is_near)
        {
            return Some(Hit::Handle { item, corner });
        }
        if let Some(shape) = frame.layout.shape_at(point, 0.6 * reach_m) {
            let Item::Wall(wall) = shape.item else { return Some(Hit::Item(shape.item)) };
            if self.selection.len() > 1 {
                return Some(Hit::Item(shape.item));
            }
            let end = storey.walls[wall].line().ends().into_iter().position(is_near);
            return Some(end.map_or(Hit::Item(shape.item), |end| Hit::Joint { wall, end }));
        }
        let label = storey
            .labels
            .iter()
            .rposition(|label| label_rect(frame, label).contains(frame.view.screen_from_plan(point)));
        let obstacle = || storey.obstacles.iter().rposition(|it| encloses(&it.outline, point)).map(Item::Obstacle);
        let area = || storey.areas.iter().rposition(|it| encloses(&it.outline, point)).map(Item::Area);
        // A zone or a slab may span the whole floor, so only its rim picks it.
        let has_rim_here = |&item: &Item| {
            storey
                .outline_of(item)
                .is_some_and(|outline| edges(outline).any(|edge| edge.distance(point) < 0.6 * reach_m))
        };
        let by_rim =
            || (0..storey.zones.len()).rev().map(Item::Zone).chain(storey.holes_and_slabs()).find(has_rim_here);
        let hole = || {
            let index = storey.floor_holes.iter().rposition(|it| encloses(&it.outline, point))?;
            Some(Item::Hole(HoleSide::Floor, index))
        };
        let is_on_picture = frame.picture.is_some_and(|corners| encloses(&corners, point))
            && storey.background.as_ref().is_some_and(|it| !it.locked);
        label
            .map(Item::Label)
            .or_else(obstacle)
            .or_else(by_rim)
            .or_else(area)
            .or_else(hole)
            .or(is_on_picture.then_some(Item::Background))
            .map(Hit::Item)
    }

    pub(super) fn select(&mut self, frame: &CanvasFrame, cx: &mut ViewContext) -> bool {
        let response = frame.response;
        let is_adding = frame.modifiers().shift;
        let hovered = match self.pointer {
            Some(pointer) if self.drag.is_none() => self.hit(frame, pointer, cx),
            _ => None,
        };
        if let Some(hit) = hovered {
            frame.ui.ctx().set_cursor_icon(CursorIcon::Move);
            cx.readout = describe(hit.item(), cx);
            if let Hit::Joint { wall, end } = hit {
                paint_handle(frame, cx.current_storey().walls[wall].line().ends()[end]);
            }
        }
        match hovered.map(Hit::item) {
            Some(item) if response.clicked() && is_adding => {
                match self.selection.iter().position(|known| *known == item) {
                    Some(index) => {
                        self.selection.remove(index);
                    }
                    None => self.selection.push(item),
                }
            }
            Some(item) if response.secondary_clicked() && self.selection.contains(&item) => {}
            item if response.clicked() && !is_adding || response.secondary_clicked() => {
                self.selection = item.into_iter().collect()
            }
            _ => {}
        }
        response.context_menu(|ui| self.context_menu(ui, cx));
        if response.drag_started_by(Primary)
            && let Some(start) = frame.pressed_at()
        {
            self.drag = self.begin_drag(frame, start, cx);
        }
        if let Some(pointer) = self.pointer {
            self.continue_drag(frame, pointer, cx);
        }
        if !response.dragged() {
            self.drag = None;
        }
        response.clicked() && hovered.is_none()
    }

    fn context_menu(&self, ui: &mut egui::Ui, cx: &mut ViewContext) {
        use Command::*;
        if self.selection.is_empty() {
            return cx.menu_groups(ui, &[&[Paste, SelectAll], &[AddBackground, Fit]], |_| false);
        }
        if self.selection.iter().any(|item| matches!(item, Item::Wall(_) | Item::Opening { .. })) {
            ui.menu_button("Change type", |ui| {
                for name in cx.plan.usual_wall_type_names() {
                    if ui.button(&*name).clicked() {
                        cx.edit_storey(StoreyEdit::Retype(self.selection.clone(), name));
                    }
                }
            });
            cx.menu_groups(ui, &[&[SelectSameType, Split, Join, Reverse], &[]], |_| false);
        }
        cx.menu_groups(
            ui,
            &[&[Cut, Copy, Paste, Duplicate, Delete], &[RotateLeft, RotateRight, MirrorHorizontal, MirrorVertical]],
            |_| false,
        );
    }

    /// Selects what lies wholly in the box, when the button is let go.
    pub(super) fn select_box(&mut self, frame: &CanvasFrame, bounds: Bounds, storey: &Storey) {
        frame.ui.painter().rect(
            frame.view.rect_of(bounds),
            0.0,
            frame.accent().gamma_multiply(0.12),
            (1.0, frame.accent()),
            StrokeKind::Inside,
        );
        if frame.response.drag_stopped() {
            if !frame.modifiers().shift {
                self.selection.clear();
            }
            let kept: HashSet<Item> = self.selection.iter().copied().collect();
            let is_inside = |item: &Item| {
                storey.points_of(*item).is_some_and(|points| points.into_iter().all(|point| bounds.contains(point)))
            };

            let items = storey.with_each_device_once(storey.items());
            self.selection.extend(items.into_iter().filter(|item| !kept.contains(item) && is_inside(item)));
        }
    }

    pub(super) fn paint_selection(&self, frame: &CanvasFrame, cx: &ViewContext) {
        let storey = cx.current_storey();
        let view = frame.view;
        let stroke = Stroke::new(2.0, frame.accent());
        let selected: HashSet<Item> = self.selection.iter().copied().collect();
        let mut shapes = Vec::new();
        let visible =
            frame.layout.shapes_in(if selected.is_empty() { Bounds::around([DVec2::MAX]) } else { view.bounds() });
        for shape in visible.filter(|shape| selected.contains(&shape.item)) {
            paint::wall_body(view, shape, 0.999, 1.5, frame.accent().gamma_multiply(0.8), &mut shapes);
        }
        for (&item, points) in self.selection.iter().filter_map(|item| Some((item, storey.points_of(*item)?))) {
            shapes.extend(match item {
                Item::Wall(_) | Item::Opening { .. } => None,
                Item::Obstacle(_) | Item::Area(_) | Item::Zone(_) | Item::Hole(..) | Item::Slab(_) => {
                    Some(Shape::closed_line(view.polygon(&points), stroke))
                }
                Item::Transmitter(_) => Some(Shape::circle_stroke(
                    view.screen_from_plan(points[0]),
                    13.0,
                    Stroke::new(2.0, Color32::WHITE.lerp_to_gamma(stroke.color, 0.5)),
                )),
                Item::Label(index) => {
                    Some(Shape::rect_stroke(label_rect(frame, &storey.labels[index]), 4.0, stroke, StrokeKind::Outside))
                }
                Item::Background => frame.picture.map(|corners| Shape::closed_line(view.polygon(&corners), stroke)),
            });
        }
        frame.ui.painter().extend(shapes);
        if let [item] = self.selection[..]
            && (matches!(item, Item::Wall(_) | Item::Opening { .. }) || item.has_outline())
        {
            for point in storey.points_of(item).into_iter().flatten() {
                paint_handle(frame, point);
            }
        }
    }
}

fn paint_handle(frame: &CanvasFrame, point: DVec2) {
    frame.ui.painter().circle(frame.view.screen_from_plan(point), 4.5, Color32::WHITE, (1.5, frame.accent()));
}

fn label_rect(frame: &CanvasFrame, label: &crate::plan::Label) -> Rect {
    Rect::from_center_size(
        frame.view.screen_from_plan(label.position),
        vec2(12.0 + 6.8 * label.text.chars().count() as f32, 20.0),
    )
}

/// An item in a few words, for the status bar.
pub fn describe(item: Item, cx: &ViewContext) -> String {
    let storey = cx.current_storey();
    let units = cx.units();
    let heights = |bottom_m: f64, top_m: f64| match bottom_m {
        0.0 => format!("{} high", units.format(top_m)),
        _ => format!("from {} to {}", units.format(bottom_m), units.format(top_m)),
    };
    match item {
        Item::Wall(index) => {
            format!("{}, {}", storey.walls[index].kind, units.format(storey.walls[index].line().length()))
        }
        Item::Opening { wall, index } => {
            let opening = &storey.walls[wall].openings[index];
            format!("{}, {}", opening.kind.as_deref().unwrap_or("doorway"), units.format(opening.width_m))
        }
        Item::Obstacle(index) => {
            let obstacle = &storey.obstacles[index];
            format!("{}, {}", obstacle.material, heights(obstacle.bottom_m, obstacle.height_m))
        }
        Item::Zone(index) => storey.zones[index].description(),
        Item::Area(index) => {
            let area = &storey.areas[index];
            format!("{} dB/m, {}", area.loss_db_per_m, heights(area.bottom_m, area.height_m))
        }
        Item::Hole(HoleSide::Floor, _) => "Hole in the floor".into(),
        Item::Hole(HoleSide::Ceiling, _) => "Hole in the ceiling".into(),
        Item::Slab(index) => {
            let slab = &storey.slabs[index];
            match slab.level(storey) {
                SlabLevel::Mezzanine => format!("Mezzanine at {}, {}", units.format(slab.level_m(storey)), slab.kind),
                level => format!("{}, {}", level.label(), slab.kind),
            }
        }
        Item::Transmitter(index) => storey.device_of(index).as_ref().map(describe_device).unwrap_or_default(),
        Item::Label(_) | Item::Background => String::new(),
    }
}
