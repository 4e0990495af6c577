//! WAV files, written a block at a time, as RF64 (EBU Tech 3306) once they pass 4 GiB.

use std::io::Write;
use std::path::Path;

use pinna_files::{FileError, StagedFile};

use crate::{Binaural, Ears, SampleRate};

/// How a WAV file stores its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WavFormat {
    /// Exact, also above full scale.
    Float32,
    /// Half the size, and clipped at full scale.
    Integer16,
}

/// The bytes of a stereo WAV file.
pub fn encode_wav(audio: &Binaural, format: WavFormat) -> Vec<u8> {
    let mut bytes = header(format, 2, audio.rate, audio.frames() as u64);
    append_frames(audio.ears.as_ref().map(Vec::as_slice), format, &mut bytes);
    bytes
}

/// The bytes of a WAV file of 32-bit floats, with up to 256 `channels`. Shorter ones end in silence.
pub fn encode_channels(channels: &[impl AsRef<[f32]>], rate: SampleRate) -> Vec<u8> {
    let frames = channels.iter().map(|channel| channel.as_ref().len()).max().unwrap_or(0);
    let mut bytes = header(WavFormat::Float32, channels.len() as u16, rate, frames as u64);
    bytes.reserve(4 * frames * channels.len());
    for frame in 0..frames {
        for channel in channels {
            bytes.extend(channel.as_ref().get(frame).unwrap_or(&0.0).to_le_bytes());
        }
    }
    bytes
}

/// Writes a file of 32-bit floats, which appears only when it is whole.
#[derive(Debug)]
pub struct WavWriter {
    file: StagedFile,
    bytes: Vec<u8>,
    channels: usize,
    frames_left: usize,
}

impl WavWriter {
    /// A stereo file that will hold exactly `frames`.
    pub fn create(path: &Path, rate: SampleRate, frames: usize) -> Result<Self, FileError> {
        Self::with_channels(path, 2, rate, frames)
    }

    /// The same, for 1 to 256 `channels`.
    pub fn with_channels(
        path: &Path,
        channels: u16,
        rate: SampleRate,
        frames: usize,
    ) -> Result<Self, FileError> {
        let mut file = StagedFile::new(path)?;
        file.write_with(|file| {
            file.write_all(&header(WavFormat::Float32, channels, rate, frames as u64))
        })?;
        Ok(Self { file, bytes: Vec::new(), channels: channels.into(), frames_left: frames })
    }

    /// Appends whole frames; any past the announced length are dropped.
    pub fn write_interleaved(&mut self, samples: &[f32]) -> Result<(), FileError> {
        let count = (samples.len() / self.channels).min(self.frames_left);
        self.frames_left -= count;
        self.bytes.clear();
        self.bytes.extend(samples[..count * self.channels].iter().flat_map(|x| x.to_le_bytes()));
        self.file.write_with(|file| file.write_all(&self.bytes))
    }

    /// Appends frames to a stereo file; any past the announced length are dropped.
    pub fn write(&mut self, ears: Ears<&[f32]>) -> Result<(), FileError> {
        let count = ears.left.len().min(ears.right.len()).min(self.frames_left);
        self.frames_left -= count;
        self.bytes.clear();
        append_frames(ears.map(|ear| &ear[..count]), WavFormat::Float32, &mut self.bytes);
        self.file.write_with(|file| file.write_all(&self.bytes))
    }

    /// Pads the file with silence to its announced length, and puts it in place.
    pub fn finish(mut self) -> Result<(), FileError> {
        while self.frames_left > 0 {
            self.write_interleaved(&[0.0; 8192])?;
        }
        self.file.commit()
    }
}

fn append_frames(ears: Ears<&[f32]>, format: WavFormat, bytes: &mut Vec<u8>) {
    let frames = ears.left.iter().zip(ears.right);
    match format {
        WavFormat::Float32 => {
            let packed = |(left, right): (&f32, &f32)| {
                u64::from(right.to_bits()) << 32 | u64::from(left.to_bits())
            };
            bytes.extend(frames.flat_map(|frame| packed(frame).to_le_bytes()));
        }
        WavFormat::Integer16 => {
            let whole = |x: &f32| ((x * 32768.0).round() as i16).to_le_bytes();
            bytes.extend(frames.flat_map(|(left, right)| [whole(left), whole(right)]).flatten());
        }
    }
}

fn header(format: WavFormat, channels: u16, rate: SampleRate, frames: u64) -> Vec<u8> {
    let (tag, bits): (u16, u16) = if format == WavFormat::Float32 { (3, 32) } else { (1, 16) };
    let frame_bytes = bits / 8 * channels;
    let data_bytes = frames * u64::from(frame_bytes);
    let is_large = data_bytes > u64::from(u32::MAX) - 200;
    // RF64 marks each size that it has moved to its own chunk.
    let size = |count: u64| if is_large { u32::MAX } else { count as u32 }.to_le_bytes();
    let chunk =
        |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();

    let mut description = [tag, channels].map(u16::to_le_bytes).concat();
    description
        .extend([rate.hz(), rate.hz() * u32::from(frame_bytes)].map(u32::to_le_bytes).concat());
    description.extend([frame_bytes, bits].map(u16::to_le_bytes).concat());
    let mut chunks = match format {
        WavFormat::Integer16 => chunk(b"fmt ", &description),
        // Formats other than integers state an empty extension, and their length in frames.
        WavFormat::Float32 => {
            [chunk(b"fmt ", &[&description[..], &[0, 0]].concat()), chunk(b"fact", &size(frames))]
                .concat()
        }
    };
    chunks.extend([*b"data", size(data_bytes)].concat());
    let riff_bytes = 4 + chunks.len() as u64 + data_bytes;
    if !is_large {
        return [b"RIFF", &size(riff_bytes), b"WAVE", &chunks[..]].concat();
    }
    let sizes =
        [&[riff_bytes + 36, data_bytes, frames].map(u64::to_le_bytes).concat()[..], &[0; 4]]
            .concat();
    [b"RF64", &size(riff_bytes), b"WAVE", &chunk(b"ds64", &sizes)[..], &chunks].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn past_4_gib_the_sizes_move_to_a_ds64_chunk() {
        let bytes = header(WavFormat::Float32, 2, SampleRate::new(48_000).unwrap(), 1 << 30);
        assert_eq!(&bytes[..20], b"RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0");
        let sizes: Vec<_> =
            bytes[20..44].as_chunks().0.iter().map(|&size| u64::from_le_bytes(size)).collect();
        assert_eq!(sizes, [bytes.len() as u64 - 8 + (8 << 30), 8 << 30, 1 << 30]);
        assert!(bytes.ends_with(b"data\xff\xff\xff\xff"));
    }
}
