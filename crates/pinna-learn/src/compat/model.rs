//! Trained networks in use.

use std::fmt;

use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{array, tensor};
use pinna_family::Array;
use serde::{Deserialize, Serialize};

use crate::convolutional::architecture::PLANES_PER_EAR;
use crate::convolutional::network::{Output, Vae};
use crate::{Architecture, Checkpoint, Representation, Stage};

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
    networks: Vec<Vae>,
    output: Output,
    /// One network's input: `[1, planes, bins, frames]`.
    shape: [usize; 4],
    latent: usize,
    device: Device,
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
        let device = pinna_burn_0_22::device(device);
        let network = |&stage: &Stage| {
            let weights = Checkpoint::weights_of(stage, checkpoints)?;
            Vae::with_weights(architecture, stage.ears(), weights, &device).ok()
        };
        let networks = kind.stages().iter().map(network).collect::<Option<_>>()?;
        let size = &architecture.representation;
        let shape = [1, kind.stages()[0].ears() * PLANES_PER_EAR, size.bins, size.frames];
        let (output, latent) = (Output::of(representation, &device), architecture.network.latent);
        Some(Self { kind, networks, output, shape, latent, device })
    }

    /// Which model this is.
    pub fn kind(&self) -> ModelKind {
        self.kind
    }

    /// The length of a clip's latent vector.
    pub fn dimensions(&self) -> usize {
        self.networks.len() * self.latent
    }

    /// The mean of the posterior.
    ///
    /// # Panics
    /// Unless `planes` are one clip's, of the model's size.
    pub fn encode(&self, planes: &[f32]) -> Vec<f32> {
        self.through_networks(planes, self.shape, |network, planes| network.encode(planes).0)
    }

    /// A clip's planes.
    ///
    /// # Panics
    /// Unless `latent` has [`dimensions`](Self::dimensions) values.
    pub fn decode(&self, latent: &[f32]) -> Vec<f32> {
        self.through_networks(latent, [1, self.latent], |network, z| {
            network.decode(z, &self.output)
        })
    }

    fn through_networks<const IN: usize, const OUT: usize>(
        &self,
        values: &[f32],
        shape: [usize; IN],
        apply: impl Fn(&Vae, Tensor<IN>) -> Tensor<OUT>,
    ) -> Vec<f32> {
        let per_network: usize = shape.iter().product();
        assert_eq!(values.len(), self.networks.len() * per_network, "wrong size for this model");
        let outputs =
            self.networks.iter().zip(values.chunks(per_network)).map(|(network, part)| {
                let input =
                    tensor(Array { shape: shape.into(), values: part.into() }, &self.device);
                array(apply(network, input)).values
            });
        outputs.collect::<Vec<_>>().concat()
    }
}
