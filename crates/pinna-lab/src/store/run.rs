//! A run whose training has ended.

use std::path::Path;
use std::sync::Arc;

use pinna_compute::Device;
use pinna_corpus::{Corpus, Split};
use pinna_family::{Checkpoint, Context, FamilyError, LatentMap, Weights};
use pinna_files::FileError;

use super::directory::{CHECKPOINTS, CONFIG, MANIFEST, RunDirectory, SPLIT};
use super::manifest::{EVALUATION, Manifest};
use super::trained_model::TrainedModel;
use super::{checkpoints, data};
use crate::catalogue::{Catalogue, RegisteredModel};
use crate::config::Config;
use crate::error::LabError;

/// What a run's small files say. Opening it reads no checkpoint.
pub(crate) struct RunRecord {
    pub directory: RunDirectory,
    pub manifest: Manifest,
    pub config: Config,
}

impl RunRecord {
    /// Refuses a run that has not been scored.
    pub fn of_finished(catalogue: &Arc<Catalogue>, root: &Path) -> Result<Self, LabError> {
        let directory = RunDirectory::new(root);
        if !directory.path(MANIFEST).is_file() {
            return Err(directory.error(
                "there is no run here (no manifest.json); give the folder that `pinna run` made",
            ));
        }
        let manifest: Manifest = directory.read_json(MANIFEST)?;
        let config = if manifest.is_finished(EVALUATION) {
            read_config(catalogue, &directory, &manifest)?
        } else {
            check_families(catalogue, &directory, &manifest)?;
            return Err(directory
                .error("this run is not finished; repeat its `pinna run` command with --resume"));
        };
        Ok(Self { directory, manifest, config })
    }

    /// A context that restores the run's data when they are first asked for.
    pub fn context(&self) -> Context {
        let directory = self.directory.clone();
        let config = self.config.clone();
        let records = self.manifest.inputs.clone();
        let restore = move || data::restore(&directory, &config, &records);
        let Config { catalogue, settings, device, .. } = &self.config;
        Context::new(catalogue.registry.clone(), settings.clone(), device.clone(), restore)
            .stored_in(&self.directory.path(CHECKPOINTS))
    }
}

/// The config that a run has stored.
pub(crate) fn read_config(
    catalogue: &Arc<Catalogue>,
    directory: &RunDirectory,
    manifest: &Manifest,
) -> Result<Config, LabError> {
    check_families(catalogue, directory, manifest)?;
    Config::read(catalogue, &directory.path(CONFIG), &[])
}

fn check_families(
    catalogue: &Catalogue,
    directory: &RunDirectory,
    manifest: &Manifest,
) -> Result<(), LabError> {
    let known: Vec<_> = catalogue.registry.families().iter().map(|family| family.name()).collect();
    match manifest.families.iter().find(|name| !known.contains(&name.as_str())) {
        None => Ok(()),
        Some(name) => Err(directory.error(format!(
            "this run needs the model family `{name}`, and this program has only {}; use the \
             program that made the run, or one that registers that family (see \"Your own model\" \
             in the manual)",
            known.join(", ")
        ))),
    }
}

pub(crate) struct Run {
    pub directory: RunDirectory,
    pub manifest: Manifest,
    pub config: Config,
    pub context: Context,
    /// One for each stage, without its weights.
    pub checkpoints: Vec<Checkpoint>,
    pub weights: Weights,
}

impl Run {
    pub fn new(record: RunRecord, context: Context, mut checkpoints: Vec<Checkpoint>) -> Self {
        let RunRecord { directory, manifest, config } = record;
        let weights = checkpoints::take_weights(&mut checkpoints);
        Self { directory, manifest, config, context, checkpoints, weights }
    }

    /// Refuses a run that has not been scored.
    pub fn open(
        catalogue: &Arc<Catalogue>,
        root: &Path,
        device: &Device,
    ) -> Result<Self, LabError> {
        let mut record = RunRecord::of_finished(catalogue, root)?;
        record.config.device = device.clone();
        let checkpoints =
            checkpoints::read_all(&record.directory, &record.manifest, &record.config)?;
        let context = record.context();
        Ok(Self::new(record, context, checkpoints))
    }

