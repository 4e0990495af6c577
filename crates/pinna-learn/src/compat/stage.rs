use serde::{Deserialize, Serialize};

use super::TrainingConfig;
use crate::convolutional::stage::ConvolutionalStage;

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

    pub(crate) fn convolutional(self) -> Option<ConvolutionalStage> {
        ConvolutionalStage::named(self.name())
    }
}
