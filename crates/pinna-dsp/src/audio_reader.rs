//! Reading WAV, FLAC, MP3 and Ogg Vorbis.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use pinna_files::{FileError, guard_reader};
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::well_known::{FORMAT_ID_FLAC, FORMAT_ID_WAVE};
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;

use crate::{Resampler, SampleRate, Sound};

/// Samples over all channels: 46 minutes of stereo at 48 kHz, held in 1 GiB.
const MAX_SAMPLES: usize = 1 << 28;
/// Ambisonics of order 15.
const MAX_CHANNELS: usize = 256;
/// 120 dB above full scale. Squares and sums of anything larger overflow single precision.
const MAX_MAGNITUDE: f32 = 1e6;

/// A decoded audio file: at least one sample, all of them finite.
#[derive(Clone, Debug)]
pub struct Recording {
    interleaved: Vec<f32>,
    channels: usize,
    rate: SampleRate,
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

    /// The mean of the channels.
    pub fn to_mono(&self) -> Sound {
        let frames = self.interleaved.chunks_exact(self.channels);
        self.sound(frames.map(|frame| frame.iter().sum::<f32>() / self.channels as f32))
    }

    fn sound(&self, samples: impl Iterator<Item = f32>) -> Sound {
        Sound { samples: samples.collect(), rate: self.rate }
    }
}

/// Decodes a whole file into memory; see [`AudioReader`].
pub fn read_audio(path: &Path) -> Result<Recording, FileError> {
    let mut reader = AudioReader::open(path)?;
    check_size(path, reader.stream.stated_frames.unwrap_or(0).saturating_mul(reader.channels))?;
    let mut interleaved = Vec::new();
    while let Some(block) = reader.next_block()? {
        check_size(path, interleaved.len() + block.len())?;
        interleaved.extend(block);
    }
    Ok(Recording { interleaved, channels: reader.channels(), rate: reader.rate() })
}

/// Each channel of a file at `rate`, and the file's own rate. It holds no second copy on the way.
pub fn read_channels(path: &Path, rate: SampleRate) -> Result<(Vec<Sound>, SampleRate), FileError> {
    let mut reader = AudioReader::open(path)?;
    let (count, own_rate, mut frames) = (reader.channels(), reader.rate(), 0);
    let length = |frames: usize| {
        (frames as u64).saturating_mul(rate.hz().into()).div_ceil(own_rate.hz().into()) as usize
    };
    check_size(path, length(reader.stream.stated_frames.unwrap_or(0)).saturating_mul(count))?;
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

/// Decodes a WAV, FLAC, MP3 or Ogg Vorbis file, recognised by its content, a block at a time.
/// Channels come in the order of a WAV file.
pub struct AudioReader {
    stream: Stream,
    channels: usize,
    rate: SampleRate,
    frames_read: usize,
}

struct Stream {
    path: PathBuf,
    packets: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    stated_frames: Option<usize>,
    /// Interleaved.
    block: Vec<f32>,
}

impl AudioReader {
    /// Refuses a file without samples.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let mut stream = guard_reader(path, || Stream::open(path))?;
        let empty = || FileError::malformed(path, "it holds no samples; choose another sound");
        let (channels, hz) = guard_reader(path, || stream.decode())?.ok_or_else(empty)?;
        let rate = SampleRate::new(hz).ok_or_else(|| {
            let range = SampleRate::RANGE_HZ;
            FileError::unsupported(
                path,
                format!("its rate of {hz} Hz is outside {range:?}; resample it"),
            )
        })?;
        Ok(Self { stream, channels, rate, frames_read: 0 })
    }

    /// How many channels the file has.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The file's rate.
    pub fn rate(&self) -> SampleRate {
        self.rate
    }

    /// Samples per channel. A file that does not state them exactly is decoded once to count them.
    pub fn frames(&self) -> Result<usize, FileError> {
        if let Some(stated) = self.stream.stated_frames {
            return Ok(stated);
        }
        let mut counter = Self::open(&self.stream.path)?;
        while counter.next_block()?.is_some() {}
        Ok(counter.frames_read)
    }

    /// The next frames, interleaved, or `None` at the end.
    /// A sample that is not finite is an error, and so is an end before the stated one.
    pub fn next_block(&mut self) -> Result<Option<&[f32]>, FileError> {
        let path = &self.stream.path.clone();
        // Opening has decoded the first block already.
        if self.frames_read > 0 {
            match guard_reader(path, || self.stream.decode())? {
                None => return self.check_whole().map(|()| None),
                Some(layout) if layout == (self.channels, self.rate.hz()) => {}
                Some(_) => {
                    return Err(explain(
                        path,
                        Error::Unsupported("its rate or channels change midway"),
                    ));
                }
            }
        }
        let (block, usable) = (&self.stream.block, |x: &f32| x.abs() <= MAX_MAGNITUDE);
        // Without an early exit, this pass is vectorised.
        if !block.iter().fold(true, |all, x| all & usable(x)) {
            let index = block.iter().take_while(|x| usable(x)).count();
            let problem = format!(
                "the sample at {:.3} s is {}, not a finite value on a scale of ±1; \
                 export the sound again",
                self.rate.seconds(self.frames_read + index / self.channels),
                block[index],
            );
            return Err(FileError::malformed(path, problem));
        }
        self.frames_read += block.len() / self.channels;
        Ok(Some(block))
    }

    fn check_whole(&self) -> Result<(), FileError> {
        match self.stream.stated_frames.filter(|&stated| self.frames_read < stated) {
            None => Ok(()),
            Some(stated) => {
                let found = self.frames_read;
                let problem = format!(
                    "it is cut off after {found} of {stated} samples; copy or export it again"
                );
                Err(FileError::malformed(&self.stream.path, problem))
            }
        }
    }
}

