//! What a run was made from, and how far it has come.

use std::collections::BTreeMap;

use pinna_compute::Device;
use pinna_corpus::Inputs;
use serde::{Deserialize, Serialize};

use super::inputs::InputRecords;
use super::machine;
use crate::config::Config;

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");
pub(crate) const DATA: &str = "data";
pub(crate) const EVALUATION: &str = "evaluation";
pub(crate) const REPORTING: &str = "report";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub name: String,
    pub version: String,
    /// The names of its models' families, which a program needs in order to open it.
    #[serde(default)]
    pub families: Vec<String>,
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
        Self {
            name: config.name().into(),
            version: VERSION.into(),
            families: config.families().iter().map(|family| family.name().into()).collect(),
            seed: config.settings.seed(),
            device: config.device.choice().to_string(),
            adapter: adapter_name(&config.device),
            threads: rayon::current_num_threads(),
            machine: Some(machine::describe()),
            inputs: InputRecords::of(inputs),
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
    pub fn checkpoint_step(&self, stage: &str) -> Option<usize> {
        self.stages.get(stage)?.step
    }

    /// Adds a note, unless it is there already.
    pub fn note(&mut self, text: String) {
        if !self.notes.contains(&text) {
            self.notes.push(text);
        }
    }

    /// Adds a warning, unless it is there already.
    pub fn warn(&mut self, text: String) {
        if !self.warnings.contains(&text) {
            self.warnings.push(text);
        }
    }
}

fn adapter_name(device: &Device) -> Option<String> {
    device.adapter().map(|adapter| adapter.name.clone())
}
