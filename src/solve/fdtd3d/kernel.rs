//! Yee's leapfrog update of one row along x (Kondylis 2.2, Nagy 3.2), with the CPML.
//!
//! Each difference is a cell's value less its neighbour's: the one ahead for the update of H, and the one behind for
//! that of E. With these signs both half steps are "field += curl". A vector of cells takes both at once,
//! which saves a third of the loads.

use pulp::Simd;

use super::fields::{E, Fields, H, RowPointers};
use super::mesh::{Mesh3d, X, Y, Z};
use crate::solve::grid::lanes::Lanes;
use crate::solve::time_domain::coefficient_table::CoefficientBlock;
use crate::solve::time_domain::rows::BLOCK;

/// The CPML's coefficients for each cell of a block.
struct BlockCpml {
    b: [f32; BLOCK],
    c: [f32; BLOCK],
}

/// The CPML along x, which lies within a row's first and last block. Each has coefficients for E and for H.
pub struct XCpml {
    first: [BlockCpml; 2],
    last: [BlockCpml; 2],
}

impl XCpml {
    pub fn new(mesh: &Mesh3d) -> Self {
        let profile = &mesh.cpml_profiles()[X];
        let block_at = |start: usize| {
            [E, H].map(|field| BlockCpml {
                b: std::array::from_fn(|lane| profile[start + lane][field].b),
                c: std::array::from_fn(|lane| profile[start + lane][field].c),
            })
        };
        Self { first: block_at(0), last: block_at(profile.len() - BLOCK) }
    }
}

/// The CPML's recursive convolution along one axis.
#[derive(Clone, Copy)]
struct Convolution<S: Simd> {
    psi: *mut f32,
    b: Lanes<S>,
    c: Lanes<S>,
}

impl<S: Simd> Convolution<S> {
    /// Updates ψ ← b·ψ + c·∂u for two differences, and gives each as ∂u + ψ.
    ///
    /// # Safety
    /// There must be a vector of ψ at `offset` and one a block further, which no other thread is using.
    #[inline(always)]
    unsafe fn stretch(self, simd: S, offset: usize, [du, dv]: [Lanes<S>; 2]) -> [Lanes<S>; 2] {
        // SAFETY: the caller's promise.
        unsafe {
            let psi = self.psi.add(offset);
            let psi_u = self.b.mul_add(Lanes::load(simd, psi), self.c * du);
            let psi_v = self.b.mul_add(Lanes::load(simd, psi.add(BLOCK)), self.c * dv);
            psi_u.store(psi);
            psi_v.store(psi.add(BLOCK));
            [du + psi_u, dv + psi_v]
        }
    }
}

/// What one half of a time step needs besides the row itself.
#[derive(Clone, Copy)]
struct Half<S: Simd> {
    /// The other field, in the neighbouring row along y.
    y_neighbour: [*mut f32; 3],
    /// The other field, in the neighbouring row along z.
    z_neighbour: [*mut f32; 3],
    /// Its pointer is null outside the CPML along y.
    y_cpml: Convolution<S>,
    /// Its pointer is null outside the CPML along z.
    z_cpml: Convolution<S>,
}

/// What a time step of a row reads and writes. Its methods ask what `step_row` asks.
struct RowStep<'a, S: Simd> {
    simd: S,
    row: RowPointers,
    /// For the update of E, and for that of H.
    halves: [Half<S>; 2],
    courants: [Lanes<S>; 3],
    block_ids: &'a [u32],
    table: &'a [CoefficientBlock],
}

/// The ψ and the coefficients of a row's first or last block.
type EndCpml<'a> = Option<(*mut f32, &'a [BlockCpml; 2])>;

