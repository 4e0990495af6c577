//! Transforms and cross-correlation in double precision.

use std::cell::RefCell;

use pinna_dsp::Sound;
use pinna_dsp::vector::vectorised;
use rayon::prelude::*;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;

/// A delay is looked for in this much of the start: 20 s.
const DELAY_SAMPLES: usize = 960_000;
/// What ITU-R BS.1387 tolerates.
const HARMLESS_DELAY: i64 = 24;
/// Below this correlation the signals are too unlike for a delay to mean anything.
const LEAST_LIKENESS: f64 = 0.3;

thread_local! {
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

/// Bins 0 to `size / 2`, unscaled, of `samples` padded with zeros.
pub(crate) fn spectrum(samples: impl Iterator<Item = f64>, size: usize) -> Vec<Complex64> {
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(size));
    let (mut padded, mut bins) = (plan.make_input_vec(), plan.make_output_vec());
    padded.iter_mut().zip(samples).for_each(|(slot, x)| *slot = x);
    plan.process(&mut padded, &mut bins).expect("the plan made both buffers");
    bins
}

/// `Σ first[n] · second[n + lag]`, at every lag at which they overlap.
pub(crate) struct Correlation {
    /// From the first lag on.
    values: Vec<f64>,
    lags: std::ops::Range<i64>,
}

impl Correlation {
    /// It works in blocks, which fit the cache and the cores; planning one long transform would take longer.
    pub fn of(first: &[f64], second: &[f64]) -> Self {
        let block = (first.len().max(second.len()) / 12).next_power_of_two().max(8192);
        let wanted: Vec<_> =
            first.par_chunks(block).map(|run| spectrum(run.iter().copied(), 2 * block)).collect();
        // Each spans two blocks, and the first starts a block early.
        let window = |index: usize| {
            let (zeros, start) = if index == 0 { (block, 0) } else { (0, (index - 1) * block) };
            spectrum(
                std::iter::repeat_n(0.0, zeros).chain(second[start..].iter().copied()),
                2 * block,
            )
        };
        let found: Vec<_> =
            (0..second.len().div_ceil(block) + 1).into_par_iter().map(window).collect();
        let mut values = vec![0.0; (wanted.len() + found.len() - 1) * block];
        values.par_chunks_mut(block).enumerate().for_each(|(shift, values)| {
            let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_inverse(2 * block));
            let (mut cross, mut sums) = (plan.make_input_vec(), plan.make_output_vec());
            let last = wanted.len() - 1;
            for (a, b) in wanted[last.saturating_sub(shift)..]
                .iter()
                .zip(&found[shift.saturating_sub(last)..])
            {
                vectorised(
                    #[inline(always)]
                    || {
                        cross
                            .iter_mut()
                            .zip(a)
                            .zip(b)
                            .for_each(|((sum, a), b)| *sum += a.conj() * b)
                    },
                );
            }
            plan.process(&mut cross, &mut sums).expect("products of real bins are real");
            values.iter_mut().zip(sums).for_each(|(value, sum)| *value = sum / (2 * block) as f64);
        });
        values.drain(..wanted.len() * block + 1 - first.len());
        Self { values, lags: 1 - first.len() as i64..second.len() as i64 }
    }

    pub fn at(&self, lag: i64) -> f64 {
        self.values[(lag - self.lags.start) as usize]
    }

    /// How much later the second signal is.
    pub fn peak(&self) -> i64 {
        let higher = |best: (i64, f64), (lag, &value): (i64, &f64)| {
            if value > best.1 { (lag, value) } else { best }
        };
        self.lags.clone().zip(&self.values).fold((0, self.at(0)), higher).0
    }
}

/// By how many samples `test` lags `reference`, from their first 20 s. It is 0 unless their
/// waveforms clearly match better more than 24 samples apart.
pub fn delay_between(reference: &[Sound], test: &[Sound]) -> i64 {
    let [reference, test] = [reference, test].map(|channels| {
        let length = channels
            .iter()
            .map(|channel| channel.samples.len())
            .min()
            .unwrap_or(0)
            .min(DELAY_SAMPLES);
        (0..length)
            .map(|n| channels.iter().map(|channel| f64::from(channel.samples[n])).sum())
            .collect::<Vec<f64>>()
    });
    let scale = [&reference, &test]
        .iter()
        .map(|samples| samples.iter().map(|x| x * x).sum::<f64>().sqrt())
        .product::<f64>();
    if !scale.is_normal() {
        return 0;
    }
    let correlation = Correlation::of(&reference, &test);
    let (lag, best) = (correlation.peak(), correlation.at(correlation.peak()));
    // A steady tone matches almost as well a whole period away.
    let near = (-HARMLESS_DELAY..=HARMLESS_DELAY)
        .filter(|lag| correlation.lags.contains(lag))
        .map(|lag| correlation.at(lag));
    let is_clear = best > LEAST_LIKENESS * scale && best > 1.02 * near.fold(0.0, f64::max);
    if is_clear { lag } else { 0 }
}
