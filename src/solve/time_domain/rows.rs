//! Rows of cells as runs of alike blocks, so that air costs no coefficients and only the absorber pays for absorbing.

use pulp::Simd;
use rayon::prelude::*;

use super::cpml;
use super::mesh::{Medium, Mesh2d, MeshRow};
use crate::solve::grid::lanes::{Lanes, SharedFloats};

/// Cells in a block: the widest vector, and a cache line.
pub const BLOCK: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BlockKind {
    Air,
    Nodes,
    Links,
    /// Nodes, followed by the absorber's planes along x, y or both.
    Cpml {
        x: bool,
        y: bool,
    },
}

#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub fill: BlockKind,
    pub start: usize,
    pub end: usize,
    /// Where its blocks' planes start in the row's data.
    pub data: usize,
}

/// Each block that is not air has some planes of `BLOCK` floats, for its coefficients and its private state.
pub struct RowLayout {
    pub spans: Vec<Span>,
    pub data: SharedFloats,
}

impl RowLayout {
    /// `push` appends a block's own planes, from the row's media and the block's first column.
    pub fn all(mesh: &Mesh2d, push: impl Fn(BlockKind, &MeshRow, usize, &mut Vec<f32>) + Sync) -> Vec<Self> {
        (0..mesh.domain().lattice.rows).into_par_iter().map(|row| Self::new(mesh, row, &push)).collect()
    }

    fn new(mesh: &Mesh2d, row: usize, push: impl Fn(BlockKind, &MeshRow, usize, &mut Vec<f32>)) -> Self {
        let media = mesh.row(row);
        let (mut spans, mut data) = (Vec::<Span>::new(), Vec::new());
        let absorbs = |axis, first: usize, last: usize| {
            mesh.domain().depth(axis, first as f64 - 0.5).max(mesh.domain().depth(axis, last as f64 + 0.5)) > 0.0
        };
        for start in (0..media.nodes.len()).step_by(BLOCK) {
            let end = start + BLOCK;
            let is_air = |media: &[Medium]| media.iter().all(|&medium| medium == Medium::AIR);
            let fill = match (absorbs(0, start, end - 1), absorbs(1, row, row), &media.links) {
                (x, y, _) if x || y => BlockKind::Cpml { x, y },
                (.., Some([east, south, north]))
                    if ![&east[start - 1..end], &south[start..end], &north[start..end]].into_iter().all(is_air) =>
                {
                    BlockKind::Links
                }
                _ if is_air(&media.nodes[start..end]) => BlockKind::Air,
                _ => BlockKind::Nodes,
            };
            match spans.last_mut() {
                Some(span) if span.fill == fill => span.end = end,
                _ => spans.push(Span { fill, start, end, data: data.len() }),
            }
            push(fill, &media, start, &mut data);
            if let BlockKind::Cpml { x, y } = fill {
                (0..2)
                    .filter(|&axis| [x, y][axis])
                    .for_each(|axis| cpml::push_planes(mesh, axis, start, row, &mut data));
            }
        }
        Self { spans, data: SharedFloats::copy_of(&data) }
    }

    pub fn span_at(&self, column: usize) -> &Span {
        &self.spans[self.spans.partition_point(|span| span.end <= column)]
    }
}

/// One vector's worth of a block's planes.
#[derive(Clone, Copy)]
pub struct Planes<S: Simd> {
    simd: S,
    first: *mut f32,
}

impl<S: Simd> Planes<S> {
    #[inline(always)]
    pub fn new(simd: S, first: *mut f32) -> Self {
        Self { simd, first }
    }

    /// The planes from this one on.
    #[inline(always)]
    pub fn from(self, plane: usize) -> Self {
        Self { first: self.first.wrapping_add(plane * BLOCK), ..self }
    }

    /// # Safety
    /// The block must have this plane.
    #[inline(always)]
    pub unsafe fn get(self, plane: usize) -> Lanes<S> {
        // SAFETY: the caller's promise.
        unsafe { Lanes::load(self.simd, self.from(plane).first) }
    }

    /// # Safety
    /// The block must have this plane, and no other thread may be working on its row.
    #[inline(always)]
    pub unsafe fn set(self, plane: usize, value: Lanes<S>) {
        // SAFETY: the caller's promise.
        unsafe { value.store(self.from(plane).first) }
    }
}

/// Runs `$body` for each vector of a run whose blocks have `$count` planes. A closure would lose the vector instructions.
macro_rules! each_vector {
    ($simd:ident, $row:expr, $span:expr, $count:expr, |$column:ident, $planes:pat_param| $body:block) => {{
        use $crate::solve::time_domain::rows::{BLOCK, Planes};
        let (mut block, end, mut data) = ($span.start, $span.end, $row.data.start().wrapping_add($span.data));
        while block < end {
            for vector in 0..BLOCK / Lanes::<S>::WIDTH {
                let lane = vector * Lanes::<S>::WIDTH;
                let ($column, $planes) = (block + lane, Planes::new($simd, data.wrapping_add(lane)));
                $body
            }
            (block, data) = (block + BLOCK, data.wrapping_add($count * BLOCK));
        }
    }};
}
pub(crate) use each_vector;

/// One float a cell, with a rim of zeros so that every cell has four neighbours.
pub struct FieldArray {
    floats: SharedFloats,
    pitch: usize,
}

impl FieldArray {
    pub fn new(mesh: &Mesh2d) -> Self {
        // An odd number of cache lines keeps the rows of a pass from crowding into the same cache sets.
        let pitch = ((mesh.domain().lattice.columns / BLOCK + 1) | 1) * BLOCK;
        Self { floats: SharedFloats::zeroed(pitch * (mesh.domain().lattice.rows + 2)), pitch }
    }

    /// The first cells of the rows below, at and above `row`.
    #[inline(always)]
    pub fn rows(&self, row: usize) -> [*mut f32; 3] {
        let below = self.floats.start().wrapping_add(row * self.pitch);
        [below, below.wrapping_add(self.pitch), below.wrapping_add(2 * self.pitch)]
    }
}
