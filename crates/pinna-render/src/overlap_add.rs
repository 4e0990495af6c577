//! Moving sources by filtering short windows.

use std::f64::consts::PI;
use std::ops::Range;

use pinna_dsp::fft::{RealFft, fast_size};
use pinna_dsp::{Binaural, Complex32, Ears, Sound, vector};
use pinna_hrtf::Hrir;

/// The shape of a window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Window {
    /// Switches filters abruptly, and so clicks.
    Rectangular,
    /// A triangle.
    Bartlett,
    /// Reaches zero with zero slope, so it is by far the quietest.
    #[default]
    Hann,
    /// Stops at 0.08, so it still clicks.
    Hamming,
}

impl Window {
    /// Every shape.
    pub const ALL: &[Self] = &[Self::Rectangular, Self::Bartlett, Self::Hann, Self::Hamming];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rectangular => "rectangular",
            Self::Bartlett => "bartlett",
            Self::Hann => "hann",
            Self::Hamming => "hamming",
        }
    }

    /// The overlap that makes it sum to a constant: none for a rectangle, and half for the others.
    pub fn usual_overlap(self) -> f64 {
        if self == Self::Rectangular { 0.0 } else { 0.5 }
    }

    /// At a `fraction` of its length.
    fn at(self, fraction: f64) -> f64 {
        match self {
            Self::Rectangular => 1.0,
            Self::Bartlett => 1.0 - (2.0 * fraction - 1.0).abs(),
            Self::Hann => (PI * fraction).sin().powi(2),
            Self::Hamming => 0.08 + 0.92 * (PI * fraction).sin().powi(2),
        }
    }
}

/// Cuts a sound into windows, filters each with the response for its centre, and adds the results.
/// The windows are divided by their sum, so a still source equals plain convolution.
#[derive(Clone, Debug)]
pub struct OverlapAdd {
    weights: Vec<f32>,
    hop: usize,
}

impl OverlapAdd {
    /// Windows of `length` samples, of which the share `overlap` lies under the next.
    /// Both the length and the hop are at least one sample.
    pub fn new(window: Window, length: usize, overlap: f64) -> Self {
        let length = length.max(1);
        let hop = (((1.0 - overlap) * length as f64).round() as usize).clamp(1, length);
        let shape: Vec<f64> =
            (0..length).map(|index| window.at(index as f64 / length as f64)).collect();
        let sums: Vec<f64> =
            (0..hop).map(|phase| shape[phase..].iter().step_by(hop).sum()).collect();
        // Without overlap, a window that starts at zero has nothing else to cover that sample.
        let weight = |index: usize| {
            if sums[index % hop] > 0.0 { shape[index] / sums[index % hop] } else { 1.0 }
        };
        Self { weights: (0..length).map(|index| weight(index) as f32).collect(), hop }
    }

    /// The centre of each window that touches `sound`, in seconds. The first may be negative.
    pub fn centres_s(&self, sound: &Sound) -> Vec<f64> {
        let centres = self.centres(0..sound.samples.len() as i64);
        centres.map(|centre| centre as f64 / f64::from(sound.rate)).collect()
    }

    /// Renders `sound` with one response for each of [`centres_s`](Self::centres_s), at the
    /// sound's rate and of one length, and keeps the tail.
    pub fn render(&self, sound: &Sound, responses: impl IntoIterator<Item = Hrir>) -> Binaural {
        let mut responses = responses.into_iter().peekable();
        let taps = responses.peek().map_or(1, Hrir::length);
        let mut ears = Ears::new(0.0, 0.0).map(|zero| vec![zero; sound.samples.len() + taps - 1]);
        let mut filter = WindowFilter::new(self, taps);
        for (centre, response) in self.centres(0..sound.samples.len() as i64).zip(responses) {
            filter.set_response(&response);
            filter.add(&sound.samples, centre, ears.as_mut().map(Vec::as_mut_slice), 0);
        }
        Binaural { ears, rate: sound.rate }
    }

    pub(crate) fn length(&self) -> usize {
        self.weights.len()
    }

    /// Of the windows that touch these samples. They are the multiples of the hop.
    pub(crate) fn centres(&self, samples: Range<i64>) -> impl Iterator<Item = i64> {
        let (hop, before) = (self.hop as i64, self.length() as i64 / 2);
        let first = (samples.start - (self.length() as i64 - before)).div_euclid(hop) + 1;
        (first * hop..samples.end + before).step_by(self.hop)
    }
}

/// Filters one window at a time.
pub(crate) struct WindowFilter<'a> {
    weights: &'a [f32],
    taps: usize,
    fft: RealFft,
    response: Ears<Vec<Complex32>>,
    window: Vec<f32>,
    spectrum: Vec<Complex32>,
    product: Vec<Complex32>,
}

impl<'a> WindowFilter<'a> {
    pub fn new(windows: &'a OverlapAdd, taps: usize) -> Self {
        let size = fast_size(windows.length() + taps - 1);
        let bins = || vec![Complex32::ZERO; size / 2 + 1];
        let (weights, window) = (&windows.weights, windows.weights.clone());
        Self {
            weights,
            taps,
            fft: RealFft::new(size),
            response: Ears::new(bins(), bins()),
            window,
            spectrum: bins(),
            product: bins(),
        }
    }

    pub fn set_response(&mut self, response: &Hrir) {
        for (spectrum, taps) in self.response.as_mut().zip(response.taps().as_ref()) {
            self.fft.forward(taps, spectrum);
        }
    }

    /// Adds the window at `centre` of `input` to `output`, whose first sample is the input's
    /// number `offset`. What lies outside either counts as silence.
    pub fn add(&mut self, input: &[f32], centre: i64, output: Ears<&mut [f32]>, offset: i64) {
        let start = centre - self.weights.len() as i64 / 2;
        let missing = (-start).max(0) as usize;
        self.window.fill(0.0);
        let present =
            input.iter().skip(start.max(0) as usize).zip(self.weights.iter().skip(missing));
        self.window
            .iter_mut()
            .skip(missing)
            .zip(present)
            .for_each(|(slot, (x, weight))| *slot = x * weight);
        self.fft.forward(&self.window, &mut self.spectrum);
        for (response, output) in self.response.as_ref().zip(output) {
            self.product.fill(Complex32::ZERO);
            vector::add_products(&mut self.product, &self.spectrum, response);
            let whole = self.fft.inverse_unscaled(&mut self.product);
            let filtered =
                whole[..self.weights.len() + self.taps - 1].get((offset - start).max(0) as usize..);
            let target = output.get_mut((start - offset).max(0) as usize..);
            vector::add_scaled(
                target.unwrap_or_default(),
                filtered.unwrap_or_default(),
                1.0 / whole.len() as f32,
            );
        }
    }
}
