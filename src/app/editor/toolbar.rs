//! The column of tools, and each tool's hint.

use egui::scroll_area::ScrollBarVisibility;
use egui::{Button, ScrollArea, Ui, vec2};

use super::Editor;
use crate::app::command::{Command, Tool};
use crate::app::theme::{GAP, icon};
use crate::app::view_context::ViewContext;

const ICON_SIZE: f32 = 18.0;

impl Editor {
    pub fn toolbar(&self, ui: &mut Ui, cx: &mut ViewContext) {
        let groups: [&[(Tool, char)]; _] = [
            &[(Tool::Select, icon::POINTER)],
            &[(Tool::Wall, icon::WALL), (Tool::Room, icon::ROOM), (Tool::Arc, icon::ARC)],
            &[(Tool::Door, icon::DOOR), (Tool::Window, icon::WINDOW)],
            &[(Tool::Obstacle, icon::OBSTACLE), (Tool::Area, icon::AREA), (Tool::Zone, icon::FIT)],
            &[(Tool::Hole, icon::HOLE), (Tool::Slab, icon::SLAB), (Tool::Align, icon::ALIGN)],
            &[(Tool::Transmitter, icon::TRANSMITTER)],
            &[(Tool::Label, icon::LABEL), (Tool::Ruler, icon::RULER), (Tool::Scale, icon::SCALE)],
        ];
        // The buttons shrink to fit a low window, and scroll in one that is lower still.
        let count = groups.iter().map(|group| group.len()).sum::<usize>() as f32;
        let pitch = (ui.available_height() - 0.75 * GAP * groups.len() as f32) / count;
        let padding = (0.5 * (pitch - ICON_SIZE - 0.25 * GAP)).floor().clamp(3.0, 7.0);
        ui.spacing_mut().button_padding = vec2(7.0, padding);
        ui.spacing_mut().item_spacing.y = 0.25 * GAP;
        ui.spacing_mut().interact_size.y = ICON_SIZE;
        ScrollArea::vertical().scroll_bar_visibility(ScrollBarVisibility::AlwaysHidden).show(ui, |ui| {
            for group in groups {
                ui.add_space(0.75 * GAP);
                for &(tool, glyph) in group {
                    let button = Button::selectable(self.tool == tool, icon::text(glyph).size(ICON_SIZE));
                    cx.toggle(ui, Command::Use(tool), button);
                }
            }
        });
    }

    /// What the tool in use can do, for the status bar. With the select tool, that is the tab's to say.
    pub(super) fn tool_hint(&self) -> Option<&'static str> {
        Some(match (self.tool, self.draft.len()) {
            (Tool::Select, _) => return None,
            (Tool::Route, _) => "Click the route's corners. Enter or a double click ends it.",
            (Tool::Box, _) => "Drag a box around the part of the floor that is to be solved.",
            (Tool::Magnifier, _) => "Drag a box of a few metres around what you want to see at the true frequency.",
            (Tool::Wall, 0) => "Click to start a wall. 1 to 9 choose its type. Hold Space to pan, or Alt not to snap.",
            (Tool::Wall, _) => {
                "Click the next corner, or type a length (3.5, or 3.5<90) and press Enter. Esc ends the chain."
            }
            (Tool::Room, 0) => "Click or drag from one corner of the room. 1 to 9 choose the wall type.",
            (Tool::Room, _) => "Click the opposite corner, or type a size (4x3) and press Enter.",
            (Tool::Arc, 0 | 1) => "Click both ends of the arc.",
            (Tool::Arc, _) => "Click a point that the arc passes through.",
            (Tool::Door | Tool::Window, _) => "Click on a wall, or drag along it to set the width.",
            (Tool::Obstacle | Tool::Area | Tool::Zone | Tool::Hole | Tool::Slab, 0) => {
                "Drag a rectangle, or click the corners of any shape."
            }
            (Tool::Obstacle | Tool::Area | Tool::Zone | Tool::Hole | Tool::Slab, _) => {
                "Click the next corner. Enter or a click on the first closes the shape."
            }
            (Tool::Align, 0) => "Click a point of this storey that the storey below has too, such as a corner.",
            (Tool::Align, 2) => {
                "Click a second point of this storey, far from the first. Enter moves it without turning."
            }
            (Tool::Align, _) => "Click where that point belongs, on the ghost of the storey below.",
            (Tool::Transmitter, _) => "Click to place an access point or a transmitter.",
            (Tool::Label, _) => "Click in a room to name it.",
            (Tool::Ruler, _) => "Click two points to measure between them.",
            (Tool::Scale, _) => "Click two points of the picture whose distance you know.",
        })
    }
}
