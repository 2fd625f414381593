//! The Sweep page: mean loss and delay spread as one value varies.

use std::path::PathBuf;

use egui::{Button, Ui};

use crate::app::async_result::AsyncResult;
use crate::app::chart;
use crate::app::tabs::study_input::StudyInput;
use crate::app::view_context::ViewContext;
use crate::app::widgets::{note, pick, text, warning, warnings};
use crate::app::workers::{Job, Pool};
use crate::figure::charts::{self, sweep::Plot};
use crate::formats::output::case_folder::CaseFolder;
use crate::formats::output::record;
use crate::progress::Progress;
use crate::simulator::Cache;
use crate::solve::registry::ConfiguredSolver;
use crate::study::cases::Work;
use crate::study::sweep::variable::{Property, Variable, Variation};
use crate::study::sweep::{self, Region, Sweep, SweepSpec};

#[derive(Clone, PartialEq)]
pub struct SweepJob {
    input: StudyInput,
    spec: SweepSpec,
    /// Where the cases are kept.
    folder: PathBuf,
}

impl Job for SweepJob {
    type Output = Sweep;

    fn label(&self) -> Option<&'static str> {
        Some("Sweeping")
    }

    fn run(
        self,
        cache: &Cache,
        progress: &Progress,
        on_partial: &dyn Fn(Self::Output),
    ) -> anyhow::Result<Self::Output> {
        let simulator = self.input.simulator(cache);
        let store = CaseFolder(self.folder);
        Ok(sweep::run(&simulator, self.input.selection, &self.spec, Work::Rest, &store, progress, Some(on_partial))?)
    }
}

pub struct SweepPage {
    pub study: AsyncResult<SweepJob>,
    /// What was set when Run was last pressed. A sweep does not follow edits.
    started: Option<SweepJob>,
    variable: Variable,
    values: String,
    pub region: Region,
}

impl Default for SweepPage {
    fn default() -> Self {
        Self {
            study: AsyncResult::default(),
            started: None,
            variable: Variable::Frequency,
            values: default_values(&Variable::Frequency),
            region: Region::Area,
        }
    }
}

fn default_values(variable: &Variable) -> String {
    match variable {
        Variable::Frequency => "1000:6000:6",
        Variable::Material(_, Property::EpsR) => "2:10:9",
        Variable::Material(..) => "0:0.1:6",
        Variable::Thickness(..) => "0.05:0.3:6",
        Variable::Setting(_) => "1,2,3",
    }
    .into()
}

/// What can be varied: the plan's own values, the receivers' height and the solver's settings.
fn variables(input: &StudyInput) -> Vec<Variable> {
    let mut variables = Variable::all_of(&input.plan);
    variables.push(Variable::Setting("coverage.height_m".into()));
    let names = ConfiguredSolver::new(input.solver, &input.plan.settings).setting_names();
    variables.extend(names.into_iter().map(Variable::Setting));
    variables
}

impl SweepPage {
    /// The job that Run would start, unless the values cannot be read.
    fn job(&self, input: StudyInput, cx: &ViewContext) -> Option<SweepJob> {
        let variation: Variation = format!("{}={}", self.variable, self.values).parse().ok()?;
        let spec = SweepSpec { variations: vec![variation], region: self.region };
        Some(SweepJob { input, spec, folder: cx.sweep_folder.clone() })
    }

    pub fn update(&mut self, pool: &mut Pool) {
        if let Some(job) = &self.started {
            self.study.follow(job.clone(), pool);
        }
    }

    pub fn plots(&mut self, ui: &mut Ui, input: StudyInput, cx: &mut ViewContext) {
        let is_held = self.study.prompt(ui, "Resume");
        let Some(sweep) = self.study.result.clone() else {
            if self.study.is_working() {
                ui.weak("Solving the first case…");
            } else if !is_held {
                ui.weak("Choose what to vary and press Run.");
            }
            return;
        };
        if self.job(input, cx).as_ref() != Some(&sweep.job) {
            note(ui, "Out of date: the plan or the sweep has changed since this was run.");
            ui.multiply_opacity(0.5);
        }
        ui.columns_const(|columns: &mut [Ui; 2]| {
            for (ui, plot) in columns.iter_mut().zip([Plot::Loss, Plot::DelaySpread]) {
                let chart = charts::sweep::chart(&sweep, plot).into();
                ui.push_id(plot as u8, |ui| chart::titled(ui, &chart, || record::sweep(&sweep), cx));
            }
        });
    }

    pub fn inspector(&mut self, ui: &mut Ui, input: StudyInput, cx: &ViewContext) {
        let before = self.variable.clone();
        // Listing them walks the whole plan, so that waits until the list is opened.
        let options = std::iter::once(&input).flat_map(variables);
        let tip = "The frequency, a material's value, a thickness or a setting";
        pick(ui, "Vary", tip, &mut self.variable, options, ToString::to_string);
        if self.variable != before {
            self.values = default_values(&self.variable);
        }
        text(ui, "Values", "A,B,C or FROM:TO:COUNT", &mut self.values);
        let mut regions = vec![Region::Area];
        if cx.plan.settings.channel.route.len() > 1 {
            regions.push(Region::Route);
        }
        pick(ui, "Mean over", "A route is drawn on the Link page", &mut self.region, regions, |region| match region {
            Region::Area => "The area".into(),
            Region::Route => "The route".into(),
        });
        if let Some(job) = self.job(input, cx) {
            let tip = format!("Solve {} cases", job.spec.variations[0].values.len());
            if ui.add(Button::new("Run").selected(true)).on_hover_text(tip).clicked() {
                self.started = Some(job);
                self.study.permit();
            }
        } else {
            warning(ui, &"write the values as A,B,C or as FROM:TO:COUNT");
        }
        note(ui, "Each case is kept as it ends, so a sweep that was stopped goes on where it was.");
        if let Some(sweep) = &self.study.result {
            warnings(ui, &sweep.warnings, 3);
        }
    }
}
