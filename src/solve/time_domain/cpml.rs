//! The convolutional perfectly matched layer (CPML) of Roden and Gedney: the absorbing boundary of every time-domain grid.
//!
//! In the layer each difference ∂u becomes ∂u + ψ, where ψ ← b·ψ + c·∂u. The conductivity σ is graded as the cube of the
//! depth, up to the usual optimum 0.8·(m + 1) / (η·h) for the order m = 3.
//!
//! In the 2-D kernels each node keeps its own copy of ψ on its two links, so that a row is updated from its own memory.

use std::f64::consts::FRAC_1_SQRT_2;

use pulp::Simd;

use super::mesh::Mesh2d;
use super::rows::{BLOCK, Planes};
use crate::solve::grid::lanes::Lanes;

/// The planes of one axis in a 2-D block: b, c and ψ for the link behind, for the node, and for the link ahead.
pub const PLANES: usize = 9;

/// Whether a plane holds ψ, counted from the first of a block's axes.
pub fn is_psi(plane: usize) -> bool {
    plane % 3 == 2
}

/// The coefficients of the recursive convolution ψ ← b·ψ + c·∂u.
#[derive(Debug, Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Cpml {
    pub b: f32,
    pub c: f32,
}

/// CPML coefficients with κ = 1. `depth` runs from 0 to 1 into the layer, and `courant` is c·dt/h.
pub fn coefficients(depth: f64, courant: f64, omega_dt: f64) -> Cpml {
    const GRADING: f64 = 3.0;
    // Both are rates per time step: σ·dt/ε₀ and α·dt/ε₀.
    let sigma = 0.8 * (GRADING + 1.0) * courant * depth.powf(GRADING);
    // The complex frequency shift keeps static fields from drifting. It lies well below the carrier.
    let alpha = 0.1 * omega_dt * (1.0 - 0.9 * depth);
    let b = (-sigma - alpha).exp();
    Cpml { b: b as f32, c: (sigma / (sigma + alpha) * (b - 1.0)) as f32 }
}

/// The coefficients along an axis of `count` cells with a layer at each end: at each node, and half a cell further.
pub fn profile(count: usize, pml_cells: usize, courant: f64, omega_dt: f64) -> Vec<[Cpml; 2]> {
    let at = |place: f64| {
        let depth = (1.0 - place.min(count as f64 - place) / pml_cells as f64).max(0.0);
        coefficients(depth, courant, omega_dt)
    };
    (0..count).map(|node| [at(node as f64), at(node as f64 + 0.5)]).collect()
}

/// The coefficients at a fractional column (axis 0) or row (axis 1) of a 2-D mesh.
pub fn coefficients_2d(mesh: &Mesh2d, axis: usize, place: f64) -> Cpml {
    coefficients(mesh.domain().depth(axis, place), FRAC_1_SQRT_2, mesh.omega_dt)
}

/// Appends the `PLANES` of one axis for the block that starts at `column`.
pub fn push_planes(mesh: &Mesh2d, axis: usize, column: usize, row: usize, data: &mut Vec<f32>) {
    for offset in [-0.5, 0.0, 0.5] {
        let lanes: [Cpml; BLOCK] = match axis {
            0 => std::array::from_fn(|lane| coefficients_2d(mesh, 0, (column + lane) as f64 + offset)),
            _ => [coefficients_2d(mesh, 1, row as f64 + offset); BLOCK],
        };
        data.extend(lanes.map(|cpml| cpml.b));
        data.extend(lanes.map(|cpml| cpml.c));
        data.extend([0.0; BLOCK]);
    }
}

/// The second difference along an axis in stretched coordinates. `behind` and `ahead` are the neighbours less the node.
///
/// # Safety
/// `planes` must start at this axis's `PLANES`, which no other thread may be using.
#[inline(always)]
pub unsafe fn second_difference<S: Simd>(planes: Planes<S>, behind: Lanes<S>, ahead: Lanes<S>) -> Lanes<S> {
    // SAFETY: the three convolutions take three each of the axis's nine planes.
    unsafe { stretch(planes.skip(3), stretch(planes, behind) + stretch(planes.skip(6), ahead)) }
}

/// Updates ψ ← b·ψ + c·∂u, and gives ∂u + ψ.
///
/// # Safety
/// `planes` must start at b, c and ψ, which no other thread may be using.
#[inline(always)]
pub unsafe fn stretch<S: Simd>(planes: Planes<S>, difference: Lanes<S>) -> Lanes<S> {
    // SAFETY: the caller's promise.
    unsafe {
        let b = planes.get(0);
        let c = planes.get(1);
        let psi = b.mul_add(planes.get(2), c * difference);
        planes.set(2, psi);
        difference + psi
    }
}
