// Yee's scheme in 2-D. `e` is the node field, and `h` the fields on the links to the east and to the north.
// In TMz those are E and H, and in TEz the other way round.

@compute @workgroup_size(16, 4)
fn update_h(@builtin(global_invocation_id) at: vec3<u32>) {
    if any(at.xy + 1u >= grid.size.xy) {
        return;
    }
    let cell = index_in(at, grid.size);
    let strides = vec2(1u, grid.size.x);
    for (var axis = 0u; axis < 2u; axis++) {
        let link = axis * grid.size.x * grid.size.y + cell;
        let medium = coefficients(cell, 1u + axis);
        h[link] = medium.ca * h[link] + medium.cb * grid.courant * stretched(e[cell + strides[axis]] - e[cell], at, axis, 1u, 0u);
    }
}

@compute @workgroup_size(16, 4)
fn update_e(@builtin(global_invocation_id) at: vec3<u32>) {
    if any(at.xy == vec2(0u)) || any(at.xy + 1u >= grid.size.xy) {
        return;
    }
    let cell = index_in(at, grid.size);
    let north = grid.size.x * grid.size.y + cell;
    let curl = stretched(h[cell] - h[cell - 1u], at, 0u, 0u, 0u) + stretched(h[north] - h[north - grid.size.x], at, 1u, 0u, 0u);
    let medium = coefficients(cell, 0u);
    e[cell] = medium.ca * e[cell] + medium.cb * grid.courant * curl;
}
