//! A VAE of head-related responses: both ears' gains and delays, whatever the sound.
//!
//! Its layers learn what the principal components miss, so it starts as the best linear model.

mod config;
mod family;
mod features;
mod model;
mod network;
mod objective;
mod sampler;

pub use family::FilterFamily;
pub use model::FilterModel;

pub(crate) use config::FilterConfig;
pub(crate) use objective::{initial_weights, learner};
pub(crate) use sampler::ResponseSampler;

/// The name of the family, of its model and of its first stage.
const NAME: &str = "filter";
/// The stage that learns from every direction.
const REFIT_STAGE: &str = "filter-refit";
