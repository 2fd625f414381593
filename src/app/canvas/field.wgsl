// Colours a float texture. `MapLayer::pixel` does the same for exports.

struct Uniforms {
    // The texel coordinates at the viewport's lower left and upper right, in the field and in the area that counts.
    window: vec4<f32>,
    area_window: vec4<f32>,
    // Where there is no signal.
    blank: vec4<f32>,
    // The colour of what lies under the fourth part.
    failing: vec4<f32>,
    // The warped ends of the scale.
    low: f32,
    high: f32,
    // Zero for a linear scale, negative for categories.
    knee: f32,
    opacity: f32,
    outside_opacity: f32,
    // The span after which a cyclic scale repeats, and else zero.
    period: f32,
}

@group(0) @binding(0) var<uniform> uniforms: Uniforms;
@group(0) @binding(1) var field: texture_2d<f32>;
@group(0) @binding(2) var colours: texture_2d<f32>;
@group(0) @binding(3) var area: texture_2d<f32>;

struct Corner {
    @builtin(position) position: vec4<f32>,
    @location(0) texel: vec2<f32>,
    @location(1) area_texel: vec2<f32>,
}

// The four texels around a place, and how far it lies between them.
struct Taps {
    values: vec4<f32>,
    share: vec2<f32>,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    let unit = vec2<f32>(f32(index & 1u), f32(index >> 1u));
    return Corner(
        vec4<f32>(2.0 * unit - 1.0, 0.0, 1.0),
        mix(uniforms.window.xy, uniforms.window.zw, unit),
        mix(uniforms.area_window.xy, uniforms.area_window.zw, unit),
    );
}

// By its bits, since a shader may assume that infinities do not occur.
fn is_finite(value: vec4<f32>) -> vec4<bool> {
    return (bitcast<vec4<u32>>(value) & vec4<u32>(0x7f800000u)) != vec4<u32>(0x7f800000u);
}

fn taps_at(raster: texture_2d<f32>, texel: vec2<f32>) -> Taps {
    let last = vec2<i32>(textureDimensions(raster)) - 1;
    let place = clamp(texel, vec2<f32>(0.0), vec2<f32>(last));
    let first = vec2<i32>(place);
    let next = min(first + 1, last);
    let values = vec4<f32>(
        textureLoad(raster, first, 0).r,
        textureLoad(raster, vec2<i32>(next.x, first.y), 0).r,
        textureLoad(raster, vec2<i32>(first.x, next.y), 0).r,
        textureLoad(raster, next, 0).r,
    );
    return Taps(values, fract(place));
}

fn blended(taps: Taps) -> f32 {
    let column = mix(taps.values.xy, taps.values.zw, taps.share.y);
    return mix(column.x, column.y, taps.share.x);
}

fn counts(texel: vec2<f32>) -> bool {
    let is_on_area = all(texel >= vec2<f32>(-0.5)) && all(texel < vec2<f32>(textureDimensions(area)) - 0.5);
    return is_on_area && blended(taps_at(area, texel)) >= 0.5;
}

@fragment
fn fragment(corner: Corner) -> @location(0) vec4<f32> {
    let taps = taps_at(field, corner.texel);
    let near_row = select(taps.values.xy, taps.values.zw, taps.share.y >= 0.5);
    let nearest = select(near_row.x, near_row.y, taps.share.x >= 0.5);
    var values = select(vec4<f32>(nearest), taps.values, is_finite(taps.values));
    let turns = sign(uniforms.period) / max(uniforms.period, 1.0);
    values -= uniforms.period * round((values - nearest) * turns);
    var value = blended(Taps(values, taps.share));
    value -= uniforms.period * round(value * turns);
    let fails = value < uniforms.failing.a;
    if uniforms.knee > 0.0 {
        value = sign(value) * asinh(abs(value) / uniforms.knee);
    } else if uniforms.knee < 0.0 {
        value = nearest % 256.0;
    }
    let step = i32(round(255.0 * saturate((value - uniforms.low) / (uniforms.high - uniforms.low))));
    var colour = textureLoad(colours, vec2<i32>(clamp(step, 0, 255), 0), 0);
    colour = select(colour, vec4<f32>(uniforms.failing.rgb, 1.0), fails);
    colour = select(uniforms.blank, colour, is_finite(vec4<f32>(nearest)).x);
    return colour * select(uniforms.outside_opacity, uniforms.opacity, counts(corner.area_texel));
}
