//! The solvers against closed forms and against each other.

pub mod cylinder;
mod kernels;
mod multiwall;
mod waves;

use std::sync::Arc;

use glam::DVec3;

use super::*;
use crate::plan::building::Building;
use crate::plan::geometry::Lattice;
use crate::plan::{Plan, TransmitterId};
use crate::radio::{db_from_power, friis_gain};

pub const HZ: f64 = 2437e6;

fn scene_of(plan: Plan, solver: SolverKind, storey: usize, receivers: Receivers) -> Scene {
    let (building, hz) = (Arc::new(Building::new(&plan)), plan.storeys[0].transmitters[0].frequency_hz());
    Scene::new(Arc::new(plan), building, solver, storey, hz, receivers)
}

pub fn map_scene(plan: Plan, solver: SolverKind) -> Scene {
    let map = Lattice::tiling(map_bounds(&plan, 0), 0.25);
    scene_of(plan, solver, 0, Receivers::Map(map))
}

pub fn source_of(scene: &Scene) -> Source {
    Source::of(&scene.plan, TransmitterId { storey: 0, index: 0 })
}

/// The gains of the first transmitter at points on the top storey.
pub fn solved(plan: &Plan, solver: SolverKind, points: &[[f64; 3]]) -> Gains {
    let receivers = Receivers::Points(points.iter().map(|&point| point.into()).collect());
    let scene = scene_of(plan.clone(), solver, plan.storeys.len() - 1, receivers);
    prepare(&scene, None, &Progress::silent()).unwrap().gains(&source_of(&scene), &Progress::silent()).unwrap()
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
