//! What a run was made from, and how far it has come.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use pinna_compute::Device;
use pinna_files::FileError;
use pinna_learn::Stage;
use serde::{Deserialize, Serialize};

use super::machine;
use crate::Config;
use crate::config::BUILT_IN_SOURCE;
use crate::data::{Input, Inputs};
use crate::subjects::Folder;

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");
pub(crate) const DATA: &str = "data";
pub(crate) const EVALUATION: &str = "evaluation";
pub(crate) const REPORTING: &str = "report";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub name: String,
    pub version: String,
    pub seed: u64,
    pub device: String,
    /// The GPU's name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub adapter: Option<String>,
    pub threads: usize,
    /// The system and processor. `None` if the run moved between machines, devices or versions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub machine: Option<String>,
    pub inputs: InputRecords,
    pub stages: BTreeMap<String, StageRecord>,
    /// Counted over all stages.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resumed_from_step: Option<usize>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct InputRecords {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hrtf: Option<InputRecord>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<InputRecord>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub subjects: Vec<InputRecord>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct InputRecord {
    /// As the config gave it.
    pub path: String,
    pub sha256: String,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct StageRecord {
    /// Over all attempts, without the work that a kill undid.
    pub seconds: f64,
    pub finished: bool,
    /// Of a training stage's last checkpoint.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub step: Option<usize>,
}

impl Manifest {
    pub fn new(config: &Config, inputs: &Inputs) -> Self {
        let record = |input: &Input| InputRecord {
            path: input.path.to_string_lossy().into(),
            sha256: input.sha256.clone(),
        };
        Self {
            name: config.name().into(),
            version: VERSION.into(),
            seed: config.settings.seed,
            device: config.device.choice().to_string(),
            adapter: adapter_name(&config.device),
            threads: rayon::current_num_threads(),
            machine: Some(machine::describe()),
            inputs: InputRecords {
                hrtf: inputs.hrtf.as_ref().map(record),
                source: inputs.source.as_ref().map(record),
                subjects: inputs.subjects.iter().map(record).collect(),
            },
            stages: BTreeMap::new(),
            resumed_from_step: None,
            notes: inputs.notes.clone(),
            warnings: inputs.warnings.clone(),
        }
    }

    /// Notes that the run goes on with `device` from `step`.
    pub fn move_to(&mut self, device: &Device, step: usize) {
        let earlier = std::mem::replace(&mut self.device, device.choice().to_string());
        self.adapter = adapter_name(device);
        self.machine.take_if(|then| {
            *then != machine::describe() || earlier != self.device || self.version != VERSION
        });
        if earlier != self.device && step > 0 {
            self.notes.push(format!("Up to step {step}, it ran on `{earlier}`."));
        }
    }

    pub fn is_finished(&self, stage: &str) -> bool {
        self.stages.get(stage).is_some_and(|record| record.finished)
    }

    /// The step of the stage's last checkpoint, if it has one.
    pub fn checkpoint_step(&self, stage: Stage) -> Option<usize> {
        self.stages.get(stage.name())?.step
    }
}

impl InputRecords {
    /// Each of `config`'s input files that is new, gone, or not what the run was made from.
    pub fn changed(&self, config: &Config) -> Result<Vec<PathBuf>, FileError> {
        let data = &config.settings.data;
        let mut pairs = Vec::new();
        if config.is_of_subjects() {
            let then: BTreeMap<_, _> = self
                .subjects
                .iter()
                .map(|then| (data.subjects.join(then.file_name()), then))
                .collect();
            let now = Folder::list(&data.subjects)?.files().cloned().collect::<Vec<_>>();
            pairs.extend(
                now.into_iter().filter(|path| !then.contains_key(path)).map(|path| (path, None)),
            );
            pairs.extend(then.into_iter().map(|(path, then)| (path, Some(then))));
        } else {
            pairs.push((data.hrtf.clone(), self.hrtf.as_ref()));
            // The built-in sound follows from the settings.
            if data.source != Path::new(BUILT_IN_SOURCE)
                || self.source.as_ref().is_none_or(|then| then.path != BUILT_IN_SOURCE)
            {
                pairs.push((data.source.clone(), self.source.as_ref()));
            }
        }
        pairs.retain(|(path, then)| {
            !then.is_some_and(|then| Input::hrtf(path).is_ok_and(|now| now.sha256 == then.sha256))
        });
        Ok(pairs.into_iter().map(|(path, _)| path).collect())
    }
}

impl InputRecord {
    /// Without its folder.
    pub fn file_name(&self) -> String {
        Path::new(&self.path).file_name().unwrap_or_default().to_string_lossy().into()
    }
}

fn adapter_name(device: &Device) -> Option<String> {
    device.adapter().map(|adapter| adapter.name.clone())
}
