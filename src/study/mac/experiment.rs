//! Loss against load: many runs of many cases in parallel, and their statistics.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::analysis::{self, Equilibrium, GilbertElliott, Solution};
use super::engine::{self, RunResult};
use super::layout::{Layout, TerminalSite};
use super::model::{MacError, Model, Terms};
use super::statistics::{Histograms, PacketCounts};
use crate::plan::settings::mac::{CellLayout, Fading, MAX_TERMINALS, Protocol};
use crate::progress::{Cancelled, Progress};

/// Runs are kept whole, for the loss of each terminal, until they hold about this many terminals.
const MAX_KEPT_TERMINALS: usize = 1500;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    Analysis,
    Simulation,
}

/// One curve of loss against load.
#[derive(Debug, Clone, PartialEq)]
pub struct Case {
    pub name: String,
    pub model: Model,
    pub method: Method,
    /// Terminals per cell, ascending.
    pub loads: Vec<u32>,
}

/// The finished runs at one load.
#[derive(Clone, Default)]
pub struct RunSet {
    /// Indexed by the run's number; `None` until that run has finished.
    packets: Vec<Option<PacketCounts>>,
    pub histograms: Histograms,
    /// The lowest-numbered runs in full, sorted by number.
    kept: Vec<(u32, RunResult)>,
}

#[derive(Clone)]
pub enum Point {
    Analysed(Solution),
    Simulated(RunSet),
}

#[derive(Clone)]
pub struct Curve {
    pub case: Case,
    /// One for each load.
    pub points: Vec<Point>,
}

/// The statistics of one point of a curve, as they are serialised.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct PointStatistics {
    pub case: String,
    pub protocol: Protocol,
    pub method: Method,
    pub terminals: u32,
    pub occupancy: f64,
    pub loss_probability: f64,
    /// The 95 % confidence interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loss_interval: Option<[f64; 2]>,
    pub drop_probability: f64,
    pub interference_probability: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_access_delay_ms: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub runs: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub packets: Option<PacketCounts>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub equilibria: Vec<Equilibrium>,
    #[serde(flatten)]
    pub link: Option<GilbertElliott>,
    pub terms: Terms,
}

/// The terminals per cell at which the loss reaches its target.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Capacity {
    Terminals(f64),
    /// Even the lightest load tried loses too much.
    Below(u32),
    /// Even the heaviest load tried meets the target.
    Above(u32),
}

impl Case {
    /// Loads up to a little past what such a layout carries: every one for an analysis, a few for a simulation.
    pub fn default_loads(model: &Model, method: Method) -> Vec<u32> {
        let (from, to) = match (model.settings.layout, model.settings.cluster) {
            (CellLayout::Single, _) => (0.4, 1.0),
            (CellLayout::Hexagons, 1) => (0.085, 0.425),
            (CellLayout::Hexagons, _) => (0.085, 0.85),
            (CellLayout::Building, _) => (0.04, 0.94),
        };
        let full = 1.0 / model.occupancy(1.0);
        let [from, to] = [from, to].map(|share: f64| (share * full).round().clamp(1.0, MAX_TERMINALS.into()) as u32);
        let step = if method == Method::Analysis { 1 } else { (to - from).div_ceil(8).max(1) };
        (from..=to).step_by(step as usize).collect()
    }

    pub fn runs(&self, layout: &Layout) -> u32 {
        // The budget of cells × runs. On hexagons only the central cells are counted, so they need more.
        let cell_runs = if matches!(layout, Layout::Hexagons) { 740 } else { 24 };
        self.model.settings.runs.unwrap_or((cell_runs / layout.simulated_cells(&self.model) as u32).clamp(6, 100))
    }

