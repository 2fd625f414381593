//! Many runs of many cases, spread over the cores, and what they come to.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::analysis::{self, Equilibrium, Link, Solution};
use super::engine::{self, Run};
use super::layout::{Layout, TerminalSite};
use super::model::{MacError, Model};
use super::tally::{Packets, Spreads};
use crate::plan::settings::mac::{CellLayout, Fading, MAX_TERMINALS, Protocol};
use crate::progress::{Cancelled, Progress};

/// Loss by terminal is kept for about this many.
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
    /// Terminals a cell, ascending.
    pub loads: Vec<u32>,
}

/// The runs at one load that have ended.
#[derive(Clone, Default)]
pub struct Runs {
    /// By the run's number.
    packets: Vec<Option<Packets>>,
    pub spreads: Spreads,
    /// The earliest runs whole, by number.
    kept: Vec<(u32, Run)>,
}

#[derive(Clone)]
pub enum Point {
    Analysed(Solution),
    Simulated(Runs),
}

#[derive(Clone)]
pub struct Curve {
    pub case: Case,
    /// One for each load.
    pub points: Vec<Point>,
}

/// A point as scripts read it.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Figures {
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
    pub packets: Option<Packets>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub equilibria: Vec<Equilibrium>,
    #[serde(flatten)]
    pub link: Option<Link>,
}

/// The terminals a cell at which the loss reaches its target.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Capacity {
    Terminals(f64),
    /// Even the lightest load tried loses too much.
    Below(u32),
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
        // In a building every cell counts, so a run tells more.
        let cell_runs = if matches!(layout, Layout::Hexagons) { 740 } else { 24 };
        self.model.settings.runs.unwrap_or((cell_runs / layout.simulated_cells(&self.model) as u32).clamp(6, 100))
    }

    /// Roughly, on one core.
    pub fn seconds(&self, layout: &Layout) -> f64 {
        let (model, cells) = (&self.model, layout.simulated_cells(&self.model) as f64);
        let slot_ns = |&load: &u32| {
            let bursts = cells * model.occupancy(load.into()).min(1.5);
            let rivals = bursts * if model.protocol.is_cdma() { model.frame_slots as f64 } else { 1.0 };
            let fades = if model.fading == Fading::Rayleigh { f64::from(model.settings.diversity) } else { 0.0 };
            30.0 + 12.0 * cells + bursts * (45.0 + 0.2 * cells + 2.0 * rivals * fades)
        };
        let runs = if self.method == Method::Simulation { self.runs(layout) } else { 0 };
        1e-9 * f64::from(runs) * f64::from(model.settings.slots) * self.loads.iter().map(slot_ns).sum::<f64>()
    }
}

impl Runs {
    fn add(&mut self, number: u32, run: Run, max_kept: usize) {
        self.packets[number as usize] = Some(run.packets);
        self.spreads.merge(&run.spreads);
        if (number as usize) < max_kept {
            self.kept.insert(self.kept.partition_point(|(other, _)| *other < number), (number, run));
        }
    }

    pub fn first(&self) -> Option<&Run> {
        self.kept.first().filter(|(number, _)| *number == 0).map(|(_, run)| run)
    }

    /// Terminals that said something, each with its loss.
    pub fn terminal_losses(&self) -> impl Iterator<Item = (TerminalSite, f64)> {
        let terminals = self.kept.iter().flat_map(|(_, run)| &run.terminals);
        terminals.filter(|(_, it)| it.settled() > 0).map(|(spot, it)| (*spot, it.share(it.failed())))
    }

    /// Runs are independent, but their numbers of packets differ, so this is the interval of a ratio estimate.
    fn interval(&self, total: Packets) -> Option<[f64; 2]> {
        let (loss, count) = (total.share(total.failed()), self.packets.iter().flatten().count() as f64);
        let excess = |run: &Packets| (run.failed() as f64 - loss * run.settled() as f64).powi(2);
        let scatter: f64 = self.packets.iter().flatten().map(excess).sum();
        let quantile = StudentsT::new(0.0, 1.0, count - 1.0).ok()?.inverse_cdf(0.975);
        let half = quantile * (scatter * count / (count - 1.0)).sqrt() / total.settled() as f64;
        Some([(loss - half).max(0.0), (loss + half).min(1.0)])
    }
}

impl Curve {
    /// The analysis solved, or the simulation before its first run.
    pub fn begin(case: Case, layout: &Layout) -> Result<Self, MacError> {
        let points = match case.method {
            Method::Analysis => analysis::solve(&case.model, &case.loads)?.into_iter().map(Point::Analysed).collect(),
            Method::Simulation => {
                let runs = Runs { packets: vec![None; case.runs(layout) as usize], ..Runs::default() };
                vec![Point::Simulated(runs); case.loads.len()]
            }
        };
        Ok(Self { case, points })
    }

