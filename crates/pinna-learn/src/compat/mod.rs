//! The types that name the built-in models and stages, as thin forms of the families.

mod checkpoint;
#[cfg(test)]
mod device_tests;
mod filter;
mod loss;
mod model;
mod plane_training;
mod stage;
mod subject;
mod trainer;
mod training_config;

pub use checkpoint::Checkpoint;
pub use loss::Loss;
pub use model::{Model, ModelKind};
pub use plane_training::TrainingData;
pub use stage::Stage;
pub use trainer::{Diverged, Trainer};
pub use training_config::TrainingConfig;
