//! The Waves tab.

use egui::Ui;

use super::study_input::{SelectedTransmitter, StudyInput, pick_solver};
use super::{NO_TRANSMITTER, Tab, has_transmitter};
use crate::app::canvas::field::Field;
use crate::app::canvas::{Pane, Pointer};
use crate::app::command::{Command, Tool};
use crate::app::exports;
use crate::app::player::Player;
use crate::app::theme::{self, Colours, GAP};
use crate::app::view_context::{Action, CanvasMode, ViewContext};
use crate::app::widgets::{advanced, heading, note, pick, warning, warnings};
use crate::app::workers::Pool;
use crate::figure::waves;
use crate::formats::samples;
use crate::plan::Plan;
use crate::plan::geometry::Bounds;
use crate::plan::settings::{Choice, Excitation, SolverKind, WaveScene, WaveSources};
use crate::simulator::merge_warnings;
use crate::solve::registry::{self, Capabilities};
use crate::study::waves::{AnimationRequest, Still, compares_with_steady};

pub struct WavesTab {
    solver: SolverKind,
    /// The solver that is shown beside the first, on the floor.
    against: Option<SolverKind>,
    selected: SelectedTransmitter,
    pub player: Player,
}

impl Default for WavesTab {
    fn default() -> Self {
        Self {
            solver: SolverKind::Fdtd,
            against: None,
            selected: SelectedTransmitter::default(),
            player: Player::default(),
        }
    }
}

/// Whether the waves cross the plan's building.
fn is_in_building(scene: WaveScene) -> bool {
    matches!(scene, WaveScene::Floor | WaveScene::AlongX | WaveScene::AlongY)
}

fn has_source(plan: &Plan) -> bool {
    has_transmitter(plan) || plan.settings.waves.sources == WaveSources::PlaneWave
}

fn shows_waves(solver: &Capabilities) -> bool {
    solver.time_domain || solver.field
}

impl WavesTab {
    /// One for each solver.
    fn animations(&self, cx: &ViewContext) -> Vec<AnimationRequest> {
        let against = self.against.filter(|_| cx.plan.settings.waves.scene == WaveScene::Floor);
        let of = |solver| AnimationRequest::new(StudyInput::new(cx, solver, self.selected.id(&cx.plan)).request());
        [self.solver].into_iter().chain(against).map(of).collect()
    }

