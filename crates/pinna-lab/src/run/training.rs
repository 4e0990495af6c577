//! The four training stages, with their checkpoints.

use std::time::Instant;

use pinna_files::FileError;
use pinna_learn::{Checkpoint, Stage, Trainer, TrainingData};

use super::directory::{CHECKPOINTS, RunDirectory, damaged};
use super::journal::Journal;
use super::manifest::Manifest;
use crate::data::Planes;
use crate::{Config, LabError, Progress};

/// The stored checkpoints, in order. One that the manifest lists must be there, and no older.
pub(super) fn read_checkpoints(
    directory: &RunDirectory,
    manifest: &Manifest,
    config: &Config,
) -> Result<Vec<Checkpoint>, FileError> {
    let mut checkpoints = Vec::new();
    for &stage in Stage::ORDER {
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

/// Brings every stage to its end, from the `stored` checkpoints where there are some.
pub(super) fn train(
    journal: &mut Journal,
    config: &Config,
    planes: &Planes,
    stored: Vec<Checkpoint>,
    progress: &dyn Progress,
) -> Result<Vec<Checkpoint>, LabError> {
    let mut stored = stored.into_iter().peekable();
    let mut finished = Vec::new();
    for &stage in Stage::ORDER {
        let mut checkpoint = stored
            .next_if(|found| found.stage() == stage)
            .unwrap_or_else(|| initial(stage, config, &finished));
        if checkpoint.step() < stage.steps(&config.settings.training) {
            checkpoint = train_stage(journal, config, planes, checkpoint, progress)?;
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
    planes: &Planes,
    from: Checkpoint,
    progress: &dyn Progress,
) -> Result<Checkpoint, LabError> {
    let (stage, training) = (from.stage(), &config.settings.training);
    let (path, checkpoints) =
        (journal.directory.checkpoint(stage), journal.directory.path(CHECKPOINTS));
    let diverged = |cause| LabError::Diverged { cause, checkpoints: checkpoints.clone() };
    let mut last_saved = path.exists().then(Instant::now);
    let mut trainer = trainer(config, planes, from);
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
        progress.advance(Some(f64::from(loss.error) + training.beta * f64::from(loss.kl)));
    }
    let trained = trainer.finish().map_err(diverged)?;
    trained.write(&path)?;
    progress.end();
    Ok(trained)
}

/// The time that the rest of training and the scoring will take, from a few trial steps.
pub(super) fn estimate_seconds(config: &Config, planes: &Planes, stored: &[Checkpoint]) -> f64 {
    const TRIAL_STEPS: usize = 6;
    const TRIAL_SECONDS: f64 = 1.0;
    let mut untrained = Vec::new();
    for &stage in Stage::ORDER {
        untrained.push(initial(stage, config, &untrained));
    }
    let [one_ear_s, two_ears_s] = [0, untrained.len() - 1].map(|index| {
        let mut trainer = trainer(config, planes, untrained[index].clone());
        let (began, mut times) = (Instant::now(), Vec::new());
        while times.len() < TRIAL_STEPS && began.elapsed().as_secs_f64() < TRIAL_SECONDS {
            let step_began = Instant::now();
            // A trial that diverges still shows the time; the real run will report it.
            let _ = trainer.step();
            times.push(step_began.elapsed().as_secs_f64());
        }
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    });
    let training = &config.settings.training;
    let remaining = |&stage: &Stage| {
        let done = stored.iter().find(|found| found.stage() == stage).map_or(0, Checkpoint::step);
        (stage.steps(training) - done) as f64
            * if stage == Stage::Stereo { two_ears_s } else { one_ear_s }
    };
    // Scoring passes each clip forwards through two models an ear and one for both; with the
    // measuring, that takes about half as long as learning from it.
    let scoring =
        planes.clips() as f64 / training.batch as f64 * (4.0 * one_ear_s + two_ears_s) / 2.0;
    Stage::ORDER.iter().map(remaining).sum::<f64>() + scoring
}

fn initial(stage: Stage, config: &Config, earlier: &[Checkpoint]) -> Checkpoint {
    Checkpoint::initial(stage, &config.architecture, config.settings.seed, earlier)
        .expect("stages come in their order")
}

fn trainer<'a>(config: &'a Config, planes: &'a Planes, from: Checkpoint) -> Trainer<'a> {
    Trainer::new(
        &config.architecture,
        &config.settings.training,
        planes,
        config.settings.seed,
        from,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Quiet;
    use crate::data::Inputs;

    #[test]
    fn the_full_size_configs_train_through_every_stage() {
        for name in ["polar-full-20", "polar-full-4"] {
            let overrides = [("data.max_directions", "8"), ("training.batch", "2")]
                .map(|(key, value)| (key.into(), value.into()));
            let config = Config::load(name.as_ref(), &overrides).unwrap();
            let dataset = Inputs::load(&config).unwrap().dataset;
            let representation = crate::run::fit_representation(&config, &dataset, &Quiet);
            let (planes, mut done) = (Planes::new(&dataset, &representation), Vec::new());
            for &stage in Stage::ORDER {
                let start = initial(stage, &config, &done);
                let mut trainer = trainer(&config, &planes, start);
                for _ in 0..2 {
                    let loss = trainer.step().unwrap();
                    assert!(loss.error > 0.0 && loss.kl > 0.0, "{name} {stage:?}");
                }
                done.push(trainer.finish().unwrap());
            }
        }
    }
}
