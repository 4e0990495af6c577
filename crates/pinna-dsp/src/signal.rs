//! Signals that know their rate.

use std::fmt;
use std::ops::RangeInclusive;

/// Samples per second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SampleRate(u32);

impl SampleRate {
    /// The rates that are accepted, in Hz.
    pub const RANGE_HZ: RangeInclusive<u32> = 4_000..=768_000;

    /// 48 kHz.
    pub const HZ_48000: Self = Self(48_000);

    /// `None` outside [`RANGE_HZ`](Self::RANGE_HZ).
    pub fn new(hz: u32) -> Option<Self> {
        Self::RANGE_HZ.contains(&hz).then_some(Self(hz))
    }

    /// The rate in Hz.
    pub fn hz(self) -> u32 {
        self.0
    }

    /// The time that `samples` take, in seconds.
    pub fn seconds(self, samples: usize) -> f64 {
        samples as f64 / f64::from(self)
    }

    /// The whole number of samples nearest to `seconds`.
    pub fn samples(self, seconds: f64) -> usize {
        (seconds * f64::from(self)).round() as usize
    }
}

impl From<SampleRate> for f64 {
    fn from(rate: SampleRate) -> f64 {
        rate.0.into()
    }
}

impl fmt::Display for SampleRate {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} Hz", self.0)
    }
}

/// One value for each ear.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ears<T> {
    /// The listener's left.
    pub left: T,
    /// The listener's right.
    pub right: T,
}

impl<T> Ears<T> {
    /// Left first.
    pub fn new(left: T, right: T) -> Self {
        Self { left, right }
    }

    /// Applies `function` to the left, then to the right.
    pub fn map<U>(self, mut function: impl FnMut(T) -> U) -> Ears<U> {
        Ears::new(function(self.left), function(self.right))
    }

    /// Pairs each ear's value with the same ear's in `other`.
    pub fn zip<U>(self, other: Ears<U>) -> Ears<(T, U)> {
        Ears::new((self.left, other.left), (self.right, other.right))
    }

    /// Borrows both values.
    pub fn as_ref(&self) -> Ears<&T> {
        Ears::new(&self.left, &self.right)
    }

    /// Borrows both values for writing.
    pub fn as_mut(&mut self) -> Ears<&mut T> {
        Ears::new(&mut self.left, &mut self.right)
    }
}

impl<T> IntoIterator for Ears<T> {
    type Item = T;
    type IntoIter = std::array::IntoIter<T, 2>;

    fn into_iter(self) -> Self::IntoIter {
        [self.left, self.right].into_iter()
    }
}

/// One channel of sound. Full scale is ±1.
#[derive(Clone, Debug, PartialEq)]
pub struct Sound {
    /// The waveform.
    pub samples: Vec<f32>,
    /// Its rate.
    pub rate: SampleRate,
}

/// The sound at two ears, of equal length. Full scale is ±1.
#[derive(Clone, Debug, PartialEq)]
pub struct Binaural {
    /// The waveforms.
    pub ears: Ears<Vec<f32>>,
    /// Their rate.
    pub rate: SampleRate,
}

impl Binaural {
    /// Samples per ear.
    pub fn frames(&self) -> usize {
        self.ears.left.len()
    }

    /// The largest magnitude in either ear.
    pub fn peak(&self) -> f32 {
        peak(&self.ears.left).max(peak(&self.ears.right))
    }

    /// Cut, or padded with silence, to `frames`.
    pub fn resized(mut self, frames: usize) -> Self {
        self.ears.as_mut().map(|ear| ear.resize(frames, 0.0));
        self
    }
}

impl Sound {
    /// With zeros `before` and `after` it.
    pub fn padded(&self, before: usize, after: usize) -> Self {
        Self {
            samples: [&vec![0.0; before][..], &self.samples, &vec![0.0; after]].concat(),
            ..*self
        }
    }
}

/// The sum of squares.
pub fn energy(samples: &[f32]) -> f64 {
    // Separate sums let the compiler use vector instructions.
    let (chunks, rest) = samples.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for chunk in chunks {
        sums = std::array::from_fn(|lane| sums[lane] + f64::from(chunk[lane]).powi(2));
    }
    sums.iter().sum::<f64>() + rest.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>()
}

/// The largest magnitude.
pub fn peak(samples: &[f32]) -> f32 {
    // As integers, magnitudes can be compared with vector instructions. A NaN is passed over.
    let bits = samples.iter().map(|x| if x.is_nan() { 0 } else { x.abs().to_bits() as i32 });
    f32::from_bits(bits.fold(0, i32::max) as u32)
}
