//! The Fit page: Zhang's simplified ray model, fitted to the full one.

use std::sync::Arc;

use egui::Ui;

use crate::app::async_result::AsyncResult;
use crate::app::chart;
use crate::app::tabs::study_input::StudyInput;
use crate::app::view_context::ViewContext;
use crate::app::widgets::{figures, heading, note, warnings};
use crate::app::workers::{Job, Pool};
use crate::figure::chart::Chart;
use crate::figure::charts;
use crate::formats::output::record;
use crate::plan::settings::RayModel;
use crate::progress::Progress;
use crate::simulator::Cache;
use crate::study::simplified::{self, ModelErrors, SimplifiedFit};

#[derive(Clone, PartialEq)]
struct FitJob(StudyInput);

impl Job for FitJob {
    type Output = (SimplifiedFit, Arc<Chart>);

    fn label(&self) -> Option<&'static str> {
        Some("Fitting")
    }

    fn run(self, cache: &Cache, progress: &Progress, _: &dyn Fn(Self::Output)) -> anyhow::Result<Self::Output> {
        let fit = simplified::run(&self.0.simulator(cache), self.0.selection, progress)?;
        let chart = charts::simplified::chart(&fit).into();
        Ok((fit, chart))
    }
}

#[derive(Default)]
pub struct FitPage {
    fit: AsyncResult<FitJob>,
}

impl FitPage {
    pub fn update(&mut self, input: StudyInput, pool: &mut Pool) {
        self.fit.follow(FitJob(input), pool);
    }

    pub fn plot(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        if self.fit.prompt(ui, "Fit") {
            return;
        }
        let Some(found) = self.fit.result.clone() else { return drop(ui.weak("Fitting…")) };
        self.fit.dim_if_stale(ui);
        chart::titled(ui, &found.1, || record::simplified(&found.0), cx);
    }

    pub fn inspector(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        heading(ui, "Zhang's simplified model");
        note(ui, "Single reflections stand in for all others, with a weight that is fitted to the full ray model.");
        let Some(found) = self.fit.fresh() else { return };
        let fitted = &found.0.figures;
        let close = |errors: ModelErrors| format!("{:.0} % within 4 dB", 100.0 * errors.share_within_4_db);
        let rows = [
            ("Weight x", format!("{} per m", fitted.weight_per_m)),
            ("Points", close(fitted.simplified)),
            ("RMS error", format!("{:.1} dB", fitted.simplified.rms_db)),
            ("Points not reached", fitted.simplified.unreached.to_string()),
            ("Direct ray alone", close(fitted.direct)),
        ];
        figures(ui, "simplified", rows);
        warnings(ui, &found.0.warnings, 3);
        if ui.button("Use this model").on_hover_text("Have the ray tracer use it, with this weight").clicked() {
            cx.edit_settings(|settings| {
                settings.rays.model = RayModel::Simplified;
                settings.rays.simplified_per_m = fitted.weight_per_m;
            });
        }
    }
}
