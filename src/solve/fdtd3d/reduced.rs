//! R-FDTD (Kondylis 4): Ey and Hy are not stored, but rebuilt from the other components by Gauss's laws.
//!
//! Where there is no charge, div E = 0 gives Ey from its neighbour at the y before, and div H = 0 gives Hy everywhere
//! outside the CPML. A block with materials, a source or the CPML in it stores the component, and with it its charge.

use pulp::Simd;

use super::fields::{E, Fields, H};
use super::mesh::{Cell, Mesh3d, PML_CELLS, X, Y, Z};
use crate::solve::grid::lanes::{Lanes, SharedFloats};
use crate::solve::time_domain::rows::BLOCK;

/// What is held of Ey, or of Hy.
struct YComponent {
    /// The blocks that cannot be rebuilt, row by row.
    stored: SharedFloats,
    /// For each row, the slot of its first block in `stored`.
    first_slots: Vec<u32>,
    /// For each z, the row that the recurrence carries from one y to the next.
    carried: SharedFloats,
}

pub struct Reduced {
    /// Ey and Hy.
    components: [YComponent; 2],
    /// For each block of each row, bit `E` is set if its Ey is stored, and bit `H` if its Hy is.
    stored_bits: Vec<u8>,
    blocks_per_row: usize,
    nz: usize,
}

impl Reduced {
    pub fn arrays(&mut self) -> impl Iterator<Item = &mut [f32]> {
        self.components.iter_mut().flat_map(|it| [it.stored.as_mut_slice(), it.carried.as_mut_slice()])
    }

    pub fn new(mesh: &Mesh3d, sources: &[Cell]) -> Self {
        let [nx, ny, nz] = mesh.domain().size;
        let blocks_per_row = nx / BLOCK;
        let touches_pml = |block: usize, y: usize, z: usize| {
            block == 0
                || block + 1 == blocks_per_row
                || y.min(z) <= PML_CELLS
                || y + PML_CELLS >= ny
                || z + PML_CELLS >= nz
        };
        // Charge can gather at a node if one of its six edges is not air, or carries a source.
        let may_hold_charge = |block: usize, y: usize, z: usize| {
            let block_before = &mesh.table().blocks()[mesh.block_ids(y, z)[block - 1] as usize];
            let has_source =
                |cell: &Cell| cell[X] / BLOCK == block && cell[Y] == y && (cell[Z]..cell[Z] + 2).contains(&z);
            [[y, z], [y - 1, z], [y, z - 1]].into_iter().any(|[y, z]| mesh.block_ids(y, z)[block] != 0)
                || !block_before.is_air_at(X, BLOCK - 1)
                || sources.iter().any(has_source)
        };
        let mut stored_bits = Vec::with_capacity(blocks_per_row * ny * nz);
        for y in 0..ny {
            for z in 0..nz {
                for block in 0..blocks_per_row {
                    stored_bits.push(if touches_pml(block, y, z) {
                        (1 << E) | (1 << H)
                    } else {
                        u8::from(may_hold_charge(block, y, z)) << E
                    });
                }
            }
        }
        let components = [E, H].map(|field| {
            let mut first_slots = Vec::with_capacity(ny * nz);
            let mut count = 0;
            for row in stored_bits.chunks(blocks_per_row) {
                first_slots.push(count as u32);
                count += row.iter().filter(|&bits| bits >> field & 1 == 1).count();
            }
            assert!(count < u32::MAX as usize, "the slots must fit 32 bits");
            YComponent {
                stored: SharedFloats::zeroed(count * BLOCK),
                first_slots,
                carried: SharedFloats::zeroed(nx * nz),
            }
        });
        Self { components, stored_bits, blocks_per_row, nz }
    }

    /// For each block of a row, its slot in `stored`, if it has one.
    #[inline(always)]
    fn slots(&self, field: usize, y: usize, z: usize) -> impl Iterator<Item = Option<u32>> {
        let row = y * self.nz + z;
        let mut slots = self.components[field].first_slots[row]..;
        self.stored_bits[row * self.blocks_per_row..][..self.blocks_per_row]
            .iter()
            .map(move |bits| if bits >> field & 1 == 1 { slots.next() } else { None })
    }

    /// Fills a row's Ey and Hy.
    ///
    /// The row at the y before must be the last one that was rebuilt at this z. This row and its neighbours along z
    /// must be at the time step at which that one was.
    ///
    /// # Safety
    /// The row must be in the mesh that `self` and `fields` were made for. No other thread may be using this row,
    /// writing its neighbours along z, or rebuilding any row at this z.
    #[inline(always)]
    pub unsafe fn rebuild<S: Simd>(&self, simd: S, fields: &Fields, y: usize, z: usize) {
        let [[ex, ey, ez], [hx, hy, hz]] = fields.row(y, z);
        let ez_below = fields.row(y, z.wrapping_sub(1))[E][Z];
        let hz_above = fields.row(y, z + 1)[H][Z];
        let [electric, magnetic] = &self.components;
        let carried_offset = z * self.blocks_per_row * BLOCK;
        let e_carried = electric.carried.start().wrapping_add(carried_offset);
        let h_carried = magnetic.carried.start().wrapping_add(carried_offset);
        for (block, (e_slot, h_slot)) in self.slots(E, y, z).zip(self.slots(H, y, z)).enumerate() {
            for vector in 0..BLOCK / Lanes::<S>::WIDTH {
                let lane = vector * Lanes::<S>::WIDTH;
                let at = block * BLOCK + lane;
                macro_rules! get {
                    ($row:expr) => {
                        Lanes::load(simd, $row.add(at))
                    };
                }
                // SAFETY: the block lies in these rows and its slots in `stored`. The float before Ex is the gap's, and
                // the one after Hx is this row's Hz. The caller keeps other threads out.
                unsafe {
                    let e = match e_slot {
                        None => get!(e_carried) - ((get!(ex) - get!(ex.sub(1))) + (get!(ez) - get!(ez_below))),
                        Some(slot) => Lanes::load(simd, electric.stored.start().add(slot as usize * BLOCK + lane)),
                    };
                    e.store(ey.add(at));
                    e.store(e_carried.add(at));
                    let h = match h_slot {
                        None => get!(h_carried),
                        Some(slot) => Lanes::load(simd, magnetic.stored.start().add(slot as usize * BLOCK + lane)),
                    };
                    h.store(hy.add(at));
                    (h - ((get!(hx.add(1)) - get!(hx)) + (get!(hz_above) - get!(hz)))).store(h_carried.add(at));
                }
            }
        }
    }

    /// Saves the blocks of a row's Ey and Hy that cannot be rebuilt.
    ///
    /// # Safety
    /// The row must be in the mesh that `self` and `fields` were made for. No other thread may be writing, rebuilding
    /// or saving it.
    #[inline(always)]
    pub unsafe fn save(&self, fields: &Fields, y: usize, z: usize) {
        let row = fields.row(y, z);
        for field in [E, H] {
            let stored = self.components[field].stored.start();
            for (block, slot) in self.slots(field, y, z).enumerate() {
                if let Some(slot) = slot {
                    // SAFETY: the block is in the row, and its slot belongs to it alone.
                    unsafe {
                        stored
                            .add(slot as usize * BLOCK)
                            .copy_from_nonoverlapping(row[field][Y].add(block * BLOCK), BLOCK)
                    };
                }
            }
        }
    }
}
