use std::f64::consts::PI;

use crate::SampleRate;

/// A second-order recursive filter, in double precision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Biquad {
    numerator: [f64; 3],
    /// Without its leading 1.
    denominator: [f64; 2],
}

impl Biquad {
    /// From `[b0, b1, b2, a0, a1, a2]`.
    pub fn new([b0, b1, b2, a0, a1, a2]: [f64; 6]) -> Self {
        Self { numerator: [b0, b1, b2].map(|b| b / a0), denominator: [a1, a2].map(|a| a / a0) }
    }

    /// A Butterworth low-pass of order `2 · sections`, by the bilinear transform.
    /// The cutoff must lie below Nyquist.
    pub fn butterworth_low_pass(sections: usize, cutoff_hz: f64, rate: SampleRate) -> Vec<Self> {
        let k = (PI * cutoff_hz / f64::from(rate)).tan();
        let section = |index: usize| {
            let damping = 2.0 * k * (PI * (2 * index + 1) as f64 / (4 * sections) as f64).sin();
            let square = k * k;
            Self::new([
                square,
                2.0 * square,
                square,
                1.0 + damping + square,
                2.0 * (square - 1.0),
                1.0 - damping + square,
            ])
        };
        (0..sections).map(section).collect()
    }

    /// Filters `samples` in place, starting from rest.
    pub fn apply(&self, samples: &mut [f64]) {
        let ([b0, b1, b2], [a1, a2]) = (self.numerator, self.denominator);
        let mut state = [0.0; 2];
        for sample in samples {
            let (x, y) = (*sample, b0 * *sample + state[0]);
            state = [b1 * x - a1 * y + state[1], b2 * x - a2 * y];
            *sample = y;
        }
    }
}
