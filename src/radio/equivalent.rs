//! A slab with a given loss, so that wave solvers can use a wall that is known only in dB.

use super::slab::{Layer, normal_loss_db};
use super::{C64, wavelength_m};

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

#[cfg(test)]
mod tests {
    use super::*;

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
