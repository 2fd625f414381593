//! The power that each surface reflects, transmits and scatters, tabulated over the cosine of the angle of incidence.
//!
//! A ray carries two powers: that polarised in its own vertical plane, and that polarised horizontally. At a floor
//! these are TM and TE. At a wall each is a mixture of the two, and `Coefficients::apply` gives what comes out.

use std::ops::{Add, Mul, Sub};

use glam::{Mat4, Vec4};

use super::lanes::Lanes;
use crate::radio::slab::{Bulk, Layer, Polarisation, slab_response};
use crate::radio::{C64, wavenumber};
use crate::solve::scattering::specular_share;

/// The rows of one surface's table.
const ROWS: usize = 128;
/// Less than this is taken as nothing, which keeps denormal numbers out of the kernel.
const MIN_POWER: f64 = 1e-18;
/// Nothing enters a body that loses more than this.
const OPAQUE_DB_PER_M: f64 = 1e4;

/// One side of a surface, as the first row of its table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Surface(pub u32);

impl Surface {
    /// No surface at all.
    pub const OPEN: Self = Self(0);
}

/// The two sides of a surface. The front is that of a wall's first layer, a floor's top or an obstacle's outside.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sides {
    pub front: Surface,
    pub back: Surface,
}

/// A ray's power in each polarisation.
#[derive(Debug, Clone, Copy)]
pub struct Power<T> {
    pub vertical: T,
    pub horizontal: T,
}

/// For field coefficients a (TE) and b (TM): |a|², |b|² and Re(a·b*).
#[derive(Debug, Clone, Copy)]
pub struct Coefficients<T> {
    pub te: T,
    pub tm: T,
    pub product: T,
}

#[derive(Debug, Clone, Copy)]
pub struct Response<T> {
    pub reflected: Coefficients<T>,
    pub transmitted: Coefficients<T>,
    /// The share of the incident power that leaves diffusely.
    pub scattered: T,
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>> Coefficients<T> {
    /// The power after a wall. `te_share` of the vertical polarisation is TE there, and `tm_share` is the rest.
    ///
    /// These are the squared magnitudes of the wall's Jones matrix, so metal depolarises nothing.
    #[inline(always)]
    pub fn apply(&self, power: Power<T>, te_share: T, tm_share: T) -> Power<T> {
        let crossed = (self.te + self.tm - self.product - self.product) * te_share * tm_share;
        let exchanged = crossed * (power.horizontal - power.vertical);
        Power {
            vertical: (self.te * te_share + self.tm * tm_share) * power.vertical + exchanged,
            horizontal: (self.te * tm_share + self.tm * te_share) * power.horizontal - exchanged,
        }
    }
}

impl Coefficients<f32> {
    fn new(te: C64, tm: C64, factor: f64) -> Self {
        let narrow = |value: f64| if (value * factor).abs() < MIN_POWER { 0.0 } else { (value * factor) as f32 };
        Self { te: narrow(te.norm_sqr()), tm: narrow(tm.norm_sqr()), product: narrow((te * tm.conj()).re) }
    }

    fn uniform(power: f64) -> Self {
        Self::new(C64::ONE, C64::ONE, power)
    }

    /// The power after a level surface.
    #[inline(always)]
    pub fn apply_level(&self, power: Power<f32>) -> Power<f32> {
        Power { vertical: self.tm * power.vertical, horizontal: self.te * power.horizontal }
    }
}

impl<T: Copy + Add<Output = T> + Mul<Output = T>> Power<T> {
    #[inline(always)]
    pub fn total(&self) -> T {
        self.vertical + self.horizontal
    }

    #[inline(always)]
    pub fn scaled(&self, factor: T) -> Self {
        Self { vertical: self.vertical * factor, horizontal: self.horizontal * factor }
    }
}

pub struct Surfaces {
    /// Each has the reflected and the transmitted coefficients, and after them the scattered share.
    rows: Vec<[Vec4; 2]>,
}

impl Surfaces {
    pub fn new() -> Self {
        let mut surfaces = Self { rows: Vec::new() };
        surfaces.add_unreflecting(1.0);
        surfaces
    }

    fn add(&mut self, response: impl Fn(f64) -> Response<f32>) -> Surface {
        let first = self.rows.len();
        for row in 0..ROWS {
            let Response { reflected, transmitted, scattered } = response((row as f64 + 0.5) / ROWS as f64);
            let packed = |Coefficients { te, tm, product }| Vec4::new(te, tm, product, scattered);
            self.rows.push([packed(reflected), packed(transmitted)]);
        }
        Surface(first as u32)
    }

    fn add_unreflecting(&mut self, transmitted: f64) -> Surface {
        let transmitted = Coefficients::uniform(transmitted);
        self.add(|_| Response { reflected: Coefficients::uniform(0.0), transmitted, scattered: 0.0 })
    }

