//! Fixed scenes that time the code which users' jobs run.

use std::sync::Arc;
use std::time::Instant;

use glam::{DVec2, DVec3};
use serde::Serialize;

use super::gpu::GpuInfo;
use super::grid::Domain;
use super::grid::source::SourceNode;
use super::memory::{self, TooLarge};
use super::parflow::Parflow;
use super::time_domain::gpu::GpuAssisted;
use super::time_domain::media::Media;
use super::time_domain::mesh::Mesh2d;
use super::time_domain::rows::BLOCK;
use super::time_domain::stepper::TimeStepper;
use super::time_domain::temporal_blocking::{Grid2d, Kernel};
use super::time_domain::waveform::SourceWaveform;
use super::{Receivers, Scene, SolveError, Solver, Source, fdtd2d, fdtd3d, tlm};
use crate::plan::building::Building;
use crate::plan::catalogue::WallType;
use crate::plan::geometry::Lattice;
use crate::plan::settings::{Device, Excitation, FieldDirection};
use crate::plan::{Plan, Wall};
use crate::progress::{Cancelled, Progress};
use crate::radio::C32;
use crate::radio::antenna::{Antenna, Pattern};
use crate::radio::material::Material;

const FREQUENCY_HZ: f64 = 2.4e9;
const CELL_M: f64 = 0.005;

/// The speed of a time-domain kernel, in cell updates.
#[derive(Debug, Clone, Serialize)]
pub struct SteppingRate {
    updates_per_s: f64,
    cells: usize,
    steps: u64,
    /// The GPU that took the steps, if one did.
    #[serde(skip_serializing_if = "Option::is_none")]
    gpu: Option<GpuInfo>,
    #[serde(skip_serializing_if = "Option::is_none")]
    warning: Option<String>,
}

/// The times of ParFlow's direct solver: to prepare, to solve for one source, and to prepare again after an edit.
#[derive(Debug, Clone, Serialize)]
pub struct ParflowTimes {
    prepare_s: f64,
    solve_s: f64,
    edit_s: f64,
    nodes: usize,
}

pub fn fdtd(plan: Plan, side: Option<usize>, progress: &Progress) -> Result<SteppingRate, SolveError> {
    let polarisation = plan.settings.fdtd.polarisation;
    let device = plan.settings.compute.device;
    time_2d_kernel::<fdtd2d::Yee>(plan, side, polarisation, device, progress)
}

pub fn tlm(plan: Plan, side: Option<usize>, progress: &Progress) -> Result<SteppingRate, SolveError> {
    let polarisation = plan.settings.tlm.polarisation;
    time_2d_kernel::<tlm::ShuntNodes>(plan, side, polarisation, Device::Cpu, progress)
}

fn square_domain(nodes: usize, step_m: f64, pml_cells: usize) -> Domain {
    Domain {
        lattice: Lattice { origin: DVec2::new(0.013, 0.029) * step_m, step_m, columns: nodes, rows: nodes },
        pml_cells,
    }
}

fn scene(plan: &Plan, map: Lattice) -> Scene {
    Scene {
        building: Arc::new(Building::new(plan)),
        storey: 0,
        height_m: plan.settings.coverage.height_m,
        frequency_hz: FREQUENCY_HZ,
        receivers: Receivers::Map(map),
        bounds: super::map_bounds(plan, 0).union(map.bounds()),
        source_heights_m: Vec::new(),
        is_source_elsewhere: false,
        field_polarisation: None,
    }
}

/// What `work` gives, and the seconds that it took.
fn timed<T>(work: impl FnOnce() -> Result<T, Cancelled>) -> Result<(T, f64), Cancelled> {
    let start = Instant::now();
    Ok((work()?, start.elapsed().as_secs_f64()))
}

/// Three lossy walls, ten cells of 5 mm thick, across a square of this side.
fn with_three_walls(mut plan: Plan, side_m: f64) -> Plan {
    plan.materials.insert("lossy".into(), Material::new(5.0, 0.02));
    plan.wall_types.insert("wall".into(), WallType::layered(&[("lossy", 0.05)]));
    let ends = [[[0.25, 0.0], [0.25, 1.0]], [[0.75, 0.0], [0.75, 1.0]], [[0.0, 0.75], [1.0, 0.75]]];
    let wall =
        |ends: [[f64; 2]; 2]| Wall::new(DVec2::from(ends[0]) * side_m, DVec2::from(ends[1]) * side_m, "wall".into());
    plan.storeys[0].walls = ends.map(wall).into();
    plan
}

/// The best of five runs.
fn time_stepping(
    mut grid: impl GpuAssisted,
    cells: usize,
    steps: u64,
    progress: &Progress,
) -> Result<SteppingRate, Cancelled> {
    grid.collect_samples();
    let mut best_s = f64::INFINITY;
    for run in 1..=5 {
        let work = || {
            grid.advance(steps);
            // This waits for the GPU.
            grid.collect_samples();
            progress.report(f64::from(run) / 5.0)
        };
        best_s = best_s.min(timed(work)?.1);
    }
    let warning = grid.gpu_warning().map(|warning| warning.to_string());
    Ok(SteppingRate {
        updates_per_s: cells as f64 * steps as f64 / best_s,
        cells,
        steps,
        gpu: grid.host().gpu.info(),
        warning,
    })
}

