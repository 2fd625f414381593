//! The local mean: a smoothing that never reaches across a wall.
//!
//! It is a few passes that each add a node's neighbours at one stride, where the way to them is open. Only positive
//! terms are added, so a weak room beside a strong one keeps its precision.

use rayon::prelude::*;

use super::barriers::{Barriers, GridEdge, cut_links};
use crate::plan::geometry::Lattice;

/// The bits for the two axes.
const EAST: u8 = 1 << 0;
const NORTH: u8 = 1 << 1;

pub struct LocalMean {
    columns: usize,
    passes: Vec<Pass>,
    /// For each node, whether its edges to the `EAST` and to the `NORTH` are cut.
    is_cut: Vec<u8>,
}

struct Pass {
    stride: usize,
    /// For each node, whether the nodes a stride to the `EAST` and to the `NORTH` can be reached.
    open: Vec<u8>,
}

/// Strides that leave no gaps, and together spread as widely as a disc of this radius.
fn strides(radius: f64) -> Vec<usize> {
    // A pass adds a variance of ⅔ stride² along each axis; a disc has radius² / 4.
    let mut remaining = 0.375 * radius * radius;
    let mut width = 1;
    let mut strides = Vec::new();
    while remaining >= 1.0 && strides.len() < 6 {
        let stride = (remaining.sqrt().round() as usize).min(width);
        strides.push(stride);
        remaining = if stride < width { 0.0 } else { remaining - (stride * stride) as f64 };
        width += 2 * stride;
    }
    strides
}

impl LocalMean {
    /// `radius` is in nodes. Solid nodes are averaged only among themselves.
    pub fn new(lattice: &Lattice, radius: f64, barriers: &Barriers, solid: &[bool]) -> Self {
        let columns = lattice.columns;
        let count = lattice.len();
        let mut is_cut = vec![0u8; count];
        for &line in &barriers.lines {
            cut_links(lattice, line, |GridEdge { node, axis }, _| is_cut[node] |= 1 << axis);
        }
        // How many edges can be walked from each node, to the east and to the north.
        let mut reach = vec![[0u8; 2]; count];
        for row in (0..lattice.rows).rev() {
            for column in (0..columns).rev() {
                let node = row * columns + column;
                for (axis, exists, next) in
                    [(0, column + 1 < columns, node + 1), (1, row + 1 < lattice.rows, node + columns)]
                {
                    is_cut[node] |= u8::from(exists && solid[node] != solid[next]) << axis;
                    if exists && is_cut[node] >> axis & 1 == 0 {
                        reach[node][axis] = reach[next][axis].saturating_add(1);
                    }
                }
            }
        }
        let pass = |stride: usize| {
            let open = |&[east, north]: &[u8; 2]| {
                u8::from(usize::from(east) >= stride) | u8::from(usize::from(north) >= stride) << 1
            };
            Pass { stride, open: reach.iter().map(open).collect() }
        };
        Self { columns, passes: strides(radius).into_iter().map(pass).collect(), is_cut }
    }

    /// Whether the square with this node at its lower left has a cut side.
    pub fn is_square_cut(&self, node: usize) -> bool {
        let bit = |node: usize, mask: u8| self.is_cut.get(node).is_some_and(|cut| cut & mask != 0);
        bit(node, EAST | NORTH) || bit(node + 1, NORTH) || bit(node + self.columns, EAST)
    }

    /// Each node's weighted sum of its surroundings. Dividing by the sum of ones makes it a mean.
    pub fn sum(&self, mut values: Vec<f32>) -> Vec<f32> {
        let mut summed = vec![0.0; values.len()];
        for pass in &self.passes {
            summed.par_chunks_mut(self.columns).enumerate().with_min_len(16).for_each_init(
                || vec![0.0; self.columns],
                |column_sums, (row, out)| {
                    pulp::Arch::new().dispatch(
                        #[inline(always)]
                        || pass.add(&values, row, column_sums, out),
                    )
                },
            );
            std::mem::swap(&mut values, &mut summed);
        }
        values
    }
}

impl Pass {
    /// Sums a row's 3 × 3 stencil: along y into `column_sums`, and then along x into `out`.
    #[inline(always)]
    fn add(&self, values: &[f32], row: usize, column_sums: &mut [f32], out: &mut [f32]) {
        let columns = out.len();
        let stride = self.stride;
        let start = row * columns;
        let jump = stride * columns;
        column_sums.copy_from_slice(&values[start..][..columns]);
        if start + jump < values.len() {
            add_where(column_sums, &values[start + jump..], &self.open[start..], NORTH);
        }
        if row >= stride {
            add_where(column_sums, &values[start - jump..], &self.open[start - jump..], NORTH);
        }
        out.copy_from_slice(column_sums);
        if stride < columns {
            add_where(out, &column_sums[stride..], &self.open[start..], EAST);
            add_where(&mut out[stride..], column_sums, &self.open[start..], EAST);
        }
    }
}

#[inline(always)]
fn add_where(sums: &mut [f32], terms: &[f32], open: &[u8], mask: u8) {
    for ((sum, &term), &open) in sums.iter_mut().zip(terms).zip(open) {
        *sum += if open & mask != 0 { term } else { 0.0 };
    }
}
