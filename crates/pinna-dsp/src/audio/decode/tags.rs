//! Tags that players put before and after the audio of any format.

use std::io;

use pinna_files::Input;

use super::{big_endian, little_endian};

const ID3V1_BYTES: u64 = 128;
const APE_FOOTER_BYTES: u64 = 32;
/// More tags than this in a row are not looked for.
const MAX_TAGS: usize = 16;

/// The length of the tag that starts with `head`, which holds 32 bytes if there are so many.
pub(super) fn length_of(head: &[u8]) -> Option<u64> {
    if let [b'I', b'D', b'3', 2..=4, _, flags, size @ ..] = head {
        // The size has seven bits in each byte, and leaves out the header and any footer.
        let body = size.iter().take(4).fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f));
        return Some(body + if flags & 0x10 == 0 { 10 } else { 20 });
    }
    if head.starts_with(b"APETAGEX") {
        return Some(APE_FOOTER_BYTES + little_endian(head, 12, 4));
    }
    head.starts_with(b"TAG").then_some(ID3V1_BYTES)
}

pub(super) fn without_leading(mut input: Input) -> io::Result<Input> {
    for _ in 0..MAX_TAGS {
        let head = input.bytes_at(0, 32)?;
        let Some(length) = length_of(&head).filter(|_| head.starts_with(b"ID3")) else { break };
        input = input.part(length..u64::MAX);
    }
    Ok(input)
}

pub(super) fn without_trailing(mut input: Input) -> io::Result<Input> {
    for _ in 0..MAX_TAGS {
        let size = input.size();
        let tail = input.bytes_at(size.saturating_sub(ID3V1_BYTES), ID3V1_BYTES as usize)?;
        let last = |count: usize| &tail[tail.len().saturating_sub(count)..];
        let length = if last(32).starts_with(b"APETAGEX") {
            let has_header = big_endian(last(32), 23, 1) & 0x80 != 0;
            little_endian(last(32), 12, 4) + if has_header { APE_FOOTER_BYTES } else { 0 }
        } else if last(9) == b"LYRICS200" {
            let digits = String::from_utf8_lossy(&last(15)[..6]).into_owned();
            digits.parse().map_or(0, |body: u64| body + 15)
        } else if tail.starts_with(b"TAG") {
            ID3V1_BYTES
        } else {
            break;
        };
        input = input.part(0..size.saturating_sub(length));
    }
    Ok(input)
}

/// Whether `rest`, which follows a file's audio, is only tags or padding.
pub(super) fn is_harmless(rest: Input) -> io::Result<bool> {
    let rest = without_trailing(without_leading(rest)?)?;
    Ok(rest.bytes_at(0, 1 << 16)?.iter().all(|&byte| byte == 0))
}
