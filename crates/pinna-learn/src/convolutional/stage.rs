//! The networks that are trained, and what each learns from.

use std::ops::Range;

/// One network's training.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ConvolutionalStage {
    /// One network on every ear.
    Mono,
    /// A copy of the mono network on the left ears.
    ParallelLeft,
    /// A copy of the mono network on the right ears.
    ParallelRight,
    /// One network on both ears, assembled from the three before it.
    Stereo,
}

impl ConvolutionalStage {
    /// In the order of training.
    pub const ALL: [Self; 4] = [Self::Mono, Self::ParallelLeft, Self::ParallelRight, Self::Stereo];

    pub fn name(self) -> &'static str {
        match self {
            Self::Mono => "mono",
            Self::ParallelLeft => "parallel-left",
            Self::ParallelRight => "parallel-right",
            Self::Stereo => "stereo",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|stage| stage.name() == name)
    }

    /// The stages whose networks the model with this name uses, from the left ear to the right.
    pub fn of_model(model: &str) -> Option<&'static [Self]> {
        match model {
            "mono" => Some(&[Self::Mono, Self::Mono]),
            "parallel" => Some(&[Self::ParallelLeft, Self::ParallelRight]),
            "stereo" => Some(&[Self::Stereo]),
            _ => None,
        }
    }

    /// The stages whose weights it starts from, unless it is trained from scratch.
    pub fn starts_from(self) -> &'static [Self] {
        match self {
            Self::Mono => &[],
            Self::ParallelLeft | Self::ParallelRight => &[Self::Mono],
            Self::Stereo => &[Self::Mono, Self::ParallelLeft, Self::ParallelRight],
        }
    }

    /// The config key of its length.
    pub fn steps_key(self) -> &'static str {
        match self {
            Self::Mono => "training.mono_steps",
            Self::ParallelLeft | Self::ParallelRight => "training.parallel_steps",
            Self::Stereo => "training.stereo_steps",
        }
    }

    /// The number of ears in one example.
    pub fn ears(self) -> usize {
        if self == Self::Stereo { 2 } else { 1 }
    }

    /// The number of examples in an epoch over `clips`.
    pub fn examples(self, clips: usize) -> usize {
        if self == Self::Mono { 2 * clips } else { clips }
    }

    /// The clip that `example` comes from, and its ears, with 0 for the left.
    pub fn source(self, example: usize) -> (usize, Range<usize>) {
        match self {
            Self::Mono => (example / 2, example % 2..example % 2 + 1),
            Self::ParallelLeft => (example, 0..1),
            Self::ParallelRight => (example, 1..2),
            Self::Stereo => (example, 0..2),
        }
    }
}
