//! Medium access on the textbook layouts, or among a plan's transmitters.

mod building;
mod charts;

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;

pub use self::charts::Plot;
use super::{Cache, JobError, Outcome, Request, record};
use crate::plan::settings::mac::MacSettings;
use crate::progress::Progress;
use crate::solve::{Warning, memory};
use crate::study::mac::experiment::{Capacity, Curve, Figures, Method, simulate};
use crate::study::mac::layout::Layout;
use crate::study::mac::presets::{self, Preset, Span};

const STAGE_EVERY: Duration = Duration::from_millis(400);

#[derive(Clone)]
pub struct NetworkJob {
    pub request: Request,
    /// Takes the place of the plan's settings.
    pub preset: Option<Preset>,
    /// Without it, both where both are possible.
    pub method: Option<Method>,
    pub span: Span,
    /// For someone who is watching: show the curves as they fill, and do not start what takes longer than this.
    pub time_budget_s: Option<f64>,
}

#[derive(Clone)]
pub struct Network {
    pub request: Request,
    pub preset: Option<Preset>,
    pub layout: Layout,
    pub curves: Vec<Curve>,
    pub warnings: Vec<Warning>,
}

/// A curve's capacity as scripts read it.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Carried {
    pub case: String,
    pub method: Method,
    pub target_loss: f64,
    #[serde(flatten)]
    pub capacity: Capacity,
    /// In all cells together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calls: Option<f64>,
}

impl NetworkJob {
    pub(super) fn run(
        &self,
        cache: &Cache,
        progress: &Progress,
        interim: &dyn Fn(Outcome),
    ) -> Result<Outcome, JobError> {
        let settings = &self.request.plan.settings.mac;
        let (kind, cases) = match self.preset {
            Some(preset) => (preset.layout(), preset.cases(settings)?),
            None => (settings.layout, presets::cases(settings, self.method, self.span)?),
        };
        cases.iter().filter(|case| case.method == Method::Analysis).try_for_each(|case| case.model.check_analysis())?;
        let (layout, warnings, solved) = match Layout::textbook(kind) {
            Some(layout) => (layout, Vec::new(), 0.0),
            None => {
                let survey = building::Survey::new(&self.request, cache)?;
                let seconds = survey.seconds()?;
                if self.time_budget_s.is_some_and(|time_budget_s| seconds > time_budget_s) {
                    return Ok(Outcome::Slow(seconds.into()));
                }
                let (building, warnings) = survey.solve(&progress.part(0.0, 0.2))?;
                (Layout::Building(building.into()), warnings, 0.2)
            }
        };
        let threads = rayon::current_num_threads();
        let max_terminals = cases.iter().flat_map(|case| &case.loads).max().map_or(0.0, |&load| f64::from(load));
        memory::require(8.0 * threads as f64 * max_terminals * (layout.cells() as f64).powi(2), |_| {
            (format!("{max_terminals} terminals in each of {} cells", layout.cells()), "use fewer terminals".into())
        })?;
        let seconds = cases.iter().map(|case| case.seconds(&layout)).sum::<f64>() / threads as f64;
        let mut curves = cases.into_iter().map(|case| Curve::begin(case, &layout)).collect::<Result<Vec<_>, _>>()?;
        let outcome = |curves: &[Curve]| {
            let (request, layout, warnings) = (self.request.clone(), layout.clone(), warnings.clone());
            Outcome::Network(Arc::new(Network {
                request,
                preset: self.preset,
                layout,
                curves: curves.into(),
                warnings,
            }))
        };
        if let Some(time_budget_s) = self.time_budget_s {
            interim(outcome(&curves));
            if seconds > time_budget_s {
                return Ok(Outcome::Slow(seconds.into()));
            }
        }
        let mut shown = Instant::now();
        simulate(&mut curves, &layout, threads, &progress.part(solved, 1.0), &mut |curves| {
            if self.time_budget_s.is_some() && shown.elapsed() > STAGE_EVERY {
                interim(outcome(curves));
                shown = Instant::now();
            }
        })?;
        Ok(outcome(&curves))
    }
}

impl Network {
    pub fn settings(&self) -> &MacSettings {
        self.curves.first().map_or(&self.request.plan.settings.mac, |curve| &curve.case.model.settings)
    }

    pub fn figures(&self) -> Vec<Figures> {
        self.curves.iter().flat_map(Curve::figures).collect()
    }

    pub fn capacities(&self) -> Vec<Carried> {
        let carried = |curve: &Curve| {
            let (case, capacity) = (&curve.case, curve.capacity()?);
            let calls = match (capacity, &self.layout) {
                (Capacity::Terminals(each), Layout::Building(_)) => Some((each * self.layout.cells() as f64).floor()),
                _ => None,
            };
            Some(Carried {
                case: case.name.clone(),
                method: case.method,
                target_loss: case.model.target_loss,
                capacity,
                calls,
            })
        };
        self.curves.iter().filter_map(carried).collect()
    }

    pub fn record(&self) -> String {
        let solvers = matches!(self.layout, Layout::Building(_)).then_some(self.request.solver);
        let figure = self.preset.map(|preset| format!(" --figure {}", record::word(preset))).unwrap_or_default();
        record::of(&self.request.plan.settings, solvers, None, &["mac"]) + &figure
    }
}

impl Carried {
    pub fn format(&self) -> String {
        match (self.capacity, self.calls) {
            (Capacity::Terminals(each), Some(calls)) => format!("{calls} calls, {each:.1} a cell"),
            (Capacity::Terminals(each), None) => format!("{each:.1} a cell"),
            (Capacity::Below(least), _) => format!("under {least} a cell"),
            (Capacity::Above(most), _) => format!("over {most} a cell"),
        }
    }
}
