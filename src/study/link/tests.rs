//! Arrays, spreads and capacity against closed forms.

use super::*;
use crate::plan::Plan;
use crate::plan::settings::{ChannelSettings, SolverKind};
use crate::plan::testing::plan_of;
use crate::radio::channel::{RayPath, Tap};
use crate::radio::polarisation::Jones;
use crate::simulator::Cache;

const CARRIER: Tones = Tones { count: 1, span_hz: 1e8 };

fn path(departure: DVec3, arrival: DVec3, delay_s: f64, amplitude: f64) -> Tap {
    let jones = Jones::IDENTITY.looking_back() * amplitude;
    let route = RayPath { departure, arrival, jones, antennas: [DVec2::X; 2], ..RayPath::default() };
    Tap { delay_s, amplitude: amplitude.into(), power: amplitude * amplitude, route: Some(route.into()) }
}

fn link(plan: Plan, at: [f64; 2]) -> Link {
    let simulator = Simulator::new(plan.into(), SolverKind::Rays, &Cache::default());
    run(&simulator, Selection::default(), &[at.into()], &Progress::silent()).unwrap().links.remove(0)
}

#[test]
fn a_ray_along_a_half_wave_array_alternates_and_one_across_it_does_not() {
    let channel = Channel::new(vec![path(DVec3::X, DVec3::Y, 0.0, 1.0)]);
    let matrix = mimo::matrix(&channel, &ChannelSettings::default().arrays(), CARRIER);
    assert!((matrix[[0, 0, 0]] + matrix[[0, 0, 1]]).norm() < 1e-12);
    assert!((matrix[[0, 0, 0]] - matrix[[0, 1, 0]]).norm() < 1e-12);
}

#[test]
fn two_equal_taps_cancel_half_way_between_their_peaks() {
    let channel = Channel::new([10e-9, 30e-9].map(|delay_s| path(DVec3::X, DVec3::X, delay_s, 1.0)).into());
    let response = mimo::matrix(&channel, &[PlanarArray::SINGLE; 2], Tones { count: 5, span_hz: 100e6 });
    for (found, wanted) in response.iter().zip([2.0, 0.0, 2.0, 0.0, 2.0]) {
        assert!((found.norm() - wanted).abs() < 1e-9);
    }
}

/// Each element's own exact channel differs from the plane wave's by its Fresnel phase, which is small here.
#[test]
fn a_planar_array_has_the_phases_of_its_elements_traced_one_by_one() {
    let mut plan = plan_of(&[[-30.0, 6.0, 30.0, 6.0]], "concrete");
    plan.storeys[0].floor = Some("concrete-slab".into());
    plan.settings.rays.diffractions = 0;
    let array = PlanarArray { columns: 3, rows: 2, axis_deg: 70.0, lean_deg: 25.0, ..PlanarArray::SINGLE };
    let matrix = mimo::matrix(&link(plan.clone(), [14.0, 2.0]).channel, &[array, PlanarArray::SINGLE], CARRIER);
    let wavelength_m = wavelength_m(plan.storeys[0].transmitters[0].frequency_hz());
    for (found, element) in matrix.iter().zip(array.elements()) {
        let mut moved = plan.clone();
        moved.storeys[0].transmitters[0].position += element * wavelength_m;
        let channel = link(moved, [14.0, 2.0]).channel;
        assert!((found - channel.field()).norm() < 0.03 * channel.mean_gain().sqrt(), "{element}");
    }
}

#[test]
fn free_space_has_one_mode_for_each_polarisation() {
    let mut plan = plan_of(&[], "brick");
    let modes = link(plan.clone(), [3.0, 9.0]).modes.unwrap();
    assert!(modes.gains[0][1] < 1e-20 * modes.gains[0][0]);
    assert!((modes.mean_capacity() - (1.0 + 100.0 * 2.0f64).log2()).abs() < 1e-9);

    let channel = &mut plan.settings.channel;
    (channel.tx_elements, channel.rx_elements, channel.tx_dual, channel.rx_dual) = (1, 1, true, true);
    plan.storeys[0].transmitters[0].slant_deg = 30.0;
    let link = link(plan, [3.0, 9.0]);
    let modes = link.modes.as_ref().unwrap();
    assert!((modes.gains[0][1] / modes.gains[0][0] - 1.0).abs() < 1e-9);
    assert!((modes.mean_capacity() - 2.0 * 101f64.log2()).abs() < 1e-9);
    assert!((link.spreads.unwrap().cross_polar_db - db_from_power(3.0)).abs() < 1e-9);
}

#[test]
fn two_paths_have_their_spreads() {
    let toward = |degrees: f64| DVec2::from_angle(degrees.to_radians()).extend(0.0);
    // The arrivals lie on both sides of 180°.
    let taps = vec![path(toward(0.0), toward(170.0), 0.0, 1.0), path(toward(60.0), toward(-170.0), 1e-8, 1.0)];
    let spreads = Spreads::of(&Channel::new(taps), [2.0 * DVec3::X, DVec3::ZERO], 0.1).unwrap();
    let circular = |half_deg: f64| (-2.0 * half_deg.to_radians().cos().ln()).sqrt().to_degrees();
    assert!((spreads.arrival_deg[0] - circular(10.0)).abs() < 1e-9 && spreads.arrival_deg[1] < 1e-5);
    assert!((spreads.departure_deg[0] - circular(30.0)).abs() < 1e-9);
    assert!((spreads.doppler_hz - 5.0).abs() < 1e-9 && spreads.k_factor_db.abs() < 1e-9);
}

#[test]
fn a_doppler_shift_is_the_turn_of_the_phase_as_the_receiver_moves() {
    let plan = plan_of(&[[-30.0, 6.0, 30.0, 6.0]], "concrete");
    let wavelength_m = wavelength_m(plan.storeys[0].transmitters[0].frequency_hz());
    let (velocity, time_s) = (DVec2::new(1.0, -2.0), 1e-4);
    let [before, after] =
        [0.0, time_s].map(|time_s| link(plan.clone(), (DVec2::new(9.0, 2.0) + velocity * time_s).into()));
    for (before, after) in before.channel.taps.iter().zip(&after.channel.taps).take(2) {
        let shift_hz = before.route.as_ref().unwrap().doppler_hz([DVec3::ZERO, velocity.extend(0.0)], wavelength_m);
        let turned_hz = (after.amplitude / before.amplitude).arg() / (std::f64::consts::TAU * time_s);
        assert!(shift_hz.abs() > 1.0 && (shift_hz - turned_hz).abs() < 0.3, "{shift_hz} Hz, {turned_hz} Hz");
    }
}

#[test]
fn route_points_go_evenly_round_a_corner_and_follow_the_wavelength() {
    let found = route_points(&[DVec2::ZERO, DVec2::new(20.0, 0.0), DVec2::new(20.0, 10.0)], 2.4e9);
    assert!(found.len() == 301 && found[250].place.distance(DVec2::new(20.0, 5.0)) < 1e-9);
    let step_m = |hz| route_points(&[DVec2::ZERO, DVec2::new(0.2, 0.0)], hz)[1].along_m;
    assert_eq!([step_m(2.4e9), step_m(60e9)], [0.02, wavelength_m(60e9) / 6.0]);
}
