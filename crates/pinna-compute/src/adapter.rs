//! What devices there are, and how one is named.

use std::fmt;
use std::str::FromStr;

/// Whether the feature `gpu` is on.
pub const HAS_GPU_SUPPORT: bool = cfg!(feature = "gpu");

/// A device as a user names it: `cpu`, `gpu`, or `gpu:1` for the second adapter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceChoice {
    /// All cores.
    #[default]
    Cpu,
    /// The adapter at this place in [`Adapter::all`].
    Gpu(usize),
}

/// Text that names no device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("write cpu, gpu, or gpu:N for one that `pinna devices` lists")]
#[non_exhaustive]
pub struct InvalidDevice;

impl FromStr for DeviceChoice {
    type Err = InvalidDevice;

    fn from_str(text: &str) -> Result<Self, InvalidDevice> {
        match text.trim().to_ascii_lowercase().as_str() {
            "cpu" => Ok(Self::Cpu),
            "gpu" => Ok(Self::Gpu(0)),
            other => other
                .strip_prefix("gpu:")
                .and_then(|index| index.parse().ok())
                .map(Self::Gpu)
                .ok_or(InvalidDevice),
        }
    }
}

impl fmt::Display for DeviceChoice {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Cpu => formatter.write_str("cpu"),
            Self::Gpu(0) => formatter.write_str("gpu"),
            Self::Gpu(index) => write!(formatter, "gpu:{index}"),
        }
    }
}

/// From the most to the least preferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum AdapterKind {
    /// A graphics card.
    Discrete,
    /// Part of the processor.
    Integrated,
    /// A virtual machine's.
    Virtual,
    /// A driver that imitates a GPU on the CPU. It proves results, and is slow.
    Software,
}

impl AdapterKind {
    /// In lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Discrete => "discrete",
            Self::Integrated => "integrated",
            Self::Virtual => "virtual",
            Self::Software => "software",
        }
    }
}

/// A GPU that Vulkan or Metal offers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adapter {
    /// As its driver gives it.
    pub name: String,
    /// What it is.
    pub kind: AdapterKind,
    /// Its place among those of its kind.
    pub index_in_kind: usize,
    /// The graphics interface and the driver's version.
    pub driver: String,
    /// The largest buffer that a shader can use.
    pub max_buffer_bytes: u64,
}

impl Adapter {
    /// The preferred one first. There are none without the feature `gpu`. In a Slurm job, the cards
    /// of other jobs are left out.
    pub fn all() -> Vec<Self> {
        #[cfg(feature = "gpu")]
        return crate::gpu::adapters().into_iter().map(|(_, adapter)| adapter).collect();
        #[cfg(not(feature = "gpu"))]
        Vec::new()
    }
}
