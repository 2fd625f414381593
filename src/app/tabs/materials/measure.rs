//! Measuring a wall: its sweeps, the gate, and the layers that fit.

use std::path::PathBuf;

use egui::{Button, Ui};

use crate::app::chart;
use crate::app::files::FileDialogPurpose;
use crate::app::tabs::async_result::{AsyncResult, State};
use crate::app::theme::{Colours, GAP};
use crate::app::view_context::{Action, ViewContext};
use crate::app::widgets::{figures, heading, note, pick, row, text, warning};
use crate::formats::touchstone::SAMPLE;
use crate::jobs::pool::{Event, Lane, Pool};
use crate::jobs::wall_fit::{Plot, WallFitJob};
use crate::jobs::{Job, Outcome};
use crate::plan::Name;
use crate::study::wall_fit::{MAX_LAYERS, Options, WallFit};

/// Which of the three sweeps.
#[derive(Clone, Copy)]
pub enum Part {
    Sample,
    Metal,
    Empty,
}

#[derive(Default)]
pub struct Measure {
    files: [Option<PathBuf>; 3],
    options: Options,
    pub watch: AsyncResult<WallFitJob, WallFit>,
    shows_phase: bool,
    /// The gate while one of its ends, the first or the second, is dragged.
    dragged: Option<([f64; 2], usize)>,
    name: String,
}

impl Measure {
    pub fn take(&mut self, part: Part, path: PathBuf) {
        self.files[0].take_if(|sample| sample.as_os_str() == SAMPLE);
        (self.files[part as usize], self.options.gate_ns) = (Some(path), None);
    }

    pub fn follow(&mut self, pool: &mut Pool) {
        if let [Some(sample), metal, empty] = self.files.clone() {
            let job = WallFitJob { sample, metal, empty, options: self.options };
            self.watch.follow(job.clone(), Lane::WallFit, pool, |_| Job::FitWall(job));
        }
    }

    pub fn on_event(&mut self, event: Event) {
        self.watch.on_event(event, |outcome| if let Outcome::WallFit(fit) = outcome { Some(fit) } else { None });
    }

    pub fn plots(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        if self.watch.result.is_some() {
            cx.hint = "Drag the ends of the gate in the upper plot.";
        }
        let is_held = self.watch.prompt(ui, "Fit");
        let Some(fit) = self.watch.result.clone().filter(|_| self.files[0].is_some()) else {
            let advice = if self.watch.state == State::Working {
                "Fitting…"
            } else {
                "Choose the Touchstone sweeps on the right, or try the synthetic set."
            };
            return drop((!is_held).then(|| ui.weak(advice)));
        };
        ui.multiply_opacity(if self.watch.is_stale { 0.5 } else { 1.0 });
        let upper = egui::vec2(ui.available_width(), 0.5 * ui.available_height());
        let shown =
            ui.allocate_ui(upper, |ui| chart::titled(ui, &fit.chart(Plot::Echoes).into(), || fit.record(), cx)).inner;
        let (response, time_at) = (&shown.response, |at: egui::Pos2| shown.transform.value_from_position(at).x);
        let gate = self.options.gate_ns.unwrap_or(fit.figures.gate_ns);
        if let Some(ns) =
            response.interact_pointer_pos().map(time_at).filter(|_| response.dragged_by(egui::PointerButton::Primary))
        {
            let (ends, end) = self.dragged.get_or_insert((gate, usize::from(ns > 0.5 * (gate[0] + gate[1]))));
            ends[*end] = (ns * 20.0).round() / 20.0;
        } else if let Some((ends, _)) = self.dragged.take() {
            self.options.gate_ns = Some(ends);
        }
        let [left, right] =
            self.dragged.map_or(gate, |(ends, _)| ends).map(|ns| shown.transform.position_from_point_x(ns));
        let band = egui::Rect::from_x_y_ranges(left..=right, shown.transform.frame().y_range())
            .intersect(*shown.transform.frame());
        ui.painter().rect_filled(band, 0.0, Colours::of(ui).accent.gamma_multiply(0.12));
        response.clone().on_hover_cursor(egui::CursorIcon::ResizeHorizontal);
        ui.add_space(GAP);
        let lower = fit.chart(if self.shows_phase { Plot::Phase } else { Plot::Magnitude });
        ui.push_id("reflection", |ui| chart::titled(ui, &lower.into(), || fit.record(), cx));
    }

    /// Returns the name of a wall type that was just made.
    pub fn settings(&mut self, ui: &mut Ui, cx: &mut ViewContext) -> Option<Name> {
        heading(ui, "Measure a wall");
        let parts = [
            (Part::Sample, "Wall", "The wall's sweep"),
            (Part::Metal, "Metal plate", "A plate in the place of the wall's face"),
            (Part::Empty, "Empty", "Nothing before the antenna"),
        ];
        let is_synthetic = self.files[0].as_deref().and_then(crate::formats::samples::key_in).is_some();
        for ((part, label, tip), file) in parts.into_iter().zip(&self.files) {
            let name = file
                .as_ref()
                .and_then(|path| path.file_name())
                .map_or(if is_synthetic { "Of the same set" } else { "Choose…" }.into(), |name| {
                    name.display().to_string()
                });
            if row(ui, label, tip, |ui| ui.add(Button::new(name).truncate())).clicked() {
                cx.act(Action::Browse(FileDialogPurpose::Touchstone(part)));
            }
        }
        if ui.button("Try the synthetic set").on_hover_text("Computed sweeps of plaster on brick").clicked() {
            (self.files, self.options) = ([Some(SAMPLE.into()), None, None], Options::default());
        }
        let counts = [None].into_iter().chain((1..=MAX_LAYERS).map(Some));
        pick(
            ui,
            "Layers",
            "Automatic takes as many as at least halve the error",
            &mut self.options.layers,
            counts,
            |it| it.map_or("Automatic".into(), |it| it.to_string()),
        );
        pick(ui, "Plot", "Of the reflection", &mut self.shows_phase, [false, true], |&it| {
            if it { "Phase" } else { "Magnitude" }.into()
        });
        ui.checkbox(&mut self.options.cole_cole, "Cole-Cole")
            .on_hover_text("Let each layer's permittivity relax with frequency");
        self.options
            .gate_ns
            .take_if(|_| ui.button("Automatic gate").on_hover_text("Forget the dragged gate").clicked());
        let fit = self.watch.result.clone().filter(|_| !self.watch.is_stale && self.files[0].is_some())?;
        for (layer, number) in fit.figures.layers.iter().zip(1..) {
            let (title, material) = (format!("Layer {number}"), layer.material);
            heading(ui, &title);
            let relaxation = material
                .cole_cole
                .map(|it| ("Relaxation", format!("{:.1}, {:.0} ps, α {:.2}", it.eps_static, it.tau_ps, it.alpha)));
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
        fit.warnings.iter().for_each(|caution| warning(ui, caution));
        text(ui, "Name", "Of the new wall type", &mut self.name);
        ui.add(Button::new("Save as a wall type").selected(true))
            .on_hover_text("Add these layers to the plan")
            .clicked()
            .then(|| {
                let (name, edit) = fit.as_wall_type(
                    if self.name.trim().is_empty() { "measured-wall" } else { self.name.trim() },
                    &cx.plan,
                );
                cx.edit(edit);
                name
            })
    }
}
