//! The header of Apple's Core Audio Format.

use std::path::Path;

use pinna_files::{Input, warn};

use super::declared::declaring;
use super::packets;
use super::pcm::{Encoding, Pcm, is_placeholder};
use super::{Decoder, Problem, Spec, big_endian};
use crate::{BFormat, ChannelMask};

const MAX_CHUNKS: usize = 10_000;
/// Two months of ALAC at 48 kHz.
const MAX_TABLE_BYTES: u64 = 1 << 27;
const MAX_PACKET_BYTES: u64 = 1 << 24;
const IS_FLOAT: u64 = 1;
const IS_LITTLE_ENDIAN: u64 = 2;

pub(super) fn open(path: &Path, input: Input) -> Result<Box<dyn Decoder>, Problem> {
    let mut description = Vec::new();
    let mut layout = Vec::new();
    let mut samples = None;
    let (mut cookie, mut packet_table) = (Vec::new(), Vec::new());
    let mut at = 8u64;
    for _ in 0..MAX_CHUNKS {
        let header = input.bytes_at(at, 12)?;
        let (start, size) = (at.saturating_add(12), big_endian(&header, 4, 8));
        match header.get(..4) {
            None => break,
            Some(b"desc") => description = input.bytes_at(start, 32)?,
            Some(b"chan") => layout = input.bytes_at(start, 12)?,
            Some(b"kuki") => cookie = input.bytes_at(start, size.min(MAX_TABLE_BYTES) as usize)?,
            Some(b"pakt") => {
                packet_table = input.bytes_at(start, size.min(MAX_TABLE_BYTES) as usize)?
            }
            // A count of edits comes before the samples.
            Some(b"data") => {
                let is_open = size > input.size() && is_placeholder(size);
                samples = Some((start + 4, size.checked_sub(4).filter(|_| !is_open)));
            }
            Some(_) => {}
        }
        at = start.saturating_add(size);
    }
    let Some((start, bytes)) = samples.filter(|_| description.len() == 32) else {
        let cause = "the CAF file is cut off or damaged, as it lacks its desc or its data chunk";
        return Err(Problem::Damaged(cause.into()));
    };

    let field = |at: usize| big_endian(&description, at, 4);
    let (flags, channels) = (field(12), field(24) as usize);
    let size = field(16) as usize / channels.max(1);
    let encoding = match &description[8..12] {
        b"lpcm" if flags & IS_FLOAT != 0 => Encoding::Float(size),
        b"lpcm" => Encoding::Signed(size),
        b"ulaw" => Encoding::MuLaw,
        b"alaw" => Encoding::ALaw,
        b"alac" => {
            let sizes = packet_sizes(&packet_table, field(20) == 0)?;
            let decoder = packets::open_alac(cookie, packets_of(input, start, sizes))?;
            return Ok(declaring(decoder, b_format_of_layout(&layout)));
        }
        other => return Err(Problem::Unsupported(format!("CAF with {}", codec_name(other)))),
    };
    let hz = f64::from_bits(big_endian(&description, 0, 8)).round() as u32;
    let spec = Spec { channels, hz, mask: mask_of_layout(path, &layout, channels) };
    let is_big_endian = flags & IS_LITTLE_ENDIAN == 0;
    let pcm = Pcm { format: "CAF", spec, encoding, is_big_endian, start, bytes };
    Ok(declaring(pcm.open(path, &input)?, b_format_of_layout(&layout)))
}

/// From Core Audio's channel layout, which is empty if the file has none.
pub(super) fn b_format_of_layout(layout: &[u8]) -> Option<BFormat> {
    match big_endian(layout, 0, 2) {
        107 => Some(BFormat::FuMa),
        190 => Some(BFormat::AmbiX),
        191 => Some(BFormat::AcnN3d),
        _ => None,
    }
}

/// The bytes in each packet. After a header of 24 bytes, the `table` holds numbers of seven bits a
/// byte, in which a high bit says that more follow. With `has_frames`, every second is a duration.
fn packet_sizes(table: &[u8], has_frames: bool) -> Result<Vec<u32>, Problem> {
    let count = big_endian(table, 0, 8) as usize;
    let numbers = table.get(24..).unwrap_or_default().split_inclusive(|byte| byte & 0x80 == 0);
    let value = |digits: &[u8]| {
        let value = digits.iter().fold(0, |value: u64, digit| value << 7 | u64::from(digit & 0x7f));
        value.min(MAX_PACKET_BYTES) as u32
    };
    let sizes: Vec<_> =
        numbers.step_by(1 + usize::from(has_frames)).take(count).map(value).collect();
    if table.len() < 24 || sizes.len() < count {
        return Err(Problem::Damaged(
            "the CAF file is cut off, as it lacks its table of packets".into(),
        ));
    }
    Ok(sizes)
}

fn packets_of(
    input: Input,
    mut at: u64,
    sizes: Vec<u32>,
) -> impl Iterator<Item = Result<Vec<u8>, Problem>> {
    sizes.into_iter().map(move |size| {
        let bytes = input.bytes_at(at, size as usize)?;
        at += u64::from(size);
        if bytes.len() < size as usize { Err(Problem::cut_off("CAF")) } else { Ok(bytes) }
    })
}

/// From Core Audio's channel layout, which is empty if the file has none.
pub(super) fn mask_of_layout(path: &Path, layout: &[u8], channels: usize) -> Option<ChannelMask> {
    let bits = match big_endian(layout, 0, 2) {
        _ if layout.len() < 8 || channels <= 2 => return None,
        1 => big_endian(layout, 4, 4) as u32,
        // Discrete channels, Ambisonics and an unknown layout feed no loudspeakers.
        107 | 147 | 190 | 191 | 0xffff => return None,
        // These are the layouts whose order is WAV's.
        108 | 185 => 0x33,
        113 => 0x7,
        115 => 0x107,
        117 => 0x607,
        121 => 0x60f,
        131 => 0x103,
        132 => 0x603,
        133 => 0xb,
        136 => 0xf,
        137 => 0x10f,
        _ => {
            let text = "its channel layout may have another order than a WAV file's. The channels \
                        are read in the stored order.";
            warn(path, text);
            return None;
        }
    };
    ChannelMask::stated(bits)
}

/// From one of Apple's four-letter codes.
pub(super) fn codec_name(code: &[u8]) -> String {
    match code {
        b"ima4" => "IMA ADPCM".into(),
        b"aac " | b"aach" | b"aacp" => "AAC".into(),
        b"opus" => "Opus".into(),
        _ => format!("the codec `{}`", code.escape_ascii()),
    }
}
