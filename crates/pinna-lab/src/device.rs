//! Failures of a GPU, as errors with a way out.

use std::panic::{self, AssertUnwindSafe};

use pinna_compute::{Adapter, ComputeError, Device, DeviceChoice};

use crate::{Config, LabError};

/// Refuses, before anything is written, more GPUs than there are, or a batch that they cannot hold.
pub(crate) fn check_batch(config: &Config) -> Result<(), ComputeError> {
    let (DeviceChoice::Gpu(first), training) = (config.device.choice(), &config.settings.training)
    else {
        return Ok(());
    };
    let (all, end) = (Adapter::all(), first + training.devices);
    let adapters =
        all.get(first..end).ok_or(ComputeError::NoAdapter { wanted: end - 1, found: all.len() })?;
    let is_convolutional =
        config.stages().iter().any(|stage| pinna_learn::Stage::CONVOLUTIONAL.contains(stage));
    let needed_bytes =
        config.architecture.largest_tensor_bytes(training.batch.div_ceil(training.devices));
    match adapters.iter().map(|adapter| adapter.max_buffer_bytes).min() {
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
