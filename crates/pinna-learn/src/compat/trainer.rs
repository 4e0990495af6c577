//! One stage's training, a step at a time.

use pinna_family::{FamilyError, Learner, LearnerState, TrainingPlan};

use super::{Checkpoint, Loss, Stage, TrainingConfig};

/// The loss stopped being a finite number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the loss is not finite at step {step} of the {} stage", stage.name())]
#[non_exhaustive]
pub struct Diverged {
    /// The stage in which the loss diverged.
    pub stage: Stage,
    /// The step, counted from 1 within the stage.
    pub step: usize,
}

impl Diverged {
    /// For the stage with this name. `None` unless that is a built-in [`Stage`].
    pub fn in_stage(stage: &str, step: usize) -> Option<Self> {
        Some(Self { stage: Stage::named(stage)?, step })
    }
}

/// Trains one network. A seed gives one result, however often training is stopped and resumed.
pub struct Trainer<'a> {
    learner: Box<dyn Learner + 'a>,
    plan: TrainingPlan,
    stage: Stage,
    beta: f64,
    losses: Vec<Loss>,
}

impl<'a> Trainer<'a> {
    /// Carries on from `checkpoint`, with the learner that `open` makes for its plan and state.
    pub(crate) fn of(
        config: &TrainingConfig,
        seed: u64,
        checkpoint: Checkpoint,
        open: impl FnOnce(&TrainingPlan, LearnerState) -> Result<Box<dyn Learner + 'a>, FamilyError>,
    ) -> Result<Self, FamilyError> {
        let Checkpoint { stage, weights, moments, losses } = checkpoint;
        let plan = config.plan(stage, seed);
        let mut state = LearnerState::new(weights);
        state.optimiser = moments;
        Ok(Self { learner: open(&plan, state)?, plan, stage, beta: config.beta, losses })
    }

    /// The number of steps taken in this stage.
    pub fn steps_done(&self) -> usize {
        self.losses.len()
    }

    /// The stage that it trains.
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// The weight of the KL term.
    pub fn beta(&self) -> f64 {
        self.beta
    }

    /// The present state. Only the next [`step`](Self::step) shows that its loss is finite.
    pub fn checkpoint(&self) -> Checkpoint {
        let LearnerState { weights, optimiser, .. } = self.learner.state();
        Checkpoint { stage: self.stage, weights, moments: optimiser, losses: self.losses.clone() }
    }

    /// Learns from the next batch.
    pub fn step(&mut self) -> Result<Loss, Diverged> {
        let done = self.steps_done();
        let terms = self.learner.step(self.plan.training_batch(done));
        let loss = self.finite_loss(terms, done + 1)?;
        self.losses.push(loss);
        Ok(loss)
    }

    /// The trained network, once it has given a finite loss after its last step.
    pub fn finish(self) -> Result<Checkpoint, Diverged> {
        let done = self.steps_done();
        self.finite_loss(self.learner.evaluate(self.plan.training_batch(done)), done)?;
        Ok(Checkpoint { moments: Default::default(), ..self.checkpoint() })
    }

    fn finite_loss(
        &self,
        terms: Result<Vec<f32>, FamilyError>,
        step: usize,
    ) -> Result<Loss, Diverged> {
        let terms = terms.expect("a built-in learner gives the terms of its plan");
        let mut loss = Loss { error: terms[0], kl: terms[1] };
        // A `Loss` has two terms, so any further ones count as part of the error.
        for (value, term) in terms.iter().zip(&self.plan.terms).skip(2) {
            loss.error += value * term.weight as f32;
        }
        if (loss.error + loss.kl * self.beta as f32).is_finite() {
            Ok(loss)
        } else {
            Err(Diverged { stage: self.stage, step })
        }
    }
}
