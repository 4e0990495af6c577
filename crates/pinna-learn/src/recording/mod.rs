//! The `recording` model: a VAE that hears two ear signals, and separates direction, head and sound.

mod baselines;
mod config;
mod family;
mod features;
mod library;
mod model;
mod network;
mod objective;
mod published;
mod report;
mod scoring;
mod simulation;
mod synthetic;

pub use family::RecordingFamily;

/// The name of the family, its model, its stage and its config table.
const NAME: &str = "recording";
