//! The codecs in an Ogg stream.

use flac_codec::decode::FlacStreamReader;
use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};

use super::{Spec, big_endian, flac};
use crate::ChannelMask;

/// For three to eight channels: the mask, and which of Vorbis's channels each of WAV's is.
const VORBIS_LAYOUTS: [(u32, &[usize]); 6] = [
    (0x7, &[0, 2, 1]),
    (0x33, &[0, 1, 2, 3]),
    (0x37, &[0, 2, 1, 3, 4]),
    (0x3f, &[0, 2, 1, 5, 3, 4]),
    (0x70f, &[0, 2, 1, 6, 5, 3, 4]),
    (0x63f, &[0, 2, 1, 7, 5, 6, 3, 4]),
];

pub(super) enum Codec {
    Vorbis(Box<Vorbis>),
    Flac(Spec),
}

pub(super) struct Vorbis {
    identification: IdentHeader,
    setup: Option<SetupHeader>,
    overlap: PreviousWindowRight,
}

impl Codec {
    /// From a stream's first packet. The error names an audio codec that is not read.
    pub fn of(packet: &[u8]) -> Result<Self, Option<&'static str>> {
        if let Ok(identification) = read_header_ident(packet) {
            let overlap = PreviousWindowRight::new();
            return Ok(Self::Vorbis(Box::new(Vorbis { identification, setup: None, overlap })));
        }
        if packet.starts_with(b"\x7fFLAC") {
            // The stream's description starts at byte 17, and has 20 bits of rate and 3 of channels.
            let fields = big_endian(packet, 27, 3);
            let channels = (fields >> 1 & 7) as usize + 1;
            let mask = ChannelMask::usual(channels);
            return Ok(Self::Flac(Spec { channels, hz: (fields >> 4) as u32, mask }));
        }
        let others =
            [(&b"OpusHead"[..], "Opus"), (b"Speex", "Speex"), (b"CELT", "CELT"), (b"PCM ", "PCM")];
        Err(others.into_iter().find(|(start, _)| packet.starts_with(start)).map(|(_, name)| name))
    }

    pub fn spec(&self) -> Spec {
        match self {
            Self::Flac(spec) => *spec,
            Self::Vorbis(vorbis) => {
                let channels = vorbis.identification.audio_channels.into();
                let mask = vorbis.layout().map(|(bits, _)| ChannelMask(bits));
                Spec { channels, hz: vorbis.identification.audio_sample_rate, mask }
            }
        }
    }

    /// Appends a packet's frames to `block`. The error is the cause.
    pub fn decode(&mut self, packet: &[u8], block: &mut Vec<f32>) -> Result<(), String> {
        match self {
            Self::Vorbis(vorbis) => vorbis.decode(packet, block),
            Self::Flac(spec) if packet.first() == Some(&0xff) => {
                let mut reader = FlacStreamReader::new(packet);
                let frame = reader.read().map_err(|error| format!("FLAC: {error}"))?;
                if usize::from(frame.channels) != spec.channels {
                    return Err("a FLAC frame has other channels than its stream".into());
                }
                block.extend(flac::scaled(frame.samples, frame.bits_per_sample));
                Ok(())
            }
            Self::Flac(spec) => {
                if let [4 | 0x84, _, _, _, comments @ ..] = packet {
                    spec.mask =
                        flac::mask_in_comments(comments).map_or(spec.mask, ChannelMask::stated);
                }
                Ok(())
            }
        }
    }
}

impl Vorbis {
    fn layout(&self) -> Option<(u32, &'static [usize])> {
        let channels = usize::from(self.identification.audio_channels);
        VORBIS_LAYOUTS.into_iter().find(|(_, order)| order.len() == channels)
    }

    fn decode(&mut self, packet: &[u8], block: &mut Vec<f32>) -> Result<(), String> {
        let header = &self.identification;
        let setup = match (packet.first(), &self.setup) {
            (Some(5), None) => {
                let sizes = (header.blocksize_0, header.blocksize_1);
                let setup = read_header_setup(packet, header.audio_channels, sizes);
                self.setup = Some(setup.map_err(|error| format!("Vorbis: {error}"))?);
                return Ok(());
            }
            // Only audio packets start with a zero bit.
            (Some(first), Some(setup)) if first & 1 == 0 => setup,
            (Some(first), None) if first & 1 == 0 => return Err("Vorbis: no setup header".into()),
            _ => return Ok(()),
        };
        let planes: Vec<Vec<f32>> =
            read_audio_packet_generic(header, setup, packet, &mut self.overlap)
                .map_err(|error| format!("Vorbis: {error}"))?;
        let ordered: Vec<&Vec<f32>> = match self.layout() {
            Some((_, order)) => order.iter().map(|&channel| &planes[channel]).collect(),
            None => planes.iter().collect(),
        };
        for frame in 0..planes[0].len() {
            block.extend(ordered.iter().map(|plane| plane[frame]));
        }
        Ok(())
    }
}
