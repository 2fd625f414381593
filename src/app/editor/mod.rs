//! The tools, the selection, and what pointer and keys do on the canvas.

mod commands;
mod drag;
mod draw;
mod keys;
mod openings;
mod select;

use std::sync::Arc;

use egui::{Align2, Button, Response, Shape, Stroke, Ui, vec2};
use glam::DVec2;

use self::drag::Drag;
use super::canvas::camera::View;
use super::canvas::layout::Layout;
use super::canvas::paint;
use super::command::Command;
use super::tabs::Tab;
use super::theme::{Colours, GAP, icon};
use super::view_context::ViewContext;
use crate::plan::geometry::{Bounds, Segment};
use crate::plan::item::{Fragment, Item};
use crate::plan::settings::Units;
use crate::plan::snap::{Aim, Catch, Snap, Snapper};
use crate::plan::{Area, Name, Obstacle, Opening, Plan, Role};

/// How near the pointer must come to a thing, in points.
const REACH: f64 = 9.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Tool {
    #[default]
    Select,
    Wall,
    Room,
    Arc,
    Door,
    Window,
    Obstacle,
    Area,
    Zone,
    Transmitter,
    Label,
    Ruler,
    Scale,
    Route,
}

/// What the tools will draw next.
pub struct Pens {
    pub wall: Name,
    pub wall_height_m: Option<f64>,
    pub door: Opening,
    pub window: Opening,
    pub obstacle: Obstacle,
    pub area: Area,
    pub zone: Role,
}

impl Default for Pens {
    fn default() -> Self {
        let opening = |width_m, sill_m, height_m, kind: &str| Opening {
            offset_m: 0.0,
            width_m,
            sill_m,
            height_m,
            kind: Some(kind.into()),
        };
        Self {
            wall: "brick".into(),
            wall_height_m: None,
            door: opening(0.9, 0.0, 2.1, "wooden-door"),
            window: opening(1.2, 0.9, 1.3, "double-glazing"),
            obstacle: Obstacle { outline: Vec::new(), material: "metal".into(), height_m: 2.0 },
            area: Area { outline: Vec::new(), loss_db_per_m: 2.0, height_m: 2.0 },
            zone: Role::Required,
        }
    }
}

#[derive(Default)]
pub struct Editor {
    pub tool: Tool,
    pub selection: Vec<Item>,
    pub pens: Pens,
    /// A label was just placed, and its text should get the keyboard. This holds what is typed until it has.
    pub early_text: Option<String>,
    /// The points of the shape being drawn.
    draft: Vec<DVec2>,
    /// A length being typed.
    typed: String,
    /// The last key chose a wall type, so its digit is no part of a length.
    is_choosing_type: bool,
    /// Where the pointer last was on the plan, and where it snapped to.
    pointer: Option<DVec2>,
    aimed: DVec2,
    /// The step that the pointer snaps to and a nudge moves by.
    grid_m: f64,
    drag: Option<Drag>,
    /// The edit that the drag last made.
    carried: Option<crate::plan::edit::StoreyEdit>,
    /// What was copied, with the plan and storey that it came from.
    clipboard: Option<(Fragment, Arc<Plan>, usize)>,
}

/// The canvas as the editor sees it for one frame.
pub struct Stage<'a> {
    pub ui: &'a Ui,
    pub response: &'a Response,
    pub view: View,
    pub layout: &'a Layout,
    /// Where the background lies.
    pub picture: Option<Bounds>,
    /// Over a picture the pointer follows the picture, not the grid.
    pub has_grid: bool,
}

