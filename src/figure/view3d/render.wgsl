// Draws one mesh of a scene. The fields are those of `Draw` in scene.rs.

struct Uniforms {
    clip_from_mesh: mat4x4<f32>,
    cut_away: vec4<f32>,
    column: vec4<f32>,
    row: vec4<f32>,
    // With the wash as its fourth part.
    paper: vec4<f32>,
    // Where there is no signal. The fourth part is the opacity of the map.
    blank: vec4<f32>,
    // The colour of what lies under the fourth part.
    failing: vec4<f32>,
    cut_m: f32,
    ceiling_m: f32,
    opacity: f32,
    is_categorical: f32,
    // The ends of the scale.
    low: f32,
    high: f32,
    required: f32,
    // The width of the white line in pixels; zero for none.
    line_width: f32,
}

@group(0) @binding(0) var<uniform> uniforms: Uniforms;
@group(0) @binding(1) var values: texture_2d<f32>;
@group(0) @binding(2) var colours: texture_2d<f32>;

struct Vertex {
    @location(0) position: vec3<f32>,
    // Its solid's bottom and recess.
    @location(1) heights_m: vec2<f32>,
    @location(2) colour: vec4<f32>,
}

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    // At the centroid, since the centre of a pixel may lie far outside a face that is seen edge on.
    @location(0) @interpolate(perspective, centroid) colour: vec4<f32>,
    @location(1) texel: vec2<f32>,
    @location(2) cut_away: f32,
}

@vertex
fn vertex(in: Vertex) -> Fragment {
    let position = vec4<f32>(in.position.xy, min(in.position.z, uniforms.ceiling_m - in.heights_m.y), 1.0);
    // All corners of a solid above the cut go to one point outside the picture.
    let is_kept = in.heights_m.x < uniforms.cut_m;
    return Fragment(
        select(vec4<f32>(2.0, 2.0, 0.0, 1.0), uniforms.clip_from_mesh * position, is_kept),
        vec4<f32>(mix(in.colour.rgb, uniforms.paper.rgb, uniforms.paper.a), in.colour.a * uniforms.opacity),
        vec2<f32>(dot(uniforms.column, position), dot(uniforms.row, position)),
        dot(uniforms.cut_away, position),
    );
}

@fragment
fn plain(in: Fragment) -> @location(0) vec4<f32> {
    if in.cut_away > 0.0 {
        discard;
    }
    return vec4<f32>(in.colour.rgb * in.colour.a, in.colour.a);
}

// By its bits, since a shader may assume that infinities do not occur.
fn is_finite(value: vec4<f32>) -> vec4<bool> {
    return (bitcast<vec4<u32>>(value) & vec4<u32>(0x7f800000u)) != vec4<u32>(0x7f800000u);
}

// Colours a map as `Scale::value_at` and `Scale::step` do, for scales without a knee.
@fragment
fn mapped(in: Fragment) -> @location(0) vec4<f32> {
    let texel_per_x = dpdx(in.texel);
    let texel_per_y = dpdy(in.texel);
    if in.cut_away > 0.0 {
        discard;
    }
    let last = vec2<i32>(textureDimensions(values)) - 1;
    let place = clamp(in.texel, vec2<f32>(0.0), vec2<f32>(last));
    let first = vec2<i32>(place);
    let next = min(first + 1, last);
    let share = fract(place);
    let taps = vec4<f32>(
        textureLoad(values, first, 0).r,
        textureLoad(values, vec2<i32>(next.x, first.y), 0).r,
        textureLoad(values, vec2<i32>(first.x, next.y), 0).r,
        textureLoad(values, next, 0).r,
    );
    let near_row = select(taps.xy, taps.zw, share.y >= 0.5);
    let nearest = select(near_row.x, near_row.y, share.x >= 0.5);
    let sound = select(vec4<f32>(nearest), taps, is_finite(taps));
    let sides = mix(sound.xy, sound.zw, share.y);
    let value = select(mix(sides.x, sides.y, share.x), nearest % 256.0, uniforms.is_categorical > 0.0);
    let step = i32(round(255.0 * saturate((value - uniforms.low) / (uniforms.high - uniforms.low))));
    var colour = textureLoad(colours, vec2<i32>(clamp(step, 0, 255), 0), 0).rgb;
    colour = select(colour, uniforms.failing.rgb, value < uniforms.failing.a);

    let per_texel = vec2<f32>(sides.y - sides.x, mix(sound.z - sound.x, sound.w - sound.y, share.x));
    let per_pixel = length(vec2<f32>(dot(per_texel, texel_per_x), dot(per_texel, texel_per_y)));
    let pixels_off = abs(value - uniforms.required) / max(per_pixel, 1e-6);
    if uniforms.line_width > 0.0 && per_pixel > 1e-6 {
        colour = mix(colour, vec3<f32>(1.0), 0.9 * saturate(0.5 * uniforms.line_width + 0.5 - pixels_off));
    }

    colour = select(uniforms.blank.rgb, colour, is_finite(vec4<f32>(nearest)).x);
    let is_on_map = all(abs(in.texel - place) <= vec2<f32>(1.0) + abs(texel_per_x) + abs(texel_per_y));
    return vec4<f32>(mix(in.colour.rgb, colour, select(0.0, uniforms.blank.a, is_on_map)), 1.0);
}
