//! The headers of AIFF and AIFF-C.

use std::path::Path;

use pinna_files::Input;

use super::declared::declaring;
use super::pcm::{Encoding, Pcm, is_placeholder};
use super::{Decoder, Problem, Spec, big_endian, caf};

const MAX_CHUNKS: usize = 10_000;

pub(super) fn open(path: &Path, input: Input) -> Result<Box<dyn Decoder>, Problem> {
    let is_compressed = input.bytes_at(8, 4)? == b"AIFC";
    let mut common = Vec::new();
    let mut layout = Vec::new();
    let mut samples = None;
    let mut at = 12;
    for _ in 0..MAX_CHUNKS {
        let header = input.bytes_at(at, 12)?;
        let size = big_endian(&header, 4, 4);
        match header.get(..4) {
            None => break,
            Some(b"COMM") => common = input.bytes_at(at + 8, size.min(22) as usize)?,
            Some(b"CHAN") => layout = input.bytes_at(at + 8, size.min(12) as usize)?,
            Some(b"SSND") => {
                // The samples follow two fields, of which the first is a further offset.
                let skipped = 8 + big_endian(&header, 8, 4);
                let is_open = size < skipped || (at + size > input.size() && is_placeholder(size));
                samples = Some((at + 8 + skipped, (!is_open).then(|| size - skipped)));
                if is_open {
                    break;
                }
            }
            Some(_) => {}
        }
        at += 8 + size.next_multiple_of(2);
    }
    let Some((start, bytes)) = samples.filter(|_| common.len() >= 18) else {
        let cause = "the AIFF file is cut off or damaged, as it lacks its COMM or its SSND chunk";
        return Err(Problem::Damaged(cause.into()));
    };

    let size = big_endian(&common, 6, 2).div_ceil(8) as usize;
    let codec =
        common.get(18..22).filter(|_| is_compressed).unwrap_or(b"none").to_ascii_lowercase();
    let (encoding, is_big_endian) = match &codec[..] {
        b"none" | b"twos" => (Encoding::Signed(size), true),
        b"sowt" => (Encoding::Signed(size), false),
        b"in24" => (Encoding::Signed(3), true),
        b"in32" => (Encoding::Signed(4), true),
        b"42ni" | b"42n1" => (Encoding::Signed(3), false),
        b"23ni" => (Encoding::Signed(4), false),
        b"fl32" => (Encoding::Float(4), true),
        b"fl64" => (Encoding::Float(8), true),
        b"raw " => (Encoding::Unsigned8, true),
        b"ulaw" => (Encoding::MuLaw, true),
        b"alaw" => (Encoding::ALaw, true),
        other => {
            return Err(Problem::Unsupported(format!("AIFF-C with {}", caf::codec_name(other))));
        }
    };
    // The rate is an 80-bit float: a biased exponent, and a mantissa with its leading bit.
    let exponent = big_endian(&common, 8, 2) as i32 - 16_383 - 63;
    let hz = (big_endian(&common, 10, 8) as f64 * 2f64.powi(exponent)).round() as u32;
    let channels = big_endian(&common, 0, 2) as usize;
    let spec = Spec { channels, hz, mask: caf::mask_of_layout(path, &layout, channels) };
    let pcm = Pcm { format: "AIFF", spec, encoding, is_big_endian, start, bytes };
    Ok(declaring(pcm.open(path, &input)?, caf::b_format_of_layout(&layout)))
}