impl Stage<'_> {
    fn reach_m(&self) -> f64 {
        self.view.metres(REACH)
    }

    fn pointer(&self) -> Option<DVec2> {
        self.response
            .interact_pointer_pos()
            .or(self.response.hover_pos())
            .map(|position| self.view.plan_from_screen(position))
    }

    fn pressed_at(&self) -> Option<DVec2> {
        self.ui.input(|input| input.pointer.press_origin()).map(|position| self.view.plan_from_screen(position))
    }

    fn modifiers(&self) -> egui::Modifiers {
        self.ui.input(|input| input.modifiers)
    }

    fn grid_m(&self, units: Units) -> f64 {
        units.snap_step_m(self.view.metres(if self.has_grid { 4.0 } else { 0.5 }))
    }

    fn snap(&self, snapper: &Snapper, pointer: DVec2, anchor: Option<DVec2>, units: Units) -> Snap {
        let aim = Aim { pointer, reach_m: self.reach_m(), grid_m: self.grid_m(units), anchor };
        if self.modifiers().alt { Snap::free(pointer) } else { snapper.snap(aim) }
    }

    fn accent(&self) -> egui::Color32 {
        Colours::of(self.ui).accent
    }

    fn paint_snap(&self, snap: &Snap) {
        let (painter, at, stroke) =
            (self.ui.painter(), self.view.screen_from_plan(snap.point), Stroke::new(1.5, self.accent()));
        for guide in &snap.guides {
            let beyond = guide.to + guide.direction() * self.view.metres(40.0);
            painter.extend(paint::dashed(&self.view.polygon(&[guide.from, beyond]), Stroke::new(1.0, self.accent())));
        }
        let corners: &[[f32; 2]] = match snap.catch {
            Catch::End => &[[-6.0, -6.0], [6.0, -6.0], [6.0, 6.0], [-6.0, 6.0]],
            Catch::Midpoint => &[[0.0, -8.0], [7.0, 5.0], [-7.0, 5.0]],
            Catch::Wall => &[[0.0, -7.0], [7.0, 0.0], [0.0, 7.0], [-7.0, 0.0]],
            _ => {
                painter.circle_filled(at, 3.0, self.accent());
                return;
            }
        };
        painter.add(Shape::convex_polygon(
            corners.iter().map(|&corner| at + corner.into()).collect(),
            egui::Color32::WHITE,
            stroke,
        ));
    }

    /// A few words beside the pointer.
    fn paint_tag(&self, at: DVec2, text: &str) {
        let at = self.view.screen_from_plan(at);
        let is_near_edge = at.x > self.view.rect.right() - 180.0;
        let (shift, anchor) = if is_near_edge { (-14.0, Align2::RIGHT_TOP) } else { (14.0, Align2::LEFT_TOP) };
        paint::tag(self.ui, at + vec2(shift, 14.0), anchor, text, paint::TAG);
    }
}

fn format_line(line: Segment, units: Units) -> String {
    format!(
        "{}   {:.1}°",
        units.format(line.length()),
        (line.span().to_angle().to_degrees() * 10.0).round().rem_euclid(3600.0).abs() / 10.0
    )
}

impl Editor {
    pub fn take_up(&mut self, tool: Tool) {
        if tool != Tool::Select {
            self.selection.clear();
        }
        self.tool = tool;
        self.end_draft();
    }

    /// Lets go of everything that belongs to the storey in view.
    pub fn put_down(&mut self) {
        self.selection.clear();
        self.end_draft();
    }

    fn end_draft(&mut self) {
        (self.draft, self.typed, self.drag) = Default::default();
    }

    /// After an undo, a chain goes on from the point before.
    pub fn step_back(&mut self) {
        self.draft.pop();
        self.drag = None;
    }

    pub fn is_drawing(&self) -> bool {
        self.tool != Tool::Select
    }

    pub fn is_typing(&self) -> bool {
        !self.typed.is_empty()
    }

    pub fn is_panning(&self) -> bool {
        matches!(self.drag, Some(Drag::Pan))
    }

    pub fn can_paste(&self) -> bool {
        self.clipboard.is_some()
    }

    pub fn selected_walls(&self) -> Vec<usize> {
        self.selection
            .iter()
            .filter_map(|item| if let Item::Wall(index) = item { Some(*index) } else { None })
            .collect()
    }

