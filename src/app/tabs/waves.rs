//! The Waves tab.

use std::sync::Arc;

use egui::{Context, Panel, RichText, Slider, Ui};
use egui_plot::{Legend, Line};

use super::{NO_TRANSMITTER, Pane, Soloist};
use crate::app::canvas::Pointer;
use crate::app::canvas::field::Field;
use crate::app::command::Command;
use crate::app::desk::Desk;
use crate::app::inspector::solvers;
use crate::app::theme::{self, GAP, colour, icon};
use crate::app::widgets::{self, advanced, choice, heading, length, note, number, pick, sentence, warning};
use crate::figure::scale::{Scale, category_colour, with_minus};
use crate::jobs::pool::{Lane, Pool};
use crate::jobs::waves::{self, Controls, Frame, Remote};
use crate::jobs::{Job, JobError, Request};
use crate::plan::Plan;
use crate::plan::settings::{Choice, SolverKind, WaveView};
use crate::radio::spell_frequency;

const MOST_PROBES: usize = 4;
const SOLVERS: [SolverKind; 3] = [SolverKind::Fdtd, SolverKind::Tlm, SolverKind::Parflow];

/// A running job, and what it was last told.
struct Showing {
    request: Request,
    remote: Remote,
    told: Controls,
}

pub struct WavesTab {
    solver: SolverKind,
    soloist: Soloist,
    controls: Controls,
    showing: Option<Showing>,
    /// The latest frame, and the storey that it is of.
    pub frame: Option<(Frame, usize)>,
    is_stale: bool,
    failure: Option<String>,
}

impl Default for WavesTab {
    fn default() -> Self {
        let controls = Controls {
            is_playing: true,
            speed: 1.0,
            view: WaveView::Field,
            watched: Vec::new(),
            steps: 0,
            restarts: 0,
        };
        Self {
            solver: SolverKind::Fdtd,
            soloist: Soloist::default(),
            controls,
            showing: None,
            frame: None,
            is_stale: false,
            failure: None,
        }
    }
}

impl WavesTab {
    pub fn request(&self, plan: &Arc<Plan>, storey: usize) -> Request {
        Request { plan: plan.clone(), solver: self.solver, storey, transmitter: self.soloist.id(plan) }
    }

    pub fn follow(&mut self, plan: &Arc<Plan>, storey: usize, pool: &mut Pool, context: &Context) {
        let request = self.request(plan, storey);
        self.controls.view = plan.settings.waves.show;
        match self.showing.as_mut().filter(|showing| waves::is_same_movie(&showing.request, &request)) {
            Some(showing) if showing.told == self.controls => {}
            Some(showing) => {
                showing.told = self.controls.clone();
                drop(showing.remote.controls.send(self.controls.clone()));
            }
            None => {
                let context = context.clone();
                let (remote, screen) = waves::line(move || context.request_repaint());
                self.controls.is_playing |= self.has_ended();
                drop(remote.controls.send(self.controls.clone()));
                pool.submit(Lane::Waves, Job::Waves { request: request.clone(), screen });
                (self.showing, self.is_stale, self.failure) =
                    (Some(Showing { request, remote, told: self.controls.clone() }), true, None);
            }
        }
    }

    /// Out of sight, the waves take neither time nor memory.
    pub fn rest(&mut self, pool: &mut Pool) {
        if self.showing.take().is_some() {
            pool.cancel(Lane::Waves);
            self.frame = None;
        }
    }

    pub fn fail(&mut self, error: &JobError) {
        (self.failure, self.frame) = (Some(sentence(error)), None);
    }

    fn has_ended(&self) -> bool {
        self.frame.as_ref().is_some_and(|(frame, _)| frame.has_ended)
    }

    pub fn play_or_pause(&mut self) {
        if self.has_ended() {
            self.restart();
            self.controls.is_playing = true;
        } else {
            self.controls.is_playing ^= true;
        }
    }

    pub fn step(&mut self) {
        self.controls.is_playing = false;
        self.controls.steps += 1;
    }

    pub fn restart(&mut self) {
        self.controls.restarts += 1;
    }

    pub fn panes(&mut self, ui: &mut Ui, desk: &mut Desk) -> Vec<Pane> {
        if let Some((frame, storey)) = self
            .showing
            .as_ref()
            .and_then(|showing| Some((showing.remote.frames.try_recv().ok()?, showing.request.storey)))
        {
            (self.frame, self.is_stale) = (Some((frame, storey)), false);
        }
        let height =
            if self.controls.watched.is_empty() { 44.0 } else { (0.3 * ui.available_height()).clamp(180.0, 260.0) };
        Panel::bottom("transport").resizable(false).exact_size(height).frame(theme::panel(ui)).show(ui, |ui| {
            ui.horizontal(|ui| self.transport(ui, desk));
            if !self.controls.watched.is_empty() {
                self.waveforms(ui);
            }
        });
        let Some((frame, _)) = self.frame.as_ref().filter(|(_, storey)| *storey == desk.storey) else {
            let is_empty = desk.plan.transmitters().next().is_none();
            let message =
                if is_empty { NO_TRANSMITTER } else { self.failure.as_deref().unwrap_or("Preparing the grid…") };
            return vec![Pane { message: Some(message.into()), ..Pane::default() }];
        };
        let source = self.request(&desk.plan, desk.storey).soloist().ok().map(|id| desk.plan.transmitter(id));
        let lowered = source.filter(|source| frame.billing.frequency_hz < 0.98 * source.frequency_hz());
        let lowered = lowered
            .map(|source| format!(", lowered from {}", spell_frequency(source.frequency_hz())))
            .unwrap_or_default();
        vec![Pane {
            field: Some(Field {
                values: frame.picture.clone(),
                scale: Scale::of_waves(frame.view),
                is_stale: self.is_stale,
            }),
            probes: self.controls.watched.clone(),
            caption: format!("{} at {}{lowered}", self.solver.label(), spell_frequency(frame.billing.frequency_hz)),
            ..Pane::default()
        }]
    }

