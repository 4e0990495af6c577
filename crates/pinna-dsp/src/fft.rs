//! Real FFTs with cached plans. The forward transform is unscaled; the inverse divides by the size.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};

use crate::Complex32;
use crate::half_size_fft::HalfSizeFft;

thread_local! {
    static PLANS: RefCell<BTreeMap<usize, Plan>> = RefCell::default();
    static COMPLEX_PLANNER: RefCell<FftPlanner<f32>> = RefCell::new(FftPlanner::new());
}

/// The forward and the inverse transform of so many complex numbers.
pub(crate) fn complex_plans(size: usize) -> [Arc<dyn Fft<f32>>; 2] {
    COMPLEX_PLANNER
        .with_borrow_mut(|planner| [planner.plan_fft_forward(size), planner.plan_fft_inverse(size)])
}

#[derive(Clone)]
enum Plan {
    HalfSize(Arc<HalfSizeFft>),
    AnySize(Arc<dyn RealToComplex<f32>>, Arc<dyn ComplexToReal<f32>>),
}

impl Plan {
    fn new(size: usize) -> Self {
        if let Some(plan) = HalfSizeFft::new(size) {
            return Self::HalfSize(Arc::new(plan));
        }
        let mut planner = RealFftPlanner::new();
        Self::AnySize(planner.plan_fft_forward(size), planner.plan_fft_inverse(size))
    }

    fn scratch_len(&self) -> usize {
        match self {
            Self::HalfSize(plan) => plan.scratch_len(),
            Self::AnySize(forward, inverse) => {
                forward.get_scratch_len().max(inverse.get_scratch_len())
            }
        }
    }
}

/// The smallest even size of the form 2ⁿ or 3·2ⁿ that holds `samples`.
pub fn fast_size(samples: usize) -> usize {
    let power = samples.max(8).next_power_of_two();
    if power / 4 * 3 >= samples { power / 4 * 3 } else { power }
}

/// Bins 0 to `size / 2` of `samples`, padded with zeros or cut to `size`.
pub fn forward(samples: &[f32], size: usize) -> Vec<Complex32> {
    let mut spectrum = vec![Complex32::ZERO; size / 2 + 1];
    RealFft::new(size).forward(samples, &mut spectrum);
    spectrum
}

/// The signal of even length that has these bins. The first and last count as real.
///
/// # Panics
/// With fewer than two bins.
pub fn inverse(mut spectrum: Vec<Complex32>) -> Vec<f32> {
    let size = 2 * (spectrum.len() - 1);
    let scale = 1.0 / size as f32;
    RealFft::new(size).inverse_unscaled(&mut spectrum).iter().map(|x| x * scale).collect()
}

/// Transforms of one size that allocate nothing. Spectra hold bins 0 to `size / 2`.
#[derive(Clone)]
pub struct RealFft {
    plan: Plan,
    samples: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl RealFft {
    /// Plans both directions.
    pub fn new(size: usize) -> Self {
        let plan = PLANS
            .with_borrow_mut(|plans| plans.entry(size).or_insert_with(|| Plan::new(size)).clone());
        Self { scratch: vec![Complex32::ZERO; plan.scratch_len()], plan, samples: vec![0.0; size] }
    }

    /// Transforms `samples`, padded with zeros or cut to the size.
    ///
    /// # Panics
    /// If `spectrum` has another length than `size / 2 + 1`.
    pub fn forward(&mut self, samples: &[f32], spectrum: &mut [Complex32]) {
        let forward = match &self.plan {
            Plan::HalfSize(plan) => return plan.forward(samples, spectrum, &mut self.scratch),
            Plan::AnySize(forward, _) => forward,
        };
        let kept = samples.len().min(self.samples.len());
        self.samples[..kept].copy_from_slice(&samples[..kept]);
        self.samples[kept..].fill(0.0);
        let done = forward.process_with_scratch(&mut self.samples, spectrum, &mut self.scratch);
        done.expect("the spectrum has the plan's size");
    }

    /// The signal times the size. This uses up `spectrum`, whose first and last bins count as real.
    ///
    /// # Panics
    /// If `spectrum` has another length than `size / 2 + 1`.
    pub fn inverse_unscaled(&mut self, spectrum: &mut [Complex32]) -> &[f32] {
        match &self.plan {
            Plan::HalfSize(plan) => plan.inverse(spectrum, &mut self.samples, &mut self.scratch),
            Plan::AnySize(_, inverse) => {
                spectrum[0].im = 0.0;
                spectrum[spectrum.len() - 1].im = 0.0;
                let done =
                    inverse.process_with_scratch(spectrum, &mut self.samples, &mut self.scratch);
                done.expect("the spectrum has the plan's size");
            }
        }
        &self.samples
    }
}

impl std::fmt::Debug for RealFft {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "RealFft({})", self.samples.len())
    }
}
