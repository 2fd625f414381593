//! Every study estimates its whole work before it starts any of it.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::planning::surveyed;
use super::simulator;
use crate::plan::settings::multicast::Arena;
use crate::plan::settings::{SolverKind, WaveScene};
use crate::plan::testing::offices;
use crate::plan::{Plan, TransmitterId};
use crate::progress::Progress;
use crate::simulator::{Cache, Simulator};
use crate::solve::Receivers;
use crate::study::cases::{CaseError, CaseStore, Work};
use crate::study::mac::network::{self, NetworkSpec};
use crate::study::mac::presets::LoadRange;
use crate::study::probe::ProbePoint;
use crate::study::sweep::{Means, Region, SweepSpec};
use crate::study::waves::AnimationRequest;
use crate::study::*;

const ALL: Selection = Selection { storey: 0, transmitter: None };

struct NoStore;

impl CaseStore<Means> for NoStore {
    fn load(&self, _: u64) -> Option<Means> {
        None
    }

    fn save(&self, _: u64, _: &Means) -> Result<(), CaseError> {
        panic!("a case was run")
    }
}

/// The estimate of a study that is given no time at all, and so must stop before it has done anything.
#[track_caller]
fn estimated_s<T>(study: impl FnOnce(&Progress) -> Result<T, StudyError>) -> f64 {
    let progress = Progress::new(0.0, |_| (), |share| panic!("{share} of the work was done"));
    assert!(study(&progress).is_err());
    progress.over_budget().expect("the study gives an estimate").seconds
}

/// What one of the plan's transmitters takes.
fn one_solve_s(simulator: &Simulator) -> f64 {
    let receivers = Receivers::Points(Arc::new([DVec3::new(3.0, 3.0, 1.5)]));
    simulator.estimate(&[simulator.query(TransmitterId { storey: 0, index: 0 }, 0, receivers)]).unwrap().seconds
}

#[test]
fn an_estimate_counts_every_run_of_a_slow_solver() {
    let mut plan = surveyed(SolverKind::Multiwall, 1, 0.0);
    plan.settings.multicast.arena = Arena::Building;
    let fdtd = &simulator(plan, SolverKind::Fdtd);
    let points = [ProbePoint { position: DVec3::ONE, storey: None, transmitter: None, line: 1 }];
    let network_spec =
        NetworkSpec { preset: None, method: Some(mac::experiment::Method::Simulation), span: LoadRange::Point };
    let sweep_spec =
        SweepSpec { variations: vec!["coverage.height_m=0.5:2:20".parse().unwrap()], region: Region::Area };
    let animation = AnimationRequest { request: Request::of(fdtd, ALL), scene: WaveScene::Floor };

    // The plan has three transmitters.
    let cases = [
        ("coverage", 3.0, estimated_s(|progress| coverage::run(fdtd, ALL, None, progress, None))),
        ("against", 6.0, estimated_s(|progress| coverage::run(fdtd, ALL, Some(SolverKind::Tlm), progress, None))),
        ("probe", 3.0, estimated_s(|progress| probe::run(fdtd, ALL, &points, progress))),
        ("link", 1.0, estimated_s(|progress| link::run(fdtd, ALL, &[DVec2::ONE], progress))),
        ("area", 1.0, estimated_s(|progress| area::run(fdtd, ALL, progress))),
        ("field", 1.0, estimated_s(|progress| waves::field(fdtd, ALL, progress))),
        ("survey", 3.0, estimated_s(|progress| survey::compare(fdtd, ALL, progress))),
        ("place", 250.0, estimated_s(|progress| placement::fewest(fdtd, None, progress))),
        ("best place", 250.0, estimated_s(|progress| placement::best_place(fdtd, 0, None, progress))),
        ("channel plan", 3.0, estimated_s(|progress| channel_plan::run(fdtd, progress))),
        ("report", 3.0, estimated_s(|progress| report::run(fdtd, progress))),
        ("mac", 3.0, estimated_s(|progress| network::run(fdtd, ALL, network_spec, progress, None))),
        ("multicast", 121.0, estimated_s(|progress| mac::multicast::experiment::run(fdtd, ALL, None, progress))),
        (
            "sweep",
            20.0,
            estimated_s(|progress| sweep::run(fdtd, ALL, &sweep_spec, Work::Rest, &NoStore, progress, None)),
        ),
        ("animation", 0.0, estimated_s(|progress| animation.start(&Cache::default(), 0.0.into(), progress))),
        ("terrain", 0.0, estimated_s(|progress| terrain::run(fdtd, progress))),
    ];
    for (name, runs, seconds) in cases {
        // The grids differ a little with the receivers, and a lattice only comes near the number of points asked for.
        assert!(seconds > 0.8 * runs * one_solve_s(fdtd), "{name}: {seconds} s");
    }
}

#[test]
fn a_calibration_counts_all_its_trials_and_a_report_all_its_storeys() {
    let plan = surveyed(SolverKind::Multiwall, 1, 0.0);
    let parflow = &simulator(plan.clone(), SolverKind::Parflow);
    let comparing_s = estimated_s(|progress| survey::compare(parflow, ALL, progress));
    assert!(estimated_s(|progress| calibration::run(parflow, &Default::default(), progress)) > 15.0 * comparing_s);

    let mut upper = plan.storeys[0].clone();
    upper.transmitters.clear();
    let taller = Plan { storeys: vec![plan.storeys[0].clone(), upper], ..plan.clone() };
    let [one_s, two_s] =
        [plan, taller].map(|plan| estimated_s(|progress| report::run(&simulator(plan, SolverKind::Fdtd), progress)));
    assert!(two_s > 1.9 * one_s);
}

#[test]
fn a_link_in_three_dimensions_is_estimated_with_its_memory() {
    let mut plan = offices();
    plan.storeys[0].transmitters[0].frequency_mhz = 200.0;
    let progress = Progress::new(0.0, |_| (), |_| ());
    assert!(link::run(&simulator(plan, SolverKind::Fdtd3d), ALL, &[DVec2::ONE], &progress).is_err());
    assert!(progress.over_budget().unwrap().bytes > 1e6);
}
