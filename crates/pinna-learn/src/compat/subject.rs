//! The subject model with [`Checkpoint`]s and a [`Trainer`].

use std::borrow::Cow;

use pinna_compute::Device;

use crate::subject::{SubjectConfig, initial_weights, learner};
use crate::{Checkpoint, DenseConfig, Population, Stage, SubjectModel, Trainer, TrainingConfig};

impl DenseConfig {
    /// The defaults of `[subject]`.
    pub const SUBJECT: Self =
        Self { latent: 16, hidden: 256, batch: 32, beta: 0.02, learning_rate: 2e-3, refit: true };
}

impl SubjectModel {
    /// The start of a subject `stage`.
    pub fn initial(
        stage: Stage,
        config: &DenseConfig,
        population: &Population,
        seed: u64,
    ) -> Checkpoint {
        Checkpoint::start(stage, initial_weights(config, population.layout(), seed))
    }

    /// `None` if `checkpoint` was made for another model, config or population.
    pub fn trainer<'a>(
        config: &DenseConfig,
        training: &TrainingConfig,
        population: &'a Population,
        seed: u64,
        checkpoint: Checkpoint,
        device: &Device,
    ) -> Option<Trainer<'a>> {
        let trainer = Trainer::of(&config.over(training), seed, checkpoint, |plan, state| {
            let config = SubjectConfig::with_defaults(*config);
            learner(config, Cow::Borrowed(population), None, plan, state, device)
        });
        trainer.ok()
    }

    /// `None` if `checkpoint` was made for another model, config or population.
    pub fn new(
        config: &DenseConfig,
        checkpoint: &Checkpoint,
        population: Population,
    ) -> Option<Self> {
        let config = SubjectConfig::with_defaults(*config);
        Self::from_weights(config, &checkpoint.weights, population).ok()
    }
}
