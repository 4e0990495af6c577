//! Sounds, and where they are.

use std::path::{Path, PathBuf};

use pinna_dsp::BFormat;
use pinna_hrtf::{Degrees, Direction};

use crate::{HeadMotion, Room, Trajectory};

/// Audio files round a listener.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scene {
    /// They are summed.
    pub sources: Vec<Source>,
    /// In the same room coordinates as the sources.
    pub head: HeadMotion,
    /// The room that the sources are in, but for Ambisonic fields. `None` is a free field.
    pub room: Option<Room>,
    /// The SOFA file that a scene file asks for.
    pub hrtf: Option<PathBuf>,
    /// The files other than audio that it was read from.
    pub read_from: Vec<PathBuf>,
}

/// One audio file in a scene.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Source {
    /// Any that [`AudioReader`](pinna_dsp::AudioReader) takes.
    pub audio: PathBuf,
    /// Where its channels go.
    pub placement: Placement,
    /// On top of what distance does.
    pub gain_db: f64,
    /// When it starts. Its trajectory counts from then.
    pub start_s: f64,
}

impl Source {
    /// From the start, at its own level.
    pub fn new(audio: &Path, placement: Placement) -> Self {
        Self { audio: audio.into(), placement, gain_db: 0.0, start_s: 0.0 }
    }
}

/// Where a file's channels go.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Placement {
    /// Their mean follows the trajectory.
    Mixed(Trajectory),
    /// One of them, counted from 0, follows it.
    Channel(usize, Trajectory),
    /// The left one is filtered with the left ear only, and the right one with the right.
    PerEar(Trajectory),
    /// Each has a loudspeaker. `None` follows the file's channel mask, or else its number of channels;
    /// a file that declares itself B-format is then played as that.
    Loudspeakers(Option<Layout>),
    /// They are a sound field round the head.
    Ambisonics(BFormat),
}

/// Loudspeakers at ear height (ITU-R BS.2051), in the channel order of a WAV file.
/// The LFE channel plays from the front, at its level in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// ±30°.
    Stereo,
    /// ±30°, the centre, the LFE, and ±110°.
    Surround51,
    /// ±30°, the centre, the LFE, ±135° at the back, and ±90° at the sides.
    Surround71,
}

impl Layout {
    /// Every layout.
    pub const ALL: &[Self] = &[Self::Stereo, Self::Surround51, Self::Surround71];

    /// As in a scene file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stereo => "stereo",
            Self::Surround51 => "5.1",
            Self::Surround71 => "7.1",
        }
    }

    /// For each channel.
    pub fn directions(self) -> Vec<Direction> {
        let azimuths: &[f64] = match self {
            Self::Stereo => &[30.0, -30.0],
            Self::Surround51 => &[30.0, -30.0, 0.0, 0.0, 110.0, -110.0],
            Self::Surround71 => &[30.0, -30.0, 0.0, 0.0, 135.0, -135.0, 90.0, -90.0],
        };
        azimuths
            .iter()
            .flat_map(|&azimuth| Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(0.0)))
            .collect()
    }
}
