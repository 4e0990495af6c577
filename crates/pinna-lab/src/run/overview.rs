//! A run from outside, finished or not.

use std::path::Path;

use super::directory::{CONFIG, MANIFEST, METRICS, RunDirectory};
use super::manifest::{EVALUATION, Manifest, REPORTING};
use crate::{Config, LabError, Metrics};

/// What a run directory holds so far.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOverview {
    /// As it was resolved.
    pub config: Config,
    /// The names of its models.
    pub models: Vec<&'static str>,
    /// Whether its report is written.
    pub is_finished: bool,
    /// `None` until it is scored.
    pub metrics: Option<Metrics>,
    directory: RunDirectory,
}

impl RunOverview {
    /// Reads no checkpoint, so it is quick. Another process may be working on the run.
    pub fn of(run: &Path) -> Result<Self, LabError> {
        let directory = RunDirectory::new(run);
        let (manifest, config): (Manifest, _) =
            (directory.read_json(MANIFEST)?, Config::load(&directory.path(CONFIG), &[])?);
        let metrics =
            manifest.is_finished(EVALUATION).then(|| directory.read_json(METRICS)).transpose()?;
        let models = config.settings.models.iter().map(|kind| kind.name()).collect();
        Ok(Self {
            config,
            models,
            is_finished: manifest.is_finished(REPORTING),
            metrics,
            directory,
        })
    }

    /// Each stage's name, and its loss at every step up to its last checkpoint.
    pub fn losses(&self) -> Result<Vec<(&'static str, Vec<f64>)>, LabError> {
        let (settings, mut all) = (&self.config.settings, Vec::new());
        for stage in self
            .config
            .stages()
            .into_iter()
            .filter(|&stage| self.directory.checkpoint(stage).exists())
        {
            let checkpoint = pinna_learn::Checkpoint::read(
                &self.directory.checkpoint(stage),
                stage,
                &self.config.architecture,
            )?;
            let beta = match stage {
                _ if pinna_learn::Stage::CONVOLUTIONAL.contains(&stage) => settings.training.beta,
                _ if self.config.is_of_subjects() => settings.subject.beta,
                _ => settings.filter.beta,
            };
            all.push((
                stage.name(),
                checkpoint
                    .losses()
                    .iter()
                    .map(|loss| f64::from(loss.error) + beta * f64::from(loss.kl))
                    .collect(),
            ));
        }
        Ok(all)
    }
}
