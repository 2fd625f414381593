//! R-FDTD (Kondylis 4): Ey and Hy are not stored, but rebuilt from the other components by Gauss's laws.
//!
//! Where there is no charge, Ey follows from its neighbour at the y before; Hy does so everywhere outside the
//! absorber. A block with materials, a source or the absorber in it keeps the component, and with it its charge.

use pulp::Simd;

use super::fields::Fields;
use super::mesh::{Cell, Mesh3d, PML_CELLS};
use crate::solve::grid::lanes::{Lanes, SharedFloats};
use crate::solve::time_domain::rows::BLOCK;

/// One component along y.
struct Dropped {
    /// For each row, the place of its first kept block.
    starts: Vec<u32>,
    kept: SharedFloats,
    /// For each z, the row that the rebuilding carries from one y to the next.
    carried: SharedFloats,
}

pub struct Reduced {
    /// Ey and Hy.
    dropped: [Dropped; 2],
    /// For each block of each row, a bit for each of the two that it keeps.
    keeps: Vec<u8>,
    blocks: usize,
    levels: usize,
}

impl Reduced {
    pub fn new(mesh: &Mesh3d, sources: &[Cell]) -> Self {
        let [length, rows, levels] = mesh.domain().size;
        let blocks = length / BLOCK;
        let is_rim = |block: usize, y: usize, z: usize| {
            block == 0
                || block + 1 == blocks
                || y.min(z) <= PML_CELLS
                || y + PML_CELLS >= rows
                || z + PML_CELLS >= levels
        };
        let is_charged = |block: usize, y: usize, z: usize| {
            let before = &mesh.table().blocks()[mesh.block_ids(y, z)[block - 1] as usize];
            [[y, z], [y - 1, z], [y, z - 1]].into_iter().any(|[y, z]| mesh.block_ids(y, z)[block] != 0)
                || !before.is_air_at(0, BLOCK - 1)
                || sources.iter().any(|it| (it[0] / BLOCK, it[1]) == (block, y) && (it[2]..it[2] + 2).contains(&z))
        };
        let bits = |index: usize| {
            let (block, y, z) = (index % blocks, index / blocks / levels, index / blocks % levels);
            if is_rim(block, y, z) { 0b11 } else { u8::from(is_charged(block, y, z)) }
        };
        let keeps: Vec<_> = (0..blocks * rows * levels).map(bits).collect();
        let dropped = [0, 1].map(|field| {
            let mut count = 0u32;
            let start = |row: &[u8]| {
                let in_row: usize = row.iter().map(|bits| usize::from(bits >> field & 1)).sum();
                let next =
                    u32::try_from(count as usize + in_row).expect("the stored blocks can be numbered in 32 bits");
                std::mem::replace(&mut count, next)
            };
            let starts = keeps.chunks(blocks).map(start).collect();
            Dropped {
                starts,
                kept: SharedFloats::zeroed(count as usize * BLOCK),
                carried: SharedFloats::zeroed(length * levels),
            }
        });
        Self { dropped, keeps, blocks, levels }
    }

    /// For each block of a row, its place among the kept ones, if it is kept.
    #[inline(always)]
    fn places(&self, field: usize, y: usize, z: usize) -> impl Iterator<Item = Option<u32>> {
        let row = y * self.levels + z;
        let mut kept = self.dropped[field].starts[row]..;
        self.keeps[row * self.blocks..][..self.blocks]
            .iter()
            .map(move |bits| if bits >> field & 1 == 1 { kept.next() } else { None })
    }

    /// Fills a row's Ey and Hy.
    ///
    /// # Safety
    /// The row at the y before must have been the last one rebuilt at this z. This row and its neighbours along z must
    /// be at the step at which that one was, and no other thread may be using them.
    #[inline(always)]
    pub unsafe fn rebuild<S: Simd>(&self, simd: S, fields: &Fields, y: usize, z: usize) {
        let [[ex, ey, ez], [hx, hy, hz]] = fields.row(y, z);
        let (ez_below, hz_above) = (fields.row(y, z.wrapping_sub(1))[0][2], fields.row(y, z + 1)[1][2]);
        let [electric, magnetic] = &self.dropped;
        let row = z * self.blocks * BLOCK;
        let (e_carried, h_carried) =
            (electric.carried.start().wrapping_add(row), magnetic.carried.start().wrapping_add(row));
        for (block, (e_place, h_place)) in self.places(0, y, z).zip(self.places(1, y, z)).enumerate() {
            for vector in 0..BLOCK / Lanes::<S>::WIDTH {
                let lane = vector * Lanes::<S>::WIDTH;
                let at = block * BLOCK + lane;
                macro_rules! get {
                    ($row:expr) => {
                        Lanes::load(simd, $row.add(at))
                    };
                }
                // SAFETY: the blocks lie in these rows, a rebuilt one is not the first, and Hx is followed by Hz.
                unsafe {
                    let e = match e_place {
                        None => get!(e_carried) - ((get!(ex) - get!(ex.sub(1))) + (get!(ez) - get!(ez_below))),
                        Some(place) => Lanes::load(simd, electric.kept.start().add(place as usize * BLOCK + lane)),
                    };
                    e.store(ey.add(at));
                    e.store(e_carried.add(at));
                    let h = match h_place {
                        None => get!(h_carried),
                        Some(place) => Lanes::load(simd, magnetic.kept.start().add(place as usize * BLOCK + lane)),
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
    /// No other thread may be writing the row.
    #[inline(always)]
    pub unsafe fn save(&self, fields: &Fields, y: usize, z: usize) {
        for (field, (dropped, [_, row, _])) in self.dropped.iter().zip(fields.row(y, z)).enumerate() {
            for (block, place) in
                self.places(field, y, z).enumerate().filter_map(|(block, place)| Some((block, place?)))
            {
                // SAFETY: the block is in the row, and its place belongs to it alone.
                unsafe {
                    dropped
                        .kept
                        .start()
                        .add(place as usize * BLOCK)
                        .copy_from_nonoverlapping(row.add(block * BLOCK), BLOCK)
                };
            }
        }
    }
}
