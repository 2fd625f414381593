//! Measuring a wall: its sweeps, the gate, and the layers that fit.

use std::path::PathBuf;

use egui::{Button, Ui};

use super::MaterialsTab;
use crate::app::async_result::AsyncResult;
use crate::app::chart;
use crate::app::theme::{Colours, GAP};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{figures, heading, note, pick, row, text, warnings};
use crate::app::workers::{Job, Pool};
use crate::figure::charts::{self, wall_fit::Plot};
use crate::formats::output::record;
use crate::formats::touchstone::{self, SAMPLE};
use crate::plan::Name;
use crate::progress::Progress;
use crate::simulator::Cache;
use crate::study::wall_fit::{self, MAX_LAYERS, Options, WallFit};

/// Which of the three sweeps.
#[derive(Clone, Copy)]
enum SweepKind {
    Sample,
    Metal,
    Empty,
}

/// The Touchstone files of a measurement.
#[derive(Clone, Default, PartialEq)]
struct SweepFiles {
    sample: Option<PathBuf>,
    metal: Option<PathBuf>,
    empty: Option<PathBuf>,
}

impl SweepFiles {
    fn of(&mut self, kind: SweepKind) -> &mut Option<PathBuf> {
        match kind {
            SweepKind::Sample => &mut self.sample,
            SweepKind::Metal => &mut self.metal,
            SweepKind::Empty => &mut self.empty,
        }
    }
}

#[derive(Clone, PartialEq)]
struct WallFitJob {
    sample: PathBuf,
    metal: Option<PathBuf>,
    empty: Option<PathBuf>,
    options: Options,
}

impl Job for WallFitJob {
    type Output = WallFit;

    fn label(&self) -> Option<&'static str> {
        Some("Fitting")
    }

    fn run(self, _: &Cache, progress: &Progress, _: &dyn Fn(Self::Output)) -> anyhow::Result<Self::Output> {
        let sweeps = touchstone::load(&self.sample, self.metal.as_deref(), self.empty.as_deref())?;
        Ok(wall_fit::fit(&sweeps, self.options, progress)?)
    }
}

/// The gate while one of its ends is dragged.
#[derive(Clone, Copy)]
struct GateDrag {
    gate_ns: [f64; 2],
    /// The index of the end that moves.
    end: usize,
}

#[derive(Default)]
pub struct MeasurePage {
    files: SweepFiles,
    options: Options,
    fit: AsyncResult<WallFitJob>,
    shows_phase: bool,
    dragged: Option<GateDrag>,
    name: String,
}

impl MeasurePage {
    fn set_file(&mut self, kind: SweepKind, path: PathBuf) {
        self.files.sample.take_if(|sample| sample.as_os_str() == SAMPLE);
        *self.files.of(kind) = Some(path);
        self.options.gate_ns = None;
        // A file that is chosen again may have changed.
        self.fit.permit();
    }

    pub fn update(&mut self, pool: &mut Pool) {
        let SweepFiles { sample, metal, empty } = self.files.clone();
        match sample {
            Some(sample) => {
                self.fit.follow(WallFitJob { sample, metal, empty, options: self.options }, pool);
            }
            None => self.fit.clear(),
        }
    }

    pub fn plots(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        if self.fit.result.is_some() {
            cx.hint = "Drag the ends of the gate in the upper plot.";
        }
        let is_held = self.fit.prompt(ui, "Fit");
        let Some(fit) = self.fit.result.clone() else {
            if self.fit.is_working() {
                ui.weak("Fitting…");
            } else if !is_held {
                ui.weak("Choose the Touchstone sweeps on the right, or try the synthetic set.");
            }
            return;
        };
        self.fit.dim_if_stale(ui);
        let upper = egui::vec2(ui.available_width(), 0.5 * ui.available_height());
        let shown = ui
            .allocate_ui(upper, |ui| {
                chart::titled(ui, &charts::wall_fit::chart(&fit, Plot::Echoes).into(), || record::wall_fit(&fit), cx)
            })
            .inner;
        let response = &shown.response;
        let time_at = |at: egui::Pos2| shown.transform.value_from_position(at).x;
        let gate = self.options.gate_ns.unwrap_or(fit.figures.gate_ns);
        if response.dragged_by(egui::PointerButton::Primary)
            && let Some(ns) = response.interact_pointer_pos().map(time_at)
        {
            let drag = self
                .dragged
                .get_or_insert(GateDrag { gate_ns: gate, end: usize::from(ns > 0.5 * (gate[0] + gate[1])) });
            drag.gate_ns[drag.end] = (ns * 20.0).round() / 20.0;
        } else if let Some(drag) = self.dragged.take() {
            self.options.gate_ns = Some(drag.gate_ns);
        }
        let [left, right] =
            self.dragged.map_or(gate, |drag| drag.gate_ns).map(|ns| shown.transform.position_from_point_x(ns));
        let band = egui::Rect::from_x_y_ranges(left..=right, shown.transform.frame().y_range())
            .intersect(*shown.transform.frame());
        ui.painter().rect_filled(band, 0.0, Colours::of(ui).accent.gamma_multiply(0.12));
        response.clone().on_hover_cursor(egui::CursorIcon::ResizeHorizontal);
        ui.add_space(GAP);
        let lower = charts::wall_fit::chart(&fit, if self.shows_phase { Plot::Phase } else { Plot::Magnitude });
        ui.push_id("reflection", |ui| chart::titled(ui, &lower.into(), || record::wall_fit(&fit), cx));
    }

