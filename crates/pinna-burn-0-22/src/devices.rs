//! Which of burn's devices the networks run on.

use burn::tensor::Device;
use pinna_compute::{Adapter, DeviceChoice};
use pinna_family::InvalidSetting;

/// burn's device for one of Pinna's: `flex` for the CPU, and `wgpu` for a GPU.
///
/// # Panics
/// For a GPU, if pinna-compute has the feature `gpu` and this crate does not.
pub fn device(device: &pinna_compute::Device) -> Device {
    device.adapter().map_or_else(Device::flex, gpu)
}

/// `count` devices: `first`, and the GPUs that are listed after it. All of the CPU's are one and the same.
pub(crate) fn devices(
    first: &pinna_compute::Device,
    count: usize,
) -> Result<Vec<Device>, InvalidSetting> {
    match first.choice() {
        DeviceChoice::Gpu(index) if count > 1 => {
            let gpus: Vec<_> = Adapter::all().iter().skip(index).take(count).map(gpu).collect();
            if gpus.len() < count {
                let found = gpus.len();
                let problem =
                    format!("is {count}, but there are {found} GPUs from gpu:{index} on; lower it");
                return Err(InvalidSetting::new("training.devices", problem));
            }
            Ok(gpus)
        }
        _ => Ok(vec![device(first); count]),
    }
}

#[cfg(feature = "gpu")]
fn gpu(adapter: &Adapter) -> Device {
    use burn::tensor::DeviceKind;
    use burn_std::stream::{StreamPolicy, set_policy};
    use pinna_compute::AdapterKind;

    // There is one queue for each GPU, not for each thread. burn waits only for the queue that
    // allocated a tensor, and so misses what another thread then wrote to it in place.
    set_policy(StreamPolicy::Single);
    Device::wgpu(match adapter.kind {
        AdapterKind::Discrete => DeviceKind::DiscreteGpu(adapter.index_in_kind),
        AdapterKind::Integrated => DeviceKind::IntegratedGpu(adapter.index_in_kind),
        AdapterKind::Virtual => DeviceKind::VirtualGpu(adapter.index_in_kind),
        _ => DeviceKind::Cpu,
    })
}

#[cfg(not(feature = "gpu"))]
fn gpu(_: &Adapter) -> Device {
    panic!(
        "to learn on a GPU, turn on the feature `gpu` of pinna-learn or pinna-burn-0-22, \
         not that of pinna-compute alone"
    )
}
