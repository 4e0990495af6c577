use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::TrainingConfig;

/// One network's training.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stage {
    /// One network on every ear, from seeded weights.
    Mono,
    /// A copy of the mono network on the left ears.
    ParallelLeft,
    /// A copy of the mono network on the right ears.
    ParallelRight,
    /// One network on both ears, assembled from the three before it.
    Stereo,
    /// The filter model, on the training directions.
    Filter,
    /// Another filter model, on every direction.
    FilterRefit,
    /// The subject model, on the people who are not held out.
    Subject,
    /// Another subject model, on everyone.
    SubjectRefit,
}

impl Stage {
    /// Those that learn from planes. Each starts from those before it.
    pub const CONVOLUTIONAL: &[Self] =
        &[Self::Mono, Self::ParallelLeft, Self::ParallelRight, Self::Stereo];

    const ALL: [Self; 8] = [
        Self::Mono,
        Self::ParallelLeft,
        Self::ParallelRight,
        Self::Stereo,
        Self::Filter,
        Self::FilterRefit,
        Self::Subject,
        Self::SubjectRefit,
    ];

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|stage| stage.name() == name)
    }

    /// As in file names and progress lines.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mono => "mono",
            Self::ParallelLeft => "parallel-left",
            Self::ParallelRight => "parallel-right",
            Self::Stereo => "stereo",
            Self::Filter => "filter",
            Self::FilterRefit => "filter-refit",
            Self::Subject => "subject",
            Self::SubjectRefit => "subject-refit",
        }
    }

    /// How long it trains.
    pub fn steps(self, config: &TrainingConfig) -> usize {
        match self {
            Self::Mono => config.mono_steps,
            Self::ParallelLeft | Self::ParallelRight => config.parallel_steps,
            Self::Stereo => config.stereo_steps,
            Self::Filter | Self::FilterRefit => config.filter_steps,
            Self::Subject | Self::SubjectRefit => config.subject_steps,
        }
    }

    /// Ears in one example.
    pub(crate) fn ears(self) -> usize {
        if self == Self::Stereo { 2 } else { 1 }
    }

    /// Examples in an epoch over `clips`.
    pub(crate) fn examples(self, clips: usize) -> usize {
        if self == Self::Mono { 2 * clips } else { clips }
    }

    /// The clip that `example` comes from, and its ears, with 0 for the left.
    pub(crate) fn source(self, example: usize) -> (usize, Range<usize>) {
        match self {
            Self::Mono => (example / 2, example % 2..example % 2 + 1),
            Self::ParallelLeft => (example, 0..1),
            Self::ParallelRight => (example, 1..2),
            _ => (example, 0..2),
        }
    }
}
