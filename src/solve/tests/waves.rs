//! The full-wave solvers against closed forms, at 1 GHz to keep the grids small.

use std::f64::consts::PI;

use glam::DVec2;

use super::*;
use crate::plan::catalogue::{Measured, WallType};
use crate::plan::geometry::{Bounds, edges};
use crate::plan::settings::SolverKind::{Fdtd, Multiwall, Parflow, Tlm};
use crate::plan::settings::{Excitation, FieldDirection, GridFrequency};
use crate::plan::testing::plan_of;
use crate::plan::{Area, Obstacle, Storey};
use crate::radio::slab::normal_loss_db;
use crate::radio::{C64, wavenumber};

fn at_1_ghz(walls: &[[f64; 4]], kind: &str) -> Plan {
    let mut plan = plan_of(walls, kind);
    plan.storeys[0].transmitters[0].frequency_mhz = 1000.0;
    plan
}

fn rotated(degrees: f64, x: f64, y: f64) -> DVec2 {
    DVec2::from_angle(degrees.to_radians()).rotate(DVec2::new(x, y))
}

/// The excess loss straight behind a wall that is turned by some degrees, less the slab formula's.
fn wall_error_db(solver: SolverKind, kind: &str, degrees: f64, adjust: impl Fn(&mut Plan)) -> f64 {
    let [a, b] = [rotated(degrees, 1.5, -4.0), rotated(degrees, 1.5, 4.0)];
    let mut plan = at_1_ghz(&[[a.x, a.y, b.x, b.y]], kind);
    adjust(&mut plan);
    let wanted_db = normal_loss_db(&plan.layers_at(plan.wall_type(kind).unwrap(), 1e9), 1e9);
    excess_db(&plan, solver, rotated(degrees, 3.0, 0.0).extend(1.5).into()) - wanted_db
}

#[test]
fn free_space_is_friis() {
    let plan = at_1_ghz(&[], "brick");
    let points = [[2.0, 0.0, 1.5], [2.5, 2.5, 1.5], [-3.0, 1.0, 0.5], [0.3, 0.1, 1.5]];
    for solver in [Fdtd, Tlm, Parflow] {
        for (point, found) in points.into_iter().zip(losses(&plan, solver, &points)) {
            assert_near(found, free_space_db(&plan, point), 0.1, (solver, point));
        }
    }
}

#[test]
fn thick_thin_and_slanted_walls_keep_their_loss() {
    for (kind, degrees) in [("concrete", 0.0), ("cavity-brick", 30.0), ("single-glazing", 45.0)] {
        assert_near(wall_error_db(Fdtd, kind, degrees, |_| ()), 0.0, 0.5, (Fdtd, kind));
        assert_near(wall_error_db(Parflow, kind, degrees, |_| ()), 0.0, 1.5, (Parflow, kind));
        let horizontal = |plan: &mut Plan| plan.settings.fdtd.polarisation = FieldDirection::Horizontal;
        assert_near(wall_error_db(Fdtd, kind, degrees, horizontal), 0.0, 1.0, ("horizontal E", kind));
    }
}

#[test]
fn a_coating_and_a_measured_wall_keep_their_loss() {
    let measured = |plan: &mut Plan| {
        let measured = Some(Measured { thickness_m: 0.01, loss_db: [20.0; 3] });
        plan.wall_types.insert("foil".into(), WallType { measured, ..WallType::layered(&[]) });
    };
    for degrees in [0.0, 35.0] {
        assert_near(wall_error_db(Fdtd, "foil", degrees, measured), 0.0, 1.5, ("measured", degrees));
    }
    assert_near(wall_error_db(Fdtd, "coated-glass", 0.0, |_| ()), 0.0, 2.0, "coated");
}

#[test]
fn a_pulse_gives_what_a_sine_gives() {
    let pulse = wall_error_db(Fdtd, "brick", 10.0, |plan| plan.settings.fdtd.source = Excitation::Pulse);
    assert_near(pulse, wall_error_db(Fdtd, "brick", 10.0, |_| ()), 0.05, "pulse");
}

#[test]
fn nothing_enters_a_metal_room() {
    let corners = [(0.5, 0.5), (2.0, 0.5), (2.0, 2.0), (0.5, 2.0)].map(|(x, y)| rotated(30.0, x, y));
    let walls: Vec<_> = edges(&corners).map(|edge| [edge.from.x, edge.from.y, edge.to.x, edge.to.y]).collect();
    let mut plan = at_1_ghz(&walls, "sheet-steel");
    let inside = [rotated(30.0, 1.2, 1.2), rotated(30.0, 0.54, 1.0)].map(|point| point.extend(1.5).into());
    for solver in [Multiwall, Fdtd, Tlm, Parflow] {
        assert_eq!(losses(&plan, solver, &inside), [f64::INFINITY; 2], "{solver:?}");
    }
    plan.settings.fdtd.polarisation = FieldDirection::Horizontal;
    assert_eq!(losses(&plan, Fdtd, &inside), [f64::INFINITY; 2]);
}

