use std::cell::RefCell;

use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;

thread_local! {
    static PLANNER: RefCell<FftPlanner<f64>> = RefCell::new(FftPlanner::new());
}

/// The magnitude of the analytic signal, by an unpadded transform.
pub fn hilbert_envelope(samples: &[f64]) -> Vec<f64> {
    let size = samples.len();
    let mut values: Vec<Complex64> = samples.iter().map(Complex64::from).collect();
    PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(size)).process(&mut values);
    for (bin, value) in values.iter_mut().enumerate().skip(1) {
        // Twice below Nyquist, once at it, and not at all above.
        *value *= 1.0 + f64::from(size.cmp(&(2 * bin)) as i8);
    }
    PLANNER.with_borrow_mut(|planner| planner.plan_fft_inverse(size)).process(&mut values);
    values.iter().map(|value| value.norm() / size as f64).collect()
}
