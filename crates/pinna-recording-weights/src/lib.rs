//! The trained weights of `builtin:recording`. They have a licence of their own; see the README.

/// A safetensors file in half precision.
pub const WEIGHTS: &[u8] = include_bytes!("../recording.safetensors");