    /// Returns the name of a wall type that was just made.
    pub fn inspector(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> Option<Name> {
        heading(ui, "Measure a wall");
        let parts = [
            (SweepKind::Sample, "Wall", "The wall's sweep"),
            (SweepKind::Metal, "Metal plate", "A plate in the place of the wall's face"),
            (SweepKind::Empty, "Empty", "Nothing before the antenna"),
        ];
        let is_synthetic = self.files.sample.as_deref().and_then(crate::formats::samples::key_in).is_some();
        for (kind, label, tip) in parts {
            let name = self
                .files
                .of(kind)
                .as_ref()
                .and_then(|path| path.file_name())
                .map_or(if is_synthetic { "Of the same set" } else { "Choose…" }.into(), |name| {
                    name.display().to_string()
                });
            if row(ui, label, tip, |ui| ui.add(Button::new(name).truncate())).clicked() {
                cx.choose_file("Choose a Touchstone sweep", &touchstone::EXTENSIONS, move |path, cx| {
                    cx.change_tab(move |tab: &mut MaterialsTab| tab.measure.set_file(kind, path));
                });
            }
        }
        if ui.button("Try the synthetic set").on_hover_text("Computed sweeps of plaster on brick").clicked() {
            self.files = SweepFiles { sample: Some(SAMPLE.into()), ..SweepFiles::default() };
            self.options = Options::default();
        }
        let counts = [None].into_iter().chain((1..=MAX_LAYERS).map(Some));
        pick(
            ui,
            "Layers",
            "Automatic takes as many as at least halve the error",
            &mut self.options.layers,
            counts,
            |count| count.map_or("Automatic".into(), |count| count.to_string()),
        );
        pick(ui, "Plot", "Of the reflection", &mut self.shows_phase, [false, true], |&is_phase| {
            if is_phase { "Phase" } else { "Magnitude" }.into()
        });
        ui.checkbox(&mut self.options.cole_cole, "Cole-Cole")
            .on_hover_text("Let each layer's permittivity relax with frequency");
        if self.options.gate_ns.is_some()
            && ui.button("Automatic gate").on_hover_text("Forget the dragged gate").clicked()
        {
            self.options.gate_ns = None;
        }
        let fit = self.fit.fresh()?;
        for (layer, number) in fit.figures.layers.iter().zip(1..) {
            let title = format!("Layer {number}");
            let material = layer.material;
            heading(ui, &title);
            let relaxation = material.cole_cole.map(|model| {
                ("Relaxation", format!("{:.1}, {:.0} ps, α {:.2}", model.eps_static, model.tau_ps, model.alpha))
            });
            let rows = [
                ("Thickness", cx.units().format_thickness((layer.thickness_m * 1e4).round() / 1e4)),
                ("Permittivity", format!("{:.2}", material.eps_r)),
                ("Conductivity", format!("{:.4} S/m", material.sigma_s_per_m)),
            ];
            figures(ui, &title, rows.into_iter().chain(relaxation));
        }
        let errors: Vec<_> =
            fit.figures.errors.iter().map(|(layers, error)| format!("{:.2} % with {layers}", 100.0 * error)).collect();
        note(ui, format!("Error by the number of layers: {}.", errors.join(", ")));
        warnings(ui, &fit.warnings, usize::MAX);
        text(ui, "Name", "Of the new wall type", &mut self.name);
        let button = Button::new("Save as a wall type").selected(true);
        if !ui.add(button).on_hover_text("Add these layers to the plan").clicked() {
            return None;
        }
        let wanted = if self.name.trim().is_empty() { "measured-wall" } else { self.name.trim() };
        let (name, edit) = fit.as_wall_type(wanted, &cx.plan);
        cx.edit(edit);
        Some(name)
    }
}
