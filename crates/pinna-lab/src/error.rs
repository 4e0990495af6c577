use std::path::{Path, PathBuf};

use pinna_files::FileError;
use pinna_learn::Diverged;
use pinna_report::ReportError;

/// Why an experiment could not go on. Each message names the cause and the way out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LabError {
    /// A file could not be read, understood or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// A config cannot work.
    #[error("{origin}: {problem}")]
    Config {
        /// The file, built-in config or `--set` that holds the fault.
        origin: String,
        /// The key, the cause and the way out.
        problem: String,
    },
    /// A run directory is not in the state that the call needs.
    #[error("{}: {problem}", directory.display())]
    Run {
        /// The run.
        directory: PathBuf,
        /// The cause and the way out.
        problem: String,
    },
    /// Training gave a loss that is not finite.
    #[error(
        "{cause}. The last good checkpoint is kept in {}; start a new run with a lower \
         `training.learning_rate` or `training.beta` (for the filter and subject models, those of their own tables)",
        checkpoints.display()
    )]
    Diverged {
        /// The stage and step.
        cause: Diverged,
        /// The run's folder of checkpoints.
        checkpoints: PathBuf,
    },
    /// The device is missing, too small, or failed.
    #[error(transparent)]
    Device(#[from] pinna_compute::ComputeError),
    /// A sweep could not be made or undone.
    #[error(transparent)]
    Measure(#[from] pinna_measure::MeasureError),
    /// The report could not be drawn.
    #[error(transparent)]
    Report(#[from] ReportError),
}

impl LabError {
    pub(crate) fn config(origin: &str, problem: impl ToString) -> Self {
        Self::Config { origin: origin.into(), problem: problem.to_string() }
    }

    pub(crate) fn run(directory: &Path, problem: impl Into<String>) -> Self {
        Self::Run { directory: directory.into(), problem: problem.into() }
    }
}
