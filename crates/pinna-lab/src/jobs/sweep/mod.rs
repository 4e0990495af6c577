//! Many runs in one folder. Each is an ordinary run, so a sweep is carried on by repeating it.

mod controller;
mod names;
mod slurm;

use std::fs::File;
use std::path::{Path, PathBuf};

use pinna_compute::Device;
use serde::Serialize;

use super::comparison::Comparison;
use super::run::{check_inputs, continuing, run};
use crate::config::{Config, grid};
use crate::error::LabError;
use crate::lab::Lab;
use crate::progress::Progress;
use crate::store::directory::{CONFIG, MANIFEST, RunDirectory};
use crate::store::journal::Start;
use crate::store::manifest::Manifest;
use crate::store::run::read_config;
use crate::store::sweep_index::{INDEX, Index, is_finished, read_index};

pub use slurm::Slurm;

const SUMMARY: &str = "comparison.csv";
const REPORT: &str = "report.html";

/// A checked grid of configs, and the folder for their runs.
#[derive(Debug)]
pub struct Sweep {
    lab: Lab,
    directory: RunDirectory,
    /// Each is named as its run's folder.
    configs: Vec<Config>,
}

/// How far one of a sweep's runs has come.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SweepRun {
    /// Its folder within the sweep's.
    pub name: String,
    /// `finished`, `failed`, `begun`, `not begun`, or its Slurm job's state in lower case.
    pub state: String,
    /// Its last Slurm job.
    pub job: Option<String>,
    /// Why it failed.
    pub error: Option<String>,
}

impl SweepRun {
    /// Whether its results are there.
    pub fn is_finished(&self) -> bool {
        self.state == "finished"
    }

    fn fail(&mut self, error: String) {
        self.state = "failed".into();
        self.error = Some(error);
    }
}

impl Lab {
    /// The config is read as by [`Lab::config`]. Its `[sweep]` table and `grid`, which holds dotted
    /// keys and their comma-separated values, say what varies. `out` defaults to `sweeps/NAME`.
    pub fn plan_sweep(
        &self,
        config: &Path,
        overrides: &[(String, String)],
        grid: &[(String, String)],
        out: Option<&Path>,
    ) -> Result<Sweep, LabError> {
        let (name, points) = grid::expand(&self.catalogue, config, overrides, grid)?;
        let named = |point: grid::Point| {
            let mut config = point.config;
            config.source.name = names::folder_name(&point.values);
            config
        };
        let directory =
            RunDirectory::new(&out.map_or_else(|| Path::new("sweeps").join(name), PathBuf::from));
        let configs = points.into_iter().map(named).collect();
        Ok(Sweep { lab: self.clone(), directory, configs })
    }
}

impl Sweep {
    /// Where its runs are.
    pub fn folder(&self) -> &Path {
        &self.directory.root
    }

    /// Each run's state. It changes nothing, and asks Slurm only if jobs were submitted.
    pub fn status(&self) -> Result<Vec<SweepRun>, LabError> {
        let index = read_index(&self.directory)?.unwrap_or_default();
        let mut runs = self.on_disk(&index);
        if runs.iter().any(|run| run.job.is_some() && !run.is_finished()) {
            slurm::add_states(&self.directory, &index, &mut runs)?;
        }
        Ok(runs)
    }

    /// Does the unfinished runs here, one after another. One that fails does not stop the others.
    pub fn run_locally(
        &self,
        device: &Device,
        progress: &dyn Progress,
    ) -> Result<Vec<SweepRun>, LabError> {
        self.configs
            .iter()
            .try_for_each(|config| crate::device::check_batch(&config.clone().on(device)))?;
        let (_lock, index) = self.open(progress)?;
        let mut runs = self.on_disk(&index);
        for ((entry, config), number) in runs
            .iter_mut()
            .zip(&self.configs)
            .zip(1..)
            .filter(|((entry, _), _)| !entry.is_finished())
        {
            progress.note(&format!("Run {number} of {}: {}", self.configs.len(), entry.name));
            let out = self.directory.path(&entry.name);
            let start = if out.join(MANIFEST).exists() { Start::Resume } else { Start::Fresh };
            match run(&config.clone().on(device), &out, start, progress) {
                Ok(_) => entry.state = "finished".into(),
                Err(error) => {
                    progress.end();
                    progress.warn(&format!("{} failed: {error}", entry.name));
                    entry.fail(error.to_string());
                }
            }
        }
        Ok(runs)
    }

    /// Compares the finished runs, and writes that as `comparison.csv` and `report.html`.
    pub fn collect(&self) -> Result<Comparison, LabError> {
        let comparison = self.lab.compare(&[self.folder()])?;
        let page = comparison.html()?;
        self.directory.write(SUMMARY, comparison.csv())?;
        self.directory.write(REPORT, page)?;
        Ok(comparison)
    }

    fn on_disk(&self, index: &Index) -> Vec<SweepRun> {
        let run = |config: &Config| {
            let name = config.name();
            let folder = self.directory.path(name);
            let state = if is_finished(&folder) {
                "finished"
            } else if folder.exists() {
                "begun"
            } else {
                "not begun"
            };
            SweepRun {
                name: name.into(),
                state: state.into(),
                job: index.jobs.get(name).cloned(),
                error: None,
            }
        };
        self.configs.iter().map(run).collect()
    }

    /// Checks the inputs and the runs that are there, and only then takes the folder.
    fn open(&self, progress: &dyn Progress) -> Result<(File, Index), LabError> {
        let directory = &self.directory;
        if directory.root.is_file() || (directory.is_used() && !directory.path(INDEX).exists()) {
            return Err(directory.error("this is neither a sweep's folder (no sweep.json) nor an empty one; give --out a new folder"));
        }
        let mut checked = Vec::new();
        for config in &self.configs {
            self.check_unchanged(config)?;
            let inputs = config.inputs();
            if !checked.contains(&inputs) {
                check_inputs(config, directory)?;
                checked.push(inputs);
            }
        }
        let lock = directory.lock()?;
        directory.sweep()?;
        let runs = self.configs.iter().map(|config| config.name().into()).collect();
        let index = Index { runs, ..read_index(directory)?.unwrap_or_default() };
        directory.write_json(INDEX, &index)?;
        let finished = index.runs.iter().filter(|name| is_finished(&directory.path(name))).count();
        progress.note(&format!(
            "The sweep has {} runs, of which {finished} are finished.",
            index.runs.len()
        ));
        Ok((lock, index))
    }

    /// A finished run is not opened again, so it would otherwise stand in for other settings unnoticed.
    fn check_unchanged(&self, config: &Config) -> Result<(), LabError> {
        let run = RunDirectory::new(&self.directory.path(config.name()));
        if !run.path(CONFIG).exists() {
            return Ok(());
        }
        let manifest: Manifest = run.read_json(MANIFEST)?;
        let stored = read_config(&config.catalogue, &run, &manifest)?;
        let mut differences = stored.differences(&config.continuing(&stored)?);
        let changed = manifest.inputs.changed(config)?;
        differences.extend(
            changed.iter().map(|path| format!("{} is not the input that it had", path.display())),
        );
        if differences.is_empty() {
            return Ok(());
        }
        Err(run.error(format!(
            "this run began with other settings: {}. For the new ones, give --out a new folder",
            differences.join("; ")
        )))
    }
}
