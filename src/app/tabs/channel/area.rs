//! The Area page: the statistics of a box on the plan.

use std::path::PathBuf;
use std::sync::Arc;

use clap::ValueEnum;
use egui::{Button, Ui};
use glam::DVec2;

use super::ChannelTab;
use crate::app::async_result::AsyncResult;
use crate::app::canvas::paint::RECEIVER;
use crate::app::canvas::{Pane, Pointer};
use crate::app::chart;
use crate::app::exports;
use crate::app::tabs::study_input::StudyInput;
use crate::app::view_context::ViewContext;
use crate::app::widgets::{figures, heading, pick, warnings};
use crate::app::workers::{Job, Pool};
use crate::figure::chart::Chart;
use crate::figure::charts::{self, area::Plot};
use crate::figure::map_page::PointMap;
use crate::formats::output::area::Generator;
use crate::formats::output::record;
use crate::formats::{campaign, table};
use crate::plan::geometry::Bounds;
use crate::progress::Progress;
use crate::simulator::Cache;
use crate::study::area::{self, AreaStudy};

#[derive(Clone, PartialEq)]
pub struct AreaJob {
    input: StudyInput,
    /// The table of measured sweeps that take the solver's place.
    sweeps: Option<PathBuf>,
}

pub struct AreaResult {
    pub study: Arc<AreaStudy>,
    /// The shadowing at each point, ready to be drawn.
    shadowing: PointMap,
    /// What was assumed in reading the sweeps.
    remarks: Vec<String>,
}

impl Job for AreaJob {
    type Output = AreaResult;

    fn label(&self) -> Option<&'static str> {
        Some("Statistics")
    }

    fn run(self, cache: &Cache, progress: &Progress, _: &dyn Fn(Self::Output)) -> anyhow::Result<Self::Output> {
        let Self { input, sweeps } = self;
        let simulator = input.simulator(cache);
        let (study, remarks) = match sweeps {
            Some(path) => {
                let (campaign, remarks) = campaign::load(&path, &input.plan, input.selection.storey)?;
                (area::measured::run(&simulator, input.selection, &campaign)?, remarks)
            }
            None => (area::run(&simulator, input.selection, progress)?, Vec::new()),
        };
        Ok(AreaResult { shadowing: charts::area::shadowing(&study), study: study.into(), remarks })
    }
}

/// The state of marking the area's two corners.
#[derive(Clone, Copy, Default)]
struct Marking {
    first: Option<DVec2>,
    pointer: DVec2,
}

#[derive(Default)]
pub struct AreaPage {
    pub study: AsyncResult<AreaJob>,
    plot: Plot,
    chart: Option<(Plot, Arc<Chart>)>,
    marking: Option<Marking>,
    pub sweeps: Option<PathBuf>,
}

impl AreaPage {
    pub fn update(&mut self, input: StudyInput, pool: &mut Pool) {
        if self.study.follow(AreaJob { input, sweeps: self.sweeps.clone() }, pool) {
            self.chart = None;
        }
    }

    /// A pane with only the area's outline.
    pub fn outline(&self, cx: &ViewContext) -> Pane {
        let bounds = match self.marking {
            Some(Marking { first: Some(first), pointer }) => Bounds::around([first, pointer]),
            _ => cx.plan.studied_area(cx.storey),
        };
        let rim = bounds.corners().into_iter().chain([bounds.min]).collect();
        Pane { rays: vec![(rim, egui::Stroke::new(2.0, RECEIVER))], ..Pane::default() }
    }

    pub fn pane(&self, cx: &ViewContext) -> Pane {
        let area = self.study.result.as_ref().filter(|area| area.study.request.storey == cx.storey);
        Pane {
            rays: self.outline(cx).rays,
            ..area.map(|area| Pane::point_map(&area.shadowing, self.study.is_stale)).unwrap_or_default()
        }
    }

    pub fn plot(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        match (self.study.prompt(ui, "Solve"), &self.study.result) {
            (false, Some(area)) => {
                self.chart.take_if(|(plot, _)| *plot != self.plot);
                self.study.dim_if_stale(ui);
                chart::titled(
                    ui,
                    &self
                        .chart
                        .get_or_insert_with(|| (self.plot, charts::area::chart(&area.study, self.plot).into()))
                        .1,
                    || record::area(&area.study),
                    cx,
                );
            }
            (false, None) => {
                ui.weak("Solving…");
            }
            _ => {}
        }
    }

