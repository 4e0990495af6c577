//! Reading a run's checkpoints.

use pinna_family::{Checkpoint, TrainingPlan, Weights};
use pinna_files::FileError;

use super::directory::{RunDirectory, damaged};
use super::manifest::Manifest;
use crate::config::Config;

/// The stored checkpoints, in order. One that the manifest lists must be there, and no older.
pub(crate) fn read_all(
    directory: &RunDirectory,
    manifest: &Manifest,
    config: &Config,
) -> Result<Vec<Checkpoint>, FileError> {
    let mut checkpoints = Vec::new();
    for plan in config.plans() {
        let path = directory.checkpoint(plan.stage);
        let listed_step = manifest.checkpoint_step(plan.stage);
        if !path.exists() {
            let Some(step) = listed_step else { continue };
            let problem = format!(
                "this checkpoint, recorded at step {step}, is gone; restore it from a copy, or \
                 start a new run"
            );
            return Err(FileError::malformed(&path, problem));
        }
        // A kill may come between writing a checkpoint and listing it, so the file can be ahead.
        let checkpoint = read(directory, plan)?;
        let step = checkpoint.step();
        let must_be_done = manifest.is_finished(plan.stage) && !checkpoint.has_stopped_early;
        let least = if must_be_done { plan.steps } else { listed_step.unwrap_or(0) };
        if !(least..=plan.steps).contains(&step) {
            return Err(damaged(&path, format!("it is at step {step}, but the run is at {least}")));
        }
        checkpoints.push(checkpoint);
    }
    Ok(checkpoints)
}

/// A stage's checkpoint, with the terms of its curves in the plan's order. A term that the file
/// does not hold apart from the others is NaN.
pub(crate) fn read(directory: &RunDirectory, plan: &TrainingPlan) -> Result<Checkpoint, FileError> {
    let mut checkpoint = Checkpoint::read(&directory.checkpoint(plan.stage), plan.stage)?;
    let curves = &mut checkpoint.curves;
    let planned: Vec<String> = plan.terms.iter().map(|term| term.name.into()).collect();
    if curves.terms != planned {
        let column = |name| curves.terms.iter().position(|stored| stored == name);
        let columns: Vec<_> = planned.iter().map(column).collect();
        let validation_rows = curves.validation.iter_mut().map(|(_, row)| row);
        for row in curves.training.iter_mut().chain(validation_rows) {
            *row = columns.iter().map(|column| column.map_or(f32::NAN, |at| row[at])).collect();
        }
        curves.terms = planned;
    }
    Ok(checkpoint)
}

pub(crate) fn of_stage<'a>(all: &'a [Checkpoint], plan: &TrainingPlan) -> Option<&'a Checkpoint> {
    all.iter().find(|checkpoint| checkpoint.stage == plan.stage)
}

/// The steps that a stage still has to take.
pub(crate) fn steps_left(all: &[Checkpoint], plan: &TrainingPlan) -> usize {
    match of_stage(all, plan) {
        Some(checkpoint) if checkpoint.has_stopped_early => 0,
        Some(checkpoint) => plan.steps - checkpoint.step(),
        None => plan.steps,
    }
}

/// Moves the weights out of finished checkpoints, which keep their curves.
pub(crate) fn take_weights(all: &mut [Checkpoint]) -> Weights {
    let mut weights = Weights::default();
    for checkpoint in all {
        weights.insert(&checkpoint.stage, std::mem::take(&mut checkpoint.state.weights));
    }
    weights
}
