//! The Green's function of an empty five-point lattice: the solution of (-Δ - κ²) G = δ, with lengths in cells.
//!
//! On a coarse lattice it is stronger on the diagonals than a Hankel function, so it serves as the free-space reference.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use glam::DVec2;

#[derive(Debug, Clone, Copy)]
pub struct Green {
    kappa_squared: f64,
    /// 1/(r |G|²) far away, as a polynomial in sin² of twice the bearing.
    spreading: [f32; 3],
    /// Softens r so that the formula also gives G(0).
    core_squared: f32,
    /// The power lost per cell, in nepers.
    damping: f32,
}

/// A plane wave of the lattice.
pub struct PlaneWave {
    /// Radians per cell.
    pub wavevector: DVec2,
    /// The direction of its group velocity.
    pub heading: DVec2,
}

impl Green {
    /// `loss_tangent` is the damping of the lattice's air.
    pub fn new(kappa_squared: f64, loss_tangent: f64) -> Self {
        let damping = (kappa_squared.sqrt() * loss_tangent) as f32;
        let mut green = Self { kappa_squared, spreading: [0.0; 3], core_squared: 0.0, damping };
        // By stationary phase, 1/|G|² is 2πr times the dispersion curve's curvature and squared gradient.
        let sample = |angle: f64| {
            let PlaneWave { wavevector: k, heading } = green.plane_wave(angle);
            let sin = k.map(f64::sin);
            let cos = k.map(f64::cos);
            let spreading = 2.0 * TAU * 2.0 * (cos.x * sin.y * sin.y + cos.y * sin.x * sin.x) / sin.length();
            ((2.0 * heading.x * heading.y).powi(2), spreading)
        };
        // The quadratic in s = sin²(2·bearing) passes through an axis, a diagonal, and a bearing between them.
        let (_, axis) = sample(0.0);
        let (s, between) = sample(0.5 * FRAC_PI_4);
        let (_, diagonal) = sample(FRAC_PI_4);
        let bend = ((between - axis) / s - (diagonal - axis)) / (s - 1.0);
        green.spreading = [axis, diagonal - axis - bend, bend].map(|term| term as f32);
        let power_at_source = 1.0 / 16.0 + ((32.0 / kappa_squared).ln() / (4.0 * PI)).powi(2);
        green.core_squared = (power_at_source * axis).powi(-2) as f32;
        green
    }

    /// The wave whose phase advances in the direction `angle`.
    pub fn plane_wave(&self, angle: f64) -> PlaneWave {
        let direction = DVec2::from_angle(angle);
        let mut length = self.kappa_squared.sqrt();
        // Newton's method on the dispersion relation 4 − 2·cos kx − 2·cos ky = κ².
        for _ in 0..6 {
            let k = direction * length;
            let excess = 4.0 - 2.0 * k.map(f64::cos).element_sum() - self.kappa_squared;
            length -= excess / (2.0 * direction.dot(k.map(f64::sin)));
        }
        let wavevector = direction * length;
        PlaneWave { wavevector, heading: wavevector.map(f64::sin).normalize() }
    }

    /// The time steps that a pulse takes for a cell in the direction `angle`, at the Courant limit: dk/dω.
    pub fn group_delay_steps(&self, angle: f64) -> f64 {
        let omega_dt = 2.0 * (self.kappa_squared / 8.0).sqrt().asin();
        2.0 * omega_dt.sin() / DVec2::from_angle(angle).dot(self.plane_wave(angle).wavevector.map(f64::sin))
    }

    /// The factor that makes the field of a unit source 1 at a metre.
    pub fn field_scale(&self, cell_m: f64) -> f32 {
        self.spreading(cell_m.recip() as f32, 0.0).sqrt()
    }

    /// The numerical wavelength along an axis.
    pub fn cells_per_wavelength(&self) -> f64 {
        TAU / self.plane_wave(0.0).wavevector.x
    }

    /// 1/|G|² at an offset from the source.
    #[inline(always)]
    pub fn spreading(&self, x: f32, y: f32) -> f32 {
        let r_squared = x * x + y * y + self.core_squared;
        let s = (2.0 * x * y / r_squared).powi(2);
        let r = r_squared.sqrt();
        let lost = self.damping * r;
        r * (self.spreading[0] + s * (self.spreading[1] + s * self.spreading[2])) * (1.0 + lost * (1.0 + 0.5 * lost))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fine_lattice_spreads_like_a_hankel_function_and_a_coarse_one_favours_diagonals() {
        let fine = Green::new(0.01, 0.0);
        assert!(
            (f64::from(fine.spreading(300.0, 400.0)) / (8.0 * PI * 0.1 * 500.0) - 1.0).abs() < 0.005,
            "within κ²/2"
        );
        let coarse = Green::new(1.0, 0.0);
        let diagonal_db = 10.0 * (coarse.spreading(100.0, 0.0) / coarse.spreading(70.71, 70.71)).log10();
        assert!((diagonal_db - 0.9).abs() < 0.1, "{diagonal_db}");
    }
}