    fn transport(&mut self, ui: &mut Ui, desk: &mut Desk) {
        desk.icon_button(ui, icon::RESTART, Command::Restart);
        desk.icon_button(
            ui,
            if self.controls.is_playing && !self.has_ended() { icon::PAUSE } else { icon::PLAY },
            Command::PlayPause,
        );
        desk.icon_button(ui, icon::STEP, Command::Step);
        ui.add_space(GAP);
        ui.label(RichText::new("Speed").weak());
        let slider = Slider::new(&mut self.controls.speed, 0.2..=20.0).logarithmic(true).max_decimals(1).suffix("×");
        ui.name_inputs("Speed", |ui| ui.add(slider).on_hover_text("How much simulated time a frame shows"));
        ui.add_space(GAP);
        if let Some((frame, _)) = &self.frame {
            ui.label(RichText::new(format!("{:.2} ns", frame.time_s * 1e9)).font(theme::bold(13.0)))
                .on_hover_text("Simulated time");
            if frame.has_ended {
                ui.label(RichText::new("The pulse has died away.").weak());
            }
        }
        if !self.controls.watched.is_empty() {
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                if ui.button("Clear points").on_hover_text("A click on a point removes just that one").clicked() {
                    self.controls.watched.clear();
                }
            });
        }
    }

    fn waveforms(&self, ui: &mut Ui) {
        widgets::plot(ui, "waveforms", "Time (ns)", "Field")
            .include_y(-0.12)
            .include_y(0.12)
            .legend(Legend::default())
            .show(ui, |plot| {
                for (index, trace) in self.frame.iter().flat_map(|(frame, _)| frame.traces.iter().enumerate()) {
                    let points = trace.values.iter().enumerate().step_by(1 + trace.values.len() / 6000);
                    let points: Vec<_> = points
                        .map(|(step, &value)| [(trace.start_s + step as f64 * trace.step_s) * 1e9, value.into()])
                        .collect();
                    plot.line(Line::new(format!("Point {}", index + 1), points).color(colour(category_colour(index))));
                }
            });
    }

    pub fn point_at(&mut self, pointer: Pointer, desk: &mut Desk) {
        let Some((value, view)) =
            self.frame.as_ref().and_then(|(frame, _)| Some((frame.picture.at(pointer.at)?, frame.view)))
        else {
            return;
        };
        if desk.readout.is_empty() {
            desk.readout = with_minus(&if view == WaveView::Field {
                format!("Field {value:+.3}")
            } else {
                format!("Mean power {value:.1} dB")
            });
        }
        if pointer.has_clicked {
            let watched = &mut self.controls.watched;
            match watched.iter().position(|point| point.distance(pointer.at) < pointer.reach_m) {
                Some(index) => drop(watched.remove(index)),
                None => {
                    watched.drain(..(watched.len() + 1).saturating_sub(MOST_PROBES));
                    watched.push(pointer.at);
                }
            }
        }
    }

    pub fn settings(&mut self, ui: &mut Ui, desk: &mut Desk) {
        heading(ui, "Live field");
        self.soloist.pick(ui, "Whose waves are shown", "First transmitter", &desk.plan);
        pick(
            ui,
            "Method",
            "FDTD and TLM step through time; ParFlow turns the phase of its steady state",
            &mut self.solver,
            SOLVERS,
            |it| it.label().into(),
        );
        desk.settings_form(ui, |ui, settings| {
            if self.solver != SolverKind::Parflow {
                choice(ui, "Source", "A short burst, or a steady sine", &mut settings.waves.source);
            }
            choice(
                ui,
                "Show",
                "The field at this instant, or its power averaged since the start",
                &mut settings.waves.show,
            );
            length(
                ui,
                "Height",
                "Where the storey is cut",
                &mut settings.coverage.height_m,
                0.0..=1e3,
                settings.editor.units,
            );
        });
        self.frame.iter().flat_map(|(frame, _)| &frame.billing.warnings).for_each(|doubt| warning(ui, doubt));
        note(ui, "The field is that of a 2-D wave, scaled to 1 at a metre from the source in free space.");
        ui.add_space(0.5 * GAP);
        desk.button(ui, Command::ExportAnimation);
        advanced(ui, |ui| {
            desk.settings_form(ui, |ui, settings| {
                if self.solver != SolverKind::Parflow {
                    let tip = "A floor that needs more cells runs at a lower frequency";
                    number(
                        ui,
                        "Largest grid",
                        tip,
                        &mut settings.waves.most_megacells,
                        0.05..=1000.0,
                        0.1,
                        "million cells",
                    );
                }
                solvers::show(ui, self.solver, settings);
            });
        });
    }
}
