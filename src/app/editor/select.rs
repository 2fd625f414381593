//! The select tool: picking, boxing, and dragging things, joints and handles.

use std::collections::HashSet;

use egui::{Color32, CursorIcon, PointerButton::Primary, Rect, Shape, Stroke, StrokeKind, vec2};
use glam::{DAffine2, DVec2};

use super::{Editor, Stage, spell_line};
use crate::app::canvas::paint;
use crate::app::command::Command;
use crate::app::desk::{Action, Desk};
use crate::app::menu;
use crate::app::tabs::Tab;
use crate::plan::document::Gesture;
use crate::plan::edit::{Edit, Neighbours, StoreyEdit};
use crate::plan::geometry::{Bounds, BoxIndex, SAME_PLACE_M, Segment, edges, encloses};
use crate::plan::item::Item;
use crate::plan::snap::Snapper;
use crate::plan::{Opening, Storey};
use crate::radio::wifi::Band;

pub enum Drag {
    Pan,
    Receiver,
    Box {
        from: DVec2,
    },
    /// `handle` is the selection's point that snaps, and `rail` the only direction in which it may move.
    Items {
        grabbed: DVec2,
        handle: DVec2,
        rail: Option<DVec2>,
        snapper: Option<Snapper>,
    },
    Joint {
        from: DVec2,
        anchor: DVec2,
        snapper: Snapper,
    },
    /// One corner of an obstacle or area, or one edge of an opening.
    Handle {
        item: Item,
        corner: usize,
        points: Vec<DVec2>,
        snapper: Snapper,
    },
}

/// What the pointer is on.
#[derive(Clone, Copy)]
enum Hit {
    Item(Item),
    Joint { wall: usize, end: usize },
    Handle { item: Item, corner: usize },
}

impl Hit {
    fn item(self) -> Item {
        match self {
            Self::Item(item) | Self::Handle { item, .. } => item,
            Self::Joint { wall, .. } => Item::Wall(wall),
        }
    }
}

impl Editor {
    fn hit(&self, stage: &Stage, point: DVec2, desk: &Desk) -> Option<Hit> {
        let (storey, reach_m) = (desk.floor(), stage.reach_m());
        let is_near = |place: DVec2| place.distance(point) <= reach_m;
        let near = storey.transmitters.iter().enumerate().filter(|(_, it)| it.place().distance(point) <= 1.4 * reach_m);
        let rank = |(index, it): &(usize, &crate::plan::Transmitter)| {
            (!self.selection.contains(&Item::Transmitter(*index)), (it.place().distance(point) * 1e6) as u64)
        };
        let transmitter = near.min_by_key(rank).map(|(index, _)| Hit::Item(Item::Transmitter(index)));
        if desk.tab != Tab::Plan || transmitter.is_some() {
            return transmitter;
        }
        if let [item @ (Item::Opening { .. } | Item::Obstacle(_) | Item::Area(_) | Item::Zone(_))] = self.selection[..]
            && let Some(corner) = storey.points_of(item)?.into_iter().position(is_near)
        {
            return Some(Hit::Handle { item, corner });
        }
        if let Some(shape) = stage.layout.shape_at(point, 0.6 * reach_m) {
            let Item::Wall(wall) = shape.item else { return Some(Hit::Item(shape.item)) };
            let end =
                storey.walls[wall].line().ends().into_iter().position(is_near).filter(|_| self.selection.len() < 2);
            return Some(end.map_or(Hit::Item(shape.item), |end| Hit::Joint { wall, end }));
        }
        let label = storey
            .labels
            .iter()
            .rposition(|label| label_rect(stage, label).contains(stage.view.screen_from_plan(point)));
        let obstacle = || storey.obstacles.iter().rposition(|it| encloses(&it.outline, point)).map(Item::Obstacle);
        let area = || storey.areas.iter().rposition(|it| encloses(&it.outline, point)).map(Item::Area);
        // A zone may span the whole floor, so only its rim picks it.
        let has_rim_here =
            |zone: &crate::plan::Zone| edges(&zone.outline).any(|edge| edge.distance(point) < 0.6 * reach_m);
        let is_on_picture = stage.picture.is_some_and(|it| it.contains(point))
            && storey.background.as_ref().is_some_and(|it| !it.locked);
        label
            .map(Item::Label)
            .or_else(obstacle)
            .or_else(|| storey.zones.iter().rposition(has_rim_here).map(Item::Zone))
            .or_else(area)
            .or(is_on_picture.then_some(Item::Background))
            .map(Hit::Item)
    }

