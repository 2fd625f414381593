//! The player of live waves, for the tabs that show them.

mod clip_dialog;
mod job;
mod playback;

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{DragValue, Panel, RichText, Slider, Ui};
use glam::DVec2;

use self::clip_dialog::ClipDialog;
use self::job::{Answer, Connection, Controls, Jump, WavesJob, Wishes};
use self::playback::Frame;
use crate::app::canvas::{Pointer, overlay};
use crate::app::command::Command;
use crate::app::theme::{self, GAP, icon};
use crate::app::view_context::ViewContext;
use crate::app::widgets::sentence;
use crate::app::workers::{Event, Pool, Worker};
use crate::app::{chart, exports};
use crate::figure::chart::{Chart, Series, Style};
use crate::figure::scale::with_minus;
use crate::figure::{charts, waves};
use crate::formats::output::record;
use crate::plan::settings::WaveView;
use crate::study::waves::{AnimationRequest, Still};

const MAX_PROBES: usize = 4;
/// A picture is dimmed when an edit has waited this long for a new one. A further edit then starts the job afresh.
const PATIENCE: Duration = Duration::from_millis(600);

pub struct Player {
    pub controls: Controls,
    worker: Worker<WavesJob>,
    /// The running job, and what it was last sent.
    job: Option<(Connection, Wishes)>,
    frame: Option<Frame>,
    /// The oldest revision that has had no answer, and since when.
    waiting: Option<(u64, Instant)>,
    failure: Option<String>,
}

impl Default for Player {
    fn default() -> Self {
        let controls = Controls { is_playing: true, speed: 1.0, probes: Vec::new(), jump: Jump::default() };
        Self { controls, worker: Worker::default(), job: None, frame: None, waiting: None, failure: None }
    }
}

/// Whether they are of one place and solver, so that the waves of one can go on as those of the other.
fn is_continued(ours: &AnimationRequest, theirs: &AnimationRequest) -> bool {
    let place = |it: &AnimationRequest| (it.scene, it.request.solver, it.request.storey);
    place(ours) == place(theirs)
}

fn is_identical(ours: &AnimationRequest, theirs: &AnimationRequest) -> bool {
    is_continued(ours, theirs)
        && Arc::ptr_eq(&ours.request.plan, &theirs.request.plan)
        && ours.request.selection() == theirs.request.selection()
}

impl Player {
    /// The commands that `perform` carries out.
    pub fn commands(&self) -> Vec<Command> {
        let mut commands = vec![Command::PlayPause, Command::Step, Command::StepBack, Command::Restart];
        if self.frame.is_some() {
            commands.extend([Command::ExportFrame, Command::ExportAnimation]);
        }
        commands
    }

    /// Keeps a run of each animation going, and sends them the controls.
    pub fn follow(&mut self, animations: Vec<AnimationRequest>, pool: &mut Pool) {
        for report in self.worker.poll() {
            if let Event::Failed(cause) = report.event {
                self.failure = Some(sentence(&cause));
                self.frame = None;
            }
        }
        let sent = self.job.as_ref().map_or(&[][..], |(_, sent)| &sent.animations);
        let is_unchanged =
            sent.len() == animations.len() && sent.iter().zip(&animations).all(|(a, b)| is_identical(a, b));
        if !is_unchanged {
            if sent.first().is_some_and(|old| old.scene != animations[0].scene) {
                self.frame = None;
                self.controls.probes.clear();
            }
            let is_outdated = self.is_stale() && !sent.iter().zip(&animations).all(|(a, b)| a.is_same(b));
            let goes_on = sent.first().is_some_and(|old| is_continued(old, &animations[0]));
            self.controls.is_playing |= self.has_ended() || !goes_on || is_outdated;
            if !goes_on || is_outdated || !self.worker.is_busy() {
                self.start(pool);
            }
        }
        let Some((connection, sent)) = &mut self.job else { return };
        if !is_unchanged || sent.controls != self.controls {
            let revision = sent.revision + u64::from(!is_unchanged);
            *sent = Wishes { animations, revision, controls: self.controls.clone() };
            drop(connection.wishes.send(sent.clone()));
            if !is_unchanged {
                self.waiting.get_or_insert((revision, Instant::now()));
            }
        }
    }

    fn start(&mut self, pool: &mut Pool) {
        let (job, connection) = WavesJob::new(pool.waker());
        self.worker.cancel();
        self.worker.enqueue(job, pool);
        self.job = Some((connection, Wishes { animations: Vec::new(), revision: 0, controls: self.controls.clone() }));
        self.waiting = self.waiting.map(|(_, since)| (0, since));
        self.failure = None;
    }

