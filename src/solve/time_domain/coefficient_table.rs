//! The update coefficients of a grid with three field components. Each distinct block of them is stored once.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::media::Medium;
use super::rows::BLOCK;

/// The `UpdateCoefficients` of `BLOCK` cells in a row, by component and then by cell.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct CoefficientBlock {
    pub ca: [[f32; BLOCK]; 3],
    pub cb: [[f32; BLOCK]; 3],
}

impl CoefficientBlock {
    const AIR: Self = Self { ca: [[1.0; BLOCK]; 3], cb: [[1.0; BLOCK]; 3] };
}

/// Every one of its `ids` is an index into its `blocks`, and the 3-D kernel relies on that.
pub struct CoefficientTable {
    ids: Vec<u32>,
    blocks: Vec<CoefficientBlock>,
}

/// Gives each distinct block an id, in the order of first appearance.
pub struct TableBuilder {
    ids_by_hash: HashMap<u128, u32>,
    blocks: Vec<CoefficientBlock>,
}

impl TableBuilder {
    fn new() -> Self {
        Self { ids_by_hash: HashMap::new(), blocks: vec![CoefficientBlock::AIR] }
    }

    fn id(&mut self, block: &CoefficientBlock) -> u32 {
        if *block == CoefficientBlock::AIR {
            return 0;
        }
        *self.ids_by_hash.entry(xxhash_rust::xxh3::xxh3_128(bytemuck::bytes_of(block))).or_insert_with(|| {
            self.blocks.push(*block);
            self.blocks.len() as u32 - 1
        })
    }

    /// The ids of a row's blocks, from the media of its three components.
    pub fn row(&mut self, media: [&[Medium]; 3]) -> Vec<u32> {
        let block = |first: usize| {
            let ca = media.map(|row| std::array::from_fn(|lane| row[first + lane].coefficients().ca));
            let cb = media.map(|row| std::array::from_fn(|lane| row[first + lane].coefficients().cb));
            CoefficientBlock { ca, cb }
        };
        (0..media[0].len()).step_by(BLOCK).map(|first| self.id(&block(first))).collect()
    }
}

impl CoefficientTable {
    /// `ids_at` gives the ids of the blocks in all rows at one y, for each y below `y_count`.
    pub fn new(y_count: usize, ids_at: impl Fn(usize, &mut TableBuilder) -> Vec<u32> + Sync) -> Self {
        // Each y gets a table of its own in parallel. They are merged a batch at a time, which bounds the memory.
        const BATCH: usize = 32;
        let local_table = |y| {
            let mut builder = TableBuilder::new();
            Self { ids: ids_at(y, &mut builder), blocks: builder.blocks }
        };
        let mut merged = TableBuilder::new();
        let mut ids = Vec::new();
        for first in (0..y_count).step_by(BATCH) {
            let batch: Vec<_> = (first..y_count.min(first + BATCH)).into_par_iter().map(local_table).collect();
            for local in batch {
                let merged_ids: Vec<u32> = local.blocks.iter().map(|block| merged.id(block)).collect();
                ids.extend(local.ids.into_iter().map(|id| merged_ids[id as usize]));
            }
        }
        Self { ids, blocks: merged.blocks }
    }

    /// For each block of each row, its index in `blocks`. Zero is air.
    #[inline(always)]
    pub fn ids(&self) -> &[u32] {
        &self.ids
    }

    #[inline(always)]
    pub fn blocks(&self) -> &[CoefficientBlock] {
        &self.blocks
    }
}