#[test]
fn a_closed_metal_room_never_converges_and_says_so() {
    let room = Bounds { min: DVec2::new(-0.7, -0.9), max: DVec2::new(1.6, 1.0) }.corners();
    let walls: Vec<_> = edges(&room).map(|edge| [edge.from.x, edge.from.y, edge.to.x, edge.to.y]).collect();
    let gains = solved(&at_1_ghz(&walls, "sheet-steel"), Fdtd, &[[1.0, 0.5, 1.5]]);
    assert!(matches!(gains.warnings[..], [Warning::NotConverged { .. }]) && gains.mean[0].is_finite());
}

#[test]
fn fringes_beside_a_mirror_are_those_of_an_image_source() {
    let plan = at_1_ghz(&[[-6.0, 1.0, 9.0, 1.0]], "sheet-steel");
    let points = [[4.2, 0.0, 1.5], [2.3, 0.0, 1.5], [1.0, -0.6, 1.5]];
    for (point @ [x, y, _], gain) in points.into_iter().zip(solved(&plan, Fdtd, &points).coherent.unwrap()) {
        let direct = x.hypot(y);
        let echo = x.hypot(2.0 - y);
        let wanted = (1.0 - C64::from_polar((direct / echo).sqrt(), -wavenumber(1e9) * (echo - direct))).norm();
        assert_near(10f64.powf((free_space_db(&plan, point) - loss_db(gain)) / 20.0), wanted, 0.25, point);
    }
}

#[test]
fn fdtd_converges_at_second_order() {
    // Along an axis the grid's waves are slow by a share that falls with the square of the cell.
    let lag = |cells_per_wavelength: f64| {
        let mut plan = at_1_ghz(&[], "brick");
        plan.settings.fdtd.cells_per_wavelength = cells_per_wavelength;
        let case = Case::new(plan, Fdtd, 0, Receivers::Points([DVec3::new(3.0, 0.0, 1.5)].into()));
        let solver = case.prepare();
        let field =
            solver.as_field_solver().unwrap().field(&case.source.clone().into(), &Progress::silent()).unwrap().0;
        let [near, far] = [1.5, 3.0].map(|x| field.lattice.index_at(DVec2::new(x, 0.0)).unwrap());
        let run_m = (far - near) as f64 * field.lattice.step_m;
        let lag = f64::from((field.values[near] / field.values[far]).arg()) - wavenumber(1e9) * run_m;
        ((lag + PI).rem_euclid(2.0 * PI) - PI) / run_m
    };
    assert_near((lag(4.0) / lag(8.0)).log2(), 2.0, 0.2, "order");
}

#[test]
fn parflow_equals_the_time_domain_steady_state() {
    let mut plan = at_1_ghz(&[[0.6, -1.0, 0.6, 0.2], [-1.0, 0.8, 1.0, 0.8]], "single-glazing");
    plan.storeys[0].walls[1].kind = "sheet-steel".into();
    plan.settings.parflow.frequency = GridFrequency::True;
    plan.settings.parflow.cells_per_wavelength = 24.0;
    plan.settings.tlm.cells_per_wavelength = 12.0;
    plan.settings.tlm.convergence_db = 0.01;
    let [direct, steady] = [Parflow, Tlm].map(|solver| {
        let case = map_case(plan.clone(), solver);
        let solver = case.prepare();
        solver.as_field_solver().unwrap().field(&case.source.clone().into(), &Progress::silent()).unwrap().0
    });
    let pairs = steady.lattice.points().zip(&steady.values).filter(|(point, _)| point.length() > 0.1);
    let pairs = pairs.filter_map(|(point, value)| Some((direct.at(point)?, value)));
    let (error, power) =
        pairs.fold((0.0, 0.0), |(error, power), (a, b)| (error + (a - b).norm_sqr(), power + b.norm_sqr()));
    // A wall on a link has no thickness, and stands up to half a cell from the rasterised one: that is 0.26 rad of phase.
    assert!((error / power).sqrt() < 0.26, "{}", (error / power).sqrt());
}

