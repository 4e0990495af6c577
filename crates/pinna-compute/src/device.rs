//! The one interface to both forms.

use std::fmt::Debug;
use std::sync::Arc;

use pinna_dsp::{Biquad, Complex64};

use crate::cpu::Cpu;
use crate::{Adapter, ComputeError, DeviceChoice};

pub(crate) type Computed<T> = Result<Vec<Vec<T>>, ComputeError>;

/// A signal, and the stable biquads that it passes through from rest.
#[derive(Clone, Copy, Debug)]
pub struct Filtering<'a> {
    pub(crate) signal: &'a [f64],
    pub(crate) sections: &'a [Biquad],
    pub(crate) length: usize,
}

impl<'a> Filtering<'a> {
    /// The result is as long as `signal`.
    pub fn new(signal: &'a [f64], sections: &'a [Biquad]) -> Self {
        Self { signal, sections, length: signal.len() }
    }

    /// Lets the filter ring on for this many more samples.
    pub fn ringing(self, samples: usize) -> Self {
        Self { length: self.signal.len() + samples, ..self }
    }
}

/// Sizes are powers of two, of at least 2.
pub(crate) trait Backend: Debug + Send + Sync {
    fn spectra(&self, signals: &[&[f64]], size: usize) -> Computed<Complex64>;
    fn signals(&self, spectra: Vec<Vec<Complex64>>, size: usize) -> Computed<f64>;
    fn convolve_circularly(&self, blocks: &[&[f64]], filter: &[f64], size: usize) -> Computed<f64>;
    fn filter(&self, jobs: &[Filtering]) -> Computed<f64>;
    fn decay_sums(&self, jobs: &[Filtering]) -> Computed<f64>;
}

/// Where heavy work is done. Clones share one device, and any thread may use it.
#[derive(Clone, Debug)]
pub struct Device {
    backend: Arc<dyn Backend>,
    choice: DeviceChoice,
    adapter: Option<Adapter>,
}

impl Default for Device {
    fn default() -> Self {
        Self::cpu()
    }
}

impl Device {
    /// All cores.
    pub fn cpu() -> Self {
        Self { backend: Arc::new(Cpu), choice: DeviceChoice::Cpu, adapter: None }
    }

    /// A GPU that is not there is an error; the CPU never stands in for it.
    pub fn open(choice: DeviceChoice) -> Result<Self, ComputeError> {
        Self::open_with_limit(choice, u64::MAX)
    }

    /// As [`open`](Self::open), but no buffer on a GPU will be larger than `max_buffer_bytes`.
    pub fn open_with_limit(
        choice: DeviceChoice,
        max_buffer_bytes: u64,
    ) -> Result<Self, ComputeError> {
        match (choice, max_buffer_bytes) {
            (DeviceChoice::Cpu, _) => Ok(Self::cpu()),
            #[cfg(feature = "gpu")]
            (DeviceChoice::Gpu(index), limit) => {
                let (gpu, adapter) = crate::gpu::Gpu::open(index, limit)?;
                Ok(Self { backend: Arc::new(gpu), choice, adapter: Some(adapter) })
            }
            #[cfg(not(feature = "gpu"))]
            (DeviceChoice::Gpu(_), _) => Err(ComputeError::NotBuilt),
        }
    }

    /// What it was opened with.
    pub fn choice(&self) -> DeviceChoice {
        self.choice
    }

    /// `None` for the CPU.
    pub fn adapter(&self) -> Option<&Adapter> {
        self.adapter.as_ref()
    }

    /// Bins 0 to `size / 2` of each signal, padded with zeros or cut to `size`, and unscaled.
    ///
    /// # Panics
    /// Unless `size` is a power of two, of at least 2.
    pub fn spectra(
        &self,
        signals: &[&[f64]],
        size: usize,
    ) -> Result<Vec<Vec<Complex64>>, ComputeError> {
        assert!(size >= 2 && size.is_power_of_two(), "{size} is not a power of two");
        self.backend.spectra(signals, size)
    }

    /// The inverse of [`spectra`](Self::spectra).
    ///
    /// # Panics
    /// Unless all have the bins of one such size.
    pub fn signals(&self, spectra: Vec<Vec<Complex64>>) -> Result<Vec<Vec<f64>>, ComputeError> {
        let bins = spectra.first().map_or(2, Vec::len);
        assert!(
            (bins - 1).is_power_of_two() && spectra.iter().all(|other| other.len() == bins),
            "unfit spectra"
        );
        self.backend.signals(spectra, 2 * (bins - 1))
    }

    /// Each signal's linear convolution with `filter`, tail included; empty if either is.
    pub fn convolve(
        &self,
        signals: &[&[f64]],
        filter: &[f64],
    ) -> Result<Vec<Vec<f64>>, ComputeError> {
        let Some(tail) = filter.len().checked_sub(1) else {
            return Ok(vec![Vec::new(); signals.len()]);
        };
        let longest = signals.iter().map(|signal| signal.len()).max().unwrap_or(0);
        // Overlap-add keeps a long signal's transforms small.
        let size =
            (longest + filter.len()).min(4 * filter.len().max(1024)).max(2).next_power_of_two();
        let hop = size - tail;
        let blocks: Vec<_> = signals.iter().flat_map(|signal| signal.chunks(hop)).collect();
        let mut filtered = self.backend.convolve_circularly(&blocks, filter, size)?.into_iter();
        let join = |signal: &&[f64]| {
            let mut output = vec![0.0; if signal.is_empty() { 0 } else { signal.len() + tail }];
            for (start, block) in (0..signal.len()).step_by(hop).zip(&mut filtered) {
                output[start..].iter_mut().zip(block).for_each(|(sum, y)| *sum += y);
            }
            output
        };
        Ok(signals.iter().map(join).collect())
    }

    /// Each job's output.
    pub fn filter(&self, jobs: &[Filtering]) -> Result<Vec<Vec<f64>>, ComputeError> {
        self.backend.filter(jobs)
    }

    /// For each job's output y, the sum of y² from each sample on, and a last value of 0.
    pub fn decay_sums(&self, jobs: &[Filtering]) -> Result<Vec<Vec<f64>>, ComputeError> {
        self.backend.decay_sums(jobs)
    }
}
