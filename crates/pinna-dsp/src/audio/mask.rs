//! Which loudspeaker each channel feeds.

/// A place in WAV's channel mask. The variants are in the order of its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum Speaker {
    FrontLeft,
    FrontRight,
    FrontCentre,
    LowFrequency,
    BackLeft,
    BackRight,
    FrontLeftOfCentre,
    FrontRightOfCentre,
    BackCentre,
    SideLeft,
    SideRight,
    TopCentre,
    TopFrontLeft,
    TopFrontCentre,
    TopFrontRight,
    TopBackLeft,
    TopBackCentre,
    TopBackRight,
}

impl Speaker {
    const ALL: [Self; 18] = [
        Self::FrontLeft,
        Self::FrontRight,
        Self::FrontCentre,
        Self::LowFrequency,
        Self::BackLeft,
        Self::BackRight,
        Self::FrontLeftOfCentre,
        Self::FrontRightOfCentre,
        Self::BackCentre,
        Self::SideLeft,
        Self::SideRight,
        Self::TopCentre,
        Self::TopFrontLeft,
        Self::TopFrontCentre,
        Self::TopFrontRight,
        Self::TopBackLeft,
        Self::TopBackCentre,
        Self::TopBackRight,
    ];
}

/// WAV's channel mask: a bit for each [`Speaker`], which the channels feed in the order of the bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChannelMask(pub u32);

impl ChannelMask {
    /// What FLAC assumes for this many channels: mono, stereo, 3.0, quadraphony, 5.0, 5.1, 6.1 and 7.1.
    pub fn usual(channels: usize) -> Option<Self> {
        let masks = [0x4, 0x3, 0x7, 0x33, 0x607, 0x60f, 0x70f, 0x63f];
        masks.get(channels.checked_sub(1)?).map(|&bits| Self(bits))
    }

    /// The loudspeakers of the first channels. A file may have fewer channels, or more.
    pub fn speakers(self) -> Vec<Speaker> {
        Speaker::ALL.into_iter().filter(|&speaker| self.has(speaker)).collect()
    }

    /// Whether some channel feeds `speaker`.
    pub fn has(self, speaker: Speaker) -> bool {
        self.0 >> speaker as u32 & 1 == 1
    }

    /// `None` for a mask that names no loudspeaker.
    pub(super) fn stated(bits: u32) -> Option<Self> {
        Some(Self(bits)).filter(|mask| !mask.speakers().is_empty())
    }
}
