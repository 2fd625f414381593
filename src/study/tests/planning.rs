//! Calibration, on a plan whose truth is known.

use std::sync::Arc;

use glam::DVec3;

use super::simulator;
use crate::plan::catalogue::WallType;
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::settings::SolverKind;
use crate::plan::survey::Reading;
use crate::plan::testing::offices;
use crate::plan::{Plan, Transmitter};
use crate::progress::Progress;
use crate::radio::wifi::Band;
use crate::simulator::Simulator;
use crate::study::{Selection, StudyError, calibration, survey};

fn predicted(simulator: &Simulator) -> Vec<f64> {
    let comparison = survey::compare(simulator, Selection::default(), &Progress::silent()).unwrap();
    comparison.predictions.iter().map(|prediction| prediction.predicted_dbm).collect()
}

/// The offices as drawn, with a survey of the same offices built with 9 dB walls and radios 4 dB weaker.
pub fn surveyed(solver: SolverKind, seed: u64, noise_db: f64) -> Plan {
    let (mut plan, mut random) = (offices(), fastrand::Rng::with_seed(seed));
    plan.storeys[0]
        .transmitters
        .extend([("b", 11.0, 7.0), ("c", 17.0, 4.0)].map(|(name, x, y)| Transmitter::new(name, DVec3::new(x, y, 2.5))));
    let places: Vec<_> =
        (0..90).map(|_| DVec3::new(20.0 * random.f64() - 0.5, 10.0 * random.f64() - 0.5, 1.2)).collect();
    let readings = ["tx", "b", "c"]
        .into_iter()
        .flat_map(|tx| places.iter().map(move |&position| Reading { tx: tx.into(), position, rssi_dbm: 0.0 }));
    plan.storeys[0].survey = Arc::new(readings.collect());
    let mut truth = plan.clone();
    truth.wall_types.insert("brick".into(), WallType::measured(0.12, [9.0; 3], None));
    for (reading, dbm) in
        Arc::make_mut(&mut plan.storeys[0].survey).iter_mut().zip(predicted(&simulator(truth, solver)))
    {
        reading.rssi_dbm = dbm - 4.0 + noise_db * crate::radio::normal(&mut random);
    }
    plan
}

#[test]
fn calibration_finds_the_walls_and_predicts_places_that_it_never_saw() {
    for (solver, kriges) in [(SolverKind::Multiwall, false), (SolverKind::Parflow, true)] {
        let mut plan = calibration::run(
            &simulator(surveyed(solver, 1, 2.0), solver),
            &calibration::Options { kriges, ..Default::default() },
            &Progress::silent(),
        )
        .unwrap()
        .plan;
        plan.validate().unwrap();
        let (errors, loss_db) =
            (plan.calibration.as_ref().unwrap().bands[0].errors, plan.loss_db(&plan.wall_types["brick"], Band::Ghz2));
        assert!((loss_db - 9.0).abs() < 2.0, "{solver:?}: {loss_db} dB");
        assert!((1.8..2.8).contains(&errors.points_db[1]) && errors.points_db[0] > 3.0, "{solver:?}: {errors:?}");
        plan.storeys[0].survey = surveyed(solver, 2, 0.0).storeys[0].survey.clone();
        let misses = predicted(&simulator(plan.clone(), solver))
            .into_iter()
            .zip(plan.storeys[0].survey.iter())
            .map(|(dbm, it)| dbm - it.rssi_dbm);
        let miss_db = crate::study::regression::rms(misses);
        assert!(miss_db < 1.8, "{solver:?}: {miss_db} dB");
        assert_eq!(plan.uncalibrated().wall_types, offices().wall_types);
    }
}

#[test]
fn a_poor_survey_is_warned_of_or_refused_and_follows_a_new_name() {
    let mut plan = surveyed(SolverKind::Multiwall, 1, 0.0);
    Arc::make_mut(&mut plan.storeys[0].survey).retain(|it| (it.position.y - 1.0).abs() < 0.5);
    let renamed = Transmitter { name: "Hall".into(), ..plan.storeys[0].transmitters[0].clone() };
    let mut plan = plan.edited(Edit::On(0, StoreyEdit::Transmitter(0, renamed))).unwrap();
    assert_eq!(survey::samples(&plan).len(), plan.storeys[0].survey.len());
    let calibrate = |plan: &Plan| {
        calibration::run(
            &simulator(plan.clone(), SolverKind::Multiwall),
            &calibration::Options { kriges: true, ..Default::default() },
            &Progress::silent(),
        )
    };
    let warnings = format!("{:?}", calibrate(&plan).unwrap().warnings);
    assert!(warnings.contains("Few(") && warnings.contains("Degenerate"), "{warnings}");
    Arc::make_mut(&mut plan.storeys[0].survey).truncate(3);
    assert!(matches!(calibrate(&plan), Err(StudyError::TooFewReadings(3))));
}

#[test]
fn direct_on_one_transmitter_finds_the_wall_and_predicts_the_others() {
    let drawn = simulator(surveyed(SolverKind::Multiwall, 1, 1.0), SolverKind::Multiwall);
    let fit_on = |name: &str| {
        let options =
            calibration::Options { search: calibration::Search::Direct, fit_on: Some(name.into()), kriges: false };
        calibration::run(&drawn, &options, &Progress::silent())
    };
    let found = fit_on("b").unwrap();
    let loss_db = found.plan.loss_db(&found.plan.wall_types["brick"], Band::Ghz2);
    assert!((loss_db - 9.0).abs() < 1.0, "{loss_db}");
    let test = found.transfer.unwrap();
    assert_eq!((test.transmitters, test.readings), (2, 180));
    assert!(test.as_drawn.rms_db > 8.0 && test.calibrated.rms_db < 2.0, "{:?}, {:?}", test.as_drawn, test.calibrated);
    assert!(matches!(fit_on("nobody"), Err(StudyError::NotSurveyed { .. })));
}
