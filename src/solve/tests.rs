//! The solvers against closed forms and against each other.

mod auto;
mod building;
mod cpml;
pub mod cylinder;
mod kernels;
mod multiwall;
mod registry;
mod steadiness;
mod waves;

use std::sync::Arc;

use glam::DVec3;

use super::registry::ConfiguredSolver;
use super::*;
use crate::plan::building::Building;
use crate::plan::geometry::Lattice;
use crate::plan::settings::{Device, FieldDirection, Settings, SolverKind};
use crate::plan::{Plan, TransmitterId};
use crate::radio::{db_from_power, friis_gain, wavelength_m};
use crate::solve::time_domain::media::Media;
use crate::solve::time_domain::mesh::{Mesh2d, domain_for};

pub const HZ: f64 = 2437e6;

/// A plan's first transmitter, put to one solver.
pub struct Case {
    pub scene: Scene,
    pub source: Source,
    pub solver: ConfiguredSolver,
    pub settings: Settings,
}

impl Case {
    fn new(plan: Plan, kind: SolverKind, storey: usize, receivers: Receivers) -> Self {
        let source = Source::of(&plan, TransmitterId { storey: 0, index: 0 });
        let solver = ConfiguredSolver::new(kind, &plan.settings);
        let scene = scene_for(&plan, Arc::new(Building::new(&plan)), &solver, &source, storey, &receivers);
        Self { scene, source, solver, settings: plan.settings }
    }

    pub fn prepare(&self) -> Arc<dyn Solver> {
        self.solver.prepare(&self.scene, None, &Progress::silent()).unwrap()
    }

    fn animate(&self) -> Box<dyn animation::TimeDomainRun> {
        self.solver.animate(&self.scene, &self.source.clone().into(), &self.settings.waves).unwrap().unwrap()
    }
}

/// The case of a map of the lowest storey.
pub fn map_case(plan: Plan, solver: SolverKind) -> Case {
    let map = Lattice::tiling(map_bounds(&plan, 0), 0.25);
    Case::new(plan, solver, 0, Receivers::Map(map))
}

/// A square 2-D mesh of air with the solvers' own CPML, `size` cells across in all.
pub fn empty_mesh(size: usize, cells_per_wavelength: f64, polarisation: FieldDirection) -> Mesh2d {
    let case = map_case(crate::plan::testing::plan_of(&[], "brick"), SolverKind::Fdtd);
    let media = Media::new(&case.scene);
    let mut domain = domain_for(&case.scene, &media, &case.settings.fdtd);
    let step_m = wavelength_m(media.frequency_hz) / cells_per_wavelength;
    domain.lattice = Lattice { origin: glam::DVec2::ZERO, step_m, columns: size, rows: size };
    Mesh2d::new(&case.scene, &media, domain, polarisation, Device::Cpu)
}

/// The gains of the first transmitter at points on the top storey.
pub fn solved(plan: &Plan, solver: SolverKind, points: &[[f64; 3]]) -> Gains {
    let receivers = Receivers::Points(points.iter().map(|&point| point.into()).collect());
    let case = Case::new(plan.clone(), solver, plan.storeys.len() - 1, receivers);
    case.prepare().gains(&case.source, &Progress::silent()).unwrap()
}

fn loss_db(gain: f32) -> f64 {
    -db_from_power(gain.into())
}

pub fn losses(plan: &Plan, solver: SolverKind, points: &[[f64; 3]]) -> Vec<f64> {
    solved(plan, solver, points).mean.into_iter().map(loss_db).collect()
}

fn free_space_db(plan: &Plan, point: [f64; 3]) -> f64 {
    let transmitter = &plan.storeys[0].transmitters[0];
    let receiver = DVec3::from(point) + DVec3::Z * plan.elevation_m(plan.storeys.len() - 1);
    -db_from_power(friis_gain(receiver.distance(transmitter.position), transmitter.frequency_hz()))
}

/// The loss over that of free space.
pub fn excess_db(plan: &Plan, solver: SolverKind, point: [f64; 3]) -> f64 {
    losses(plan, solver, &[point])[0] - free_space_db(plan, point)
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64, tolerance: f64, what: impl std::fmt::Debug) {
    assert!((found - wanted).abs() <= tolerance, "{what:?}: {found:.3}, wanted {wanted:.3} ± {tolerance}");
}
