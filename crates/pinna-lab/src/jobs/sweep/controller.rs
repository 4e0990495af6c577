//! Questions to Slurm's controller.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use pinna_files::FileError;
use sha2::{Digest, Sha256};

use crate::error::LabError;
use crate::store::directory::RunDirectory;
use crate::store::sweep_index::Index;

/// The tasks of an array, numbered from 1, that Slurm allows by default.
const USUAL_MAX_TASKS: usize = 1000;

/// A job or one of its tasks. Each cluster numbers its own.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct JobId {
    /// `None` for the cluster that the command runs on.
    pub cluster: Option<String>,
    pub number: String,
}

impl JobId {
    /// The last task that was given the run of this `name`.
    pub fn of_run(index: &Index, name: &str) -> Option<Self> {
        Some(Self {
            cluster: index.clusters.get(name).cloned(),
            number: index.jobs.get(name)?.clone(),
        })
    }

    /// From the answer of `sbatch --parsable`, such as `101` or `101;gpu`.
    pub fn of_answer(answer: &str) -> Option<Self> {
        let mut parts = answer.lines().last()?.split(';').map(str::trim);
        let number = parts.next()?.parse::<u64>().ok()?.to_string();
        Some(Self {
            cluster: parts.next().filter(|name| !name.is_empty()).map(String::from),
            number,
        })
    }

    /// The array that this task is in.
    pub fn array(&self) -> Self {
        let number = self.number.split('_').next().unwrap_or_default().into();
        Self { cluster: self.cluster.clone(), number }
    }
}

/// The states of the sweep's tasks that have not ended, here and on the clusters that `index` names.
pub(super) fn queue(
    directory: &RunDirectory,
    index: &Index,
) -> Result<BTreeMap<JobId, String>, LabError> {
    let mut clusters: BTreeSet<_> = index.jobs.keys().map(|run| index.clusters.get(run)).collect();
    if clusters.is_empty() {
        clusters.insert(None);
    }
    let mut states = BTreeMap::new();
    for cluster in clusters {
        let mut squeue = Command::new("squeue");
        squeue.args(["--noheader", "--all", "--array", "--format=%i %T"]);
        squeue.arg(format!("--name={}", job_name(directory)?));
        squeue.args(cluster.map(|name| format!("--clusters={name}")));
        // Each of these would act as a further option.
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().starts_with("SQUEUE_") {
                squeue.env_remove(name);
            }
        }
        let listing = ask(squeue, directory)?;
        let lines = listing.lines().filter_map(|line| line.trim().split_once(' '));
        // A listing of another cluster may start with a line that names it.
        for (number, state) in lines.filter(|(number, _)| !number.ends_with(':')) {
            states.insert(
                JobId { cluster: cluster.cloned(), number: number.into() },
                state.to_lowercase(),
            );
        }
    }
    Ok(states)
}

/// The most tasks that an array may have on the clusters that these sbatch `options` name.
pub(super) fn max_tasks(directory: &RunDirectory, options: &[String]) -> usize {
    let named = options.iter().rev().find_map(|option| {
        option.strip_prefix("--clusters=").or(option.strip_prefix("--cluster="))
    });
    let clusters: Vec<_> = named.map_or(vec![None], |names| names.split(',').map(Some).collect());
    let of_cluster = |cluster: Option<&str>| {
        let mut scontrol = Command::new("scontrol");
        scontrol.args(cluster.map(|name| format!("--clusters={name}"))).args(["show", "config"]);
        max_tasks_in(&ask(scontrol, directory).ok()?)
    };
    clusters.into_iter().filter_map(of_cluster).min().unwrap_or(USUAL_MAX_TASKS).max(1)
}

/// `MaxArraySize` is one more than the highest task's number, and `max_array_tasks` limits their count.
fn max_tasks_in(config: &str) -> Option<usize> {
    let value = |key: &str| {
        let digits = config.split_once(key)?.1.trim_start_matches([' ', '=']);
        digits.split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok()
    };
    Some(
        value("MaxArraySize")?
            .saturating_sub(1)
            .min(value("max_array_tasks").unwrap_or(usize::MAX)),
    )
}

pub(super) fn location(RunDirectory { root }: &RunDirectory) -> Result<PathBuf, FileError> {
    root.canonicalize()
        .or_else(|_| std::path::absolute(root))
        .map_err(|source| FileError::read(root, source))
}

pub(super) fn job_name(directory: &RunDirectory) -> Result<String, FileError> {
    Ok(format!(
        "pinna-{:.12x}",
        Sha256::digest(location(directory)?.as_os_str().as_encoded_bytes())
    ))
}

pub(super) fn ask(mut command: Command, directory: &RunDirectory) -> Result<String, LabError> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output().map_err(|error| {
        directory.error(format!("cannot start Slurm's `{name}`: {error}; run this on a cluster's login node, or use --executor local"))
    })?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(directory.error(format!(
            "`{name}` failed: {}; mend that, and repeat the command",
            said.trim()
        )));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
