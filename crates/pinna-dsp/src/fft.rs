//! Real FFTs with cached plans. The forward transform is unscaled; the inverse divides by the size.

use std::cell::RefCell;

use realfft::RealFftPlanner;

use crate::Complex32;

thread_local! {
    static PLANNER: RefCell<RealFftPlanner<f32>> = RefCell::new(RealFftPlanner::new());
}

/// The smallest even size of the form 2ⁿ or 3·2ⁿ that holds `samples`.
pub fn fast_size(samples: usize) -> usize {
    let power = samples.max(8).next_power_of_two();
    if power / 4 * 3 >= samples { power / 4 * 3 } else { power }
}

/// Bins 0 to `size / 2` of `samples`, padded with zeros or cut to `size`.
pub fn forward(samples: &[f32], size: usize) -> Vec<Complex32> {
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(size));
    let mut padded = plan.make_input_vec();
    let kept = samples.len().min(size);
    padded[..kept].copy_from_slice(&samples[..kept]);
    let mut spectrum = plan.make_output_vec();
    plan.process(&mut padded, &mut spectrum).expect("the plan made both buffers");
    spectrum
}

/// The signal of even length that has these bins. The first and last count as real.
///
/// # Panics
/// With fewer than two bins.
pub fn inverse(mut spectrum: Vec<Complex32>) -> Vec<f32> {
    let nyquist = spectrum.len() - 1;
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_inverse(2 * nyquist));
    spectrum[0].im = 0.0;
    spectrum[nyquist].im = 0.0;
    let mut samples = plan.make_output_vec();
    plan.process(&mut spectrum, &mut samples).expect("the plan has the spectrum's size");
    let scale = 1.0 / samples.len() as f32;
    samples.iter_mut().for_each(|x| *x *= scale);
    samples
}
