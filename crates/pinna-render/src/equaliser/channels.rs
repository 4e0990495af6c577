//! Equalizer APO's names for channels, and which of a sound's channels they are.

use pinna_dsp::{ChannelMask, Speaker};
use pinna_files::quoted_list;

use super::{ChannelSet, Equaliser};

/// The first eight are in the order of a 7.1 file.
pub(super) const SPEAKERS: [(&str, Speaker); 9] = [
    ("L", Speaker::FrontLeft),
    ("R", Speaker::FrontRight),
    ("C", Speaker::FrontCentre),
    ("LFE", Speaker::LowFrequency),
    ("RL", Speaker::BackLeft),
    ("RR", Speaker::BackRight),
    ("SL", Speaker::SideLeft),
    ("SR", Speaker::SideRight),
    ("RC", Speaker::BackCentre),
];
pub(super) const CHANNELS_OF_7_1: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ChannelName {
    /// An index into [`SPEAKERS`].
    Speaker(usize),
    /// Counted from 0.
    Number(usize),
}

impl ChannelName {
    /// In a 7.1 file.
    pub fn usual_index(self) -> Option<usize> {
        match self {
            Self::Speaker(index) => Some(index).filter(|&index| index < CHANNELS_OF_7_1),
            Self::Number(index) => Some(index),
        }
    }

    pub fn text(self) -> String {
        match self {
            Self::Speaker(index) => SPEAKERS[index].0.into(),
            Self::Number(index) => (index + 1).to_string(),
        }
    }

    /// Where a sound has only side or only back loudspeakers, either name finds them.
    fn index_among(self, speakers: &[Speaker]) -> Option<usize> {
        let wanted = match self {
            Self::Speaker(index) => SPEAKERS[index].1,
            Self::Number(index) => return Some(index),
        };
        let substitute = match wanted {
            Speaker::SideLeft => Speaker::BackLeft,
            Speaker::SideRight => Speaker::BackRight,
            Speaker::BackLeft => Speaker::SideLeft,
            Speaker::BackRight => Speaker::SideRight,
            other => other,
        };
        [wanted, substitute]
            .iter()
            .find_map(|one| speakers.iter().position(|speaker| speaker == one))
    }
}

/// The names on a `Channel` line in lower case, or `None` for all channels.
pub(super) fn parse_channels(text: &str) -> Result<Option<Vec<ChannelName>>, String> {
    let channel = |name: &str| {
        let spelt = if name == "sub" { "lfe" } else { name };
        let speaker = SPEAKERS.iter().position(|(known, _)| known.eq_ignore_ascii_case(spelt));
        let number = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        speaker.map(ChannelName::Speaker).or(number.map(ChannelName::Number)).ok_or_else(|| {
            let known = SPEAKERS.map(|(name, _)| name).join(", ");
            format!(
                "there is no channel {}; use all, {known} or a number from 1",
                quoted_list([name])
            )
        })
    };
    let names: Vec<_> = text.split([' ', ',']).filter(|name| !name.is_empty()).collect();
    match names[..] {
        [] => Err("no channel is named; write `Channel: L`, for one".into()),
        _ if names.contains(&"all") => Ok(None),
        _ => names.into_iter().map(channel).collect::<Result<_, _>>().map(Some),
    }
}

impl Equaliser {
    /// The same with its channels numbered as in a sound of so many `channels`, and the names of
    /// those that the sound lacks. Mono counts as stereo. Without a `mask`, the sound has the
    /// [usual](ChannelMask::usual) loudspeakers, or over eight channels begins with those of 7.1.
    pub fn for_sound(&self, channels: usize, mask: Option<ChannelMask>) -> (Self, Vec<String>) {
        let mask = mask
            .filter(|_| channels > 1)
            .or(ChannelMask::usual(channels.clamp(2, CHANNELS_OF_7_1)));
        let speakers = mask.map(ChannelMask::speakers).unwrap_or_default();
        let mut missing = Vec::new();
        let mut equaliser = self.clone();
        for stage in &mut equaliser.stages {
            let ChannelSet::Only(indices) = &mut stage.channels else { continue };
            let mut names = std::mem::take(&mut stage.names);
            if names.is_empty() {
                names = indices.iter().copied().map(ChannelName::Number).collect();
            }
            indices.clear();
            for name in names {
                match name.index_among(&speakers).filter(|&index| index < channels.max(2)) {
                    Some(index) => indices.push(index),
                    None if missing.contains(&name.text()) => {}
                    None => missing.push(name.text()),
                }
            }
        }
        (equaliser, missing)
    }
}
