//! Ogg's pages (RFC 3533): chained streams are read in turn, and a lost page is an error.

use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use ogg::reading::{BasePacketReader, PageParser};
use pinna_files::{Input, note, warn};

use super::ogg_codec::Codec;
use super::{Decoder, Problem, Spec, little_endian, tags};

const HEADER_BYTES: usize = 27;
const IS_FIRST: u8 = 2;
const IS_LAST: u8 = 4;

/// A page's header, its parser and its body.
type Page = ([u8; HEADER_BYTES], PageParser, Vec<u8>);

struct Ogg {
    path: PathBuf,
    input: Input,
    reader: BufReader<Input>,
    /// The audio stream that has begun and not ended.
    stream: Option<Stream>,
    /// What the last stream that could not be read holds.
    other_codec: Option<&'static str>,
    streams_read: usize,
    time_s: f64,
}

struct Stream {
    serial: u64,
    next_page: u64,
    packets: BasePacketReader,
    codec: Codec,
    /// The granule position at the end of the last page with samples.
    position: Option<u64>,
}

pub(super) fn open(path: &Path, input: Input) -> Result<Box<dyn Decoder>, Problem> {
    let input = tags::without_trailing(input)?;
    let reader = BufReader::new(input.clone());
    let path = path.into();
    Ok(Box::new(Ogg {
        path,
        input,
        reader,
        stream: None,
        other_codec: None,
        streams_read: 0,
        time_s: 0.0,
    }))
}

impl Decoder for Ogg {
    fn decode(&mut self, block: &mut Vec<f32>) -> Result<Option<Spec>, Problem> {
        loop {
            let Some((header, parser, body)) = self.next_page()? else {
                return self.end().map(|()| None);
            };
            let (flags, serial) = (header[5], little_endian(&header, 14, 4));
            if flags & IS_FIRST != 0 {
                self.begin(serial, little_endian(&header, 18, 4), &body)?;
            }
            let time_s = self.time_s;
            let damaged = |cause: &dyn std::fmt::Display| {
                Problem::Damaged(format!("the Ogg file is damaged at {time_s:.2} s ({cause})"))
            };
            let page = parser.parse_packet_data(body);
            let page = page.map_err(|_| damaged(&"a page fails its checksum"))?;
            let Some(stream) = self.stream.as_mut().filter(|stream| stream.serial == serial) else {
                continue;
            };
            if little_endian(&header, 18, 4) != stream.next_page {
                return Err(damaged(&"a page is missing"));
            }
            stream.next_page += 1;
            stream.packets.push_page(page).map_err(|error| damaged(&error))?;
            while let Some(packet) = stream.packets.read_packet() {
                stream.codec.decode(&packet.data, block).map_err(|cause| damaged(&cause))?;
            }
            let spec = stream.codec.spec();
            stream.trim(block, little_endian(&header, 6, 8), flags & IS_LAST != 0);
            self.time_s += (block.len() / spec.channels) as f64 / f64::from(spec.hz);
            if flags & IS_LAST != 0 {
                self.stream = None;
            }
            return Ok(Some(spec));
        }
    }
}

impl Ogg {
    /// `None` where no whole page follows.
    fn next_page(&mut self) -> Result<Option<Page>, Problem> {
        let rest = self.input.part(self.reader.stream_position()?..u64::MAX);
        let mut take = |count: usize| {
            let mut bytes = Vec::with_capacity(count);
            (&mut self.reader).take(count as u64).read_to_end(&mut bytes)?;
            Ok::<_, Problem>(Some(bytes).filter(|bytes| bytes.len() == count))
        };
        let Some(header) = take(HEADER_BYTES)?.and_then(|bytes| bytes.first_chunk().copied())
        else {
            return Ok(None);
        };
        let parsed = PageParser::new(header).ok().filter(|_| header.starts_with(b"OggS"));
        let Some((mut parser, segments)) = parsed else {
            if tags::is_harmless(rest.clone())? {
                self.reader.seek(std::io::SeekFrom::End(0))?;
                return Ok(None);
            }
            let (time_s, size) = (self.time_s, rest.size());
            let cause =
                format!("the Ogg file is damaged at {time_s:.2} s ({size} bytes are no page)");
            return Err(Problem::Damaged(cause));
        };
        let Some(sizes) = take(segments)? else { return Ok(None) };
        let body = take(parser.parse_segments(sizes))?;
        Ok(body.map(|body| (header, parser, body)))
    }

    /// `packet` is the first of a stream, which has its first page to itself.
    fn begin(&mut self, serial: u64, page: u64, packet: &[u8]) -> Result<(), Problem> {
        let codec = match Codec::of(packet) {
            Ok(codec) => codec,
            Err(Some(name)) if self.streams_read > 0 && self.stream.is_none() => {
                return Err(Problem::Unsupported(format!("chained Ogg with a stream of {name}")));
            }
            Err(name) => {
                self.other_codec = name.or(self.other_codec);
                return Ok(());
            }
        };
        match &self.stream {
            // Streams that play at once begin before any has samples.
            Some(stream) if stream.position.is_none() => {
                warn(&self.path, "it holds several streams at once, and only the first is read.");
                return Ok(());
            }
            Some(_) => self.warn_of_open_end(),
            None => {}
        }
        if self.streams_read == 1 {
            note(&self.path, "it holds chained streams, which are read one after another.");
        }
        self.streams_read += 1;
        let packets = BasePacketReader::new();
        self.stream = Some(Stream { serial, next_page: page, packets, codec, position: None });
        Ok(())
    }

    fn end(&mut self) -> Result<(), Problem> {
        if self.streams_read == 0 {
            return Err(self.other_codec.map_or_else(
                || Problem::Damaged("the Ogg file is cut off, or has no audio stream".into()),
                |name| Problem::Unsupported(format!("Ogg {name}")),
            ));
        }
        if self.stream.take().is_some() {
            self.warn_of_open_end();
        }
        Ok(())
    }

    fn warn_of_open_end(&self) {
        let time_s = self.time_s;
        warn(
            &self.path,
            format!("its Ogg stream is cut off at {time_s:.2} s, so its end is missing."),
        );
    }
}

impl Stream {
    /// The first and the last page may state fewer samples than they decode to (Vorbis I, A.2).
    fn trim(&mut self, block: &mut Vec<f32>, granule: u64, is_last: bool) {
        if block.is_empty() {
            return;
        }
        let channels = self.codec.spec().channels;
        let stated = granule.saturating_sub(self.position.unwrap_or(0));
        let kept = channels * stated.min((block.len() / channels) as u64) as usize;
        if is_last {
            block.truncate(kept);
        } else if self.position.is_none() {
            block.drain(..block.len() - kept);
        }
        self.position = Some(granule);
    }
}