impl Stream {
    fn open(path: &Path) -> Result<Self, FileError> {
        let explain = |error| explain(path, error);
        let file = File::open(path).map_err(|source| FileError::read(path, source))?;
        let stream = MediaSourceStream::new(Box::new(file), Default::default());
        let packets = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, Default::default(), Default::default())
            .map_err(explain)?;
        let (track, parameters) = (packets.default_track(TrackType::Audio))
            .and_then(|track| Some((track, track.codec_params.as_ref()?.audio()?)))
            .ok_or_else(|| explain(Error::Unsupported("no audio track")))?;
        if let Some(count) = parameters
            .channels
            .as_ref()
            .map(|channels| channels.count())
            .filter(|&count| count > MAX_CHANNELS)
        {
            return Err(FileError::too_large(
                path,
                format!("it has {count} channels, and the limit is {MAX_CHANNELS}; split it"),
            ));
        }
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(parameters, &Default::default())
            .map_err(explain)?;
        // The lengths that MP3 and Ogg state can be estimates.
        let is_exact = [FORMAT_ID_WAVE, FORMAT_ID_FLAC].contains(&packets.format_info().format);
        let stated_frames = track.num_frames.filter(|_| is_exact).map(|frames| frames as usize);
        Ok(Self {
            path: path.into(),
            track: track.id,
            packets,
            decoder,
            stated_frames,
            block: Vec::new(),
        })
    }

    /// Fills the block with at least one frame, and gives its channels and rate. `None` at the end.
    fn decode(&mut self) -> Result<Option<(usize, u32)>, FileError> {
        loop {
            let packet = match self.packets.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track => packet,
                Ok(Some(_)) => continue,
                Ok(None) => return Ok(None),
                Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                    return Ok(None);
                }
                Err(error) => return Err(explain(&self.path, error)),
            };
            let decoded =
                self.decoder.decode(&packet).map_err(|error| explain(&self.path, error))?;
            decoded.copy_to_vec_interleaved(&mut self.block);
            if !self.block.is_empty() {
                return Ok(Some((decoded.spec().channels().count(), decoded.spec().rate())));
            }
        }
    }
}

fn explain(path: &Path, error: Error) -> FileError {
    match error {
        Error::IoError(source) if source.kind() != ErrorKind::UnexpectedEof => {
            FileError::read(path, source)
        }
        Error::Unsupported(cause) => FileError::unsupported(
            path,
            format!(
                "cannot be read as audio ({cause}); convert it to WAV, FLAC, MP3 or Ogg Vorbis"
            ),
        ),
        damaged => FileError::malformed(
            path,
            format!("the audio is damaged or cut off ({damaged}); copy or export it again"),
        ),
    }
}
