//! Benchmarks.

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Instant;

use serde::Serialize;

use super::{Selection, StudyError, coverage};
use crate::plan::Plan;
use crate::plan::settings::SolverKind;
use crate::plan::settings::mac::{CellLayout, MacSettings, Protocol};
use crate::progress::Progress;
use crate::simulator::{Cache, Simulator, SimulatorError};
use crate::solve::{bench, memory};
use crate::study::mac::{engine, layout::Layout, model::Model};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Case {
    /// FDTD on 2000 × 2000 cells with three lossy walls
    Fdtd2d,
    /// TLM on the same
    Tlm,
    /// FDTD on 200 × 200 × 200 cells with three lossy walls
    Fdtd3d,
    /// ParFlow on 1000 × 1000 nodes with 300 walls
    Parflow,
    /// The coverage maps of every storey of a plan while its first transmitter is dragged
    Drag,
    /// One run of DPA1, or of mac.protocols: 37 cells of 16 terminals for 300,000 slots, on one core
    Mac,
}

#[derive(Debug, Clone, Serialize)]
pub struct BenchResult {
    #[serde(flatten)]
    timing: Timing,
    /// The peak resident memory over the idle size, where the system tells it.
    peak_bytes: Option<f64>,
    threads: usize,
}

#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
enum Timing {
    SteppingRate(bench::SteppingRate),
    ParflowTimes(bench::ParflowTimes),
    Drag { first_map_s: f64, maps_per_s: f64, refined_s: f64, storeys: usize },
    Mac { seconds: f64, slots_per_s: f64 },
}

/// The fixed scenes take only the plan's settings. `side` is the cells along each side of a time-domain grid.
pub fn run(
    case: Case,
    plan: Plan,
    solver: Option<SolverKind>,
    side: Option<usize>,
    progress: &Progress,
) -> Result<BenchResult, StudyError> {
    let bare = Plan { settings: plan.settings.clone(), ..Plan::default() };
    let idle_bytes = memory::peak_resident_bytes();
    let timing = match case {
        Case::Fdtd2d => Timing::SteppingRate(bench::fdtd(bare, side, progress).map_err(SimulatorError::from)?),
        Case::Fdtd3d => Timing::SteppingRate(bench::fdtd3d(bare, side, progress).map_err(SimulatorError::from)?),
        Case::Tlm => Timing::SteppingRate(bench::tlm(bare, side, progress).map_err(SimulatorError::from)?),
        Case::Parflow => Timing::ParflowTimes(bench::parflow(bare, progress)?),
        Case::Drag => drag(solver.unwrap_or(plan.default_solver()), plan, progress)?,
        Case::Mac => mac(bare.settings.mac, progress)?,
    };
    let peak_bytes = memory::peak_resident_bytes().zip(idle_bytes).map(|(peak, idle)| peak - idle);
    Ok(BenchResult { timing, peak_bytes, threads: rayon::current_num_threads() })
}

/// The maps of every storey, as the window asks for them, while a transmitter goes round a circle a metre across.
///
/// As in the window, each move waits only for its first maps, which are refined when the drag ends.
fn drag(solver: SolverKind, mut plan: Plan, progress: &Progress) -> Result<Timing, StudyError> {
    const MOVES: u32 = 60;
    let cache = Cache::default();
    let simulator = |plan: &Plan| Simulator::new(Arc::new(plan.clone()), solver, &cache);
    let dragged = Selection::default().primary_transmitter(&plan)?;

    let start = Instant::now();
    let first_map_s = OnceCell::new();
    let note_first = |_| _ = first_map_s.set(start.elapsed().as_secs_f64());
    coverage::all_storeys(&simulator(&plan), None, &progress.part(0.0, 0.5), Some(&note_first))?;
    let refined_s = start.elapsed().as_secs_f64();

    for step in 0..MOVES {
        let heading = glam::DVec2::from_angle(std::f64::consts::TAU * f64::from(step) / f64::from(MOVES));
        plan.storeys[dragged.storey].transmitters[dragged.index].position += (0.05 * heading).extend(0.0);
        let this_move = Progress::silent();
        match coverage::all_storeys(&simulator(&plan), None, &this_move, Some(&|_| this_move.cancel())) {
            Err(error) if this_move.check().is_ok() => return Err(error),
            _ => progress.report(0.5 + 0.5 * f64::from(step) / f64::from(MOVES))?,
        }
    }
    Ok(Timing::Drag {
        first_map_s: first_map_s.into_inner().unwrap_or(refined_s),
        maps_per_s: f64::from(MOVES) / (start.elapsed().as_secs_f64() - refined_s),
        refined_s,
        storeys: plan.storeys.len(),
    })
}

fn mac(settings: MacSettings, progress: &Progress) -> Result<Timing, StudyError> {
    let protocols = if settings.protocols == MacSettings::default().protocols {
        vec![Protocol::Dpa1]
    } else {
        settings.protocols.clone()
    };
    let settings = MacSettings { layout: CellLayout::Hexagons, protocols, ..settings };
    let model = Model::new(&settings, settings.protocols[0])?;
    let start = Instant::now();
    engine::run(&model, &Layout::Hexagons, settings.terminals, 0, progress)?;
    let seconds = start.elapsed().as_secs_f64();
    Ok(Timing::Mac { seconds, slots_per_s: f64::from(settings.slots) / seconds })
}
