//! The parts of a sound that ViSQOL cuts out and aligns.

use std::ops::Range;

use pinna_dsp::Sound;

use super::LEAST_SAMPLES;
use super::similarity::PATCH;
use super::spectrogram::{Column, FRAME, HOP};
use crate::QualityError;
use crate::correlation::Correlation;
use crate::error::check;

/// The signals are aligned on their first minute, which bounds the memory that it takes.
const ALIGNED_SAMPLES: usize = 2_880_000;

/// The mean of some channels, seen through a window that may reach past them.
#[derive(Clone, Copy)]
pub(super) struct Signal<'a> {
    channels: &'a [Sound],
    /// The channels' sample that is this signal's first.
    start: i64,
    /// Samples at the front that are zero whatever the channels hold.
    blank: usize,
    pub length: usize,
    pub gain: f64,
    /// The spectrogram that has been made of these channels at this gain, and its first sample.
    known: (&'a [Column], i64),
}

impl<'a> Signal<'a> {
    pub fn new(channels: &'a [Sound]) -> Result<Self, QualityError> {
        let length = check(channels)?;
        if length < LEAST_SAMPLES {
            return Err(QualityError::TooShort { found: length, needed: LEAST_SAMPLES });
        }
        Ok(Self { channels, start: 0, blank: 0, length, gain: 1.0, known: (&[], 0) })
    }

    /// The same, where any part that is cut from it reuses the `columns` of its spectrogram.
    pub fn with_spectrogram(self, columns: &'a [Column]) -> Self {
        Self { known: (columns, self.start), ..self }
    }

    /// The column of the frame at `start`, if it is one of those that have been made.
    pub fn known_column(&self, start: usize) -> Option<Column> {
        let (columns, first) = self.known;
        let offset = usize::try_from(self.start + start as i64 - first).ok()?;
        let is_same_frame = offset.is_multiple_of(HOP) && start >= self.blank;
        columns.get(offset / HOP).copied().filter(|_| is_same_frame)
    }

    /// `range` must lie within the length.
    pub fn excerpt(&self, range: Range<usize>) -> Vec<f64> {
        let mut sums = vec![0.0; range.len()];
        let blank = self.blank.saturating_sub(range.start).min(range.len());
        let first = (self.start + (range.start + blank) as i64).max(0) as usize;
        let gain = self.gain / self.channels.len() as f64;
        for channel in self.channels {
            let samples = channel.samples.get(first..).unwrap_or_default();
            sums[blank..].iter_mut().zip(samples).for_each(|(sum, &x)| *sum += gain * f64::from(x));
        }
        sums
    }

    /// Without its first `count` samples, or with that many zeros in front if `count` is negative.
    pub fn skip(self, count: i64) -> Self {
        let less = |size: usize| (size as i64 - count).max(0) as usize;
        Self {
            start: self.start + count,
            blank: less(self.blank),
            length: less(self.length),
            ..self
        }
    }

    pub fn cut(self, length: usize) -> Self {
        Self { length: self.length.min(length), ..self }
    }

    pub fn rms(&self) -> f64 {
        let pieces = (0..self.length)
            .step_by(FRAME)
            .map(|start| self.excerpt(start..self.length.min(start + FRAME)));
        (pieces.flatten().map(|x| x * x).sum::<f64>() / self.length as f64).sqrt()
    }

    /// One patch's audio. The rounding, and zeros that go to the front, are as in the original.
    pub fn patch_audio(self, frame: usize) -> Self {
        let start_s = frame as f64 * 0.02;
        let (start, end) = (start_s * 48e3, (start_s + PATCH as f64 * 0.02) * 48e3);
        let inside = self.cut((end as usize).min(self.length.saturating_sub(1))).skip(start as i64);
        inside.skip(-((end - self.length as f64).max(0.0) as i64))
    }

    /// `test` shifted so that its envelope best matches this signal's.
    pub fn align(&self, test: Self) -> Self {
        let [wanted, found] = [self, &test].map(|signal| {
            let mut samples = signal.excerpt(0..signal.length.min(ALIGNED_SAMPLES));
            let mean = samples.iter().sum::<f64>() / samples.len() as f64;
            samples.iter_mut().for_each(|x| *x = 2.0 * (*x - mean).abs() + mean);
            samples
        });
        let lag = Correlation::of(&wanted, &found).peak();
        if 2 * lag.unsigned_abs() as usize > self.length { test } else { test.skip(lag) }
    }
}
