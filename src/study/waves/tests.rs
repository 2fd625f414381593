mod textbook;

use std::f64::consts::TAU;

use super::*;
use crate::plan::geometry::{Lattice, Raster};
use crate::plan::testing::{plan_of, rectangle, tower};
use crate::plan::{Obstacle, Plan, Storey};
use crate::radio::{C32, wavenumber};
use crate::solve::Warning;
use crate::solve::animation::ProbeWaveform;

const SOLVERS: [SolverKind; 3] = [SolverKind::Fdtd, SolverKind::Tlm, SolverKind::Parflow];

#[test]
fn a_run_outlasts_a_change_of_view_route_or_other_transmitter_but_not_of_its_inputs() {
    let request = |edit: fn(&mut Plan)| {
        let mut plan = tower(1);
        edit(&mut plan);
        AnimationRequest::new(Request { plan: plan.into(), solver: SolverKind::Fdtd, storey: 0, transmitter: None })
    };
    let running = request(|_| ());
    assert!(running.is_same(&request(|plan| plan.settings.waves.show = WaveView::Power)));
    assert!(running.is_same(&request(|plan| plan.settings.channel.route = vec![DVec2::ZERO, DVec2::ONE])));
    assert!(running.is_same(&request(|plan| plan.storeys[0].transmitters[1].position.y += 1.0)));
    assert!(!running.is_same(&request(|plan| plan.storeys[0].transmitters[0].position.y += 1.0)));
    assert!(!running.is_same(&request(|plan| plan.settings.coverage.step_m = Some(1.0))));
    assert!(!running.is_same(&request(|plan| plan.settings.waves.max_megacells *= 2.0)));
}

/// A transmitter at 1200 MHz in a box, with a brick wall half a metre from it.
fn tank(edit: impl FnOnce(&mut Plan)) -> Plan {
    let mut plan = plan_of(&[[0.5, -0.6, 0.5, 0.6]], "brick");
    plan.storeys[0].transmitters[0].frequency_mhz = 1200.0;
    plan.settings.waves.corners = Some([DVec2::splat(-1.2), DVec2::splat(1.2)]);
    edit(&mut plan);
    plan
}

fn animation(plan: Plan, solver: SolverKind) -> AnimationRequest {
    AnimationRequest::new(Request { plan: plan.into(), solver, storey: 0, transmitter: None })
}

fn start(animation: &AnimationRequest) -> Box<dyn TimeDomainRun> {
    animation.start(&Cache::default(), CostEstimate::default(), &Progress::silent()).unwrap()
}

fn steady(plan: Plan, solver: SolverKind) -> Result<SteadyField, StudyError> {
    let request = animation(plan, solver).request;
    field(&request.simulator(&Cache::default()), request.selection(), &Progress::silent())
}

fn go_to(timeline: &mut Timeline, time_s: f64) -> (Vec<C32>, Vec<ProbeWaveform>) {
    while !timeline.approach(time_s) {}
    (timeline.run().signal().values, timeline.run().probe_waveforms())
}

/// The RMS difference over the RMS of the first.
fn difference(wanted: &[C32], found: &[C32]) -> f32 {
    assert_eq!(wanted.len(), found.len());
    let error: f32 = wanted.iter().zip(found).map(|(a, b)| (a - b).norm_sqr()).sum();
    (error / wanted.iter().map(C32::norm_sqr).sum::<f32>()).sqrt()
}

#[test]
fn going_back_gives_the_field_and_waveforms_of_the_way_there_in_bounded_memory() {
    for solver in [SolverKind::Fdtd, SolverKind::Tlm] {
        let animation = animation(tank(|plan| plan.settings.waves.source = Excitation::Continuous), solver);
        let mut timeline = Timeline::new(start(&animation), &[DVec2::new(0.9, 0.1)], 0.01);
        let there = [7e-9, 31e-9, 150e-9].map(|time_s| (time_s, go_to(&mut timeline, time_s)));
        assert!((1..=(512 << 20) / 100).contains(&timeline.bytes()));
        for index in [1, 0, 2, 0] {
            let (time_s, (field, waveforms)) = &there[index];
            let back = go_to(&mut timeline, *time_s);
            assert!(difference(field, &back.0) < 1e-4 && *waveforms == back.1, "{solver:?} at {time_s}");
        }
    }
}

