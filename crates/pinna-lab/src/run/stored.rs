//! Reading what a run has stored.

use std::path::Path;

use pinna_files::FileError;
use pinna_learn::{Checkpoint, FilterModel, LatentMap, Model, ModelKind, Representation, Stage};

use super::directory::{CONFIG, MANIFEST, RunDirectory, SPLIT, damaged};
use super::manifest::{EVALUATION, Manifest};
use super::trained::{Network, Trained};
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

/// A run of either kind that has been scored.
pub(crate) fn open_finished(root: &Path) -> Result<(RunDirectory, Manifest, Config), LabError> {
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
    Ok((directory, manifest, config))
}

impl StoredRun {
    pub fn open(root: &Path, device: &pinna_compute::Device) -> Result<Self, LabError> {
        let (directory, manifest, config) = open_finished(root)?;
        if config.is_of_subjects() {
            return Err(directory.error("the subject model makes HRTF sets, not sound; make one with `pinna hrtf upsample --model` or `pinna hrtf personalise`, and give it to `pinna render --hrtf`"));
        }
        let representation =
            Representation::read(&directory.representation(), &config.architecture)?;
        let checkpoints = read_checkpoints(&directory, &manifest, &config)?;
        Ok(Self { directory, config: config.on(device), manifest, representation, checkpoints })
    }

    /// The models that are scored.
    pub fn models(&self) -> Result<Vec<Trained<'_>>, LabError> {
        self.config.settings.models.iter().map(|&kind| self.model(kind, Stage::Filter)).collect()
    }

    /// The filter model that has learnt every direction, if the run has one.
    pub fn refit(&self) -> Result<Option<Trained<'_>>, LabError> {
        self.config
            .stages()
            .contains(&Stage::FilterRefit)
            .then(|| self.model(ModelKind::Filter, Stage::FilterRefit))
            .transpose()
    }

    /// The one of its models that has this name.
    pub fn kind_named(&self, name: &str) -> Result<ModelKind, LabError> {
        let models = &self.config.settings.models;
        models.iter().copied().find(|kind| kind.name().eq_ignore_ascii_case(name)).ok_or_else(
            || {
                let known: Vec<_> = models.iter().map(|kind| kind.name()).collect();
                self.directory.error(format!(
                    "this run has no model `{name}`; choose from {}",
                    known.join(", ")
                ))
            },
        )
    }

    /// The best that the run has of this kind, with its map.
    pub fn model_for_use(&self, kind: ModelKind) -> Result<(Trained<'_>, LatentMap), LabError> {
        let (model, name) = match self.refit()?.filter(|_| kind == ModelKind::Filter) {
            Some(refit) => (refit, Stage::FilterRefit.name()),
            None => (self.model(kind, Stage::Filter)?, kind.name()),
        };
        let map = self.latent_map(&model, name)?;
        Ok((model, map))
    }

    /// `name` is the model's, or that of its refit.
    pub fn latent_map(&self, model: &Trained, name: &str) -> Result<LatentMap, FileError> {
        LatentMap::read(&self.directory.latent_map(name), model.dimensions())
    }

    fn model(&self, kind: ModelKind, filter_stage: Stage) -> Result<Trained<'_>, LabError> {
        let network = if kind == ModelKind::Filter {
            let checkpoint =
                self.checkpoints.iter().find(|checkpoint| checkpoint.stage() == filter_stage);
            checkpoint
                .and_then(|checkpoint| {
                    FilterModel::new(&self.config.settings.filter, checkpoint, &self.config.device)
                })
                .map(Box::new)
                .map(Network::Filter)
        } else {
            Model::new(
                kind,
                &self.config.architecture,
                &self.representation,
                &self.checkpoints,
                &self.config.device,
            )
            .map(Network::Planes)
        };
        let unfit = || {
            self.directory.error(format!("the checkpoints of `{kind}` are missing or do not fit config.toml; restore them from a copy"))
        };
        Ok(Trained {
            network: network.ok_or_else(unfit)?.into(),
            representation: &self.representation,
        })
    }

    pub fn split(&self) -> Result<Split, FileError> {
        self.directory.read_json(SPLIT)
    }

    /// The clips that the run trained on and was scored on.
    pub fn dataset(&self) -> Result<Dataset, FileError> {
        let path = &self.config.settings.data.hrtf;
        if Some(&Input::hrtf(path)?.sha256)
            != self.manifest.inputs.hrtf.as_ref().map(|then| &then.sha256)
        {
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
    let set = split.select(&read_set(&config.settings.data.hrtf)?);
    let set = set.ok_or_else(|| damaged(&directory.path(SPLIT), "it does not fit the set"))?;
    Ok(Dataset::new(config, set, split, representation.dry().clone()))
}
