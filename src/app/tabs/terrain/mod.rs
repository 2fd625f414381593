//! The Terrain tab: a path over hills or along a street, its pulse and its losses.

mod form;
mod sketch;

use std::sync::Arc;

use egui::{Context, Panel, Ui};

use self::sketch::Sketch;
use super::async_result::{AsyncResult, State};
use super::player::Player;
use crate::app::chart;
use crate::app::command::Command;
use crate::app::theme::{self, GAP};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{note, warning};
use crate::jobs::pool::{Event, Lane, Pool};
use crate::jobs::show::AnimationRequest;
use crate::jobs::terrain::{Against, Quantity, Terrain};
use crate::jobs::{Job, Outcome, Request};
use crate::plan::Plan;
use crate::plan::settings::WaveScene;
use crate::plan::settings::terrain::TerrainSettings;

#[derive(Default)]
pub struct TerrainTab {
    pub sketch: Sketch,
    /// Without it, the pulse is shown.
    against: Option<Against>,
    quantity: Quantity,
    pub watch: AsyncResult<TerrainSettings, Terrain>,
}

impl TerrainTab {
    pub fn show(plan: &Arc<Plan>) -> AnimationRequest {
        let request = Request { plan: plan.clone(), solver: Default::default(), storey: 0, transmitter: None };
        AnimationRequest { request, stage: WaveScene::Terrain }
    }

    pub fn follow(&mut self, plan: &Arc<Plan>, player: &mut Player, pool: &mut Pool, context: &Context) {
        if self.against.is_none() {
            return player.follow(Self::show(plan), pool, context);
        }
        player.rest(pool);
        let settings = &plan.settings.terrain;
        self.watch.follow(settings.clone(), Lane::Terrain, pool, |time_budget_s| Job::Terrain {
            settings: settings.clone().into(),
            time_budget_s: Some(time_budget_s),
        });
    }

    pub fn on_event(&mut self, event: Event) {
        self.watch.on_event(event, |outcome| if let Outcome::Terrain(found) = outcome { Some(found) } else { None });
    }

    pub fn page(&mut self, ui: &mut Ui, player: &mut Player, cx: &mut ViewContext) {
        theme::inspector(ui, |ui| {
            cx.settings_form(ui, |ui, settings| {
                self.sketch.inspect(ui, &mut settings.terrain);
                form::show(ui, &mut settings.terrain);
            });
            ui.add_space(0.5 * GAP);
            ui.horizontal(|ui| [Command::LoadProfile, Command::ExportAnimation].map(|command| cx.button(ui, command)));
            if let Some((frame, _)) = &player.frame {
                note(ui, format!("The whole path takes {}.", frame.info.estimate));
            }
        });
        let top = Panel::top("sketch").resizable(false).exact_size((0.4 * ui.available_height()).round());
        top.frame(theme::panel(ui)).show(ui, |ui| {
            let window = player.frame.as_ref().map(|(frame, _)| frame.picture.lattice.bounds());
            self.sketch.show(ui, window, cx);
        });
        if self.against.is_none() {
            player.panel(ui, cx);
        }
        theme::page(ui, |ui| self.results(ui, player, cx));
    }

    fn results(&mut self, ui: &mut Ui, player: &mut Player, cx: &mut ViewContext) {
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.against, None, "Pulse");
            for (against, name) in
                [(Against::Range, "Against range"), (Against::Height, "Against height"), (Against::Time, "Waveforms")]
            {
                ui.selectable_value(&mut self.against, Some(against), name);
            }
            if matches!(self.against, Some(Against::Range | Against::Height)) {
                ui.separator();
                ui.selectable_value(&mut self.quantity, Quantity::Factor, "Propagation factor")
                    .on_hover_text("The field over that in free space");
                ui.selectable_value(&mut self.quantity, Quantity::Loss, "Path loss");
            }
        });
        let Some(against) = self.against else { return close_up(ui, player, cx) };
        let is_held = self.watch.prompt(ui, "Solve");
        if matches!(self.watch.state, State::Waiting(Some(estimate)) if estimate.seconds > 60.0) {
            note(ui, "SSPE alone takes seconds, even on a long path.");
        }
        let Some(found) = self.watch.result.clone() else {
            return drop((!is_held && self.watch.state == State::Working).then(|| ui.weak("Solving…")));
        };
        ui.multiply_opacity(if self.watch.is_stale { 0.5 } else { 1.0 });
        found.warnings.iter().for_each(|doubt| warning(ui, doubt));
        match found.chart(against, self.quantity) {
            Some(chart) => drop(chart::titled(ui, &chart.into(), || found.record(), cx)),
            None => drop(ui.weak("Choose TDWP or TLM-WP, take the Probe tool and click above the ground.")),
        }
    }
}

/// The window and what is around it, true to scale where that shows the whole window.
fn close_up(ui: &mut Ui, player: &mut Player, cx: &mut ViewContext) {
    let Some(mut chart) = player.section() else { return drop(ui.label(player.excuse())) };
    let (whole, room) = (chart.bounds(), ui.available_size() - egui::vec2(70.0, 76.0));
    let window = chart.field.as_ref().map_or(whole, |(values, _)| values.lattice.bounds());
    let width_m = (whole.size().y * f64::from(room.x / room.y.max(1.0))).max(1.2 * window.size().x).min(whole.size().x);
    let left_m = (window.centre().x - 0.5 * width_m).min(whole.max.x - width_m).max(whole.min.x);
    chart.x.range = Some([left_m, left_m + width_m]);
    player.screen(ui, &chart, 0.0, cx);
}
