//! Opening a run directory for work, and recording each piece of work once it is on disk.

use std::fs::File;
use std::time::Instant;

use pinna_corpus::Inputs;
use pinna_files::FileError;

use super::directory::{CHECKPOINTS, CONFIG, MANIFEST, RunDirectory};
use super::inputs;
use super::manifest::Manifest;
use crate::config::Config;
use crate::error::LabError;

/// What to do with a directory that already holds a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Refuse it.
    Fresh,
    /// Carry it on, if it has the same settings and inputs.
    Resume,
}

pub(crate) struct Journal {
    pub directory: RunDirectory,
    pub manifest: Manifest,
    /// The end of the time that is already recorded.
    accounted: Instant,
    _lock: File,
}

impl Journal {
    /// Refuses a directory that `start` does not allow to be written.
    pub fn check_free(directory: &RunDirectory, start: Start) -> Result<(), LabError> {
        let is_run = directory.path(MANIFEST).exists();
        let problem = match (start, is_run) {
            _ if directory.root.is_file() => "this is a file; give --out a new folder",
            (Start::Fresh, true) => {
                "this folder already holds a run; add --resume to carry it on, or give --out a new folder"
            }
            (_, false) if directory.is_used() => {
                "this folder is not empty and holds no run (no manifest.json); give --out a new folder"
            }
            _ => return Ok(()),
        };
        Err(directory.error(problem))
    }

    /// Takes up the run in `directory`, or begins one there. Time counts from `began`.
    pub fn open(
        directory: RunDirectory,
        config: &Config,
        inputs: &Inputs,
        start: Start,
        began: Instant,
    ) -> Result<Self, LabError> {
        let lock = directory.lock()?;
        // Another process may have come and gone since the first check.
        Self::check_free(&directory, start)?;
        directory.sweep()?;
        let stored: Option<Manifest> =
            directory.path(MANIFEST).exists().then(|| directory.read_json(MANIFEST)).transpose()?;
        // The config is the last file of a beginning; without it, nothing can have been done.
        let manifest = match stored
            .filter(|stored| directory.path(CONFIG).exists() || !stored.stages.is_empty())
        {
            Some(stored) => check_same_experiment(&directory, stored, config, inputs)?,
            None => begin(&directory, config, inputs)?,
        };
        Ok(Self { directory, manifest, accounted: began, _lock: lock })
    }

    /// Notes that `stage` has come to `step`, and gives it the time since the last record.
    pub fn record(
        &mut self,
        stage: &str,
        step: Option<usize>,
        finished: bool,
    ) -> Result<(), FileError> {
        let record = self.manifest.stages.entry(stage.into()).or_default();
        let elapsed = std::mem::replace(&mut self.accounted, Instant::now()).elapsed();
        record.seconds = ((record.seconds + elapsed.as_secs_f64()) * 1e3).round() / 1e3;
        record.step = step;
        record.finished = finished;
        self.save()
    }

    pub fn save(&self) -> Result<(), FileError> {
        self.directory.write_json(MANIFEST, &self.manifest)
    }
}

/// The manifest comes first, since it is what marks the folder as a run.
fn begin(directory: &RunDirectory, config: &Config, inputs: &Inputs) -> Result<Manifest, LabError> {
    let mut manifest = Manifest::new(config, inputs);
    let plan = inputs::CopyPlan::new(config, inputs)?;
    manifest.warnings.extend(plan.warnings());
    directory.write_json(MANIFEST, &manifest)?;
    directory.make_folder(CHECKPOINTS)?;
    plan.copy_into(directory)?;
    directory.write(CONFIG, config.to_toml(|key, path| plan.stored_path(key, path)))?;
    Ok(manifest)
}

fn check_same_experiment(
    directory: &RunDirectory,
    manifest: Manifest,
    config: &Config,
    inputs: &Inputs,
) -> Result<Manifest, LabError> {
    let stored = super::run::read_config(&config.catalogue, directory, &manifest)?;
    let mut differences = stored.differences(config);
    differences.extend(manifest.inputs.differences(inputs, !differences.is_empty()));
    if differences.is_empty() {
        return Ok(manifest);
    }
    Err(directory.error(format!(
        "this run began with other settings: {}. To resume it, give {} as the config; \
         for the new settings, give --out a new folder",
        differences.join("; "),
        directory.path(CONFIG).display()
    )))
}
