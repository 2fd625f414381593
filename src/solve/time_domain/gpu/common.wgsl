// What the 2-D and the 3-D updates share. `Blueprint` describes the order of things.

struct Shape {
    size: vec3<u32>,
    absorber: u32,
    profiles: vec3<u32>,
    courant: f32,
    sums: vec3<u32>,
    taps: u32,
}

@group(0) @binding(0) var<uniform> shape: Shape;
@group(0) @binding(1) var<storage, read_write> e: array<f32>;
@group(0) @binding(2) var<storage, read_write> h: array<f32>;
@group(0) @binding(3) var<storage, read_write> sums: array<f32>;
@group(0) @binding(4) var<storage, read> numbers: array<u32>;
@group(0) @binding(5) var<storage, read> table: array<f32>;
@group(0) @binding(6) var<storage, read_write> places: array<u32>;
@group(0) @binding(7) var<storage, read_write> signals: array<f32>;

fn index_in(at: vec3<u32>, size: vec3<u32>) -> u32 {
    return (at.y * size.z + at.z) * size.x + at.x;
}

// A component's `keep` and `gain` in a cell.
fn medium(cell: u32, component: u32) -> vec2<f32> {
    let first = numbers[cell / 16u] * 96u + component * 16u + cell % 16u;
    return vec2(table[first], table[first + 48u]);
}

// A difference along an axis, stretched by the absorber. `half` is 1 between nodes, and `which` tells its two sums apart.
fn stretched(difference: f32, at: vec3<u32>, axis: u32, half: u32, which: u32) -> f32 {
    let far = shape.size[axis] - shape.absorber;
    if at[axis] >= shape.absorber && at[axis] < far {
        return difference;
    }
    var slot = at;
    var size = shape.size;
    size[axis] = 2u * shape.absorber;
    if at[axis] >= far {
        slot[axis] = at[axis] - far + shape.absorber;
    }
    let sum = shape.sums[axis] + (2u * half + which) * size.x * size.y * size.z + index_in(slot, size);
    let terms = shape.profiles[axis] + 4u * at[axis] + 2u * half;
    sums[sum] = table[terms] * sums[sum] + table[terms + 1u] * difference;
    return difference + sums[sum];
}

// Between two steps: the currents of the one before, then the probes for the one after.
@compute @workgroup_size(64)
fn exchange(@builtin(local_invocation_index) lane: u32) {
    let clock = places[0];
    let steps = places[1];
    let probes = places[2];
    if lane == 0u && clock > 0u {
        for (var tap = 0u; tap < shape.taps; tap++) {
            e[places[3u + tap]] += signals[(clock - 1u) * shape.taps + tap];
        }
    }
    storageBarrier();
    if clock < steps {
        for (var probe = lane; probe < probes; probe += 64u) {
            signals[steps * shape.taps + clock * probes + probe] = e[places[3u + shape.taps + probe]];
        }
    }
    if lane == 0u {
        places[0] = clock + 1u;
    }
}
