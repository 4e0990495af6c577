//! An experiment's settings.

pub(crate) mod grid;
mod keys;
mod load;
mod stages;
mod stored;

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pinna_compute::Device;
use pinna_corpus::{CorpusConfig, DataConfig, Part};
use pinna_dsp::SampleRate;
use pinna_family::{DataKind, Family, InvalidSetting, Prominence, Settings, TrainingPlan};
use serde::Deserialize;
use toml::Table;

pub(crate) use keys::PATH_KEYS;
pub(crate) use stages::Stage;

use crate::catalogue::{Catalogue, RegisteredModel};
use crate::error::LabError;

/// A checked experiment, with every default filled in.
#[derive(Clone, Debug)]
pub struct Config {
    pub(crate) source: Source,
    pub(crate) catalogue: Arc<Catalogue>,
    pub(crate) settings: Settings,
    pub(crate) corpus: CorpusConfig,
    pub(crate) rate: SampleRate,
    /// In the registry's order; there is at least one.
    pub(crate) models: Vec<RegisteredModel>,
    /// Those of its models, and those that they start from, in order.
    pub(crate) stages: Vec<Stage>,
    pub(crate) monitoring: Monitoring,
    /// How many training directions get the sampled metrics, or 0 for all.
    pub(crate) perceptual_directions: usize,
    /// This is not a setting, since a run may move from one device to another.
    pub(crate) device: Device,
}

// The loss terms in its plans are only ever read.
impl UnwindSafe for Config {}
impl RefUnwindSafe for Config {}

/// Where a config came from.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub name: String,
    /// What error messages call it.
    pub origin: String,
    /// The dotted keys that its user set: those of a file, of `--set` and of a sweep. A built-in
    /// config's own keys are not among them.
    pub chosen_keys: Vec<String>,
}

/// The keys of `[training]` that say how a stage is watched and when it ends.
#[derive(Clone, Copy, Debug, Deserialize)]
pub(crate) struct Monitoring {
    /// Steps from one validation to the next.
    pub validate_every: usize,
    pub validation_examples: usize,
    /// Whether a stage ends with the weights that had the lowest validation loss.
    pub keep_best: bool,
    /// A stage stops after this many validations without a new lowest loss. 0 turns that off.
    pub patience: usize,
    pub checkpoint_seconds: f64,
}

impl Config {
    fn new(catalogue: &Arc<Catalogue>, source: Source, table: Table) -> Result<Self, LabError> {
        let origin = source.origin.clone();
        Self::checked(catalogue, source, table)
            .map_err(|problem| LabError::config(&origin, problem))
    }

    fn checked(
        catalogue: &Arc<Catalogue>,
        source: Source,
        mut table: Table,
    ) -> Result<Self, Box<dyn std::error::Error>> {
        let models = named_models(catalogue, &table)?;
        let names: Vec<_> = models.iter().map(|model| model.info.name).collect();
        table.insert("models".into(), names.into());
        let settings = Settings::new(table);

        let data: DataConfig = settings.get("data")?;
        let rate = data.check()?;
        let monitoring: Monitoring = settings.get("training")?;
        monitoring.check(&data)?;
        check_data_kinds(catalogue, &models, &data)?;
        let bins = settings.get_within("representation.bins", 16, 4096)?;
        let frames = settings.get_within("representation.frames", 4, (1 << 20) / bins)?;
        let stages = stages::plan(catalogue, &settings, &models)?;

        let mut corpus = CorpusConfig::new(data, settings.seed(), bins, frames);
        for family in catalogue.registry.families() {
            let heard = family.samples_heard(&settings).unwrap_or(usize::MAX);
            corpus.samples_heard = corpus.samples_heard.min(heard);
        }
        Ok(Self {
            source,
            catalogue: catalogue.clone(),
            perceptual_directions: settings.get("evaluation.perceptual_directions")?,
            settings,
            corpus,
            rate,
            models,
            stages,
            monitoring,
            device: Device::cpu(),
        })
    }

    /// Trains and scores on `device`, instead of the CPU.
    pub fn on(self, device: &Device) -> Self {
        Self { device: device.clone(), ..self }
    }

    /// Every key with its value.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// What [`Corpus::load`](pinna_corpus::Corpus::load) takes to give the examples of its runs.
    pub fn corpus(&self) -> &CorpusConfig {
        &self.corpus
    }

