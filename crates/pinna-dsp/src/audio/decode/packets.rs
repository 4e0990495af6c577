//! AAC and ALAC in MP4 or CAF, through Symphonia.

use std::io::{self, Read, Seek, SeekFrom};

use pinna_files::Input;
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known as codecs;
use symphonia::core::codecs::audio::{AudioCodecId, AudioDecoder};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};

use super::{Decoder, Problem, Spec};
use crate::ChannelMask;

/// The part of a track that is heard.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    pub start: u64,
    pub length: Option<u64>,
    /// How many of those units a second has, unless they are samples.
    pub hz: Option<u64>,
}

struct Packets {
    format: &'static str,
    reader: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    stated_hz: Option<u32>,
    span: Span,
    frames_decoded: u64,
}

struct Source(Input);

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

impl MediaSource for Source {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        Some(self.0.size())
    }
}

pub(super) fn open(
    format: &'static str,
    input: Input,
    span: Span,
) -> Result<Box<dyn Decoder>, Problem> {
    let stream = MediaSourceStream::new(Box::new(Source(input)), Default::default());
    let reader = symphonia::default::get_probe()
        .probe(&Hint::new(), stream, Default::default(), Default::default())
        .map_err(|error| explain(format, error))?;
    let unknown = || Problem::Unsupported(format!("{format} with another codec than AAC or ALAC"));
    let track = reader.first_track(TrackType::Audio).ok_or_else(unknown)?;
    let parameters = track.codec_params.as_ref().and_then(|all| all.audio()).ok_or_else(unknown)?;
    let decoder = symphonia::default::get_codecs()
        .make_audio_decoder(parameters, &Default::default())
        .map_err(|error| match error {
            Error::Unsupported(_) => unsupported(format, parameters.codec),
            other => explain(format, other),
        })?;
    let (track, stated_hz) = (track.id, parameters.sample_rate);
    Ok(Box::new(Packets { format, reader, decoder, track, stated_hz, span, frames_decoded: 0 }))
}

impl Decoder for Packets {
    fn decode(&mut self, block: &mut Vec<f32>) -> Result<Option<Spec>, Problem> {
        let packet = loop {
            match self.reader.next_packet().map_err(|error| explain(self.format, error))? {
                Some(packet) if packet.track_id == self.track => break packet,
                Some(_) => {}
                None => return Ok(None),
            }
        };
        let is_aac = self.decoder.codec_params().codec == codecs::CODEC_ID_AAC;
        let decoded = self.decoder.decode(&packet).map_err(|error| explain(self.format, error))?;
        let (hz, channels) = (decoded.spec().rate(), decoded.spec().channels().count());
        // Of HE-AAC that its header does not announce, only the lower half would be decoded.
        if is_aac && self.stated_hz == Some(2 * hz) {
            return Err(unsupported(self.format, codecs::CODEC_ID_AAC));
        }
        let mask = match decoded.spec().channels() {
            Channels::Positioned(speakers) if channels > 2 => {
                ChannelMask::stated(speakers.bits() as u32)
            }
            _ => None,
        };
        decoded.copy_to_vec_interleaved(block);

        let first = self.frames_decoded;
        let frames = (block.len() / channels.max(1)) as u64;
        self.frames_decoded += frames;
        let Span { start, length, hz: units } = self.span;
        let place = |time: u64| {
            let frame = units.map_or(time, |units| time.saturating_mul(hz.into()) / units);
            frame.saturating_sub(first).min(frames) as usize * channels
        };
        if let Some(length) = length {
            block.truncate(place(start.saturating_add(length)));
        }
        block.drain(..place(start).min(block.len()));
        Ok(Some(Spec { channels, hz, mask }))
    }
}

fn unsupported(format: &str, codec: AudioCodecId) -> Problem {
    let name = match codec {
        codecs::CODEC_ID_AAC => "HE-AAC, or AAC of more than two channels",
        codecs::CODEC_ID_OPUS => "Opus",
        codecs::CODEC_ID_FLAC => "FLAC",
        codecs::CODEC_ID_AC3 | codecs::CODEC_ID_EAC3 => "Dolby AC-3",
        _ => "another codec than AAC or ALAC",
    };
    Problem::Unsupported(format!("{format} with {name}"))
}

fn explain(format: &str, error: Error) -> Problem {
    match error {
        Error::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            Problem::cut_off(format)
        }
        Error::Unsupported(cause) => {
            Problem::Unsupported(format!("{format} of a rare kind ({cause})"))
        }
        other => Problem::Damaged(format!("the {format} file is damaged ({other})")),
    }
}
