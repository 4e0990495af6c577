use pinna_compute::{Adapter, ComputeError, DeviceChoice, HAS_GPU_SUPPORT};
use serde_json::json;

use crate::output::{Format, Outcome};

pub fn execute(format: Format) -> Outcome {
    let (threads, adapters) = (rayon::current_num_threads(), Adapter::all());
    let (mut text, mut devices) = (
        format!("cpu    {threads} threads\n"),
        vec![json!({"device": "cpu", "kind": "cpu", "threads": threads})],
    );
    for (index, Adapter { name, kind, driver, max_buffer_bytes, .. }) in adapters.iter().enumerate()
    {
        let (device, kind) = (DeviceChoice::Gpu(index).to_string(), kind.name());
        text += &format!(
            "{device:<6} {name}: {kind}, {driver}, buffers up to {} MiB\n",
            max_buffer_bytes >> 20
        );
        devices.push(json!({"device": device, "kind": kind, "name": name, "driver": driver, "max_buffer_bytes": max_buffer_bytes}));
    }
    if !HAS_GPU_SUPPORT {
        text += &format!("No GPU can be listed: {}.", ComputeError::NotBuilt);
    } else if adapters.is_empty() {
        text += "No GPU was found. Pinna needs a Vulkan driver, or Metal on macOS.";
    }
    format.choose(json!({"gpu_support": HAS_GPU_SUPPORT, "devices": devices}), text)
}
