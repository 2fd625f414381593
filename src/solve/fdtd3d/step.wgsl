// Half a time step in 3-D: the twin of `kernel.rs`. Indices count vectors of four floats, along x, then z, then y.
// Beyond the grid both fields are zero.

struct Grid {
    // Along x in vectors.
    size: vec3<u32>,
    pml_cells: u32,
    // Where each axis's CPML profile starts in `table`.
    profiles: vec4<u32>,
    // For the ψ along each axis: where the first row starts, and the steps along y and z.
    psi_x: vec4<u32>,
    psi_y: vec4<u32>,
    psi_z: vec4<u32>,
    courants: vec3<f32>,
}

@group(0) @binding(4) var<uniform> grid: Grid;
// For each block, its coefficients' number in `table`, and above that a flag.
@group(0) @binding(5) var<storage, read> blocks: array<u32>;
// The blocks of coefficients. Then at each place of each axis, the CPML's b and c for E, and those for H.
@group(0) @binding(6) var<storage, read> table: array<vec4<f32>>;
// The field whose curl is taken, and the field that is updated.
@group(0) @binding(7) var<storage, read> other_x: array<vec4<f32>>;
@group(0) @binding(8) var<storage, read> other_y: array<vec4<f32>>;
@group(0) @binding(9) var<storage, read> other_z: array<vec4<f32>>;
@group(0) @binding(10) var<storage, read_write> own_x: array<vec4<f32>>;
@group(0) @binding(11) var<storage, read_write> own_y: array<vec4<f32>>;
@group(0) @binding(12) var<storage, read_write> own_z: array<vec4<f32>>;
@group(0) @binding(13) var<storage, read_write> psi: array<vec4<f32>>;

const E = 0u;
const H = 1u;
const BLOCK = 4u;
const IS_DRIVEN = 0x80000000u;

alias Pair = mat2x4<f32>;
alias Field = mat3x4<f32>;

fn probed(vector: u32) -> vec4<f32> {
    return other_z[vector];
}

// Updates ψ ← b·ψ + c·∂u for two differences, and gives each as ∂u + ψ.
fn stretch(differences: Pair, field: u32, profile: u32, row: u32, block: u32, x: u32) -> Pair {
    let b = table[profile + 2u * field];
    let c = table[profile + 2u * field + 1u];
    let first = row + (4u * block + 2u * field) * BLOCK + x % BLOCK;
    let sums = Pair(b * psi[first] + c * differences[0], b * psi[first + BLOCK] + c * differences[1]);
    psi[first] = sums[0];
    psi[first + BLOCK] = sums[1];
    return differences + sums;
}

fn is_in_cpml(index: u32, count: u32) -> bool {
    return index < grid.pml_cells || index + grid.pml_cells >= count;
}

// An index's number among those in the CPML.
fn slot(index: u32, count: u32) -> u32 {
    return select(index + 2u * grid.pml_cells - count, index, index < grid.pml_cells);
}

fn psi_row(steps: vec4<u32>, y: u32, z: u32) -> u32 {
    return steps.x + y * steps.y + z * steps.z;
}

// The curl for the update of a field, times the Courant number.
fn curl(field: u32, at: vec3<u32>, index: u32) -> Field {
    let strides = vec3(1u, grid.size.x * grid.size.z, grid.size.x);
    let has_neighbour = select(at + 1u < grid.size, at > vec3(0u), field == E);
    let steps = select(vec3(0u), strides, has_neighbour);
    let beside = select(index + steps, index - steps, field == E);
    let weights = vec3<f32>(has_neighbour);

    let x = other_x[index];
    let y = other_y[index];
    let z = other_z[index];
    var along_x: Pair;
    if field == E {
        along_x = Pair(y - vec4(weights.x * other_y[beside.x].w, y.xyz), z - vec4(weights.x * other_z[beside.x].w, z.xyz));
    } else {
        along_x = Pair(y - vec4(y.yzw, weights.x * other_y[beside.x].x), z - vec4(z.yzw, weights.x * other_z[beside.x].x));
    }
    var along_y = Pair(z - weights.y * other_z[beside.y], x - weights.y * other_x[beside.y]);
    var along_z = Pair(x - weights.z * other_x[beside.z], y - weights.z * other_y[beside.z]);

    let block = at.x / BLOCK;
    if is_in_cpml(4u * at.x, 4u * grid.size.x - 3u) {
        along_x = stretch(along_x, field, grid.profiles.x + 4u * at.x, psi_row(grid.psi_x, at.y, at.z), min(block, 1u), at.x);
    }
    if is_in_cpml(at.y, grid.size.y) {
        let row = psi_row(grid.psi_y, slot(at.y, grid.size.y), at.z);
        along_y = stretch(along_y, field, grid.profiles.y + 4u * at.y, row, block, at.x);
    }
    if is_in_cpml(at.z, grid.size.z) {
        let row = psi_row(grid.psi_z, at.y, slot(at.z, grid.size.z));
        along_z = stretch(along_z, field, grid.profiles.z + 4u * at.z, row, block, at.x);
    }
    return Field(
        grid.courants.x * (along_y[0] - along_z[1]),
        grid.courants.y * (along_z[0] - along_x[1]),
        grid.courants.z * (along_x[0] - along_y[1]),
    );
}

// The threads run along x through a plane of one y.
fn place_of(thread: vec3<u32>) -> vec3<u32> {
    return vec3(thread.x % grid.size.x, thread.y, thread.x / grid.size.x);
}

@compute @workgroup_size(128)
fn update_h(@builtin(global_invocation_id) thread: vec3<u32>) {
    let at = place_of(thread);
    if any(at >= grid.size) {
        return;
    }
    let plane = grid.size.x * grid.size.z;
    let index = thread.y * plane + thread.x;
    let before = Field(own_x[index], own_y[index], own_z[index]);
    let h = before + curl(H, at, index);
    own_x[index] = h[0];
    own_y[index] = h[1];
    own_z[index] = h[2];
    record_probes(index, plane * grid.size.y);
}

@compute @workgroup_size(128)
fn update_e(@builtin(global_invocation_id) thread: vec3<u32>) {
    let at = place_of(thread);
    if any(at >= grid.size) {
        return;
    }
    let index = thread.y * grid.size.x * grid.size.z + thread.x;
    let block = blocks[index / BLOCK];
    let before = Field(own_x[index], own_y[index], own_z[index]);
    let change = curl(E, at, index);
    var e = before + change;
    if block != 0u {
        let ca = (block & ~IS_DRIVEN) * 6u * BLOCK + at.x % BLOCK;
        let cb = ca + 3u * BLOCK;
        e = Field(
            table[ca] * before[0] + table[cb] * change[0],
            table[ca + BLOCK] * before[1] + table[cb + BLOCK] * change[1],
            table[ca + 2u * BLOCK] * before[2] + table[cb + 2u * BLOCK] * change[2],
        );
        if (block & IS_DRIVEN) != 0u {
            e[2] += driven(index);
        }
    }
    own_x[index] = e[0];
    own_y[index] = e[1];
    own_z[index] = e[2];
}
