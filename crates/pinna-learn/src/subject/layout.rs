//! The common form that everyone's set is brought to.

use std::ops::Range;

use ndarray::Array2;
use pinna_dsp::SampleRate;
use pinna_hrtf::{Degrees, Direction, HrirSet, SphericalMesh};

use crate::completion::gaussian_smoothing;

const MAX_DIRECTIONS: usize = 1600;
const MIN_FFT_SIZE: usize = 64;
const MAX_FFT_SIZE: usize = 256;
/// A direction is covered by a grid that has a direction this close to it.
pub(super) const COVERAGE_RADIUS: Degrees = Degrees(20.0);
/// A set whose rate is under this share of the layout's lacks its treble.
const MIN_RATE_SHARE: f64 = 0.9;

/// The directions, rate and transform size that everyone is brought to.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Ordered so that any first few are spread out.
    pub(super) directions: Vec<Direction>,
    pub(super) mesh: SphericalMesh,
    pub(super) fft_size: usize,
    rate: SampleRate,
    taps: usize,
    distance_m: f64,
}

impl Layout {
    /// That of `set`, with at most 1600 directions, 48 kHz and 256 points.
    pub fn like(set: &HrirSet) -> Self {
        let set = set.subset(&set.distinct_directions()).expect("a set has a direction");
        let rate = set.rate().min(SampleRate::HZ_48000);
        let taps = rate.samples(set.rate().seconds(set.length())).max(MIN_FFT_SIZE);
        let all = set.directions();
        let directions = set.spread(MAX_DIRECTIONS).into_iter().map(|index| all[index]).collect();
        Self::new(directions, rate, taps, set.distance_m()).expect("a set has a direction")
    }

    /// `None` without directions.
    pub(super) fn new(
        directions: Vec<Direction>,
        rate: SampleRate,
        taps: usize,
        distance_m: f64,
    ) -> Option<Self> {
        let mesh = SphericalMesh::new(&directions)?;
        let fft_size = taps.next_multiple_of(2).clamp(MIN_FFT_SIZE, MAX_FFT_SIZE);
        Some(Self { directions, mesh, fft_size, rate, taps, distance_m })
    }

    /// The length of the responses that it was taken from, at its rate.
    pub fn taps(&self) -> usize {
        self.taps
    }

    /// The grid.
    pub fn directions(&self) -> &[Direction] {
        &self.directions
    }

    /// The common rate.
    pub fn rate(&self) -> SampleRate {
        self.rate
    }

    /// The distance of the sources, in metres.
    pub fn distance_m(&self) -> f64 {
        self.distance_m
    }

    /// The number of values in one person.
    pub fn values(&self) -> usize {
        2 * self.directions.len() * self.features()
    }

    /// The indices of at most `count` directions that are spread out.
    pub(super) fn spread(&self, count: usize) -> Vec<usize> {
        (0..self.directions.len().min(count)).collect()
    }

    pub(super) fn bins(&self) -> usize {
        self.fft_size / 2 + 1
    }

    /// The values of one ear at one direction: a gain for each bin, and the lag.
    pub(super) fn features(&self) -> usize {
        self.bins() + 1
    }

    pub(super) fn bin_hz(&self) -> f32 {
        self.rate.hz() as f32 / self.fft_size as f32
    }

    /// The bins of a band. There is always at least one.
    pub(super) fn bins_within(&self, band_hz: [f32; 2]) -> Range<usize> {
        let [low, high] = band_hz.map(|hz| (hz / self.bin_hz()).ceil() as usize);
        let low = low.min(self.bins() - 1);
        low..high.clamp(low + 1, self.bins())
    }

    /// `[bin out, bin in]`: Gaussian smoothing over frequency.
    pub(super) fn smoothing(&self, deviation_hz: f32) -> Array2<f32> {
        gaussian_smoothing(self.bins(), deviation_hz / self.bin_hz())
    }

    /// Whether a set at `rate` has the layout's highest frequencies, or nearly.
    pub(super) fn is_spanned_by(&self, rate: SampleRate) -> bool {
        f64::from(rate) >= MIN_RATE_SHARE * f64::from(self.rate)
    }
}

/// The share of `wanted` that lies within [`COVERAGE_RADIUS`] of one of `known`.
pub(super) fn coverage(known: &[Direction], wanted: &[Direction]) -> f64 {
    let is_covered = |direction: &&Direction| {
        let nearest = direction.nearest(known.iter().copied());
        nearest.is_some_and(|index| direction.angle_to(known[index]) <= COVERAGE_RADIUS)
    };
    wanted.iter().filter(is_covered).count() as f64 / wanted.len() as f64
}
