//! The Sweep page: mean loss and delay spread as one value varies.

use std::path::Path;

use egui::{Button, Ui};

use crate::app::chart;
use crate::app::tabs::async_result::{AsyncResult, State};
use crate::app::view_context::ViewContext;
use crate::app::widgets::{note, pick, text, warning};
use crate::jobs::pool::{Event, Lane, Pool};
use crate::jobs::sweep::variable::{Property, Variable, Variation};
use crate::jobs::sweep::{Plot, Region, Sweep, SweepJob, Work};
use crate::jobs::{Job, Outcome, Request, record};
use crate::plan::settings::overrides;

pub struct SweepPage {
    /// Its question is how often the button has been pressed.
    pub watch: AsyncResult<u32, Sweep>,
    presses: u32,
    variable: Variable,
    values: String,
    pub region: Region,
}

impl Default for SweepPage {
    fn default() -> Self {
        Self {
            watch: AsyncResult::default(),
            presses: 0,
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

impl SweepPage {
    fn variation(&self) -> Result<Variation, &'static str> {
        format!("{}={}", self.variable, self.values)
            .parse::<Variation>()
            .map_err(|_| "write the values as A,B,C or as FROM:TO:COUNT")
    }

    pub fn follow(&mut self, request: Request, folder: &Path, pool: &mut Pool) {
        let Some(variation) = self.variation().ok().filter(|_| self.presses > 0) else { return };
        let job = SweepJob {
            request,
            variations: vec![variation],
            region: self.region,
            folder: folder.into(),
            work: Work::Rest,
        };
        self.watch.follow(self.presses, Lane::Sweep, pool, |_| Job::Sweep(job));
    }

    pub fn on_event(&mut self, event: Event) {
        self.watch.on_event(event, |outcome| if let Outcome::Swept(sweep) = outcome { Some(sweep) } else { None });
    }

    pub fn plots(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        let is_held = self.watch.prompt(ui, "Resume");
        let Some(sweep) = self.watch.result.clone() else {
            let advice = if self.watch.state == State::Working {
                "Solving the first case…"
            } else {
                "Choose what to vary and press Run."
            };
            return drop((!is_held).then(|| ui.weak(advice)));
        };
        if self.watch.is_stale || sweep.job.request.plan != cx.plan {
            note(ui, "Out of date: the plan or the sweep has changed since this was run.");
            ui.multiply_opacity(0.5);
        }
        ui.columns_const(|columns: &mut [Ui; 2]| {
            for (ui, plot) in columns.iter_mut().zip([Plot::Loss, Plot::DelaySpread]) {
                ui.push_id(plot as u8, |ui| chart::titled(ui, &sweep.chart(plot).into(), || sweep.record(), cx));
            }
        });
    }

    pub fn settings(&mut self, ui: &mut Ui, request: &Request, cx: &ViewContext) {
        let (before, sections) = (self.variable.clone(), [record::word(request.solver), "coverage.height_m".into()]);
        // Listing them walks the whole plan, so that waits until the list is opened.
        let options = std::iter::once(()).flat_map(|()| {
            let names =
                overrides::list(&cx.plan.settings).into_iter().filter_map(|it| Some(it.split_once('=')?.0.to_owned()));
            Variable::all_of(&cx.plan)
                .into_iter()
                .chain(names.filter(|name| sections.iter().any(|it| name.starts_with(it))).map(Variable::Setting))
        });
        pick(
            ui,
            "Vary",
            "The frequency, a material's value, a thickness or a setting",
            &mut self.variable,
            options,
            ToString::to_string,
        );
        if self.variable != before {
            self.values = default_values(&self.variable);
        }
        text(ui, "Values", "A,B,C or FROM:TO:COUNT", &mut self.values);
        let regions = [Region::Area, Region::Route].into_iter().take(if cx.plan.settings.channel.route.len() > 1 {
            2
        } else {
            1
        });
        pick(ui, "Mean over", "A route is drawn on the Link page", &mut self.region, regions, |it| {
            ["The area", "The route"][*it as usize].into()
        });
        match self.variation().map(|variation| variation.values.len()) {
            Ok(count) => {
                self.presses += u32::from(
                    ui.add(Button::new("Run").selected(true)).on_hover_text(format!("Solve {count} cases")).clicked(),
                )
            }
            Err(fault) => warning(ui, &fault),
        }
        note(ui, "Each case is kept as it ends, so a sweep that was stopped goes on where it was.");
        self.watch.result.iter().flat_map(|sweep| &sweep.warnings).take(3).for_each(|doubt| warning(ui, doubt));
    }
}
