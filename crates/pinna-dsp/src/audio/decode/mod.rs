//! From a file's bytes to its samples, with a decoder for each kind of file.

mod aiff;
mod caf;
mod declared;
mod flac;
pub(super) mod memory;
mod mp4;
mod mpeg;
mod mpeg_frame;
mod ogg;
mod ogg_codec;
mod packets;
mod pcm;
mod tags;
mod wave;

use std::io;
use std::path::Path;

use pinna_files::{FileError, Input};

use crate::{BFormat, ChannelMask};

/// Ambisonics of order 15.
const MAX_CHANNELS: usize = 256;

/// Formats that are recognised and not read: the place of a signature, the signature, and the name.
const OTHER_FORMATS: &[(usize, &[u8], &str)] = &[
    (0, b"\x1a\x45\xdf\xa3", "Matroska or WebM"),
    (0, b".snd", "Sun AU"),
    (0, b"dns.", "Sun AU"),
    (0, b"wvpk", "WavPack"),
    (0, b"MAC ", "Monkey's Audio (APE)"),
    (0, b"TTA1", "True Audio"),
    (0, b"MPCK", "Musepack"),
    (0, b"DSD ", "DSD (DSF)"),
    (0, b"FRM8", "DSD (DSDIFF)"),
    (0, b"#!AMR", "AMR"),
    (0, b"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "Windows Media (WMA)"),
    (0, b"\x0b\x77", "Dolby AC-3"),
    (0, b"\x7f\xfe\x80\x01", "DTS"),
    (0, b"\xff\xf1", "AAC in ADTS"),
    (0, b"\xff\xf9", "AAC in ADTS"),
    (0, b"\xff\xf0", "AAC in ADTS"),
    (0, b"NIST_1A", "NIST SPHERE"),
    (0, b"Creative Voice File", "Creative VOC"),
    (0, b"\x64\xa3", "IRCAM"),
    (0, b"2BIT", "Audio Visual Research (AVR)"),
    (0, b" paf", "Ensoniq PARIS"),
    (0, b"fap ", "Ensoniq PARIS"),
    (0, b"PVF1", "Portable Voice Format"),
    (0, b"\xf0\x7e", "a MIDI sample dump"),
    (0, b"ALawSoundFile", "Psion WVE"),
    (0, b".SoX", "SoX"),
    (0, b"MThd", "MIDI"),
    (0, b"FLV", "Flash video"),
    (8, b"AVI ", "AVI video"),
    (8, b"8SVX", "Amiga 8SVX"),
    (8, b"16SV", "Amiga 16SV"),
];

/// The form of decoded samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Spec {
    pub channels: usize,
    pub hz: u32,
    pub mask: Option<ChannelMask>,
}

pub(super) trait Decoder: Send + Sync {
    /// Appends the next frames to the empty `block`, interleaved. There may be none. After the last
    /// it gives `None`.
    fn decode(&mut self, block: &mut Vec<f32>) -> Result<Option<Spec>, Problem>;

    /// How many frames it will give in all, if that is known without decoding them.
    fn stated_frames(&self) -> Option<u64> {
        None
    }

    /// The Ambisonic format that the container declares.
    fn b_format(&self) -> Option<BFormat> {
        None
    }
}