fn require_memory(bytes: f64) -> Result<(), TooLarge> {
    memory::require(bytes, |_| ("the benchmark's grid".into(), "ask for a smaller size".into()))
}

fn time_2d_kernel<K: Kernel>(
    plan: Plan,
    side: Option<usize>,
    polarisation: FieldDirection,
    device: Device,
    progress: &Progress,
) -> Result<SteppingRate, SolveError> {
    const STEPS: u64 = 500;
    let side = side.unwrap_or(2000).next_multiple_of(BLOCK);
    let plan = with_three_walls(plan, side as f64 * CELL_M);
    let domain = square_domain(side, CELL_M, 10);
    require_memory(domain.lattice.count() * (4 * K::FLOATS + 1) as f64)?;
    let scene = scene(&plan, domain.lattice);
    let mesh = Mesh2d::new(&scene, &Media::new(&scene), domain, polarisation, device);
    let waveform = SourceWaveform::new(Excitation::Continuous, mesh.omega_dt);
    let mut grid = Grid2d::<K>::new(&mesh, waveform, &[SourceNode::new(side / 2, side / 2, C32::ONE)]);
    // Rows are left out until the wave has reached them.
    grid.advance(side as u64 / 2);
    Ok(time_stepping(grid, domain.lattice.len(), STEPS, progress)?)
}

/// Rows are whole blocks, so those of 200 cells have 208, of which 200 are counted.
pub fn fdtd3d(plan: Plan, side: Option<usize>, progress: &Progress) -> Result<SteppingRate, SolveError> {
    const STEPS: u64 = 120;
    let side = side.unwrap_or(200);
    let plan = with_three_walls(plan, side as f64 * CELL_M);
    let size = [side.next_multiple_of(BLOCK), side, side];
    let domain = fdtd3d::mesh::Domain3d { origin: DVec3::splat(1e-4), step_m: CELL_M, size };
    let settings = &plan.settings;
    require_memory(fdtd3d::storage_bytes(&domain, settings.fdtd3d.storage))?;
    let scene = scene(&plan, domain.interior([0, 1]));
    let mesh = Arc::new(fdtd3d::voxelise::mesh(&scene, &Media::new(&scene), domain));
    let waveform = SourceWaveform::new(Excitation::Continuous, mesh.omega_dt);
    let mut grid =
        fdtd3d::grid::Grid3d::new(&mesh, settings.fdtd3d.storage, settings.compute.device, waveform, &[[side / 2; 3]]);
    grid.advance(2 * STEPS);
    Ok(time_stepping(grid, side.pow(3), STEPS, progress)?)
}

/// One preparation; the medians of nine sources, each to a 0.25 m map, and of five moved walls.
pub fn parflow(mut plan: Plan, progress: &Progress) -> Result<ParflowTimes, Cancelled> {
    let domain = square_domain(1000, 0.1, 12);
    let mut random = fastrand::Rng::with_seed(2005);
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let kinds = ["stud-wall", "brick", "concrete", "double-glazing"];
    for index in 0..300 {
        let slant = if index % 5 == 0 { between(0.1, 1.47) } else { 0.0 };
        let angle = slant + (index % 2) as f64 * std::f64::consts::FRAC_PI_2;
        let half = DVec2::from_angle(angle) * between(1.5, 6.0);
        let middle = DVec2::new(between(8.0, 92.0), between(8.0, 92.0));
        plan.storeys[0].walls.push(Wall::new(middle - half, middle + half, kinds[index / 2 % kinds.len()].into()));
    }
    let map = Lattice::tiling(domain.interior().bounds().grown(-0.5), 0.25);
    let prepare = |plan: &Plan, earlier: Option<&Parflow>, progress: Progress| {
        timed(|| Parflow::on(&scene(plan, map), &plan.settings.parflow, domain, earlier, &progress))
    };
    let (mut solver, prepare_s) = prepare(&plan, None, progress.part(0.0, 0.4))?;
    let mut solves_s = Vec::new();
    for _ in 0..9 {
        let position = DVec3::new(between(8.0, 92.0), between(8.0, 92.0), 2.5);
        let antenna = Antenna::new(Pattern::Isotropic, 0.0, 0.0);
        let source = Source { name: String::new(), storey: 0, position, frequency_hz: FREQUENCY_HZ, antenna };
        solves_s.push(timed(|| solver.gains(&source, &progress.part(0.4, 0.5)))?.1);
    }
    let mut edits_s = Vec::new();
    for index in 0..5 {
        let wall = &mut plan.storeys[0].walls[index];
        wall.from += 0.7;
        wall.to += 0.7;
        let (edited, edit_s) = prepare(&plan, Some(&solver), progress.part(0.5, 1.0).nth(index, 5))?;
        solver = edited;
        edits_s.push(edit_s);
    }
    Ok(ParflowTimes { prepare_s, solve_s: median(solves_s), edit_s: median(edits_s), nodes: domain.lattice.len() })
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
