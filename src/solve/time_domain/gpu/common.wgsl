// What the 2-D and the 3-D updates share. `GpuGridDescriptor` describes the order of the cells.

struct Uniforms {
    size: vec3<u32>,
    pml_cells: u32,
    profile_offsets: vec3<u32>,
    courant: f32,
    psi_offsets: vec3<u32>,
    source_count: u32,
}

@group(0) @binding(0) var<uniform> grid: Uniforms;
@group(0) @binding(1) var<storage, read_write> e: array<f32>;
@group(0) @binding(2) var<storage, read_write> h: array<f32>;
@group(0) @binding(3) var<storage, read_write> psi: array<f32>;
@group(0) @binding(4) var<storage, read> block_ids: array<u32>;
// The coefficient blocks, then the CPML's profile along each axis.
@group(0) @binding(5) var<storage, read> table: array<f32>;
// The time steps begun in this batch, the number of steps and of probes, then the sources' and the probes' indices.
@group(0) @binding(6) var<storage, read_write> batch: array<u32>;
// Each source's current at each time step, then each probe's sample at each.
@group(0) @binding(7) var<storage, read_write> signals: array<f32>;

fn index_in(at: vec3<u32>, size: vec3<u32>) -> u32 {
    return (at.y * size.z + at.z) * size.x + at.x;
}

struct UpdateCoefficients {
    ca: f32,
    cb: f32,
}

fn coefficients(cell: u32, component: u32) -> UpdateCoefficients {
    let first = block_ids[cell / 16u] * 96u + component * 16u + cell % 16u;
    return UpdateCoefficients(table[first], table[first + 48u]);
}

// A difference along an axis, stretched by the CPML: ψ ← b·ψ + c·∂u, giving ∂u + ψ.
// `half` is 1 between nodes, and `which` tells apart the two components that are differenced along the axis.
fn stretched(difference: f32, at: vec3<u32>, axis: u32, half: u32, which: u32) -> f32 {
    let far = grid.size[axis] - grid.pml_cells;
    if at[axis] >= grid.pml_cells && at[axis] < far {
        return difference;
    }
    var slot = at;
    var size = grid.size;
    size[axis] = 2u * grid.pml_cells;
    if at[axis] >= far {
        slot[axis] = at[axis] - far + grid.pml_cells;
    }
    let index = grid.psi_offsets[axis] + (2u * half + which) * size.x * size.y * size.z + index_in(slot, size);
    let profile = grid.profile_offsets[axis] + 4u * at[axis] + 2u * half;
    let b = table[profile];
    let c = table[profile + 1u];
    psi[index] = b * psi[index] + c * difference;
    return difference + psi[index];
}

// Between two time steps: adds the source currents of the one before, then samples the probes for the one after.
@compute @workgroup_size(64)
fn sources_and_probes(@builtin(local_invocation_index) lane: u32) {
    let begun = batch[0];
    let steps = batch[1];
    let probes = batch[2];
    let sources = grid.source_count;
    if lane == 0u && begun > 0u {
        for (var source = 0u; source < sources; source++) {
            e[batch[3u + source]] += signals[(begun - 1u) * sources + source];
        }
    }
    storageBarrier();
    if begun < steps {
        for (var probe = lane; probe < probes; probe += 64u) {
            signals[steps * sources + begun * probes + probe] = e[batch[3u + sources + probe]];
        }
    }
    if lane == 0u {
        batch[0] = begun + 1u;
    }
}
