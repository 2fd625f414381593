mod polarisation;
mod scattering;

use std::f64::consts::PI;

use glam::DVec2;

use super::*;
use crate::plan::geometry::{Segment, edges};
use crate::plan::settings::{Furnishing, SolverKind};
use crate::plan::testing::{plan_of, rectangle};
use crate::plan::{Hole, Obstacle, Opening, Plan, Slab, Storey, Wall};
use crate::radio::channel::{RayPath, Tap};
use crate::radio::slab::{Polarisation, slab_response};
use crate::radio::{C64, LIGHT_M_PER_S, db_from_power, friis_gain, wavenumber};
use crate::solve::tests::{HZ, assert_near, losses, map_case, solved};

fn specular(mut plan: Plan, reflections: u32) -> Plan {
    let rays = &mut plan.settings.rays;
    rays.reflections = reflections;
    rays.diffractions = 0;
    rays.floor_db = Some(300.0);
    plan
}

fn channels(plan: &Plan, points: &[DVec3]) -> Vec<Channel> {
    let case = map_case(plan.clone(), SolverKind::Rays);
    Rays::new(&case.scene, &Rays::settings(&case.settings))
        .channels(&case.source, points, &Progress::silent())
        .unwrap()
        .0
}

fn channel(plan: &Plan, point: [f64; 3]) -> Channel {
    channels(plan, &[point.into()]).remove(0)
}

/// The lengths of all paths with up to `left` more reflections, by trying every sequence of walls.
fn exhaustive(walls: &[Segment], images: &mut Vec<(DVec2, usize)>, receiver: DVec2, left: u32, lengths: &mut Vec<f64>) {
    let (image, last) = images[images.len() - 1];
    let back = images[1..].iter().rev().try_fold(receiver, |end, &(image, wall)| {
        Some(image.lerp(end, Segment::new(image, end).crossing(&walls[wall])?))
    });
    if back.is_some() {
        lengths.push(image.distance(receiver));
    }
    for (index, wall) in walls.iter().enumerate().filter(|(index, _)| left > 0 && *index != last) {
        images.push((image - 2.0 * wall.left_of(image) * wall.direction().perp(), index));
        exhaustive(walls, images, receiver, left - 1, lengths);
        images.pop();
    }
}

#[test]
fn the_pruned_tree_finds_what_an_exhaustive_search_finds() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..12 {
        let walls: Vec<[f64; 4]> = (0..9).map(|_| [(); 4].map(|()| 12.0 * random.f64() - 6.0)).collect();
        let plan = specular(plan_of(&walls, "single-glazing"), 4);
        let receiver = DVec2::new(random.f64(), random.f64()) * 8.0 - 4.0;
        let (lines, mut wanted): (Vec<_>, _) =
            (plan.storeys[0].walls.iter().map(|wall| wall.line()).collect(), Vec::new());
        exhaustive(&lines, &mut vec![(DVec2::ZERO, usize::MAX)], receiver, 4, &mut wanted);
        wanted.sort_by(f64::total_cmp);
        let found = channel(&plan, receiver.extend(1.5).into()).taps;
        assert_eq!(found.len(), wanted.len());
        for (tap, length_m) in found.iter().zip(wanted) {
            assert_near(tap.delay_s * LIGHT_M_PER_S, length_m, 1e-5, "length");
        }
    }
}

#[test]
fn a_floor_gives_the_two_ray_field() {
    let mut plan = specular(plan_of(&[], "brick"), 3);
    plan.storeys[0].floor = Some("concrete-slab".into());
    let direct_m = 8f64.hypot(0.5);
    let echo_m = 8f64.hypot(2.5);
    let floor = slab_response(
        &plan.layers_at(plan.wall_type("concrete-slab").unwrap(), HZ),
        HZ,
        2.5 / echo_m,
        Polarisation::Tm,
    )
    .reflection;
    let wanted = (1.0 + floor * C64::from_polar(direct_m / echo_m, -wavenumber(HZ) * (echo_m - direct_m))).norm_sqr()
        * friis_gain(direct_m, HZ);
    assert_near(db_from_power(channel(&plan, [8.0, 0.0, 1.0]).coherent_gain() / wanted), 0.0, 0.005, "dB");
}

