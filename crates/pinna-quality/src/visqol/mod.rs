//! ViSQOL version 3 in its audio mode (Chinen et al. 2020).

mod regression;
mod similarity;
mod spectrogram;

use std::ops::Range;

use pinna_dsp::Sound;
use rayon::prelude::*;

use crate::QualityError;
use crate::correlation::Correlation;
use crate::error::check;
use similarity::{PATCH, band_similarities, match_patches, mean, patch};
use spectrogram::{BANDS, Column, FRAME, HOP, spectrograms};

const FIRST_PATCH: usize = 14;
/// 45 frames.
const LEAST_SAMPLES: usize = 44 * HOP + FRAME;
/// The signals are aligned on their first minute, which bounds the memory that it takes.
const ALIGNED_SAMPLES: usize = 2_880_000;
/// Below this mean similarity the score is 1.
const LEAST_SIMILARITY: f64 = 0.15;

/// A ViSQOL result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Visqol {
    /// The mean opinion score, from 1 up to the 4.73 of identical signals.
    pub mos: f64,
    /// Each band's centre in Hz and its similarity, where 1 is identical.
    pub bands: Vec<(f64, f64)>,
    /// Reasons to doubt the score.
    pub flags: Vec<String>,
}

impl Visqol {
    /// The zeros to put before and after clips whose shorter one has `samples`, so that they can be
    /// scored. The first patch then starts with the clip.
    pub fn padding(samples: usize) -> (usize, usize) {
        let before = FIRST_PATCH * HOP;
        if samples < LEAST_SAMPLES {
            (before, 48_000usize.saturating_sub(before + samples))
        } else {
            (0, 0)
        }
    }
}

/// The mean of some channels, seen through a window that may reach past them.
#[derive(Clone, Copy)]
struct Signal<'a> {
    channels: &'a [Sound],
    /// The channels' sample that is this signal's first.
    start: i64,
    /// Samples at the front that are zero whatever the channels hold.
    blank: usize,
    length: usize,
    gain: f64,
}

impl Signal<'_> {
    /// `range` must lie within the length.
    fn excerpt(&self, range: Range<usize>) -> Vec<f64> {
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
    fn skip(self, count: i64) -> Self {
        let less = |size: usize| (size as i64 - count).max(0) as usize;
        Self {
            start: self.start + count,
            blank: less(self.blank),
            length: less(self.length),
            ..self
        }
    }

    fn cut(self, length: usize) -> Self {
        Self { length: self.length.min(length), ..self }
    }

    fn rms(&self) -> f64 {
        let pieces = (0..self.length)
            .step_by(FRAME)
            .map(|start| self.excerpt(start..self.length.min(start + FRAME)));
        (pieces.flatten().map(|x| x * x).sum::<f64>() / self.length as f64).sqrt()
    }

    /// One patch's audio. The rounding, and zeros that go to the front, are as in the original.
    fn patch_audio(self, frame: usize) -> Self {
        let start_s = frame as f64 * 0.02;
        let (start, end) = (start_s * 48e3, (start_s + PATCH as f64 * 0.02) * 48e3);
        let inside = self.cut((end as usize).min(self.length.saturating_sub(1))).skip(start as i64);
        inside.skip(-((end - self.length as f64).max(0.0) as i64))
    }

    /// `test` shifted so that its envelope best matches this signal's.
    fn align(&self, test: Self) -> Self {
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

/// Scores `test` against `reference`, each mixed to mono, so the score is blind to direction.
/// They may differ in length, delay and level. Each needs 0.96 s; see [`Visqol::padding`].
pub fn visqol(reference: &[Sound], test: &[Sound]) -> Result<Visqol, QualityError> {
    let signal = |channels| match check(channels)? {
        found if found < LEAST_SAMPLES => {
            Err(QualityError::TooShort { found, needed: LEAST_SAMPLES })
        }
        length => Ok(Signal { channels, start: 0, blank: 0, length, gain: 1.0 }),
    };
    let reference = signal(reference)?;
    let mut test = reference.align(signal(test)?);
    test.gain = match rayon::join(|| reference.rms(), || test.rms()) {
        (0.0, _) => return Err(QualityError::Silent("reference")),
        (_, found) if !found.is_normal() => return Err(QualityError::Silent("test signal")),
        (wanted, found) => wanted / found,
    };

    let [wanted, found] = spectrograms([&reference, &test]);
    let starts = (FIRST_PATCH..(wanted.len() - PATCH - 1).max(FIRST_PATCH + 1)).step_by(PATCH);
    let starts: Vec<usize> = starts.filter(|&start| start <= found.len() + PATCH / 2).collect();
    let score = |(&start, matched): (&usize, Option<usize>)| {
        let Some(offset) = matched else { return [0.0; BANDS] };
        let coarse = band_similarities(&patch(&wanted, start), &patch(&found, offset));
        let fine = realigned(reference.patch_audio(start), test.patch_audio(offset));
        fine.filter(|fine| mean(fine) >= mean(&coarse)).unwrap_or(coarse)
    };
    let patches: Vec<Column> =
        starts.par_iter().zip(match_patches(&wanted, &found, &starts)).map(score).collect();
    let bands: Column = std::array::from_fn(|band| {
        patches.iter().map(|patch| patch[band]).sum::<f64>() / patches.len() as f64
    });

    let predicted = regression::predict(&bands);
    let mut flags = Vec::new();
    let is_off_scale = mean(&bands) < LEAST_SIMILARITY || predicted < 1.0;
    flags.extend(is_off_scale.then(|| {
        "the signals are less alike than ViSQOL's scale reaches, so the score is held at 1"
            .to_string()
    }));
    flags.extend((patches.len() < 4).then(|| format!("ViSQOL saw only {} patch(es) of 0.6 s, and was fitted on about 10 s; use the score to rank", patches.len())));
    let bands = bands
        .into_iter()
        .enumerate()
        .map(|(band, similarity)| (spectrogram::centre_hz(band), similarity))
        .collect();
    Ok(Visqol { mos: if is_off_scale { 1.0 } else { predicted.min(5.0) }, bands, flags })
}

/// The similarities of two patches' audio, once it is aligned to the sample.
fn realigned(reference: Signal, test: Signal) -> Option<Column> {
    if reference.length.min(test.length) < FRAME {
        return None;
    }
    let aligned = reference.align(test);
    let added = if aligned.length > reference.length {
        aligned.length.saturating_sub(test.length)
    } else {
        0
    };
    let [reference, test] = [reference, aligned]
        .map(|signal| signal.cut(reference.length.min(aligned.length)).skip(added as i64));
    let [wanted, found] = spectrograms([&reference, &test]);
    (!wanted.is_empty()).then(|| band_similarities(&wanted, &found))
}
