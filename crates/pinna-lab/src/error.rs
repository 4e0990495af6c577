use std::path::{Path, PathBuf};

use pinna_corpus::CorpusError;
use pinna_family::FamilyError;
use pinna_files::FileError;
use pinna_learn::Diverged;
use pinna_report::ReportError;
use pinna_validate::ValidationError;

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
    /// A stage of a built-in model gave a loss that is not finite.
    #[error("{cause}. {}", after_divergence(checkpoints))]
    Diverged {
        /// The stage and step.
        cause: Diverged,
        /// The run's folder of checkpoints.
        checkpoints: PathBuf,
    },
    /// Any other stage gave a loss that is not finite.
    #[error(
        "the loss is not finite at step {step} of the {stage} stage. {}",
        after_divergence(checkpoints)
    )]
    StageDiverged {
        /// The stage in which the loss diverged.
        stage: &'static str,
        /// Counted from 1 within the stage.
        step: usize,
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

    pub(crate) fn diverged(stage: &'static str, step: usize, checkpoints: PathBuf) -> Self {
        match Diverged::in_stage(stage, step) {
            Some(cause) => Self::Diverged { cause, checkpoints },
            None => Self::StageDiverged { stage, step, checkpoints },
        }
    }

    /// A family's error. `origin` is the config's name in messages, and `run` its run's folder.
    pub(crate) fn of_family(error: FamilyError, origin: &str, run: &Path) -> Self {
        match error {
            FamilyError::File(error) | FamilyError::Corpus(CorpusError::File(error)) => {
                error.into()
            }
            FamilyError::Device(error) => error.into(),
            FamilyError::Report(error) => error.into(),
            FamilyError::Setting(_) | FamilyError::Corpus(_) => Self::config(origin, error),
            FamilyError::Mismatch(name) => Self::run(
                run,
                format!(
                    "`{name}` is missing from its checkpoints or does not fit config.toml; \
                     restore them from a copy"
                ),
            ),
            other => Self::run(run, other.to_string()),
        }
    }
}

impl From<ValidationError> for LabError {
    fn from(error: ValidationError) -> Self {
        match error {
            ValidationError::Measure(error) => error.into(),
            ValidationError::Device(error) => error.into(),
            other => Self::config("the validation", other),
        }
    }
}

fn after_divergence(checkpoints: &Path) -> String {
    format!(
        "The last good checkpoint is kept in {}; start a new run with a lower \
         `training.learning_rate` or `training.beta` (or those of the model's own table, if it has \
         one), or set `training.clip_norm`",
        checkpoints.display()
    )
}