    /// Out of sight, the waves take neither time nor memory.
    pub fn rest(&mut self) {
        if self.job.take().is_some() {
            self.worker.cancel();
            self.frame = None;
            self.waiting = None;
        }
    }

    /// The latest frame of each solver.
    pub fn stills(&self) -> &[Still] {
        self.frame.as_ref().map_or(&[], |frame| &frame.stills)
    }

    /// Whether the stills have long been behind the plan.
    pub fn is_stale(&self) -> bool {
        self.waiting.is_some_and(|(_, since)| since.elapsed() > PATIENCE)
    }

    fn has_ended(&self) -> bool {
        self.frame.as_ref().is_some_and(|frame| frame.has_ended)
    }

    /// The time that is shown, or soon will be.
    fn wanted_s(&self) -> f64 {
        let answered = self.frame.as_ref().filter(|frame| frame.jump == self.controls.jump.number);
        answered.map_or(self.controls.jump.time_s, |frame| frame.wanted_s)
    }

    fn jump_to(&mut self, time_s: f64) {
        self.controls.jump = Jump { number: self.controls.jump.number + 1, time_s: time_s.max(0.0) };
    }

    pub fn perform(&mut self, command: Command, cx: &mut ViewContext) {
        let stride_s = self.frame.as_ref().map_or(0.0, |frame| frame.stride_s);
        match command {
            Command::PlayPause if self.has_ended() => {
                self.jump_to(0.0);
                self.controls.is_playing = true;
            }
            Command::PlayPause => self.controls.is_playing ^= true,
            Command::Step | Command::StepBack => {
                self.controls.is_playing = false;
                self.jump_to(self.wanted_s() + if command == Command::Step { stride_s } else { -stride_s });
            }
            Command::Restart => self.jump_to(0.0),
            Command::ExportFrame if self.frame.is_some() => {
                self.controls.is_playing = false;
                exports::still(self.stills().into(), cx);
            }
            Command::ExportAnimation if self.frame.is_some() => {
                self.controls.is_playing = false;
                cx.ask(ClipDialog::new(self.stills()));
            }
            _ => {}
        }
    }

    /// What stands in the place of a frame.
    pub fn placeholder(&self) -> &str {
        self.failure.as_deref().unwrap_or("Preparing the grid…")
    }

    fn take_answer(&mut self) {
        let Some((connection, sent)) = &self.job else { return };
        let Ok(Answer { revision, frame }) = connection.answers.try_recv() else { return };
        if self.waiting.is_some_and(|(oldest, _)| revision >= oldest) {
            self.waiting = (revision < sent.revision).then(|| (revision + 1, Instant::now()));
        }
        (self.frame, self.failure) = match frame {
            Ok(frame) => (Some(frame), None),
            Err(cause) => (None, Some(cause)),
        };
    }

    /// Takes the newest frame, and shows the buttons and the plots at the foot of `ui`.
    pub fn panel(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        self.take_answer();
        if self.waiting.is_some() && !self.is_stale() {
            ui.ctx().request_repaint_after(PATIENCE);
        }
        cx.offer_export_command("This frame", Command::ExportFrame);
        cx.offer_export_command("A clip", Command::ExportAnimation);
        let charts = self.frame.as_ref().map(|frame| frame.charts.clone()).unwrap_or_default();
        let height = if charts.is_empty() { 44.0 } else { (0.38 * ui.available_height()).clamp(180.0, 300.0) };
        Panel::bottom("transport").resizable(false).exact_size(height).frame(theme::panel(ui)).show(ui, |ui| {
            ui.horizontal(|ui| self.transport(ui, cx));
            ui.columns(charts.len().max(1), |columns| {
                for (ui, shown) in columns.iter_mut().zip(&charts) {
                    chart::titled(ui, shown, || record::still(self.stills()), cx);
                }
            });
        });
    }

    /// The latest frame of a vertical cut, with the probes' points.
    pub fn section(&self) -> Option<Chart> {
        let mark = |(index, &at): (usize, &DVec2)| Series::new("", Style::Dots, index, [at.into()]);
        let still = self.stills().first()?;
        let chart = charts::waves::section(still)?.subtitled(waves::section_subtitle(still));
        Some(chart.with(self.controls.probes.iter().enumerate().map(mark)))
    }