impl<S: Simd> RowStep<'_, S> {
    /// The curl for the update of `FIELD`, from the other field at the cells and its y and z beside them along x.
    #[inline(always)]
    unsafe fn curl<const FIELD: usize, const IN_Y_PML: bool, const IN_Z_PML: bool>(
        &self,
        [block, lane]: [usize; 2],
        [x, y, z]: [Lanes<S>; 3],
        [y_beside, z_beside]: [Lanes<S>; 2],
        x_cpml: EndCpml,
    ) -> [Lanes<S>; 3] {
        let simd = self.simd;
        let half = &self.halves[FIELD];
        // SAFETY: the vector is in the row, and the caller sets the flags only for a row that has those ψ.
        unsafe {
            macro_rules! get {
                ($row:expr) => {
                    Lanes::load(simd, $row.add(block * BLOCK + lane))
                };
            }
            let mut along_x = [y - y_beside, z - z_beside];
            let mut along_y = [z - get!(half.y_neighbour[Z]), x - get!(half.y_neighbour[X])];
            let mut along_z = [x - get!(half.z_neighbour[X]), y - get!(half.z_neighbour[Y])];
            if let Some((psi, cpml)) = x_cpml {
                let b = Lanes::load(simd, cpml[FIELD].b.as_ptr().add(lane));
                let c = Lanes::load(simd, cpml[FIELD].c.as_ptr().add(lane));
                along_x = Convolution { psi, b, c }.stretch(simd, 2 * FIELD * BLOCK + lane, along_x);
            }
            let psi_offset = (4 * block + 2 * FIELD) * BLOCK + lane;
            if IN_Y_PML {
                along_y = half.y_cpml.stretch(simd, psi_offset, along_y);
            }
            if IN_Z_PML {
                along_z = half.z_cpml.stretch(simd, psi_offset, along_z);
            }
            [along_y[0] - along_z[1], along_z[0] - along_x[1], along_x[0] - along_y[1]]
        }
    }

    /// Updates a block of the row. The first lanes of `behind` hold the new Hy and Hz of the cell before it.
    #[inline(always)]
    unsafe fn block<const IN_Y_PML: bool, const IN_Z_PML: bool>(
        &self,
        block: usize,
        behind: &mut [Lanes<S>; 2],
        x_cpml: EndCpml,
    ) {
        let simd = self.simd;
        let [e_row, h_row] = self.row;
        // SAFETY: the block is in the row, and `Fields` makes the float just past its end readable. `CoefficientTable`
        // keeps every id within its blocks.
        unsafe {
            let id = *self.block_ids.get_unchecked(block) as usize;
            for vector in 0..BLOCK / Lanes::<S>::WIDTH {
                let lane = vector * Lanes::<S>::WIDTH;
                let at = block * BLOCK + lane;
                macro_rules! get {
                    ($row:expr) => {
                        Lanes::load(simd, $row.add(at))
                    };
                }
                let mut e = [get!(e_row[X]), get!(e_row[Y]), get!(e_row[Z])];
                let mut h = [get!(h_row[X]), get!(h_row[Y]), get!(h_row[Z])];
                let ahead = [get!(e_row[Y].add(1)), get!(e_row[Z].add(1))];
                let curl = self.curl::<H, IN_Y_PML, IN_Z_PML>([block, lane], e, ahead, x_cpml);
                for component in 0..3 {
                    h[component] = self.courants[component].mul_add(curl[component], h[component]);
                }

                let rotated = [h[Y].rotated(), h[Z].rotated()];
                let beside = [rotated[0].with_first_of(behind[0]), rotated[1].with_first_of(behind[1])];
                *behind = rotated;
                let curl = self.curl::<E, IN_Y_PML, IN_Z_PML>([block, lane], h, beside, x_cpml);
                if id == 0 {
                    for component in 0..3 {
                        e[component] = self.courants[component].mul_add(curl[component], e[component]);
                    }
                } else {
                    let CoefficientBlock { ca, cb } = self.table.get_unchecked(id);
                    for component in 0..3 {
                        let decayed = Lanes::load(simd, ca[component].as_ptr().add(lane)) * e[component];
                        let cb = Lanes::load(simd, cb[component].as_ptr().add(lane)) * self.courants[component];
                        e[component] = cb.mul_add(curl[component], decayed);
                    }
                }
                for component in 0..3 {
                    h[component].store(h_row[component].add(at));
                    e[component].store(e_row[component].add(at));
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn run<const IN_Y_PML: bool, const IN_Z_PML: bool>(&self, psi_x: *mut f32, x_cpml: &XCpml) {
        let last = self.block_ids.len() - 1;
        let behind = &mut [Lanes::splat(self.simd, 0.0); 2];
        // SAFETY: `Mesh3d` gives a row at least two blocks, and `Fields` four blocks of ψ for each of its two ends.
        unsafe {
            self.block::<IN_Y_PML, IN_Z_PML>(0, behind, Some((psi_x, &x_cpml.first)));
            for block in 1..last {
                self.block::<IN_Y_PML, IN_Z_PML>(block, behind, None);
            }
            self.block::<IN_Y_PML, IN_Z_PML>(last, behind, Some((psi_x.add(4 * BLOCK), &x_cpml.last)));
        }
    }
}

impl<S: Simd> Half<S> {
    #[inline(always)]
    fn new(simd: S, mesh: &Mesh3d, fields: &Fields, field: usize, y: usize, z: usize) -> Self {
        let psi = fields.psi(y, z);
        let [other_y, other_z] = if field == E { [y.wrapping_sub(1), z.wrapping_sub(1)] } else { [y + 1, z + 1] };
        let y_cpml = mesh.cpml_profiles()[Y][y][field];
        let z_cpml = mesh.cpml_profiles()[Z][z][field];
        Self {
            y_neighbour: fields.row(other_y, z)[1 - field],
            z_neighbour: fields.row(y, other_z)[1 - field],
            y_cpml: Convolution {
                psi: psi.y.unwrap_or_default(),
                b: Lanes::splat(simd, y_cpml.b),
                c: Lanes::splat(simd, y_cpml.c),
            },
            z_cpml: Convolution {
                psi: psi.z.unwrap_or_default(),
                b: Lanes::splat(simd, z_cpml.b),
                c: Lanes::splat(simd, z_cpml.c),
            },
        }
    }
}

/// Advances a row by a time step: its H and then its E.
///
/// The rows before it along y and z must have taken this step and no further one, and those after it must be about to.
///
/// # Safety
/// `fields` must have been made for the mesh's domain. No other thread may be using this row, or writing one of its
/// four neighbours.
#[inline(always)]
pub unsafe fn step_row<S: Simd>(simd: S, mesh: &Mesh3d, fields: &Fields, x_cpml: &XCpml, y: usize, z: usize) {
    let psi = fields.psi(y, z);
    let [along_x, along_y, along_z] = mesh.courants;
    let step = RowStep {
        simd,
        row: fields.row(y, z),
        halves: [Half::new(simd, mesh, fields, E, y, z), Half::new(simd, mesh, fields, H, y, z)],
        courants: [Lanes::splat(simd, along_x), Lanes::splat(simd, along_y), Lanes::splat(simd, along_z)],
        block_ids: mesh.block_ids(y, z),
        table: mesh.table().blocks(),
    };
    // SAFETY: the caller's promise, and each flag is set only where the row has those ψ.
    unsafe {
        match (psi.y.is_some(), psi.z.is_some()) {
            (false, false) => step.run::<false, false>(psi.x, x_cpml),
            (true, false) => step.run::<true, false>(psi.x, x_cpml),
            (false, true) => step.run::<false, true>(psi.x, x_cpml),
            (true, true) => step.run::<true, true>(psi.x, x_cpml),
        }
    }
}
