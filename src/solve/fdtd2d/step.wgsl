// A time step in 2-D: the twin of `kernel.rs`, on the same memory. Indices count vectors of four floats.

struct Grid {
    // Of a row's cells.
    vectors: u32,
    rows: u32,
    // From one row of u to the next.
    pitch: u32,
}

@group(0) @binding(4) var<uniform> grid: Grid;
// For each block of each row: the number of its first plane, and below that these flags.
@group(0) @binding(5) var<storage, read> blocks: array<u32>;
@group(0) @binding(6) var<storage, read> now: array<vec4<f32>>;
// Holds u⁻ and receives u⁺.
@group(0) @binding(7) var<storage, read_write> other: array<vec4<f32>>;
@group(0) @binding(8) var<storage, read_write> planes: array<vec4<f32>>;

const HAS_NODES = 1u;
const HAS_LINKS = 2u;
const IN_X_CPML = 4u;
const IN_Y_CPML = 8u;
const IS_DRIVEN = 16u;
const FLAG_BITS = 5u;
const PLANE = 4u;

fn probed(vector: u32) -> vec4<f32> {
    return now[vector];
}

// Updates ψ ← b·ψ + c·∂u, and gives ∂u + ψ.
fn stretch(first: u32, difference: vec4<f32>) -> vec4<f32> {
    let psi = planes[first] * planes[first + 2u * PLANE] + planes[first + PLANE] * difference;
    planes[first + 2u * PLANE] = psi;
    return difference + psi;
}

// The change over this time step in the field on a link with a medium.
fn link_change(first: u32, difference: vec4<f32>) -> vec4<f32> {
    let forced = planes[first + PLANE] * difference;
    let change = forced + planes[first + 2u * PLANE];
    planes[first + 2u * PLANE] = planes[first] * change - forced;
    return change;
}

// `links` and `cpml` are where an axis's planes start, if the block has them.
fn second_difference(differences: array<vec4<f32>, 2>, has_links: bool, links: u32, in_cpml: bool, cpml: u32) -> vec4<f32> {
    var behind = differences[0];
    var ahead = differences[1];
    if in_cpml {
        behind = stretch(cpml, behind);
        ahead = stretch(cpml + 6u * PLANE, ahead);
    }
    if has_links {
        behind = link_change(links, behind);
        ahead = link_change(links + 3u * PLANE, ahead);
    }
    if in_cpml {
        return stretch(cpml + 3u * PLANE, behind + ahead);
    }
    return behind + ahead;
}

@compute @workgroup_size(64, 4)
fn update(@builtin(global_invocation_id) at: vec3<u32>) {
    if at.x >= grid.vectors || at.y >= grid.rows {
        return;
    }
    let thread = at.y * grid.vectors + at.x;
    let index = (at.y + 1u) * grid.pitch + at.x;
    let block = blocks[thread / PLANE];
    let u = now[index];
    let west = vec4(now[index - 1u].w, u.xyz);
    let east = vec4(u.yzw, now[index + 1u].x);
    let south = now[index - grid.pitch];
    let north = now[index + grid.pitch];
    let before = other[index];

    var next = 0.5 * ((west + east) + (south + north)) - before;
    if (block & (HAS_NODES | HAS_LINKS)) != 0u {
        let has_links = (block & HAS_LINKS) != 0u;
        let in_x_cpml = (block & IN_X_CPML) != 0u;
        var ca = vec4(1.0);
        var half_cb = vec4(0.5);
        var links = (block >> FLAG_BITS) * PLANE + at.x % PLANE;
        if (block & HAS_NODES) != 0u {
            ca = planes[links];
            half_cb = planes[links + PLANE];
            links += 2u * PLANE;
        }
        let x_cpml = links + select(0u, 12u * PLANE, has_links);
        let y_cpml = x_cpml + select(0u, 9u * PLANE, in_x_cpml);
        let along_x = second_difference(array(west - u, east - u), has_links, links, in_x_cpml, x_cpml);
        let along_y = second_difference(array(south - u, north - u), has_links, links + 6u * PLANE, (block & IN_Y_CPML) != 0u, y_cpml);
        next = ca * (u - before) + (half_cb * (along_x + along_y) + u);
    }
    if (block & IS_DRIVEN) != 0u {
        next += driven(index);
    }
    other[index] = next;
    record_probes(thread, grid.vectors * grid.rows);
}