#[test]
fn a_slab_and_an_underside_reflect_only_where_they_are() {
    let paths = |plan: &Plan| [6.0, -6.0].map(|x| channel(plan, [x, 0.0, 1.5]).taps.len());
    let outline = rectangle([2.0, -1.0, 4.0, 1.0]);
    let open = specular(plan_of(&[], "brick"), 2);

    let mut holed = open.clone();
    holed.storeys[0].floor = Some("concrete-slab".into());
    holed.storeys[0].floor_holes.push(Hole { outline: outline.clone() });
    assert_eq!(paths(&holed), [1, 2]);

    let mut canopy = open.clone();
    canopy.storeys[0].slabs.push(Slab { outline: outline.clone(), kind: "sheet-steel".into(), height_m: Some(2.5) });
    let mut duct = open;
    duct.storeys[0].obstacles.push(Obstacle { outline, material: "metal".into(), bottom_m: 2.5, height_m: 2.8 });
    for plan in [canopy, duct] {
        assert_eq!(paths(&plan), [2, 1]);
        let echo = channel(&plan, [6.0, 0.0, 1.5]).taps[1].power;
        assert_near(db_from_power(echo / friis_gain(6f64.hypot(2.0), HZ)), 0.0, 0.02, "the image in metal");
    }
}

#[test]
fn a_box_has_one_path_for_each_image_even_through_its_corners_and_joints() {
    let room = [[-2.0, -2.0], [0.5, -2.0], [2.0, -2.0], [2.0, 2.0], [-2.0, 2.0]].map(DVec2::from);
    let walls: Vec<_> = edges(&room).map(|edge| [edge.from.x, edge.from.y, edge.to.x, edge.to.y]).collect();
    let mut plan = specular(plan_of(&walls, "concrete"), 3);
    plan.storeys[0].floor = Some("concrete".into());
    plan.storeys[0].ceiling = Some("concrete".into());
    // The points of a cubic lattice within three steps of the origin.
    for point in [[1.0, 1.0, 1.5], [1.0, 0.0, 1.5], [0.3, -1.1, 0.4]] {
        assert_eq!(channel(&plan, point).taps.len(), 1 + 6 + 18 + 38, "{point:?}");
    }
}

#[test]
fn nothing_enters_a_metal_room() {
    let mut plan = plan_of(
        &[[1.0, 1.0, 4.0, 1.0], [4.0, 1.0, 4.0, 4.0], [4.0, 4.0, 1.0, 4.0], [1.0, 4.0, 1.0, 1.0]],
        "sheet-steel",
    );
    plan.storeys[0].floor = Some("sheet-steel".into());
    plan.storeys[0].ceiling = Some("sheet-steel".into());
    plan.settings.rays.diffractions = 2;
    assert_eq!(losses(&plan, SolverKind::Rays, &[[2.5, 2.5, 1.5], [3.0, 1.2, 0.5]]), [f64::INFINITY; 2]);
}

/// Fresnel and Kirchhoff's field behind a half plane, against free space.
fn knife_edge(clearance: f64) -> f64 {
    let part: C64 = (0..2000)
        .map(|step| C64::cis(-0.5 * PI * (clearance * (f64::from(step) + 0.5) / 2000.0).powi(2)) * clearance / 2000.0)
        .sum();
    (C64::new(0.5, 0.5) * (C64::new(0.5, -0.5) - part)).norm()
}

#[test]
fn a_wall_end_and_a_wall_top_are_knife_edges() {
    let mut end = plan_of(&[[20.0, 0.0, 20.0, -300.0]], "sheet-steel");
    let mut top = plan_of(&[[20.0, 300.0, 20.0, -300.0]], "sheet-steel");
    for plan in [&mut end, &mut top] {
        plan.storeys[0].height_m = 600.0;
        plan.storeys[0].transmitters[0].position.z = 300.0;
        plan.settings.rays.floor_db = Some(40.0);
    }
    top.storeys[0].walls[0].height_m = Some(300.0);
    // The scalar theory lacks the term by which the two polarisations differ, 0.5 dB at the deepest of these points.
    for offset in [1.0, 0.0, -1.0, -2.0] {
        let wanted = knife_edge(-0.5 * offset * (2.0 * HZ / LIGHT_M_PER_S / 10.0).sqrt());
        for (plan, point) in [(&end, [40.0, offset, 300.0]), (&top, [40.0, 0.0, 300.0 + offset])] {
            assert_near(
                db_from_power(channel(plan, point).coherent_gain() / friis_gain(40.0, HZ)),
                20.0 * wanted.log10(),
                0.6,
                point,
            );
        }
    }
}

