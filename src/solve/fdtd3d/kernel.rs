//! Yee's update of one row (Kondylis 2.2, Nagy 3.2), with the convolutional absorber.
//!
//! With D the fall from a cell to its neighbour, ahead for H and behind for E, both halves are "field += curl".

use pulp::Simd;

use super::fields::{E, Fields, H};
use super::mesh::{COURANT, Mesh3d};
use crate::solve::grid::lanes::Lanes;
use crate::solve::time_domain::coefficient_table::CoefficientBlock;
use crate::solve::time_domain::rows::BLOCK;

/// The absorber's `b` and `c` along x: for E and for H, in the first and in the last block.
pub struct XCpml([[[[f32; BLOCK]; 2]; 2]; 2]);

impl XCpml {
    pub fn new(mesh: &Mesh3d) -> Self {
        let profile = &mesh.cpml_profiles()[0];
        let block = |field: usize, first: usize| {
            let b = std::array::from_fn(|lane| profile[first + lane][field].b);
            let c = std::array::from_fn(|lane| profile[first + lane][field].c);
            [b, c]
        };
        Self([E, H].map(|field| [0, profile.len() - BLOCK].map(|first| block(field, first))))
    }
}

/// What half a step of a row reads and writes.
struct Half<'a, S: Simd> {
    simd: S,
    own: [*mut f32; 3],
    /// The other field: in this row, and in the neighbouring rows along y and z.
    other: [*mut f32; 3],
    beside: [*mut f32; 3],
    above: [*mut f32; 3],
    /// Along y and z: the sums, and their `b` and `c`.
    sums: [(*mut f32, [Lanes<S>; 2]); 2],
    numbers: &'a [u32],
    table: &'a [CoefficientBlock],
}

/// Stretches two differences along one axis.
#[inline(always)]
unsafe fn stretch<S: Simd>(simd: S, sums: *mut f32, [b, c]: [Lanes<S>; 2], [du, dv]: [Lanes<S>; 2]) -> [Lanes<S>; 2] {
    // SAFETY: the caller passes two blocks of its own row's sums.
    unsafe {
        let first = b.mul_add(Lanes::load(simd, sums), c * du);
        let second = b.mul_add(Lanes::load(simd, sums.add(BLOCK)), c * dv);
        first.store(sums);
        second.store(sums.add(BLOCK));
        [du + first, dv + second]
    }
}