#[test]
fn every_solver_honours_areas_obstacles_and_floors() {
    let strip = Bounds { min: DVec2::new(1.0, -4.0), max: DVec2::new(2.0, 4.0) }.corners().to_vec();
    let mut crowd = at_1_ghz(&[], "brick");
    let mut cabinet = at_1_ghz(&[], "brick");
    let mut house = at_1_ghz(&[], "brick");
    crowd.storeys[0].areas.push(Area { outline: strip.clone(), loss_db_per_m: 6.0, bottom_m: 0.0, height_m: 2.0 });
    cabinet.storeys[0].obstacles.push(Obstacle {
        outline: strip,
        material: "wood".into(),
        bottom_m: 0.0,
        height_m: 2.0,
    });
    house.storeys.push(Storey::new("Upper"));
    let slab_db = normal_loss_db(&house.layers_at(house.wall_type("concrete-slab").unwrap(), 1e9), 1e9);
    for solver in [Multiwall, Fdtd, Parflow] {
        assert_near(excess_db(&crowd, solver, [3.0, 0.0, 1.5]), 6.0, 0.3, (solver, "area"));
        // Timber of ε 1.99 and 4.7 mS/m absorbs 5.45 dB in a metre, and its faces reflect 0.26 dB.
        assert_near(excess_db(&cabinet, solver, [3.0, 0.0, 1.5]), 5.71, 1.4, (solver, "obstacle"));
        assert_near(excess_db(&house, solver, [0.4, 0.0, 1.5]), slab_db, 0.2, (solver, "floor"));
        assert_near(excess_db(&house, solver, [0.4, 0.0, 4.0]), 2.0 * slab_db, 0.2, (solver, "above the roof"));
    }
}

#[test]
fn a_pulse_arrives_at_the_speed_of_light_and_decays() {
    let case = Case::new(at_1_ghz(&[], "brick"), Fdtd, 0, Receivers::Points([DVec3::new(4.0, 0.0, 1.5)].into()));
    let mut run = case.animate();
    run.restart(&[DVec2::new(1.0, 0.0), DVec2::new(4.0, 0.0)]);
    while !run.has_decayed() {
        run.advance(2e-10);
        assert!(run.time_s() < 5e-8);
    }
    let arrival_s = |trace: &animation::ProbeWaveform| {
        let energies = trace.values.iter().map(|&value| f64::from(value * value));
        trace.start_s
            + trace.step_s * energies.clone().zip(0..).map(|(energy, step)| energy * f64::from(step)).sum::<f64>()
                / energies.sum::<f64>()
    };
    let traces = run.probe_waveforms();
    assert_near((arrival_s(&traces[1]) - arrival_s(&traces[0])) * 1e9, 10.007, 0.12, "delay in ns");
    assert_near(
        db_from_power(run.mean_power().at(DVec2::new(2.0, 0.0)).unwrap().into()),
        -3.0,
        0.3,
        "mean power at 2 m",
    );
}

#[test]
fn a_large_floor_is_animated_at_a_lower_frequency_with_its_true_wall_loss() {
    let mut plan = plan_of(&[[3.0, -8.0, 3.0, 8.0], [-3.0, 8.0, 7.0, 8.0]], "concrete");
    plan.storeys[0].walls[1].kind = "cubicle-panel".into();
    plan.settings.waves.max_megacells = 0.3;
    plan.settings.waves.source = Excitation::Pulse;
    let case = map_case(plan, Fdtd);
    let mut run = case.animate();
    assert!(matches!(run.info().warnings[..], [Warning::FrequencyLowered { .. }]));
    while run.time_s() < 6e-8 {
        run.advance(2e-10);
    }
    let found = run.mean_power().at(DVec2::new(5.0, 0.0)).unwrap();
    assert_near(db_from_power(found.into()), -db_from_power(5.0) - 14.75, 1.5, "behind the wall");
}

#[test]
fn a_recorded_pulse_gives_the_ray_tracers_channel() {
    let mut plan = at_1_ghz(&[[-4.0, 2.0, 7.0, 2.0]], "sheet-steel");
    plan.settings.rays.diffractions = 0;
    let receivers = [DVec3::new(3.0, 0.0, 1.5)];
    let [rays, pulse] = [SolverKind::Rays, Fdtd].map(|solver| {
        let case = Case::new(plan.clone(), solver, 0, Receivers::Anywhere(receivers.into()));
        let solver = case.prepare();
        solver.as_channel_solver().unwrap().channels(&case.source, &receivers, &Progress::silent()).unwrap().0.remove(0)
    });
    assert_near(db_from_power(pulse.mean_gain() / rays.mean_gain()), 0.0, 0.5, "gain in dB");
    assert_near(
        pulse.dispersion(0.9).rms_delay_ns.into(),
        rays.dispersion(0.9).rms_delay_ns.into(),
        0.3,
        "spread in ns",
    );
}
