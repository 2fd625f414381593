//! The Terrain tab: a path over hills or along a street, its pulse and its losses.

mod form;
mod handle;
mod profile_editor;

use std::path::{Path, PathBuf};

use egui::{Panel, Ui};

use self::profile_editor::ProfileEditor;
use super::study_input::StudyInput;
use super::{Tab, has_transmitter};
use crate::app::async_result::{AsyncResult, ReducedPlan, State};
use crate::app::chart;
use crate::app::command::Command;
use crate::app::player::Player;
use crate::app::theme::{self, GAP};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{note, warnings};
use crate::app::workers::{Job, Pool};
use crate::figure::charts::{self, terrain::Quantity};
use crate::formats::{extension, output::record, profile};
use crate::plan::Plan;
use crate::plan::settings::{SolverKind, WaveScene};
use crate::progress::Progress;
use crate::simulator::Cache;
use crate::study::terrain::{self, Against, TerrainStudy};
use crate::study::waves::AnimationRequest;

#[derive(Clone, PartialEq)]
struct TerrainJob(StudyInput);

impl Job for TerrainJob {
    type Output = TerrainStudy;

    fn label(&self) -> Option<&'static str> {
        Some("Solving")
    }

    fn run(self, cache: &Cache, progress: &Progress, _: &dyn Fn(Self::Output)) -> anyhow::Result<Self::Output> {
        Ok(terrain::run(&self.0.simulator(cache), progress)?)
    }
}

#[derive(Default)]
pub struct TerrainTab {
    pub editor: ProfileEditor,
    pub player: Player,
    /// Without it, the pulse is shown.
    against: Option<Against>,
    quantity: Quantity,
    study: AsyncResult<TerrainJob>,
    settings_alone: ReducedPlan,
}

fn animation(cx: &ViewContext) -> AnimationRequest {
    let request = StudyInput::new(cx, SolverKind::default(), None).request();
    AnimationRequest { request, scene: WaveScene::Terrain }
}

fn load_profile(path: PathBuf, cx: &mut ViewContext) {
    let ground = cx.plan.settings.terrain.profile[0].ground;
    cx.read_file(
        move || Ok(profile::load(&path, ground)?),
        |profile, cx| {
            cx.edit_settings(|settings| settings.terrain.profile = profile);
            cx.show_tab::<TerrainTab>();
        },
    );
}

impl Tab for TerrainTab {
    fn name(&self) -> &'static str {
        "Terrain"
    }

    fn tip(&self) -> &'static str {
        "Send pulses over hills and along streets"
    }

    fn update(&mut self, cx: &ViewContext, pool: &mut Pool) {
        if self.against.is_none() {
            return self.player.follow(vec![animation(cx)], pool);
        }
        self.player.rest();
        let input = StudyInput::of_section(cx, &mut self.settings_alone, |from, to| to.terrain = from.terrain.clone());
        self.study.follow(TerrainJob(input), pool);
    }

    fn rest(&mut self) {
        self.player.rest();
    }

    fn page(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        theme::inspector(ui, self.name(), |ui| {
            cx.settings_form(ui, |ui, form| {
                self.editor.inspect(ui, &mut form.settings.terrain);
                form::show(ui, form);
            });
            ui.add_space(0.5 * GAP);
            ui.horizontal(|ui| {
                cx.button(ui, Command::LoadProfile);
                cx.button(ui, Command::ExportAnimation);
            });
            if let Some(still) = self.player.stills().first() {
                note(ui, format!("The whole path takes {}.", still.info.estimate));
            }
        });
        let top = Panel::top("profile").resizable(false).exact_size((0.4 * ui.available_height()).round());
        top.frame(theme::panel(ui)).show(ui, |ui| {
            let window = self.player.stills().first().map(|still| still.values.lattice.bounds());
            self.editor.show(ui, window, cx);
        });
        if self.against.is_none() {
            self.player.panel(ui, cx);
        }
        theme::page(ui, |ui| self.results(ui, cx));
    }

    fn commands(&self, _: &Plan, is_shown: bool) -> Vec<Command> {
        let mut commands = vec![Command::LoadProfile];
        if is_shown {
            commands.extend(self.player.commands());
        }
        commands
    }

    fn perform(&mut self, command: Command, cx: &mut ViewContext) {
        match command {
            Command::LoadProfile => cx.choose_file("Choose a terrain profile", &profile::EXTENSIONS, load_profile),
            _ => self.player.perform(command, cx),
        }
    }

    fn take_dropped_file(&mut self, path: &Path, is_shown: bool, cx: &mut ViewContext) -> bool {
        let is_profile = is_shown && profile::EXTENSIONS.contains(&extension(path).as_str());
        if is_profile {
            load_profile(path.into(), cx);
        }
        is_profile
    }

    fn is_first_view_of(&self, plan: &Plan) -> bool {
        !has_transmitter(plan) && plan.settings.terrain != Default::default()
    }
}

impl TerrainTab {
    fn results(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        ui.horizontal_wrapped(|ui| {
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
        let Some(against) = self.against else { return close_up(ui, &mut self.player, cx) };
        self.study.prompt(ui, "Solve");
        if matches!(self.study.state, State::Waiting(Some(estimate)) if estimate.seconds > 60.0) {
            note(ui, "SSPE alone takes seconds, even on a long path.");
        }
        let Some(found) = self.study.result.clone() else {
            if self.study.is_working() {
                ui.weak("Solving…");
            }
            return;
        };
        self.study.dim_if_stale(ui);
        warnings(ui, &found.warnings, usize::MAX);
        if let Some(chart) = charts::terrain::chart(&found, against, self.quantity) {
            chart::titled(ui, &chart.into(), || record::terrain(&found), cx);
        } else {
            ui.weak("Choose TDWP or TLM-WP, take the Probe tool and click above the ground.");
        }
    }
}

/// The window and what is around it, true to scale where that shows the whole window.
fn close_up(ui: &mut Ui, player: &mut Player, cx: &mut ViewContext) {
    let Some(mut chart) = player.section() else {
        ui.label(player.placeholder());
        return;
    };
    let whole = chart.bounds();
    let room = ui.available_size() - egui::vec2(70.0, 76.0);
    let window = chart.field.as_ref().map_or(whole, |(values, _)| values.lattice.bounds());
    let width_m = (whole.size().y * f64::from(room.x / room.y.max(1.0))).max(1.2 * window.size().x).min(whole.size().x);
    let left_m = (window.centre().x - 0.5 * width_m).min(whole.max.x - width_m).max(whole.min.x);
    chart.x.range = Some([left_m, left_m + width_m]);
    player.show_section(ui, &chart, 0.0, cx);
}
