//! The column of tools, and each tool's hint.

use egui::{Button, Ui, vec2};

use super::Editor;
use crate::app::command::{Command, Tool};
use crate::app::theme::{GAP, icon};
use crate::app::view_context::ViewContext;

impl Editor {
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

    /// What the tool in use can do, for the status bar. With the select tool, that is the tab's to say.
    pub(super) fn tool_hint(&self) -> Option<&'static str> {
        Some(match (self.tool, self.draft.len()) {
            (Tool::Select, _) => return None,
            (Tool::Route, _) => "Click the route's corners. Enter or a double click ends it.",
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
        })
    }
}
