// Each job is a row of `pieces` pieces of `piece_length` samples.
struct Settings { count: u32, pieces: u32, piece_length: u32, is_final: u32 }
// A state-variable filter, and the matrix that takes its state across one silent piece.
struct Section { gains: vec4<f32>, mix: vec4<f32>, leap: vec4<f32> }

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage, read_write> samples: array<f32>;
@group(0) @binding(2) var<storage, read_write> states: array<vec2<f32>>;
@group(0) @binding(3) var<storage, read> sections: array<Section>;

// First from rest, for the state that a piece alone leaves; finally from its true state, in place.
@compute @workgroup_size(64)
fn filter_piece(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let piece = invocation(id, groups);
    if piece >= settings.count { return; }
    let section = sections[piece / settings.pieces];
    let is_final = settings.is_final != 0u;
    var state = select(vec2(0.0), states[piece], is_final);
    for (var index = piece * settings.piece_length; index < (piece + 1u) * settings.piece_length; index++) {
        let high = (samples[index] - section.gains.y * state.x - state.y) * section.gains.z;
        let band = state.x + section.gains.x * high;
        let low = state.y + section.gains.x * band;
        state += 2.0 * section.gains.x * vec2(high, band);
        if is_final { samples[index] = dot(section.mix.xyz, vec3(high, band, low)); }
    }
    states[piece] = state;
}

// Replaces what each piece leaves with what it starts from.
@compute @workgroup_size(64)
fn carry_states(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let job = invocation(id, groups);
    if job >= settings.count { return; }
    let leap = sections[job].leap;
    var state = vec2(0.0);
    for (var piece = job * settings.pieces; piece < (job + 1u) * settings.pieces; piece++) {
        let own = states[piece];
        states[piece] = state;
        state = state.x * leap.xy + state.y * leap.zw + own;
    }
}

// Sums run from the quiet end, and start anew in each piece, so that no term is lost beside a large sum.
@compute @workgroup_size(64)
fn sum_piece(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let piece = invocation(id, groups);
    if piece >= settings.count { return; }
    let later = states[piece].x;
    var sum = 0.0;
    for (var end = (piece + 1u) * settings.piece_length; end > piece * settings.piece_length; end--) {
        sum += samples[end - 1u] * samples[end - 1u];
        if settings.is_final != 0u { samples[end - 1u] = sum + later; }
    }
    states[piece].x = sum;
}

// Replaces each piece's sum with that of all later pieces.
@compute @workgroup_size(64)
fn carry_sums(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let job = invocation(id, groups);
    if job >= settings.count { return; }
    var later = 0.0;
    for (var end = (job + 1u) * settings.pieces; end > job * settings.pieces; end--) {
        let own = states[end - 1u].x;
        states[end - 1u].x = later;
        later += own;
    }
}
