//! The bytes of WAV files, which are RF64 (EBU Tech 3306) once they pass 4 GiB.

use std::path::Path;

use pinna_files::FileError;

use crate::{AudioOutput, AudioWriter, Binaural, ChannelMask, Ears, SampleRate};

const EXTENSIBLE: u16 = 0xfffe;
/// What follows the format's tag in an extensible file's GUID.
const GUID_TAIL: [u8; 12] = *b"\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";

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
    let mut bytes = header(format, 2, None, audio.rate, audio.frames() as u64);
    append_frames(audio.ears.as_ref().map(Vec::as_slice), format, &mut bytes);
    bytes
}

/// The bytes of a WAV file of 32-bit floats, with up to 256 `channels`. Shorter ones end in silence.
pub fn encode_channels(channels: &[impl AsRef<[f32]>], rate: SampleRate) -> Vec<u8> {
    let frames = channels.iter().map(|channel| channel.as_ref().len()).max().unwrap_or(0);
    let mut bytes = header(WavFormat::Float32, channels.len() as u16, None, rate, frames as u64);
    bytes.reserve(4 * frames * channels.len());
    for frame in 0..frames {
        for channel in channels {
            bytes.extend(channel.as_ref().get(frame).unwrap_or(&0.0).to_le_bytes());
        }
    }
    bytes
}

/// An [`AudioWriter`] that leaves the level as it is.
#[derive(Debug)]
pub struct WavWriter(AudioWriter);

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
        AudioOutput::new(path).create(channels.into(), rate, frames).map(Self)
    }

    /// See [`AudioWriter::write_interleaved`].
    pub fn write_interleaved(&mut self, samples: &[f32]) -> Result<(), FileError> {
        self.0.write_interleaved(samples)
    }

    /// See [`AudioWriter::write`].
    pub fn write(&mut self, ears: Ears<&[f32]>) -> Result<(), FileError> {
        self.0.write(ears)
    }

    /// See [`AudioWriter::finish`].
    pub fn finish(self) -> Result<(), FileError> {
        self.0.finish().map(drop)
    }
}

pub(super) fn append_frames(ears: Ears<&[f32]>, format: WavFormat, bytes: &mut Vec<u8>) {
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

/// With a `mask`, it has the extensible form.
pub(super) fn header(
    format: WavFormat,
    channels: u16,
    mask: Option<ChannelMask>,
    rate: SampleRate,
    frames: u64,
) -> Vec<u8> {
    let (tag, bits): (u16, u16) = if format == WavFormat::Float32 { (3, 32) } else { (1, 16) };
    let frame_bytes = bits / 8 * channels;
    let data_bytes = frames * u64::from(frame_bytes);
    let is_large = data_bytes > u64::from(u32::MAX) - 200;
    // RF64 marks each size that it has moved to its own chunk.
    let size = |count: u64| if is_large { u32::MAX } else { count as u32 }.to_le_bytes();
    let chunk =
        |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_le_bytes(), body].concat();

    let stated_tag = if mask.is_some() { EXTENSIBLE } else { tag };
    let mut description = [stated_tag, channels].map(u16::to_le_bytes).concat();
    description
        .extend([rate.hz(), rate.hz() * u32::from(frame_bytes)].map(u32::to_le_bytes).concat());
    description.extend([frame_bytes, bits].map(u16::to_le_bytes).concat());
    if let Some(ChannelMask(speakers)) = mask {
        description.extend([22, bits].map(u16::to_le_bytes).concat());
        description.extend([speakers, tag.into()].map(u32::to_le_bytes).concat());
        description.extend(GUID_TAIL);
    } else if format == WavFormat::Float32 {
        // Formats other than integers state an extension, even if it is empty.
        description.extend([0, 0]);
    }
    let mut chunks = chunk(b"fmt ", &description);
    if format == WavFormat::Float32 {
        chunks.extend(chunk(b"fact", &size(frames)));
    }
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
        let bytes = header(WavFormat::Float32, 2, None, SampleRate::new(48_000).unwrap(), 1 << 30);
        assert_eq!(&bytes[..20], b"RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0");
        let sizes: Vec<_> =
            bytes[20..44].as_chunks().0.iter().map(|&size| u64::from_le_bytes(size)).collect();
        assert_eq!(sizes, [bytes.len() as u64 - 8 + (8 << 30), 8 << 30, 1 << 30]);
        assert!(bytes.ends_with(b"data\xff\xff\xff\xff"));
    }
}