    /// A rough estimate of the simulation's time on one core.
    pub fn seconds(&self, layout: &Layout) -> f64 {
        let model = &self.model;
        let cells = layout.simulated_cells(&self.model) as f64;
        let slot_ns = |&load: &u32| {
            let bursts = cells * model.occupancy(load.into()).min(1.5);
            let interferers = bursts * if model.protocol.is_cdma() { model.frame_slots as f64 } else { 1.0 };
            let fades = if model.fading == Fading::Rayleigh { f64::from(model.settings.diversity) } else { 0.0 };
            30.0 + 12.0 * cells + bursts * (45.0 + 0.2 * cells + 2.0 * interferers * fades)
        };
        let runs = if self.method == Method::Simulation { self.runs(layout) } else { 0 };
        1e-9 * f64::from(runs) * f64::from(model.settings.slots) * self.loads.iter().map(slot_ns).sum::<f64>()
    }
}

impl RunSet {
    fn add(&mut self, number: u32, run: RunResult, max_kept: usize) {
        self.packets[number as usize] = Some(run.packets);
        self.histograms.merge(&run.histograms);
        if (number as usize) < max_kept {
            self.kept.insert(self.kept.partition_point(|(other, _)| *other < number), (number, run));
        }
    }

    pub fn first(&self) -> Option<&RunResult> {
        self.kept.first().filter(|(number, _)| *number == 0).map(|(_, run)| run)
    }

    /// Each terminal that had packets, with its loss probability.
    pub fn terminal_losses(&self) -> impl Iterator<Item = (TerminalSite, f64)> {
        let terminals = self.kept.iter().flat_map(|(_, run)| &run.terminals);
        terminals
            .filter(|(_, packets)| packets.settled() > 0)
            .map(|(site, packets)| (*site, packets.share(packets.failed())))
    }

    /// The 95 % confidence interval of the loss. Runs are independent but differ in their numbers of packets, so this
    /// is the interval of a ratio estimator.
    fn interval(&self, total: PacketCounts) -> Option<[f64; 2]> {
        let loss = total.share(total.failed());
        let count = self.packets.iter().flatten().count() as f64;
        let excess = |run: &PacketCounts| (run.failed() as f64 - loss * run.settled() as f64).powi(2);
        let sum_of_squares: f64 = self.packets.iter().flatten().map(excess).sum();
        let quantile = StudentsT::new(0.0, 1.0, count - 1.0).ok()?.inverse_cdf(0.975);
        let half = quantile * (sum_of_squares * count / (count - 1.0)).sqrt() / total.settled() as f64;
        Some([(loss - half).max(0.0), (loss + half).min(1.0)])
    }
}

impl Curve {
    /// The analysis solved, or the simulation before its first run.
    pub fn begin(case: Case, layout: &Layout) -> Result<Self, MacError> {
        let points = match case.method {
            Method::Analysis => analysis::solve(&case.model, &case.loads)?.into_iter().map(Point::Analysed).collect(),
            Method::Simulation => {
                let runs = RunSet { packets: vec![None; case.runs(layout) as usize], ..RunSet::default() };
                vec![Point::Simulated(runs); case.loads.len()]
            }
        };
        Ok(Self { case, points })
    }

    /// The runs at the load `mac.terminals`.
    pub fn detail(&self) -> Option<&RunSet> {
        match &self.points[self.case.loads.iter().position(|&load| load == self.case.model.settings.terminals)?] {
            Point::Simulated(runs) => Some(runs),
            Point::Analysed(_) => None,
        }
    }

