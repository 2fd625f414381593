// Times the GPU's memory. A driver's own copy may go through a slower engine, at a quarter of the speed.

@group(0) @binding(0) var<storage, read> source: array<vec4<f32>>;
@group(0) @binding(1) var<storage, read_write> copied: array<vec4<f32>>;

@compute @workgroup_size(256)
fn copy(@builtin(global_invocation_id) thread: vec3<u32>) {
    copied[thread.x] = source[thread.x];
}
