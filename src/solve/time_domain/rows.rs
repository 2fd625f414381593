//! The memory layout of the 2-D kernels.
//!
//! A row is cut into blocks of `BLOCK` cells, and neighbouring blocks of one kind form a span. Each block that is not
//! air has some planes of `BLOCK` floats, for its coefficients and its private state. So air costs no coefficients, and
//! only the CPML pays for absorbing.

use pulp::Simd;
use rayon::prelude::*;

use super::cpml;
use super::media::Medium;
use super::mesh::{Mesh2d, MeshRow};
use crate::plan::geometry::Lattice;
use crate::solve::grid::lanes::{Lanes, SharedFloats};

/// The cells in a block: the widest SIMD vector, and a cache line.
pub const BLOCK: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BlockKind {
    Air,
    /// It has media at its nodes.
    Nodes,
    /// It has media on its links, in TEz.
    Links,
    /// It is in the CPML along x, y or both. The planes of each such axis follow the kernel's own.
    Cpml {
        x: bool,
        y: bool,
        /// Whether it has media on its links too.
        links: bool,
    },
}

/// The blocks of one kind in the columns `start..end`.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub kind: BlockKind,
    pub start: usize,
    pub end: usize,
    /// Where its blocks' planes start in the row's data.
    pub data_offset: usize,
}

/// One row's spans and planes. A kernel keeps its layouts private, since it indexes by them unchecked.
pub struct RowLayout {
    pub spans: Vec<Span>,
    pub data: SharedFloats,
}

/// The kind of the block that starts at a column.
fn block_kind(mesh: &Mesh2d, media: &MeshRow, start: usize, row: usize) -> BlockKind {
    let end = start + BLOCK;
    let domain = mesh.domain();
    let touches_pml = |axis, first: usize, last: usize| {
        domain.depth(axis, first as f64 - 0.5).max(domain.depth(axis, last as f64 + 0.5)) > 0.0
    };
    let x = touches_pml(0, start, end - 1);
    let y = touches_pml(1, row, row);
    let links =
        media.links.as_ref().is_some_and(|links| (start..end).any(|node| links.around(node) != [Medium::AIR; 4]));
    if x || y {
        BlockKind::Cpml { x, y, links }
    } else if links {
        BlockKind::Links
    } else if media.nodes[start..end].iter().all(|&medium| medium == Medium::AIR) {
        BlockKind::Air
    } else {
        BlockKind::Nodes
    }
}

impl RowLayout {
    /// The layout of every row. `push_planes` appends a kernel's own planes for the block that starts at a column.
    pub fn all(mesh: &Mesh2d, push_planes: impl Fn(BlockKind, &MeshRow, usize, &mut Vec<f32>) + Sync) -> Vec<Self> {
        (0..mesh.domain().lattice.rows).into_par_iter().map(|row| Self::new(mesh, row, &push_planes)).collect()
    }

    fn new(mesh: &Mesh2d, row: usize, push_planes: impl Fn(BlockKind, &MeshRow, usize, &mut Vec<f32>)) -> Self {
        let media = mesh.row(row);
        let mut spans: Vec<Span> = Vec::new();
        let mut data = Vec::new();
        for start in (0..mesh.domain().lattice.columns).step_by(BLOCK) {
            let end = start + BLOCK;
            let kind = block_kind(mesh, &media, start, row);
            match spans.last_mut() {
                Some(span) if span.kind == kind => span.end = end,
                _ => spans.push(Span { kind, start, end, data_offset: data.len() }),
            }
            push_planes(kind, &media, start, &mut data);
            if let BlockKind::Cpml { x: true, .. } = kind {
                cpml::push_planes(mesh, 0, start, row, &mut data);
            }
            if let BlockKind::Cpml { y: true, .. } = kind {
                cpml::push_planes(mesh, 1, start, row, &mut data);
            }
        }
        Self { spans, data: SharedFloats::copy_of(&data) }
    }

