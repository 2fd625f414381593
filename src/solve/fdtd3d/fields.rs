//! Where the six components and the absorber's sums lie in memory.

use super::mesh::{Domain3d, PML_CELLS};
use crate::solve::grid::lanes::SharedFloats;
use crate::solve::time_domain::rows::BLOCK;

/// The indices of the two fields.
pub const E: usize = 0;
pub const H: usize = 1;

/// The first cells of a row's Ex, Ey, Ez and of its Hx, Hy, Hz.
pub type Row = [[*mut f32; 3]; 2];

/// Rows of some components each. A block of zeros lies between two rows, and a slab has an odd number of rows,
/// which keeps those in flight from crowding into the same cache sets.
struct Slabs {
    floats: SharedFloats,
    pitch: usize,
    rows: usize,
}

impl Slabs {
    fn new(components: usize, length: usize, rows: usize, slabs: usize) -> Self {
        let (pitch, rows) = (components * length + BLOCK, rows | 1);
        Self { floats: SharedFloats::zeroed(BLOCK + pitch * rows * slabs), pitch, rows }
    }

    #[inline(always)]
    fn row(&self, slab: usize, row: usize) -> *mut f32 {
        self.floats.start().wrapping_add(BLOCK + (slab * self.rows + row) * self.pitch)
    }
}

/// A difference along x reads one float past its row's end. That is a zero of the gap, or the first Hx, which the
/// metal at x = 0 holds at zero. It reads one before the start only where that metal discards it.
pub struct Fields {
    domain: Domain3d,
    /// Ex, Ez, Hx and Hz.
    lasting: Slabs,
    /// Hy and Ey, for the latest `ring` values of y.
    along_y: Slabs,
    ring: usize,
    /// What lies beyond the grid.
    void: SharedFloats,
    /// For the absorber along each axis: two sums for E and two for H, block by block.
    sums: [Slabs; 3],
}

impl Fields {
    pub fn new(domain: Domain3d, ring: usize) -> Self {
        let [x, y, z] = domain.size;
        Self {
            domain,
            lasting: Slabs::new(4, x, z, y),
            along_y: Slabs::new(2, x, z, ring),
            ring,
            void: SharedFloats::zeroed(x),
            sums: [
                Slabs::new(1, 7 * BLOCK, z, y),
                Slabs::new(4, x, z, 2 * PML_CELLS),
                Slabs::new(4, x, 2 * PML_CELLS, y),
            ],
        }
    }

    /// The floats that a grid holds when it has Ey and Hy for this many values of y.
    pub fn floats(domain: &Domain3d, ring: usize) -> f64 {
        let ([x, y, z], [block, rim]) = (domain.size.map(|count| count as f64), [BLOCK, PML_CELLS].map(|it| it as f64));
        (4.0 * x + 9.0 * block) * y * z + (2.0 * x + block) * ring as f64 * z + 8.0 * rim * x * (y + z)
    }

    /// A row beyond the grid may be read but not written.
    #[inline(always)]
    pub fn row(&self, y: usize, z: usize) -> Row {
        let [length, rows, levels] = self.domain.size;
        if y >= rows || z >= levels {
            return [[self.void.start(); 3]; 2];
        }
        let slab = if y < self.ring { y } else { y % self.ring };
        let (lasting, along_y) = (self.lasting.row(y, z), self.along_y.row(slab, z));
        let part = |first: *mut f32, index: usize| first.wrapping_add(index * length);
        [[lasting, part(along_y, 1), part(lasting, 1)], [part(lasting, 2), along_y, part(lasting, 3)]]
    }

    /// A row's sums: for x those of its first and last block, and for y and z, if it is in their absorber, of all.
    #[inline(always)]
    pub fn sums(&self, y: usize, z: usize) -> (*mut f32, [Option<*mut f32>; 2]) {
        let [along_x, along_y, along_z] = &self.sums;
        let across = [
            self.domain.pml_slot(1, y).map(|slot| along_y.row(slot, z)),
            self.domain.pml_slot(2, z).map(|slot| along_z.row(y, slot)),
        ];
        // These rows use the gap before them too.
        (along_x.row(y, z).wrapping_sub(BLOCK), across)
    }
}
