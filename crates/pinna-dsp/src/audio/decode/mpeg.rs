//! MP3, and MPEG audio's other layers. Frames are found here, as Symphonia's reader stops at an
//! estimated length and passes over damage in silence.

use std::path::{Path, PathBuf};

use pinna_files::{Input, note, warn};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};
use symphonia::default::codecs::MpaDecoder;

use super::mpeg_frame::{EncoderTag, Format, Header};
use super::{Decoder, Problem, Spec, tags};

/// The first frame must start within so many bytes.
const MAX_LEAD: u64 = 1 << 20;
/// So many frames in a row are no accident.
const FRAMES_OF_A_RUN: usize = 4;
const SEARCH_BYTES: usize = 1 << 16;
/// More than any run takes.
const RUN_BYTES: usize = FRAMES_OF_A_RUN * 3000;

struct Mpeg {
    path: PathBuf,
    input: Input,
    position: u64,
    /// One of the files that may have been joined.
    part: Option<Part>,
    time_s: f64,
    has_gap: bool,
}

struct Part {
    format: Format,
    decoder: MpaDecoder,
    tag: EncoderTag,
    frames_read: u64,
}

/// `None` if there are no MPEG frames in `input`.
pub(super) fn open(path: &Path, input: Input) -> Result<Option<Box<dyn Decoder>>, Problem> {
    let input = tags::without_trailing(input)?;
    let Some(start) = next_run(&input, 0, MAX_LEAD)? else { return Ok(None) };
    let mut mpeg =
        Mpeg { path: path.into(), input, position: 0, part: None, time_s: 0.0, has_gap: false };
    mpeg.skip_to(start)?;
    Ok(Some(Box::new(mpeg)))
}

/// Where the first run of frames starts, from `start` to about `limit`.
fn next_run(input: &Input, start: u64, limit: u64) -> Result<Option<u64>, Problem> {
    for from in (start..limit.min(input.size())).step_by(SEARCH_BYTES) {
        let bytes = input.bytes_at(from, SEARCH_BYTES + RUN_BYTES)?;
        let is_run = |first: usize| {
            let format = Header::parse(&bytes[first..])?.format;
            let mut at = first;
            for _ in 0..FRAMES_OF_A_RUN {
                at += Header::parse(bytes.get(at..)?).filter(|next| next.format == format)?.bytes;
                if from + at as u64 == input.size() {
                    break;
                }
            }
            Some(from + first as u64)
        };
        if let Some(found) = (0..bytes.len().min(SEARCH_BYTES)).find_map(is_run) {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

impl Mpeg {
    /// Warns once of bytes that are neither frames, tags nor padding at the start or the end.
    fn skip_to(&mut self, position: u64) -> Result<(), Problem> {
        let skipped = self.input.part(self.position..position);
        let is_inside = self.part.is_some() && position < self.input.size();
        if (is_inside || !tags::is_harmless(skipped.clone())?) && !self.has_gap {
            let (size, time_s) = (skipped.size(), self.time_s);
            let text = format!(
                "the MP3 file is damaged or cut off at {time_s:.2} s, where {size} bytes hold no \
                 whole frame and are skipped."
            );
            warn(&self.path, text);
            self.has_gap = true;
        }
        self.position = position;
        Ok(())
    }

    fn next_frame(&mut self) -> Result<Option<(Header, Vec<u8>)>, Problem> {
        while self.position < self.input.size() {
            let head = self.input.bytes_at(self.position, 32)?;
            let is_usual = |header: &Header| {
                self.part.as_ref().is_some_and(|part| part.format == header.format)
            };
            let header = match (Header::parse(&head), tags::length_of(&head)) {
                (Some(header), _) if is_usual(&header) => Some(header),
                (_, Some(length)) => {
                    self.position += length;
                    continue;
                }
                // Another format is believed only if its frames go on.
                (header, _) => {
                    let start = next_run(&self.input, self.position, u64::MAX)?;
                    if start != Some(self.position) {
                        self.skip_to(start.unwrap_or(self.input.size()))?;
                        continue;
                    }
                    header
                }
            };
            let header = header.expect("a run starts with a header");
            let frame = self.input.bytes_at(self.position, header.bytes)?;
            if frame.len() < header.bytes {
                self.skip_to(self.input.size())?;
                break;
            }
            self.position += header.bytes as u64;
            return Ok(Some((header, frame)));
        }
        Ok(None)
    }

    fn end_part(&mut self) {
        let Some(Part { tag, frames_read, .. }) = self.part.take() else { return };
        match tag.frames {
            // Some encoders count the tag's own frame.
            Some(stated) if frames_read + 1 < stated => warn(
                &self.path,
                format!(
                    "the MP3 file is cut off, or has lost frames: it has {frames_read} of {stated}."
                ),
            ),
            Some(stated) if frames_read > stated + 1 => note(
                &self.path,
                "it is longer than its header states, as joined files are, and is read to its end.",
            ),
            _ => {}
        }
    }
}

impl Decoder for Mpeg {
    fn decode(&mut self, block: &mut Vec<f32>) -> Result<Option<Spec>, Problem> {
        let Some((header, frame)) = self.next_frame()? else {
            self.end_part();
            return Ok(None);
        };
        let Format { hz, channels, .. } = header.format;
        let spec = Spec { channels, hz, mask: None };
        let time_s = self.time_s;
        let damaged =
            |error| Problem::Damaged(format!("the MP3 file is damaged at {time_s:.2} s ({error})"));
        let tag = header.encoder_tag(&frame);
        if tag.is_some() && self.part.is_some() {
            note(&self.path, "it holds joined files, which are read one after another.");
        }
        if tag.is_some() || self.part.as_ref().is_none_or(|part| part.format != header.format) {
            self.end_part();
            self.part = Some(Part::new(header.format, tag.unwrap_or_default()).map_err(damaged)?);
        }
        let Some(part) = self.part.as_mut().filter(|_| tag.is_none()) else {
            return Ok(Some(spec));
        };
        let packet = Packet::new(0, Timestamp::ZERO, Duration::new(header.samples), frame);
        part.decoder.decode(&packet).map_err(damaged)?.copy_to_vec_interleaved(block);
        part.trim(block, header.samples);
        self.time_s += (block.len() / channels) as f64 / f64::from(hz);
        Ok(Some(spec))
    }
}

impl Part {
    fn new(format: Format, tag: EncoderTag) -> Result<Self, symphonia::core::errors::Error> {
        let mut parameters = AudioCodecParameters::new();
        parameters.for_codec([CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3][format.layer - 1]);
        let decoder = MpaDecoder::try_new(&parameters, &Default::default())?;
        Ok(Self { format, decoder, tag, frames_read: 0 })
    }

    /// Takes the encoder's delay and padding out of the next frame, of so many `samples`.
    fn trim(&mut self, block: &mut Vec<f32>, samples: u64) {
        let start = self.frames_read * samples;
        self.frames_read += 1;
        let place = |sample: u64| {
            (sample.saturating_sub(start).min(samples) as usize) * self.format.channels
        };
        if let Some(stated) = self.tag.frames.filter(|&stated| self.frames_read <= stated) {
            block.truncate(place((stated * samples).saturating_sub(self.tag.padding)));
        }
        block.drain(..place(self.tag.delay).min(block.len()));
    }
}
