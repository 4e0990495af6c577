//! Whole files in memory.

use std::path::Path;

use pinna_files::FileError;

use super::b_format::mono_of;
use crate::{AudioReader, BFormat, Resampler, SampleRate, Sound};

/// Samples over all channels: 46 minutes of stereo at 48 kHz, held in 1 GiB.
const MAX_SAMPLES: usize = 1 << 28;

/// A decoded audio file: at least one sample, all of them finite.
#[derive(Clone, Debug)]
pub struct Recording {
    interleaved: Vec<f32>,
    channels: usize,
    rate: SampleRate,
    b_format: Option<BFormat>,
}

impl Recording {
    /// How many channels the file has.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The file's rate.
    pub fn rate(&self) -> SampleRate {
        self.rate
    }

    /// Every channel, in double precision.
    pub fn precise_channels(&self) -> Vec<Vec<f64>> {
        let channel = |index: usize| {
            self.interleaved.chunks_exact(self.channels).map(|frame| frame[index].into()).collect()
        };
        (0..self.channels).map(channel).collect()
    }

    /// One channel, counted from 0.
    pub fn channel(&self, index: usize) -> Option<Sound> {
        let samples = self.interleaved.iter().skip(index).step_by(self.channels);
        (index < self.channels).then(|| self.sound(samples.copied()))
    }

    /// The mean of the channels, or the W of a file that [declares](AudioReader::b_format) B-format.
    pub fn to_mono(&self) -> Sound {
        let frames = self.interleaved.chunks_exact(self.channels);
        self.sound(frames.map(|frame| mono_of(frame, self.b_format)))
    }

    /// A sentence that says what [`to_mono`](Self::to_mono) does, if there are several channels.
    pub fn mono_note(&self) -> Option<String> {
        match (self.channels, self.b_format) {
            (1, _) => None,
            (_, Some(_)) => {
                Some("The sound is B-format, so only its omnidirectional channel is used.".into())
            }
            (count, None) => Some(format!("The sound's {count} channels were mixed to mono.")),
        }
    }

    fn sound(&self, samples: impl Iterator<Item = f32>) -> Sound {
        Sound { samples: samples.collect(), rate: self.rate }
    }
}

/// Decodes a whole file into memory; see [`AudioReader`].
pub fn read_audio(path: &Path) -> Result<Recording, FileError> {
    let mut reader = AudioReader::open(path)?;
    check_size(path, reader.stated_frames().unwrap_or(0).saturating_mul(reader.channels()))?;
    let mut interleaved = Vec::new();
    while let Some(block) = reader.next_block()? {
        check_size(path, interleaved.len() + block.len())?;
        interleaved.extend(block);
    }
    Ok(Recording {
        interleaved,
        channels: reader.channels(),
        rate: reader.rate(),
        b_format: reader.b_format(),
    })
}

/// Each channel of a file at `rate`, and the file's own rate. It holds no second copy on the way.
pub fn read_channels(path: &Path, rate: SampleRate) -> Result<(Vec<Sound>, SampleRate), FileError> {
    let mut reader = AudioReader::open(path)?;
    let (count, own_rate, mut frames) = (reader.channels(), reader.rate(), 0);
    let length = |frames: usize| {
        (frames as u64).saturating_mul(rate.hz().into()).div_ceil(own_rate.hz().into()) as usize
    };
    check_size(path, length(reader.stated_frames().unwrap_or(0)).saturating_mul(count))?;
    let mut channels: Vec<_> =
        (0..count).map(|_| (Resampler::new(own_rate, rate), Vec::new())).collect();
    while let Some(block) = reader.next_block()? {
        frames += block.len() / count;
        check_size(path, length(frames) * count)?;
        for (index, (resampler, samples)) in channels.iter_mut().enumerate() {
            resampler
                .push(&block[index..].iter().step_by(count).copied().collect::<Vec<_>>(), samples);
        }
    }
    let flushed = |(mut resampler, mut samples): (Resampler, Vec<f32>)| {
        while samples.len() < length(frames) {
            resampler.push(&[0.0; 256], &mut samples);
        }
        samples.truncate(length(frames));
        Sound { samples, rate }
    };
    Ok((channels.into_iter().map(flushed).collect(), own_rate))
}

fn check_size(path: &Path, samples: usize) -> Result<(), FileError> {
    let problem = || format!("it holds over {MAX_SAMPLES} samples; use an excerpt");
    if samples > MAX_SAMPLES { Err(FileError::too_large(path, problem())) } else { Ok(()) }
}
