//! The training stages, with their checkpoints.

use std::time::Instant;

use pinna_files::FileError;
use pinna_learn::{Checkpoint, Stage, Trainer};

use super::directory::{CHECKPOINTS, RunDirectory, damaged};
use super::journal::Journal;
use super::manifest::Manifest;

use crate::{Config, LabError, Progress};

/// The stored checkpoints, in order. One that the manifest lists must be there, and no older.
pub(crate) fn read_checkpoints(
    directory: &RunDirectory,
    manifest: &Manifest,
    config: &Config,
) -> Result<Vec<Checkpoint>, FileError> {
    let mut checkpoints = Vec::new();
    for stage in config.stages() {
        // A kill may come between writing a checkpoint and listing it, so the file can be ahead.
        let (path, listed) = (directory.checkpoint(stage), manifest.checkpoint_step(stage));
        match (listed, path.exists()) {
            (None, false) => continue,
            (Some(step), false) => {
                let problem = format!(
                    "this checkpoint, recorded at step {step}, is gone; \
                     restore it from a copy, or start a new run"
                );
                return Err(FileError::malformed(&path, problem));
            }
            (_, true) => {}
        }
        let checkpoint = Checkpoint::read(&path, stage, &config.architecture)?;
        let (step, steps) = (checkpoint.step(), stage.steps(&config.settings.training));
        let least = if manifest.is_finished(stage.name()) { steps } else { listed.unwrap_or(0) };
        if !(least..=steps).contains(&step) {
            return Err(damaged(&path, format!("it is at step {step}, but the run is at {least}")));
        }
        checkpoints.push(checkpoint);
    }
    Ok(checkpoints)
}

/// What a run's stages learn from.
pub(crate) trait Course {
    fn initial(&self, stage: Stage, earlier: &[Checkpoint]) -> Checkpoint;
    /// `None` if the checkpoint does not fit.
    fn trainer(&self, from: Checkpoint) -> Option<Trainer<'_>>;
}

/// Brings every stage to its end, from the `stored` checkpoints where there are some.
pub(crate) fn train(
    journal: &mut Journal,
    config: &Config,
    course: &dyn Course,
    stored: Vec<Checkpoint>,
    progress: &dyn Progress,
) -> Result<Vec<Checkpoint>, LabError> {
    let mut stored = stored.into_iter().peekable();
    let mut finished = Vec::new();
    for stage in config.stages() {
        let mut checkpoint = stored
            .next_if(|found| found.stage() == stage)
            .unwrap_or_else(|| course.initial(stage, &finished));
        if checkpoint.step() < stage.steps(&config.settings.training) {
            let trainer = course.trainer(checkpoint).ok_or_else(|| {
                damaged(&journal.directory.checkpoint(stage), "it does not fit the config")
            })?;
            checkpoint = train_stage(journal, config, trainer, progress)?;
        }
        if !journal.manifest.is_finished(stage.name()) {
            journal.record(stage.name(), Some(checkpoint.step()), true)?;
        }
        finished.push(checkpoint);
    }
    Ok(finished)
}

fn train_stage(
    journal: &mut Journal,
    config: &Config,
    mut trainer: Trainer,
    progress: &dyn Progress,
) -> Result<Checkpoint, LabError> {
    let (stage, training) = (trainer.stage(), &config.settings.training);
    let (path, checkpoints) =
        (journal.directory.checkpoint(stage), journal.directory.path(CHECKPOINTS));
    let diverged = |cause| LabError::Diverged { cause, checkpoints: checkpoints.clone() };
    let mut last_saved = path.exists().then(Instant::now);
    progress.begin(stage.name(), trainer.steps_done(), stage.steps(training));
    while trainer.steps_done() < stage.steps(training) {
        let is_due =
            last_saved.is_none_or(|at| at.elapsed().as_secs_f64() >= training.checkpoint_seconds);
        // Taken before the step and written after it, so only weights with a finite loss are kept.
        let snapshot = is_due.then(|| trainer.checkpoint());
        let loss = trainer.step().map_err(diverged)?;
        if let Some(snapshot) = snapshot {
            snapshot.write(&path)?;
            journal.record(stage.name(), Some(snapshot.step()), false)?;
            last_saved = Some(Instant::now());
        }
        progress.advance(Some(f64::from(loss.error) + trainer.beta() * f64::from(loss.kl)));
    }
    let trained = trainer.finish().map_err(diverged)?;
    trained.write(&path)?;
    progress.end();
    Ok(trained)
}

/// For each stage, the seconds that a step takes in a short trial, and the steps that are left.
pub(crate) fn trials(
    config: &Config,
    course: &dyn Course,
    stored: &[Checkpoint],
) -> Vec<(Stage, f64, usize)> {
    const TRIAL_STEPS: usize = 7;
    const TRIAL_SECONDS: f64 = 1.0;
    let mut untrained = Vec::new();
    let trial = |stage: Stage| {
        let (start, mut times) = (course.initial(stage, &untrained), Vec::new());
        untrained.push(start.clone());
        let mut trainer = course.trainer(start).expect("a fresh checkpoint fits");
        while times.len() < TRIAL_STEPS && times.iter().sum::<f64>() < TRIAL_SECONDS {
            let began = Instant::now();
            // A trial that diverges still shows the time; the real run will report it.
            let _ = trainer.step();
            times.push(began.elapsed().as_secs_f64());
        }
        times.sort_by(f64::total_cmp);
        let done = stored.iter().find(|found| found.stage() == stage).map_or(0, Checkpoint::step);
        (stage, times[times.len() / 2], stage.steps(&config.settings.training) - done)
    };
    config.stages().into_iter().map(trial).collect()
}

pub(crate) fn is_trained(config: &Config, stored: &[Checkpoint]) -> bool {
    stored
        .iter()
        .map(Checkpoint::step)
        .eq(config.stages().into_iter().map(|stage| stage.steps(&config.settings.training)))
}
