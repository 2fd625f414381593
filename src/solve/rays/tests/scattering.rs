//! Diffuse scattering against its energy, a closed form and the ray launcher.

use super::*;
use crate::plan::catalogue::WallType;

/// A transmitter 2 m before the middle of a wall that is 40 m square.
fn before_a_wall(kind: WallType) -> Plan {
    let mut plan = specular(plan_of(&[[-20.0, 2.0, 20.0, 2.0]], "own"), 1);
    plan.wall_types.insert("own".into(), kind);
    plan.storeys[0].height_m = 40.0;
    plan.storeys[0].transmitters[0].position.z = 20.0;
    (plan.settings.rays.scattering, plan.settings.rays.tile_m) = (true, 0.5);
    plan
}

/// In both polarisations, and without the direct path.
fn echoes(channel: &Channel) -> impl Iterator<Item = (f64, &RayPath)> {
    let paths = channel.taps.iter().filter_map(|tap| tap.route.as_deref()).filter(|path| !path.turns.is_empty());
    paths.map(|path| ([0, 1].map(|port| path.between_ports([0, port]).norm_sqr()).iter().sum(), path))
}

/// Back at the source, Lambert's law over a whole plane gives twice what a mirror does: ∫ cos²θ / (πr⁴) dA = 1 / (2h²).
#[test]
fn a_matt_wall_follows_lamberts_law_and_depolarises() {
    let plan = before_a_wall(WallType { diffuse_share: 1.0, ..WallType::layered(&[("metal", 0.001)]) });
    let found = channel(&plan, [0.01, 0.0, 20.0]);
    let total: f64 = echoes(&found).map(|(power, _)| power).sum();
    assert_near(total / friis_gain(4.0, HZ), 2.0, 0.06, "over a mirror's");
    let crossed: f64 = echoes(&found).map(|(_, path)| path.between_ports([0, 1]).norm_sqr()).sum();
    assert_near(crossed / total, 0.5, 1e-9, "cross-polar");
}

/// What comes back of an unpolarised wave is summed over a half sphere.
#[test]
fn a_wall_sends_back_as_much_whether_it_scatters_or_not() {
    let returned = |kind: WallType| {
        let mut plan = before_a_wall(kind);
        plan.storeys[0].walls[0] = Wall::new(DVec2::new(-3.0, 2.0), DVec2::new(3.0, 2.0), "own".into());
        (plan.storeys[0].height_m, plan.storeys[0].transmitters[0].position.z) = (6.0, 3.0);
        // Points spread evenly over a half sphere that is far from the wall.
        let (count, radius_m) = (4000, 60.0);
        let outward = |index: u32| {
            let y = (f64::from(index) + 0.5) / f64::from(count);
            let around = DVec2::from_angle(2.399_963_229_728_653 * f64::from(index)) * (1.0 - y * y).sqrt();
            DVec3::new(around.x, -y, around.y)
        };
        let points = Vec::from_iter((0..count).map(|index| DVec3::new(0.0, 2.0, 3.0) + radius_m * outward(index)));
        let all = channels(&plan, &points);
        let flux = |(index, channel)| {
            echoes(channel).map(|(_, path)| -path.jones.mean_power() * path.arrival.dot(outward(index))).sum::<f64>()
        };
        (0..count).zip(&all).map(flux).sum::<f64>()
    };
    let smooth = WallType::layered(&[("concrete", 0.2)]);
    let wanted = returned(smooth.clone());
    for kind in [WallType { diffuse_share: 0.6, ..smooth.clone() }, WallType { roughness_m: 0.015, ..smooth }] {
        assert_near(returned(kind) / wanted, 1.0, 0.03, "returned power");
    }
}

#[test]
fn the_ray_launcher_scatters_as_much_into_a_shadow() {
    let mut plan = specular(plan_of(&[[-6.0, 3.0, 1.0, 3.0], [2.0, -9.0, 2.0, 0.5]], "own"), 2);
    let matt = WallType { diffuse_share: 0.4, roughness_m: 0.005, ..WallType::layered(&[("concrete", 0.3)]) };
    plan.wall_types.insert("own".into(), matt);
    plan.storeys[0].walls[1].kind = "sheet-steel".into();
    (plan.settings.rays.scattering, plan.settings.rays.tile_m) = (true, 0.25);
    (plan.settings.sbr.diffraction, plan.settings.sbr.rays) = (false, Some(1_000_000));
    // No mirror image lights these.
    let points = [[5.0, 0.0, 1.5], [7.0, -0.5, 1.5]];
    for (point, launched_db) in points.into_iter().zip(losses(&plan, SolverKind::Sbr, &points)) {
        let traced: f64 = echoes(&channel(&plan, point)).map(|(power, _)| power).sum();
        assert_near(-db_from_power(traced), launched_db, 0.7, point);
    }
}

#[test]
fn scattering_from_smooth_walls_warns() {
    let plan = before_a_wall(WallType::layered(&[("metal", 0.001)]));
    assert!(matches!(solved(&plan, SolverKind::Rays, &[[1.0; 3]]).warnings[..], [Warning::NothingScatters]));
}
