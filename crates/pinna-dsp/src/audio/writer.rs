//! Writing WAV and FLAC files a block at a time.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use flac_codec::encode::{FlacSampleWriter, Options};
use pinna_files::{FileError, StagedFile, check_ending};

use super::wav::{self, WavFormat};
use crate::{ChannelMask, Ears, SampleRate};

const FLAC_BITS: u32 = 24;
const MAX_FLAC_CHANNELS: usize = 8;
const BLOCK_FRAMES: usize = 4096;

/// What is done to a sound's level as it is written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Level {
    /// Nothing.
    #[default]
    Unchanged,
    /// It is raised by so many dB.
    Gain(f64),
    /// Its peak is brought to so many dB over full scale. Silence stays as it is.
    Peak(f64),
}

impl Level {
    /// The gain in dB for a sound whose largest magnitude is `peak`.
    pub fn gain_db(self, peak: f32) -> f64 {
        match self {
            Self::Gain(gain_db) => gain_db,
            Self::Peak(peak_db) if peak > 0.0 => peak_db - 20.0 * f64::from(peak).log10(),
            _ => 0.0,
        }
    }
}

/// Where a sound is written, and how. A name that ends in `.flac` gets 24-bit FLAC. Any other gets
/// WAV of 32-bit floats, unless its ending is that of another format. `-` is standard output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AudioOutput {
    /// The file.
    pub path: PathBuf,
    /// It is unchanged by default.
    pub level: Level,
    /// The loudspeakers that the channels feed. By default none are stated.
    pub mask: Option<ChannelMask>,
}

/// What an [`AudioWriter`] wrote.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Written {
    /// The largest magnitude, after the gain. Full scale is 1.
    pub peak: f32,
    /// The gain that its [`Level`] gave.
    pub gain_db: f64,
}

impl AudioOutput {
    /// With the defaults.
    pub fn new(path: &Path) -> Self {
        Self { path: path.into(), level: Level::Unchanged, mask: None }
    }

    /// The same at another level.
    pub fn with_level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Refuses, before any work is done, a name that is one of `inputs` or cannot be honoured.
    pub fn check(&self, inputs: &[&Path]) -> Result<(), FileError> {
        pinna_files::check_output(&self.path, inputs)?;
        check_ending(&self.path, &["wav", "wave", "flac"])
    }

    /// Starts a file of 1 to 256 `channels`, which will hold exactly `frames`.
    pub fn create(
        &self,
        channels: usize,
        rate: SampleRate,
        frames: usize,
    ) -> Result<AudioWriter, FileError> {
        self.check(&[])?;
        if self.is_flac() && channels > MAX_FLAC_CHANNELS {
            let problem = format!(
                "FLAC holds up to {MAX_FLAC_CHANNELS} channels, and this sound has {channels}; end \
                 the name in .wav"
            );
            return Err(FileError::unsupported(&self.path, problem));
        }
        // Mono and stereo need no mask, and more programs read the plain header.
        let mask =
            self.mask.filter(|&mask| channels > 2 || Some(mask) != ChannelMask::usual(channels));
        let header = wav::header(WavFormat::Float32, channels as u16, mask, rate, frames as u64);
        let mut file = StagedFile::new(&self.path)?;
        file.write_with(|file| file.write_all(&header))?;
        Ok(AudioWriter {
            output: self.clone(),
            file,
            header,
            bytes: Vec::new(),
            channels,
            rate,
            frames_left: frames,
            peak_bits: 0,
        })
    }

    /// Writes whole `channels` out of sight, so that several files can appear together. Shorter
    /// channels end in silence.
    pub fn stage(
        &self,
        channels: &[impl AsRef<[f32]>],
        rate: SampleRate,
    ) -> Result<(StagedFile, Written), FileError> {
        let frames = channels.iter().map(|channel| channel.as_ref().len()).max().unwrap_or(0);
        let mut writer = self.create(channels.len(), rate, frames)?;
        let mut block = Vec::new();
        for start in (0..frames).step_by(BLOCK_FRAMES) {
            block.clear();
            for frame in start..frames.min(start + BLOCK_FRAMES) {
                block.extend(channels.iter().map(|all| all.as_ref().get(frame).unwrap_or(&0.0)));
            }
            writer.write_interleaved(&block)?;
        }
        writer.stage()
    }

    /// Writes whole `channels`. Shorter ones end in silence.
    pub fn write(
        &self,
        channels: &[impl AsRef<[f32]>],
        rate: SampleRate,
    ) -> Result<Written, FileError> {
        let (file, written) = self.stage(channels, rate)?;
        file.commit().map(|()| written)
    }

    fn is_flac(&self) -> bool {
        self.path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("flac"))
    }
}

/// Writes an [`AudioOutput`], which appears only when it is whole.
///
/// It first writes plain WAV. A gain or FLAC takes a second pass over that, as both need its peak.
#[derive(Debug)]
pub struct AudioWriter {
    output: AudioOutput,
    file: StagedFile,
    header: Vec<u8>,
    bytes: Vec<u8>,
    channels: usize,
    rate: SampleRate,
    frames_left: usize,
    /// Of the largest magnitude. As integers, magnitudes compare quickly, and NaN is the largest.
    peak_bits: u32,
}

