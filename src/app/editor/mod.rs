//! The tools, the selection, and what pointer and keys do on the canvas.

mod align;
mod commands;
mod devices;
mod drag;
mod draw;
mod keys;
mod openings;
mod pointer;
mod scale_dialog;
mod select;
mod toolbar;

use std::sync::Arc;

use glam::DVec2;

use self::drag::Drag;
pub use self::select::describe;

use super::canvas::{CanvasEditor, CanvasFrame};
use super::command::Tool;
use super::view_context::ViewContext;
use crate::plan::align::Alignment;
use crate::plan::geometry::Segment;
use crate::plan::item::{Fragment, Item};
use crate::plan::settings::Units;
use crate::plan::{Area, HoleSide, Name, Obstacle, Opening, Plan, Role, Slab, Zone};

/// What the transmitter tool places.
#[derive(Clone, PartialEq)]
pub enum NewDevice {
    /// As the storey's last, or else of the design's model, or else bare.
    LikeLast,
    Bare,
    Model(Name),
}

/// What the tools will draw next.
pub struct ToolDefaults {
    pub wall: Name,
    pub wall_height_m: Option<f64>,
    pub door: Opening,
    pub window: Opening,
    pub obstacle: Obstacle,
    pub area: Area,
    pub zone: Zone,
    pub device: NewDevice,
    pub hole: HoleSide,
    pub slab: Slab,
    /// The numbers typed for the align tool. Its pivot is not read.
    pub alignment: Alignment,
}

impl Default for ToolDefaults {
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
            obstacle: Obstacle { outline: Vec::new(), material: "metal".into(), bottom_m: 0.0, height_m: 2.0 },
            area: Area { outline: Vec::new(), loss_db_per_m: 2.0, bottom_m: 0.0, height_m: 2.0 },
            zone: Zone { outline: Vec::new(), role: Role::Required, ..Zone::default() },
            device: NewDevice::LikeLast,
            hole: HoleSide::Floor,
            slab: Slab { outline: Vec::new(), kind: "concrete-slab".into(), height_m: Some(0.0) },
            alignment: Alignment::default(),
        }
    }
}

impl ToolDefaults {
    /// Undo or another plan may have taken away the types and materials that the tools hold.
    fn drop_unknown_types(&mut self, plan: &Plan) {
        let defaults = Self::default();
        for (opening, default) in [(&mut self.door, defaults.door), (&mut self.window, defaults.window)] {
            if opening.kind.as_ref().is_some_and(|kind| plan.wall_type(kind).is_none()) {
                opening.kind = default.kind;
            }
        }
        if plan.wall_type(&self.wall).is_none() {
            self.wall = defaults.wall;
        }
        if plan.wall_type(&self.slab.kind).is_none() {
            self.slab.kind = defaults.slab.kind;
        }
        self.zone.profile.take_if(|name| plan.profile(name).is_none());
        if plan.material(&self.obstacle.material).is_none() {
            self.obstacle.material = defaults.obstacle.material;
        }
    }
}

impl Tool {
    /// Whether it draws a closed outline, by its corners or as a dragged rectangle.
    fn draws_outline(self) -> bool {
        matches!(self, Self::Obstacle | Self::Area | Self::Zone | Self::Hole | Self::Slab)
    }

    /// Whether it marks the part of the floor in which the waves are solved.
    fn marks_box(self) -> bool {
        matches!(self, Self::Box | Self::Magnifier)
    }
}

/// What was copied, with the plan and storey that it came from.
#[derive(Clone)]
struct Clipboard {
    fragment: Fragment,
    plan: Arc<Plan>,
    storey: usize,
}

#[derive(Default)]
pub struct Editor {
    pub tool: Tool,
    pub selection: Vec<Item>,
    pub tool_defaults: ToolDefaults,
    /// A label was just placed, and its text should get the keyboard. This holds what is typed until it has.
    pub pending_label_text: Option<String>,
    /// The points of the shape being drawn.
    draft: Vec<DVec2>,
    /// A length being typed.
    typed: String,
    /// The last key chose a wall type, so its digit is no part of a length.
    is_choosing_type: bool,
    /// Where the pointer last was on the plan.
    pointer: Option<DVec2>,
    /// Where the pointer last snapped to.
    snapped_pointer: DVec2,
    /// The step that the pointer snaps to and a nudge moves by.
    grid_m: f64,
    drag: Option<Drag>,
    /// The edit that the drag last made.
    last_drag_edit: Option<crate::plan::edit::StoreyEdit>,
    clipboard: Option<Clipboard>,
}

fn format_line(line: Segment, units: Units) -> String {
    format!(
        "{}   {:.1}°",
        units.format(line.length()),
        (line.span().to_angle().to_degrees() * 10.0).round().rem_euclid(3600.0).abs() / 10.0
    )
}

impl Editor {
    pub fn set_tool(&mut self, tool: Tool) {
        if tool != Tool::Select {
            self.selection.clear();
        }
        self.tool = tool;
        self.end_draft();
    }

    /// Lets go of everything that belongs to the storey in view.
    pub fn deselect(&mut self) {
        self.selection.clear();
        self.end_draft();
    }

    fn end_draft(&mut self) {
        self.draft.clear();
        self.typed.clear();
        self.drag = None;
    }

    /// After an undo, a chain goes on from the point before.
    pub fn step_back(&mut self) {
        self.draft.pop();
        self.drag = None;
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

    /// Lets the tool in use handle the pointer. Returns whether there was a click that it had no use for.
    fn use_tool(&mut self, frame: &CanvasFrame, cx: &mut ViewContext) -> bool {
        self.grid_m = frame.grid_m(cx.units());
        if !frame.response.context_menu_opened() {
            self.pointer = frame.pointer();
        }
        self.tool_defaults.drop_unknown_types(&cx.plan);
        match self.tool {
            Tool::Select => return self.select(frame, cx),
            Tool::Door | Tool::Window => self.place_opening(frame, cx),
            Tool::Align => self.align(frame, cx),
            _ => self.draw(frame, cx),
        }
        if frame.response.secondary_clicked() {
            self.cancel_step(cx);
        }
        if frame.response.hovered() {
            frame.ui.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
        }
        false
    }
}

impl CanvasEditor for Editor {
    fn is_drawing(&self) -> bool {
        self.tool != Tool::Select
    }

    fn is_aligning(&self) -> bool {
        self.tool == Tool::Align
    }

    fn is_marking_box(&self) -> bool {
        self.tool.marks_box()
    }

    fn is_typing(&self) -> bool {
        !self.typed.is_empty()
    }

    fn is_panning(&self) -> bool {
        matches!(self.drag, Some(Drag::Pan))
    }

    fn hint(&self) -> Option<&'static str> {
        self.tool_hint()
    }

    fn interact(&mut self, frame: &CanvasFrame, cx: &mut ViewContext) -> bool {
        self.use_tool(frame, cx)
    }

    fn paint(&self, frame: &CanvasFrame, cx: &ViewContext) {
        self.paint_selection(frame, cx);
    }
}
