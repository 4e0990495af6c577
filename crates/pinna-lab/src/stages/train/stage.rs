//! One stage's steps, validations and checkpoints.

use std::time::Instant;

use pinna_family::{Checkpoint, FamilyError, Learner, TrainingPlan};

use crate::config::Config;
use crate::error::LabError;
use crate::progress::Progress;
use crate::store::curves::{best_validation, full_total, training_total};
use crate::store::directory::{CHECKPOINTS, RunDirectory};
use crate::store::journal::Journal;
use crate::store::loss_log::LossLog;

pub(super) struct StageTrainer<'a> {
    pub config: &'a Config,
    pub plan: &'a TrainingPlan,
    pub learner: Box<dyn Learner + 'a>,
    /// Its state is empty, since the learner holds that.
    pub checkpoint: Checkpoint,
    pub validates: bool,
    pub progress: &'a dyn Progress,
}

impl StageTrainer<'_> {
    /// Takes the remaining steps, and writes and gives the finished checkpoint.
    pub fn train(
        mut self,
        journal: &mut Journal,
        log: &mut LossLog,
    ) -> Result<Checkpoint, LabError> {
        let plan = self.plan;
        let directory = journal.directory.clone();
        let path = directory.checkpoint(plan.stage);
        let interval_s = self.config.monitoring.checkpoint_seconds;
        let mut last_saved = path.exists().then(Instant::now);
        self.progress.begin(plan.stage, self.checkpoint.step(), plan.steps);
        while self.checkpoint.step() < plan.steps && !self.checkpoint.has_stopped_early {
            let step = self.checkpoint.step();
            let is_due = last_saved.is_none_or(|at| at.elapsed().as_secs_f64() >= interval_s);
            // It is taken before the step and written after it, so that only weights with a finite
            // loss are kept.
            let snapshot = is_due.then(|| self.snapshot());
            let values = self.learner.step(plan.training_batch(step));
            let values = self.finite(values, step + 1, &directory)?;
            if let Some(snapshot) = snapshot {
                snapshot.write(&path)?;
                journal.record(plan.stage, Some(step), false)?;
                last_saved = Some(Instant::now());
            }
            log.training(plan, step, &values)?;
            self.progress.advance(Some(training_total(plan, step, &values)));
            self.checkpoint.curves.training.push(values);
            if self.is_validation_due() {
                self.validate(log, &directory)?;
            }
        }
        let finished = self.finish(&directory)?;
        finished.write(&path)?;
        self.progress.end();
        Ok(finished)
    }

    fn snapshot(&self) -> Checkpoint {
        let mut snapshot = self.checkpoint.clone();
        snapshot.state = self.learner.state();
        snapshot
    }

    fn is_validation_due(&self) -> bool {
        let done = self.checkpoint.step();
        let is_last = done == self.plan.steps;
        self.validates && (is_last || done.is_multiple_of(self.config.monitoring.validate_every))
    }

    /// Records the validation loss, and acts on it as the config asks.
    fn validate(&mut self, log: &mut LossLog, directory: &RunDirectory) -> Result<(), LabError> {
        let monitoring = self.config.monitoring;
        let plan = self.plan;
        let batches = monitoring.validation_examples.div_ceil(plan.batch);
        let mut means = vec![0.0; plan.terms.len()];
        for number in 0..batches {
            let values =
                self.whole(self.learner.evaluate(plan.validation_batch(number)), directory)?;
            for (mean, value) in means.iter_mut().zip(values) {
                *mean += value / batches as f32;
            }
        }
        // A loss with one term that is not finite has no value at all.
        if means.iter().any(|mean| !mean.is_finite()) {
            means.fill(f32::NAN);
        }
        let done = self.checkpoint.step();
        log.validation(plan, done, &means)?;
        self.checkpoint.curves.validation.push((done, means));

        let count = self.checkpoint.curves.validation.len();
        let since_best =
            best_validation(plan, &self.checkpoint.curves).map_or(count, |best| count - 1 - best);
        if monitoring.keep_best && since_best == 0 {
            self.checkpoint.best = self.learner.state().weights;
        }
        let is_out_of_patience = monitoring.patience > 0 && since_best >= monitoring.patience;
        self.checkpoint.has_stopped_early = is_out_of_patience && done < plan.steps;
        Ok(())
    }

    /// The checkpoint with the weights that are kept, and without what only training needs.
    fn finish(&mut self, directory: &RunDirectory) -> Result<Checkpoint, LabError> {
        let done = self.checkpoint.step();
        let curves = &self.checkpoint.curves;
        let best_step = best_validation(self.plan, curves).map(|best| curves.validation[best].0);
        let best = std::mem::take(&mut self.checkpoint.best);
        let mut finished = self.snapshot();
        finished.state.optimiser.clear();
        finished.kept_step = best_step.filter(|&step| step != done && !best.is_empty());
        if finished.kept_step.is_some() {
            finished.state.weights = best;
        } else {
            // No step has yet shown the loss of the last update.
            self.finite(self.learner.evaluate(self.plan.training_batch(done)), done, directory)?;
        }
        Ok(finished)
    }

    /// A learner's loss, if it has a value for each term.
    fn whole(
        &self,
        values: Result<Vec<f32>, FamilyError>,
        directory: &RunDirectory,
    ) -> Result<Vec<f32>, LabError> {
        let origin = &self.config.source.origin;
        let values = values.map_err(|error| LabError::of_family(error, origin, &directory.root))?;
        let TrainingPlan { stage, terms, .. } = self.plan;
        if values.len() != terms.len() {
            return Err(directory.error(format!(
                "the learner of the {stage} stage gave {} values, but its plan has the terms \
                 {terms:?}; give one for each",
                values.len()
            )));
        }
        Ok(values)
    }

    /// The same, if it is also finite in single precision. `step` counts from 1.
    fn finite(
        &self,
        values: Result<Vec<f32>, FamilyError>,
        step: usize,
        directory: &RunDirectory,
    ) -> Result<Vec<f32>, LabError> {
        let values = self.whole(values, directory)?;
        let total = full_total(self.plan, &values) as f32;
        if total.is_finite() && values.iter().all(|value| value.is_finite()) {
            return Ok(values);
        }
        Err(LabError::diverged(self.plan.stage, step, directory.path(CHECKPOINTS)))
    }
}
