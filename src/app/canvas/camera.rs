//! Which part of the plan is in view.

use egui::{Pos2, Rect, Response, Ui, pos2};
use glam::DVec2;

use crate::app::widgets::zoom_factor;
use crate::plan::geometry::Bounds;

const POINTS_PER_M: std::ops::RangeInclusive<f64> = 0.002..=5000.0;

pub struct Camera {
    centre: DVec2,
    points_per_m: f64,
    /// Until the user pans, zooms or draws, the view keeps the whole storey in sight.
    is_fitting: bool,
}

impl Default for Camera {
    fn default() -> Self {
        Self { centre: DVec2::new(6.0, 4.0), points_per_m: 60.0, is_fitting: true }
    }
}

/// The camera as it fills one rectangle of the screen.
#[derive(Debug, Clone, Copy)]
pub struct View {
    pub rect: Rect,
    centre: DVec2,
    pub points_per_m: f64,
}

impl Camera {
    pub fn refit(&mut self) {
        self.is_fitting = true;
    }

    pub fn hold_still(&mut self) {
        self.is_fitting = false;
    }

    pub fn reveal(&mut self, place: DVec2) {
        *self = Self { centre: place, points_per_m: self.points_per_m.max(200.0), is_fitting: false };
    }

    /// `content` is to be seen in `clear`, the part of `rect` that legends leave free.
    pub fn fit(&mut self, content: Bounds, rect: Rect, clear: Rect) {
        if self.is_fitting && !content.is_empty() {
            let room = DVec2::new(clear.width().into(), clear.height().into());
            self.points_per_m = (room / content.size()).min_element().clamp(*POINTS_PER_M.start(), *POINTS_PER_M.end());
            self.centre = content.centre() - self.view(rect).span(clear.center() - rect.center());
        }
    }

    pub fn view(&self, rect: Rect) -> View {
        View { rect, centre: self.centre, points_per_m: self.points_per_m }
    }

    pub fn pan(&mut self, response: &Response) {
        self.centre -= self.view(response.rect).span(response.drag_delta());
        self.is_fitting = false;
    }

    /// The wheel and a pinch zoom about the pointer.
    pub fn zoom(&mut self, ui: &Ui, response: &Response) {
        let factor = zoom_factor(ui);
        if factor != 1.0
            && let Some(pointer) = response.hover_pos()
        {
            let before = self.view(response.rect).plan_from_screen(pointer);
            self.points_per_m = (self.points_per_m * factor).clamp(*POINTS_PER_M.start(), *POINTS_PER_M.end());
            self.centre += before - self.view(response.rect).plan_from_screen(pointer);
            self.is_fitting = false;
        }
    }
}

impl View {
    fn span(&self, on_screen: egui::Vec2) -> DVec2 {
        DVec2::new(on_screen.x.into(), (-on_screen.y).into()) / self.points_per_m
    }

    pub fn screen_from_plan(&self, point: DVec2) -> Pos2 {
        let offset = (point - self.centre) * self.points_per_m;
        pos2(self.rect.center().x + offset.x as f32, self.rect.center().y - offset.y as f32)
    }

    pub fn plan_from_screen(&self, position: Pos2) -> DVec2 {
        self.centre + self.span(position - self.rect.center())
    }

    pub fn polygon(&self, points: &[DVec2]) -> Vec<Pos2> {
        points.iter().map(|&point| self.screen_from_plan(point)).collect()
    }

    pub fn rect_of(&self, bounds: Bounds) -> Rect {
        Rect::from_two_pos(self.screen_from_plan(bounds.min), self.screen_from_plan(bounds.max))
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around([self.rect.min, self.rect.max].map(|corner| self.plan_from_screen(corner)))
    }

    /// The length on the plan of so many points on the screen.
    pub fn metres(&self, points: f64) -> f64 {
        points / self.points_per_m
    }
}