#[test]
fn a_sine_goes_on_through_an_edit_and_settles_to_the_new_field() {
    let timeline = |x: f64| {
        let plan = tank(|plan| {
            plan.settings.waves.source = Excitation::Continuous;
            (plan.storeys[0].walls[0].from.x, plan.storeys[0].walls[0].to.x) = (x, x);
        });
        Timeline::new(start(&animation(plan, SolverKind::Fdtd)), &[], 1.0)
    };
    let (mut before, mut after, mut fresh) = (timeline(0.5), timeline(0.8), timeline(0.8));
    let old = go_to(&mut before, 20e-9).0;
    assert!(after.take_over(&mut before));
    assert_eq!(after.run().time_s(), before.run().time_s());
    assert!(difference(&old, &after.run().signal().values) < 0.5);
    assert!(difference(&go_to(&mut fresh, 60e-9).0, &go_to(&mut after, 60e-9).0) < 0.02);
}

#[test]
fn a_pulse_has_the_spectrum_of_its_width() {
    for periods in [1.0, 3.0] {
        let plan = tank(|plan| {
            plan.storeys[0].walls.clear();
            plan.settings.waves.sources = WaveSources::PlaneWave;
            plan.settings.waves.pulse_periods = periods;
        });
        let mut timeline = Timeline::new(start(&animation(plan, SolverKind::Fdtd)), &[DVec2::ZERO], 1.0);
        let spectrum = spectra(&go_to(&mut timeline, 40e-9).1, 2400e6).remove(0);
        // A Gaussian of deviation σ in time has one of 1 / 2πσ in frequency. The field is the current's derivative.
        let deviation_mhz = 1200.0 / (TAU * periods);
        let near = Vec::from_iter(spectrum.iter().filter(|[mhz, _]| (mhz - 1200.0).abs() < 1.5 * deviation_mhz));
        assert!(near.len() > 3);
        let shape_db = |mhz: f64| db_from_power(mhz * mhz * (-((mhz - 1200.0) / deviation_mhz).powi(2)).exp());
        let top_db = near.iter().map(|[mhz, _]| shape_db(*mhz)).fold(0.0, f64::max);
        for [mhz, level_db] in near {
            let wanted_db = shape_db(*mhz) - top_db;
            assert!((level_db - wanted_db).abs() < 0.5, "{periods} periods at {mhz} MHz: {level_db} dB");
        }
    }
}

#[test]
fn the_flow_and_the_phase_follow_a_plane_wave() {
    let still = |show| {
        let plan = tank(|plan| {
            plan.storeys[0].walls.clear();
            let (sources, source) = (WaveSources::PlaneWave, Excitation::Continuous);
            plan.settings.waves =
                WaveSettings { sources, source, angle_deg: 120.0, show, ..plan.settings.waves.clone() };
        });
        let animation = animation(plan, SolverKind::Fdtd);
        let mut run = start(&animation);
        run.restart(&[]);
        run.advance(30e-9);
        let exposure = animation.exposure(&mut *run);
        animation.still(&mut *run, exposure)
    };
    let heading = DVec2::from_angle(120f64.to_radians());
    let flow = still(WaveView::Flow);
    assert!(flow.values.at(DVec2::ZERO).unwrap().abs() < 0.2 && (1.0..1.7).contains(&flow.exposure.top));
    assert!(
        flow.arrows.len() > 300 && flow.arrows.iter().step_by(3).all(|shaft| shaft.direction().dot(heading) > 0.99)
    );
    let phase = still(WaveView::Phase).values;
    let middle = phase.values.len() / 2 + phase.lattice.columns / 3;
    let lag_deg = f64::from(phase.values[middle] - phase.values[middle + phase.lattice.columns]).rem_euclid(360.0);
    let wanted_deg = (wavenumber(1200e6) * phase.lattice.step_m * heading.y).to_degrees();
    assert!((lag_deg / wanted_deg - 1.0).abs() < 0.03, "{lag_deg}° against {wanted_deg}°");
}

#[test]
fn two_transmitters_add_by_their_phases() {
    for solver in SOLVERS {
        let between = |phase_deg| {
            let plan = tank(|plan| {
                let storey = &mut plan.storeys[0];
                storey.walls.clear();
                let mut second = Transmitter { name: "second".into(), phase_deg, ..storey.transmitters[0].clone() };
                (storey.transmitters[0].position.y, second.position.y) = (-0.6, 0.6);
                storey.transmitters.push(second);
                plan.settings.waves.sources = WaveSources::All;
            });
            f64::from(steady(plan, solver).unwrap().field.at(DVec2::new(0.8, 0.0)).unwrap().norm())
        };
        for phase_deg in [0.0, 90.0, 180.0f64] {
            let wanted = 2.0 * (0.5 * phase_deg).to_radians().cos();
            assert!((between(phase_deg) - wanted).abs() < 0.25, "{solver:?} at {phase_deg}°: {}", between(phase_deg));
        }
    }
}

