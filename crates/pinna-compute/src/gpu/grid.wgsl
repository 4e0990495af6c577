// A dispatch has at most 65535 groups along an axis, so a long one takes several rows.
fn invocation(id: vec3<u32>, groups: vec3<u32>) -> u32 {
    return id.x + id.y * groups.x * 64u;
}