    /// The statistics of each point, leaving out simulated points that have no packets yet.
    pub fn figures(&self) -> Vec<PointStatistics> {
        let Case { name, model, method, loads } = &self.case;
        let point_figures = |(&terminals, point): (&u32, &Point)| {
            let basic = |dropped: f64, lost: f64| PointStatistics {
                case: name.clone(),
                protocol: model.protocol,
                method: *method,
                terminals,
                occupancy: model.occupancy(terminals.into()),
                loss_probability: dropped + lost,
                loss_interval: None,
                drop_probability: dropped,
                interference_probability: lost,
                mean_access_delay_ms: None,
                runs: None,
                packets: None,
                equilibria: Vec::new(),
                link: None,
                terms: model.terms(),
            };
            match point {
                Point::Analysed(Solution { dropped, lost, equilibria, link }) => {
                    Some(PointStatistics { equilibria: equilibria.clone(), link: *link, ..basic(*dropped, *lost) })
                }
                Point::Simulated(runs) => {
                    let mut total = PacketCounts::default();
                    for &packets in runs.packets.iter().flatten() {
                        total += packets;
                    }
                    (total.settled() > 0).then(|| PointStatistics {
                        loss_interval: runs.interval(total),
                        mean_access_delay_ms: runs.histograms.access_delay.mean().map(|slots| slots * model.slot_ms()),
                        runs: Some(runs.packets.iter().flatten().count()),
                        packets: Some(total),
                        ..basic(total.share(total.dropped), total.share(total.lost))
                    })
                }
            }
        };
        loads.iter().zip(&self.points).filter_map(point_figures).collect()
    }

    /// Where the curve last rises through the target. Between two loads, the loss is taken to grow exponentially.
    pub fn capacity(&self) -> Option<Capacity> {
        let figures = self.figures();
        let target = self.case.model.target_loss;
        let [first, .., last] = &figures[..] else { return None };
        Some(match figures.iter().rposition(|point| point.loss_probability <= target) {
            None => Capacity::Below(first.terminals),
            Some(index) if index + 1 == figures.len() => Capacity::Above(last.terminals),
            Some(index) => {
                let good = &figures[index];
                let bad = &figures[index + 1];
                let start = good.loss_probability.max(1e-3 * target);
                let share = (target / start).ln() / (bad.loss_probability / start).ln();
                Capacity::Terminals(f64::from(good.terminals) + share * f64::from(bad.terminals - good.terminals))
            }
        })
    }
}

/// Simulates the curves, run 0 of every point before run 1 of any, and calls `on_partial` after each run.
///
/// Counts are whole numbers and runs are filed by number, so the order in which they end changes nothing.
pub fn simulate(
    curves: &mut [Curve],
    layout: &Layout,
    threads: usize,
    progress: &Progress,
    on_partial: &mut dyn FnMut(&[Curve]),
) -> Result<(), Cancelled> {
    let cases: Vec<Case> = curves.iter().map(|curve| curve.case.clone()).collect();
    let mut tasks = Vec::new();
    for (index, case) in cases.iter().enumerate().filter(|(_, case)| case.method == Method::Simulation) {
        for run in 0..case.runs(layout) {
            for at in 0..case.loads.len() {
                tasks.push((run, at, index));
            }
        }
    }
    tasks.sort_unstable();
    let next = AtomicUsize::new(0);
    let (sender, finished) = crossbeam_channel::bounded(threads);
    // Threads of their own, since a run would hold one of rayon's for a second while a map waits.
    std::thread::scope(|scope| {
        for sender in vec![sender; threads] {
            let tasks = &tasks;
            let cases = &cases;
            let next = &next;
            scope.spawn(move || {
                while let Some(&(number, at, index)) = tasks.get(next.fetch_add(1, Relaxed)) {
                    let case = &cases[index];
                    let Ok(run) = engine::run(&case.model, layout, case.loads[at], number, progress) else { break };
                    if sender.send((number, at, index, run)).is_err() {
                        break;
                    }
                }
            });
        }
        for (done, (number, at, index, run)) in finished.into_iter().enumerate() {
            let load = cases[index].loads[at];
            let settings = &cases[index].model.settings;
            let kept = MAX_KEPT_TERMINALS.div_ceil(load as usize * layout.cells());
            if let Point::Simulated(runs) = &mut curves[index].points[at] {
                runs.add(number, run, if load == settings.terminals { kept } else { 0 });
            }
            progress.report((done + 1) as f64 / tasks.len() as f64)?;
            on_partial(curves);
        }
        progress.check()
    })
}