#[test]
fn the_field_is_continuous_across_shadow_boundaries() {
    let wall = |walls: &[[f64; 4]], kind| plan_of(walls, kind);
    let mut framed = wall(&[[4.0, -9.0, 4.0, 9.0]], "concrete");
    framed.storeys[0].walls[0].openings.push(Opening {
        offset_m: 10.0,
        width_m: 3.0,
        sill_m: 1.0,
        height_m: 1.5,
        kind: Some("single-glazing".into()),
    });
    let mut cabinet = wall(&[], "brick");
    let outline = [[4.0, 1.0], [6.0, 1.0], [6.0, 5.0], [4.0, 5.0]].map(DVec2::from).into();
    cabinet.storeys[0].obstacles.push(Obstacle { outline, material: "metal".into(), bottom_m: 0.0, height_m: 2.0 });
    let mut overlooked = cabinet.clone();
    overlooked.storeys[0].transmitters[0].position.z = 2.6;
    let mut duct = cabinet.clone();
    duct.storeys[0].obstacles[0].bottom_m = 1.0;
    let cases = [
        ("a duct's near bottom", duct, [8.0, 6.0, 0.5], DVec3::Z),
        ("a cabinet's far top", overlooked, [12.0, 6.0, 1.4], DVec3::Z),
        ("an end", wall(&[[4.0, 1.0, 4.0, 9.0]], "single-glazing"), [8.0, 2.0, 0.7], DVec3::Y),
        ("its reflection", wall(&[[4.0, 1.0, 4.0, 9.0]], "concrete"), [1.0, 1.75, 2.2], DVec3::Y),
        ("a corner", wall(&[[4.0, -1.0, 4.0, -9.0], [4.0, -1.0, 9.0, -4.0]], "brick"), [8.0, -2.0, 1.2], DVec3::Y),
        ("a T", wall(&[[4.0, -9.0, 4.0, 9.0], [4.0, 1.0, 9.0, 0.0]], "brick"), [8.0, 2.0, 1.2], DVec3::Y),
        ("a jamb", framed.clone(), [8.0, 2.0, 1.7], DVec3::Y),
        ("a sill", framed, [8.0, 5.0, 0.5], DVec3::Z),
        ("a cabinet's side", cabinet.clone(), [9.0, 1.5, 1.0], DVec3::Y),
        ("a cabinet's top", cabinet, [8.0, 6.0, 2.5], DVec3::Z),
    ];
    for (name, plan, point, across) in cases {
        let points = [-1e-4, 1e-4].map(|step| DVec3::from(point) + step * across);
        let steps_db = |plan: &Plan| {
            let found = channels(plan, &points);
            [Channel::mean_gain, Channel::coherent_gain]
                .map(|gain| db_from_power(gain(&found[0]) / gain(&found[1])).abs())
        };
        // What remains is the step in rays that other edges diffract, which would need a second diffraction.
        let with_utd = steps_db(&plan);
        let bare = steps_db(&specular(plan.clone(), 3));
        assert!(with_utd[0] < 0.5 && with_utd[1] < (0.5 * bare[1]).min(1.0), "{name}: {with_utd:?} from {bare:?}");
    }
}

#[test]
fn a_metal_wedge_diffracts_as_in_fdtd() {
    // The faces are long enough that their far ends add little, and the tops are out of the way.
    let mut plan = plan_of(
        &[[1.5, 0.5, 1.5, -5.0], [1.5, 0.5, 7.0, 0.5], [7.0, 0.5, 7.0, -5.0], [7.0, -5.0, 1.5, -5.0]],
        "sheet-steel",
    );
    plan.storeys[0].height_m = 600.0;
    plan.settings.coverage.height_m = 300.0;
    plan.settings.rays.floor_db = Some(60.0);
    plan.storeys[0].transmitters[0].position = DVec3::new(0.0, -1.0, 300.0);
    plan.storeys[0].transmitters[0].frequency_mhz = 1000.0;
    let points = [10.0, 25.0, 45.0, 70.0, 100.0]
        .map(|degrees: f64| (DVec2::new(1.5, 0.5) + 2.0 * DVec2::from_angle(degrees.to_radians())).extend(300.0));
    let [rays, fdtd] = [SolverKind::Rays, SolverKind::Fdtd]
        .map(|solver| solved(&plan, solver, &points.map(Into::into)).coherent.unwrap());
    for (index, point) in points.iter().enumerate() {
        // FDTD's wave is 2-D and is scaled by the straight distance; in the shadow the true path is the bent one.
        let straight_m = point.distance(plan.storeys[0].transmitters[0].position);
        let detour = if index < 2 { (2.0 + 1.5 * 2f64.sqrt()) / straight_m } else { 1.0 };
        assert_near(db_from_power(f64::from(rays[index] / fdtd[index]) * detour), 0.0, 0.7, point);
    }
}

