//! What each solver declares, against what it does.

use std::cell::Cell;

use super::*;
use crate::plan::settings::{Choice, Device, GridFrequency, Metric};
use crate::plan::testing::plan_of;
use crate::solve::registry;

/// A plan that every solver finishes in a moment.
fn small_plan() -> Plan {
    let mut plan = plan_of(&[[1.0, -1.0, 1.0, 1.0], [-1.0, 1.0, 1.0, 1.0]], "brick");
    plan.storeys[0].transmitters[0].frequency_mhz = 150.0;
    plan.settings.compute.device = Device::Cpu;
    plan
}

#[test]
fn declared_capabilities_are_those_of_the_prepared_solver() {
    for &kind in SolverKind::ALL {
        let declared = registry::info(kind).capabilities;
        let case = map_case(small_plan(), kind);
        let solver = case.prepare();
        assert_eq!(solver.as_field_solver().is_some(), declared.field, "{kind:?}");
        assert_eq!(solver.as_channel_solver().is_some(), declared.impulse_response, "{kind:?}");

        let mut waves = case.settings.waves.clone();
        waves.scene = crate::plan::settings::WaveScene::AlongX;
        let run = case.solver.animate(&case.scene, &case.source.clone().into(), &waves).map(Result::unwrap);
        assert_eq!(run.is_some(), declared.time_domain, "{kind:?}");
        assert_eq!(run.is_some_and(|run| run.info().cut.is_some()), declared.vertical_cuts, "{kind:?}");

        let has_stages = Cell::new(false);
        let gains = solver.gains_in_stages(&case.source, &Progress::silent(), &|_| has_stages.set(true)).unwrap();
        assert_eq!(has_stages.get(), declared.progressive, "{kind:?}");
        assert!(gains.dispersion.is_none(), "{kind:?} needs no delays for a map of signal");

        let mut raised = small_plan();
        raised.storeys[0].transmitters[0].position.z = 5.0;
        raised.settings.coverage.metric = Metric::DelaySpread;
        if declared.paths {
            let case = map_case(raised.clone(), kind);
            assert!(case.prepare().gains(&case.source, &Progress::silent()).unwrap().dispersion.is_some());
        }
        if declared.interactive {
            let case = map_case(raised, kind);
            let draft = case.prepare().draft(&case.source, &Progress::silent()).unwrap();
            assert_eq!(draft.is_draft(), declared.drafts, "{kind:?}");
            assert_eq!(draft.dispersion.is_some(), declared.delay_spread, "{kind:?}");
        }
    }
}

#[test]
fn a_gridless_solver_answers_beyond_the_bounds() {
    let plan = small_plan();
    let far = [-40.0, -30.0, 1.5];
    for kind in registry::with(|capabilities| capabilities.gridless) {
        let mut case = map_case(plan.clone(), kind);
        case.scene.receivers = Receivers::Points([far.into()].into());
        let gains = case.prepare().gains(&case.source, &Progress::silent()).unwrap();
        assert_near(loss_db(gains.mean[0]), losses(&plan, kind, &[far])[0], 1e-3, kind);
    }
}

#[test]
fn declared_settings_are_settings_of_the_plan() {
    let mut settings = Settings::default();
    // A section at its defaults is left out of a plan file.
    settings.multiwall.floor_db += 1.0;
    settings.parflow.cells_per_wavelength += 1.0;
    settings.fdtd.max_crossings += 1.0;
    settings.tlm.max_crossings += 1.0;
    settings.fdtd3d.max_crossings += 1.0;
    settings.rays.reflections += 1;
    settings.sbr.seed += 1;
    settings.channel.span_mhz = Some(161.0);
    settings.compute.device = Device::Cpu;
    let json = serde_json::to_value(&settings).unwrap();
    for &kind in SolverKind::ALL {
        let names = ConfiguredSolver::new(kind, &settings).setting_names();
        assert!(!names.is_empty(), "{kind:?}");
        for name in names {
            let (section, key) = name.split_once('.').unwrap();
            assert!(json[section].get(key).is_some(), "{kind:?} declares {name}");
        }
    }
}

#[test]
fn solvers_differ_only_by_kind_and_declared_settings() {
    let defaults = Settings::default();
    let affected = |change: fn(&mut Settings)| {
        let mut changed = defaults.clone();
        change(&mut changed);
        let differs =
            |kind: &SolverKind| ConfiguredSolver::new(*kind, &defaults) != ConfiguredSolver::new(*kind, &changed);
        SolverKind::ALL.iter().copied().filter(differs).collect::<Vec<_>>()
    };
    assert_eq!(affected(|settings| settings.channel.span_mhz = Some(20.0)), []);
    let with_delays = [SolverKind::Auto, SolverKind::Sbr, SolverKind::Rays];
    assert_eq!(affected(|settings| settings.channel.correlation = 0.5), with_delays);
    assert_eq!(affected(|settings| settings.compute.device = Device::Cpu), [SolverKind::Fdtd, SolverKind::Fdtd3d]);
    assert!(ConfiguredSolver::new(SolverKind::Fdtd, &defaults) != ConfiguredSolver::new(SolverKind::Tlm, &defaults));
}

#[test]
fn only_rays_and_parflow_at_a_reduced_frequency_share_a_preparation() {
    let mut settings = Settings::default();
    for &kind in SolverKind::ALL {
        let shares = [SolverKind::Auto, SolverKind::Parflow, SolverKind::Sbr].contains(&kind);
        assert_eq!(ConfiguredSolver::new(kind, &settings).shares_preparation(), shares);
    }
    settings.parflow.frequency = GridFrequency::True;
    assert!(!ConfiguredSolver::new(SolverKind::Parflow, &settings).shares_preparation());
}
