//! Reading audio files a block at a time.

use std::path::{Path, PathBuf};

use pinna_files::{FileError, Input, guard_reader};

use super::b_format::mono_of;
use super::decode::{self, Decoder, Spec};
use crate::{BFormat, ChannelMask, SampleRate};

/// The endings of the files that [`AudioReader`] may read, in lower case.
pub const AUDIO_ENDINGS: &[&str] = &[
    "wav", "wave", "bwf", "rf64", "w64", "amb", "aif", "aiff", "aifc", "caf", "flac", "mp3", "mp2",
    "ogg", "oga", "m4a",
];
/// 120 dB above full scale. Squares and sums of anything larger overflow single precision.
const MAX_MAGNITUDE: f32 = 1e6;

/// Whether the file at `path` is audio, by its ending or by its first bytes.
pub fn is_audio(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    AUDIO_ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known))
        || Input::open(path).is_ok_and(|input| decode::is_audio(&input))
}

/// Decodes a file a block at a time: WAV, RF64, Wave64, AIFF, CAF, FLAC, MP3, Ogg Vorbis or M4A,
/// recognised by its content. Channels come in the order of a WAV file.
///
/// Audio that is passed over earns a [warning](pinna_files::Remark), and other damage is an error.
pub struct AudioReader {
    path: PathBuf,
    decoder: Box<dyn Decoder>,
    spec: Spec,
    rate: SampleRate,
    /// Interleaved.
    block: Vec<f32>,
    frames_read: usize,
}

impl AudioReader {
    /// Opens a file or a pipe, or standard input for `-`. It refuses one without samples.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let input = Input::open(path)?;
        let decoder =
            guard_reader(path, || decode::open(path, input).map_err(|problem| problem.of(path)))?;
        Self::of_decoder(path, decoder)
    }

    /// Reads a copy of `channels` as if they were a file, which its errors call `name`.
    pub fn of_channels(
        name: &Path,
        channels: &[&[f32]],
        rate: SampleRate,
    ) -> Result<Self, FileError> {
        Self::of_decoder(name, decode::memory::of_channels(channels, rate.hz()))
    }

    fn of_decoder(path: &Path, mut decoder: Box<dyn Decoder>) -> Result<Self, FileError> {
        let mut block = Vec::new();
        let spec = decode_into(&mut block, &mut *decoder, path)?;
        let spec = spec.ok_or_else(|| {
            FileError::malformed(path, "it holds no samples; choose another sound")
        })?;
        let rate = SampleRate::new(spec.hz).ok_or_else(|| {
            let (least, most) = SampleRate::RANGE_HZ.into_inner();
            let problem =
                format!("its rate of {} Hz is outside {least} to {most} Hz; resample it", spec.hz);
            FileError::unsupported(path, problem)
        })?;
        Ok(Self { path: path.into(), decoder, spec, rate, block, frames_read: 0 })
    }

    /// How many channels the file has.
    pub fn channels(&self) -> usize {
        self.spec.channels
    }

    /// Which loudspeakers they feed, if the file or its format says so.
    pub fn mask(&self) -> Option<ChannelMask> {
        self.spec.mask
    }

    /// Its Ambisonic format, if its header or the ending `.amb` declares one. A plain AmbiX file does not.
    pub fn b_format(&self) -> Option<BFormat> {
        let is_amb = self.path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("amb"));
        self.decoder.b_format().or(is_amb.then_some(BFormat::FuMa)).filter(|_| self.channels() > 2)
    }

    /// The file's rate.
    pub fn rate(&self) -> SampleRate {
        self.rate
    }

    /// Samples per channel. A file that does not state them exactly is decoded once to count them.
    pub fn frames(&self) -> Result<usize, FileError> {
        if let Some(stated) = self.stated_frames() {
            return Ok(stated);
        }
        let mut counter = Self::open(&self.path)?;
        while counter.next_block()?.is_some() {}
        Ok(counter.frames_read)
    }

    pub(super) fn stated_frames(&self) -> Option<usize> {
        self.decoder.stated_frames().map(|frames| frames as usize)
    }

    /// The next frames, interleaved, or `None` at the end.
    /// A sample that is not finite is an error, and so is an end before the stated one.
    pub fn next_block(&mut self) -> Result<Option<&[f32]>, FileError> {
        // Opening has decoded the first block already.
        if self.frames_read > 0 {
            let Some(spec) = decode_into(&mut self.block, &mut *self.decoder, &self.path)? else {
                return Ok(None);
            };
            self.check_unchanged(spec)?;
        }
        let usable = |x: &f32| x.abs() <= MAX_MAGNITUDE;
        // Without an early exit, this pass is vectorised.
        if !self.block.iter().fold(true, |all, x| all & usable(x)) {
            let index = self.block.iter().take_while(|x| usable(x)).count();
            let problem = format!(
                "the sample at {:.3} s is {}, not a finite value on a scale of ±1; \
                 export the sound again",
                self.rate.seconds(self.frames_read + index / self.channels()),
                self.block[index],
            );
            return Err(FileError::malformed(&self.path, problem));
        }
        self.frames_read += self.block.len() / self.channels();
        Ok(Some(&self.block))
    }

    /// The next frames as one channel: their mean, or the W of a file that [declares](Self::b_format) B-format.
    pub fn next_mono(&mut self) -> Result<Option<Vec<f32>>, FileError> {
        let (channels, format) = (self.channels(), self.b_format());
        let mono = |block: &[f32]| {
            block.chunks_exact(channels).map(|frame| mono_of(frame, format)).collect()
        };
        Ok(self.next_block()?.map(mono))
    }

    fn check_unchanged(&self, now: Spec) -> Result<(), FileError> {
        let before = self.spec;
        if (now.channels, now.hz) == (before.channels, before.hz) {
            return Ok(());
        }
        let problem = format!(
            "it holds joined streams, and at {:.2} s changes from {}-channel sound at {} Hz to \
             {}-channel sound at {} Hz; convert it to one rate and one layout",
            self.rate.seconds(self.frames_read),
            before.channels,
            before.hz,
            now.channels,
            now.hz,
        );
        Err(FileError::unsupported(&self.path, problem))
    }
}

/// Fills `block` with at least one frame, or gives `None` at the end.
fn decode_into(
    block: &mut Vec<f32>,
    decoder: &mut dyn Decoder,
    path: &Path,
) -> Result<Option<Spec>, FileError> {
    guard_reader(path, || {
        loop {
            block.clear();
            let spec = decoder.decode(block).map_err(|problem| problem.of(path))?;
            if spec.is_none() || !block.is_empty() {
                return Ok(spec);
            }
        }
    })
}
