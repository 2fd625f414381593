//! Medium access on the textbook layouts, or among a plan's transmitters.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::building::BuildingSetup;
use super::experiment::{Capacity, Curve, Method, PointStatistics, simulate};
use super::layout::Layout;
use super::presets::{self, LoadRange, Preset};
use crate::plan::settings::mac::MacSettings;
use crate::progress::{CostEstimate, Progress};
use crate::simulator::Simulator;
use crate::solve::{Warning, memory};
use crate::study::{Request, Selection, StudyError};

/// How often the curves are shown as they fill.
const PARTIAL_EVERY: Duration = Duration::from_millis(400);

#[derive(Clone, Copy, PartialEq)]
pub struct NetworkSpec {
    /// Takes the place of the plan's settings.
    pub preset: Option<Preset>,
    /// Without it, both methods where both are possible.
    pub method: Option<Method>,
    pub span: LoadRange,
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
pub struct CurveCapacity {
    pub case: String,
    pub method: Method,
    pub target_loss: f64,
    #[serde(flatten)]
    pub capacity: Capacity,
    /// In all cells together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calls: Option<f64>,
}

/// `on_partial` is shown the analysis at once, even if the simulation is over the time budget, and then the
/// simulated curves as they fill.
pub fn run(
    simulator: &Simulator,
    selection: Selection,
    spec: NetworkSpec,
    progress: &Progress,
    on_partial: Option<&dyn Fn(Network)>,
) -> Result<Network, StudyError> {
    let settings = &simulator.plan().settings.mac;
    let (kind, cases) = match spec.preset {
        Some(preset) => (preset.layout(), preset.cases(settings)?),
        None => (settings.layout, presets::cases(settings, spec.method, spec.span)?),
    };
    for case in cases.iter().filter(|case| case.method == Method::Analysis) {
        case.model.check_analysis()?;
    }
    let (layout, building) = match Layout::textbook(kind) {
        Some(layout) => (layout, None),
        None => {
            let building = BuildingSetup::new(simulator, selection)?;
            (building.layout_without_gains(), Some(building))
        }
    };

    let threads = rayon::current_num_threads();
    let max_terminals = cases.iter().flat_map(|case| &case.loads).max().map_or(0.0, |&load| f64::from(load));
    memory::require(8.0 * threads as f64 * max_terminals * (layout.cells() as f64).powi(2), |_| {
        (format!("{max_terminals} terminals in each of {} cells", layout.cells()), "use fewer terminals".into())
    })?;
    let solving = building.as_ref().map(BuildingSetup::estimate).transpose()?.unwrap_or_default();
    let simulating = CostEstimate::from(cases.iter().map(|case| case.seconds(&layout)).sum::<f64>() / threads as f64);

    let mut curves = cases.into_iter().map(|case| Curve::begin(case, &layout)).collect::<Result<Vec<_>, _>>()?;
    let request = Request::of(simulator, selection);
    let mut network = Network { request, preset: spec.preset, layout, curves: Vec::new(), warnings: Vec::new() };
    if let Some(on_partial) = on_partial {
        on_partial(Network { curves: curves.clone(), ..network.clone() });
    }
    progress.set_estimate(solving + simulating)?;
    let parts = progress.split(&[solving.seconds, simulating.seconds]);

    if let Some(building) = building {
        (network.layout, network.warnings) = building.solve(&parts[0])?;
    }
    let mut shown = Instant::now();
    simulate(&mut curves, &network.layout, threads, &parts[1], &mut |curves| {
        if let Some(on_partial) = on_partial
            && shown.elapsed() > PARTIAL_EVERY
        {
            on_partial(Network { curves: curves.into(), ..network.clone() });
            shown = Instant::now();
        }
    })?;
    Ok(Network { curves, ..network })
}

impl Network {
    /// The settings that were used, which are a preset's if there is one.
    pub fn settings(&self) -> &MacSettings {
        self.curves.first().map_or(&self.request.plan.settings.mac, |curve| &curve.case.model.settings)
    }

    pub fn figures(&self) -> Vec<PointStatistics> {
        self.curves.iter().flat_map(Curve::figures).collect()
    }

    pub fn capacities(&self) -> Vec<CurveCapacity> {
        let mut capacities = Vec::new();
        for curve in &self.curves {
            let Some(capacity) = curve.capacity() else { continue };
            let calls = match (capacity, &self.layout) {
                (Capacity::Terminals(each), Layout::Building(_)) => Some((each * self.layout.cells() as f64).floor()),
                _ => None,
            };
            let case = &curve.case;
            capacities.push(CurveCapacity {
                case: case.name.clone(),
                method: case.method,
                target_loss: case.model.target_loss,
                capacity,
                calls,
            });
        }
        capacities
    }
}