    /// The files and folders that it names.
    pub fn inputs(&self) -> Vec<&Path> {
        let DataConfig { hrtf, source, sounds, subjects, .. } = &self.corpus.data;
        [hrtf, source, sounds, subjects]
            .into_iter()
            .map(PathBuf::as_path)
            .filter(|path| keys::names_a_file(&path.to_string_lossy()))
            .collect()
    }

    /// The built-in config's name, or the file's without its ending.
    pub fn name(&self) -> &str {
        &self.source.name
    }

    pub(crate) fn plans(&self) -> impl Iterator<Item = &TrainingPlan> {
        self.stages.iter().map(|stage| &stage.plan)
    }

    /// The families of its models, in the registry's order.
    pub(crate) fn families(&self) -> Vec<&dyn Family> {
        let by_family = self.models.chunk_by(|a, b| a.family == b.family);
        by_family.map(|models| self.catalogue.family(models[0].family)).collect()
    }

    /// The family that has the run to itself and scores it, if it learns from people's whole sets.
    pub(crate) fn family_of_people(&self) -> Option<&dyn Family> {
        self.families().into_iter().find(|family| family.learns_from() == DataKind::People)
    }

    /// The place among its models of the one that the report leads with: the last of those that ask
    /// to lead, or else the last of all.
    pub(crate) fn featured_model(&self) -> usize {
        let leads = |model: &RegisteredModel| model.info.prominence == Prominence::Leading;
        self.models.iter().rposition(leads).unwrap_or(self.models.len() - 1)
    }
}

impl Monitoring {
    fn check(&self, data: &DataConfig) -> Result<(), InvalidSetting> {
        InvalidSetting::check("training.validate_every", self.validate_every, 1, 10_000_000)?;
        InvalidSetting::check(
            "training.validation_examples",
            self.validation_examples,
            1,
            1 << 20,
        )?;
        InvalidSetting::check("training.checkpoint_seconds", self.checkpoint_seconds, 0.0, 1e6)?;
        let has_validation = data.validation_fraction > 0.0 || data.score_on == Part::Validation;
        if self.uses_validation() && !has_validation {
            let key = if self.keep_best { "training.keep_best" } else { "training.patience" };
            let problem = "needs a validation loss; set `data.validation_fraction`, such as to 0.1";
            return Err(InvalidSetting::new(key, problem));
        }
        Ok(())
    }

    /// Whether the validation loss decides which weights a stage ends with.
    pub fn uses_validation(&self) -> bool {
        self.keep_best || self.patience > 0
    }
}

/// The models that `table` names, once each and in the registry's order.
fn named_models(catalogue: &Catalogue, table: &Table) -> Result<Vec<RegisteredModel>, String> {
    let names = keys::model_names(table);
    let named = names.iter().map(|name| catalogue.model(name)).collect::<Result<Vec<_>, _>>()?;
    if named.is_empty() {
        let known: Vec<_> = catalogue.models.iter().map(|model| model.info.name).collect();
        return Err(format!("`models` is empty; name at least one of {}", known.join(", ")));
    }
    Ok(catalogue.models.iter().copied().filter(|model| named.contains(model)).collect())
}

fn check_data_kinds(
    catalogue: &Catalogue,
    models: &[RegisteredModel],
    data: &DataConfig,
) -> Result<(), InvalidSetting> {
    let learns_from_people =
        |model: &&RegisteredModel| catalogue.family(model.family).learns_from() == DataKind::People;
    let Some(of_people) = models.iter().find(learns_from_people) else {
        return Ok(());
    };
    let name = of_people.info.name;
    if models.iter().any(|model| model.family != of_people.family) {
        let problem = format!(
            "has `{name}`, which learns from other data than the rest; give it a run of its own"
        );
        return Err(InvalidSetting::new("models", problem));
    }
    if data.subjects.as_os_str().is_empty() {
        let problem = "is not set; give a folder of SOFA files, as in --set data.subjects=people";
        return Err(InvalidSetting::new("data.subjects", problem));
    }
    if !data.sounds.as_os_str().is_empty() {
        let problem = format!("is set, but `{name}` learns from responses alone; leave it empty");
        return Err(InvalidSetting::new("data.sounds", problem));
    }
    Ok(())
}
