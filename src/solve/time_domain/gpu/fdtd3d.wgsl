// Yee's scheme in 3-D. Beyond the grid both fields are zero.

// A component of E less its neighbour ahead (half = 1), or one of H less its neighbour behind, stretched by the CPML.
fn stretched_difference(component: u32, axis: u32, at: vec3<u32>, half: u32) -> f32 {
    let index = component * grid.size.x * grid.size.y * grid.size.z + index_in(at, grid.size);
    let stride = vec3(1u, grid.size.x * grid.size.z, grid.size.x)[axis];
    var difference: f32;
    if half == 1u {
        difference = e[index];
        if at[axis] + 1u < grid.size[axis] {
            difference -= e[index + stride];
        }
    } else {
        difference = h[index];
        if at[axis] > 0u {
            difference -= h[index - stride];
        }
    }
    return stretched(difference, at, axis, half, (component + 2u - axis) % 3u);
}

fn curl(component: u32, at: vec3<u32>, half: u32) -> f32 {
    let next = (component + 1u) % 3u;
    let last = (component + 2u) % 3u;
    return grid.courant * (stretched_difference(last, next, at, half) - stretched_difference(next, last, at, half));
}

@compute @workgroup_size(16, 4)
fn update_h(@builtin(global_invocation_id) at: vec3<u32>) {
    if at.y >= grid.size.y {
        return;
    }
    for (var component = 0u; component < 3u; component++) {
        h[component * grid.size.x * grid.size.y * grid.size.z + index_in(at, grid.size)] += curl(component, at, 1u);
    }
}

@compute @workgroup_size(16, 4)
fn update_e(@builtin(global_invocation_id) at: vec3<u32>) {
    if at.y >= grid.size.y {
        return;
    }
    let cell = index_in(at, grid.size);
    for (var component = 0u; component < 3u; component++) {
        let index = component * grid.size.x * grid.size.y * grid.size.z + cell;
        let medium = coefficients(cell, component);
        e[index] = medium.ca * e[index] + medium.cb * curl(component, at, 0u);
    }
}
