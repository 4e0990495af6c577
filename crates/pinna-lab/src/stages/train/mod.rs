//! The training stages, with their checkpoints.

mod estimate;
mod stage;

use pinna_family::{Checkpoint, Context, Data, FamilyError, TrainingPlan, Weights};

pub(crate) use estimate::estimate_seconds;

use crate::config::{Config, Stage};
use crate::error::LabError;
use crate::progress::Progress;
use crate::store::directory::damaged;
use crate::store::journal::Journal;
use crate::store::loss_log::LossLog;
use crate::store::{checkpoints, curves};
use stage::StageTrainer;

/// Brings every stage to its end, from the `stored` checkpoints where there are some.
pub(crate) fn train(
    journal: &mut Journal,
    config: &Config,
    context: &Context,
    stored: Vec<Checkpoint>,
    progress: &dyn Progress,
) -> Result<Vec<Checkpoint>, LabError> {
    let directory = journal.directory.clone();
    let failed = |error| LabError::of_family(error, &config.source.origin, &directory.root);
    let has_validation = has_validation(context.data().map_err(failed)?);
    if config.monitoring.uses_validation() && !has_validation {
        let warning = "There is too little data for a validation part, so `training.keep_best` and \
                       `training.patience` have no effect.";
        progress.warn(warning);
        journal.manifest.warn(warning.into());
    }
    let mut log = LossLog::create(&directory)?;
    let mut stored = stored.into_iter().peekable();
    let mut finished = Vec::new();
    let mut earlier = Weights::default();
    for Stage { family, plan } in &config.stages {
        let family = config.catalogue.family(*family);
        let mut checkpoint = match stored.next_if(|checkpoint| checkpoint.stage == plan.stage) {
            Some(checkpoint) => checkpoint,
            None => {
                let weights = family.initial_weights(context, plan, &earlier).map_err(failed)?;
                Checkpoint::new(plan, weights)
            }
        };
        log.replay(plan, &checkpoint.curves)?;
        if checkpoints::steps_left(std::slice::from_ref(&checkpoint), plan) > 0 {
            let state = std::mem::take(&mut checkpoint.state);
            let learner = family.learner(context, plan, state).map_err(|error| match error {
                FamilyError::Mismatch(_) => {
                    damaged(&directory.checkpoint(plan.stage), error).into()
                }
                error => failed(error),
            })?;
            let validates = has_validation && plan.refit_of.is_none();
            let trainer = StageTrainer { config, plan, learner, checkpoint, validates, progress };
            checkpoint = trainer.train(journal, &mut log)?;
        }
        log.flush()?;
        if !journal.manifest.is_finished(plan.stage) {
            if let Some(warning) = curves::explosion(plan, &checkpoint.curves) {
                progress.warn(&warning);
                journal.manifest.warn(warning);
            }
            if let Some(note) = ending(plan, &checkpoint) {
                progress.note(&note);
                journal.manifest.note(note);
            }
            journal.record(plan.stage, Some(checkpoint.step()), true)?;
        }
        earlier.insert(plan.stage, checkpoint.state.weights.clone());
        finished.push(checkpoint);
    }
    Ok(finished)
}

fn has_validation(data: &Data) -> bool {
    match data {
        Data::Clips(corpus) => !corpus.validation_directions().is_empty(),
        Data::People(people) => !people.split().validation.is_empty(),
        _ => false,
    }
}

/// A note, if the stage did not simply end with its last step's weights.
fn ending(plan: &TrainingPlan, checkpoint: &Checkpoint) -> Option<String> {
    let stage = plan.stage;
    let mut sentences = Vec::new();
    if checkpoint.has_stopped_early {
        sentences.push(format!(
            "The {stage} stage stopped at step {} of {}, as its validation loss no longer fell.",
            checkpoint.step(),
            plan.steps
        ));
    }
    if let Some(step) = checkpoint.kept_step {
        sentences.push(format!(
            "The {stage} stage keeps the weights of step {step}, which had its lowest validation loss."
        ));
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}
