//! The door and window tools.

use egui::PointerButton::Primary;

use super::Editor;
use crate::app::canvas::CanvasFrame;
use crate::app::command::Tool;
use crate::app::view_context::ViewContext;
use crate::plan::Opening;
use crate::plan::edit::StoreyEdit;
use crate::plan::item::Item;

/// A shorter drag is a click that slipped.
const MIN_WIDTH_M: f64 = 0.2;

impl Editor {
    pub(super) fn place_opening(&mut self, frame: &CanvasFrame, cx: &mut ViewContext) {
        let response = frame.response;
        if response.drag_started_by(Primary) {
            self.draft = frame.pressed_at().into_iter().collect();
        }
        let start = self.draft.first().copied();
        if !response.dragged() {
            self.draft.clear();
        }
        let Some(pointer) = self.pointer else { return };
        let Some(Item::Wall(wall)) =
            frame.layout.shape_at(start.unwrap_or(pointer), 2.0 * frame.reach_m()).map(|shape| shape.item)
        else {
            return;
        };
        let line = cx.current_storey().walls[wall].line();
        let template = if self.tool == Tool::Door { &self.tool_defaults.door } else { &self.tool_defaults.window };
        let on_grid = |along_m: f64| ((along_m / self.grid_m).round() / self.grid_m.recip()).clamp(0.0, line.length());
        let dragged = start
            .map(|start| [start, pointer].map(|point| on_grid(line.along(point))))
            .filter(|[a, b]| (a - b).abs() >= MIN_WIDTH_M);
        let width_m = dragged.map_or(template.width_m.min(line.length()), |[a, b]| ((a - b).abs() * 1e9).round() / 1e9);
        let offset_m = dragged
            .map_or(on_grid(line.along(pointer) - 0.5 * width_m).min(line.length() - width_m), |[a, b]| a.min(b));

        let ghost = line.part(offset_m, offset_m + width_m);
        let units = cx.units();
        frame
            .ui
            .painter()
            .line_segment(ghost.ends().map(|end| frame.view.screen_from_plan(end)), (8.0, frame.accent()));
        let corner_m = offset_m.min(line.length() - offset_m - width_m);
        frame.paint_tag(pointer, &format!("{} wide, {} from the end", units.format(width_m), units.format(corner_m)));
        if response.clicked() || response.drag_stopped_by(Primary) {
            cx.edit_storey(StoreyEdit::AddOpening(wall, Opening { offset_m, width_m, ..template.clone() }));
        }
    }
}
