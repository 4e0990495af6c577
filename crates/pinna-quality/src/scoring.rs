//! A pair of sounds, brought into the form that each measure needs, and scored.

use std::borrow::Cow;
use std::path::Path;

use pinna_dsp::{Ears, Resampler, SampleRate, Sound, peak, read_channels};
use pinna_files::FileError;

use crate::error::check;
use crate::{
    MODEL_RATE, Peaq, QualityError, Spatial, Visqol, delay_between, peaq, spatial, visqol,
};

/// Lengths that differ by less than this share of the reference's count as equal for ViSQOL.
const UNEQUAL_SHARE: f64 = 0.01;

/// Which scores are wanted for a pair of sounds, and how the pair is prepared.
///
/// Unlike [`peaq`], [`visqol`] and [`spatial`], this resamples, aligns, trims and pads the sounds
/// as each measure needs, and says what it did.
///
/// ```
/// use pinna_dsp::{Random, Sound};
/// use pinna_quality::{MODEL_RATE, Scoring};
///
/// let noise = Sound { samples: Random::new(1, "noise", 0).uniform(9600, 0.1), rate: MODEL_RATE };
/// let late = noise.padded(100, 0);
/// let scores = Scoring::default().score(vec![noise], vec![late])?;
/// assert_eq!(scores.delay_samples, Some(100));
/// # Ok::<(), pinna_quality::QualityError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scoring {
    /// Whether PEAQ is wanted. It is by default.
    pub peaq: bool,
    /// Whether ViSQOL is wanted. It is by default.
    pub visqol: bool,
    /// Whether the spatial errors are wanted. They are by default.
    pub spatial: bool,
    /// Whether ViSQOL, which mixes to mono, also scores each ear alone. By default it does not.
    pub visqol_per_ear: bool,
    /// Whether PEAQ gets [`Peaq::PADDING`] zeros in front of both sounds. By default it does not.
    pub pads_for_peaq: bool,
    /// Whether a delay is removed before PEAQ and the spatial errors. It is by default.
    pub aligns: bool,
}

impl Default for Scoring {
    fn default() -> Self {
        Self {
            peaq: true,
            visqol: true,
            spatial: true,
            visqol_per_ear: false,
            pads_for_peaq: false,
            aligns: true,
        }
    }
}

/// The scores of one pair. A score that was not asked for is `None`, and one that cannot be had
/// holds the reason.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PairScores {
    /// PEAQ, of the aligned sounds.
    pub peaq: Option<Result<Peaq, QualityError>>,
    /// ViSQOL, of the channels' mean.
    pub visqol: Option<Result<Visqol, QualityError>>,
    /// ViSQOL, of each ear alone.
    pub visqol_per_ear: Option<Ears<Result<Visqol, QualityError>>>,
    /// The spatial errors, of the aligned sounds.
    pub spatial: Option<Result<Spatial, QualityError>>,
    /// The zeros that ViSQOL got before and after both sounds, in samples at 48 kHz.
    pub visqol_padding: Option<(usize, usize)>,
    /// The lag of the test that was removed, in samples at 48 kHz. It is `None` if neither PEAQ nor
    /// the spatial errors were asked for.
    pub delay_samples: Option<i64>,
    /// A sentence for each thing that was done to the sounds.
    pub changes: Vec<String>,
}

impl Scoring {
    /// Scores the channels of `test` against those of `reference`, at any sample rates.
    ///
    /// It fails if the reference is silent, the test has no channel, a sample is not finite, or the
    /// channels of one sound differ in length.
    pub fn score(
        &self,
        reference: Vec<Sound>,
        test: Vec<Sound>,
    ) -> Result<PairScores, QualityError> {
        if is_silent(&reference) {
            return Err(QualityError::Silent("reference"));
        }
        if test.is_empty() {
            return Err(QualityError::Silent("test"));
        }
        let changes = resampling_notes(reference[0].rate, test[0].rate);
        let pair = Pair { reference: at_model_rate(reference), test: at_model_rate(test) };
        check(&pair.reference)?;
        check(&pair.test)?;
        Ok(self.score_pair(pair, changes))
    }

    /// Scores one audio file against another. It fails if the reference is silent.
    pub fn score_files(&self, reference: &Path, test: &Path) -> Result<PairScores, FileError> {
        let (reference_file, test_file) = rayon::join(
            || read_channels(reference, MODEL_RATE),
            || read_channels(test, MODEL_RATE),
        );
        let (reference_channels, reference_rate) = reference_file?;
        let (test_channels, test_rate) = test_file?;
        if is_silent(&reference_channels) {
            return Err(FileError::unsupported(
                reference,
                "the reference is silent, so there is nothing to compare with; use another",
            ));
        }
        let pair = Pair { reference: reference_channels, test: test_channels };
        Ok(self.score_pair(pair, resampling_notes(reference_rate, test_rate)))
    }

