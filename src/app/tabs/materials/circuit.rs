//! Kondylis's two microstrip circuits, in both storages of 3-D FDTD.

use std::sync::Arc;

use egui::Ui;

use crate::app::async_result::AsyncResult;
use crate::app::chart;
use crate::app::view_context::ViewContext;
use crate::app::widgets::{choice, figures, heading, note, warnings};
use crate::app::workers::{Job, Pool};
use crate::figure::chart::Chart;
use crate::figure::charts;
use crate::figure::scale::with_minus;
use crate::formats::output::record;
use crate::plan::settings::{Device, Storage};
use crate::progress::Progress;
use crate::simulator::Cache;
use crate::solve::circuit::Circuit;
use crate::study::circuit::{self, CircuitStudy};

#[derive(Clone, PartialEq)]
struct CircuitJob(Circuit, Device);

impl Job for CircuitJob {
    type Output = (CircuitStudy, Arc<Chart>);

    fn label(&self) -> Option<&'static str> {
        Some("Solving the circuit")
    }

    fn run(self, _: &Cache, progress: &Progress, _: &dyn Fn(Self::Output)) -> anyhow::Result<Self::Output> {
        let study = circuit::run(self.0, &[Storage::Full, Storage::Reduced], self.1, progress)?;
        let chart = charts::circuit::chart(&study).into();
        Ok((study, chart))
    }
}

#[derive(Default)]
pub struct CircuitPage {
    circuit: Circuit,
    study: AsyncResult<CircuitJob>,
}

impl CircuitPage {
    pub fn update(&mut self, cx: &ViewContext, pool: &mut Pool) {
        self.study.follow(CircuitJob(self.circuit, cx.plan.settings.compute.device), pool);
    }

    pub fn plot(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        cx.hint = "Drag with the right button to zoom in.";
        if self.study.prompt(ui, "Solve") {
            return;
        }
        match self.study.fresh() {
            Some(found) => drop(chart::titled(ui, &found.1, || record::circuit(&found.0), cx)),
            None => drop(ui.weak("Solving…")),
        }
    }

    pub fn inspector(&mut self, ui: &mut Ui) {
        heading(ui, "Microstrip circuits");
        choice(ui, "Circuit", "One of the two in Kondylis's section 4.5", &mut self.circuit);
        note(
            ui,
            "A check of 3-D FDTD against measurements, once with all six field components stored and once with four.",
        );
        let Some(found) = self.study.fresh() else { return };
        heading(ui, "Resonances");
        let dips = found.0.results[0].figures.resonances.iter();
        figures(
            ui,
            "resonances",
            dips.map(|dip| (format!("{:.3} GHz", dip.ghz), with_minus(&format!("{:.1} dB", dip.db)))),
        );
        warnings(ui, &found.0.warnings, 3);
    }
}
