// Colours a float texture. `Scale::step_at` does the same for exports.

struct Uniforms {
    // The texel coordinates at the viewport's lower left and upper right.
    window: vec4<f32>,
    // Where there is no signal.
    blank: vec4<f32>,
    // The warped ends of the scale.
    low: f32,
    high: f32,
    // Zero for a linear scale, negative for categories.
    knee: f32,
    opacity: f32,
}

@group(0) @binding(0) var<uniform> uniforms: Uniforms;
@group(0) @binding(1) var field: texture_2d<f32>;
@group(0) @binding(2) var colours: texture_2d<f32>;

struct Corner {
    @builtin(position) position: vec4<f32>,
    @location(0) texel: vec2<f32>,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    let unit = vec2<f32>(f32(index & 1u), f32(index >> 1u));
    return Corner(vec4<f32>(2.0 * unit - 1.0, 0.0, 1.0), mix(uniforms.window.xy, uniforms.window.zw, unit));
}

// By its bits, since a shader may assume that infinities do not occur.
fn is_finite(value: vec4<f32>) -> vec4<bool> {
    return (bitcast<vec4<u32>>(value) & vec4<u32>(0x7f800000u)) != vec4<u32>(0x7f800000u);
}

@fragment
fn fragment(corner: Corner) -> @location(0) vec4<f32> {
    let last = vec2<i32>(textureDimensions(field)) - 1;
    let place = clamp(corner.texel, vec2<f32>(0.0), vec2<f32>(last));
    let first = vec2<i32>(place);
    let next = min(first + 1, last);
    let share = fract(place);
    let taps = vec4<f32>(
        textureLoad(field, first, 0).r,
        textureLoad(field, vec2<i32>(next.x, first.y), 0).r,
        textureLoad(field, vec2<i32>(first.x, next.y), 0).r,
        textureLoad(field, next, 0).r,
    );
    let near_row = select(taps.xy, taps.zw, share.y >= 0.5);
    let nearest = select(near_row.x, near_row.y, share.x >= 0.5);
    let sound = select(vec4<f32>(nearest), taps, is_finite(taps));
    let column = mix(sound.xy, sound.zw, share.y);
    var value = mix(column.x, column.y, share.x);
    if uniforms.knee > 0.0 {
        value = sign(value) * asinh(abs(value) / uniforms.knee);
    } else if uniforms.knee < 0.0 {
        value = nearest % 256.0;
    }
    let step = i32(round(255.0 * saturate((value - uniforms.low) / (uniforms.high - uniforms.low))));
    let colour = select(uniforms.blank, textureLoad(colours, vec2<i32>(clamp(step, 0, 255), 0), 0), is_finite(vec4<f32>(nearest)).x);
    return colour * uniforms.opacity;
}
