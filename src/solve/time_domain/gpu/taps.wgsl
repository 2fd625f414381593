// The sources and probes of a grid, which the 2-D and the 3-D updates share. A thread updates four cells in a row, and
// a cell's index counts floats.

struct Step {
    // Within its batch.
    number: u32,
    sources: u32,
    probes: u32,
}

@group(0) @binding(0) var<uniform> step: Step;
// The cells of the sources, in ascending order, and then those of the probes.
@group(0) @binding(1) var<storage, read> taps: array<u32>;
// For each time step of the batch, what each source adds.
@group(0) @binding(2) var<storage, read> source_terms: array<f32>;
// For each time step of the batch, each probe's sample.
@group(0) @binding(3) var<storage, read_write> samples: array<f32>;

// All but one lane are zero. DirectX's FXC refuses a write to a lane that a variable names.
fn in_lane(lane: u32, value: f32) -> vec4<f32> {
    return select(vec4(0.0), vec4(value), vec4(0u, 1u, 2u, 3u) == vec4(lane));
}

// What the sources add to the four cells of a vector.
fn driven(vector: u32) -> vec4<f32> {
    var low = 0u;
    var high = step.sources;
    while low < high {
        let middle = (low + high) / 2u;
        if taps[middle] / 4u < vector {
            low = middle + 1u;
        } else {
            high = middle;
        }
    }
    var sum = vec4(0.0);
    for (var source = low; source < step.sources && taps[source] / 4u == vector; source++) {
        sum += in_lane(taps[source] % 4u, source_terms[step.number * step.sources + source]);
    }
    return sum;
}

// The threads share the probes. Each shader has its own `probed`.
fn record_probes(thread: u32, threads: u32) {
    for (var probe = thread; probe < step.probes; probe += threads) {
        let cell = taps[step.sources + probe];
        samples[step.number * step.probes + probe] = dot(probed(cell / 4u), in_lane(cell % 4u, 1.0));
    }
}

