//! Where the six field components and the CPML's convolutions ψ lie in memory.

use super::mesh::{Domain3d, PML_CELLS, Y, Z};
use crate::solve::grid::lanes::SharedFloats;
use crate::solve::time_domain::rows::BLOCK;

/// The indices of the two fields.
pub const E: usize = 0;
pub const H: usize = 1;

/// The first cells of a row's Ex, Ey, Ez and of its Hx, Hy, Hz.
pub type RowPointers = [[*mut f32; 3]; 2];

/// A row's ψ along each axis. Each block of cells has four blocks of them: two for E, then two for H.
pub struct PsiPointers {
    /// For the row's first and last block.
    pub x: *mut f32,
    /// For all blocks, if the row is in the CPML along y.
    pub y: Option<*mut f32>,
    /// For all blocks, if the row is in the CPML along z.
    pub z: Option<*mut f32>,
}

/// Where the rows of ψ along one axis lie in their array, in floats. Along that axis only the CPML's rows count.
pub struct PsiLayout {
    pub first: usize,
    pub y_step: usize,
    pub z_step: usize,
    pub floats: usize,
}

/// Planes of rows, each row holding some components one after another.
///
/// A gap of one block lies before and after every row. A plane has an odd number of rows, which keeps those in flight
/// from crowding into the same cache sets.
struct RowArray {
    floats: SharedFloats,
    pitch: usize,
    rows: usize,
    planes: usize,
}

impl RowArray {
    fn new(components: usize, length: usize, rows: usize, planes: usize) -> Self {
        let pitch = components * length + BLOCK;
        let rows = rows | 1;
        Self { floats: SharedFloats::zeroed(BLOCK + pitch * rows * planes), pitch, rows, planes }
    }

    /// The first `count` rows of each plane, without their gaps.
    fn rows_mut(&mut self, count: usize) -> impl Iterator<Item = &mut [f32]> {
        let Self { floats, pitch, rows, .. } = self;
        let planes = floats.as_mut_slice()[BLOCK..].chunks_exact_mut(*pitch * *rows);
        let pitch = *pitch;
        planes.flat_map(move |plane| plane.chunks_mut(pitch).take(count).map(move |row| &mut row[..pitch - BLOCK]))
    }

    #[inline(always)]
    fn row(&self, plane: usize, row: usize) -> *mut f32 {
        self.floats.start().wrapping_add(BLOCK + (plane * self.rows + row) * self.pitch)
    }
}

/// The fields of a 3-D grid.
///
/// A difference along x reads one float past its row's end. That is a zero of the gap, or the row's own first Hx, which
/// the metal at x = 0 holds at zero. R-FDTD also reads one before the start, and discards it.
pub struct Fields {
    domain: Domain3d,
    /// Ex, Ez, Hx and Hz.
    xz_components: RowArray,
    /// Hy and Ey, in a ring buffer of `ring` values of y.
    y_components: RowArray,
    ring: usize,
    /// The row beyond the grid. It is never written.
    zeros: SharedFloats,
    psi_x: RowArray,
    psi_y: RowArray,
    psi_z: RowArray,
}

impl Fields {
    pub fn new(domain: Domain3d, ring: usize) -> Self {
        let [nx, ny, nz] = domain.size;
        Self {
            domain,
            xz_components: RowArray::new(4, nx, nz, ny),
            y_components: RowArray::new(2, nx, nz, ring),
            ring,
            zeros: SharedFloats::zeroed(nx),
            // A row needs eight blocks, and takes the gap before it as the first.
            psi_x: RowArray::new(1, 7 * BLOCK, nz, ny),
            psi_y: RowArray::new(4, nx, nz, 2 * PML_CELLS),
            psi_z: RowArray::new(4, nx, 2 * PML_CELLS, ny),
        }
    }

    pub fn arrays(&mut self) -> impl Iterator<Item = &mut [f32]> {
        let Self { xz_components, y_components, psi_x, psi_y, psi_z, .. } = self;
        [xz_components, y_components, psi_x, psi_y, psi_z].into_iter().map(|array| array.floats.as_mut_slice())
    }

    /// In full storage: the rows of Ex, those of Ey and so on to Hz, and then the arrays of ψ.
    pub fn arrays_by_component(&mut self) -> Vec<&mut [f32]> {
        let [nx, _, nz] = self.domain.size;
        let mut components: [Vec<&mut [f32]>; 6] = Default::default();
        for (array, order) in [(&mut self.xz_components, &[0, 2, 3, 5][..]), (&mut self.y_components, &[4, 1])] {
            for (row, &component) in array.rows_mut(nz).flat_map(|rows| rows.chunks_mut(nx).zip(order)) {
                components[component].push(row);
            }
        }
        let psi = [&mut self.psi_x, &mut self.psi_y, &mut self.psi_z].map(|array| array.floats.as_mut_slice());
        components.into_iter().flatten().chain(psi).collect()
    }

    pub fn psi_layouts(&self) -> [PsiLayout; 3] {
        [(&self.psi_x, 0), (&self.psi_y, BLOCK), (&self.psi_z, BLOCK)].map(|(array, first)| {
            let y_step = array.pitch * array.rows;
            PsiLayout { first, y_step, z_step: array.pitch, floats: BLOCK + y_step * array.planes }
        })
    }

    /// The floats that a grid holds when it has Ey and Hy for `ring` values of y.
    pub fn floats(domain: &Domain3d, ring: usize) -> f64 {
        let [nx, ny, nz] = domain.size.map(|count| count as f64);
        let block = BLOCK as f64;
        (4.0 * nx + 9.0 * block) * ny * nz
            + (2.0 * nx + block) * ring as f64 * nz
            + 8.0 * PML_CELLS as f64 * nx * (ny + nz)
    }

    /// A row beyond the grid is all zeros, and may be read but not written.
    #[inline(always)]
    pub fn row(&self, y: usize, z: usize) -> RowPointers {
        let [nx, ny, nz] = self.domain.size;
        if y >= ny || z >= nz {
            return [[self.zeros.start(); 3]; 2];
        }
        let ex = self.xz_components.row(y, z);
        let hy = self.y_components.row(if y < self.ring { y } else { y % self.ring }, z);
        [[ex, hy.wrapping_add(nx), ex.wrapping_add(nx)], [ex.wrapping_add(2 * nx), hy, ex.wrapping_add(3 * nx)]]
    }

    #[inline(always)]
    pub fn psi(&self, y: usize, z: usize) -> PsiPointers {
        PsiPointers {
            x: self.psi_x.row(y, z).wrapping_sub(BLOCK),
            y: self.domain.pml_slot(Y, y).map(|slot| self.psi_y.row(slot, z)),
            z: self.domain.pml_slot(Z, z).map(|slot| self.psi_z.row(y, slot)),
        }
    }
}