    /// Fills `ui` with a section, as true to scale as fits. The legend goes under it, or on it if the footer is too low.
    pub fn show_section(&mut self, ui: &mut Ui, chart: &Chart, footer: f32, cx: &mut ViewContext) {
        ui.horizontal(|ui| {
            ui.label(RichText::new(&chart.title).font(theme::bold(13.0)));
            ui.add(egui::Label::new(RichText::new(&chart.subtitle).small().weak()).truncate());
        });
        let room = ui.available_size() - egui::vec2(70.0, 66.0 + footer);
        let height = chart.field_height(room.x.into(), 200.0, room.y.max(40.0).into()) as f32;
        let shown = ui.allocate_ui(egui::vec2(ui.available_width(), height + 66.0), |ui| chart::show(ui, chart)).inner;
        if let Some((_, scale)) = &chart.field {
            let below = ui.available_rect_before_wrap();
            let within = shown.transform.frame().shrink(GAP);
            overlay::legend(
                ui,
                egui::Align2::RIGHT_TOP,
                if below.height() > 56.0 { below } else { within },
                scale,
                1.0,
            );
        }
        if let Some(at) = shown.response.hover_pos() {
            let place = shown.transform.value_from_position(at);
            let reach_m = 8.0 * shown.transform.dvalue_dpos()[0];
            let at = DVec2::new(place.x, place.y);
            self.point_at(Pointer { at, pane: 0, reach_m, has_clicked: shown.response.clicked() }, cx);
            cx.hint = "Click to see the waveform at a point";
        }
    }

    fn transport(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        let is_running = self.controls.is_playing && !self.has_ended();
        cx.icon_button(ui, icon::RESTART, Command::Restart);
        cx.icon_button(ui, icon::STEP_BACK, Command::StepBack);
        cx.icon_button(ui, if is_running { icon::PAUSE } else { icon::PLAY }, Command::PlayPause);
        cx.icon_button(ui, icon::STEP, Command::Step);
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            if !self.controls.probes.is_empty()
                && ui.button("Clear points").on_hover_text("A click on a point removes just that one").clicked()
            {
                self.controls.probes.clear();
            }
            let speed = DragValue::new(&mut self.controls.speed).range(0.1..=30.0).speed(0.02).max_decimals(1);
            ui.add(speed.suffix("×")).accessible_name("Speed").on_hover_text("How much simulated time a frame shows");
            ui.label(RichText::new("Speed").weak());
            self.time_line(ui);
        });
    }

    /// Fills the row from the right.
    fn time_line(&mut self, ui: &mut Ui) {
        let Some(frame) = &self.frame else { return };
        let clock = RichText::new(format!("{:.2} ns", frame.stills[0].time_s * 1e9)).font(theme::bold(13.0));
        let tip = if frame.has_ended { "The pulse has died away" } else { "Simulated time" };
        ui.add_sized([84.0, ui.spacing().interact_size.y], egui::Label::new(clock)).on_hover_text(tip);
        ui.spacing_mut().slider_width = (ui.available_width() - GAP).max(40.0);
        let before_ns = self.wanted_s().min(frame.end_s) * 1e9;
        let mut time_ns = before_ns;
        let slider =
            Slider::new(&mut time_ns, 0.0..=frame.end_s * 1e9).show_value(false).smart_aim(false).trailing_fill(true);
        ui.add(slider).accessible_name("Time").on_hover_text("Drag to go back or ahead in time");
        if time_ns != before_ns {
            self.controls.is_playing = false;
            self.jump_to(time_ns / 1e9);
        }
    }

    pub fn point_at(&mut self, pointer: Pointer, cx: &mut ViewContext) {
        let Pointer { at, pane, reach_m, has_clicked } = pointer;
        let Some(still) = self.stills().get(pane) else { return };
        let Some(value) = still.values.at(at) else { return };
        if cx.readout.is_empty() && value.is_finite() {
            cx.readout = with_minus(&match still.animation.view() {
                WaveView::Field if value.abs() < 1e-10 => "No field".into(),
                WaveView::Field if value.abs() < 0.01 => format!("Field {value:+.2e}"),
                WaveView::Field => format!("Field {value:+.3}"),
                WaveView::Phase => format!("Phase {value:.0}°"),
                _ if value < -200.0 => "No field".into(),
                WaveView::Power | WaveView::Envelope | WaveView::Flow => format!("Power {value:.1} dB"),
            });
        }
        if has_clicked {
            let probes = &mut self.controls.probes;
            match probes.iter().position(|point| point.distance(at) < reach_m) {
                Some(index) => {
                    probes.remove(index);
                }
                None => {
                    probes.drain(..(probes.len() + 1).saturating_sub(MAX_PROBES));
                    probes.push(at);
                }
            }
        }
    }
}
