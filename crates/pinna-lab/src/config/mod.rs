//! An experiment's settings.

pub(crate) mod grid;
mod keys;
mod load;
#[cfg(test)]
mod tests;

use std::fmt;
use std::path::{Path, PathBuf};

use pinna_compute::Device;
use pinna_dsp::SampleRate;
use pinna_learn::{
    Architecture, DenseConfig, InvalidSetting, ModelKind, NetworkConfig, Normalisation,
    RepresentationConfig, Stage, TrainingConfig,
};
use serde::{Deserialize, Serialize};

use crate::LabError;

const FORMAT: u32 = 1;
pub(crate) const BUILT_IN_HRTF: &str = "builtin:kemar";
pub(crate) const BUILT_IN_SOURCE: &str = "builtin:drop";
/// Enough to hold some out and still triangulate the rest.
pub(crate) const MIN_DIRECTIONS: usize = 8;

/// A checked experiment, with every default filled in.
#[derive(Clone, Debug)]
pub struct Config {
    pub(crate) name: String,
    /// What error messages call it.
    pub(crate) origin: String,
    pub(crate) settings: Settings,
    pub(crate) architecture: Architecture,
    pub(crate) rate: SampleRate,
    /// Not a setting: a run may move from one device to another.
    pub(crate) device: Device,
}

/// A config file's content.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    format: u32,
    pub seed: u64,
    pub models: Vec<ModelKind>,
    pub data: DataConfig,
    pub representation: RepresentationConfig,
    pub model: NetworkConfig,
    pub training: TrainingConfig,
    pub filter: DenseConfig,
    pub subject: DenseConfig,
    pub evaluation: EvaluationConfig,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct EvaluationConfig {
    /// How many training directions get the perceptual scores; 0 for all.
    pub perceptual_directions: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct DataConfig {
    pub hrtf: PathBuf,
    pub source: PathBuf,
    /// Empty for none.
    pub subjects: PathBuf,
    pub source_start_s: f64,
    pub sample_rate: u32,
    pub snr_db: Vec<f64>,
    /// 0 for all.
    pub max_directions: usize,
    pub test_fraction: f64,
    pub score_on: HeldOut,
}

/// Which directions a run is scored on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum HeldOut {
    Test,
    /// Directions set aside from the training part. The test directions are then not used at all.
    Validation,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            format: FORMAT,
            seed: 1,
            models: vec![
                ModelKind::Mono,
                ModelKind::Parallel,
                ModelKind::Stereo,
                ModelKind::Filter,
            ],
            data: DataConfig {
                hrtf: BUILT_IN_HRTF.into(),
                source: BUILT_IN_SOURCE.into(),
                subjects: PathBuf::new(),
                source_start_s: 0.0,
                sample_rate: 48_000,
                snr_db: vec![49.0, 52.0, 55.0],
                max_directions: 0,
                test_fraction: 0.1,
                score_on: HeldOut::Test,
            },
            representation: RepresentationConfig::default(),
            model: NetworkConfig::default(),
            training: TrainingConfig::default(),
            filter: DenseConfig::FILTER,
            subject: DenseConfig::SUBJECT,
            evaluation: EvaluationConfig { perceptual_directions: 48 },
        }
    }
}

impl Config {
    fn new(name: String, origin: String, mut settings: Settings) -> Result<Self, LabError> {
        settings.models.sort();
        settings.models.dedup();
        let check = || -> Result<_, InvalidSetting> {
            let rate = settings.data.check()?;
            settings.training.check()?;
            settings.filter.check("filter")?;
            settings.subject.check("subject")?;
            settings.check_models()?;
            let architecture = Architecture::new(&settings.model, &settings.representation)?;
            architecture
                .check_batch(settings.training.batch.div_ceil(settings.training.devices))?;
            if settings.training.devices > 1 && settings.model.normalisation == Normalisation::Batch
            {
                let problem = "is over 1, but batch normalisation would then depend on the split; set `model.normalisation` to none";
                return Err(InvalidSetting::new("training.devices", problem));
            }
            Ok((architecture, rate))
        };
        let (architecture, rate) = check().map_err(|problem| LabError::config(&origin, problem))?;
        Ok(Self { name, origin, settings, architecture, rate, device: Device::cpu() })
    }

    /// Trains and scores on `device`, instead of the CPU.
    pub fn on(self, device: &Device) -> Self {
        Self { device: device.clone(), ..self }
    }