impl<S: Simd> Half<'_, S> {
    /// `end` holds the sums and the terms of a block in the absorber along x.
    #[inline(always)]
    unsafe fn block<const FIELD: usize, const Y: bool, const Z: bool>(
        &self,
        block: usize,
        end: Option<(*mut f32, &[[f32; BLOCK]; 2])>,
    ) {
        let (simd, courant) = (self.simd, Lanes::splat(self.simd, COURANT as f32));
        // SAFETY: the block is in the row, and `Fields` makes the floats just beyond its ends readable.
        unsafe {
            let number = if FIELD == E { *self.numbers.get_unchecked(block) as usize } else { 0 };
            for vector in 0..BLOCK / Lanes::<S>::WIDTH {
                let lane = vector * Lanes::<S>::WIDTH;
                let (at, shift) = (block * BLOCK + lane, if FIELD == E { -1 } else { 1 });
                macro_rules! get {
                    ($row:expr) => {
                        Lanes::load(simd, $row.add(at))
                    };
                }
                let [x, y, z] = [get!(self.other[0]), get!(self.other[1]), get!(self.other[2])];
                let mut along_x = [y - get!(self.other[1].offset(shift)), z - get!(self.other[2].offset(shift))];
                let mut along_y = [z - get!(self.beside[2]), x - get!(self.beside[0])];
                let mut along_z = [x - get!(self.above[0]), y - get!(self.above[1])];
                if let Some((sums, [b, c])) = end {
                    let terms = [Lanes::load(simd, b.as_ptr().add(lane)), Lanes::load(simd, c.as_ptr().add(lane))];
                    along_x = stretch(simd, sums.add(2 * FIELD * BLOCK + lane), terms, along_x);
                }
                let sum = (4 * block + 2 * FIELD) * BLOCK + lane;
                if Y {
                    along_y = stretch(simd, self.sums[0].0.add(sum), self.sums[0].1, along_y);
                }
                if Z {
                    along_z = stretch(simd, self.sums[1].0.add(sum), self.sums[1].1, along_z);
                }
                let curl = [along_y[0] - along_z[1], along_z[0] - along_x[1], along_x[0] - along_y[1]];
                if number == 0 {
                    for (own, curl) in self.own.into_iter().zip(curl) {
                        courant.mul_add(curl, get!(own)).store(own.add(at));
                    }
                } else {
                    let CoefficientBlock { ca, cb } = self.table.get_unchecked(number);
                    for component in 0..3 {
                        let own = self.own[component];
                        let kept = Lanes::load(simd, ca[component].as_ptr().add(lane)) * get!(own);
                        let cb = Lanes::load(simd, cb[component].as_ptr().add(lane)) * courant;
                        cb.mul_add(curl[component], kept).store(own.add(at));
                    }
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn row<const FIELD: usize, const Y: bool, const Z: bool>(&self, sums: *mut f32, x_cpml: &XCpml) {
        let last = self.numbers.len() - 1;
        // SAFETY: a row has at least two blocks, and four sums for each of its two ends.
        unsafe {
            self.block::<FIELD, Y, Z>(0, Some((sums, &x_cpml.0[FIELD][0])));
            for block in 1..last {
                self.block::<FIELD, Y, Z>(block, None);
            }
            self.block::<FIELD, Y, Z>(last, Some((sums.add(4 * BLOCK), &x_cpml.0[FIELD][1])));
        }
    }
}

#[inline(always)]
unsafe fn half<S: Simd, const FIELD: usize>(
    simd: S,
    mesh: &Mesh3d,
    fields: &Fields,
    x_cpml: &XCpml,
    y: usize,
    z: usize,
) {
    let (row, (end_sums, [y_sums, z_sums])) = (fields.row(y, z), fields.sums(y, z));
    let [y_beside, z_above] = if FIELD == E { [y.wrapping_sub(1), z.wrapping_sub(1)] } else { [y + 1, z + 1] };
    let y_cpml = mesh.cpml_profiles()[1][y][FIELD];
    let z_cpml = mesh.cpml_profiles()[2][z][FIELD];
    let half = Half {
        simd,
        own: row[FIELD],
        other: row[1 - FIELD],
        beside: fields.row(y_beside, z)[1 - FIELD],
        above: fields.row(y, z_above)[1 - FIELD],
        sums: [
            (y_sums.unwrap_or_default(), [Lanes::splat(simd, y_cpml.b), Lanes::splat(simd, y_cpml.c)]),
            (z_sums.unwrap_or_default(), [Lanes::splat(simd, z_cpml.b), Lanes::splat(simd, z_cpml.c)]),
        ],
        numbers: mesh.block_ids(y, z),
        table: mesh.table().blocks(),
    };
    // SAFETY: the caller's promise; sums are used only where the row has them.
    unsafe {
        match (y_sums.is_some(), z_sums.is_some()) {
            (false, false) => half.row::<FIELD, false, false>(end_sums, x_cpml),
            (true, false) => half.row::<FIELD, true, false>(end_sums, x_cpml),
            (false, true) => half.row::<FIELD, false, true>(end_sums, x_cpml),
            (true, true) => half.row::<FIELD, true, true>(end_sums, x_cpml),
        }
    }
}

/// Advances a row's H and then its E.
///
/// # Safety
/// The rows before it along y and z must have taken this step and no further one, those after it must be about to,
/// and no other thread may be writing any of the five.
#[inline(always)]
pub unsafe fn step_row<S: Simd>(simd: S, mesh: &Mesh3d, fields: &Fields, x_cpml: &XCpml, y: usize, z: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        half::<S, H>(simd, mesh, fields, x_cpml, y, z);
        half::<S, E>(simd, mesh, fields, x_cpml, y, z);
    }
}
