//! Training a convolutional stage on planes that the caller supplies.

use std::ops::Range;

use pinna_family::{Batch, TrainingPlan};

use super::{Checkpoint, Stage, Trainer, TrainingConfig};
use crate::convolutional::loss::PlaneLoss;
use crate::convolutional::objective::{PlaneObjective, PlaneSource};
use crate::{Architecture, Representation};

/// The training clips, as planes.
pub trait TrainingData: Sync {
    /// What made the planes.
    fn representation(&self) -> &Representation;
    /// How many clips there are; at least one.
    fn clips(&self) -> usize;
    /// One clip's four planes. Every call must give the same values.
    fn planes(&self, clip: usize) -> Vec<f32>;
}

impl PlaneSource for &dyn TrainingData {
    fn clips(&self, _: Batch) -> Range<usize> {
        0..TrainingData::clips(*self)
    }

    fn planes(&self, clip: usize, _: usize) -> (Vec<f32>, Option<Vec<f32>>) {
        (TrainingData::planes(*self, clip), None)
    }
}

impl<'a> Trainer<'a> {
    /// Carries a convolutional stage on from `checkpoint`.
    ///
    /// # Panics
    /// If the checkpoint was made or read for another architecture, or there are fewer GPUs than the config asks for.
    pub fn new(
        architecture: &'a Architecture,
        config: &TrainingConfig,
        data: &'a dyn TrainingData,
        seed: u64,
        checkpoint: Checkpoint,
        device: &pinna_compute::Device,
    ) -> Self {
        let stage = checkpoint.stage;
        let trainer = Self::of(config, seed, checkpoint, |plan, state| {
            let objective = objective(data, stage, config, plan);
            let blank = objective.blank(architecture);
            pinna_burn_0_22::learner(objective, blank, plan, state, device)
        });
        trainer.unwrap_or_else(|error| panic!("{error}"))
    }
}

pub(super) fn objective<'a>(
    data: &'a dyn TrainingData,
    stage: Stage,
    config: &TrainingConfig,
    plan: &TrainingPlan,
) -> PlaneObjective<&'a dyn TrainingData> {
    let representation = data.representation();
    let loss = PlaneLoss::new(
        representation.config(),
        representation.cell_weights(),
        representation.dry(),
        config.energy_exponent,
        plan,
    );
    PlaneObjective::new(
        data,
        stage.convolutional().expect("the stage is a convolutional one"),
        loss,
    )
}
