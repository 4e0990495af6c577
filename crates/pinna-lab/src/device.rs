//! Failures of a GPU, as errors with a way out.

use std::panic::{self, AssertUnwindSafe};

use pinna_compute::{ComputeError, Device};

use crate::{Config, LabError};

/// Refuses, before anything is written, a batch that the GPU cannot hold.
pub(crate) fn check_batch(config: &Config) -> Result<(), ComputeError> {
    let is_convolutional =
        config.stages().iter().any(|stage| pinna_learn::Stage::CONVOLUTIONAL.contains(stage));
    let needed_bytes = config.architecture.largest_tensor_bytes(config.settings.training.batch);
    match config.device.adapter().map(|adapter| adapter.max_buffer_bytes) {
        Some(limit_bytes) if is_convolutional && needed_bytes > limit_bytes => {
            Err(ComputeError::OverLimit {
                needed_bytes,
                limit_bytes,
                way_out: "a smaller `training.batch`",
            })
        }
        _ => Ok(()),
    }
}

/// burn reports a GPU's failures, such as a lack of memory, by panicking.
pub(crate) fn guarded<T>(
    device: &Device,
    work: impl FnOnce() -> Result<T, LabError>,
) -> Result<T, LabError> {
    if device.adapter().is_none() {
        return work();
    }
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(payload.downcast_ref::<&str>().copied());
        Err(ComputeError::Driver(
            text.and_then(|text| text.lines().next()).unwrap_or("no cause was given").into(),
        )
        .into())
    })
}