    fn place_rows(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        let waves = cx.plan.settings.waves.clone();
        ui.horizontal(|ui| {
            ui.heading("Live field");
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| cx.button(ui, Command::Gallery));
        });
        if let Some(exhibit) = samples::GALLERY.iter().find(|exhibit| exhibit.sample.title == cx.plan.name) {
            note(ui, exhibit.description);
        }
        let bounds = cx.current_storey().bounds();
        let middle = if bounds.is_empty() { glam::DVec2::ZERO } else { bounds.centre() };
        cx.settings_form(ui, |ui, form| {
            form.field(ui, "waves.scene");
            match waves.scene {
                WaveScene::Floor => {}
                WaveScene::AlongX => form.field_from(ui, "waves.cut_m", middle.y),
                WaveScene::AlongY => form.field_from(ui, "waves.cut_m", middle.x),
                WaveScene::Tunnel => form.section(ui, "tunnel"),
                WaveScene::Terrain => note(ui, "The path is drawn in the Terrain tab."),
            }
        });
        if waves.scene != WaveScene::Floor {
            return;
        }
        let tip = "A time-domain solver steps through time; any other turns the phase of its steady state";
        let before = (self.solver, self.against);
        pick_solver(ui, tip, &mut self.solver, shows_waves);
        let others = [None].into_iter().chain(registry::with(shows_waves).into_iter().map(Some));
        pick(
            ui,
            "Beside it",
            "A second solver, at the same time and on the same colours",
            &mut self.against,
            others,
            |it| it.map_or("Nothing", SolverKind::label).into(),
        );
        if waves.source == Excitation::Pulse
            && self.against.is_some_and(|other| compares_with_steady([self.solver, other]))
        {
            if before != (self.solver, self.against) {
                cx.edit_settings(|settings| settings.waves.source = Excitation::Continuous);
            }
            warning(ui, &"one of the solvers has no pulse, and shows continuous waves");
        }
        ui.horizontal(|ui| {
            cx.button(ui, Command::Use(Tool::Magnifier));
            cx.button(ui, Command::Use(Tool::Box));
            let whole = egui::Button::new("Whole floor");
            if ui.add_enabled(waves.corners.is_some(), whole).on_hover_text("Take the box away").clicked() {
                cx.edit_settings(|settings| (settings.waves.corners, settings.waves.magnify) = (None, false));
                cx.act(Action::Command(Command::Fit));
            }
        });
    }

    fn source_rows(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        let animations = self.animations(cx);
        let waves = animations[0].settings();
        if waves.scene == WaveScene::Terrain {
            return;
        }
        heading(ui, "Source");
        if is_in_building(waves.scene) {
            cx.settings_form(ui, |ui, form| form.field(ui, "waves.sources"));
            if waves.sources != WaveSources::PlaneWave && cx.plan.transmitters().nth(1).is_some() {
                self.selected.pick(ui, "Whose waves are shown", "First transmitter", &cx.plan);
            }
        }
        let has_time = |it: &AnimationRequest| !it.is_steady();
        cx.settings_form(ui, |ui, form| {
            if is_in_building(waves.scene) {
                form.fields(ui, &["waves.angle_deg", "waves.waist_wavelengths", "waves.elements"]);
                form.fields(ui, &["waves.spacing_wavelengths", "waves.steer_deg"]);
                form.field_or(ui, "waves.frequency_mhz", animations[0].own_frequency_mhz());
            }
            if waves.scene == WaveScene::Floor {
                form.field(ui, "waves.polarisation");
            }
            if animations.iter().any(has_time) {
                form.fields(ui, &["waves.source", "waves.pulse_periods"]);
            }
        });
    }

    fn picture_rows(&self, ui: &mut Ui, cx: &mut ViewContext) {
        let scene = cx.plan.settings.waves.scene;
        let automatic_db = self.player.stills().first().map_or(0.0, |still| still.exposure.brightness_db().round());
        heading(ui, "Picture");
        cx.settings_form(ui, |ui, form| {
            if scene != WaveScene::Terrain {
                form.field(ui, "waves.show");
                form.field_from(ui, "waves.brightness_db", automatic_db.clamp(-40.0, 160.0));
            }
            if scene == WaveScene::Floor {
                form.field(ui, "waves.walls");
            }
        });
        ui.add_space(0.5 * GAP);
        ui.horizontal(|ui| {
            cx.button(ui, Command::ExportFrame);
            cx.button(ui, Command::ExportAnimation);
        });
    }

    fn pane(&self, still: &Still) -> Pane {
        let line = Some(still.animation.line()).filter(|line| !line.is_empty());
        Pane {
            field: Some(Field { layer: waves::layer(still), is_stale: self.player.is_stale() }),
            contour: still.arrows.clone(),
            probes: self.player.controls.probes.clone(),
            rays: line.map(|line| (line, egui::Stroke::new(1.5, egui::Color32::WHITE))).into_iter().collect(),
            caption: waves::title(still),
            footnote: waves::details(still),
            walls: Some(still.animation.settings().walls),
            ..Pane::default()
        }
    }
}

