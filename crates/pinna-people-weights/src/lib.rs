//! The trained arrays of `builtin:people`. They have a licence of their own; see the README.

/// A safetensors file in low precision.
pub const WEIGHTS: &[u8] = include_bytes!("../people.safetensors");
