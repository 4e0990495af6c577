//! FLAC (RFC 9639).

use std::io::{self, BufReader, Chain, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flac_codec::decode::{FlacSampleReader, Metadata};
use pinna_files::{Input, warn};

use super::{Decoder, Problem, Spec, big_endian, tags};
use crate::ChannelMask;

const STREAM_INFO_BYTES: usize = 34;
const COMMENT_BLOCK: u8 = 4;
const MASK_TAG: &[u8] = b"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0X";

struct Flac {
    path: PathBuf,
    reader: FlacSampleReader<Chain<Cursor<Vec<u8>>, Counted>>,
    /// The file from its first frame on.
    frames: Input,
    /// How much of that the decoder has taken.
    bytes_read: Arc<AtomicU64>,
    spec: Spec,
    frames_read: u64,
}

struct Counted {
    reader: BufReader<Input>,
    count: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        // Only this writes the count, and the decoder reads single bytes, so it avoids a locked add.
        self.count.store(self.count.load(Ordering::Relaxed) + count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

pub(super) fn open(path: &Path, input: Input) -> Result<Box<dyn Decoder>, Problem> {
    let input = tags::without_trailing(input)?;
    let mut stated_mask = None;
    let mut at = 4;
    loop {
        let header = input.bytes_at(at, 4)?;
        let [kind, _, _, _] = header[..] else { return Err(Problem::cut_off("FLAC")) };
        let size = big_endian(&header, 1, 3);
        if kind & 0x7f == COMMENT_BLOCK {
            stated_mask = mask_in_comments(&input.bytes_at(at + 4, size as usize)?);
        }
        at += 4 + size;
        if kind & 0x80 != 0 {
            break;
        }
    }
    // The decoder refuses a file for a flaw in a picture or a comment, so it is shown neither.
    let last_block = [0x80, 0, 0, STREAM_INFO_BYTES as u8];
    let header = [b"fLaC", &last_block, &input.bytes_at(8, STREAM_INFO_BYTES)?[..]].concat();
    let frames = input.part(at..u64::MAX);
    let bytes_read = Arc::new(AtomicU64::new(0));
    let counted = Counted { reader: BufReader::new(frames.clone()), count: bytes_read.clone() };
    let reader = FlacSampleReader::new(Cursor::new(header).chain(counted))
        .map_err(|error| Problem::Damaged(format!("the FLAC header is damaged ({error})")))?;
    let channels = reader.channel_count().into();
    let mask = stated_mask.map_or(ChannelMask::usual(channels), ChannelMask::stated);
    let spec = Spec { channels, hz: reader.sample_rate(), mask };
    Ok(Box::new(Flac { path: path.into(), reader, frames, bytes_read, spec, frames_read: 0 }))
}

/// The bits of the channel mask in a block of Vorbis comments.
pub(super) fn mask_in_comments(block: &[u8]) -> Option<u32> {
    let mut rest = block;
    let mut take = |count: usize| rest.split_off(..count);
    let length = |bytes: &[u8]| super::little_endian(bytes, 0, 4) as usize;
    let vendor = length(take(4)?);
    take(vendor)?;
    for _ in 0..length(take(4)?) {
        let size = length(take(4)?);
        let comment = take(size)?.to_ascii_uppercase();
        if let Some(digits) = comment.strip_prefix(MASK_TAG) {
            return u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
        }
    }
    None
}

/// Samples of so many `bits`, on a scale of ±1.
pub(super) fn scaled(samples: &[i32], bits: u32) -> impl Iterator<Item = f32> {
    let scale = 0.5f32.powi(bits as i32 - 1);
    samples.iter().map(move |&sample| sample as f32 * scale)
}

impl Decoder for Flac {
    fn decode(&mut self, block: &mut Vec<f32>) -> Result<Option<Spec>, Problem> {
        let rest = self.frames.part(self.bytes_read.load(Ordering::Relaxed)..u64::MAX);
        let (bits, stated) = (self.reader.bits_per_sample(), self.reader.total_samples());
        let (found, time_s) = (self.frames_read, self.frames_read as f64 / f64::from(self.spec.hz));
        let samples = self.reader.fill_buf().map_err(|error| match (error, stated) {
            (flac_codec::Error::Io(error), Some(stated))
                if error.kind() == io::ErrorKind::UnexpectedEof =>
            {
                Problem::Damaged(format!(
                    "the FLAC file is cut off after {found} of {stated} samples"
                ))
            }
            (flac_codec::Error::Io(error), _) => error.into(),
            (error, _) => {
                Problem::Damaged(format!("the FLAC file is damaged at {time_s:.2} s ({error})"))
            }
        })?;
        block.extend(scaled(samples, bits));
        self.reader.consume(block.len());
        self.frames_read += (block.len() / self.spec.channels) as u64;
        if !block.is_empty() {
            return Ok(Some(self.spec));
        }
        if !tags::is_harmless(rest.clone())? {
            let text = format!(
                "{} bytes follow its FLAC stream, and are not read. If it holds joined files, only \
                 the first is used.",
                rest.size()
            );
            warn(&self.path, text);
        }
        Ok(None)
    }

    fn stated_frames(&self) -> Option<u64> {
        self.reader.total_samples()
    }
}
