//! Where the pointer is on the plan, what it snaps to, and the marks that are painted at it.

use egui::{Align2, Shape, Stroke, vec2};
use glam::DVec2;

use crate::app::canvas::{CanvasFrame, paint};
use crate::app::theme::Colours;
use crate::plan::settings::Units;
use crate::plan::snap::{Aim, Snap, SnapKind, Snapper};

/// How near the pointer must come to a thing, in points.
const REACH: f64 = 9.0;

impl CanvasFrame<'_> {
    pub(super) fn reach_m(&self) -> f64 {
        self.view.metres(REACH)
    }

    pub(super) fn pointer(&self) -> Option<DVec2> {
        self.response
            .interact_pointer_pos()
            .or(self.response.hover_pos())
            .map(|position| self.view.plan_from_screen(position))
    }

    pub(super) fn pressed_at(&self) -> Option<DVec2> {
        self.ui.input(|input| input.pointer.press_origin()).map(|position| self.view.plan_from_screen(position))
    }

    pub(super) fn modifiers(&self) -> egui::Modifiers {
        self.ui.input(|input| input.modifiers)
    }

    pub(super) fn grid_m(&self, units: Units) -> f64 {
        units.snap_step_m(self.view.metres(if self.has_grid { 4.0 } else { 0.5 }))
    }

    pub(super) fn snap(&self, snapper: &Snapper, pointer: DVec2, anchor: Option<DVec2>, units: Units) -> Snap {
        let aim = Aim { pointer, reach_m: self.reach_m(), grid_m: self.grid_m(units), anchor };
        if self.modifiers().alt { Snap::free(pointer) } else { snapper.snap(aim) }
    }

    pub(super) fn accent(&self) -> egui::Color32 {
        Colours::of(self.ui).accent
    }

    pub(super) fn paint_snap(&self, snap: &Snap) {
        let painter = self.ui.painter();
        let at = self.view.screen_from_plan(snap.point);
        let stroke = Stroke::new(1.5, self.accent());
        for guide in &snap.guides {
            let beyond = guide.to + guide.direction() * self.view.metres(40.0);
            painter.extend(paint::dashed(&self.view.polygon(&[guide.from, beyond]), Stroke::new(1.0, self.accent())));
        }
        let corners: &[[f32; 2]] = match snap.catch {
            SnapKind::End => &[[-6.0, -6.0], [6.0, -6.0], [6.0, 6.0], [-6.0, 6.0]],
            SnapKind::Midpoint => &[[0.0, -8.0], [7.0, 5.0], [-7.0, 5.0]],
            SnapKind::Wall => &[[0.0, -7.0], [7.0, 0.0], [0.0, 7.0], [-7.0, 0.0]],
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
    pub(super) fn paint_tag(&self, at: DVec2, text: &str) {
        let at = self.view.screen_from_plan(at);
        let is_near_edge = at.x > self.view.rect.right() - 180.0;
        let (shift, anchor) = if is_near_edge { (-14.0, Align2::RIGHT_TOP) } else { (14.0, Align2::LEFT_TOP) };
        paint::tag(self.ui, at + vec2(shift, 14.0), anchor, text, paint::TAG);
    }
}