    pub fn point_at(&mut self, pointer: &Pointer, cx: &mut ViewContext) {
        let Some(Marking { first, pointer: at }) = &mut self.marking else { return };
        cx.hint = "Click two opposite corners of the area.";
        *at = (pointer.at * 100.0).round() / 100.0;
        match *first {
            None if pointer.has_clicked => *first = Some(*at),
            Some(first) if pointer.has_clicked && (first - *at).abs().min_element() > 0.0 => {
                let corners = [first, *at];
                self.marking = None;
                cx.edit_settings(|settings| settings.channel.area = Some(corners));
            }
            _ => {}
        }
    }

    pub fn marker(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        ui.horizontal(|ui| {
            if ui
                .add(Button::new("Mark the area").selected(self.marking.is_some()))
                .on_hover_text("Click two opposite corners on the plan")
                .clicked()
            {
                self.marking = if self.marking.is_some() { None } else { Some(Marking::default()) };
            }
            let has_area = cx.plan.settings.channel.area.is_some();
            if has_area && ui.button("Whole storey").on_hover_text("Forget the marked area").clicked() {
                cx.edit_settings(|settings| settings.channel.area = None);
            }
        });
    }

    /// Whether the channels are solved or measured, and how a sweep becomes taps.
    fn origin(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        ui.horizontal(|ui| {
            let tip = "A table of places, with a column \"file\" that names each one's Touchstone sweep";
            if ui.add(Button::new("Measured sweeps…").selected(self.sweeps.is_some())).on_hover_text(tip).clicked() {
                cx.choose_file("Choose a table of sweeps", &table::EXTENSIONS, |path, cx| {
                    cx.change_tab(|tab: &mut ChannelTab| {
                        tab.area.sweeps = Some(path);
                        // A table that is chosen again may have changed.
                        tab.area.study.permit();
                    });
                });
            }
            if self.sweeps.is_some() && ui.button("Remove").on_hover_text("Go back to solved channels").clicked() {
                self.sweeps = None;
            }
        });
        cx.settings_form(ui, |ui, form| {
            if self.sweeps.is_none() {
                form.field(ui, "channel.swept");
            }
            if self.sweeps.is_some() || form.settings.channel.swept {
                form.fields(ui, &["channel.window", "channel.range_db"]);
            }
        });
    }

    pub fn inspector(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        self.marker(ui, cx);
        self.origin(ui, cx);
        pick(
            ui,
            "Plot",
            "What is drawn below the plan",
            &mut self.plot,
            Plot::value_variants().iter().copied(),
            |plot| plot.short_label().into(),
        );
        let Some(result) = self.study.fresh() else { return };
        let area = result.study.clone();
        let found = &area.statistics.figures;
        heading(ui, "Statistics");
        let rows = [
            Some(("Exponent", format!("{:.2}", found.path_loss_exponent))),
            found.two_slopes.map(|fit| {
                ("Two slopes", format!("{:.1}, {:.1} at {:.0} m", fit.exponents[0], fit.exponents[1], fit.break_m))
            }),
            Some(("Shadowing", format!("{:.1} dB", found.shadowing_db))),
            found.shadowing_range_m.map(|m| ("Its range", format!("{m:.1} m"))),
            Some(("Nakagami m", format!("{:.2}", found.nakagami_m))),
            Some(("RMS delay spread", format!("{:.1} ns", found.rms_delay_ns))),
            found.time_constant_ns.map(|ns| ("Time constant", format!("{ns:.1} ns"))),
            Some(("Coherence bandwidth", format!("{:.1} MHz", found.coherence_bandwidth_mhz))),
        ];
        figures(ui, "statistics", rows.into_iter().flatten());
        warnings(ui, &area.warnings, 3);
        warnings(ui, &result.remarks, 3);
        heading(ui, "Random channels like these");
        ui.horizontal(|ui| {
            let kinds = [
                (Generator::DelayLine, "Delay line…", "Draws of a tapped delay line"),
                (Generator::Shadowing, "Shadowing…", "A field of correlated shadowing"),
            ];
            for (generator, label, tip) in kinds {
                if ui.button(label).on_hover_text(format!("{tip}, as CSV or NPY")).clicked() {
                    exports::random_channels(area.clone(), generator, cx);
                }
            }
        });
    }
}
