//! The settings of a dense model.

use serde::{Deserialize, Serialize};

use crate::{InvalidSetting, TrainingConfig};

/// The `[filter]` and `[subject]` tables.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DenseConfig {
    /// Dimensions of the latent space.
    pub latent: usize,
    /// Width of the hidden layers.
    pub hidden: usize,
    /// Examples per step.
    pub batch: usize,
    /// Weight of the KL term.
    pub beta: f64,
    /// Adam's, at the schedule's peak.
    pub learning_rate: f64,
    /// Whether the model is trained again for use, with what was held out.
    pub refit: bool,
}

impl DenseConfig {
    /// The defaults of `[filter]`.
    pub const FILTER: Self =
        Self { latent: 96, hidden: 256, batch: 64, beta: 0.05, learning_rate: 2e-3, refit: false };
    /// The defaults of `[subject]`.
    pub const SUBJECT: Self =
        Self { latent: 16, hidden: 256, batch: 32, beta: 0.02, learning_rate: 2e-3, refit: true };

    /// Refuses values that cannot work. `table` is its name in the config.
    pub fn check(&self, table: &str) -> Result<(), InvalidSetting> {
        let key = |name: &str| format!("{table}.{name}");
        InvalidSetting::check(&key("latent"), self.latent, 1, 256)?;
        InvalidSetting::check(&key("hidden"), self.hidden, 1, 4096)?;
        InvalidSetting::check(&key("batch"), self.batch, 1, 1024)?;
        InvalidSetting::check(&key("beta"), self.beta, 0.0, f64::MAX)?;
        InvalidSetting::check(&key("learning_rate"), self.learning_rate, 1e-12, f64::MAX)
    }

    /// `training` with this model's own values.
    pub(crate) fn over(&self, training: &TrainingConfig) -> TrainingConfig {
        TrainingConfig {
            batch: self.batch,
            beta: self.beta,
            learning_rate: self.learning_rate,
            ..training.clone()
        }
    }
}
