//! Failures of a GPU, as errors with a way out.

use std::panic::{self, AssertUnwindSafe};

use pinna_compute::{Adapter, ComputeError, Device, DeviceChoice};

use crate::config::Config;
use crate::error::LabError;

/// Refuses, before anything is written, more GPUs than there are, or a batch that they cannot hold.
pub(crate) fn check_batch(config: &Config) -> Result<(), ComputeError> {
    let DeviceChoice::Gpu(first) = config.device.choice() else {
        return Ok(());
    };
    let all = Adapter::all();
    for plan in config.plans() {
        let end = first + plan.devices;
        let missing = ComputeError::NoAdapter { wanted: end - 1, found: all.len() };
        for adapter in all.get(first..end).ok_or(missing)? {
            if plan.largest_tensor_bytes > adapter.max_buffer_bytes {
                return Err(ComputeError::OverLimit {
                    needed_bytes: plan.largest_tensor_bytes,
                    limit_bytes: adapter.max_buffer_bytes,
                    way_out: "a smaller `training.batch`",
                });
            }
        }
    }
    Ok(())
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
