use std::f64::consts::PI;

use crate::{Complex64, SampleRate};

/// A second-order recursive filter, in double precision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Biquad {
    numerator: [f64; 3],
    /// Without its leading 1.
    denominator: [f64; 2],
}

impl Biquad {
    /// Passes everything unchanged.
    pub const IDENTITY: Self = Self { numerator: [1.0, 0.0, 0.0], denominator: [0.0; 2] };

    /// From `[b0, b1, b2, a0, a1, a2]`.
    pub fn new([b0, b1, b2, a0, a1, a2]: [f64; 6]) -> Self {
        Self { numerator: [b0, b1, b2].map(|b| b / a0), denominator: [a1, a2].map(|a| a / a0) }
    }

    /// `[b0, b1, b2, a1, a2]`, for an `a0` of 1.
    pub fn coefficients(&self) -> [f64; 5] {
        let ([b0, b1, b2], [a1, a2]) = (self.numerator, self.denominator);
        [b0, b1, b2, a1, a2]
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

    /// A Butterworth band-pass with a section for each `order` of its prototype, by the bilinear
    /// transform. It is 3 dB down at both edges, which must lie below Nyquist.
    pub fn butterworth_band_pass(order: usize, edges_hz: [f64; 2], rate: SampleRate) -> Vec<Self> {
        let [low, high] = edges_hz.map(|hz| (PI * hz / f64::from(rate)).tan());
        let width = high - low;
        // width·s / (s² + damping·s + square)
        let section = |damping: f64, square: f64| {
            Self::new([
                width,
                0.0,
                -width,
                1.0 + damping + square,
                2.0 * (square - 1.0),
                1.0 - damping + square,
            ])
        };
        let pairs = (0..order / 2).flat_map(|index| {
            let angle = PI * (0.5 + (2 * index + 1) as f64 / (2 * order) as f64);
            let half = Complex64::from_polar(width / 2.0, angle);
            let root = (half * half - low * high).sqrt();
            [half + root, half - root].map(|pole| section(-2.0 * pole.re, pole.norm_sqr()))
        });
        pairs.chain((order % 2 == 1).then(|| section(width, low * high))).collect()
    }

    /// The complex gain at a frequency.
    pub fn response(&self, hz: f64, rate: SampleRate) -> Complex64 {
        let [b0, b1, b2, a1, a2] = self.coefficients();
        let delay = Complex64::cis(-2.0 * PI * hz / f64::from(rate));
        (b0 + delay * (b1 + delay * b2)) / (1.0 + delay * (a1 + delay * a2))
    }

    /// The larger pole's distance from the origin. The filter is stable if that is below 1.
    pub fn pole_radius(&self) -> f64 {
        let [a1, a2] = self.denominator;
        let discriminant = a1 * a1 - 4.0 * a2;
        if discriminant < 0.0 { a2.sqrt() } else { (a1.abs() + discriminant.sqrt()) / 2.0 }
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
