//! Whole measurements, from their audio files to responses and sets.

mod assembly;
mod deconvolution;
mod excitation;
mod file_names;
mod filtering;
mod take;
mod tracking;

use std::path::PathBuf;

pub use assembly::{IndexEntry, MeasurementIndex};
pub use deconvolution::{Deconvolution, Deconvolved};
pub use excitation::Excitation;
pub use take::{Take, check_same_rate};
pub use tracking::{Tracker, Turn};

/// Why the files of a measurement give no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TakeError {
    /// A file could not be read, or its content does not serve.
    #[error(transparent)]
    File(#[from] pinna_files::FileError),
    /// The channels of this excitation file are not delayed copies of one signal.
    #[error("{}: its channels hold different signals; choose one", .0.display())]
    DifferentSignals(PathBuf),
    /// A setting cannot work, or the device failed.
    #[error(transparent)]
    Measure(#[from] crate::MeasureError),
    /// The responses that were found make no set.
    #[error(transparent)]
    Set(#[from] pinna_hrtf::InvalidSet),
}
