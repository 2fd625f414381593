//! The tabs.

pub mod async_result;
pub mod channel;
pub mod coverage;
pub mod materials;
pub mod network;
pub mod player;
pub mod terrain;
pub mod waves;

use std::sync::Arc;

use egui::Ui;
use glam::DVec2;

use super::canvas::field::Field;
use super::widgets::pick;
use crate::figure::map_page::{Dot, PointMap};
use crate::figure::scale::Scale;
use crate::plan::geometry::Segment;
use crate::plan::{Plan, TransmitterId};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tab {
    Plan,
    Waves,
    Coverage,
    Channel,
    Network,
    Terrain,
    Materials,
}

impl Tab {
    pub const ALL: [Self; 7] =
        [Self::Plan, Self::Waves, Self::Coverage, Self::Channel, Self::Network, Self::Terrain, Self::Materials];
}

/// What a tab puts on the canvas, or on one half of it.
#[derive(Default)]
pub struct Pane {
    pub field: Option<Field>,
    pub contour: Arc<[Segment]>,
    pub probes: Vec<DVec2>,
    pub dots: Vec<(DVec2, egui::Color32)>,
    pub rays: Vec<(Vec<DVec2>, egui::Stroke)>,
    /// For what is not a field.
    pub legend: Option<Scale>,
    pub caption: String,
    /// Why there is nothing to see, and what to do about it.
    pub message: Option<String>,
}

impl Pane {
    fn coloured(dots: &[Dot], scale: &Scale, is_stale: bool) -> Vec<(DVec2, egui::Color32)> {
        let (colours, opacity) = (scale.colours(), if is_stale { 0.35 } else { 1.0 });
        dots.iter()
            .map(|dot| (dot.at, super::theme::colour(colours[scale.step(dot.value)]).gamma_multiply(opacity)))
            .collect()
    }

    fn point_map(point_map: &PointMap, is_stale: bool) -> Self {
        Self {
            dots: Self::coloured(&point_map.dots, &point_map.scale, is_stale),
            legend: Some(point_map.scale.clone()),
            caption: format!("{}{}", if is_stale { "Out of date: " } else { "" }, point_map.subtitle),
            ..Self::default()
        }
    }
}

const NO_TRANSMITTER: &str = "There is no transmitter yet. Press T and click on the plan to place one.";

/// A transmitter chosen by name, so that the choice outlives edits of the others.
#[derive(Default, Clone, PartialEq)]
struct SelectedTransmitter(Option<String>);

impl SelectedTransmitter {
    fn id(&self, plan: &Plan) -> Option<TransmitterId> {
        plan.transmitters().find(|(_, transmitter)| Some(&transmitter.name) == self.0.as_ref()).map(|(id, _)| id)
    }

    fn pick(&mut self, ui: &mut Ui, tip: &str, nobody: &str, plan: &Plan) {
        self.0 = self.0.take().filter(|name| plan.transmitters().any(|(_, transmitter)| transmitter.name == *name));
        let names =
            [None].into_iter().chain(plan.transmitters().map(|(_, transmitter)| Some(transmitter.name.clone())));
        pick(ui, "From", tip, &mut self.0, names, |name| name.as_deref().unwrap_or(nobody).into());
    }
}
