//! The loss.

use std::sync::Arc;

use burn::tensor::activation::log_softmax;
use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{Loss, LossFn, Objective, kl_divergence, sample_posterior};
use pinna_family::{Batch, KL_TERM};
use pinna_hrtf::Degrees;
use pinna_locate::{Belief, SphereGrid};
use rayon::prelude::*;

use super::config::RecordingConfig;
use super::library::Library;
use super::network::{DirectionInputs, Inputs, Network, matrix};
use super::simulation::{Scene, Simulator};

/// The cross-entropy of the belief against a narrow peak at the true direction.
pub(super) const DIRECTION_TERM: &str = "direction";
/// The decoder's mean squared error, at the true direction and at another of the same head.
pub(super) const DECODER_TERM: &str = "decoder";
/// The mean squared error of the encoder's own estimate of the response.
pub(super) const RESPONSE_TERM: &str = "response";

pub(super) struct RecordingObjective {
    pub config: RecordingConfig,
    pub training: Arc<Library>,
    pub validation: Arc<Library>,
}

impl Objective for RecordingObjective {
    type Network = Network;

    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Network> {
        let library = if batch.is_validation() { &self.validation } else { &self.training };
        let simulator = Simulator { library, config: self.config.simulation };
        let draw = |place: usize| {
            let scene = simulator.scene(&mut batch.random(&format!("scene {place}")));
            (self.label(&scene), scene)
        };
        let (labels, scenes): (Vec<_>, Vec<_>) = batch.places().into_par_iter().map(draw).unzip();

        let inputs =
            Inputs::new(&scenes.iter().map(|scene| &scene.features).collect::<Vec<_>>(), device);
        let labels = matrix(labels.iter().map(Belief::probabilities), device);
        let own = matrix(scenes.iter().map(|scene| scene.source.response.row()), device);
        let other = matrix(scenes.iter().map(|scene| scene.elsewhere.response.row()), device);
        let sources = scenes.iter().map(|scene| scene.source.direction);
        let directions = sources.chain(scenes.iter().map(|scene| scene.elsewhere.direction));
        let directions = DirectionInputs::new(&directions.collect::<Vec<_>>(), device);
        Box::new(move |network| {
            let encoded = network.encode(inputs);
            let cross_entropy =
                -(log_softmax(encoded.logits, 1) * labels).sum() / batch.size() as f32;
            let head = sample_posterior(&encoded.mean, &encoded.log_variance, batch);
            let decoded = network.decode(Tensor::cat(vec![head.clone(), head], 0), directions);
            let both = Tensor::cat(vec![own.clone(), other], 0);
            Loss::new()
                .with_term(DIRECTION_TERM, cross_entropy)
                .with_term(DECODER_TERM, (decoded.clone() - both.clone()).square().mean())
                .with_term(RESPONSE_TERM, (encoded.response - own).square().mean())
                .with_term(KL_TERM, kl_divergence(encoded.mean, encoded.log_variance))
                .with_reconstruction(decoded, both)
        })
    }
}

impl RecordingObjective {
    fn label(&self, scene: &Scene) -> Belief {
        if scene.has_source {
            Belief::around(scene.source.direction, Degrees(self.config.label_deviation_deg))
        } else {
            Belief::from_weights(vec![1.0; SphereGrid::get().directions().len()])
        }
    }
}
