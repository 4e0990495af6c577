//! Trained networks in use.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Checkpoint, Stage};
use crate::convolutional::model::Networks;
use crate::{Architecture, Representation};

/// The kinds of VAE.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ModelKind {
    /// One network, applied to each ear in turn.
    Mono,
    /// A network for each ear.
    Parallel,
    /// One network and one latent space for both ears.
    Stereo,
    /// A [`FilterModel`](crate::FilterModel).
    Filter,
    /// A [`SubjectModel`](crate::SubjectModel).
    Subject,
}

impl ModelKind {
    /// In the order of training.
    pub const ALL: &[Self] =
        &[Self::Mono, Self::Parallel, Self::Stereo, Self::Filter, Self::Subject];

    /// As in configs, commands and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mono => "mono",
            Self::Parallel => "parallel",
            Self::Stereo => "stereo",
            Self::Filter => "filter",
            Self::Subject => "subject",
        }
    }

    /// The stages whose networks it uses, from the left ear to the right.
    pub fn stages(self) -> &'static [Stage] {
        match self {
            Self::Mono => &[Stage::Mono, Stage::Mono],
            Self::Parallel => &[Stage::ParallelLeft, Stage::ParallelRight],
            Self::Stereo => &[Stage::Stereo],
            Self::Filter => &[Stage::Filter],
            Self::Subject => &[Stage::Subject],
        }
    }
}

impl fmt::Display for ModelKind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// Takes a clip's planes to a latent vector and back. Where each ear has a vector of its own,
/// the clip's is the left one followed by the right one.
#[derive(Debug)]
pub struct Model {
    kind: ModelKind,
    networks: Box<Networks>,
}

impl Model {
    /// `None` unless `checkpoints` has each of the kind's stages, for this architecture.
    pub fn new(
        kind: ModelKind,
        architecture: &Architecture,
        representation: &Representation,
        checkpoints: &[Checkpoint],
        device: &pinna_compute::Device,
    ) -> Option<Self> {
        let weights = Checkpoint::all_weights(checkpoints);
        let cell_weights = representation.cell_weights();
        let networks = Networks::new(kind.name(), architecture, cell_weights, &weights, device);
        Some(Self { kind, networks: Box::new(networks.ok()?) })
    }

    /// Which model this is.
    pub fn kind(&self) -> ModelKind {
        self.kind
    }

    /// The length of a clip's latent vector.
    pub fn dimensions(&self) -> usize {
        self.networks.dimensions()
    }

    /// The mean of the posterior.
    ///
    /// # Panics
    /// Unless `planes` are one clip's, of the model's size.
    pub fn encode(&self, planes: &[f32]) -> Vec<f32> {
        self.networks.encode(planes)
    }

    /// A clip's planes.
    ///
    /// # Panics
    /// Unless `latent` has [`dimensions`](Self::dimensions) values.
    pub fn decode(&self, latent: &[f32]) -> Vec<f32> {
        self.networks.decode(latent)
    }
}
