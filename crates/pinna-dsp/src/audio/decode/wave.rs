//! The headers of WAV and its relatives: big-endian RIFX, RF64 and BW64 (EBU Tech 3306), and Wave64.

use std::path::Path;

use pinna_files::{Input, warn};

use super::declared::{declaring, named_in};
use super::pcm::{Encoding, Pcm, is_placeholder};
use super::{Decoder, Problem, Spec, integer, little_endian, mpeg, tags};
use crate::{BFormat, ChannelMask};

const MAX_CHUNKS: usize = 10_000;
const EXTENSIBLE: u64 = 0xfffe;
/// What follows the codec's tag in the subtype of a B-format file (Dobson's `.amb`).
const B_FORMAT_SUBTYPE: [u8; 12] = [0x21, 7, 0xd3, 0x11, 0x86, 0x44, 0xc8, 0xc1, 0xca, 0, 0, 0];
const MAX_TEXT_BYTES: u64 = 1 << 16;

/// The file, with how its chunks are laid out.
struct Riff {
    input: Input,
    is_big_endian: bool,
    is_wave64: bool,
}

struct Chunk {
    name: [u8; 4],
    /// Where its body starts.
    start: u64,
    /// Of its body, as stated.
    size: u64,
}

impl Riff {
    /// `None` unless a name of printable letters stands at `at`.
    fn chunk_at(&self, at: u64) -> Result<Option<Chunk>, Problem> {
        let header_bytes = if self.is_wave64 { 24 } else { 8 };
        let header = self.input.bytes_at(at, header_bytes)?;
        let Some(&name) = header.first_chunk::<4>().filter(|_| header.len() == header_bytes) else {
            return Ok(None);
        };
        let size = if self.is_wave64 {
            little_endian(&header, 16, 8).saturating_sub(24)
        } else {
            integer(&header, 4, 4, self.is_big_endian)
        };
        let is_name = name.iter().all(|letter| (b' '..=b'~').contains(letter));
        Ok(is_name.then_some(Chunk { name, start: at + header_bytes as u64, size }))
    }

    /// The chunk after a body that ends at `end`. Not every writer pads an odd size.
    fn chunk_after(&self, end: u64) -> Result<Option<Chunk>, Problem> {
        let padded = end.checked_next_multiple_of(if self.is_wave64 { 8 } else { 2 });
        let is_whole = |chunk: &Chunk| {
            &chunk.name == b"data"
                || chunk.size <= (self.input.size() + 8).saturating_sub(chunk.start)
        };
        for at in [padded.unwrap_or(end), end] {
            if let Some(chunk) = self.chunk_at(at)?.filter(is_whole) {
                return Ok(Some(chunk));
            }
        }
        Ok(None)
    }

    /// The size of the samples, or `None` if they run to the file's end.
    fn size_of_samples(&self, path: &Path, data: &Chunk) -> Result<Option<u64>, Problem> {
        let present = self.input.size() - data.start;
        let Some(mut excess) = present.checked_sub(data.size) else {
            return Ok(Some(data.size).filter(|&size| !is_placeholder(size)));
        };
        // In a plain WAV file of over 4 GiB, the size has wrapped round or stopped at its limit.
        if excess > 0
            && is_placeholder(data.size)
            && self.chunk_after(data.start + data.size)?.is_none()
        {
            return Ok(None);
        }
        let size = data.size + (excess >> 32 << 32);
        excess = present - size;
        let next = self.chunk_after(data.start + size)?;
        if next.as_ref().is_some_and(|next| matches!(&next.name, b"RIFF" | b"data")) {
            warn(path, "it holds joined files, and only the first is read.");
        } else if next.is_none() && excess >= 8 {
            if size == 0 {
                warn(path, "its header was never finished, so it is read to its end.");
                return Ok(None);
            }
            if !tags::is_harmless(self.input.part(data.start + size..u64::MAX))? {
                let text = format!(
                    "{excess} bytes follow the samples that its header states, and are not read. \
                     If the recording was interrupted, they may be lost audio."
                );
                warn(path, text);
            }
        }
        Ok(Some(size))
    }
}

