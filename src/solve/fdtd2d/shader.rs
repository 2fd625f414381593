//! The 2-D kernel's memory, described for `step.wgsl`.

use crate::plan::geometry::Lattice;
use crate::solve::gpu::Shader;
use crate::solve::time_domain::gpu::{GpuScheme, Pass, StateArray, TAPS_WGSL, VECTOR};
use crate::solve::time_domain::rows::{BLOCK, BlockKind, FieldArray, RowLayout};

/// A time step reads u and u⁻, and writes u⁺.
pub const BYTES_PER_UPDATE: f64 = 12.0;

const UPDATE: Shader = Shader { parts: &[TAPS_WGSL, include_str!("step.wgsl")], entry: "update", workgroup: [64, 4] };

const HAS_NODES: u32 = 1;
const HAS_LINKS: u32 = 2;
const IN_X_CPML: u32 = 4;
const IN_Y_CPML: u32 = 8;
const IS_DRIVEN: u32 = 16;
const FLAG_BITS: u32 = 5;

fn flags(kind: BlockKind) -> u32 {
    match kind {
        BlockKind::Air => 0,
        BlockKind::Nodes => HAS_NODES,
        BlockKind::Links => HAS_LINKS,
        BlockKind::Cpml { x, y, links } => {
            HAS_NODES + HAS_LINKS * u32::from(links) + IN_X_CPML * u32::from(x) + IN_Y_CPML * u32::from(y)
        }
    }
}

/// The state is u at even and at odd time steps, and then all planes. `sources` are columns and rows, row by row.
pub fn scheme(lattice: &Lattice, rows: &mut [RowLayout], sources: &[[usize; 2]]) -> GpuScheme {
    let mut blocks = Vec::with_capacity(lattice.len() / BLOCK);
    let mut planes = Vec::new();
    for (kind, own) in rows.iter_mut().flat_map(RowLayout::blocks) {
        blocks.push(((planes.len() / BLOCK) as u32) << FLAG_BITS | flags(kind));
        planes.extend_from_slice(own);
    }
    for [column, row] in sources {
        blocks[(row * lattice.columns + column) / BLOCK] |= IS_DRIVEN;
    }
    let pitch = FieldArray::pitch(lattice);
    let u = || StateArray::Zeros(pitch * (lattice.rows + 2));
    GpuScheme {
        uniforms: [lattice.columns / VECTOR, lattice.rows, pitch / VECTOR].map(|count| count as u32).into(),
        tables: vec![blocks],
        step_bytes: BYTES_PER_UPDATE * lattice.count(),
        state: vec![u(), u(), StateArray::Values(planes)],
        passes: [0, 1].map(|parity| vec![Pass { shader: UPDATE, reads: vec![parity], writes: vec![1 - parity, 2] }]),
        threads: [lattice.columns / VECTOR, lattice.rows],
        sources: sources.iter().map(|&[column, row]| FieldArray::index(lattice, column, row) as u32).collect(),
    }
}
