use pinna_compute::ComputeError;
use pinna_measure::MeasureError;

/// Why a renderer could not be measured. A renderer that is merely wrong causes no error: its
/// faults are the [`Validation`](crate::Validation)'s differences.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ValidationError {
    /// The sweep could not be made or deconvolved.
    #[error(transparent)]
    Measure(#[from] MeasureError),
    /// The device is too small, or failed.
    #[error(transparent)]
    Device(#[from] ComputeError),
}
