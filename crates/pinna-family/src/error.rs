use std::fmt::Debug;

use pinna_compute::ComputeError;
use pinna_corpus::CorpusError;
use pinna_files::FileError;
use pinna_report::ReportError;

/// Why a family could not go on. Each message names the cause and the way out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FamilyError {
    /// A config key has a value that cannot work.
    #[error(transparent)]
    Setting(#[from] InvalidSetting),
    /// A file could not be read, understood or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// The data cannot be used as the config asks.
    #[error(transparent)]
    Corpus(#[from] CorpusError),
    /// Stored weights lack the array of this name, or have it in another shape.
    #[error("`{0}` is missing or does not fit the config")]
    Mismatch(String),
    /// The device is missing, too small, or failed.
    #[error(transparent)]
    Device(#[from] ComputeError),
    /// A plot could not be drawn.
    #[error(transparent)]
    Report(#[from] ReportError),
    /// Any other cause, with its way out.
    #[error("{0}")]
    Other(String),
}

/// A setting that cannot work.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("`{key}` {problem}")]
pub struct InvalidSetting {
    key: String,
    problem: String,
}

impl InvalidSetting {
    /// `problem` follows the key in a sentence, and names the way out.
    pub fn new(key: &str, problem: impl Into<String>) -> Self {
        Self { key: key.into(), problem: problem.into() }
    }

    /// Refuses a `value` outside `low` to `high`, and NaN.
    pub fn check<T: PartialOrd + Debug>(key: &str, value: T, low: T, high: T) -> Result<(), Self> {
        if (&low..=&high).contains(&&value) {
            return Ok(());
        }
        Err(Self::new(key, format!("is {value:?}; it must lie from {low:?} to {high:?}")))
    }
}
