//! Real FFTs of millions of samples, with no memory beyond their input and output.
//!
//! A plan's tables and scratch would take three times as much again. So the samples are taken in
//! pairs as a complex matrix, whose columns and rows are transformed by short plans (Bailey 1990).

use std::f64::consts::TAU;

use pulp::bytemuck::cast_slice_mut;
use rustfft::{FftDirection, FftPlanner};

use crate::Complex64;

/// Columns are gathered this many at a time, so that whole cache lines are used.
const STRIP: usize = 8;
/// A recurrence for phasors starts anew after this many steps, which bounds its rounding.
const RECURRENCE_STEPS: usize = 64;

/// Whether `size` can be transformed here.
pub(crate) fn fits(size: usize) -> bool {
    size.is_power_of_two() && size >= 2 * STRIP * STRIP
}

/// Bins 0 to `size / 2` of `samples`, padded with zeros or cut to `size`.
pub(crate) fn forward(samples: &[f64], size: usize) -> Vec<Complex64> {
    let half = size / 2;
    let sample = |index: usize| samples.get(index).copied().unwrap_or(0.0);
    let pair = |index: usize| Complex64::new(sample(2 * index), sample(2 * index + 1));
    let mut spectrum = vec![Complex64::ZERO; half + 1];
    transform(pair, &mut spectrum[..half], FftDirection::Forward);
    spectrum[half] = spectrum[0];
    mirror_butterflies(&mut spectrum, -1.0, 0.5);
    spectrum
}

/// The inverse of [`forward`]. The first and last bins must be real.
pub(crate) fn inverse(mut spectrum: Vec<Complex64>) -> Vec<f64> {
    let size = 2 * (spectrum.len() - 1);
    mirror_butterflies(&mut spectrum, 1.0, 1.0 / size as f64);
    let mut samples = vec![0.0; size];
    transform(|bin| spectrum[bin], cast_slice_mut(&mut samples), FftDirection::Inverse);
    samples
}

/// Between a real signal's bins and those of its pairs. `sign` is that of the transform's exponent.
fn mirror_butterflies(bins: &mut [Complex64], sign: f64, scale: f64) {
    let half = bins.len() - 1;
    for (low, phasor) in (0..=half / 2).zip(phasors(sign * TAU / (2 * half) as f64)) {
        let mirrored = bins[half - low].conj();
        let even = (bins[low] + mirrored) * scale;
        let odd = (bins[low] - mirrored) * phasor * Complex64::new(0.0, sign * scale);
        bins[half - low] = (even - odd).conj();
        bins[low] = even + odd;
    }
}

/// The unscaled DFT of `input(0)` up to `input(output.len() - 1)`.
fn transform(
    input: impl Fn(usize) -> Complex64,
    output: &mut [Complex64],
    direction: FftDirection,
) {
    let size = output.len();
    let height = 1 << (size.ilog2() / 2);
    let width = size / height;
    let sign = if direction == FftDirection::Forward { -1.0 } else { 1.0 };
    let mut planner = FftPlanner::new();

    // Each column of the input becomes a row of the output.
    let down_input = planner.plan_fft(height, direction);
    for (first, rows) in (0..).step_by(STRIP).zip(output.chunks_mut(STRIP * height)) {
        for place in 0..height {
            for column in 0..STRIP {
                rows[column * height + place] = input(place * width + first + column);
            }
        }
        down_input.process(rows);
        for (column, row) in (first..).zip(rows.chunks_mut(height)) {
            let twiddles = phasors(sign * TAU * column as f64 / size as f64);
            row.iter_mut().zip(twiddles).for_each(|(value, twiddle)| *value *= twiddle);
        }
    }

    let down_output = planner.plan_fft(width, direction);
    let mut strip = vec![Complex64::ZERO; STRIP * width];
    for first in (0..height).step_by(STRIP) {
        for (place, row) in output.chunks(height).enumerate() {
            (0..STRIP).for_each(|column| strip[column * width + place] = row[first + column]);
        }
        down_output.process(&mut strip);
        for (place, row) in output.chunks_mut(height).enumerate() {
            (0..STRIP).for_each(|column| row[first + column] = strip[column * width + place]);
        }
    }
}

/// `exp(j · n · angle)` for n from 0 on.
fn phasors(angle: f64) -> impl Iterator<Item = Complex64> {
    let step = Complex64::cis(angle);
    let mut phasor = Complex64::ONE;
    (0usize..).map(move |n| {
        phasor = if n.is_multiple_of(RECURRENCE_STEPS) {
            Complex64::cis(n as f64 * angle)
        } else {
            phasor * step
        };
        phasor
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Random, precise};

    #[test]
    fn it_matches_one_plan_of_the_whole_size() {
        for (size, length) in [(128, 128), (256, 101), (4096, 5000), (1 << 15, 20_001)] {
            let mut samples = precise::widened(&Random::new(1, "test", 0).normal(length));
            let spectrum = forward(&samples, size);
            let expected = precise::forward(&samples, size);
            assert_eq!(spectrum.len(), expected.len());
            assert!(spectrum.iter().zip(expected).all(|(a, b)| (a - b).norm() < 1e-11), "{size}");
            samples.resize(size, 0.0);
            assert!(inverse(spectrum).iter().zip(samples).all(|(a, b)| (a - b).abs() < 1e-13));
        }
    }
}
