//! Trained networks in use.

use std::sync::Arc;

use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{array, tensor};
use pinna_dsp::Binaural;
use pinna_family::{Array, ClipRequest, DecodedFilter, Example, FamilyError, Model, Weights};

use super::architecture::{Architecture, PLANES_PER_EAR};
use super::network::{Output, Vae};
use super::planes::RunPlanes;
use super::stage::ConvolutionalStage;

/// Takes a clip's planes to a latent vector and back. Where each ear has a vector of its own,
/// the clip's is the left one followed by the right one.
#[derive(Debug)]
pub(crate) struct Networks {
    networks: Vec<Vae>,
    output: Output,
    /// One network's input: `[1, planes, bins, frames]`.
    shape: [usize; 4],
    /// The length of one network's latent vector.
    latent: usize,
    device: Device,
}

impl Networks {
    /// Those of the model with this name.
    pub fn new(
        model: &str,
        architecture: &Architecture,
        cell_weights: Option<&[f32]>,
        weights: &Weights,
        device: &pinna_compute::Device,
    ) -> Result<Self, FamilyError> {
        let stages = ConvolutionalStage::of_model(model).ok_or_else(|| {
            FamilyError::Other(format!("the convolutional family has no model `{model}`"))
        })?;
        let device = pinna_burn_0_22::device(device);
        let network = |stage: &ConvolutionalStage| {
            Vae::with_weights(architecture, stage.ears(), weights.of(stage.name())?, &device)
        };
        let config = &architecture.representation;
        Ok(Self {
            networks: stages.iter().map(network).collect::<Result<_, _>>()?,
            output: Output::new(config, cell_weights, &device),
            shape: [1, stages[0].ears() * PLANES_PER_EAR, config.bins, config.frames],
            latent: architecture.network.latent,
            device,
        })
    }

    pub fn dimensions(&self) -> usize {
        self.networks.len() * self.latent
    }

    /// The mean of the posterior.
    pub fn encode(&self, planes: &[f32]) -> Vec<f32> {
        self.through_networks(planes, self.shape, |network, planes| network.encode(planes).0)
    }

    /// A clip's planes.
    pub fn decode(&self, latent: &[f32]) -> Vec<f32> {
        self.through_networks(latent, [1, self.latent], |network, latent| {
            network.decode(latent, &self.output)
        })
    }

    /// Gives each network its part of `values`, in this `shape`, and joins their outputs.
    fn through_networks<const IN: usize, const OUT: usize>(
        &self,
        values: &[f32],
        shape: [usize; IN],
        apply: impl Fn(&Vae, Tensor<IN>) -> Tensor<OUT>,
    ) -> Vec<f32> {
        let per_network: usize = shape.iter().product();
        assert_eq!(values.len(), self.networks.len() * per_network, "wrong size for this model");
        let mut outputs = Vec::new();
        for (network, part) in self.networks.iter().zip(values.chunks(per_network)) {
            let input = tensor(Array { shape: shape.into(), values: part.into() }, &self.device);
            outputs.extend(array(apply(network, input)).values);
        }
        outputs
    }
}

pub(super) struct ConvolutionalModel {
    pub networks: Networks,
    pub planes: Arc<RunPlanes>,
}

impl Model for ConvolutionalModel {
    fn dimensions(&self) -> usize {
        self.networks.dimensions()
    }

    fn encode(&self, example: &Example) -> Vec<f32> {
        self.networks.encode(&self.planes.input(example))
    }

    fn decode_filter(&self, latent: &[f32]) -> Option<DecodedFilter> {
        self.planes.filter(&self.networks.decode(latent))
    }

    fn decode_clip(&self, latent: &[f32], request: &ClipRequest) -> Option<Binaural> {
        Some(self.planes.clip(&self.networks.decode(latent), request))
    }
}
