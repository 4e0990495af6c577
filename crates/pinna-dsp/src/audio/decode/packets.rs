//! AAC and ALAC, through Symphonia.

use std::io::{self, Read, Seek, SeekFrom};

use pinna_files::Input;
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known as codecs;
use symphonia::core::codecs::audio::{
    AudioCodecId, AudioCodecParameters, AudioDecoder, CODEC_ID_NULL_AUDIO,
};
use symphonia::core::errors::Error;
use symphonia::core::formats::TrackType;
use symphonia::core::formats::probe::Hint;
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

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

/// Gives a track's packets in turn, and then `None`.
type NextPacket = Box<dyn FnMut() -> Result<Option<Packet>, Problem> + Send + Sync>;

struct Packets {
    format: &'static str,
    next_packet: NextPacket,
    decoder: Box<dyn AudioDecoder>,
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

/// The first audio track of an MP4 file.
pub(super) fn open_mp4(input: Input, span: Span) -> Result<Box<dyn Decoder>, Problem> {
    let stream = MediaSourceStream::new(Box::new(Source(input)), Default::default());
    let mut reader = symphonia::default::get_probe()
        .probe(&Hint::new(), stream, Default::default(), Default::default())
        .map_err(|error| explain("M4A", error))?;
    let unknown = || unsupported("M4A", CODEC_ID_NULL_AUDIO);
    let track = reader.first_track(TrackType::Audio).ok_or_else(unknown)?;
    let parameters = track.codec_params.as_ref().and_then(|all| all.audio()).ok_or_else(unknown)?;
    let (track, parameters) = (track.id, parameters.clone());
    let next_packet = move || loop {
        match reader.next_packet().map_err(|error| explain("M4A", error))? {
            Some(packet) if packet.track_id != track => {}
            packet => return Ok(packet),
        }
    };
    open("M4A", &parameters, Box::new(next_packet), span)
}

/// A CAF file's ALAC, from its magic `cookie` and a source of its packets' bytes.
pub(super) fn open_alac(
    cookie: Vec<u8>,
    mut packets: impl Iterator<Item = Result<Vec<u8>, Problem>> + Send + Sync + 'static,
) -> Result<Box<dyn Decoder>, Problem> {
    let mut parameters = AudioCodecParameters::new();
    parameters.for_codec(codecs::CODEC_ID_ALAC).with_extra_data(cookie.into());
    let packet = |bytes: Vec<u8>| Packet::new(0, Timestamp::ZERO, Duration::ZERO, bytes);
    let next_packet = move || Ok(packets.next().transpose()?.map(packet));
    open("CAF", &parameters, Box::new(next_packet), Span::default())
}

fn open(
    format: &'static str,
    parameters: &AudioCodecParameters,
    next_packet: NextPacket,
    span: Span,
) -> Result<Box<dyn Decoder>, Problem> {
    let decoder = symphonia::default::get_codecs()
        .make_audio_decoder(parameters, &Default::default())
        .map_err(|error| match error {
            Error::Unsupported(_) => unsupported(format, parameters.codec),
            other => explain(format, other),
        })?;
    let stated_hz = parameters.sample_rate;
    Ok(Box::new(Packets { format, next_packet, decoder, stated_hz, span, frames_decoded: 0 }))
}

impl Decoder for Packets {
    fn decode(&mut self, block: &mut Vec<f32>) -> Result<Option<Spec>, Problem> {
        let Some(packet) = (self.next_packet)()? else { return Ok(None) };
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