    /// Each block's kind and planes, from the first column on.
    pub fn blocks(&mut self) -> Vec<(BlockKind, &mut [f32])> {
        let mut rest = self.data.as_mut_slice();
        let mut blocks = Vec::new();
        for (index, span) in self.spans.iter().enumerate() {
            let count = (span.end - span.start) / BLOCK;
            let length =
                self.spans.get(index + 1).map_or(rest.len(), |next| next.data_offset - span.data_offset) / count;
            blocks.extend((0..count).map(|_| (span.kind, rest.split_off_mut(..length).unwrap_or_default())));
        }
        blocks
    }

    /// Takes the planes that `is_state` names from the same row of another mesh, in the blocks of the same kind.
    pub fn copy_state(&mut self, other: &mut Self, is_state: impl Fn(BlockKind, usize) -> bool) {
        for ((kind, own), (_, theirs)) in self.blocks().into_iter().zip(other.blocks()).filter(|(a, b)| a.0 == b.0) {
            let planes = own.chunks_mut(BLOCK).zip(theirs.chunks(BLOCK)).enumerate();
            planes
                .filter(|(plane, _)| is_state(kind, *plane))
                .for_each(|(_, (own, theirs))| own.copy_from_slice(theirs));
        }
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

    /// The planes after the first `count`.
    #[inline(always)]
    pub fn skip(self, count: usize) -> Self {
        Self { first: self.first.wrapping_add(count * BLOCK), ..self }
    }

    /// # Safety
    /// The block must have this plane, and no other thread may be working on its row.
    #[inline(always)]
    pub unsafe fn get(self, plane: usize) -> Lanes<S> {
        // SAFETY: the caller's promise.
        unsafe { Lanes::load(self.simd, self.skip(plane).first) }
    }

    /// # Safety
    /// The block must have this plane, and no other thread may be working on its row.
    #[inline(always)]
    pub unsafe fn set(self, plane: usize, value: Lanes<S>) {
        // SAFETY: the caller's promise.
        unsafe { value.store(self.skip(plane).first) }
    }
}

/// Runs `$body` for each vector of a span whose blocks have `$count` planes. A closure would lose the SIMD instructions.
macro_rules! each_vector {
    ($simd:ident, $layout:expr, $span:expr, $count:expr, |$column:ident, $planes:pat_param| $body:block) => {{
        use $crate::solve::time_domain::rows::{BLOCK, Planes};
        let mut block = $span.start;
        let end = $span.end;
        let mut data = $layout.data.start().wrapping_add($span.data_offset);
        while block < end {
            for vector in 0..BLOCK / Lanes::<S>::WIDTH {
                let lane = vector * Lanes::<S>::WIDTH;
                let $column = block + lane;
                let $planes = Planes::new($simd, data.wrapping_add(lane));
                $body
            }
            block += BLOCK;
            data = data.wrapping_add($count * BLOCK);
        }
    }};
}
pub(crate) use each_vector;

/// One float per cell, with a border of zeros so that every cell has four neighbours.
pub struct FieldArray {
    floats: SharedFloats,
    pitch: usize,
}

impl FieldArray {
    pub fn new(mesh: &Mesh2d) -> Self {
        let lattice = mesh.domain().lattice;
        let pitch = Self::pitch(&lattice);
        let len = pitch.checked_mul(lattice.rows.saturating_add(2)).expect("the grid fits the address space");
        Self { floats: SharedFloats::zeroed(len), pitch }
    }

    /// The floats from one row to the next. An odd number of cache lines keeps the rows of a pass from crowding into
    /// the same cache sets.
    pub fn pitch(lattice: &Lattice) -> usize {
        ((lattice.columns / BLOCK + 1) | 1) * BLOCK
    }

    /// Where a cell lies among the floats.
    pub fn index(lattice: &Lattice, column: usize, row: usize) -> usize {
        (row + 1) * Self::pitch(lattice) + column
    }

    /// With its border.
    pub fn as_mut_slice(&mut self) -> &mut [f32] {
        self.floats.as_mut_slice()
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        &mut self.floats.as_mut_slice()[(row + 1) * self.pitch..][..self.pitch]
    }

    /// The first cells of the rows below, at and above `row`.
    #[inline(always)]
    pub fn rows(&self, row: usize) -> [*mut f32; 3] {
        let below = self.floats.start().wrapping_add(row * self.pitch);
        [below, below.wrapping_add(self.pitch), below.wrapping_add(2 * self.pitch)]
    }
}
