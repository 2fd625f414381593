//! TE and TM reflection and transmission coefficients, tabulated over the cosine of the angle of incidence.

use std::ops::{Add, Mul, Sub};

use glam::DVec3;

use crate::radio::slab::{Bulk, Layer, Polarisation, slab_response};
use crate::radio::{C64, wavenumber};

const STEPS: usize = 512;
/// A path's slope lowers the cosine of its incidence on a wall. The power bounds allow for a factor down to this.
const MIN_SLOPE_FACTOR: f64 = 0.8;

/// A complex electric field.
#[derive(Debug, Clone, Copy, Default)]
pub struct Field {
    re: DVec3,
    im: DVec3,
}

impl Field {
    pub fn along(direction: DVec3, amplitude: C64) -> Self {
        Self { re: direction * amplitude.re, im: direction * amplitude.im }
    }

    pub fn part(&self, direction: DVec3) -> C64 {
        C64::new(self.re.dot(direction), self.im.dot(direction))
    }
}

impl Add for Field {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Sub for Field {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl Mul<C64> for Field {
    type Output = Self;

    fn mul(self, factor: C64) -> Self {
        Self { re: self.re * factor.re - self.im * factor.im, im: self.re * factor.im + self.im * factor.re }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The side of a wall's first layer, a floor's top, or an obstacle's outside.
    Front,
    Back,
}

pub struct Surface {
    /// By the cosine of incidence: reflection at the front, reflection at the back and transmission, each TE then TM.
    table: Vec<[[C64; 2]; 3]>,
    /// By the cosine of incidence: upper bounds on the reflected and the transmitted power.
    bounds: Vec<[f32; 2]>,
    /// An obstacle's face. What passes through the obstacle is reckoned with its inside, not here.
    pub is_solid: bool,
}

const POLARISATIONS: [Polarisation; 2] = [Polarisation::Te, Polarisation::Tm];

impl Surface {
    fn tabulate(is_solid: bool, at: impl Fn(f64) -> [[C64; 2]; 3]) -> Self {
        let table: Vec<_> = (0..=STEPS).map(|step| at(step as f64 / STEPS as f64)).collect();
        let max_power =
            |pairs: &[[C64; 2]]| pairs.as_flattened().iter().fold(0f32, |max, value| max.max(value.norm_sqr() as f32));
        let powers: Vec<_> = table.iter().map(|entry| [max_power(&entry[..2]), max_power(&entry[2..])]).collect();
        let envelope = |step: usize| {
            let near = &powers[(MIN_SLOPE_FACTOR * step as f64) as usize..=(step + 1).min(STEPS)];
            near.iter().fold([0f32; 2], |max, power| [max[0].max(power[0]), max[1].max(power[1])])
        };
        Self { bounds: (0..=STEPS).map(envelope).collect(), table, is_solid }
    }

    /// A layered wall. Roughness scales its specular reflection by the Rayleigh factor exp(−2(kσ·cos θ)²) (Nagy 2.5).
    pub fn wall(layers: &[Layer], roughness_m: f64, frequency_hz: f64) -> Self {
        let reversed: Vec<_> = layers.iter().rev().copied().collect();
        Self::tabulate(false, |cos| {
            let front = POLARISATIONS.map(|polarisation| slab_response(layers, frequency_hz, cos, polarisation));
            let back = if reversed == layers {
                front
            } else {
                POLARISATIONS.map(|polarisation| slab_response(&reversed, frequency_hz, cos, polarisation))
            };
            let specular = (-2.0 * (wavenumber(frequency_hz) * roughness_m * cos).powi(2)).exp();
            [
                front.map(|response| response.reflection * specular),
                back.map(|response| response.reflection * specular),
                front.map(|response| response.transmission),
            ]
        })
    }

    /// An obstacle's face, with the Fresnel coefficients of a half space.
    pub fn solid(permittivity: C64, frequency_hz: f64) -> Self {
        let through = (1.0 - Bulk::new(permittivity, frequency_hz).face_reflectance).sqrt();
        Self::tabulate(true, |cos| {
            let (cos, index) = (cos.max(1e-6), (permittivity - 1.0 + cos * cos).sqrt());
            [
                [index, index / permittivity].map(|inside| (cos - inside) / (cos + inside)),
                [C64::ZERO; 2],
                [through.into(); 2],
            ]
        })
    }

    pub fn max_reflected(&self, cos: f64) -> f64 {
        self.bounds[((cos * STEPS as f64) as usize).min(STEPS)][0].into()
    }

    pub fn max_transmitted(&self, cos: f64) -> f64 {
        self.bounds[((cos * STEPS as f64) as usize).min(STEPS)][1].into()
    }

    /// `heading` and `onward` are the wave's directions before and after.
    fn apply(&self, row: usize, field: Field, heading: DVec3, onward: DVec3, normal: DVec3) -> Field {
        let place = heading.dot(normal).abs().min(1.0) * STEPS as f64;
        let step = (place as usize).min(STEPS - 1);
        let low = &self.table[step][row];
        let high = &self.table[step + 1][row];
        let [te, tm] = [0, 1]
            .map(|polarisation| low[polarisation] + (high[polarisation] - low[polarisation]) * (place - step as f64));
        let across = heading.cross(normal).try_normalize().unwrap_or_else(|| heading.any_orthonormal_vector());
        Field::along(across, te * field.part(across))
            + Field::along(across.cross(onward), tm * field.part(across.cross(heading)))
    }

    pub fn reflect(&self, field: Field, heading: DVec3, normal: DVec3, side: Side) -> Field {
        self.apply(side as usize, field, heading, heading.reflect(normal), normal)
    }

    pub fn transmit(&self, field: Field, heading: DVec3, normal: DVec3) -> Field {
        self.apply(2, field, heading, heading, normal)
    }
}
