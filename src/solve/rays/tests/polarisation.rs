//! Jones matrices, slanted antennas, and swapping the ends.

use super::*;
use crate::plan::testing::offices;
use crate::radio::polarisation::Jones;

fn jones(tap: &Tap) -> Jones {
    tap.route.as_ref().unwrap().jones
}

#[test]
fn free_space_and_a_floor_have_their_matrices() {
    let mut plan = specular(plan_of(&[], "brick"), 1);
    plan.storeys[0].floor = Some("concrete-slab".into());
    let taps = channel(&plan, [3.0, 4.0, 1.0]).taps;
    let layers = plan.layers_at(plan.wall_type("concrete-slab").unwrap(), HZ);
    let floor = |wave| slab_response(&layers, HZ, 2.5 / 5f64.hypot(2.5), wave).reflection;
    let wanted =
        [Jones::diagonal(C64::ONE, -C64::ONE), Jones::diagonal(floor(Polarisation::Tm), -floor(Polarisation::Te))];
    for (tap, wanted) in taps.iter().zip(wanted) {
        let length_m = tap.delay_s * LIGHT_M_PER_S;
        let free_space = C64::from_polar(friis_gain(length_m, HZ).sqrt(), -wavenumber(HZ) * length_m);
        assert!((jones(tap) * free_space.inv() - wanted).mean_power() < 1e-9);
    }
}

/// In metal the image of a field is its mirror image, reversed.
#[test]
fn a_metal_wall_shows_the_image_of_any_antenna() {
    let mut plan = specular(plan_of(&[[-9.0, 2.0, 9.0, 3.0]], "sheet-steel"), 1);
    let radio = &mut plan.storeys[0].transmitters[0];
    (radio.azimuth_deg, radio.tilt_deg, radio.slant_deg) = (40.0, 25.0, 30.0);
    (plan.settings.rays.receiver_tilt_deg, plan.settings.rays.receiver_slant_deg) = (-50.0, 70.0);
    let echo = channel(&plan, [3.0, -1.0, 0.2]).taps.remove(1);
    let path = echo.route.unwrap();
    let field = |toward: DVec3, azimuth_deg: f64, tilt_deg: f64, slant_deg: f64| {
        let up = (DVec2::from_angle(azimuth_deg.to_radians()) * tilt_deg.to_radians().sin())
            .extend(tilt_deg.to_radians().cos());
        let phi = up.cross(toward).normalize();
        phi.cross(toward) * slant_deg.to_radians().cos() + phi * slant_deg.to_radians().sin()
    };
    let image = -field(path.departure, 40.0, 25.0, 30.0).reflect(DVec3::new(-1.0, 18.0, 0.0).normalize());
    let length_m = echo.delay_s * LIGHT_M_PER_S;
    let wanted = C64::from_polar(image.dot(field(path.arrival, 0.0, -50.0, 70.0)), -wavenumber(HZ) * length_m);
    assert!(wanted.norm() > 0.1 && (echo.amplitude / friis_gain(length_m, HZ).sqrt() - wanted).norm() < 2e-3);
}

/// The offices with a window, a low wall and a cabinet.
fn cluttered() -> Plan {
    let mut plan = offices();
    let storey = &mut plan.storeys[0];
    let kind = Some("single-glazing".into());
    storey.walls[0].openings.push(Opening { offset_m: 1.0, width_m: 1.5, sill_m: 1.0, height_m: 1.2, kind });
    storey
        .walls
        .push(Wall { height_m: Some(1.4), ..Wall::new(DVec2::new(3.0, 4.2), DVec2::new(6.0, 5.7), "brick".into()) });
    let outline = rectangle([12.3, 4.2, 13.3, 5.1]);
    storey.obstacles.push(Obstacle { outline, material: "metal".into(), bottom_m: 0.0, height_m: 1.8 });
    plan
}

fn both_ways(plan: &Plan, ends: [[f64; 3]; 2]) -> [Channel; 2] {
    [0, 1].map(|sending| {
        let mut plan = plan.clone();
        plan.storeys[0].transmitters[0].position = ends[sending].into();
        channel(&plan, ends[1 - sending])
    })
}

const PAIRS: [[[f64; 3]; 2]; 3] =
    [[[1.3, 1.1, 2.4], [17.2, 8.3, 1.0]], [[2.1, 5.3, 1.1], [15.6, 4.7, 1.3]], [[9.2, 8.6, 0.7], [8.1, 1.9, 2.1]]];

#[test]
fn with_the_ends_swapped_every_path_has_the_transposed_matrix() {
    let mut plan = cluttered();
    let rays = &mut plan.settings.rays;
    (rays.floor_db, rays.reflections, rays.scattering, rays.tile_m) = (Some(200.0), 2, true, 3.0);
    plan.settings.coverage.furnishing = Furnishing::Office;
    for ends in PAIRS {
        let [there, back] = both_ways(&plan, ends);
        let strong = Vec::from_iter(there.taps.iter().filter(|tap| jones(tap).mean_power() > 1e-7 * there.mean_gain()));
        assert!(
            ["R", "D", "S", "DR", "RD"].iter().all(|kind| strong.iter().any(|tap| tap
                .route
                .as_ref()
                .unwrap()
                .format()
                .contains(kind)))
        );
        for tap in strong {
            let twins = back.taps.iter().filter(|other| (other.delay_s - tap.delay_s).abs() < 1e-14);
            let error =
                twins.map(|twin| (jones(twin).transposed() - jones(tap)).mean_power()).fold(f64::INFINITY, f64::min);
            assert!(error < 1e-5 * jones(tap).mean_power(), "{:?}", tap.route);
        }
    }
}

#[test]
fn pruning_treats_both_ends_alike_and_each_paths_gain_is_its_amplitudes() {
    for ends in PAIRS {
        let [there, back] = both_ways(&cluttered(), ends);
        assert_near(db_from_power(there.mean_gain() / back.mean_gain()), 0.0, 0.1, ends);
        assert!(there.taps.iter().all(|tap| tap.power == tap.amplitude.norm_sqr()));
    }
}

#[test]
fn an_edge_close_to_a_mirror_is_found_from_both_ends() {
    // A stub that ends 10 cm from a long wall, and links whose reflections graze its end.
    let plan = plan_of(&[[-20.0, 0.0, 20.0, 0.0], [0.0, 0.1, 0.0, 0.6]], "concrete");
    for x_m in [5.5, 6.5, 7.0, 7.5] {
        let [there, back] = both_ways(&plan, [[-6.0, 5.0, 1.5], [x_m, 5.0, 1.4]]);
        assert_eq!(there.taps.len(), back.taps.len(), "{x_m}");
        assert_near(db_from_power(there.mean_gain() / back.mean_gain()), 0.0, 0.001, x_m);
    }
}
