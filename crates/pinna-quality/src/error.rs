use pinna_dsp::{SampleRate, Sound};

/// The rate at which every model here is defined.
pub const MODEL_RATE: SampleRate = SampleRate::HZ_48000;

/// Why a measure cannot be had.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum QualityError {
    /// A signal has this rate.
    #[error("a signal is at {0}, but the model is defined at 48000 Hz; resample it")]
    Rate(SampleRate),
    /// The channel counts do not suit the measure.
    #[error(
        "the reference has {reference} channel(s) and the test {test}, but this measure takes {needed}"
    )]
    Channels {
        /// Found.
        reference: usize,
        /// Found.
        test: usize,
        /// What would do.
        needed: &'static str,
    },
    /// Two signals or channels have these lengths.
    #[error("the signals have {0} and {1} samples; cut them to one length")]
    Lengths(usize, usize),
    /// A signal is shorter than the measure's minimum.
    #[error("a signal has {found} samples, but this measure needs {needed}; use a longer one")]
    TooShort {
        /// Samples.
        found: usize,
        /// Samples.
        needed: usize,
    },
    /// The named signal holds nothing to measure.
    #[error("the {0} is silent, or too quiet or brief for this measure; use another")]
    Silent(&'static str),
    /// NaN or an infinity.
    #[error("a sample is not finite; export the sound again")]
    NotFinite,
    /// The sound is louder than the method's tables reach.
    #[error(
        "a band is at {found_db:.0} dB, and the method ends at {most_db} dB; check the calibration"
    )]
    TooLoud {
        /// Sound pressure level.
        found_db: f64,
        /// Its limit.
        most_db: f64,
    },
    /// There is neither one calibrator recording in all nor one for each channel.
    #[error(
        "there are {found} calibrator recordings for {channels} channel(s); give one in all, or one for each"
    )]
    Calibrators {
        /// The number of calibrator recordings.
        found: usize,
        /// The number of channels that are to be calibrated.
        channels: usize,
    },
}

/// Checks the rate and the samples, and gives the channels' common length.
pub(crate) fn check(channels: &[Sound]) -> Result<usize, QualityError> {
    let length = channels.first().map_or(0, |channel| channel.samples.len());
    for Sound { samples, rate } in channels {
        if *rate != MODEL_RATE {
            return Err(QualityError::Rate(*rate));
        }
        if samples.len() != length {
            return Err(QualityError::Lengths(length, samples.len()));
        }
        if !samples.iter().fold(true, |all, x| all & x.is_finite()) {
            return Err(QualityError::NotFinite);
        }
    }
    Ok(length)
}

/// As [`check`], for two signals that must have one length and one of the `counts` of channels.
pub(crate) fn check_pair(
    reference: &[Sound],
    test: &[Sound],
    counts: &[usize],
    needed: &'static str,
) -> Result<usize, QualityError> {
    if reference.len() != test.len() || !counts.contains(&reference.len()) {
        return Err(QualityError::Channels {
            reference: reference.len(),
            test: test.len(),
            needed,
        });
    }
    match (check(reference)?, check(test)?) {
        (first, second) if first == second => Ok(first),
        (first, second) => Err(QualityError::Lengths(first, second)),
    }
}
