//! A 3-D mesh, described for `step.wgsl`.
//!
//! Each of the six components is a state array of its own, since a GPU binds no more than 2 GB at once. The seventh
//! holds all ψ, as `Fields` does.

use super::fields::{E, Fields, H};
use super::mesh::{Cell, Domain3d, Mesh3d, PML_CELLS, X};
use crate::solve::gpu::Shader;
use crate::solve::time_domain::cpml::Cpml;
use crate::solve::time_domain::gpu::{GpuScheme, Pass, StateArray, TAPS_WGSL, VECTOR};
use crate::solve::time_domain::rows::BLOCK;

const PARTS: &[&str] = &[TAPS_WGSL, include_str!("step.wgsl")];
const UPDATE_H: Shader = Shader { parts: PARTS, entry: "update_h", workgroup: [128, 1] };
const UPDATE_E: Shader = Shader { parts: PARTS, entry: "update_e", workgroup: [128, 1] };
const IS_DRIVEN: u32 = 1 << 31;
const PSI: usize = 6;

/// Each half of a time step reads six components and writes three. Each ψ is read and written once.
pub fn step_bytes(domain: &Domain3d) -> f64 {
    let layers: f64 = domain.size.iter().map(|&count| (2 * PML_CELLS) as f64 / count as f64).sum();
    (72.0 + 32.0 * layers) * domain.count()
}

/// Where a cell lies in a component's array.
pub fn index(domain: &Domain3d, [x, y, z]: Cell) -> u32 {
    (domain.row(y, z) * domain.size[X] + x) as u32
}

/// b and c for E and for H, each for the four cells of a thread.
fn push_profile(table: &mut Vec<f32>, cells: [[Cpml; 2]; VECTOR]) {
    for field in [E, H] {
        table.extend(cells.map(|cell| cell[field].b));
        table.extend(cells.map(|cell| cell[field].c));
    }
}

/// `sources` are in the order of their indices.
pub fn scheme(mesh: &Mesh3d, fields: &Fields, sources: &[Cell]) -> GpuScheme {
    let domain = mesh.domain();
    let [nx, ny, nz] = domain.size;
    let sources = Vec::from_iter(sources.iter().map(|&cell| index(domain, cell)));
    let mut blocks = mesh.table().ids().to_vec();
    for &source in &sources {
        blocks[source as usize / BLOCK] |= IS_DRIVEN;
    }

    let mut uniforms = vec![(nx / VECTOR) as u32, ny as u32, nz as u32, PML_CELLS as u32];
    let mut table: Vec<f32> = bytemuck::cast_slice(mesh.table().blocks()).into();
    for (axis, profile) in mesh.cpml_profiles().iter().enumerate() {
        uniforms.push((table.len() / VECTOR) as u32);
        if axis == X {
            profile.as_chunks().0.iter().for_each(|&cells| push_profile(&mut table, cells));
        } else {
            profile.iter().for_each(|&cell| push_profile(&mut table, [cell; VECTOR]));
        }
    }
    uniforms.push(0);
    let mut psi_floats = 0;
    for layout in fields.psi_layouts() {
        let steps = [psi_floats + layout.first, layout.y_step, layout.z_step, 0];
        uniforms.extend(steps.map(|floats| (floats / VECTOR) as u32));
        psi_floats += layout.floats;
    }
    uniforms.extend(mesh.courants.map(f32::to_bits));

    let passes = vec![
        Pass { shader: UPDATE_H, reads: vec![0, 1, 2], writes: vec![3, 4, 5, PSI] },
        Pass { shader: UPDATE_E, reads: vec![3, 4, 5], writes: vec![0, 1, 2, PSI] },
    ];
    GpuScheme {
        uniforms,
        tables: vec![blocks, bytemuck::cast_slice(&table).into()],
        state: [nx * ny * nz; PSI].into_iter().chain([psi_floats]).map(StateArray::Zeros).collect(),
        passes: [passes.clone(), passes],
        threads: [nx / VECTOR * nz, ny],
        sources,
        step_bytes: step_bytes(domain),
    }
}
