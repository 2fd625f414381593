// The 3-D scheme. Beyond the grid both fields are nought.

// By how much a component of E exceeds its neighbour ahead (half = 1), or one of H its neighbour behind.
fn fall(component: u32, axis: u32, at: vec3<u32>, half: u32) -> f32 {
    let place = component * shape.size.x * shape.size.y * shape.size.z + index_in(at, shape.size);
    let stride = vec3(1u, shape.size.x * shape.size.z, shape.size.x)[axis];
    var difference: f32;
    if half == 1u {
        difference = e[place];
        if at[axis] + 1u < shape.size[axis] {
            difference -= e[place + stride];
        }
    } else {
        difference = h[place];
        if at[axis] > 0u {
            difference -= h[place - stride];
        }
    }
    return stretched(difference, at, axis, half, (component + 2u - axis) % 3u);
}

fn curl(component: u32, at: vec3<u32>, half: u32) -> f32 {
    let next = (component + 1u) % 3u;
    let last = (component + 2u) % 3u;
    return shape.courant * (fall(last, next, at, half) - fall(next, last, at, half));
}

@compute @workgroup_size(16, 4)
fn first_half(@builtin(global_invocation_id) at: vec3<u32>) {
    if at.y >= shape.size.y {
        return;
    }
    for (var component = 0u; component < 3u; component++) {
        h[component * shape.size.x * shape.size.y * shape.size.z + index_in(at, shape.size)] += curl(component, at, 1u);
    }
}

@compute @workgroup_size(16, 4)
fn second_half(@builtin(global_invocation_id) at: vec3<u32>) {
    if at.y >= shape.size.y {
        return;
    }
    let cell = index_in(at, shape.size);
    for (var component = 0u; component < 3u; component++) {
        let place = component * shape.size.x * shape.size.y * shape.size.z + cell;
        let terms = medium(cell, component);
        e[place] = terms.x * e[place] + terms.y * curl(component, at, 0u);
    }
}
