use pinna_compute::ComputeError;
use pinna_files::FileError;
use pinna_report::ReportError;

/// Why a room could not be surveyed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SurveyError {
    /// A file could not be read, or holds nothing that can be analysed.
    #[error(transparent)]
    File(#[from] FileError),
    /// The device is too small, or failed.
    #[error(transparent)]
    Device(#[from] ComputeError),
    /// The page could not be drawn.
    #[error(transparent)]
    Report(#[from] ReportError),
}
