//! Transforms and filter design in double precision, scaled as in [`fft`](crate::fft).

use std::cell::RefCell;
use std::f64::consts::PI;

use realfft::RealFftPlanner;

use crate::{Complex64, long_fft};

/// Longer plans are made anew each time: their tables would stay in memory on every thread.
const LONGEST_CACHED: usize = 1 << 21;

thread_local! {
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

fn planned<T>(size: usize, plan: impl FnOnce(&mut RealFftPlanner<f64>) -> T) -> T {
    if size > LONGEST_CACHED {
        plan(&mut RealFftPlanner::new())
    } else {
        PLANNER.with_borrow_mut(plan)
    }
}

/// Single-precision samples in double precision.
pub fn widened(samples: &[f32]) -> Vec<f64> {
    samples.iter().map(|&x| x.into()).collect()
}

/// Double-precision samples, rounded to single.
pub fn narrowed(samples: &[f64]) -> Vec<f32> {
    samples.iter().map(|&x| x as f32).collect()
}

/// The largest magnitude.
pub fn peak(samples: &[f64]) -> f64 {
    samples.iter().fold(0.0, |peak, x| if x.abs() > peak { x.abs() } else { peak })
}

/// The sum of products, over the shorter of the two.
pub fn dot(first: &[f64], second: &[f64]) -> f64 {
    let length = first.len().min(second.len());
    let [(first, rest), (second, other_rest)] =
        [first, second].map(|all| all[..length].as_chunks::<8>());
    // Separate sums let the compiler use vector instructions.
    let mut sums = [0.0; 8];
    for (a, b) in first.iter().zip(second) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + rest.iter().zip(other_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Bins 0 to `size / 2` of `samples`, padded with zeros or cut to `size`.
pub fn forward(samples: &[f64], size: usize) -> Vec<Complex64> {
    if size > LONGEST_CACHED && long_fft::fits(size) {
        return long_fft::forward(samples, size);
    }
    let plan = planned(size, |planner| planner.plan_fft_forward(size));
    let (mut padded, mut spectrum) = (plan.make_input_vec(), plan.make_output_vec());
    let kept = samples.len().min(size);
    padded[..kept].copy_from_slice(&samples[..kept]);
    plan.process(&mut padded, &mut spectrum).expect("the plan made both vectors");
    spectrum
}

/// The signal of even length that has these bins. The first and last count as real.
///
/// # Panics
/// With fewer than two bins.
pub fn inverse(mut spectrum: Vec<Complex64>) -> Vec<f64> {
    let size = 2 * (spectrum.len() - 1);
    (spectrum[0].im, spectrum[size / 2].im) = (0.0, 0.0);
    if size > LONGEST_CACHED && long_fft::fits(size) {
        return long_fft::inverse(spectrum);
    }
    let mut samples = vec![0.0; size];
    let plan = planned(size, |planner| planner.plan_fft_inverse(size));
    plan.process(&mut spectrum, &mut samples).expect("both have the plan's size");
    samples.iter_mut().for_each(|x| *x /= size as f64);
    samples
}

/// The Hamming window's weight at tap `index` of a filter of this `order`.
pub fn hamming(index: usize, order: usize) -> f64 {
    0.54 - 0.46 * (2.0 * PI * index as f64 / order as f64).cos()
}

/// `order + 1` symmetric taps by frequency sampling with a Hamming window. `gains` run from 0 Hz
/// to Nyquist in at least `order / 2` even steps, and `order` is even.
pub fn linear_phase(gains: &[f64], order: usize) -> Vec<f64> {
    let lags = inverse(gains.iter().map(Complex64::from).collect());
    let tap = |lag: usize| lags[lag] * hamming(order / 2 + lag, order);
    (0..=order).map(|index| tap(index.abs_diff(order / 2))).collect()
}

/// The minimum-phase response with these positive `gains`, from 0 Hz to Nyquist, by folding the
/// real cepstrum. Keep at most its first quarter, as the rest is aliased.
pub fn minimum_phase(gains: &[f64]) -> Vec<f64> {
    let mut cepstrum = inverse(gains.iter().map(|gain| gain.ln().into()).collect());
    let size = cepstrum.len();
    cepstrum[1..size / 2].iter_mut().for_each(|c| *c *= 2.0);
    inverse(forward(&cepstrum[..=size / 2], size).iter().map(|x| x.exp()).collect())
}

/// Each bin's mean power over a band of 1/`per_octave` octave round it. Bin 0 is at 0 Hz.
pub fn smoothed_powers(powers: &[f64], per_octave: f64) -> Vec<f64> {
    // Summed from the top, where powers are usually small, so that differences keep their digits.
    let mut above = vec![0.0; powers.len() + 1];
    (0..powers.len()).rev().for_each(|bin| above[bin] = above[bin + 1] + powers[bin]);
    let ratio = 2f64.powf(0.5 / per_octave);
    let mean = |bin: usize| {
        let (low, high) = (
            (bin as f64 / ratio).round() as usize,
            ((bin as f64 * ratio).round() as usize + 1).min(powers.len()),
        );
        ((above[low] - above[high]) / (high - low) as f64).max(0.0)
    };
    (0..powers.len()).map(mean).collect()
}
