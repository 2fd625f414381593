use std::f64::consts::PI;

use super::*;
use crate::plan::settings::terrain::{Block, Fabric, Ground, ProfilePoint, TerrainSettings, Window};
use crate::plan::settings::{Choice, FieldDirection};
use crate::radio::material::Material;
use crate::radio::{C64, wavelength_m, wavenumber};

fn path(heights: &[[f64; 2]], ground: Ground) -> TerrainSettings {
    let profile = heights.iter().map(|&[range_m, height_m]| ProfilePoint { range_m, height_m, ground }).collect();
    TerrainSettings { profile, frequencies_mhz: vec![50.0], tx_height_m: 12.0, rx_height_m: 8.0, ..Default::default() }
}

fn line(from: [f64; 2], to: [f64; 2]) -> Vec<DVec2> {
    (0..=40).map(|index| DVec2::from(from).lerp(to.into(), f64::from(index) / 40.0)).collect()
}

fn run(settings: &TerrainSettings, solver: TerrainSolver, points: &[DVec2]) -> Factors {
    solve(&TerrainDomain::new(settings).unwrap(), solver, points, &Progress::silent()).unwrap()
}

/// The RMS difference in dB, away from the nulls.
fn rms_difference(found: &[f64], wanted: impl IntoIterator<Item = f64>, above_db: f64) -> f64 {
    let misses: Vec<_> =
        found.iter().zip(wanted).filter(|(_, db)| *db > above_db).map(|(a, b)| (a - b).powi(2)).collect();
    assert!(misses.len() > 10);
    (misses.iter().sum::<f64>() / misses.len() as f64).sqrt()
}

fn two_rays(settings: &TerrainSettings, at: DVec2, hz: f64, reflection: impl Fn(f64, f64) -> C64) -> f64 {
    let direct = at.distance(settings.source());
    let image = at.distance(-settings.source());
    let echo = reflection((at.y + settings.tx_height_m) / image, wavenumber(hz) * image)
        * C64::cis(-wavenumber(hz) * (image - direct));
    db_from_power((1.0 + echo * (direct / image).sqrt()).norm_sqr())
}

#[test]
fn flat_ground_gives_two_rays_for_each_ground_polarisation_and_frequency() {
    let points = line([60.0, 8.0], [200.0, 8.0]);
    for (&polarisation, ground) in
        FieldDirection::ALL.iter().flat_map(|it| [(it, Ground::Conductor), (it, Ground::Land)])
    {
        let mut settings = TerrainSettings { polarisation, ..path(&[[0.0, 0.0], [200.0, 0.0]], ground) };
        settings.frequencies_mhz.push(40.0);
        for &solver in TerrainSolver::ALL {
            let found = run(&settings, solver, &points);
            for (found, hz) in found.db.iter().zip([50e6, 40e6]) {
                let eps = Material::new(15.0, 0.005).permittivity(hz);
                let is_vertical = polarisation == FieldDirection::Vertical;
                let fresnel = |sine: f64, phase: f64| {
                    let root = (eps - 1.0 + sine * sine).sqrt() / if is_vertical { eps } else { C64::ONE };
                    // With the first term of Norton's surface wave.
                    let plane = (sine - root) / (sine + root);
                    let surface = (C64::I * phase * (sine + root).powi(2)).inv();
                    let of_metal = if is_vertical { C64::ONE } else { -C64::ONE };
                    if ground == Ground::Conductor { of_metal } else { plane + (1.0 - plane) * surface }
                };
                let miss = rms_difference(found, points.iter().map(|&at| two_rays(&settings, at, hz, fresnel)), -6.0);
                assert!(miss < 0.5, "{solver:?} {polarisation:?} {ground:?} {hz}: {miss}");
            }
            assert_eq!(found.warning, None);
        }
    }
}

#[test]
fn sspe_follows_two_rays_for_twenty_kilometres() {
    let flat = path(&[[0.0, 0.0], [2e4, 0.0]], Ground::Conductor);
    let settings = TerrainSettings { frequencies_mhz: vec![1000.0], tx_height_m: 40.0, rx_height_m: 30.0, ..flat };
    let points = line([2e3, 30.0], [2e4, 30.0]);
    let wanted = points.iter().map(|&at| two_rays(&settings, at, 1e9, |_, _| C64::ONE));
    let miss = rms_difference(&run(&settings, TerrainSolver::Sspe, &points).db[0], wanted, -6.0);
    assert!(miss < 0.2, "{miss}");
}

/// The field past a half plane, over that without it.
fn knife_edge(clearance: f64) -> C64 {
    let slices = (0..2000).map(|index| clearance * (f64::from(index) + 0.5) / 2000.0);
    0.5 - C64::new(0.5, 0.5) * slices.map(|t| C64::cis(-0.5 * PI * t * t)).sum::<C64>() * clearance / 2000.0
}

#[test]
fn a_knife_edge_on_the_ground_gives_fresnel_s_four_paths() {
    let mut settings = TerrainSettings {
        frequencies_mhz: vec![100.0],
        rx_height_m: 20.0,
        ..path(&[[0.0, 0.0], [240.0, 0.0]], Ground::Conductor)
    };
    settings.buildings.push(Block { from_m: 120.0, to_m: 120.0, height_m: 15.0, roof_m: 0.0, fabric: Fabric::Metal });
    let points = line([240.0, 1.0], [240.0, 30.0]);
    let theory = |at: &DVec2| {
        let by = |(from, to): (f64, f64)| {
            let clearance = (15.0 - 0.5 * (from + to)) * (4.0 / (wavelength_m(1e8) * 120.0)).sqrt();
            knife_edge(clearance) * C64::cis(-wavenumber(1e8) * (to - from).hypot(240.0))
        };
        db_from_power(
            [(12.0, at.y), (-12.0, at.y), (12.0, -at.y), (-12.0, -at.y)].map(by).iter().sum::<C64>().norm_sqr(),
        )
    };
    for solver in [TerrainSolver::Tdwp, TerrainSolver::Sspe] {
        let miss = rms_difference(&run(&settings, solver, &points).db[0], points.iter().map(theory), -15.0);
        println!("knife edge, {solver:?}: {miss:.2} dB");
        assert!(miss < 1.0, "{solver:?}: {miss}");
    }
}

