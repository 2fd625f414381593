//! TE and TM reflection and transmission coefficients, tabulated over the cosine of the angle of incidence, and the
//! Jones matrices that they make.

use glam::DVec2;

use crate::radio::polarisation::Jones;
use crate::radio::slab::{Bulk, Layer, Polarisation, slab_response};
use crate::radio::{C64, wavenumber};
use crate::solve::scattering::specular_share;

const STEPS: usize = 512;
/// A path's slope lowers the cosine of its incidence on a wall. The power bounds allow for a factor down to this.
const MIN_SLOPE_FACTOR: f64 = 0.8;
/// The table of transmission follows those of the two sides' reflections.
const TRANSMISSION: usize = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The side of a wall's first layer, a floor's top, or an obstacle's outside.
    Front,
    Back,
}

/// A ray at a face that holds the axis of the ray's frame, as a wall holds the vertical.
#[derive(Debug, Clone, Copy)]
pub struct Incidence {
    /// The cosine of the angle of incidence.
    pub cos: f64,
    /// The squared cosine of the angle from θ̂ to the TE direction, and its cosine times its sine.
    te_share: f64,
    cross: f64,
}

impl Incidence {
    /// `ahead` and `normal` are unit vectors across the axis. `pitch` has the ray's parts across the axis and along it.
    #[inline(always)]
    pub fn new(ahead: DVec2, pitch: DVec2, normal: DVec2) -> Self {
        let along = normal.dot(ahead);
        let te = DVec2::new(normal.perp_dot(ahead), pitch.y * along);
        let per_square = te.length_squared().max(1e-30).recip();
        Self { cos: along.abs() * pitch.x, te_share: 1.0 - te.y * te.y * per_square, cross: te.x * te.y * per_square }
    }
}

pub struct Surface {
    /// Reflection at the front, reflection at the back and transmission. Each has TE and TM, by the cosine of incidence.
    tables: [Vec<[C64; 2]>; 3],
    /// By the cosine of incidence: upper bounds on the reflected and the transmitted power.
    bounds: Vec<[f32; 2]>,
    /// The kσ that its tables leave out, so that it can scatter.
    roughness: f64,
    /// An obstacle's face. What passes through the obstacle is reckoned with its inside, not here.
    pub is_solid: bool,
}

const POLARISATIONS: [Polarisation; 2] = [Polarisation::Te, Polarisation::Tm];

impl Surface {
    fn tabulate(is_solid: bool, roughness: f64, at: impl Fn(f64) -> [[C64; 2]; 3]) -> Self {
        let table: Vec<_> = (0..=STEPS).map(|step| at(step as f64 / STEPS as f64)).collect();
        let max_power =
            |pairs: &[[C64; 2]]| pairs.as_flattened().iter().fold(0f32, |max, value| max.max(value.norm_sqr() as f32));
        let powers: Vec<_> = table.iter().map(|entry| [max_power(&entry[..2]), max_power(&entry[2..])]).collect();
        let envelope = |step: usize| {
            let near = &powers[(MIN_SLOPE_FACTOR * step as f64) as usize..=(step + 1).min(STEPS)];
            near.iter().fold([0f32; 2], |max, power| [max[0].max(power[0]), max[1].max(power[1])])
        };
        let tables = [0, 1, 2].map(|row| table.iter().map(|entry| entry[row]).collect());
        Self { bounds: (0..=STEPS).map(envelope).collect(), tables, roughness, is_solid }
    }

    /// A layered wall. Unless it `scatters`, what its roughness takes from the reflection is lost.
    pub fn wall(layers: &[Layer], roughness_m: f64, scatters: bool, frequency_hz: f64) -> Self {
        let reversed: Vec<_> = layers.iter().rev().copied().collect();
        let roughness = wavenumber(frequency_hz) * roughness_m;
        let [lost, scattered] = if scatters { [0.0, roughness] } else { [roughness, 0.0] };
        Self::tabulate(false, scattered, |cos| {
            let front = POLARISATIONS.map(|polarisation| slab_response(layers, frequency_hz, cos, polarisation));
            let back = if reversed == layers {
                front
            } else {
                POLARISATIONS.map(|polarisation| slab_response(&reversed, frequency_hz, cos, polarisation))
            };
            let specular = specular_share(0.0, lost, cos).sqrt();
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
        Self::tabulate(true, 0.0, |cos| {
            let (cos, index) = (cos.max(1e-6), (permittivity - 1.0 + cos * cos).sqrt());
            [
                [index, index / permittivity].map(|inside| (cos - inside) / (cos + inside)),
                [C64::ZERO; 2],
                [through.into(); 2],
            ]
        })
    }

    #[inline]
    pub fn max_reflected(&self, cos: f64) -> f64 {
        self.bounds[((cos * STEPS as f64) as u32 as usize).min(STEPS)][0].into()
    }

    #[inline]
    pub fn max_transmitted(&self, cos: f64) -> f64 {
        self.bounds[((cos * STEPS as f64) as u32 as usize).min(STEPS)][1].into()
    }

    #[inline(always)]
    fn coefficients(&self, table: usize, cos: f64) -> [C64; 2] {
        let place = cos * STEPS as f64;
        let step = (place as u32).min(STEPS as u32 - 1);
        let pair = &self.tables[table][step as usize..][..2];
        let share = place - f64::from(step);
        [pair[0][0] + (pair[1][0] - pair[0][0]) * share, pair[0][1] + (pair[1][1] - pair[0][1]) * share]
    }

    #[inline(always)]
    pub fn reflection(&self, side: Side, Incidence { cos, te_share, cross }: Incidence) -> Jones {
        let [te, tm] = self.coefficients(side as usize, cos);
        let sum = te + tm;
        Jones([[sum * te_share - tm, sum * cross], [-sum * cross, sum * te_share - te]])
    }

    #[inline(always)]
    pub fn transmission(&self, Incidence { cos, te_share, cross }: Incidence) -> Jones {
        let [te, tm] = self.coefficients(TRANSMISSION, cos);
        let difference = te - tm;
        Jones([[tm + difference * te_share, difference * cross], [difference * cross, te - difference * te_share]])
    }

    /// At a level surface θ̂ is TM, and φ̂ is TE.
    pub fn level_reflection(&self, side: Side, cos: f64) -> Jones {
        let [te, tm] = self.coefficients(side as usize, cos);
        Jones::diagonal(tm, te)
    }

    pub fn level_transmission(&self, cos: f64) -> Jones {
        let [te, tm] = self.coefficients(TRANSMISSION, cos);
        Jones::diagonal(tm, te)
    }

    pub fn scatters(&self, diffuse_share: f64) -> bool {
        diffuse_share > 0.0 || self.roughness > 0.0
    }

    /// The factor on a reflected field whose diffuse part is traced by itself.
    pub fn specular(&self, diffuse_share: f64, cos: f64) -> f64 {
        specular_share(diffuse_share, self.roughness, cos).sqrt()
    }

    /// That diffuse part, as a share of the incident power.
    pub fn scattered(&self, side: Side, diffuse_share: f64, cos: f64) -> f64 {
        (1.0 - specular_share(diffuse_share, self.roughness, cos)) * self.level_reflection(side, cos).mean_power()
    }
}