#[test]
fn what_a_box_cannot_show_is_refused_by_name() {
    let refusal = |edit: fn(&mut WaveSettings)| {
        let animation = animation(tank(|plan| edit(&mut plan.settings.waves)), SolverKind::Fdtd);
        animation.start(&Cache::default(), CostEstimate::default(), &Progress::silent()).err().unwrap().to_string()
    };
    assert!(
        refusal(|waves| waves.corners = Some([DVec2::ONE, DVec2::splat(2.0)])).contains("\"tx\" is outside the box")
    );
    assert!(refusal(|waves| (waves.magnify, waves.corners) = (true, None)).contains("needs a box"));
    assert!(
        refusal(|waves| (waves.magnify, waves.sources) = (true, WaveSources::Beam)).contains("no plane wave or beam")
    );
    assert!(refusal(|waves| (waves.magnify, waves.frequency_mhz) = (true, Some(28e3))).contains("m square or less"));
}

/// Two brick rooms with a doorway between them, and a cupboard and a fridge in the far one.
fn two_rooms() -> Plan {
    let outer = [[-1.0, -1.5, 5.0, -1.5], [5.0, -1.5, 5.0, 2.0], [5.0, 2.0, -1.0, 2.0], [-1.0, 2.0, -1.0, -1.5]];
    let mut plan = plan_of(&[&outer[..], &[[1.5, -1.5, 1.5, 0.5], [1.5, 1.4, 1.5, 2.0]]].concat(), "brick");
    plan.storeys[0].transmitters[0].frequency_mhz = 1800.0;
    plan.storeys[0].obstacles = [([2.6, -0.9, 3.0, -0.2], "wood"), ([3.5, 0.5, 4.0, 1.0], "metal")]
        .map(|(corners, material)| Obstacle {
            outline: rectangle(corners),
            material: material.into(),
            bottom_m: 0.0,
            height_m: 2.5,
        })
        .into();
    plan
}

#[test]
fn the_magnifier_is_within_2_db_of_a_whole_run_in_the_local_mean() {
    let whole = steady(two_rooms(), SolverKind::Fdtd).unwrap().field;
    // Among the furniture, across the doorway, round the transmitter, and along the walls of a room.
    for [x0, y0, x1, y1] in [[2.2, -1.1, 4.5, 1.5], [0.7, 0.0, 2.5, 1.7], [-0.6, -0.8, 1.0, 0.8], [1.5, -1.5, 5.0, 2.0]]
    {
        let bounds = Bounds::around([DVec2::new(x0, y0), DVec2::new(x1, y1)]);
        let mut plan = two_rooms();
        (plan.settings.waves.corners, plan.settings.waves.magnify) = (Some([bounds.min, bounds.max]), true);
        let magnified = steady(plan, SolverKind::Fdtd).unwrap().field;
        // Squares of about three wavelengths.
        let errors_db = Vec::from_iter(Lattice::tiling(bounds.grown(-0.3), 0.5).points().map(|middle| {
            let square = Lattice::tiling(Bounds::around([middle]).grown(0.25), 0.02);
            let power = |field: &Raster<C32>| {
                square.points().filter_map(|at| field.at(at)).map(|it| f64::from(it.norm_sqr())).sum::<f64>()
            };
            db_from_power((power(&magnified) + 1e-3) / (power(&whole) + 1e-3))
        }));
        let rms_db = (errors_db.iter().map(|error| error * error).sum::<f64>() / errors_db.len() as f64).sqrt();
        println!("magnifier in {bounds:?}: {rms_db:.2} dB RMS over {} squares", errors_db.len());
        assert!(rms_db < 2.0, "{errors_db:?}");
    }
}

#[test]
fn a_source_that_is_not_as_asked_is_warned_of() {
    let warnings = |plan, storey| {
        let request = Request { storey, ..animation(plan, SolverKind::Fdtd).request };
        start(&AnimationRequest::new(request)).info().warnings.clone()
    };
    let upstairs = tank(|plan| plan.storeys.push(Storey::new("Upstairs")));
    assert!(warnings(upstairs, 1).contains(&Warning::OnOtherStorey("tx".into())));
    let in_wall = tank(|plan| {
        plan.settings.waves.sources = WaveSources::Beam;
        plan.storeys[0].transmitters[0].position.x = 0.5;
    });
    assert!(warnings(in_wall, 0).contains(&Warning::BeamInMaterial));
}

#[test]
fn a_vertical_cut_has_no_box_and_is_not_dimmed_by_the_near_field() {
    let plan = tank(|plan| {
        let waves = &mut plan.settings.waves;
        (waves.scene, waves.magnify, waves.frequency_mhz) = (WaveScene::AlongX, true, Some(300.0));
    });
    let animation = animation(plan, SolverKind::Fdtd);
    let mut run = start(&animation);
    run.restart(&[]);
    run.advance(run.info().length_s);
    assert!((0.5..10.0).contains(&animation.exposure(&mut *run).top));
}
