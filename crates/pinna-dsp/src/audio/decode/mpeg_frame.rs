//! The header of an MPEG audio frame (ISO/IEC 11172-3 and 13818-3), and the encoder's tag in one.

use super::big_endian;

/// In kbit/s, for the indices 1 to 14: MPEG-1's layers I to III, then MPEG-2's I, and its II and III.
const BIT_RATES: [[usize; 14]; 5] = [
    [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
    [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
    [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];
/// Every decoder's filter bank delays the sound by so many samples.
const DECODER_DELAY: u64 = 529;

/// What all frames of one stream share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Format {
    /// From 1 to 3.
    pub layer: usize,
    pub hz: u32,
    pub channels: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub format: Format,
    /// Of the whole frame.
    pub bytes: usize,
    /// For each channel.
    pub samples: u64,
}

/// What an encoder says in a first frame that holds no sound.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct EncoderTag {
    /// The frames that follow it.
    pub frames: Option<u64>,
    /// The decoded samples at the start and at the end that were not in the encoder's input.
    pub delay: u64,
    pub padding: u64,
}

impl Header {
    /// `None` unless `bytes` start with a header that states its bit rate.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let &[0xff, first @ 0xe0..=0xff, second, third, ..] = bytes else { return None };
        let layer = usize::from(4 - (first >> 1 & 3));
        let halvings = [Some(2), None, Some(1), Some(0)][usize::from(first >> 3 & 3)]?;
        let hz = *[44_100u32, 48_000, 32_000].get(usize::from(second >> 2 & 3))? >> halvings;
        let (table, samples) = match (halvings, layer) {
            (0, 1) => (0, 384),
            (0, 2) => (1, 1152),
            (0, 3) => (2, 1152),
            (_, 1) => (3, 384),
            (_, 2) => (4, 1152),
            (_, 3) => (4, 576),
            _ => return None,
        };
        let bit_rate = 1000 * BIT_RATES[table].get(usize::from(second >> 4).checked_sub(1)?)?;
        let slot_bytes = if layer == 1 { 4 } else { 1 };
        let slots =
            samples / 8 / slot_bytes * bit_rate / hz as usize + usize::from(second >> 1 & 1);
        let format = Format { layer, hz, channels: if third >> 6 == 3 { 1 } else { 2 } };
        Some(Self { format, bytes: slots * slot_bytes, samples: samples as u64 })
    }

    /// The Xing, Info or VBRI tag in this header's `frame`.
    pub fn encoder_tag(&self, frame: &[u8]) -> Option<EncoderTag> {
        let side_bytes = match (self.samples, self.format.channels) {
            _ if self.format.layer != 3 => return None,
            (1152, 2) => 32,
            (576, 1) => 9,
            _ => 17,
        };
        if frame.get(36..40) == Some(b"VBRI") {
            return Some(EncoderTag::default());
        }
        let tag = frame.get(4 + side_bytes..)?;
        if !tag.starts_with(b"Xing") && !tag.starts_with(b"Info") {
            return None;
        }
        // Each flag announces a field: the frames, the bytes, a table of contents and a quality.
        let flags = big_endian(tag, 4, 4);
        let fields = [4, 4, 100, 4].into_iter().enumerate();
        let end: usize =
            fields.filter(|(bit, _)| flags >> bit & 1 == 1).map(|(_, size)| size).sum();
        let frames = Some(big_endian(tag, 8, 4)).filter(|&frames| flags & 1 == 1 && frames > 0);
        let mut found = EncoderTag { frames, delay: 0, padding: 0 };
        let lame = tag.get(8 + end..).unwrap_or_default();
        if [b"LAME", b"Lavf", b"Lavc"].iter().any(|name| lame.starts_with(*name)) {
            let both = big_endian(lame, 21, 3);
            found.delay = (both >> 12) + DECODER_DELAY;
            found.padding = (both & 0xfff).saturating_sub(DECODER_DELAY);
        }
        Some(found)
    }
}
