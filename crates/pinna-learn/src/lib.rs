//! Representations, variational autoencoders and latent spaces for binaural audio.
//!
//! A clip becomes four planes, laid out `[ear][plane][bin][frame]` with the left ear first.

mod architecture;
mod arrays;
mod assembly;
mod backend;
mod checkpoint;
mod config;
mod data_parallel;
mod decoded;
mod dense;
mod filter;
mod initialisation;
mod kernels;
mod latent_map;
mod loss;
mod model;
mod network;
mod optimiser;
mod plane_training;
mod projection;
mod representation;
mod stage;
mod store;
mod subject;
#[cfg(test)]
mod tests;
mod trainer;

pub use architecture::Architecture;
pub use checkpoint::Checkpoint;
pub use config::{
    Channels, DenseConfig, DenseOutput, InvalidSetting, NetworkConfig, Normalisation, Phase,
    Pooling, RepresentationConfig, RepresentationKind, Schedule, TrainingConfig,
};
pub use decoded::DecodedFilter;
pub use filter::FilterModel;
pub use latent_map::LatentMap;
pub use loss::Loss;
pub use model::{Model, ModelKind};
pub use plane_training::TrainingData;
pub use projection::{Projection, principal_components, t_sne};
pub use representation::Representation;
pub use stage::Stage;
pub use subject::{ChoiceSearch, Guess, Layout, Person, Population, SubjectModel};
pub use trainer::{Diverged, Trainer};
