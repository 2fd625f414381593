//! The Waves tab.

use std::sync::Arc;

use egui::Ui;

use super::player::Player;
use super::{NO_TRANSMITTER, Pane, SelectedTransmitter};
use crate::app::canvas::field::Field;
use crate::app::command::Command;
use crate::app::inspector::solvers;
use crate::app::theme::{self, GAP};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{advanced, choice, count, heading, length, note, number, pick, switch, warning};
use crate::figure::scale::Scale;
use crate::jobs::Request;
use crate::jobs::show::AnimationRequest;
use crate::plan::Plan;
use crate::plan::settings::{Choice, Settings, SolverKind, WaveScene};
use crate::plan::validate::{COORDINATE_M, FREQUENCY_MHZ};
use crate::radio::format_frequency;

const SOLVERS: [SolverKind; 4] = [SolverKind::Fdtd, SolverKind::Tlm, SolverKind::Parflow, SolverKind::Fdtd3d];

pub struct WavesTab {
    solver: SolverKind,
    selected: SelectedTransmitter,
}

impl Default for WavesTab {
    fn default() -> Self {
        Self { solver: SolverKind::Fdtd, selected: SelectedTransmitter::default() }
    }
}

impl WavesTab {
    pub fn show(&self, plan: &Arc<Plan>, storey: usize) -> AnimationRequest {
        AnimationRequest::new(Request {
            plan: plan.clone(),
            solver: self.solver,
            storey,
            transmitter: self.selected.id(plan),
        })
    }

    /// The floor's waves, for the canvas.
    pub fn panes(&mut self, ui: &mut Ui, player: &mut Player, cx: &mut ViewContext) -> Vec<Pane> {
        player.panel(ui, cx);
        let is_shown =
            |(frame, storey): &&(crate::jobs::waves::Frame, usize)| *storey == cx.storey && frame.info.cut.is_none();
        let Some((frame, _)) = player.frame.as_ref().filter(is_shown) else {
            let message = if cx.plan.transmitters().next().is_none() { NO_TRANSMITTER } else { player.excuse() };
            return vec![Pane { message: Some(message.into()), ..Pane::default() }];
        };
        let source =
            self.show(&cx.plan, cx.storey).request.primary_transmitter().ok().map(|id| cx.plan.transmitter(id));
        let lowered = source.filter(|source| frame.info.frequency_hz < 0.98 * source.frequency_hz());
        let lowered = lowered
            .map(|source| format!(", lowered from {}", format_frequency(source.frequency_hz())))
            .unwrap_or_default();
        let line = Some(player.controls.line.clone()).filter(|line| !line.is_empty());
        vec![Pane {
            field: Some(Field {
                values: frame.picture.clone(),
                scale: Scale::of_waves(frame.view),
                is_stale: player.is_stale,
            }),
            probes: player.controls.watched.clone(),
            rays: line.map(|line| (line, egui::Stroke::new(1.5, egui::Color32::WHITE))).into_iter().collect(),
            caption: format!("{} at {}{lowered}", self.solver.label(), format_frequency(frame.info.frequency_hz)),
            ..Pane::default()
        }]
    }

    /// An upright picture, in the place of the canvas.
    pub fn page(&mut self, ui: &mut Ui, player: &mut Player, cx: &mut ViewContext) {
        theme::inspector(ui, |ui| self.settings(ui, player, cx));
        player.panel(ui, cx);
        theme::page(ui, |ui| match player.section() {
            Some(chart) => player.screen(ui, &chart, 68.0, cx),
            None => drop(ui.centered_and_justified(|ui| ui.weak(player.excuse()))),
        });
    }