impl AudioWriter {
    /// Appends whole frames; any past the announced length are dropped.
    pub fn write_interleaved(&mut self, samples: &[f32]) -> Result<(), FileError> {
        let count = (samples.len() / self.channels).min(self.frames_left);
        let samples = &samples[..count * self.channels];
        self.bytes.clear();
        self.bytes.extend(samples.iter().flat_map(|x| x.to_le_bytes()));
        self.append(count, &[samples])
    }

    /// Appends frames to a stereo file; any past the announced length are dropped.
    pub fn write(&mut self, ears: Ears<&[f32]>) -> Result<(), FileError> {
        let count = ears.left.len().min(ears.right.len()).min(self.frames_left);
        let ears = ears.map(|ear| &ear[..count]);
        self.bytes.clear();
        wav::append_frames(ears, WavFormat::Float32, &mut self.bytes);
        self.append(count, &[ears.left, ears.right])
    }

    /// Writes `self.bytes`, which hold so many `frames` of these `samples`.
    fn append(&mut self, frames: usize, samples: &[&[f32]]) -> Result<(), FileError> {
        for part in samples {
            self.peak_bits = part.iter().map(|x| x.abs().to_bits()).fold(self.peak_bits, u32::max);
        }
        self.frames_left -= frames;
        self.file.write_with(|file| file.write_all(&self.bytes))
    }

    /// Pads the file with silence to its announced length, and puts it in place.
    pub fn finish(self) -> Result<Written, FileError> {
        let (file, written) = self.stage()?;
        file.commit().map(|()| written)
    }

    fn stage(mut self) -> Result<(StagedFile, Written), FileError> {
        while self.frames_left > 0 {
            self.write_interleaved(&[0.0; 8192])?;
        }
        let own_peak = f32::from_bits(self.peak_bits);
        let gain_db = self.output.level.gain_db(own_peak);
        let gain = 10f64.powf(gain_db / 20.0);
        let written = Written { peak: (f64::from(own_peak) * gain) as f32, gain_db };
        if gain_db == 0.0 && !self.output.is_flac() {
            return Ok((self.file, written));
        }
        if !written.peak.is_finite() {
            let problem = "the sound is raised beyond any number; lower its gain";
            return Err(FileError::too_large(&self.output.path, problem));
        }
        if self.output.is_flac() && written.peak > 1.0 {
            let problem = format!(
                "the sound peaks {:.1} dB above full scale, which FLAC would clip; lower its level, \
                 as with --normalise, or end the name in .wav",
                20.0 * written.peak.log10()
            );
            return Err(FileError::unsupported(&self.output.path, problem));
        }
        let mut second = StagedFile::new(&self.output.path)?;
        let samples = Samples { file: self.file.reopen()?, gain };
        if self.output.is_flac() {
            second.write_with(|file| self.encode_flac(samples, file))?;
        } else {
            second.write_with(|file| self.copy_wav(samples, file))?;
        }
        Ok((second, written))
    }

    fn copy_wav(&self, samples: Samples, file: &mut File) -> io::Result<()> {
        file.write_all(&self.header)?;
        samples.for_each_block(self.header.len(), |block| {
            let bytes = block.iter().flat_map(|&x| (x as f32).to_le_bytes());
            file.write_all(&bytes.collect::<Vec<_>>())
        })
    }

    fn encode_flac(&self, samples: Samples, file: &mut File) -> io::Result<()> {
        let mut options = Options::default().no_padding().no_seektable();
        let usual = ChannelMask::usual(self.channels);
        if let Some(ChannelMask(bits)) = self.output.mask.filter(|&mask| Some(mask) != usual) {
            options = options.tag("WAVEFORMATEXTENSIBLE_CHANNEL_MASK", format!("0x{bits:04X}"));
        }
        let mut buffered = BufWriter::new(file);
        let (hz, channels) = (self.rate.hz(), self.channels as u8);
        let mut encoder =
            FlacSampleWriter::new(&mut buffered, options, hz, FLAC_BITS, channels, None)?;
        let full_scale = f64::from(1 << (FLAC_BITS - 1));
        samples.for_each_block(self.header.len(), |block| {
            let step =
                |x: &f64| (x * full_scale).round().clamp(-full_scale, full_scale - 1.0) as i32;
            Ok(encoder.write(&block.iter().map(step).collect::<Vec<_>>())?)
        })?;
        encoder.finalize()?;
        buffered.flush()
    }
}

/// The first pass's file, and the gain that its samples get.
struct Samples {
    file: File,
    gain: f64,
}

impl Samples {
    fn for_each_block(
        mut self,
        header_bytes: usize,
        mut take: impl FnMut(&[f64]) -> io::Result<()>,
    ) -> io::Result<()> {
        self.file.seek(io::SeekFrom::Start(header_bytes as u64))?;
        let mut bytes = Vec::new();
        while (&self.file).take(1 << 18).read_to_end(&mut bytes)? > 0 {
            let scaled = |&word: &[u8; 4]| self.gain * f64::from(f32::from_le_bytes(word));
            take(&bytes.as_chunks().0.iter().map(scaled).collect::<Vec<_>>())?;
            bytes.clear();
        }
        Ok(())
    }
}
