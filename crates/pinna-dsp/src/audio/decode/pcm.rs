//! Samples that are stored one by one, as in WAV, AIFF and CAF.

use std::io::Read;
use std::path::Path;

use pinna_files::{Input, warn};

use super::{Decoder, MAX_CHANNELS, Problem, Spec};

const BLOCK_SAMPLES: usize = 1 << 13;
/// Programs that write to a pipe state a size from here to 2 GiB, or just under 4 GiB or 2⁶⁴.
const LEAST_PLACEHOLDER: u64 = 0x7e00_0000;

/// How a sample is stored. Sizes are in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Encoding {
    Unsigned8,
    Signed(usize),
    Float(usize),
    MuLaw,
    ALaw,
}

/// What a container says of its samples.
pub(super) struct Pcm {
    /// The container's name.
    pub format: &'static str,
    pub spec: Spec,
    pub encoding: Encoding,
    pub is_big_endian: bool,
    /// Where the samples start in the file.
    pub start: u64,
    /// Their size, or `None` if they run to the file's end.
    pub bytes: Option<u64>,
}

/// Whether a stated size that the file does not have stands for an unknown one.
pub(super) fn is_placeholder(size: u64) -> bool {
    (LEAST_PLACEHOLDER..=0x8000_0100).contains(&size)
        || (0xffff_0000..=0xffff_ffff).contains(&size)
        || size >= 1 << 62
}

impl Pcm {
    pub fn open(self, path: &Path, input: &Input) -> Result<Box<dyn Decoder>, Problem> {
        let (format, channels) = (self.format, self.spec.channels);
        let sample_bytes = match self.encoding {
            Encoding::Signed(bytes @ 1..=8) | Encoding::Float(bytes @ (4 | 8)) => bytes,
            Encoding::Signed(bytes) | Encoding::Float(bytes) => {
                return Err(Problem::Unsupported(format!(
                    "{format} with samples of {bytes} bytes"
                )));
            }
            _ => 1,
        };
        if channels == 0 {
            return Err(Problem::Damaged(format!("the {format} header states no channel")));
        } else if channels > MAX_CHANNELS {
            return Err(Problem::TooManyChannels(channels));
        }
        let frame_bytes = (sample_bytes * channels) as u64;
        let present = input.size().saturating_sub(self.start);
        let stated = self.bytes.unwrap_or(present);
        let frames = stated.min(present) / frame_bytes;
        // Some writers count the header as samples, so that so much seems to be missing.
        if stated.saturating_sub(present) > self.start.min(present / 8) + 1 {
            let stated_frames = stated / frame_bytes;
            return Err(Problem::Damaged(format!(
                "the {format} file is cut off after {frames} of {stated_frames} samples"
            )));
        }
        let missing = stated.div_ceil(frame_bytes) - frames;
        if missing > 0 && stated - frames * frame_bytes > 1 {
            let text = format!(
                "its {format} header states more than it holds, so up to {missing} samples may be \
                 missing at its end."
            );
            warn(path, text);
        }
        let samples = input.part(self.start..self.start + frames * frame_bytes);
        let block_bytes = BLOCK_SAMPLES / channels * frame_bytes as usize;
        Ok(Box::new(PcmDecoder { pcm: self, samples, frames, block_bytes, bytes: Vec::new() }))
    }
}

struct PcmDecoder {
    pcm: Pcm,
    samples: Input,
    frames: u64,
    block_bytes: usize,
    bytes: Vec<u8>,
}

impl Decoder for PcmDecoder {
    fn decode(&mut self, block: &mut Vec<f32>) -> Result<Option<Spec>, Problem> {
        let position = std::io::Seek::stream_position(&mut self.samples)?;
        let count = (self.samples.size() - position).min(self.block_bytes as u64) as usize;
        self.bytes.resize(count, 0);
        self.samples.read_exact(&mut self.bytes)?;
        let bytes = &mut self.bytes[..];
        if let Encoding::Signed(size) | Encoding::Float(size) = self.pcm.encoding
            && self.pcm.is_big_endian
        {
            bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        match self.pcm.encoding {
            Encoding::Unsigned8 => block.extend(bytes.iter().map(|&x| f32::from(x) / 128.0 - 1.0)),
            Encoding::Signed(1) => block.extend(integers::<1>(bytes)),
            Encoding::Signed(2) => block.extend(integers::<2>(bytes)),
            Encoding::Signed(3) => block.extend(integers::<3>(bytes)),
            Encoding::Signed(4) => block.extend(integers::<4>(bytes)),
            // Single precision has no room for more than the upper four bytes.
            Encoding::Signed(size) => {
                block.extend(bytes.chunks_exact(size).flat_map(|x| integers::<4>(&x[size - 4..])));
            }
            Encoding::Float(4) => {
                block.extend(bytes.as_chunks().0.iter().map(|&x| f32::from_le_bytes(x)));
            }
            Encoding::Float(_) => {
                block.extend(bytes.as_chunks().0.iter().map(|&x| f64::from_le_bytes(x) as f32));
            }
            Encoding::MuLaw => block.extend(bytes.iter().map(|&code| mu_law(code))),
            Encoding::ALaw => block.extend(bytes.iter().map(|&code| a_law(code))),
        }
        Ok((count > 0).then_some(self.pcm.spec))
    }

    fn stated_frames(&self) -> Option<u64> {
        Some(self.frames)
    }
}

/// Little-endian samples of `N` bytes. Those with fewer bits have them at the top, so they need no shift.
fn integers<const N: usize>(bytes: &[u8]) -> impl Iterator<Item = f32> {
    bytes.as_chunks::<N>().0.iter().map(|sample| {
        let mut word = [0; 4];
        word[4 - N..].copy_from_slice(sample);
        i32::from_le_bytes(word) as f32 / -(i32::MIN as f32)
    })
}

/// ITU-T G.711: a sign, a segment of three bits and a step of four, all inverted.
fn mu_law(code: u8) -> f32 {
    let (segment, step) = (!code >> 4 & 7, i32::from(!code & 15));
    let magnitude = (((8 * step + 132) << segment) - 132) as f32 / 32768.0;
    if code & 0x80 == 0 { -magnitude } else { magnitude }
}

/// ITU-T G.711: the same fields, with every other bit inverted.
fn a_law(code: u8) -> f32 {
    let (segment, step) = ((code ^ 0x55) >> 4 & 7, i32::from((code ^ 0x55) & 15));
    let magnitude = if segment == 0 { 16 * step + 8 } else { (16 * step + 264) << (segment - 1) };
    (if code & 0x80 == 0 { -magnitude } else { magnitude }) as f32 / 32768.0
}