    /// Opens a run for making sound.
    pub fn open_for_sound(
        catalogue: &Arc<Catalogue>,
        root: &Path,
        device: &Device,
    ) -> Result<Self, LabError> {
        let run = Self::open(catalogue, root, device)?;
        if run.config.family_of_people().is_some() {
            let name = run.config.models[0].info.name;
            return Err(run.directory.error(format!(
                "the {name} model makes HRTF sets, not sound; make one with `pinna hrtf upsample \
                 --model` or `pinna hrtf personalise`, and give it to `pinna render --hrtf`"
            )));
        }
        Ok(run)
    }

    pub fn error(&self, error: FamilyError) -> LabError {
        LabError::of_family(error, &self.config.source.origin, &self.directory.root)
    }

    /// All clips that it trained on and was scored on.
    pub fn corpus(&self) -> Result<&Corpus, LabError> {
        self.context.corpus().map_err(|error| self.error(error))
    }

    /// Its own sound on its reference head, which is quick to read however large the corpus is.
    pub fn reference_corpus(&self) -> Result<Corpus, FileError> {
        data::restore_reference(&self.directory, &self.config, &self.manifest.inputs)
    }

    /// How far its sources are, in metres.
    pub fn distance_m(&self) -> Result<f64, FileError> {
        Ok(self.directory.read_json::<Split>(SPLIT)?.distance_m())
    }

    /// The one of its models that has this name.
    pub fn model_named(&self, name: &str) -> Result<RegisteredModel, LabError> {
        let models = &self.config.models;
        let found = models.iter().find(|model| model.info.name.eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| {
            let known: Vec<_> = models.iter().map(|model| model.info.name).collect();
            let known = known.join(", ");
            self.directory.error(format!("this run has no model `{name}`; choose from {known}"))
        })
    }

    /// The models as they were scored, in the config's order.
    pub fn scored_models(&self) -> Result<Vec<TrainedModel>, LabError> {
        self.config.models.iter().map(|&model| self.trained(model, None)).collect()
    }

    /// The same, each with its map.
    pub fn scored_models_with_maps(&self) -> Result<Vec<(TrainedModel, LatentMap)>, LabError> {
        self.scored_models()?.into_iter().map(|model| self.with_map(model)).collect()
    }

    /// The model that has learnt every direction, if the run has one.
    pub fn refitted(&self, model: RegisteredModel) -> Result<Option<TrainedModel>, LabError> {
        let refit = self.config.plans().find(|plan| plan.refit_of == Some(model.info.name));
        refit.map(|plan| self.trained(model, Some(plan.stage))).transpose()
    }

    /// The best that the run has of this model, with its map.
    pub fn model_for_use(
        &self,
        model: RegisteredModel,
    ) -> Result<(TrainedModel, LatentMap), LabError> {
        match self.refitted(model)? {
            Some(refitted) => self.with_map(refitted),
            None => self.with_map(self.trained(model, None)?),
        }
    }

    fn with_map(&self, model: TrainedModel) -> Result<(TrainedModel, LatentMap), LabError> {
        let map =
            LatentMap::read(&self.directory.latent_map(model.map_name()), model.dimensions())?;
        Ok((model, map))
    }

    fn trained(
        &self,
        RegisteredModel { info, family }: RegisteredModel,
        refit_stage: Option<&'static str>,
    ) -> Result<TrainedModel, LabError> {
        let family = self.config.catalogue.family(family);
        let model = family
            .model(&self.context, refit_stage.unwrap_or(info.name), &self.weights)
            .map_err(|error| self.error(error))?;
        let own_sound = data::own_sound(&self.directory)?;
        TrainedModel::new(info, refit_stage, model, own_sound, self.config.corpus.clip_samples())
            .map_err(|problem| self.directory.error(problem))
    }
}
