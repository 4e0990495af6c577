//! Fades.

use std::f32::consts::FRAC_PI_2;

/// Half a Hann window: 0 at a `fraction` of 0, and 1 from a `fraction` of 1 on.
pub fn rise(fraction: f32) -> f32 {
    (FRAC_PI_2 * fraction.clamp(0.0, 1.0)).sin().powi(2)
}

/// Fades the `first` samples in and the `last` ones out, along half a Hann window each.
pub fn fade(samples: &mut [f32], first: usize, last: usize) {
    let gain = |index: usize, length: usize| rise((index as f32 + 0.5) / length as f32);
    samples.iter_mut().take(first).enumerate().for_each(|(index, x)| *x *= gain(index, first));
    samples.iter_mut().rev().take(last).enumerate().for_each(|(index, x)| *x *= gain(index, last));
}