impl Tab for WavesTab {
    fn name(&self) -> &'static str {
        "Waves"
    }

    fn tip(&self) -> &'static str {
        "Watch waves cross it"
    }

    fn canvas(&self, plan: &Plan) -> Option<CanvasMode> {
        let hint = "Click a point for its waveform. Drag a transmitter to move it, or draw walls as the waves play.";
        (plan.settings.waves.scene == WaveScene::Floor).then_some(CanvasMode { hint, ..CanvasMode::RESULTS })
    }

    fn update(&mut self, cx: &ViewContext, pool: &mut Pool) {
        self.player.follow(self.animations(cx), pool);
    }

    fn rest(&mut self) {
        self.player.rest();
    }

    fn inspector(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        self.place_rows(ui, cx);
        self.source_rows(ui, cx);
        self.picture_rows(ui, cx);
        let mut all = Vec::new();
        merge_warnings(&mut all, self.player.stills().iter().flat_map(|still| &still.info.warnings));
        warnings(ui, &all, usize::MAX);
        if let Some(still) = self.player.stills().first().filter(|still| still.info.estimate.bytes > 0.0) {
            note(ui, format!("One crossing takes {}.", still.info.estimate));
        }
        let scene = cx.plan.settings.waves.scene;
        if is_in_building(scene) {
            let solvers = Vec::from_iter(self.animations(cx).iter().map(|animation| animation.request.solver));
            advanced(ui, |ui| {
                cx.settings_form(ui, |ui, form| {
                    if scene == WaveScene::Floor {
                        form.field(ui, "coverage.height_m");
                    }
                    form.field(ui, "waves.max_megacells");
                    form.solvers(ui, &solvers);
                });
            });
        }
    }

    fn panes(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> Vec<Pane> {
        self.player.panel(ui, cx);
        let is_shown = |still: &&Still| still.animation.request.storey == cx.storey && still.info.cut.is_none();
        let mut panes = Vec::from_iter(self.player.stills().iter().filter(is_shown).map(|still| self.pane(still)));
        if panes.is_empty() {
            let message = if has_source(&cx.plan) { self.player.placeholder() } else { NO_TRANSMITTER };
            panes.push(Pane { message: Some(message.into()), ..Pane::default() });
        }
        let focus = cx.plan.settings.waves.bounds();
        let rim = |bounds: Bounds| {
            let corners = bounds.corners();
            ([&corners[..], &corners[..1]].concat(), egui::Stroke::new(1.0, Colours::of(ui).accent))
        };
        for pane in &mut panes {
            pane.focus = focus;
            pane.rays.extend(focus.map(rim));
        }
        panes
    }

    fn point_at(&mut self, pointer: Pointer, cx: &mut ViewContext) {
        self.player.point_at(pointer, cx);
    }

    /// A vertical cut, the tunnel or the terrain.
    fn page(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        theme::inspector(ui, self.name(), |ui| self.inspector(ui, cx));
        self.player.panel(ui, cx);
        theme::page(ui, |ui| match self.player.section() {
            Some(chart) => self.player.show_section(ui, &chart, 68.0, cx),
            None => {
                ui.centered_and_justified(|ui| ui.weak(self.player.placeholder()));
            }
        });
    }

    fn commands(&self, plan: &Plan, is_shown: bool) -> Vec<Command> {
        if !is_shown {
            return Vec::new();
        }
        let mut commands = self.player.commands();
        if plan.settings.waves.scene == WaveScene::Floor {
            commands.extend([Command::Use(Tool::Box), Command::Use(Tool::Magnifier)]);
        }
        if has_source(plan) {
            commands.push(Command::ExportField);
        }
        commands
    }

    fn perform(&mut self, command: Command, cx: &mut ViewContext) {
        match command {
            Command::ExportField => exports::field(self.animations(cx).remove(0).request, cx),
            Command::Use(tool) => {
                cx.act(Action::SetTool(tool));
                if cx.plan.settings.waves.corners.is_some() {
                    cx.act(Action::Command(Command::Fit));
                }
            }
            _ => self.player.perform(command, cx),
        }
    }

    /// A plan that is set up as an experiment with waves.
    fn is_first_view_of(&self, plan: &Plan) -> bool {
        let waves = &plan.settings.waves;
        waves.scene == WaveScene::Tunnel || waves.corners.is_some() && !waves.magnify
    }
}
