//! A run from outside, finished or not.

use std::path::Path;

use pinna_family::Measure;

use crate::config::Config;
use crate::error::LabError;
use crate::lab::Lab;
use crate::measures::main_measures;
use crate::store::checkpoints;
use crate::store::curves::training_total;
use crate::store::directory::{MANIFEST, RunDirectory};
use crate::store::manifest::{EVALUATION, Manifest, REPORTING};
use crate::store::metrics::Metrics;
use crate::store::run::read_config;

/// What a run directory holds so far.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOverview {
    /// As it was resolved.
    pub config: Config,
    /// The names of its models.
    pub models: Vec<&'static str>,
    /// Whether its models make sound. If not, they make HRTF sets.
    pub makes_sound: bool,
    /// Whether its report is written.
    pub is_finished: bool,
    /// The metrics that a short table of its scores shows.
    pub measures: Vec<Measure>,
    /// `None` until it is scored.
    pub metrics: Option<Metrics>,
    directory: RunDirectory,
}

impl Lab {
    /// Reads no checkpoint, so it is quick. Another process may be working on the run.
    pub fn overview(&self, run: &Path) -> Result<RunOverview, LabError> {
        let directory = RunDirectory::new(run);
        let manifest: Manifest = directory.read_json(MANIFEST)?;
        let config = read_config(&self.catalogue, &directory, &manifest)?;
        let is_scored = manifest.is_finished(EVALUATION);
        let models: Vec<_> = config.models.iter().map(|model| model.info.name).collect();
        Ok(RunOverview {
            models,
            makes_sound: config.family_of_people().is_none(),
            is_finished: manifest.is_finished(REPORTING),
            measures: main_measures(&self.catalogue.measures),
            metrics: is_scored.then(|| Metrics::read(&directory, &config)).transpose()?,
            config,
            directory,
        })
    }
}

impl RunOverview {
    /// Each stage's name, and its loss at every step up to its last checkpoint.
    pub fn losses(&self) -> Result<Vec<(&'static str, Vec<f64>)>, LabError> {
        let mut all = Vec::new();
        for plan in self.config.plans() {
            if self.directory.checkpoint(plan.stage).exists() {
                let steps = checkpoints::read(&self.directory, plan)?.curves.training.into_iter();
                let totals = steps.enumerate().map(|(step, row)| training_total(plan, step, &row));
                all.push((plan.stage, totals.collect()));
            }
        }
        Ok(all)
    }
}
