//! Batched FFT, convolution, band filtering and decay sums, on the CPU or on a GPU.
//!
//! The CPU works in double precision on all cores. The GPU, behind the feature `gpu`, works in
//! single precision through wgpu.
//!
//! ```
//! use pinna_compute::{Device, Filtering};
//!
//! let device = Device::open("cpu".parse()?)?;
//! let sums = device.decay_sums(&[Filtering::new(&[3.0, 2.0, 1.0], &[])])?;
//! assert_eq!(sums[0], [14.0, 5.0, 1.0, 0.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod adapter;
#[cfg(any(feature = "gpu", test))]
mod allocation;
mod cpu;
mod device;
#[cfg(feature = "gpu")]
mod gpu;

pub use adapter::{Adapter, AdapterKind, DeviceChoice, HAS_GPU_SUPPORT, InvalidDevice};
pub use device::{Device, Filtering};

/// Why a device could not do its work. The CPU never fails.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ComputeError {
    /// The feature `gpu` is off.
    #[error(
        "this Pinna was built without GPU support; build it with `cargo build --release --features gpu`, or use --device cpu"
    )]
    NotBuilt,
    /// There is no adapter with that number.
    #[error(
        "there is no GPU {wanted}: {found} found. `pinna devices` lists them; install a Vulkan driver for your card, or use --device cpu"
    )]
    NoAdapter {
        /// Counted from 0.
        wanted: usize,
        /// How many there are.
        found: usize,
    },
    /// One piece of work, which cannot be split, does not fit.
    #[error("this needs a buffer of {} MiB, and the GPU's limit is {} MiB; use {way_out}, or --device cpu", needed_bytes.div_ceil(1 << 20), limit_bytes >> 20)]
    OverLimit {
        /// The piece's size.
        needed_bytes: u64,
        /// The largest buffer.
        limit_bytes: u64,
        /// What would make it smaller.
        way_out: &'static str,
    },
    /// The driver reported an error, such as a lack of memory.
    #[error("the GPU failed ({0}); use a smaller batch or input, or --device cpu")]
    Driver(String),
}
