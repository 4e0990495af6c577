// Rows of `size` complex values.
struct Settings { count: u32, size: u32, span: u32, is_inverse: u32 }

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage, read> input: array<vec2<f32>>;
@group(0) @binding(2) var<storage, read_write> output: array<vec2<f32>>;
// exp(-2πjk/size), from the host: a shader's own sine need only be good to 11 bits.
@group(0) @binding(3) var<storage, read> twiddles: array<vec2<f32>>;

fn product(a: vec2<f32>, b: vec2<f32>) -> vec2<f32> {
    return vec2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

// One stage of Stockham's FFT: joins transforms of `span` values in pairs.
@compute @workgroup_size(64)
fn butterflies(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let index = invocation(id, groups);
    if index >= settings.count { return; }
    let pairs = settings.size / 2u;
    let pair = index & (pairs - 1u);
    let row = 2u * (index - pair);
    let bin = pair & (settings.span - 1u);
    var twiddle = twiddles[bin * (pairs / settings.span)];
    if settings.is_inverse != 0u { twiddle.y = -twiddle.y; }
    let even = input[row + pair];
    let odd = product(input[row + pair + pairs], twiddle);
    let place = row + 2u * pair - bin;
    output[place] = even + odd;
    output[place + settings.span] = even - odd;
}

// Multiplies each row of the output by the input's one row.
@compute @workgroup_size(64)
fn multiply(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let index = invocation(id, groups);
    if index >= settings.count { return; }
    output[index] = product(output[index], input[index & (settings.size - 1u)]);
}
