// Copies some cells of a field into a list, so that only they are downloaded. `Gather` describes them.

struct Runs {
    count: u32,
    stride: u32,
    total: u32,
    threads: u32,
}

@group(0) @binding(0) var<uniform> runs: Runs;
@group(0) @binding(1) var<storage, read> starts: array<u32>;
@group(0) @binding(2) var<storage, read> field: array<f32>;
@group(0) @binding(3) var<storage, read_write> values: array<f32>;

@compute @workgroup_size(256)
fn gather(@builtin(global_invocation_id) thread: vec3<u32>) {
    for (var index = thread.x; index < runs.total; index += runs.threads) {
        values[index] = field[starts[index / runs.count] + index % runs.count * runs.stride];
    }
}