#[test]
fn the_solvers_agree_over_a_hill_and_in_a_duct() {
    let hill = path(&[[0.0, 0.0], [40.0, 0.0], [130.0, 18.0], [220.0, 2.0], [300.0, 2.0]], Ground::Conductor);
    let duct = TerrainSettings {
        refractivity: vec![[0.0, 4000.0], [30.0, -4000.0], [60.0, -4000.0]],
        aperture_m: Some(16.0),
        ..path(&[[0.0, 0.0], [300.0, 0.0]], Ground::Sea)
    };
    let points = line([300.0, 3.0], [300.0, 28.0]);
    for (settings, &polarisation) in
        [hill, duct].iter().flat_map(|it| FieldDirection::ALL.iter().map(move |way| (it, way)))
    {
        let settings = TerrainSettings { polarisation, ceiling_m: Some(35.0), ..settings.clone() };
        let [yee, tlm, sspe] = [0, 1, 2].map(|index| run(&settings, TerrainSolver::ALL[index], &points).db.remove(0));
        assert!(rms_difference(&tlm, yee.clone(), -30.0) < 0.01);
        let miss = rms_difference(&sspe, yee, -20.0);
        assert!(miss < 1.0, "{polarisation:?} {:?}: {miss}", settings.aperture_m);
    }
}

#[test]
fn a_sliding_window_equals_a_fixed_one_and_warns_of_echoes_that_it_loses() {
    let mut settings = path(&[[0.0, 0.0], [150.0, 0.0]], Ground::Conductor);
    settings.buildings.push(Block { from_m: 50.0, to_m: 62.0, height_m: 6.0, roof_m: 3.0, fabric: Fabric::Lossy });
    let points = line([70.0, 8.0], [150.0, 8.0]);
    let fixed = run(&TerrainSettings { window: Window::Fixed, ..settings.clone() }, TerrainSolver::Tdwp, &points);
    for solver in [TerrainSolver::Tdwp, TerrainSolver::TlmWp] {
        let miss = rms_difference(&run(&settings, solver, &points).db[0], fixed.db[0].clone(), -20.0);
        assert!(miss < 0.1, "{solver:?}: {miss}");
    }
    settings.buildings = vec![Block { from_m: 100.0, to_m: 110.0, height_m: 25.0, roof_m: 0.0, fabric: Fabric::Metal }];
    let before_the_wall = run(&settings, TerrainSolver::Tdwp, &line([40.0, 8.0], [95.0, 8.0]));
    assert!(matches!(before_the_wall.warning, Some(Warning::ShortWindow { .. })));
}

#[test]
fn memory_does_not_grow_with_range_and_a_waveform_arrives_on_time() {
    let flat = |length_m| TerrainSettings {
        window_m: Some(60.0),
        ceiling_m: Some(300.0),
        ..path(&[[0.0, 0.0], [length_m, 0.0]], Ground::Conductor)
    };
    let [short, long] =
        [300.0, 3000.0].map(|m| estimate(&TerrainDomain::new(&flat(m)).unwrap(), TerrainSolver::Tdwp).unwrap().bytes);
    assert!(long < 1.1 * short);
    let settings =
        TerrainSettings { probes: vec![DVec2::new(90.0, 30.0)], tx_height_m: 30.0, ceiling_m: None, ..flat(100.0) };
    let ProbeWaveform { start_s, step_s, values } = run(&settings, TerrainSolver::Tdwp, &[]).traces.remove(0);
    let (step, peak) = values.iter().map(|it| it.abs()).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    let pulse_s = 5.5 / (0.7 * 2.0 * PI * 50e6);
    assert!((peak - 1.0).abs() < 0.03 && (start_s + step as f64 * step_s - pulse_s - 300e-9).abs() < 5e-9);
}

#[test]
fn tlm_equals_yee_on_random_cliffs_wedges_and_grounds() {
    let mut random = fastrand::Rng::with_seed(11);
    for round in 0..10 {
        let mut ranges: Vec<_> = (0..8).map(|_| f64::from(random.u32(1..20)) * 3.1).chain([0.0, 70.0]).collect();
        ranges.sort_by(f64::total_cmp);
        let point =
            |range_m| ProfilePoint { range_m, height_m: 6.0 * random.f64(), ground: Ground::ALL[random.usize(..3)] };
        let profile = ranges.into_iter().map(point).collect();
        let polarisation = FieldDirection::ALL[round / 8];
        let mut settings = TerrainSettings { profile, polarisation, ..path(&[], Ground::Land) };
        for fabric in [Fabric::Metal, Fabric::Metal, Fabric::Lossy] {
            let [from_m, width_m, height_m, roof_m] = [50.0, 6.0, 4.0, 9.0].map(|max| max * random.f64());
            settings.buildings.push(Block {
                from_m: from_m + 5.0,
                to_m: from_m + 5.0 + width_m,
                height_m,
                roof_m,
                fabric,
            });
        }
        let points = line([10.0, 20.0], [70.0, 20.0]);
        let [yee, tlm] = [0, 1].map(|index| run(&settings, TerrainSolver::ALL[index], &points).db.remove(0));
        assert!(yee.iter().all(|&db| db < 15.0) && rms_difference(&tlm, yee, -20.0) < 0.02, "round {round}");
    }
}
