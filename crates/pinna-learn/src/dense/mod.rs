//! What the families with dense networks share.

mod config;
mod stack;

pub use config::DenseConfig;
pub(crate) use config::TableCheck;
pub(crate) use stack::{Stack, matrix, posterior, seeded_stacks};

/// A posterior's log-variance is clamped to these, so that its exponential stays finite.
const MIN_LOG_VARIANCE: f32 = -20.0;
const MAX_LOG_VARIANCE: f32 = 10.0;
