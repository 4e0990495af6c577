//! ViSQOL version 3 in its audio mode (Chinen et al. 2020).

mod regression;
mod signal;
mod similarity;
mod spectrogram;

use pinna_dsp::Sound;
use rayon::prelude::*;

use crate::QualityError;
use signal::Signal;
use similarity::{PATCH, band_similarities, match_patches, mean, patch};
use spectrogram::{BANDS, Column, FRAME, HOP, spectrogram, spectrograms};

const FIRST_PATCH: usize = 14;
/// 45 frames.
const LEAST_SAMPLES: usize = 44 * HOP + FRAME;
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

/// Scores `test` against `reference`, each mixed to mono, so the score is blind to direction.
/// They may differ in length, delay and level. Each needs 0.96 s; see [`Visqol::padding`].
pub fn visqol(reference: &[Sound], test: &[Sound]) -> Result<Visqol, QualityError> {
    let reference = Signal::new(reference)?;
    let test = Signal::new(test)?;
    compare(reference.with_spectrogram(&spectrogram(&reference)), test)
}

/// A reference with its spectrogram, which saves a third of the work for each further test.
#[derive(Clone, Debug)]
pub struct VisqolReference {
    channels: Vec<Sound>,
    spectrogram: Vec<Column>,
}

impl VisqolReference {
    /// Analyses `channels`, which are as for [`visqol`].
    pub fn new(channels: Vec<Sound>) -> Result<Self, QualityError> {
        Ok(Self { spectrogram: spectrogram(&Signal::new(&channels)?), channels })
    }

    /// The same result as [`visqol`] gives.
    pub fn score(&self, test: &[Sound]) -> Result<Visqol, QualityError> {
        let reference = Signal::new(&self.channels)?.with_spectrogram(&self.spectrogram);
        compare(reference, Signal::new(test)?)
    }
}

fn compare(reference: Signal, test: Signal) -> Result<Visqol, QualityError> {
    let mut test = reference.align(test);
    test.gain = match rayon::join(|| reference.rms(), || test.rms()) {
        (0.0, _) => return Err(QualityError::Silent("reference")),
        (_, found) if !found.is_normal() => return Err(QualityError::Silent("test signal")),
        (wanted, found) => wanted / found,
    };
    let columns = spectrogram(&test);
    let test = test.with_spectrogram(&columns);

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
