//! R-FDTD (Kondylis 4): Ey and Hy are not stored, but rebuilt from the other components by Gauss's laws.
//!
//! Where there is no charge, Ey follows from its neighbour at the y before; Hy does so everywhere outside the
//! absorber. A block with materials, a source or the absorber in it keeps the component, and with it its charge.

use pulp::Simd;

use super::fields::Fields;
use super::mesh::{Cell, Mesh, RIM};
use crate::solve::grid::lanes::{Lanes, Shared};
use crate::solve::stepping::rows::BLOCK;

const REBUILT: u32 = u32::MAX;

/// One component along y.
struct Dropped {
    /// For each block of each row, its place among the kept ones.
    places: Vec<u32>,
    kept: Shared,
    /// For each z, the row that the rebuilding carries from one y to the next.
    carried: Shared,
}

pub struct Reduced {
    /// Ey and Hy.
    dropped: [Dropped; 2],
    blocks: usize,
    levels: usize,
}

impl Reduced {
    pub fn new(mesh: &Mesh, sources: &[Cell]) -> Self {
        let [length, rows, levels] = mesh.space.size;
        let blocks = length / BLOCK;
        let is_rim = |block: usize, y: usize, z: usize| {
            block == 0 || block + 1 == blocks || y.min(z) <= RIM || y + RIM >= rows || z + RIM >= levels
        };
        let is_charged = |block: usize, y: usize, z: usize| {
            let before = &mesh.blocks.table[mesh.numbers(y, z)[block - 1] as usize];
            [[y, z], [y - 1, z], [y, z - 1]].into_iter().any(|[y, z]| mesh.numbers(y, z)[block] != 0)
                || !before.is_air_at(0, BLOCK - 1)
                || sources.iter().any(|it| (it[0] / BLOCK, it[1]) == (block, y) && (it[2]..it[2] + 2).contains(&z))
        };
        let dropped = [true, false].map(|is_electric| {
            let mut count = 0;
            let place = |index: usize| {
                let (block, y, z) = (index % blocks, index / blocks / levels, index / blocks % levels);
                let is_kept = is_rim(block, y, z) || is_electric && is_charged(block, y, z);
                count += u32::from(is_kept);
                if is_kept { count - 1 } else { REBUILT }
            };
            let places = (0..blocks * rows * levels).map(place).collect();
            Dropped { places, kept: Shared::zeroed(count as usize * BLOCK), carried: Shared::zeroed(length * levels) }
        });
        Self { dropped, blocks, levels }
    }

    #[inline(always)]
    fn places(&self, field: usize, y: usize, z: usize) -> &[u32] {
        &self.dropped[field].places[(y * self.levels + z) * self.blocks..][..self.blocks]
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
        for (block, (&e_place, &h_place)) in self.places(0, y, z).iter().zip(self.places(1, y, z)).enumerate() {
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
                        REBUILT => get!(e_carried) - ((get!(ex) - get!(ex.sub(1))) + (get!(ez) - get!(ez_below))),
                        place => Lanes::load(simd, electric.kept.start().add(place as usize * BLOCK + lane)),
                    };
                    e.store(ey.add(at));
                    e.store(e_carried.add(at));
                    let h = match h_place {
                        REBUILT => get!(h_carried),
                        place => Lanes::load(simd, magnetic.kept.start().add(place as usize * BLOCK + lane)),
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
    pub unsafe fn retire(&self, fields: &Fields, y: usize, z: usize) {
        for (field, (dropped, [_, row, _])) in self.dropped.iter().zip(fields.row(y, z)).enumerate() {
            for (block, &place) in self.places(field, y, z).iter().enumerate().filter(|(_, place)| **place != REBUILT) {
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
