//! `sweep.json`, which lists a sweep's runs.

use std::collections::BTreeMap;
use std::path::Path;

use pinna_files::FileError;
use serde::{Deserialize, Serialize};

use super::directory::{MANIFEST, RunDirectory};
use super::manifest::{Manifest, REPORTING};

pub(crate) const INDEX: &str = "sweep.json";

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Index {
    /// Their folders.
    pub runs: Vec<String>,
    /// By run: the last Slurm job that was given it, as `JOB_TASK`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub jobs: BTreeMap<String, String>,
    /// By run: the cluster of that job, if `sbatch` named one.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub clusters: BTreeMap<String, String>,
}

/// `None` if the directory is not a sweep's.
pub(crate) fn read_index(directory: &RunDirectory) -> Result<Option<Index>, FileError> {
    directory.path(INDEX).exists().then(|| directory.read_json(INDEX)).transpose()
}

pub(crate) fn is_finished(run: &Path) -> bool {
    RunDirectory::new(run)
        .read_json::<Manifest>(MANIFEST)
        .is_ok_and(|manifest| manifest.is_finished(REPORTING))
}