pub(super) fn open(path: &Path, input: Input) -> Result<Box<dyn Decoder>, Problem> {
    let signature = input.bytes_at(0, 4)?;
    let riff = Riff { input, is_big_endian: signature == b"RIFX", is_wave64: signature == b"riff" };
    let mut description = None;
    let mut samples = None;
    let mut large_size = None;
    let mut text = Vec::new();
    // The size of the whole is so often wrong that it is not used.
    let mut end = if riff.is_wave64 { 40 } else { 12 };
    for _ in 0..MAX_CHUNKS {
        let Some(mut chunk) = riff.chunk_after(end)? else { break };
        let body = || riff.input.bytes_at(chunk.start, chunk.size.min(64) as usize);
        match &chunk.name {
            b"fmt " => description = Some(body()?),
            b"ds64" => large_size = Some(little_endian(&body()?, 8, 8)),
            b"bext" | b"iXML" if text.len() < MAX_TEXT_BYTES as usize => text
                .extend(riff.input.bytes_at(chunk.start, chunk.size.min(MAX_TEXT_BYTES) as usize)?),
            b"data" => {
                chunk.size = large_size.filter(|_| chunk.size == 0xffff_ffff).unwrap_or(chunk.size);
                samples = Some((chunk.start, riff.size_of_samples(path, &chunk)?));
            }
            _ => {}
        }
        if description.is_some() && samples.is_some() {
            break;
        }
        end = chunk.start.saturating_add(chunk.size);
    }
    let (Some(description), Some((start, bytes))) =
        (description.filter(|x| x.len() >= 16), samples)
    else {
        let cause = "the WAV file is cut off or damaged, as it lacks its format or its data chunk";
        return Err(Problem::Damaged(cause.into()));
    };

    let field = |at: usize, count: usize| integer(&description, at, count, riff.is_big_endian);
    let is_extensible = field(0, 2) == EXTENSIBLE && description.len() >= 26;
    let tag = if is_extensible { field(24, 4) & 0xffff } else { field(0, 2) };
    if matches!(tag, 0x50 | 0x55) {
        let frames =
            riff.input.part(start..bytes.map_or(u64::MAX, |bytes| start.saturating_add(bytes)));
        return mpeg::open(path, frames)?.ok_or_else(|| Problem::cut_off("WAV"));
    }
    let channels = field(2, 2) as usize;
    let mut size = field(14, 2).div_ceil(8) as usize;
    // The frame's size is often wrong, and is believed only for this one habit.
    if tag == 1 && size == 3 && field(12, 2) == 4 * channels as u64 {
        warn(path, "it stores 24 bits in 4 bytes, which are taken to be the upper three.");
        size = 4;
    }
    let encoding = match tag {
        1 if size == 1 => Encoding::Unsigned8,
        1 => Encoding::Signed(size),
        3 => Encoding::Float(size),
        6 => Encoding::ALaw,
        7 => Encoding::MuLaw,
        _ => return Err(Problem::Unsupported(format!("WAV with {}", codec_name(tag)))),
    };
    let mask = ChannelMask::stated(field(20, 4) as u32).filter(|_| is_extensible);
    let spec = Spec { channels, hz: field(4, 4) as u32, mask };
    let has_subtype = is_extensible && description.get(28..40) == Some(&B_FORMAT_SUBTYPE);
    // A mix keeps the description of the recording that it was made from.
    let named = named_in(&text).filter(|_| channels >= 4 && channels.isqrt().pow(2) == channels);
    let pcm =
        Pcm { format: "WAV", spec, encoding, is_big_endian: riff.is_big_endian, start, bytes };
    Ok(declaring(pcm.open(path, &riff.input)?, has_subtype.then_some(BFormat::FuMa).or(named)))
}

fn codec_name(tag: u64) -> String {
    match tag {
        0x02 => "Microsoft ADPCM".into(),
        0x11 => "IMA ADPCM".into(),
        0x31 => "GSM 6.10".into(),
        0x14 | 0x40 | 0x45 | 0x64 => "G.721 or G.726 ADPCM".into(),
        0xff | 0x1600..=0x1610 => "AAC".into(),
        0x160..=0x163 => "Windows Media Audio".into(),
        0x92 | 0x2000 => "Dolby AC-3".into(),
        0x2001 => "DTS".into(),
        _ => format!("the codec {tag:#06x}"),
    }
}
