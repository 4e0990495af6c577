//! Representations, variational autoencoders and latent spaces for binaural audio.
//!
//! A clip becomes four planes, laid out `[ear][plane][bin][frame]` with the left ear first.

mod architecture;
mod arrays;
mod assembly;
mod checkpoint;
mod config;
mod initialisation;
mod latent_map;
mod loss;
mod model;
mod network;
mod optimiser;
mod projection;
mod representation;
mod stage;
mod store;
#[cfg(test)]
mod tests;
mod trainer;

pub use architecture::Architecture;
pub use checkpoint::Checkpoint;
pub use config::{
    InvalidSetting, NetworkConfig, Normalisation, Phase, RepresentationConfig, RepresentationKind,
    Schedule, TrainingConfig,
};
pub use latent_map::LatentMap;
pub use loss::Loss;
pub use model::{Model, ModelKind};
pub use projection::{Projection, principal_components, t_sne};
pub use representation::{DecodedFilter, Representation};
pub use stage::Stage;
pub use trainer::{Diverged, Trainer, TrainingData};
