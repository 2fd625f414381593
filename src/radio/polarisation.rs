//! Polarisation: the spherical unit vectors of a direction, and Jones matrices between them.

use std::ops::{Add, Mul, Sub};

use glam::{DVec2, DVec3};

use super::C64;

/// The unit vectors across a direction: θ̂, which points away from an axis, and φ̂, which goes round it anticlockwise.
#[derive(Debug, Clone, Copy)]
pub struct Frame {
    theta: DVec3,
    phi: DVec3,
}

impl Frame {
    /// For a unit direction and a unit axis.
    pub fn about(axis: DVec3, direction: DVec3) -> Self {
        let phi = axis.cross(direction).try_normalize().unwrap_or_else(|| direction.any_orthonormal_vector());
        Self { theta: phi.cross(direction), phi }
    }

    /// About the vertical, where θ̂ is vertical polarisation and φ̂ horizontal.
    pub fn upright(direction: DVec3) -> Self {
        Self::about(DVec3::Z, direction)
    }

    /// Its θ̂ in the components of another frame, whose direction is the same or near it.
    pub fn theta_in(&self, other: &Self) -> DVec2 {
        let cos = self.theta.dot(other.theta) + self.phi.dot(other.phi);
        DVec2::new(cos, self.theta.dot(other.phi) - self.phi.dot(other.theta)).normalize_or(DVec2::X)
    }
}

/// Takes a field's θ and φ components to those of another. A row is a component of the result.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Jones(pub [[C64; 2]; 2]);

impl Jones {
    pub const IDENTITY: Self = Self::diagonal(C64::ONE, C64::ONE);

    pub const fn diagonal(theta: C64, phi: C64) -> Self {
        Self([[theta, C64::ZERO], [C64::ZERO, phi]])
    }

    /// From the components in one frame to those in another.
    pub fn rotation(from: &Frame, to: &Frame) -> Self {
        let DVec2 { x: cos, y: sin } = from.theta_in(to);
        Self([[cos.into(), (-sin).into()], [sin.into(), cos.into()]])
    }

    /// The same path from its other end, where both frames look along the path from their own end.
    pub fn transposed(self) -> Self {
        let [[a, b], [c, d]] = self.0;
        Self([[a, c], [b, d]])
    }

    /// With the result in the frame of the opposite direction, whose φ̂ is the opposite and whose θ̂ is the same.
    pub fn looking_back(self) -> Self {
        let [theta, [c, d]] = self.0;
        Self([theta, [-c, -d]])
    }

    /// The power that passes of an unpolarised wave.
    pub fn mean_power(&self) -> f64 {
        0.5 * self.0.as_flattened().iter().map(C64::norm_sqr).sum::<f64>()
    }

    /// The amplitude between two linear polarisations.
    pub fn between(&self, sending: DVec2, receiving: DVec2) -> C64 {
        let [theta, phi] = self.0.map(|[a, b]| a * sending.x + b * sending.y);
        theta * receiving.x + phi * receiving.y
    }

    #[inline(always)]
    fn from_fn(entry: impl Fn(usize, usize) -> C64) -> Self {
        Self([[entry(0, 0), entry(0, 1)], [entry(1, 0), entry(1, 1)]])
    }
}

impl Add for Jones {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|row, column| self.0[row][column] + other.0[row][column])
    }
}

impl Sub for Jones {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::from_fn(|row, column| self.0[row][column] - other.0[row][column])
    }
}

/// The right one acts first.
impl Mul for Jones {
    type Output = Self;

    #[inline(always)]
    fn mul(self, first: Self) -> Self {
        Self::from_fn(|row, column| self.0[row][0] * first.0[0][column] + self.0[row][1] * first.0[1][column])
    }
}

impl Mul<C64> for Jones {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: C64) -> Self {
        Self::from_fn(|row, column| self.0[row][column] * factor)
    }
}

impl Mul<f64> for Jones {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::from_fn(|row, column| self.0[row][column] * factor)
    }
}
