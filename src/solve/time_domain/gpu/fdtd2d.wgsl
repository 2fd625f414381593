// The 2-D scheme: `e` is the node field and `h` the links to the east and to the north.

@compute @workgroup_size(16, 4)
fn first_half(@builtin(global_invocation_id) at: vec3<u32>) {
    if any(at.xy + 1u >= shape.size.xy) {
        return;
    }
    let cell = index_in(at, shape.size);
    let strides = vec2(1u, shape.size.x);
    for (var axis = 0u; axis < 2u; axis++) {
        let link = axis * shape.size.x * shape.size.y + cell;
        let terms = medium(cell, 1u + axis);
        h[link] = terms.x * h[link] + terms.y * shape.courant * stretched(e[cell + strides[axis]] - e[cell], at, axis, 1u, 0u);
    }
}

@compute @workgroup_size(16, 4)
fn second_half(@builtin(global_invocation_id) at: vec3<u32>) {
    if any(at.xy == vec2(0u)) || any(at.xy + 1u >= shape.size.xy) {
        return;
    }
    let cell = index_in(at, shape.size);
    let north = shape.size.x * shape.size.y + cell;
    let curl = stretched(h[cell] - h[cell - 1u], at, 0u, 0u, 0u) + stretched(h[north] - h[north - shape.size.x], at, 1u, 0u, 0u);
    let terms = medium(cell, 0u);
    e[cell] = terms.x * e[cell] + terms.y * shape.courant * curl;
}
