//! Yee's leapfrog update of one row along x (Kondylis 2.2, Nagy 3.2), with the CPML.
//!
//! Each difference is a cell's value less its neighbour's: the one ahead for the update of H, and the one behind for
//! that of E. With these signs both half steps are "field += curl".

use pulp::Simd;

use super::fields::{E, Fields, H};
use super::mesh::{COURANT, Mesh3d, X, Y, Z};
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

/// What half a time step of a row reads and writes. Its methods ask what `step_row` asks.
struct HalfStep<'a, S: Simd> {
    simd: S,
    /// The field that is updated.
    own: [*mut f32; 3],
    /// The other field, in this row.
    other: [*mut f32; 3],
    /// The other field, in the neighbouring row along y.
    y_neighbour: [*mut f32; 3],
    /// The other field, in the neighbouring row along z.
    z_neighbour: [*mut f32; 3],
    /// Its pointer is null outside the CPML along y.
    y_cpml: Convolution<S>,
    /// Its pointer is null outside the CPML along z.
    z_cpml: Convolution<S>,
    block_ids: &'a [u32],
    table: &'a [CoefficientBlock],
}

impl<S: Simd> HalfStep<'_, S> {
    /// Updates a block of the row. `x_cpml` has the ψ and the coefficients of its first or last one.
    #[inline(always)]
    unsafe fn block<const FIELD: usize, const IN_Y_PML: bool, const IN_Z_PML: bool>(
        &self,
        block: usize,
        x_cpml: Option<(*mut f32, &BlockCpml)>,
    ) {
        let simd = self.simd;
        let courant = Lanes::splat(simd, COURANT as f32);
        let shift = if FIELD == E { -1 } else { 1 };
        // SAFETY: the block is in the row, `Fields` makes the floats just beyond its ends readable, and the caller sets
        // the flags only for a row that has those ψ. `CoefficientTable` keeps every id within its blocks.
        unsafe {
            let id = if FIELD == E { *self.block_ids.get_unchecked(block) as usize } else { 0 };
            for vector in 0..BLOCK / Lanes::<S>::WIDTH {
                let lane = vector * Lanes::<S>::WIDTH;
                let at = block * BLOCK + lane;
                macro_rules! get {
                    ($row:expr) => {
                        Lanes::load(simd, $row.add(at))
                    };
                }
                let [x, y, z] = [get!(self.other[X]), get!(self.other[Y]), get!(self.other[Z])];
                let mut along_x = [y - get!(self.other[Y].offset(shift)), z - get!(self.other[Z].offset(shift))];
                let mut along_y = [z - get!(self.y_neighbour[Z]), x - get!(self.y_neighbour[X])];
                let mut along_z = [x - get!(self.z_neighbour[X]), y - get!(self.z_neighbour[Y])];
                if let Some((psi, cpml)) = x_cpml {
                    let b = Lanes::load(simd, cpml.b.as_ptr().add(lane));
                    let c = Lanes::load(simd, cpml.c.as_ptr().add(lane));
                    along_x = Convolution { psi, b, c }.stretch(simd, 2 * FIELD * BLOCK + lane, along_x);
                }
                let psi_offset = (4 * block + 2 * FIELD) * BLOCK + lane;
                if IN_Y_PML {
                    along_y = self.y_cpml.stretch(simd, psi_offset, along_y);
                }
                if IN_Z_PML {
                    along_z = self.z_cpml.stretch(simd, psi_offset, along_z);
                }
                let curl = [along_y[0] - along_z[1], along_z[0] - along_x[1], along_x[0] - along_y[1]];
                if id == 0 {
                    for (own, curl) in self.own.into_iter().zip(curl) {
                        courant.mul_add(curl, get!(own)).store(own.add(at));
                    }
                } else {
                    let CoefficientBlock { ca, cb } = self.table.get_unchecked(id);
                    for component in 0..3 {
                        let own = self.own[component];
                        let decayed = Lanes::load(simd, ca[component].as_ptr().add(lane)) * get!(own);
                        let cb = Lanes::load(simd, cb[component].as_ptr().add(lane)) * courant;
                        cb.mul_add(curl[component], decayed).store(own.add(at));
                    }
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn row<const FIELD: usize, const IN_Y_PML: bool, const IN_Z_PML: bool>(
        &self,
        psi_x: *mut f32,
        x_cpml: &XCpml,
    ) {
        let last = self.block_ids.len() - 1;
        // SAFETY: `Mesh3d` gives a row at least two blocks, and `Fields` four blocks of ψ for each of its two ends.
        unsafe {
            self.block::<FIELD, IN_Y_PML, IN_Z_PML>(0, Some((psi_x, &x_cpml.first[FIELD])));
            for block in 1..last {
                self.block::<FIELD, IN_Y_PML, IN_Z_PML>(block, None);
            }
            self.block::<FIELD, IN_Y_PML, IN_Z_PML>(last, Some((psi_x.add(4 * BLOCK), &x_cpml.last[FIELD])));
        }
    }
}

/// Updates a row's E or H. It asks what `step_row` asks.
#[inline(always)]
unsafe fn half_step<S: Simd, const FIELD: usize>(
    simd: S,
    mesh: &Mesh3d,
    fields: &Fields,
    x_cpml: &XCpml,
    y: usize,
    z: usize,
) {
    let row = fields.row(y, z);
    let psi = fields.psi(y, z);
    let [other_y, other_z] = if FIELD == E { [y.wrapping_sub(1), z.wrapping_sub(1)] } else { [y + 1, z + 1] };
    let y_cpml = mesh.cpml_profiles()[Y][y][FIELD];
    let z_cpml = mesh.cpml_profiles()[Z][z][FIELD];
    let half = HalfStep {
        simd,
        own: row[FIELD],
        other: row[1 - FIELD],
        y_neighbour: fields.row(other_y, z)[1 - FIELD],
        z_neighbour: fields.row(y, other_z)[1 - FIELD],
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
        block_ids: mesh.block_ids(y, z),
        table: mesh.table().blocks(),
    };
    // SAFETY: the caller's promise, and each flag is set only where the row has those ψ.
    unsafe {
        match (psi.y.is_some(), psi.z.is_some()) {
            (false, false) => half.row::<FIELD, false, false>(psi.x, x_cpml),
            (true, false) => half.row::<FIELD, true, false>(psi.x, x_cpml),
            (false, true) => half.row::<FIELD, false, true>(psi.x, x_cpml),
            (true, true) => half.row::<FIELD, true, true>(psi.x, x_cpml),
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
    // SAFETY: the caller's promise.
    unsafe {
        half_step::<S, H>(simd, mesh, fields, x_cpml, y, z);
        half_step::<S, E>(simd, mesh, fields, x_cpml, y, z);
    }
}