    /// A layered slab, which scatters what it does not reflect specularly.
    pub fn add_slab(&mut self, layers: &[Layer], roughness_m: f64, diffuse_share: f64, frequency_hz: f64) -> Sides {
        let mut add_side = |layers: &[Layer]| {
            self.add(|cos| {
                let te = slab_response(layers, frequency_hz, cos, Polarisation::Te);
                let tm = slab_response(layers, frequency_hz, cos, Polarisation::Tm);
                let specular = specular_share(diffuse_share, wavenumber(frequency_hz) * roughness_m, cos);
                Response {
                    // The TM coefficient is that of H, and so has the other sign for E.
                    reflected: Coefficients::new(te.reflection, -tm.reflection, specular),
                    transmitted: Coefficients::new(te.transmission, tm.transmission, 1.0),
                    scattered: ((1.0 - specular) * 0.5 * (te.reflection.norm_sqr() + tm.reflection.norm_sqr())) as f32,
                }
            })
        };
        let front = add_side(layers);
        let reversed: Vec<Layer> = layers.iter().rev().copied().collect();
        Sides { front, back: if reversed == layers { front } else { add_side(&reversed) } }
    }

    /// An obstacle's face, with the Fresnel coefficients of a half space. A ray passes it unrefracted, and is not
    /// reflected from inside.
    pub fn add_solid(&mut self, permittivity: C64, frequency_hz: f64) -> Sides {
        let bulk = Bulk::new(permittivity, frequency_hz);
        let is_opaque = bulk.loss_db_per_m > OPAQUE_DB_PER_M;
        let front = self.add(|cos| {
            let index = (permittivity - 1.0 + cos * cos).sqrt();
            let [te, tm] = [index, index / permittivity].map(|inside| (cos - inside) / (cos + inside));
            let entering = |reflection: C64| C64::from((1.0 - reflection.norm_sqr()).max(0.0).sqrt());
            Response {
                reflected: Coefficients::new(te, -tm, 1.0),
                transmitted: Coefficients::new(entering(te), entering(tm), if is_opaque { 0.0 } else { 1.0 }),
                scattered: 0.0,
            }
        });
        Sides { front, back: self.add_unreflecting(if is_opaque { 0.0 } else { 1.0 - bulk.face_reflectance }) }
    }

    #[inline(always)]
    pub fn at(&self, surface: Surface, cos: f32) -> Response<f32> {
        let [reflected, transmitted] =
            self.rows[surface.0 as usize + ((cos * ROWS as f32) as u32 as usize).min(ROWS - 1)];
        let unpacked = |packed: Vec4| Coefficients { te: packed.x, tm: packed.y, product: packed.z };
        Response { reflected: unpacked(reflected), transmitted: unpacked(transmitted), scattered: reflected.w }
    }

    /// The responses of eight surfaces, given by their numbers.
    #[inline(always)]
    pub fn gather(&self, surfaces: Lanes, cos: Lanes) -> Response<Lanes> {
        // Adding 2²³ leaves the nearest whole number in the low bits, which spares eight conversions.
        const SHIFT: f32 = 8_388_608.0;
        let shifted = (cos * ROWS as f32 - 0.5).max(0.0).min(ROWS as f32 - 1.0) + (surfaces + SHIFT);
        let row = |lane: usize| &self.rows[(shifted[lane].to_bits() - SHIFT.to_bits()) as usize];
        let [a, b, c, d, e, f, g, h] = [row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)];
        let transposed = |part: usize| {
            let low = Mat4::from_cols(a[part], b[part], c[part], d[part]).transpose();
            let high = Mat4::from_cols(e[part], f[part], g[part], h[part]).transpose();
            let te = Lanes([low.x_axis, high.x_axis]);
            let tm = Lanes([low.y_axis, high.y_axis]);
            (Coefficients { te, tm, product: Lanes([low.z_axis, high.z_axis]) }, Lanes([low.w_axis, high.w_axis]))
        };
        let (reflected, scattered) = transposed(0);
        Response { reflected, transmitted: transposed(1).0, scattered }
    }

    /// The share of the field that passes at normal incidence.
    pub fn amplitude(&self, surface: Surface) -> f32 {
        self.at(surface, 1.0).transmitted.te.sqrt()
    }

    /// The largest share of the power that passes, at any angle and polarisation.
    pub fn max_transmitted(&self, surface: Surface) -> f32 {
        let rows = &self.rows[surface.0 as usize..][..ROWS];
        rows.iter().map(|[_, transmitted]| transmitted.x.max(transmitted.y)).fold(0.0, f32::max)
    }
}

/// The TE share of a ray's vertical polarisation at a wall, from the cosines of its incidence in plan and in space.
#[inline(always)]
pub fn te_share(plan_cos: f32, cos: Lanes) -> Lanes {
    // Head on, TE and TM are alike and any share will do.
    (Lanes::splat(1.0 - plan_cos * plan_cos) / (Lanes::ONE - cos * cos).max(1e-12)).min(1.0)
}
