//! The convolutional VAEs, which learn from a clip's planes.
//!
//! A clip becomes four planes, laid out `[ear, plane, bin, frame]` with the left ear first.

pub(crate) mod architecture;
mod assembly;
pub(crate) mod config;
mod family;
pub(crate) mod initialisation;
pub(crate) mod loss;
mod mean_clip;
pub(crate) mod model;
pub(crate) mod network;
pub(crate) mod objective;
mod planes;
pub(crate) mod representation;
mod settings;
pub(crate) mod stage;
#[cfg(test)]
mod tests;
mod tuning;

pub use family::ConvolutionalFamily;
pub use mean_clip::MeanClip;
