//! The update coefficients of a grid with three field components, each distinct block of them stored once.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::mesh::Medium;
use super::rows::BLOCK;

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct CoefficientBlock {
    /// By component.
    pub ca: [[f32; BLOCK]; 3],
    pub cb: [[f32; BLOCK]; 3],
}

impl CoefficientBlock {
    const AIR: Self = Self { ca: [[1.0; BLOCK]; 3], cb: [[1.0; BLOCK]; 3] };

    pub fn is_air_at(&self, component: usize, lane: usize) -> bool {
        self.ca[component][lane] == 1.0 && self.cb[component][lane] == 1.0
    }
}

pub struct CoefficientTable {
    /// For each block of each row, its entry in the table. Nought is air.
    pub index: Vec<u32>,
    pub table: Vec<CoefficientBlock>,
}

/// Blocks, numbered as they first appear.
pub struct TableBuilder {
    numbers: HashMap<u128, u32>,
    table: Vec<CoefficientBlock>,
}

impl TableBuilder {
    fn new() -> Self {
        Self { numbers: HashMap::new(), table: vec![CoefficientBlock::AIR] }
    }

    fn number(&mut self, block: &CoefficientBlock) -> u32 {
        if *block == CoefficientBlock::AIR {
            return 0;
        }
        *self.numbers.entry(xxhash_rust::xxh3::xxh3_128(bytemuck::bytes_of(block))).or_insert_with(|| {
            self.table.push(*block);
            self.table.len() as u32 - 1
        })
    }

    /// The numbers of a row's blocks, from the media of its three components.
    pub fn row(&mut self, media: [&[Medium]; 3]) -> Vec<u32> {
        let block = |first: usize| {
            let ca = media.map(|row| std::array::from_fn(|lane| row[first + lane].coefficients().ca));
            let cb = media.map(|row| std::array::from_fn(|lane| row[first + lane].coefficients().cb));
            CoefficientBlock { ca, cb }
        };
        (0..media[0].len()).step_by(BLOCK).map(|first| self.number(&block(first))).collect()
    }
}

impl CoefficientTable {
    /// `rows_at` numbers the blocks of all rows that share a y.
    pub fn new(count: usize, rows_at: impl Fn(usize, &mut TableBuilder) -> Vec<u32> + Sync) -> Self {
        let slab = |y| {
            let mut own = TableBuilder::new();
            (rows_at(y, &mut own), own.table)
        };
        let (mut whole, mut index) = (TableBuilder::new(), Vec::new());
        for first in (0..count).step_by(32) {
            for (numbers, table) in (first..count.min(first + 32)).into_par_iter().map(slab).collect::<Vec<_>>() {
                let renumbered: Vec<u32> = table.iter().map(|block| whole.number(block)).collect();
                index.extend(numbers.into_iter().map(|number| renumbered[number as usize]));
            }
        }
        Self { index, table: whole.table }
    }
}