#[test]
fn pruning_by_power_changes_little_and_no_receiver_depends_on_another() {
    let mut plan = crate::plan::testing::offices();
    let points: Vec<_> =
        (0..24).map(|index| DVec3::new(0.4 + 0.8 * f64::from(index), 0.7 + f64::from(index * 5 % 9), 1.5)).collect();
    let pruned = channels(&plan, &points);
    assert_eq!(channels(&plan, &points[7..8])[0].mean_gain(), pruned[7].mean_gain());
    plan.settings.rays.floor_db = Some(300.0);
    for (pruned, whole) in pruned.iter().zip(channels(&plan, &points)) {
        assert!(pruned.taps.len() < whole.taps.len());
        assert_near(db_from_power(pruned.mean_gain() / whole.mean_gain()), 0.0, 1.0, "dB");
    }
    plan.settings.rays.max_beams = 50;
    assert!(matches!(solved(&plan, SolverKind::Rays, &[[1.0; 3]]).warnings[..], [Warning::BeamLimit { .. }]));
}

#[test]
fn floors_roughness_antennas_and_the_simplified_model_follow_their_formulas() {
    let mut house = specular(plan_of(&[], "brick"), 0);
    house.storeys.push(Storey::new("Upper"));
    assert_near(
        losses(&house, SolverKind::Rays, &[[0.0, 0.0, 1.5]])[0] + db_from_power(friis_gain(3.0, HZ)),
        14.75,
        0.01,
        "floor",
    );

    let mut plan = specular(plan_of(&[[-9.0, 2.0, 9.0, 2.0]], "brick"), 1);
    let powers = |plan: &Plan| channel(plan, [3.0, 0.0, 1.5]).taps.iter().map(|tap| tap.power).collect::<Vec<_>>();
    let plain = powers(&plan);
    plan.wall_types.insert(
        "brick".into(),
        crate::plan::catalogue::WallType { roughness_m: 0.01, ..plan.wall_type("brick").unwrap().clone() },
    );
    plan.settings.rays.receiver = crate::radio::antenna::Pattern::Dipole;
    plan.settings.rays.model = RayModel::Simplified;
    let rough = (-4.0 * (wavenumber(HZ) * 0.01 * 0.8).powi(2)).exp();
    assert_near(powers(&plan)[0] / plain[0], 1.641, 1e-3, "direct");
    assert_near(powers(&plan)[1] / plain[1], 1.641 * rough * 0.23 * 3.0, 1e-3, "reflected");
}

#[test]
fn a_limit_on_interactions_drops_just_the_paths_that_have_more() {
    let mut plan = specular(crate::plan::testing::offices(), 3);
    let all = channel(&plan, [12.0, 6.0, 1.2]).taps;
    plan.settings.rays.interactions = Some(4);
    let wanted = all.iter().filter(|tap| tap.route.as_ref().unwrap().turns.len() <= 4).count();
    assert!((1..all.len()).contains(&wanted));
    assert_eq!(channel(&plan, [12.0, 6.0, 1.2]).taps.len(), wanted);
}

#[test]
fn pruning_by_the_walls_passed_loses_no_path_within_or_above_the_storey() {
    let mut random = fastrand::Rng::with_seed(9);
    for _ in 0..12 {
        let walls: Vec<[f64; 4]> = (0..12).map(|_| [(); 4].map(|()| 12.0 * random.f64() - 6.0)).collect();
        let mut plan = specular(plan_of(&walls, "single-glazing"), 3);
        plan.storeys[0].walls[0].height_m = Some(1.0);
        let mut limited = plan.clone();
        limited.settings.rays.interactions = Some(3);
        for height_m in [1.2, 9.0] {
            let point = [8.0 * random.f64() - 4.0, 8.0 * random.f64() - 4.0, height_m];
            let all = channel(&plan, point).taps;
            let wanted = all.iter().filter(|tap| tap.route.as_ref().unwrap().turns.len() <= 3).count();
            assert_eq!(channel(&limited, point).taps.len(), wanted, "{point:?}");
        }
    }
}