    fn score_pair(&self, mut pair: Pair, changes: Vec<String>) -> PairScores {
        let mut scores = PairScores { changes, ..PairScores::default() };
        // ViSQOL aligns the sounds by itself, so it sees them before they are aligned here.
        if self.visqol {
            self.add_visqol(&pair, &mut scores);
        }
        if self.peaq || self.spatial {
            let delay = if self.aligns { delay_between(&pair.reference, &pair.test) } else { 0 };
            scores.delay_samples = Some(delay);
            scores.changes.extend(pair.remove_delay(delay));
            scores.changes.extend(pair.trim_to_one_length());
            self.add_peaq_and_spatial(&pair, &mut scores);
        }
        scores
    }

    fn add_visqol(&self, pair: &Pair, scores: &mut PairScores) {
        let [reference_s, test_s] =
            [&pair.reference, &pair.test].map(|sound| MODEL_RATE.seconds(sound[0].samples.len()));
        if (reference_s - test_s).abs() > UNEQUAL_SHARE * reference_s {
            scores.changes.push(format!(
                "The lengths differ: the reference lasts {reference_s:.3} s and the test {test_s:.3} s. \
                 ViSQOL scores only what it can match to the reference."
            ));
        }
        let (before, after) = Visqol::padding(pair.shorter_length());
        if before > 0 {
            scores.changes.push(format!(
                "For ViSQOL, both were padded with {before} zeros in front and {after} behind."
            ));
        }
        scores.visqol_padding = Some((before, after));
        let Pair { reference, test } = &*pair.padded(before, after);
        scores.visqol = Some(visqol(reference, test));
        if self.visqol_per_ear {
            let of_ear = |ear: usize| match (reference.len(), test.len()) {
                (2, 2) => visqol(&reference[ear..=ear], &test[ear..=ear]),
                (reference, test) => {
                    Err(QualityError::Channels { reference, test, needed: "two in both" })
                }
            };
            scores.visqol_per_ear = Some(Ears::new(of_ear(0), of_ear(1)));
        }
    }

    fn add_peaq_and_spatial(&self, pair: &Pair, scores: &mut PairScores) {
        let before = if self.peaq && self.pads_for_peaq { Peaq::PADDING } else { 0 };
        if before > 0 {
            scores
                .changes
                .push(format!("For PEAQ, both were padded with {before} zeros in front."));
        }
        let grade = || {
            let padded = pair.padded(before, 0);
            peaq(&padded.reference, &padded.test)
        };
        (scores.peaq, scores.spatial) = rayon::join(
            || self.peaq.then(grade),
            || self.spatial.then(|| spatial(&pair.reference, &pair.test)),
        );
    }
}

/// Two sounds at 48 kHz. Each has at least one channel, and its channels have one length.
#[derive(Clone)]
struct Pair {
    reference: Vec<Sound>,
    test: Vec<Sound>,
}

impl Pair {
    fn shorter_length(&self) -> usize {
        self.reference[0].samples.len().min(self.test[0].samples.len())
    }

    fn padded(&self, before: usize, after: usize) -> Cow<'_, Self> {
        if before + after == 0 {
            return Cow::Borrowed(self);
        }
        let pad = |channels: &[Sound]| {
            channels.iter().map(|channel| channel.padded(before, after)).collect()
        };
        Cow::Owned(Self { reference: pad(&self.reference), test: pad(&self.test) })
    }

    /// Drops the start of whichever sound is later, and says so. `delay` is the test's lag.
    fn remove_delay(&mut self, delay: i64) -> Option<String> {
        if delay == 0 {
            return None;
        }
        let (later, word) =
            if delay > 0 { (&mut self.test, "late") } else { (&mut self.reference, "early") };
        let samples = delay.unsigned_abs() as usize;
        for channel in later {
            channel.samples.drain(..samples);
        }
        let milliseconds = 1e3 * MODEL_RATE.seconds(samples);
        Some(format!(
            "The test is {samples} samples ({milliseconds:.1} ms) {word}, so the two were aligned."
        ))
    }

    /// Drops the end of whichever sound is longer, and says so.
    fn trim_to_one_length(&mut self) -> Option<String> {
        let length = self.shorter_length();
        let (longer, name) = if self.reference[0].samples.len() > length {
            (&mut self.reference, "reference")
        } else {
            (&mut self.test, "test")
        };
        let excess = longer[0].samples.len() - length;
        if excess == 0 {
            return None;
        }
        for channel in longer {
            channel.samples.truncate(length);
        }
        Some(format!(
            "For PEAQ and the spatial errors, the {name}'s last {excess} samples ({:.3} s) were \
             trimmed.",
            MODEL_RATE.seconds(excess)
        ))
    }
}

fn is_silent(channels: &[Sound]) -> bool {
    channels.iter().all(|channel| peak(&channel.samples) == 0.0)
}

fn at_model_rate(mut channels: Vec<Sound>) -> Vec<Sound> {
    for channel in channels.iter_mut().filter(|channel| channel.rate != MODEL_RATE) {
        channel.samples = Resampler::new(channel.rate, MODEL_RATE).process(&channel.samples);
        channel.rate = MODEL_RATE;
    }
    channels
}

fn resampling_notes(reference_rate: SampleRate, test_rate: SampleRate) -> Vec<String> {
    [("reference", reference_rate), ("test", test_rate)]
        .into_iter()
        .filter(|&(_, rate)| rate != MODEL_RATE)
        .map(|(name, rate)| format!("The {name} was resampled from {rate} to {MODEL_RATE}."))
        .collect()
}