    pub(super) fn select(&mut self, stage: &Stage, desk: &mut Desk) -> bool {
        let (response, is_adding) = (stage.response, stage.modifiers().shift);
        let hovered = self.pointer.filter(|_| self.drag.is_none()).and_then(|pointer| self.hit(stage, pointer, desk));
        if let Some(hit) = hovered {
            stage.ui.ctx().set_cursor_icon(CursorIcon::Move);
            desk.readout = describe(hit.item(), desk);
            if let Hit::Joint { wall, end } = hit {
                paint_handle(stage, desk.floor().walls[wall].line().ends()[end]);
            }
        }
        match hovered.map(Hit::item) {
            Some(item) if response.clicked() && is_adding => {
                match self.selection.iter().position(|known| *known == item) {
                    Some(index) => drop(self.selection.remove(index)),
                    None => self.selection.push(item),
                }
            }
            Some(item) if response.secondary_clicked() && self.selection.contains(&item) => {}
            item if response.clicked() && !is_adding || response.secondary_clicked() => {
                self.selection = item.into_iter().collect()
            }
            _ => {}
        }
        response.context_menu(|ui| self.context_menu(ui, desk));
        if let Some(start) = stage.pressed_at().filter(|_| response.drag_started_by(Primary)) {
            self.drag = self.grab(stage, start, desk);
        }
        if let Some(pointer) = self.pointer {
            self.carry(stage, pointer, desk);
        }
        if !response.dragged() {
            self.drag = None;
        }
        response.clicked() && hovered.is_none()
    }

    fn context_menu(&self, ui: &mut egui::Ui, desk: &mut Desk) {
        use Command::*;
        if self.selection.is_empty() {
            return menu::groups(ui, desk, &[&[Paste, SelectAll], &[AddBackground, Fit]], |_| false);
        }
        if self.selection.iter().any(|item| matches!(item, Item::Wall(_) | Item::Opening { .. })) {
            ui.menu_button("Change type", |ui| {
                for name in desk.plan.wall_type_names() {
                    if ui.button(&*name).clicked() {
                        desk.edit_floor(StoreyEdit::Retype(self.selection.clone(), name));
                    }
                }
            });
            menu::groups(ui, desk, &[&[SelectSameType, Split, Join, Reverse], &[]], |_| false);
        }
        menu::groups(
            ui,
            desk,
            &[&[Cut, Copy, Paste, Duplicate, Delete], &[RotateLeft, RotateRight, MirrorAcross, MirrorUpright]],
            |_| false,
        );
    }

    fn grab(&mut self, stage: &Stage, start: DVec2, desk: &Desk) -> Option<Drag> {
        let storey = desk.floor();
        // A drag over the picture boxes what is drawn on it, unless the picture was selected first.
        let hit = self
            .hit(stage, start, desk)
            .filter(|hit| hit.item() != Item::Background || self.selection == [Item::Background]);
        Some(match hit.filter(|_| !stage.modifiers().shift) {
            None if desk.tab == Tab::Plan => Drag::Box { from: start },
            None if desk.tab == Tab::Channel
                && desk.plan.receiver(desk.storey).distance(start) < 1.5 * stage.reach_m() =>
            {
                Drag::Receiver
            }
            None => Drag::Pan,
            Some(Hit::Joint { wall, end }) => {
                let ends = storey.walls[wall].line().ends();
                let is_at_joint =
                    |line: &Segment| line.ends().iter().any(|other| other.distance(ends[end]) < SAME_PLACE_M);
                // The walls that move with the joint count only by their far ends.
                let far_ends = stage.layout.lines(|_, line| is_at_joint(line)).into_iter().flat_map(|line| line.ends());
                let far_ends =
                    far_ends.filter(|far| far.distance(ends[end]) >= SAME_PLACE_M).map(|far| Segment::new(far, far));
                let snapper = Snapper::new(
                    stage.layout.lines(|_, line| !is_at_joint(line)).into_iter().chain(far_ends).collect(),
                );
                Drag::Joint { from: ends[end], anchor: ends[1 - end], snapper }
            }
            Some(Hit::Handle { item, corner }) => Drag::Handle {
                item,
                corner,
                points: storey.points_of(item)?,
                snapper: Snapper::new(stage.layout.lines(|other, _| other != item)),
            },
            Some(Hit::Item(item)) => {
                if !self.selection.contains(&item) {
                    self.selection = vec![item];
                }
                let handle = storey
                    .points_of(item)?
                    .into_iter()
                    .min_by(|a, b| a.distance(start).total_cmp(&b.distance(start)))?;
                let moving: HashSet<Item> = self.selection.iter().copied().collect();
                let walls: Vec<Segment> =
                    self.selected_walls().into_iter().map(|wall| storey.walls[wall].line()).collect();
                let index = BoxIndex::new(walls.iter().map(Segment::bounds));
                let is_attached = |line: &Segment| {
                    line.ends()
                        .iter()
                        .any(|&end| index.near(end, SAME_PLACE_M).any(|wall| walls[wall].distance(end) < SAME_PLACE_M))
                };
                let staying =
                    || Snapper::new(stage.layout.lines(|other, line| !moving.contains(&other) && !is_attached(line)));
                // A wall among others moves square to itself, so that its neighbours only grow or shrink.
                let is_held = || !stage.layout.lines(|other, line| other != item && is_attached(line)).is_empty();
                let rail = match walls[..] {
                    [line] if self.selection.len() == 1 && is_held() => Some(line.direction().perp()),
                    _ => None,
                };
                let snapper =
                    matches!(item, Item::Wall(_) | Item::Obstacle(_) | Item::Area(_) | Item::Zone(_)).then(staying);
                Drag::Items { grabbed: start, handle, rail, snapper }
            }
        })
    }

