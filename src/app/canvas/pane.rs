//! What a tab draws over the plan.

use std::sync::Arc;

use glam::DVec2;

use super::field::Field;
use crate::app::theme::colour;
use crate::figure::map_page::{Dot, PointMap};
use crate::figure::scale::Scale;
use crate::plan::geometry::{Bounds, Segment};
use crate::plan::settings::presentation::WallStyle;

/// What a tab puts on the canvas, or on one half of it.
#[derive(Default)]
pub struct Pane {
    pub field: Option<Field>,
    pub contour: Arc<[Segment]>,
    /// Between ParFlow's bricks.
    pub seams: Arc<[Segment]>,
    pub probes: Vec<DVec2>,
    /// Places that are pointed out.
    pub rings: Vec<DVec2>,
    pub dots: Vec<(DVec2, egui::Color32)>,
    pub rays: Vec<(Vec<DVec2>, egui::Stroke)>,
    /// The legend of dots or rays. A field brings its own.
    pub legend: Option<Scale>,
    pub caption: String,
    /// How it was computed, in small letters beside the caption.
    pub footnote: String,
    /// Whether the storey is drawn as the plan's `map` settings have it, and not as it is edited.
    pub is_map: bool,
    /// How walls are drawn, where that is neither as on a map nor as they are edited. Zones are then left out.
    pub walls: Option<WallStyle>,
    /// What the view is fitted to, in place of the whole storey.
    pub focus: Option<Bounds>,
    /// Why there is nothing to see, and what to do about it.
    pub message: Option<String>,
}

impl Pane {
    /// Each dot's place, and its colour on the scale.
    pub fn coloured(dots: &[Dot], scale: &Scale, is_stale: bool) -> Vec<(DVec2, egui::Color32)> {
        let colours = scale.colours();
        let opacity = if is_stale { 0.35 } else { 1.0 };
        dots.iter()
            .map(|dot| (dot.at, colour(scale.colour_among(&colours, dot.value)).gamma_multiply(opacity)))
            .collect()
    }

    pub fn point_map(point_map: &PointMap, is_stale: bool) -> Self {
        Self {
            dots: Self::coloured(&point_map.dots, &point_map.scale, is_stale),
            legend: Some(point_map.scale.clone()),
            is_map: true,
            caption: format!("{}{}", if is_stale { "Out of date: " } else { "" }, point_map.subtitle),
            ..Self::default()
        }
    }
}
