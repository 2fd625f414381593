use super::*;
use crate::radio::normal;

/// A wall 6 ns from an antenna that has echoes of its own, with a second bounce and noise.
fn measure(layers: &[(Material, f64)]) -> WallSweeps {
    let mut random = fastrand::Rng::with_seed(5);
    let mut sweep = |reflection: &dyn Fn(f64) -> C64| {
        let point = |hz: f64| {
            let late = |ns: f64| C64::cis(-TAU * hz * ns * 1e-9);
            let wall = reflection(hz);
            let noise = 3e-4 * C64::new(normal(&mut random), normal(&mut random));
            (hz, 0.15 * late(1.0) + 0.3 * (hz / 4e9).sqrt() * late(6.0) * wall * (1.0 + 0.1 * late(7.0) * wall) + noise)
        };
        (200..=800).map(|step| 5e6 * f64::from(step)).map(point).collect()
    };
    let slabs = |hz| {
        Vec::from_iter(
            layers
                .iter()
                .map(|&(material, thickness_m)| Layer { permittivity: material.permittivity(hz), thickness_m }),
        )
    };
    let sample = sweep(&|hz| slab_response(&slabs(hz), hz, 1.0, Polarisation::Te).reflection);
    WallSweeps { sample, metal: Some(sweep(&|_| -C64::ONE)), empty: Some(sweep(&|_| C64::ZERO)) }
}

fn fitted(sweeps: &WallSweeps, options: Options) -> WallFit {
    fit(sweeps, options, &Progress::silent()).unwrap()
}

#[test]
fn the_layers_and_their_number_are_found() {
    let board = Material::new(2.6, 0.01);
    let brick = Material::new(4.4, 0.03);
    for layers in [vec![(brick, 0.115)], vec![(board, 0.02), (Material::new(1.0, 0.0), 0.07), (brick, 0.05)]] {
        let WallFit { figures, warnings, .. } = fitted(&measure(&layers), Options::default());
        assert_eq!((figures.layers.len(), warnings), (layers.len(), Vec::new()), "{figures:?}");
        for (found, (material, thickness_m)) in figures.layers.iter().zip(layers) {
            let errors = [found.material.eps_r / material.eps_r - 1.0, found.thickness_m / thickness_m - 1.0];
            assert!(
                errors.iter().all(|it| it.abs() < 0.03)
                    && (found.material.sigma_s_per_m - material.sigma_s_per_m).abs() < 0.003,
                "{figures:?}"
            );
        }
    }
}

#[test]
fn a_relaxation_is_followed_only_when_asked_for() {
    let damp =
        Material { cole_cole: Some(ColeCole { eps_static: 7.0, tau_ps: 90.0, alpha: 0.9 }), ..Material::new(4.0, 0.0) };
    let sweeps = measure(&[(damp, 0.04)]);
    let [plain, relaxed] =
        [false, true].map(|cole_cole| fitted(&sweeps, Options { layers: Some(1), cole_cole, gate_ns: None }).figures);
    assert!(relaxed.error < 0.2 * plain.error);
    assert!((relaxed.layers[0].material.permittivity(2.4e9) - damp.permittivity(2.4e9)).norm() < 0.15, "{relaxed:?}");
}

#[test]
fn what_cannot_be_measured_is_said() {
    let one = Options { layers: Some(1), ..Options::default() };
    assert!(fitted(&measure(&[(Material::new(6.0, 0.3), 0.3)]), one).warnings.contains(&FitWarning::Thick));
    let mut sweeps = measure(&[(Material::new(6.0, 0.0), 0.002)]);
    assert!(fitted(&sweeps, one).warnings.iter().any(|it| matches!(it, FitWarning::Thin(1, _))));
    assert!(matches!(
        fit(&sweeps, Options { gate_ns: Some([20.0, 30.0]), ..one }, &Progress::silent()),
        Err(FitError::Gate(..))
    ));
    std::mem::swap(&mut sweeps.sample, sweeps.metal.as_mut().unwrap());
    assert!(fitted(&sweeps, one).warnings.contains(&FitWarning::Mismatch));
}