    fn carry(&mut self, stage: &Stage, pointer: DVec2, desk: &mut Desk) {
        let (units, is_pulled_free) = (desk.units(), stage.modifiers().command);
        let (edit, snap, text) = match &self.drag {
            None | Some(Drag::Pan) => return,
            Some(Drag::Receiver) => {
                return desk.act(Action::Edit(desk.plan.receiver_moved(pointer), Gesture::Replace(0)));
            }
            &Some(Drag::Box { from }) => return self.lasso(stage, Bounds::around([from, pointer]), desk.floor()),
            Some(Drag::Joint { from, anchor, snapper }) => {
                let snap = stage.snap(snapper, pointer, Some(*anchor), units);
                let text = spell_line(Segment::new(*anchor, snap.point), units);
                (StoreyEdit::MoveJoint { from: *from, to: snap.point }, Some(snap), text)
            }
            Some(Drag::Items { grabbed, handle, rail, snapper }) => {
                let rail = rail.filter(|_| !is_pulled_free);
                let railed = |shift: DVec2| rail.map_or(shift, |rail| rail * rail.dot(shift));
                let wanted = *handle + railed(((pointer - *grabbed) * 100.0).round() / 100.0);
                let snap = snapper.as_ref().map(|snapper| stage.snap(snapper, wanted, Some(*handle), units));
                let shift = railed(snap.as_ref().map_or(wanted, |snap| snap.point) - *handle);
                let neighbours = if is_pulled_free { Neighbours::Stay } else { Neighbours::Follow };
                let text = snap.as_ref().map(|_| units.spell(shift.length())).unwrap_or_default();
                (
                    StoreyEdit::Transform {
                        items: self.selection.clone(),
                        new_from_old: DAffine2::from_translation(shift),
                        neighbours,
                    },
                    snap,
                    text,
                )
            }
            Some(Drag::Handle { item, corner, points, snapper }) => {
                let (snap, mut points) = (stage.snap(snapper, pointer, None, units), points.clone());
                points[*corner] = snap.point;
                let Some((edit, text)) = reshaped(desk, *item, points) else { return };
                (edit, Some(snap), text)
            }
        };
        snap.iter().for_each(|snap| stage.paint_snap(snap));
        if !text.is_empty() {
            stage.paint_tag(pointer, &text);
        }
        if self.carried.as_ref() != Some(&edit) || stage.response.drag_started() {
            desk.act(Action::Edit(Edit::On(desk.storey, edit.clone()), Gesture::Replace(0)));
            self.carried = Some(edit);
        }
    }

    /// Selects what lies wholly in the box, when the button is let go.
    fn lasso(&mut self, stage: &Stage, bounds: Bounds, storey: &Storey) {
        stage.ui.painter().rect(
            stage.view.rect_of(bounds),
            0.0,
            stage.accent().gamma_multiply(0.12),
            (1.0, stage.accent()),
            StrokeKind::Inside,
        );
        if stage.response.drag_stopped() {
            let kept: HashSet<Item> = self.selection.iter().copied().filter(|_| stage.modifiers().shift).collect();
            let is_inside = |item: &Item| {
                storey.points_of(*item).is_some_and(|points| points.into_iter().all(|point| bounds.contains(point)))
            };
            self.selection.retain(|item| kept.contains(item));
            self.selection.extend(storey.items().into_iter().filter(|item| !kept.contains(item) && is_inside(item)));
        }
    }

