//! A convolutional stereo VAE that decodes the sound itself, with the direction apart.
//!
//! Levels are in bels throughout, and a clip's cells are laid out `[frame, bin]`. Logarithms add, so
//! an ear's level in a cell is the sound's level there plus the ear's gain in that bin.

mod config;
mod cues;
mod family;
mod model;
mod network;
mod objective;
mod planes;
mod report;
mod responses;
mod scoring;
mod statistics;

pub use family::GenerativeFamily;

/// The name of the family, of its model and of its stage.
const NAME: &str = "generative";
const DB_PER_BEL: f32 = 10.0;