    /// Returns whether there was a click that the editor had no use for.
    pub fn work(&mut self, stage: &Stage, cx: &mut ViewContext) -> bool {
        self.grid_m = stage.grid_m(cx.units());
        if !stage.response.context_menu_opened() {
            self.pointer = stage.pointer();
        }
        // Undo or another plan may have taken away the types that the pens hold.
        let (pens, usual) = (&mut self.pens, Pens::default());
        for (kind, usual) in [(&mut pens.door.kind, usual.door.kind), (&mut pens.window.kind, usual.window.kind)] {
            *kind =
                if kind.as_ref().is_none_or(|kind| cx.plan.wall_type(kind).is_some()) { kind.take() } else { usual };
        }
        pens.wall = Some(pens.wall.clone()).filter(|kind| cx.plan.wall_type(kind).is_some()).unwrap_or(usual.wall);
        if cx.plan.material(&pens.obstacle.material).is_none() {
            pens.obstacle.material = usual.obstacle.material;
        }
        match self.tool {
            Tool::Select => return self.select(stage, cx),
            Tool::Door | Tool::Window => self.place_opening(stage, cx),
            _ => self.draw(stage, cx),
        }
        if stage.response.secondary_clicked() {
            self.back_out(cx);
        }
        if stage.response.hovered() {
            stage.ui.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
        }
        false
    }

    pub fn hint(&self, tab: Tab) -> &'static str {
        match (self.tool, self.draft.len()) {
            (Tool::Select, _) if tab == Tab::Waves => "Click a point for its waveform. Drag a transmitter to move it.",
            (Tool::Select, _) if tab == Tab::Channel => "Drag the receiver, or click where it should stand.",
            (Tool::Route, _) => "Click the route's corners. Enter or a double click ends it.",
            (Tool::Select, _) if matches!(tab, Tab::Coverage | Tab::Network) => {
                "Drag a transmitter, and the map follows."
            }
            (Tool::Select, _) => {
                "Click or drag a box to select. Drag walls, joints and doors to move them. Hold Space to pan."
            }
            (Tool::Wall, 0) => "Click to start a wall. 1 to 9 choose its type. Hold Space to pan, or Alt not to snap.",
            (Tool::Wall, _) => {
                "Click the next corner, or type a length (3.5, or 3.5<90) and press Enter. Esc ends the chain."
            }
            (Tool::Room, 0) => "Click or drag from one corner of the room. 1 to 9 choose the wall type.",
            (Tool::Room, _) => "Click the opposite corner, or type a size (4x3) and press Enter.",
            (Tool::Arc, 0 | 1) => "Click both ends of the arc.",
            (Tool::Arc, _) => "Click a point that the arc passes through.",
            (Tool::Door | Tool::Window, _) => "Click on a wall, or drag along it to set the width.",
            (Tool::Obstacle | Tool::Area | Tool::Zone, 0) => "Drag a rectangle, or click the corners of any shape.",
            (Tool::Obstacle | Tool::Area | Tool::Zone, _) => {
                "Click the next corner. Enter or a click on the first closes the shape."
            }
            (Tool::Transmitter, _) => "Click to place a transmitter.",
            (Tool::Label, _) => "Click in a room to name it.",
            (Tool::Ruler, _) => "Click two points to measure between them.",
            (Tool::Scale, _) => "Click two points of the picture whose distance you know.",
        }
    }

    pub fn toolbar(&self, ui: &mut Ui, cx: &mut ViewContext) {
        let groups: [&[(Tool, char)]; _] = [
            &[(Tool::Select, icon::POINTER)],
            &[(Tool::Wall, icon::WALL), (Tool::Room, icon::ROOM), (Tool::Arc, icon::ARC)],
            &[(Tool::Door, icon::DOOR), (Tool::Window, icon::WINDOW)],
            &[(Tool::Obstacle, icon::OBSTACLE), (Tool::Area, icon::AREA), (Tool::Zone, icon::FIT)],
            &[(Tool::Transmitter, icon::TRANSMITTER)],
            &[(Tool::Label, icon::LABEL), (Tool::Ruler, icon::RULER), (Tool::Scale, icon::SCALE)],
        ];
        ui.spacing_mut().button_padding = vec2(7.0, 7.0);
        ui.spacing_mut().item_spacing.y = 0.25 * GAP;
        for group in groups {
            ui.add_space(0.75 * GAP);
            for &(tool, glyph) in group {
                cx.toggle(ui, Command::Use(tool), Button::selectable(self.tool == tool, icon::text(glyph).size(18.0)));
            }
        }
    }
}