    /// Whether it learns from many people's sets, and not from clips of one.
    pub(crate) fn is_of_subjects(&self) -> bool {
        self.settings.models == [ModelKind::Subject]
    }

    /// The place among its models of the one that the report leads with: `stereo`, or else the last.
    pub(crate) fn featured_model(&self) -> usize {
        let models = &self.settings.models;
        models.iter().position(|&model| model == ModelKind::Stereo).unwrap_or(models.len() - 1)
    }

    /// In order: those of its models, and those that they start from.
    pub(crate) fn stages(&self) -> Vec<Stage> {
        let Settings { models, filter, subject, .. } = &self.settings;
        let is_used = |stage: &Stage| models.iter().any(|model| model.stages().contains(stage));
        let mut stages = Stage::CONVOLUTIONAL
            [..Stage::CONVOLUTIONAL.iter().rposition(is_used).map_or(0, |last| last + 1)]
            .to_vec();
        for (both, config) in [
            ([Stage::Filter, Stage::FilterRefit], filter),
            ([Stage::Subject, Stage::SubjectRefit], subject),
        ] {
            stages
                .extend(both[..1 + usize::from(config.refit)].iter().filter(|_| is_used(&both[0])));
        }
        stages
    }

    /// The files and folders that it names.
    pub fn inputs(&self) -> Vec<&Path> {
        let DataConfig { hrtf, source, subjects, .. } = &self.settings.data;
        [hrtf, source, subjects]
            .into_iter()
            .map(PathBuf::as_path)
            .filter(|path| load::names_a_file(&path.to_string_lossy()))
            .collect()
    }

    /// The built-in config's name, or the file's without its ending.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl DataConfig {
    fn check(&self) -> Result<SampleRate, InvalidSetting> {
        InvalidSetting::check("data.sample_rate", self.sample_rate, 8_000, 192_000)?;
        InvalidSetting::check("data.source_start_s", self.source_start_s, 0.0, 86_400.0)?;
        InvalidSetting::check("data.test_fraction", self.test_fraction, 0.001, 0.5)?;
        if (1..MIN_DIRECTIONS).contains(&self.max_directions) {
            let problem = format!("must be at least {MIN_DIRECTIONS}, or 0 for all directions");
            return Err(InvalidSetting::new("data.max_directions", problem));
        }
        if self.snr_db.len() > 16 {
            return Err(InvalidSetting::new(
                "data.snr_db",
                "has too many entries; give at most 16",
            ));
        }
        self.snr_db
            .iter()
            .try_for_each(|&snr| InvalidSetting::check("data.snr_db", snr, 0.0, 200.0))?;
        Ok(SampleRate::new(self.sample_rate).expect("checked against a narrower range"))
    }
}

impl Settings {
    fn check_models(&self) -> Result<(), InvalidSetting> {
        let (key, problem) = match (&self.models[..], self.data.subjects.as_os_str().is_empty()) {
            ([], _) => ("models", "is empty; name at least one, such as `stereo`"),
            ([ModelKind::Subject], true) => (
                "data.subjects",
                "is not set; give a folder of SOFA files, as in --set data.subjects=people",
            ),
            ([_, .., ModelKind::Subject], _) => (
                "models",
                "has `subject`, which learns from other data than the rest; give it a run of its own",
            ),
            ([ModelKind::Subject], false) | (_, true) => return Ok(()),
            (_, false) => {
                ("data.subjects", "is for the `subject` model alone; use the `subjects` config")
            }
        };
        Err(InvalidSetting::new(key, problem))
    }

    fn table(&self) -> toml::Table {
        toml::Table::try_from(self).expect("settings come from TOML, with paths made of text")
    }

    /// The keys that bear on the result, without the inputs, which are compared by content.
    pub fn telling(&self) -> Vec<(String, toml::Value)> {
        let mut all = keys::flatten(self.table());
        all.retain(|(key, _)| {
            !load::PATH_KEYS.contains(&&**key) && key != "training.checkpoint_seconds"
        });
        all
    }

    /// Describes each of the [telling](Self::telling) keys that differs from `other`'s.
    pub fn differences(&self, other: &Self) -> Vec<String> {
        let pairs = self.telling().into_iter().zip(other.telling());
        pairs
            .filter(|(ours, theirs)| ours != theirs)
            .map(|((key, ours), (_, theirs))| format!("`{key}` was {ours}, now {theirs}"))
            .collect()
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.table().fmt(formatter)
    }
}
