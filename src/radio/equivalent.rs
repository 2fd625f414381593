//! Uniform slabs that stand in for a wall: one that is known only in dB, or one of several layers.

use super::slab::{Layer, Polarisation, normal_loss_db, slab_response};
use super::{C64, db_from_power, wavelength_m};

/// A uniform slab that loses `loss_db` at normal incidence.
///
/// It keeps `eps_r` and gains conductivity. Where even the lossless slab reflects too much, `eps_r` is lowered instead.
pub fn slab_with_loss(loss_db: f64, thickness_m: f64, eps_r: f64, frequency_hz: f64) -> Layer {
    // One parameter runs from air (-1) through the lossless slab (0) to a good conductor.
    let slab = |t: f64| {
        let permittivity = if t < 0.0 { C64::from(eps_r + t * (eps_r - 1.0)) } else { C64::new(eps_r, -t.exp_m1()) };
        Layer { permittivity, thickness_m }
    };
    let too_lossy = |t| normal_loss_db(&[slab(t)], frequency_hz) > loss_db;
    let (mut low, mut high) = if too_lossy(0.0) { (-1.0, 0.0) } else { (0.0, 25.0) };
    for _ in 0..50 {
        let middle = 0.5 * (low + high);
        if too_lossy(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    slab(low)
}

/// A slab that loses `loss_db`, whose faces have the field reflection coefficient `reflection`, near `thickness_m`.
///
/// Its thickness is rounded to (n + ⅛) wavelengths in the material, midway between its resonances. That fixes the
/// phase of the internal reflections, so its response changes smoothly with both values.
pub fn slab_with_reflection(loss_db: f64, reflection: f64, thickness_m: f64, frequency_hz: f64) -> Layer {
    let index = (1.0 + reflection) / (1.0 - reflection);
    let inner_m = wavelength_m(frequency_hz) / index;
    slab_with_loss(
        loss_db,
        ((thickness_m / inner_m - 0.125).round().max(0.0) + 0.125) * inner_m,
        index * index,
        frequency_hz,
    )
}

/// The maximum `reflection` for `slab_with_reflection` at this loss, reached when the slab absorbs nothing.
pub fn max_reflection(loss_db: f64) -> f64 {
    let lost = (1.0 - super::power_from_db(-loss_db)).max(1e-6);
    ((1.0 - (1.0 - lost * lost).sqrt()) / lost).sqrt()
}

/// The uniform slab that transmits and reflects most nearly as these layers do, over angles and polarisations. With it
/// come its RMS differences from them in dB, in transmission and in reflection.
pub fn nearest_slab(layers: &[Layer], frequency_hz: f64) -> (Layer, [f64; 2]) {
    /// Less than these is as good as nothing.
    const MIN_POWERS: [f64; 2] = [1e-10, 3e-3];
    const COSINES: [f64; 5] = [0.95, 0.8, 0.65, 0.5, 0.3];
    let powers_db = |layers: &[Layer]| {
        let waves = COSINES.into_iter().flat_map(|cos| [Polarisation::Te, Polarisation::Tm].map(|wave| (cos, wave)));
        let responses = waves.map(|(cos, wave)| slab_response(layers, frequency_hz, cos, wave));
        let db = |amplitude: C64, min_power: f64| db_from_power(amplitude.norm_sqr() + min_power);
        Vec::from_iter(responses.map(|it| [db(it.transmission, MIN_POWERS[0]), db(it.reflection, MIN_POWERS[1])]))
    };
    let wanted = powers_db(layers);
    let errors_db = |slab: Layer| {
        let found = powers_db(&[slab]);
        let squares = |part: usize| found.iter().zip(&wanted).map(|(a, b)| (a[part] - b[part]).powi(2)).sum::<f64>();
        [0, 1].map(|part| (squares(part) / wanted.len() as f64).sqrt())
    };
    // The logarithms of εr − 1, of the loss tangent and of the thickness.
    let slab = |[real, loss, thickness]: [f64; 3]| Layer {
        permittivity: C64::new(1.0, -loss.clamp(-20.0, 20.0).exp()) * (1.0 + real.clamp(-9.0, 7.0).exp()),
        thickness_m: thickness.clamp(-9.0, 1.0).exp(),
    };
    // A ray passes more walls than reflect it.
    let cost = |values: [f64; 3]| {
        let [through_db, back_db] = errors_db(slab(values));
        4.0 * through_db * through_db + back_db * back_db
    };

    // A slab's resonances make many local minima, so the best of many starts are each refined.
    let whole = layers.iter().map(|layer| layer.thickness_m).sum::<f64>().max(1e-3).ln();
    let mut random = fastrand::Rng::with_seed(1);
    let start = |_| [7.0 * random.f64() - 3.0, 12.0 * random.f64() - 7.0, whole + 0.5 - 4.0 * random.f64()];
    let mut starts = Vec::from_iter((0..2000).map(start).map(|values| (cost(values), values)));
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));
    starts.truncate(12);
    for (lowest, best) in &mut starts {
        for round in 0..600 {
            let reach = 0.3 * 0.993f64.powi(round);
            let trial = best.map(|value| value + reach * (2.0 * random.f64() - 1.0));
            let trial_cost = cost(trial);
            if trial_cost < *lowest {
                (*lowest, *best) = (trial_cost, trial);
            }
        }
    }
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));
    (slab(starts[0].1), errors_db(slab(starts[0].1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_like_layers_are_found_to_be_one_slab() {
        let half = Layer { permittivity: C64::new(4.0, -0.3), thickness_m: 0.04 };
        let (_, errors_db) = nearest_slab(&[half, half], 3.5e9);
        assert!(errors_db[0] < 0.1 && errors_db[1] < 0.3, "{errors_db:?}");
    }

    #[test]
    fn any_loss_is_met_at_any_thickness() {
        for loss_db in [0.0, 0.3, 3.0, 10.0, 45.0, 120.0] {
            for thickness_m in [0.002, 0.015, 0.12, 0.6] {
                let slab = slab_with_loss(loss_db, thickness_m, 4.0, 2437e6);
                assert!((normal_loss_db(&[slab], 2437e6) - loss_db).abs() < 1e-6, "{loss_db} dB, {thickness_m} m");
                assert!(slab.permittivity.re >= 1.0 && slab.permittivity.im <= 0.0);
            }
        }
    }
}
