//! The wgpu form, in single precision.

mod recursion;
mod session;
mod transform;

use std::sync::Mutex;

use pinna_dsp::{Complex64, precise};
use pollster::block_on;
use wgpu::{Backends, ComputePipeline, DeviceType};

use crate::device::{Backend, Computed};
use crate::{Adapter, AdapterKind, ComputeError, Filtering};
use session::Session;

/// A batch is kept to this size where it can be, which leaves memory for its other buffers.
const USUAL_BATCH_BYTES: u64 = 64 << 20;
/// Shaders index their buffers with 32 bits.
const ADDRESSABLE_BYTES: u64 = 1 << 31;
/// The interfaces that burn uses too, so that an adapter's number means the same to both.
const INTERFACES: Backends = Backends::VULKAN.union(Backends::METAL);

#[derive(Debug)]
pub(crate) struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    transform: transform::Kernels,
    recursion: recursion::Kernels,
    max_buffer_bytes: u64,
    /// One batch at a time, so that memory use does not grow with the callers' threads.
    turn: Mutex<()>,
}

pub(crate) fn adapters() -> Vec<(wgpu::Adapter, Adapter)> {
    let options = wgpu::InstanceDescriptor {
        backends: INTERFACES,
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    let mut found: Vec<(wgpu::Adapter, Adapter)> = Vec::new();
    for adapter in block_on(wgpu::Instance::new(options).enumerate_adapters(INTERFACES)) {
        let (info, limits) = (adapter.get_info(), adapter.limits());
        let kind = match info.device_type {
            DeviceType::DiscreteGpu => AdapterKind::Discrete,
            DeviceType::IntegratedGpu => AdapterKind::Integrated,
            DeviceType::VirtualGpu => AdapterKind::Virtual,
            DeviceType::Cpu => AdapterKind::Software,
            DeviceType::Other => continue,
        };
        let description = Adapter {
            name: info.name,
            kind,
            index_in_kind: found.iter().filter(|(_, earlier)| earlier.kind == kind).count(),
            driver: format!("{} {}", info.backend, info.driver_info),
            max_buffer_bytes: limits.max_storage_buffer_binding_size.min(limits.max_buffer_size),
        };
        found.push((adapter, description));
    }
    if let Some(list) =
        ["SLURM_STEP_GPUS", "SLURM_JOB_GPUS"].iter().find_map(|name| std::env::var(name).ok())
    {
        let is_card = |adapter: &Adapter| adapter.kind == AdapterKind::Discrete;
        let cards = found.iter().filter(|(_, adapter)| is_card(adapter));
        let addresses: Vec<_> = cards.map(|(card, _)| card.get_info().device_pci_bus_id).collect();
        let allotted = crate::allocation::allotted(&addresses, &list);
        found.retain(|(_, adapter)| !is_card(adapter) || allotted[adapter.index_in_kind]);
    }
    found.sort_by_key(|(_, adapter)| adapter.kind);
    found
}

impl Gpu {
    pub fn open(wanted: usize, max_buffer_bytes: u64) -> Result<(Self, Adapter), ComputeError> {
        let all = adapters();
        let (adapter, description) =
            all.get(wanted).ok_or(ComputeError::NoAdapter { wanted, found: all.len() })?;
        let request =
            wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = block_on(adapter.request_device(&request)).map_err(driver_error)?;
        let (transform, recursion) = watched(&device, || {
            Ok((transform::Kernels::new(&device), recursion::Kernels::new(&device)))
        })?;
        let max_buffer_bytes = max_buffer_bytes.min(description.max_buffer_bytes);
        let gpu = Self {
            device,
            queue,
            transform,
            recursion,
            max_buffer_bytes: max_buffer_bytes.min(ADDRESSABLE_BYTES),
            turn: Mutex::default(),
        };
        Ok((gpu, Adapter { max_buffer_bytes, ..description.clone() }))
    }

    /// Gives `work` as many `items` at a time as fit a buffer, at `item_bytes` each.
    fn in_batches<I, T>(
        &self,
        items: &[I],
        item_bytes: usize,
        work: impl Fn(Session, &[I]) -> Computed<T>,
    ) -> Computed<T> {
        let (needed_bytes, limit_bytes) = (item_bytes as u64, self.max_buffer_bytes);
        if needed_bytes > limit_bytes {
            return Err(ComputeError::OverLimit {
                needed_bytes,
                limit_bytes,
                way_out: "a shorter signal",
            });
        }
        let mut results = Vec::with_capacity(items.len());
        for batch in
            items.chunks((limit_bytes.min(USUAL_BATCH_BYTES) / needed_bytes).max(1) as usize)
        {
            let _turn = self.turn.lock();
            results.extend(watched(&self.device, || {
                work(Session::new(&self.device, &self.queue), batch)
            })?);
        }
        Ok(results)
    }
}

impl Backend for Gpu {
    fn spectra(&self, signals: &[&[f64]], size: usize) -> Computed<Complex64> {
        self.in_batches(signals, 8 * size, |session, batch| {
            self.transform.spectra(session, batch, size)
        })
    }

    fn signals(&self, spectra: Vec<Vec<Complex64>>, size: usize) -> Computed<f64> {
        self.in_batches(&spectra, 8 * size, |session, batch| {
            self.transform.signals(session, batch, size)
        })
    }

    fn convolve_circularly(&self, blocks: &[&[f64]], filter: &[f64], size: usize) -> Computed<f64> {
        self.in_batches(blocks, 8 * size, |session, batch| {
            self.transform.convolve(session, batch, filter, size)
        })
    }

    fn filter(&self, jobs: &[Filtering]) -> Computed<f64> {
        self.in_batches(jobs, recursion::job_bytes(jobs), |session, batch| {
            self.recursion.run(session, batch, false)
        })
    }

    fn decay_sums(&self, jobs: &[Filtering]) -> Computed<f64> {
        self.in_batches(jobs, recursion::job_bytes(jobs), |session, batch| {
            self.recursion.run(session, batch, true)
        })
    }
}

/// Turns what the driver reports during `work` into an error. Unwatched, wgpu would panic.
fn watched<T>(
    device: &wgpu::Device,
    work: impl FnOnce() -> Result<T, ComputeError>,
) -> Result<T, ComputeError> {
    use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
    let scopes = [Validation, Internal, OutOfMemory].map(|filter| device.push_error_scope(filter));
    let outcome = work();
    let errors: Vec<_> =
        scopes.into_iter().rev().filter_map(|scope| block_on(scope.pop())).collect();
    errors.first().map_or(outcome, |error| Err(driver_error(error)))
}

fn driver_error(cause: impl ToString) -> ComputeError {
    ComputeError::Driver(cause.to_string())
}

/// One pipeline for each of a shader's `entries`.
fn pipelines<const N: usize>(
    device: &wgpu::Device,
    source: &str,
    entries: [&str; N],
) -> [ComputePipeline; N] {
    let source = wgpu::ShaderSource::Wgsl([include_str!("grid.wgsl"), source].concat().into());
    let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    entries.map(|entry| {
        device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(entry),
            layout: None,
            module: &module,
            entry_point: Some(entry),
            compilation_options: Default::default(),
            cache: None,
        })
    })
}

/// What a signal is divided by on the way in, so that its squares stay within single precision.
fn scale_of(signal: &[f64]) -> f64 {
    Some(precise::peak(signal)).filter(|peak| peak.is_normal()).unwrap_or(1.0)
}
