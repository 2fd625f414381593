//! Each estimator on data of known parameters.

use fastrand::Rng;
use glam::DVec2;

use super::*;
use crate::radio::channel::Tap;
use crate::radio::{normal, power_from_db};
use crate::study::area::fading::FadingDistribution;
use crate::study::area::generators;

#[track_caller]
fn assert_near(found: f64, wanted: f64, slack: f64) {
    assert!((found - wanted).abs() <= slack, "{found}, not {wanted}");
}

fn statistics_of(lattice: Lattice, points: &[(f64, Channel)], settings: &ChannelSettings) -> Option<Statistics> {
    let isotropic_gains = &Vec::from_iter(points.iter().map(|(_, channel)| channel.mean_gain()));
    let places = &Vec::from_iter(lattice.points());
    Samples { lattice, places, frequency_hz: 2.4e9, points, isotropic_gains, route: &[] }.statistics(settings)
}

#[test]
fn each_law_is_recognised_with_its_parameter() {
    let random = &mut Rng::with_seed(1);
    let mut fit = |draw: fn(&mut Rng) -> f64| Fading::fit((0..20_000).map(|_| draw(random))).unwrap();
    let rayleigh = fit(|it| normal(it).hypot(normal(it)));
    assert_near(rayleigh.nakagami_m, 1.0, 0.05);
    assert!(rayleigh.ks_distances.rayleigh < 0.012 && rayleigh.ks_distances.lognormal > 0.05);
    let rice = fit(|it| (8f64.sqrt() + normal(it)).hypot(normal(it)));
    let nakagami = fit(|it| generators::gamma(2.3, it).sqrt());
    let lognormal = fit(|it| power_from_db(2.0 * normal(it)));
    assert_eq!(
        [rice.best, nakagami.best, lognormal.best],
        [FadingDistribution::Rice, FadingDistribution::Nakagami, FadingDistribution::Lognormal]
    );
    assert_near(rice.rice_k, 4.0, 0.25);
    assert_near(nakagami.nakagami_m, 2.3, 0.1);
    assert_near(lognormal.lognormal_db, 4.0, 0.1);
}

#[test]
fn generated_channels_give_back_what_they_were_made_of() {
    let random = &mut Rng::with_seed(2);
    let side = 90;
    let settings = ChannelSettings { span_mhz: Some(200.0), ..Default::default() };
    let lattice = Lattice { origin: DVec2::ONE, step_m: 0.25, columns: side, rows: side };
    let line_tap = |delay_ns: f64| LineTap {
        delay_ns,
        power_db: db_from_power((-delay_ns / 20.0).exp()),
        nakagami_m: if delay_ns == 0.0 { 3.0 } else { 1.0 },
    };
    let profile: Vec<_> = (0..30).map(|tap| line_tap(5.0 * f64::from(tap))).collect();
    let lines = generators::delay_lines(&profile, side * side, random);
    let shadows = generators::shadowing(2.0, 3.0, side, random);
    let point = |(index, (at, shadow_db)): (usize, (DVec2, &f64))| {
        let gain = power_from_db(-30.0 - 3.0 * db_from_power(at.length()) + shadow_db);
        let tap = |(it, field): (&LineTap, &C64)| Tap {
            delay_s: 1e-9 * it.delay_ns,
            amplitude: field * gain.sqrt(),
            power: gain * power_from_db(it.power_db),
            route: None,
        };
        (at.length(), Channel::new(profile.iter().zip(lines.row(index)).map(tap).collect()))
    };
    let points: Vec<_> = lattice.points().zip(&shadows).enumerate().map(point).collect();
    let found = statistics_of(lattice, &points, &settings).unwrap();
    let figures = &found.figures;
    assert_near(figures.path_loss_exponent, 3.0, 0.2);
    assert_near(figures.shadowing_db, 2.0, 0.1);
    assert_near(figures.shadowing_range_m.unwrap(), 0.75, 0.2);
    assert_near(figures.time_constant_ns.unwrap(), 20.0, 0.1);
    assert_near(figures.rms_delay_ns, 19.6, 0.5);
    assert_near(figures.tap_fading[0].nakagami_m, 3.0, 0.2);
    assert_near(figures.delay_line[4].nakagami_m, 1.0, 0.1);
    // An exponential profile's correlation is 1/√(1 + (2πfτ)²).
    assert_near(found.frequency_correlation[4][1], (TAU * 10e6 * 20e-9).hypot(1.0).recip(), 0.01);
}

#[test]
fn a_knee_and_zhangs_law_are_found() {
    let lattice = Lattice { origin: DVec2::X, step_m: 0.2, columns: 200, rows: 1 };
    let point = |at: DVec2| {
        let power = power_from_db(-2.0 * db_from_power(at.x) - 2.0 * db_from_power(at.x / 12.0).max(0.0));
        let tap = |delay_s| Tap { delay_s, amplitude: power.sqrt().into(), power, route: None };
        (at.x, Channel::new(vec![tap(0.0), tap(2e-9 * at.x)]))
    };
    let points: Vec<_> = lattice.points().map(point).collect();
    let figures = statistics_of(lattice, &points, &ChannelSettings::default()).unwrap().figures;
    let (slopes, [factor, power]) = (figures.two_slopes.unwrap(), figures.coherence_law.unwrap());
    assert_near(slopes.break_m, 12.0, 0.5);
    assert_near(slopes.exponents[1] - slopes.exponents[0], 2.0, 0.05);
    // Two equal taps have a correlation of cos(2πfτ).
    assert_near(factor, 1e3 * 0.9f64.acos() / TAU, 1.0);
    assert_near(power, 1.0, 0.01);
}

#[test]
fn even_scattering_gives_jakes_and_one_wave_a_line() {
    let random = &mut Rng::with_seed(3);
    let waves: Vec<_> = (0..401).map(|wave| ((TAU * (f64::from(wave) + 0.25) / 401.0).cos(), random.f64())).collect();
    let along = |waves: &[(f64, f64)]| {
        let field = |step: i32| {
            waves.iter().map(|(cosine, phase)| C64::cis(TAU * (phase + cosine * f64::from(step) / ROUTE_DENSITY))).sum()
        };
        (0..12_000).map(field).collect::<Vec<C64>>()
    };
    let route = along(&waves);
    let spectrum = jakes_spectrum();
    let bessel = jakes_correlation();
    assert_near(correlation_along(&route)[4][1], bessel[20][1], 0.05);
    assert_near(bessel[20][1], -0.3042, 1e-3);
    assert_near(doppler(&route)[70][1], spectrum[99][1], 0.06);
    let peak = doppler(&along(&[(0.5, 0.0)])).into_iter().max_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
    assert_near(peak[0], 0.5, 1e-9);
}