/// Why a file cannot be decoded.
#[derive(Debug)]
pub(super) enum Problem {
    Io(io::Error),
    /// With the format and the cause.
    Damaged(String),
    /// The name of a format or a codec.
    Unsupported(String),
    /// A whole message.
    NoAudio(&'static str),
    TooManyChannels(usize),
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl Problem {
    fn cut_off(format: &str) -> Self {
        Self::Damaged(format!("the {format} file is cut off"))
    }

    pub fn of(self, path: &Path) -> FileError {
        match self {
            Self::Io(source) if source.kind() == io::ErrorKind::UnexpectedEof => {
                Self::cut_off("audio").of(path)
            }
            Self::Io(source) => FileError::read(path, source),
            Self::Damaged(cause) => {
                FileError::malformed(path, format!("{cause}; copy or export it again"))
            }
            Self::Unsupported(name) => FileError::unsupported(
                path,
                format!(
                    "it is {name}, which cannot be read as audio here; convert it to WAV or FLAC, \
                     as with `ffmpeg -i IN -c:a pcm_f32le OUT.wav`"
                ),
            ),
            Self::NoAudio(message) => FileError::unsupported(path, message),
            Self::TooManyChannels(count) => FileError::too_large(
                path,
                format!("it has {count} channels, and the limit is {MAX_CHANNELS}; split it"),
            ),
        }
    }
}

type Open = fn(&Path, Input) -> Result<Box<dyn Decoder>, Problem>;

/// `path` names the file in warnings.
pub(super) fn open(path: &Path, input: Input) -> Result<Box<dyn Decoder>, Problem> {
    let input = tags::without_leading(input)?;
    let head = input.bytes_at(0, 512)?;
    if let Some(open) = opener_of(&head) {
        return open(path, input);
    }
    if let Some(name) = other_format(&head) {
        return Err(Problem::Unsupported(name.into()));
    }
    mpeg::open(path, input)?.ok_or_else(|| Problem::NoAudio(what_else(&head)))
}

/// Whether its first bytes are those of an audio format, be it one that is read or not.
pub(super) fn is_audio(input: &Input) -> bool {
    let head = input.bytes_at(0, 16).unwrap_or_default();
    let is_binary = head.iter().any(|&byte| byte < b'\t');
    is_binary
        && (head.starts_with(b"ID3") || opener_of(&head).is_some() || other_format(&head).is_some())
}

fn opener_of(head: &[u8]) -> Option<Open> {
    let word = |at: usize| head.get(at..at + 4).unwrap_or_default();
    Some(match (word(0), word(4), word(8)) {
        (b"RIFF" | b"RIFX" | b"RF64" | b"BW64", _, b"WAVE") | (b"riff", ..) => wave::open,
        (b"FORM", _, b"AIFF" | b"AIFC") => aiff::open,
        (b"caff", ..) => caf::open,
        (b"fLaC", ..) => flac::open,
        (b"OggS", ..) => ogg::open,
        (_, b"ftyp", _) => mp4::open,
        _ => return None,
    })
}

fn other_format(head: &[u8]) -> Option<&'static str> {
    let is_there =
        |at: usize, signature| head.get(at..).is_some_and(|rest| rest.starts_with(signature));
    OTHER_FORMATS.iter().find(|(at, signature, _)| is_there(*at, signature)).map(|format| format.2)
}

fn what_else(head: &[u8]) -> &'static str {
    let is_text = head.starts_with(b"\xff\xfe") || head.iter().all(|&byte| byte >= b'\t');
    if head.is_empty() {
        "it is empty, and cannot be read as audio; copy or export it again"
    } else if head.starts_with(b"\x89HDF") {
        "it is a SOFA or HDF5 file, and cannot be read as audio; give a sound file here"
    } else if head.starts_with(b"MATLAB") {
        "it is a MATLAB file, and cannot be read as audio; save the sound with `audiowrite`"
    } else if head.starts_with(b"* Impulse Response") {
        "it is REW's text export, and cannot be read as audio; export the impulse response as WAV"
    } else if is_text {
        "it is text, and cannot be read as audio; export the sound as WAV or FLAC"
    } else {
        "it has no known signature, and cannot be read as audio; convert it to WAV or FLAC"
    }
}

/// The unsigned integer in the `count` bytes from `at` on. Bytes that are missing count as none.
fn integer(bytes: &[u8], at: usize, count: usize, is_big_endian: bool) -> u64 {
    let field = bytes.iter().skip(at).take(count);
    let shift_in = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
    if is_big_endian { field.fold(0, shift_in) } else { field.rev().fold(0, shift_in) }
}

fn big_endian(bytes: &[u8], at: usize, count: usize) -> u64 {
    integer(bytes, at, count, true)
}

fn little_endian(bytes: &[u8], at: usize, count: usize) -> u64 {
    integer(bytes, at, count, false)
}
