//! Opening a run directory for work, and recording each piece of work once it is on disk.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Instant;

use pinna_files::FileError;

use super::Start;
use super::directory::{
    CHECKPOINTS, CONFIG, HRTF_COPY, MANIFEST, RunDirectory, SOURCE_COPY, SUBJECT_COPIES,
};
use super::manifest::Manifest;
use crate::data::{Input, Inputs};
use crate::{Config, LabError};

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
        (record.step, record.finished) = (step, finished);
        self.save()
    }

    pub fn save(&self) -> Result<(), FileError> {
        self.directory.write_json(MANIFEST, &self.manifest)
    }
}

/// The manifest comes first, since it is what marks the folder as a run.
fn begin(directory: &RunDirectory, config: &Config, inputs: &Inputs) -> Result<Manifest, LabError> {
    let manifest = Manifest::new(config, inputs);
    directory.write_json(MANIFEST, &manifest)?;
    directory.make_folder(CHECKPOINTS)?;
    let mut settings = config.settings.clone();
    for (input, path, folder) in [
        (&inputs.hrtf, &mut settings.data.hrtf, HRTF_COPY),
        (&inputs.source, &mut settings.data.source, SOURCE_COPY),
    ] {
        if let Some(input) = input {
            *path = copy_in(directory, input, folder)?;
        }
    }
    for input in &inputs.subjects {
        copy_in(directory, input, SUBJECT_COPIES)?;
        settings.data.subjects = SUBJECT_COPIES.into();
    }
    directory.write(CONFIG, settings.to_string())?;
    Ok(manifest)
}

/// What the stored config should call `input`, so that the run can be moved.
fn copy_in(directory: &RunDirectory, input: &Input, folder: &str) -> Result<PathBuf, FileError> {
    if input.is_built_in {
        return Ok(input.path.clone());
    }
    directory.make_folder(folder)?;
    let name = input.path.file_name().map_or(Path::new("input"), Path::new);
    let relative = PathBuf::from(format!("{folder}/{}", name.display()));
    directory.write(&relative, Input::read(&input.path)?)?;
    Ok(relative)
}

fn check_same_experiment(
    directory: &RunDirectory,
    manifest: Manifest,
    config: &Config,
    inputs: &Inputs,
) -> Result<Manifest, LabError> {
    let stored = Config::load(&directory.path(CONFIG), &[])?;
    let mut differences = stored.settings.differences(&config.settings);
    // The built-in sound follows from the settings, so it would only repeat their differences.
    let check_source =
        differences.is_empty() || inputs.source.as_ref().is_some_and(|source| !source.is_built_in);
    for (key, then, now, wanted) in [
        ("data.hrtf", &manifest.inputs.hrtf, &inputs.hrtf, true),
        ("data.source", &manifest.inputs.source, &inputs.source, check_source),
    ] {
        if let (true, Some(then), Some(now)) = (wanted, then, now)
            && then.sha256 != now.sha256
        {
            let (then, now) = (&then.path, now.path.display());
            differences.push(format!("`{key}` was {then}, and {now} now has other content"));
        }
    }
    if !manifest
        .inputs
        .subjects
        .iter()
        .map(|then| &then.sha256)
        .eq(inputs.subjects.iter().map(|now| &now.sha256))
    {
        differences.push("`data.subjects` now holds other files".into());
    }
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
