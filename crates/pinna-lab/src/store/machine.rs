//! What decides how arithmetic is rounded.

/// The system, the processor and its widest vector instructions. It names no host or user.
pub(crate) fn describe() -> String {
    use std::env::consts::{ARCH, OS};
    let listing = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let processor = listing
        .lines()
        .find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim()));
    [Some(OS), Some(ARCH), processor, vectors()]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(", ")
}

fn vectors() -> Option<&'static str> {
    #[cfg(target_arch = "x86_64")]
    let found = [
        (is_x86_feature_detected!("avx512f"), "AVX-512"),
        (is_x86_feature_detected!("avx2"), "AVX2"),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let found = [(cfg!(target_feature = "neon"), "Neon")];
    found.into_iter().find_map(|(is_there, name)| is_there.then_some(name))
}
