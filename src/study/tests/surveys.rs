//! A survey against the prediction, and alone.

use glam::{DVec2, DVec3};

use super::planning::surveyed;
use super::simulator;
use crate::plan::edit::{Edit, StoreyEdit};
use crate::plan::item::Item;
use crate::plan::settings::SolverKind;
use crate::plan::survey::{Change, NotHeard, Reading, StoreySurvey};
use crate::plan::testing::{offices, plan_of};
use crate::plan::{Plan, Transmitter};
use crate::progress::Progress;
use crate::study::measured::{self, MeasuredMap};
use crate::study::survey::{self, SurveyComparison};
use crate::study::{Selection, calibration};

fn compared(plan: &Plan, solver: SolverKind) -> SurveyComparison {
    survey::compare(&simulator(plan.clone(), solver), Selection::default(), &Progress::silent()).unwrap()
}

fn mapped(plan: &Plan, reach_m: Option<f64>) -> MeasuredMap {
    measured::run(&simulator(plan.clone(), SolverKind::Multiwall), 0, None, reach_m).unwrap()
}

fn with_survey(plan: &Plan, heard: &[[f64; 3]], silent: &[[f64; 2]]) -> Plan {
    let reading = |&[x, y, rssi_dbm]: &[f64; 3]| Reading { tx: "tx".into(), position: DVec3::new(x, y, 1.5), rssi_dbm };
    let not_heard = |&[x, y]: &[f64; 2]| NotHeard { tx: "tx".into(), position: DVec3::new(x, y, 1.5) };
    let survey = StoreySurvey {
        readings: heard.iter().map(reading).collect(),
        not_heard: silent.iter().map(not_heard).collect(),
    };
    plan.edited(Edit::On(0, StoreyEdit::Survey(survey))).unwrap()
}

#[test]
fn a_reading_without_a_prediction_counts_in_the_error() {
    let cage = plan_of(
        &[[-1.0, -1.0, 1.0, -1.0], [1.0, -1.0, 1.0, 1.0], [1.0, 1.0, -1.0, 1.0], [-1.0, 1.0, -1.0, -1.0]],
        "sheet-steel",
    );
    let comparison = compared(&with_survey(&cage, &[[3.0, 0.0, -60.0]], &[]), SolverKind::Multiwall);
    assert_eq!((comparison.unpredicted, comparison.mean_db, comparison.rms_db), (1, 80.0, 80.0));
}

#[test]
fn what_was_not_heard_is_an_error_only_where_it_should_be_clearly_audible() {
    let plan =
        with_survey(&plan_of(&[], "brick"), &[[1.0, 0.0, -25.0], [900.0, 0.0, -88.0]], &[[10.0, 0.0], [1000.0, 0.0]]);
    let comparison = compared(&plan, SolverKind::Multiwall);
    assert_eq!((comparison.predictions.len(), comparison.not_heard.len()), (2, 2));
    // Free space gives 15 − 60.2 dBm at ten metres, and the threshold is the weakest reading.
    let [(at, over_db)] = comparison.worst_misses_db()[..] else { panic!("one miss is expected") };
    assert!(at.x == 10.0 && (over_db - 42.8).abs() < 0.1, "{over_db}");
}

#[test]
fn changes_to_the_design_leave_the_comparison_the_calibration_and_the_measured_map_alone() {
    let mut plan = surveyed(SolverKind::Multiwall, 1, 2.0);
    plan.record_surveyed();
    let results = |plan: &Plan| {
        let fitted =
            calibration::run(&simulator(plan.clone(), SolverKind::Multiwall), &Default::default(), &Progress::silent())
                .unwrap()
                .plan;
        assert_eq!(fitted.storeys[0].transmitters, plan.storeys[0].transmitters);
        let map: Vec<_> = mapped(plan, None).rssi_dbm.values.iter().map(|dbm| dbm.to_bits()).collect();
        (compared(plan, SolverKind::Multiwall).rms_db, fitted.calibration.unwrap().bands[0].errors.in_sample_db, map)
    };
    let before = results(&plan);
    let first = plan.storeys[0].transmitters[0].clone();
    let changed = |transmitter| StoreyEdit::Transmitter(0, transmitter);
    let cases = [
        (changed(Transmitter { position: DVec3::new(9.0, 9.0, 2.0), ..first.clone() }), Change::Moved),
        (changed(Transmitter { power_dbm: 3.0, ..first.clone() }), Change::Power),
        (changed(Transmitter { frequency_mhz: 5180.0, ..first.clone() }), Change::Channel),
        (changed(Transmitter { enabled: false, ..first.clone() }), Change::Disabled),
        (StoreyEdit::Remove(vec![Item::Transmitter(0)]), Change::Deleted),
    ];
    for (edit, change) in cases {
        let after = plan.edited(Edit::On(0, edit)).unwrap();
        assert_eq!(after.changed_since_survey(), [(first.name.clone(), change)]);
        let found = results(&after);
        assert!(found.0 == before.0 && (found.1 - before.1).abs() < 1e-6 && found.2 == before.2, "{change:?}");
        let accepted = after.edited(Edit::surveyed_as_designed(&after)).unwrap();
        assert_eq!(accepted.changed_since_survey(), []);
        assert_eq!(compared(&accepted, SolverKind::Multiwall).rms_db == before.0, change == Change::Disabled);
    }
}

#[test]
fn the_measured_map_passes_through_the_readings_and_stops_at_their_reach() {
    // Two discs that do not meet, of which one passes. Two scans at one place are averaged.
    let plan = with_survey(&offices(), &[[2.0, 5.0, -48.0], [2.0, 5.0, -52.0]], &[[16.0, 5.0]]);
    let map = mapped(&plan, Some(2.0));
    let at = |x: f64, y: f64| map.rssi_dbm.at(DVec2::new(x, y)).unwrap();
    assert_eq!([at(2.0, 5.0), at(16.0, 6.9)], [-50.0, -95.0]);
    assert!(at(4.2, 5.0).is_nan());
    assert!((map.reached_m2 / (8.0 * std::f64::consts::PI) - 1.0).abs() < 0.01, "{}", map.reached_m2);
    assert!((map.passing_share - 0.5).abs() < 0.005 && map.passing_places == 1);
    assert!((map.reached_share.unwrap() - map.reached_m2 / 231.0).abs() < 0.003);

    // By symmetry the required level lies halfway. Nothing is drawn outside the building.
    let map = mapped(&with_survey(&offices(), &[[5.0, 0.0, -57.0], [8.0, 0.0, -77.0]], &[]), Some(3.0));
    assert!(!map.contour.is_empty() && map.contour.iter().all(|piece| (piece.from.x - 6.5).abs() < 0.01));
    assert!(map.rssi_dbm.at(DVec2::new(5.0, -1.5)).unwrap().is_nan());
}

#[test]
fn a_weak_transmitter_logged_a_step_later_is_no_hole_in_the_measured_map() {
    let mut plan = plan_of(&[], "brick");
    plan.storeys[0].transmitters.push(Transmitter::new("far", DVec3::new(30.0, 0.0, 1.5)));
    let reading = |tx: &str, x: f64, rssi_dbm| Reading { tx: tx.into(), position: DVec3::new(x, 1.0, 1.5), rssi_dbm };
    let readings = [1.0, 3.0, 5.0].into_iter().flat_map(|x| [reading("tx", x, -50.0), reading("far", x + 0.3, -85.0)]);
    plan.storeys[0].survey = Vec::from_iter(readings).into();
    let map = mapped(&plan, None);
    assert_eq!((map.passing_places, map.passing_share), (6, 1.0));
}