    pub fn paint_selection(&self, stage: &Stage, desk: &Desk) {
        let (storey, view, stroke) = (desk.floor(), stage.view, Stroke::new(2.0, stage.accent()));
        let (selected, mut shapes): (HashSet<Item>, _) = (self.selection.iter().copied().collect(), Vec::new());
        let visible =
            stage.layout.shapes_in(if selected.is_empty() { Bounds::around([DVec2::MAX]) } else { view.bounds() });
        for shape in visible.filter(|shape| selected.contains(&shape.item)) {
            paint::wall_body(view, shape, 0.999, 1.5, stage.accent().gamma_multiply(0.8), &mut shapes);
        }
        for (&item, points) in self.selection.iter().filter_map(|item| Some((item, storey.points_of(*item)?))) {
            shapes.extend(match item {
                Item::Wall(_) | Item::Opening { .. } => None,
                Item::Obstacle(_) | Item::Area(_) | Item::Zone(_) => {
                    Some(Shape::closed_line(view.polygon(&points), stroke))
                }
                Item::Transmitter(_) => Some(Shape::circle_stroke(
                    view.screen_from_plan(points[0]),
                    13.0,
                    Stroke::new(2.0, Color32::WHITE.lerp_to_gamma(stroke.color, 0.5)),
                )),
                Item::Label(index) => {
                    Some(Shape::rect_stroke(label_rect(stage, &storey.labels[index]), 4.0, stroke, StrokeKind::Outside))
                }
                Item::Background => stage
                    .picture
                    .map(|bounds| Shape::rect_stroke(view.rect_of(bounds), 0.0, stroke, StrokeKind::Outside)),
            });
        }
        stage.ui.painter().extend(shapes);
        if let [item @ (Item::Wall(_) | Item::Opening { .. } | Item::Obstacle(_) | Item::Area(_) | Item::Zone(_))] =
            self.selection[..]
        {
            storey.points_of(item).into_iter().flatten().for_each(|point| paint_handle(stage, point));
        }
    }
}

fn paint_handle(stage: &Stage, point: DVec2) {
    stage.ui.painter().circle(stage.view.screen_from_plan(point), 4.5, Color32::WHITE, (1.5, stage.accent()));
}

fn label_rect(stage: &Stage, label: &crate::plan::Label) -> Rect {
    Rect::from_center_size(
        stage.view.screen_from_plan(label.position),
        vec2(12.0 + 6.8 * label.text.chars().count() as f32, 20.0),
    )
}

/// The edit that gives an item these defining points, and a few words about it.
fn reshaped(desk: &Desk, item: Item, outline: Vec<DVec2>) -> Option<(StoreyEdit, String)> {
    let storey = desk.floor();
    match item {
        Item::Obstacle(index) => Some((
            StoreyEdit::Obstacle(index, crate::plan::Obstacle { outline, ..storey.obstacles.get(index)?.clone() }),
            String::new(),
        )),
        Item::Area(index) => Some((
            StoreyEdit::Area(index, crate::plan::Area { outline, ..storey.areas.get(index)?.clone() }),
            String::new(),
        )),
        Item::Zone(index) => Some((
            StoreyEdit::Zone(index, crate::plan::Zone { outline, role: storey.zones.get(index)?.role }),
            String::new(),
        )),
        Item::Opening { wall, index } => {
            let line = storey.walls.get(wall)?.line();
            let [a, b] =
                [outline[0], outline[1]].map(|point| (line.along(point).clamp(0.0, line.length()) * 1e6).round() / 1e6);
            let opening = Opening {
                offset_m: a.min(b),
                width_m: (a - b).abs().max(0.05),
                ..storey.opening(wall, index)?.clone()
            };
            let text = desk.units().spell(opening.width_m);
            Some((StoreyEdit::Opening { wall, index, opening }, text))
        }
        _ => None,
    }
}

/// An item in a few words, for the status bar.
fn describe(item: Item, desk: &Desk) -> String {
    let (storey, units) = (desk.floor(), desk.units());
    match item {
        Item::Wall(index) => {
            format!("{}, {}", storey.walls[index].kind, units.spell(storey.walls[index].line().length()))
        }
        Item::Opening { wall, index } => {
            let opening = &storey.walls[wall].openings[index];
            format!("{}, {}", opening.kind.as_deref().unwrap_or("doorway"), units.spell(opening.width_m))
        }
        Item::Obstacle(index) => {
            format!("{}, {} high", storey.obstacles[index].material, units.spell(storey.obstacles[index].height_m))
        }
        Item::Zone(index) => storey.zones[index].role.label().into(),
        Item::Area(index) => format!("{} dB/m", storey.areas[index].loss_db_per_m),
        Item::Transmitter(index) => {
            let it = &storey.transmitters[index];
            format!(
                "{}, {}, {} dBm",
                it.name,
                Band::of(it.frequency_mhz).map_or(format!("{} MHz", it.frequency_mhz), |band| band.label().into()),
                it.power_dbm
            )
        }
        Item::Label(_) | Item::Background => String::new(),
    }
}
