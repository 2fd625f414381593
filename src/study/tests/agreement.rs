//! Two ways to ask one question give one answer.

use glam::{DVec2, DVec3};

use super::planning::surveyed;
use super::simulator;
use crate::plan::settings::planning::ClientKind;
use crate::plan::settings::{Metric, SolverKind};
use crate::plan::testing::offices;
use crate::plan::{Plan, TransmitterId};
use crate::progress::Progress;
use crate::simulator::Simulator;
use crate::solve::Warning;
use crate::study::probe::{ProbePoint, ProbeValue};
use crate::study::{Selection, area, calibration, coverage, link, probe};

const FIRST: Selection = Selection { storey: 0, transmitter: Some(TransmitterId { storey: 0, index: 0 }) };

fn probed(simulator: &Simulator, places: &[DVec2]) -> Vec<ProbeValue> {
    let height_m = simulator.plan().settings.coverage.height_m;
    let point =
        |place: &DVec2| ProbePoint { position: place.extend(height_m), storey: None, transmitter: None, line: 1 };
    probe::run(simulator, FIRST, &Vec::from_iter(places.iter().map(point)), &Progress::silent()).unwrap().values
}

/// The offices with a correction of 0.5 dB a metre for the ray tracer, which nothing that skips it can match.
fn calibrated_for_rays() -> Plan {
    let fitting = simulator(surveyed(SolverKind::Multiwall, 1, 2.0), SolverKind::Multiwall);
    let mut plan =
        calibration::run(&fitting, &calibration::Options { kriges: true, ..Default::default() }, &Progress::silent())
            .unwrap()
            .plan;
    let calibration = std::sync::Arc::make_mut(plan.calibration.as_mut().unwrap());
    calibration.solver = SolverKind::Rays;
    calibration.bands[0].trend.air_db_per_m = 0.5;
    plan.settings.rays.reflections = 1;
    plan.settings.rays.diffractions = 0;
    plan
}

#[test]
fn a_link_and_an_area_have_the_calibrated_loss_of_a_probe() {
    let plan = calibrated_for_rays();
    let without = simulator(Plan { calibration: None, ..plan.clone() }, SolverKind::Rays);
    let with = simulator(plan, SolverKind::Rays);
    let place = DVec2::new(16.3, 6.1);
    let wanted = &probed(&with, &[place])[0];
    assert!(wanted.path_loss_db > probed(&without, &[place])[0].path_loss_db + 3.0);

    let links = link::run(&with, FIRST, &[place], &Progress::silent()).unwrap();
    let found = &links.links[0];
    assert!((found.path_loss_db - wanted.path_loss_db).abs() < 1e-3);
    assert!((found.coherent_loss_db - wanted.coherent_loss_db.unwrap()).abs() < 1e-3);
    assert!((found.dispersion.rms_delay_ns - wanted.dispersion.unwrap().rms_delay_ns).abs() < 1e-3);

    let statistics = area::run(&with, FIRST, &Progress::silent()).unwrap().statistics;
    let shadowing = &statistics.shadowing;
    let used = shadowing.lattice.points().zip(&shadowing.values).filter(|(_, db)| db.is_finite());
    let places: Vec<_> = used.map(|(place, _)| place).take(20).collect();
    for (point, wanted) in statistics.points.iter().zip(probed(&with, &places)) {
        assert!((point.path_loss_db - wanted.path_loss_db).abs() < 1e-3);
    }
}

#[test]
fn a_solver_that_the_calibration_does_not_correct_says_so() {
    let plan = calibrated_for_rays();
    let warnings = |solver| {
        let points = [ProbePoint { position: DVec3::new(7.0, 5.0, 1.5), storey: None, transmitter: None, line: 1 }];
        probe::run(&simulator(plan.clone(), solver), FIRST, &points, &Progress::silent()).unwrap().warnings
    };
    let warning = Warning::CalibratedWithOther(SolverKind::Rays);
    assert!(warnings(SolverKind::Multiwall).contains(&warning));
    assert!(!warnings(SolverKind::Rays).contains(&warning));
}

#[test]
fn a_probe_has_the_signal_of_the_map_for_every_client() {
    for profile in [ClientKind::Reference, ClientKind::Phone] {
        let mut plan = offices();
        plan.settings.client.profile = profile;
        plan.settings.coverage.step_m = Some(3.0);
        plan.settings.coverage.metric = Metric::Rssi;
        let simulator = simulator(plan, SolverKind::Multiwall);
        let map = coverage::run(&simulator, FIRST, None, &Progress::silent(), None).unwrap().first.coverage.values;
        for (value, dbm) in probed(&simulator, &Vec::from_iter(map.lattice.points())).iter().zip(&map.values) {
            assert!((value.rssi_dbm - f64::from(*dbm)).abs() < 1e-3, "{profile:?}");
        }
    }
}
