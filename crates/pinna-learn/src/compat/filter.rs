//! The filter model with [`Checkpoint`]s and a [`Trainer`].

use pinna_compute::Device;
use pinna_hrtf::HrirSet;

use crate::filter::{FilterConfig, ResponseSampler, initial_weights, learner};
use crate::{Checkpoint, DenseConfig, FilterModel, Stage, Trainer, TrainingConfig};

impl DenseConfig {
    /// The defaults of `[filter]`.
    pub const FILTER: Self =
        Self { latent: 96, hidden: 256, batch: 64, beta: 0.05, learning_rate: 2e-3, refit: false };

    /// `training` with this model's own values.
    pub(super) fn over(&self, training: &TrainingConfig) -> TrainingConfig {
        let Self { batch, beta, learning_rate, .. } = *self;
        TrainingConfig { batch, beta, learning_rate, ..training.clone() }
    }
}

impl FilterModel {
    /// The start of a filter `stage` that learns from every measurement of `set`.
    pub fn initial(stage: Stage, config: &DenseConfig, set: &HrirSet, seed: u64) -> Checkpoint {
        let config = FilterConfig::with_defaults(*config);
        let responses: Vec<_> = set.measurements().iter().map(|at| &at.response).collect();
        Checkpoint::start(stage, initial_weights(&config, &responses, seed))
    }

    /// `None` if `checkpoint` was made for another model or config.
    pub fn trainer(
        config: &DenseConfig,
        training: &TrainingConfig,
        set: &HrirSet,
        seed: u64,
        checkpoint: Checkpoint,
        device: &Device,
    ) -> Option<Trainer<'static>> {
        let trainer = Trainer::of(&config.over(training), seed, checkpoint, |plan, state| {
            let config = FilterConfig::with_defaults(*config);
            let sampler = |features: &_| {
                ResponseSampler::of_one_head(features, set.measurements(), &[], &config)
            };
            learner(&config, sampler, plan, state, device)
        });
        trainer.ok()
    }

    /// `None` if `checkpoint` was made for another model or config.
    pub fn new(config: &DenseConfig, checkpoint: &Checkpoint, device: &Device) -> Option<Self> {
        Self::from_weights(&FilterConfig::with_defaults(*config), &checkpoint.weights, device).ok()
    }
}
