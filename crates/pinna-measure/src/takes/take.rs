//! One audio file of a measurement.

use std::path::{Path, PathBuf};

use pinna_dsp::{SampleRate, precise, read_audio};
use pinna_files::FileError;
use pinna_progress::Progress;

use crate::{MeasureError, TakeError, clipped_samples};

/// One audio file of a measurement, in double precision. Errors and warnings name its path.
#[derive(Clone, Debug, PartialEq)]
pub struct Take {
    pub(super) path: PathBuf,
    /// `[channel][sample]`. There is at least one channel, and all have one length.
    pub(super) channels: Vec<Vec<f64>>,
    pub(super) rate: SampleRate,
}

impl Take {
    /// Reads an audio file.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let recording = read_audio(path)?;
        Ok(Self {
            path: path.into(),
            channels: recording.precise_channels(),
            rate: recording.rate(),
        })
    }

    /// Takes `[channel][sample]` from memory, under a `name` for messages. Shorter channels are
    /// padded with zeros. It fails if there is no sample at all.
    pub fn new(
        name: &Path,
        mut channels: Vec<Vec<f64>>,
        rate: SampleRate,
    ) -> Result<Self, FileError> {
        let frames = channels.iter().map(Vec::len).max().unwrap_or(0);
        if frames == 0 {
            return Err(FileError::malformed(name, "it holds no samples; use another"));
        }
        for channel in &mut channels {
            channel.resize(frames, 0.0);
        }
        Ok(Self { path: name.into(), channels, rate })
    }

    /// The file that it was read from, or the name that it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The samples, as `[channel][sample]`. There is at least one channel.
    pub fn channels(&self) -> &[Vec<f64>] {
        &self.channels
    }

    /// The samples of one channel, counted from 0.
    pub fn channel(&self, index: usize) -> Result<&[f64], FileError> {
        self.channels.get(index).map(Vec::as_slice).ok_or_else(|| {
            let last = self.channels.len() - 1;
            FileError::unsupported(
                &self.path,
                format!("it has no channel {index}; count from 0 to {last}"),
            )
        })
    }

    /// The sample rate.
    pub fn rate(&self) -> SampleRate {
        self.rate
    }

    /// Whether every sample is zero.
    pub fn is_silent(&self) -> bool {
        self.channels.iter().all(|channel| precise::peak(channel) == 0.0)
    }

    /// Names this file in an error that its content caused. A device's failure stays as it is.
    pub fn blame(&self, error: MeasureError) -> TakeError {
        match error {
            MeasureError::Compute(_) => error.into(),
            _ => FileError::unsupported(&self.path, error.to_string()).into(),
        }
    }

    /// Returns whether it is clipped.
    pub(crate) fn warn_if_clipped(&self, progress: &dyn Progress) -> bool {
        let clipped: usize = self.channels.iter().map(|channel| clipped_samples(channel)).sum();
        if clipped > 0 {
            progress.warn(&format!(
                "{} is clipped: {clipped} samples lie in flat tops. That adds distortion to the \
                 result; record it again at a lower level.",
                self.path.display()
            ));
        }
        clipped > 0
    }

    pub(super) fn check_rate_of(&self, other: &Self) -> Result<(), FileError> {
        check_same_rate((&self.path, self.rate), (&other.path, other.rate))
    }

    pub(super) fn check_two_ears(&self) -> Result<(), FileError> {
        match self.channels.len() {
            2 => Ok(()),
            count => Err(FileError::unsupported(
                &self.path,
                format!("it has {count} channel(s); give the left ear and then the right"),
            )),
        }
    }
}

/// Refuses the `second` file of a measurement if its rate is not that of the `first`. Resampling
/// would hide a wrong clock.
pub fn check_same_rate(
    first: (&Path, SampleRate),
    second: (&Path, SampleRate),
) -> Result<(), FileError> {
    let (first_path, expected) = first;
    let (path, found) = second;
    if found == expected {
        return Ok(());
    }
    let problem = format!(
        "its sample rate is {found}, but that of {} is {expected}; use one rate for both",
        first_path.display()
    );
    Err(FileError::unsupported(path, problem))
}
