//! Reading what a run has stored.

use std::path::Path;

use pinna_files::FileError;
use pinna_learn::{Checkpoint, LatentMap, Model, ModelKind, Representation};

use super::directory::{CONFIG, MANIFEST, RunDirectory, SPLIT, damaged};
use super::manifest::{EVALUATION, Manifest};
use super::training::read_checkpoints;
use crate::data::{Dataset, Input, Split, read_set};
use crate::{Config, LabError};

/// A run whose models are trained and scored.
pub(crate) struct StoredRun {
    pub directory: RunDirectory,
    pub config: Config,
    pub manifest: Manifest,
    pub representation: Representation,
    pub checkpoints: Vec<Checkpoint>,
}

impl StoredRun {
    pub fn open(root: &Path) -> Result<Self, LabError> {
        let directory = RunDirectory::new(root);
        if !directory.path(MANIFEST).is_file() {
            return Err(directory.error(
                "there is no run here (no manifest.json); give the folder that `pinna run` made",
            ));
        }
        let manifest: Manifest = directory.read_json(MANIFEST)?;
        if !manifest.is_finished(EVALUATION) {
            return Err(directory
                .error("this run is not finished; repeat its `pinna run` command with --resume"));
        }
        let config = Config::load(&directory.path(CONFIG), &[])?;
        let representation =
            Representation::read(&directory.representation(), &config.architecture)?;
        let checkpoints = read_checkpoints(&directory, &manifest, &config)?;
        Ok(Self { directory, config, manifest, representation, checkpoints })
    }

    pub fn model(&self, kind: ModelKind) -> Result<Model, LabError> {
        Model::new(kind, &self.config.architecture, &self.representation, &self.checkpoints)
            .ok_or_else(|| {
                self.directory.error(format!(
                    "the checkpoints of `{kind}` are missing; restore them from a copy"
                ))
            })
    }

    pub fn models(&self) -> Result<Vec<Model>, LabError> {
        ModelKind::ALL.iter().map(|&kind| self.model(kind)).collect()
    }

    pub fn latent_map(&self, model: &Model) -> Result<LatentMap, FileError> {
        LatentMap::read(&self.directory.latent_map(model.kind()), model.dimensions())
    }

    pub fn split(&self) -> Result<Split, FileError> {
        self.directory.read_json(SPLIT)
    }

    /// The clips that the run trained on and was scored on.
    pub fn dataset(&self) -> Result<Dataset, FileError> {
        let path = &self.config.settings.data.hrtf;
        if Input::hrtf(path)?.sha256 != self.manifest.inputs.hrtf.sha256 {
            return Err(damaged(path, "it is not the set that the run was trained on"));
        }
        rebuild_dataset(&self.directory, &self.config, &self.representation)
    }
}

/// From the stored split and sound, which a later version might draw differently.
pub(super) fn rebuild_dataset(
    directory: &RunDirectory,
    config: &Config,
    representation: &Representation,
) -> Result<Dataset, FileError> {
    let split: Split = directory.read_json(SPLIT)?;
    let set = split.select(&read_set(&config.settings.data.hrtf)?, config);
    let set = set.ok_or_else(|| damaged(&directory.path(SPLIT), "it does not fit the set"))?;
    Ok(Dataset::new(config, set, split, representation.dry().clone()))
}