    pub fn settings(&mut self, ui: &mut Ui, player: &Player, cx: &mut ViewContext) {
        let AnimationRequest { request: Request { solver, .. }, stage } = self.show(&cx.plan, cx.storey);
        let is_in_plan = matches!(stage, WaveScene::Floor | WaveScene::AlongX | WaveScene::AlongY);
        heading(ui, "Live field");
        cx.settings_form(ui, |ui, settings| {
            choice(ui, "Where", "Upright cuts are solved in three dimensions", &mut settings.waves.scene)
        });
        if is_in_plan {
            self.selected.pick(ui, "Whose waves are shown", "First transmitter", &cx.plan);
        }
        if stage == WaveScene::Floor {
            let tip = "FDTD and TLM step through time; ParFlow turns the phase of its steady state";
            pick(ui, "Method", tip, &mut self.solver, SOLVERS, |it| it.label().into());
        }
        let middle = cx.floor().bounds().corners().into_iter().sum::<glam::DVec2>() / 4.0;
        cx.settings_form(ui, |ui, settings| {
            if solver != SolverKind::Parflow || !is_in_plan {
                choice(ui, "Source", "A short burst, or a steady sine", &mut settings.waves.source);
            }
            let tip = "The field at this instant, its power averaged since the start, or its power now";
            choice(ui, "Show", tip, &mut settings.waves.show);
            let units = settings.editor.units;
            match stage {
                WaveScene::Floor => {
                    length(ui, "Height", "Where the storey is cut", &mut settings.coverage.height_m, 0.0..=1e3, units)
                }
                WaveScene::AlongX | WaveScene::AlongY => {
                    let (label, usual) =
                        if stage == WaveScene::AlongX { ("At y", middle.y) } else { ("At x", middle.x) };
                    let (cut_m, usual) = (&mut settings.waves.cut_m, if usual.is_finite() { usual } else { 0.0 });
                    switch(ui, "Move the cut", "Otherwise it passes through the transmitter", cut_m, usual);
                    cut_m
                        .iter_mut()
                        .for_each(|it| length(ui, label, "Where the building is cut", it, COORDINATE_M, units));
                }
                WaveScene::Tunnel => tunnel(ui, settings),
                WaveScene::Terrain => note(ui, "The path is drawn in the Terrain tab."),
            }
        });
        if let Some((frame, _)) = &player.frame {
            frame.info.warnings.iter().for_each(|doubt| warning(ui, doubt));
            if frame.info.estimate.bytes > 0.0 {
                note(ui, format!("One crossing takes {}.", frame.info.estimate));
            }
        }
        note(ui, "The field is scaled to 1 at a metre from the source in free space.");
        ui.add_space(0.5 * GAP);
        cx.button(ui, Command::ExportAnimation);
        if is_in_plan {
            advanced(ui, |ui| {
                cx.settings_form(ui, |ui, settings| {
                    if solver != SolverKind::Parflow {
                        let (tip, most) = (
                            "A floor that needs more cells runs at a lower frequency",
                            &mut settings.waves.max_megacells,
                        );
                        number(ui, "Largest grid", tip, most, 0.05..=1000.0, 0.1, "million cells");
                    }
                    solvers::show(ui, solver, settings);
                });
            });
        }
    }
}

fn tunnel(ui: &mut Ui, settings: &mut Settings) {
    let (tunnel, units) = (&mut settings.tunnel, settings.editor.units);
    heading(ui, "Tunnel");
    length(ui, "Radius", "To the lining", &mut tunnel.radius_m, 0.01..=50.0, units);
    length(ui, "Length", "From the source to the far end", &mut tunnel.length_m, 1.0..=5000.0, units);
    number(ui, "Frequency", "Of the source", &mut tunnel.frequency_mhz, FREQUENCY_MHZ, 1.0, "MHz");
    number(ui, "Permittivity", "Of the lining, relative", &mut tunnel.eps_r, 1.0..=100.0, 0.05, "");
    number(ui, "Conductivity", "Of the lining", &mut tunnel.sigma_s_per_m, 0.0..=1e12, 0.001, "S/m");
    count(ui, "Mode", "The periods that the field has around the axis", &mut tunnel.mode, 0..=20);
    number(ui, "Source at", "Where the ring of current lies", &mut tunnel.source_share, 0.001..=1.0, 0.005, "× radius");
    let tip = "Where the field is plotted. On the axis, only mode 1 has any";
    number(ui, "Receiver at", tip, &mut tunnel.receiver_share, 0.0..=1.0, 0.005, "× radius");
}
