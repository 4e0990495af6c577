//! Which of an MP4 file's samples are meant to be heard. Symphonia reads its packets, but not that.

use std::path::Path;

use pinna_files::{Input, warn};

use super::declared::declaring;
use super::packets::{self, Span};
use super::{Decoder, Problem, big_endian};
use crate::BFormat;

const MAX_BOXES: usize = 100_000;
const MAX_METADATA_BYTES: usize = 16 << 20;

pub(super) fn open(path: &Path, input: Input) -> Result<Box<dyn Decoder>, Problem> {
    let Some(movie) = find(&input, &[b"moov"])? else {
        let cause = "the MP4 file is cut off or was never finished, as it lacks its index";
        return Err(Problem::Damaged(cause.into()));
    };
    let mut sound_tracks = Vec::new();
    for track in children(&movie, b"trak")? {
        if head_of(&track, &[b"mdia", b"hdlr"])?.get(8..12) == Some(b"soun") {
            sound_tracks.push(track);
        }
    }
    let Some(track) = sound_tracks.first() else {
        return Err(Problem::NoAudio("the MP4 file has no audio track; choose another file"));
    };
    if sound_tracks.len() > 1 {
        warn(path, "it holds several audio tracks, and only the first is read.");
    }
    let span = match itunes_span(&movie)? {
        Some(span) => span,
        None => edited_span(path, &movie, track)?,
    };
    // A 360° video marks its AmbiX track with this box, among those that describe its samples.
    let descriptions = find(track, &[b"mdia", b"minf", b"stbl", b"stsd"])?;
    let bytes = descriptions.map(|found| found.bytes_at(0, 4096)).transpose()?.unwrap_or_default();
    let is_ambix = bytes.windows(4).any(|name| name == b"SA3D");
    Ok(declaring(packets::open_mp4(input, span)?, is_ambix.then_some(BFormat::AmbiX)))
}

/// Apple's encoders state their delay, their padding and the length in a comment, in hexadecimal.
fn itunes_span(movie: &Input) -> Result<Option<Span>, Problem> {
    let Some(user_data) = find(movie, &[b"udta"])? else { return Ok(None) };
    let bytes = user_data.bytes_at(0, MAX_METADATA_BYTES)?;
    let Some(at) = bytes.windows(8).position(|name| name == b"iTunSMPB") else { return Ok(None) };
    // The text follows the name and a header of 16 bytes.
    let text = String::from_utf8_lossy(&bytes[bytes.len().min(at + 24)..bytes.len().min(at + 80)]);
    let field = |index| u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok();
    Ok(field(1).map(|start| Span {
        start,
        length: field(3).filter(|&length| length > 0),
        hz: None,
    }))
}

/// From the track's edit list. An edit's length counts in the movie's coarse units, so only its
/// start is exact; the track's own length gives the end.
fn edited_span(path: &Path, movie: &Input, track: &Input) -> Result<Span, Problem> {
    let [movie_header, media_header] =
        [head_of(movie, &[b"mvhd"])?, head_of(track, &[b"mdia", b"mdhd"])?];
    // Version 1 of a box has times of eight bytes, and version 0 of four.
    let width = |header: &[u8]| if header.first() == Some(&1) { 8 } else { 4 };
    let units_per_s = |header: &[u8]| big_endian(header, 4 + 2 * width(header), 4).max(1);
    let hz = units_per_s(&media_header);
    let whole = big_endian(&media_header, 8 + 2 * width(&media_header), width(&media_header));

    let list = head_of(track, &[b"edts", b"elst"])?;
    let size = width(&list);
    let entries = list.get(8..).unwrap_or_default().chunks_exact(2 * size + 4);
    // A start of -1 marks an edit that only delays the track.
    let mut edits = entries.filter(|entry| entry[size] < 0x80);
    let Some(edit) = edits.next() else { return Ok(Span::default()) };
    if edits.next().is_some() {
        warn(path, "it has a list of several edits, which is not followed.");
        return Ok(Span::default());
    }
    let start = big_endian(edit, size, size);
    let edit_length =
        big_endian(edit, 0, size).saturating_add(1).saturating_mul(hz) / units_per_s(&movie_header);
    let is_stated = big_endian(edit, 0, size) > 0 && whole > start;
    Ok(Span { start, length: is_stated.then(|| edit_length.min(whole - start)), hz: Some(hz) })
}

/// The first bytes of the box at the end of `names`, or none if it is not there.
fn head_of(parent: &Input, names: &[&[u8; 4]]) -> Result<Vec<u8>, Problem> {
    Ok(find(parent, names)?.map(|found| found.bytes_at(0, 128)).transpose()?.unwrap_or_default())
}

fn find(parent: &Input, names: &[&[u8; 4]]) -> Result<Option<Input>, Problem> {
    let [name, rest @ ..] = names else { return Ok(Some(parent.clone())) };
    children(parent, name)?.first().map_or(Ok(None), |child| find(child, rest))
}

/// The bodies of the boxes in `parent` that have this name.
fn children(parent: &Input, name: &[u8; 4]) -> Result<Vec<Input>, Problem> {
    let mut found = Vec::new();
    let mut at = 0u64;
    for _ in 0..MAX_BOXES {
        let header = parent.bytes_at(at, 16)?;
        let (header_bytes, size) = match big_endian(&header, 0, 4) {
            _ if header.len() < 8 => break,
            0 => (8, u64::MAX),
            1 => (16, big_endian(&header, 8, 8)),
            size => (8, size),
        };
        let end = at.saturating_add(size.max(header_bytes));
        if &header[4..8] == name {
            found.push(parent.part(at + header_bytes..end));
        }
        at = end;
    }
    Ok(found)
}