    /// The runs at the load that the settings single out.
    pub fn detail(&self) -> Option<&Runs> {
        match &self.points[self.case.loads.iter().position(|&load| load == self.case.model.settings.terminals)?] {
            Point::Simulated(runs) => Some(runs),
            Point::Analysed(_) => None,
        }
    }

    /// Of the points that have anything to tell.
    pub fn figures(&self) -> Vec<Figures> {
        let Case { name, model, method, loads } = &self.case;
        let of = |(&terminals, point): (&u32, &Point)| {
            let plain = |dropped: f64, lost: f64| Figures {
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
            };
            match point {
                Point::Analysed(Solution { dropped, lost, equilibria, link }) => {
                    Some(Figures { equilibria: equilibria.clone(), link: *link, ..plain(*dropped, *lost) })
                }
                Point::Simulated(runs) => {
                    let mut total = Packets::default();
                    runs.packets.iter().flatten().for_each(|&packets| total += packets);
                    (total.settled() > 0).then(|| Figures {
                        loss_interval: runs.interval(total),
                        mean_access_delay_ms: runs.spreads.access_delay.mean().map(|slots| slots * model.slot_ms()),
                        runs: Some(runs.packets.iter().flatten().count()),
                        packets: Some(total),
                        ..plain(total.share(total.dropped), total.share(total.lost))
                    })
                }
            }
        };
        loads.iter().zip(&self.points).filter_map(of).collect()
    }

    /// Where the curve last rises through the target. Between two loads, the loss is taken to grow exponentially.
    pub fn capacity(&self) -> Option<Capacity> {
        let (figures, target) = (self.figures(), self.case.model.target_loss);
        let [first, .., last] = &figures[..] else { return None };
        Some(match figures.iter().rposition(|point| point.loss_probability <= target) {
            None => Capacity::Below(first.terminals),
            Some(index) if index + 1 == figures.len() => Capacity::Above(last.terminals),
            Some(index) => {
                let (good, bad) = (&figures[index], &figures[index + 1]);
                let start = good.loss_probability.max(1e-3 * target);
                let share = (target / start).ln() / (bad.loss_probability / start).ln();
                Capacity::Terminals(f64::from(good.terminals) + share * f64::from(bad.terminals - good.terminals))
            }
        })
    }
}

/// Does the curves' runs, one for every point before the next for any, and shows `stage` the state after each.
///
/// Counts are whole numbers and runs are filed by number, so the order in which they end changes nothing.
pub fn simulate(
    curves: &mut [Curve],
    layout: &Layout,
    threads: usize,
    progress: &Progress,
    stage: &mut dyn FnMut(&[Curve]),
) -> Result<(), Cancelled> {
    let (cases, mut tasks): (Vec<Case>, _) = (curves.iter().map(|curve| curve.case.clone()).collect(), Vec::new());
    for (index, case) in cases.iter().enumerate().filter(|(_, case)| case.method == Method::Simulation) {
        tasks.extend((0..case.runs(layout)).flat_map(|run| (0..case.loads.len()).map(move |at| (run, at, index))));
    }
    tasks.sort_unstable();
    let (next, (sender, ended)) = (AtomicUsize::new(0), crossbeam_channel::bounded(threads));
    // Threads of their own, since a run would hold one of rayon's for a second while a map waits.
    std::thread::scope(|scope| {
        for sender in vec![sender; threads] {
            let (tasks, cases, next) = (&tasks, &cases, &next);
            scope.spawn(move || {
                while let Some(&(number, at, index)) = tasks.get(next.fetch_add(1, Relaxed))
                    && let Ok(run) = engine::run(&cases[index].model, layout, cases[index].loads[at], number, progress)
                    && sender.send((number, at, index, run)).is_ok()
                {}
            });
        }
        for (done, (number, at, index, run)) in ended.into_iter().enumerate() {
            let (load, settings) = (cases[index].loads[at], &cases[index].model.settings);
            let kept = MAX_KEPT_TERMINALS.div_ceil(load as usize * layout.cells());
            if let Point::Simulated(runs) = &mut curves[index].points[at] {
                runs.add(number, run, if load == settings.terminals { kept } else { 0 });
            }
            progress.report((done + 1) as f64 / tasks.len() as f64)?;
            stage(curves);
        }
        progress.check()
    })
}
