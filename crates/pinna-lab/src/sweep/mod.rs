//! Many runs in one folder. Each is an ordinary run, so a sweep is carried on by repeating it.

mod names;
mod slurm;

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use pinna_compute::Device;
use serde::{Deserialize, Serialize};

use crate::config::grid;
use crate::run::directory::{CONFIG, MANIFEST, RunDirectory};
use crate::run::manifest::{Manifest, REPORTING};
use crate::{Comparison, Config, LabError, Progress, Start};

pub use slurm::Slurm;

const INDEX: &str = "sweep.json";
const SUMMARY: &str = "comparison.csv";
const REPORT: &str = "report.html";

/// A checked grid of configs, and the folder for their runs.
#[derive(Debug)]
pub struct Sweep {
    directory: RunDirectory,
    /// Each is named as its run's folder.
    configs: Vec<Config>,
}

#[derive(Default, Serialize, Deserialize)]
struct Index {
    /// Their folders.
    runs: Vec<String>,
    /// By run: the last Slurm job that was given it, as `JOB_TASK`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    jobs: BTreeMap<String, String>,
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
        (self.state, self.error) = ("failed".into(), Some(error));
    }
}

impl Sweep {
    /// The config is read as by [`Config::load`]. Its `[sweep]` table and `grid`, which holds dotted
    /// keys and their comma-separated values, say what varies. `out` defaults to `sweeps/NAME`.
    pub fn plan(
        config: &Path,
        overrides: &[(String, String)],
        grid: &[(String, String)],
        out: Option<&Path>,
    ) -> Result<Self, LabError> {
        let (name, points) = grid::expand(config, overrides, grid)?;
        let named = |point: grid::Point| {
            let mut config = point.config;
            config.name = names::folder_name(&point.values);
            config
        };
        let directory =
            RunDirectory::new(&out.map_or_else(|| Path::new("sweeps").join(name), PathBuf::from));
        Ok(Self { directory, configs: points.into_iter().map(named).collect() })
    }

    /// Where its runs are.
    pub fn folder(&self) -> &Path {
        &self.directory.root
    }

    /// Each run's state. It changes nothing, and asks Slurm only if jobs were submitted.
    pub fn status(&self) -> Result<Vec<SweepRun>, LabError> {
        let index = read_index(&self.directory)?.unwrap_or_default();
        let mut runs = self.on_disk(&index);
        if runs.iter().any(|run| run.job.is_some() && !run.is_finished()) {
            slurm::add_states(&self.directory, &mut runs)?;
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
        for ((run, config), number) in
            runs.iter_mut().zip(&self.configs).zip(1..).filter(|((run, _), _)| !run.is_finished())
        {
            progress.note(&format!("Run {number} of {}: {}", self.configs.len(), run.name));
            let out = self.directory.path(&run.name);
            let start = if out.join(MANIFEST).exists() { Start::Resume } else { Start::Fresh };
            match crate::run(&config.clone().on(device), &out, start, progress) {
                Ok(_) => run.state = "finished".into(),
                Err(error) => {
                    progress.end();
                    progress.warn(&format!("{} failed: {error}", run.name));
                    run.fail(error.to_string());
                }
            }
        }
        Ok(runs)
    }

    /// Compares the finished runs, and writes that as `comparison.csv` and `report.html`.
    pub fn collect(&self) -> Result<Comparison, LabError> {
        let comparison = Comparison::of(&[self.folder()])?;
        let page = comparison.html()?;
        self.directory.write(SUMMARY, comparison.csv())?;
        self.directory.write(REPORT, page)?;
        Ok(comparison)
    }

    fn on_disk(&self, index: &Index) -> Vec<SweepRun> {
        let run = |Config { name, .. }: &Config| {
            let folder = self.directory.path(name);
            let state = match folder.exists() {
                true if is_finished(&folder) => "finished",
                true => "begun",
                false => "not begun",
            };
            SweepRun {
                name: name.clone(),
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
            let data = &config.settings.data;
            let inputs = [&data.hrtf, &data.source, &data.subjects];
            if !checked.contains(&inputs) {
                crate::run::check_inputs(config)?;
                checked.push(inputs);
            }
        }
        let lock = directory.lock()?;
        directory.sweep()?;
        let runs = self.configs.iter().map(|config| config.name.clone()).collect();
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
        let run = RunDirectory::new(&self.directory.path(&config.name));
        if !run.path(CONFIG).exists() {
            return Ok(());
        }
        let mut differences =
            Config::load(&run.path(CONFIG), &[])?.settings.differences(&config.settings);
        let changed = run.read_json::<Manifest>(MANIFEST)?.inputs.changed(config)?;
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

fn read_index(directory: &RunDirectory) -> Result<Option<Index>, LabError> {
    Ok(directory.path(INDEX).exists().then(|| directory.read_json(INDEX)).transpose()?)
}

/// `None` if `folder` is not a sweep's.
pub(crate) fn listed_runs(folder: &Path) -> Result<Option<Vec<PathBuf>>, LabError> {
    Ok(read_index(&RunDirectory::new(folder))?
        .map(|index| index.runs.iter().map(|name| folder.join(name)).collect()))
}

pub(crate) fn is_finished(run: &Path) -> bool {
    RunDirectory::new(run)
        .read_json::<Manifest>(MANIFEST)
        .is_ok_and(|manifest| manifest.is_finished(REPORTING))
}
