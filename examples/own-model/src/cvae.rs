//! A VAE of a response's gains and delays, conditioned on direction (Sohn, Lee and Yan 2015).

use pinna::family::{Array, Batch, Corpus, DecodedFilter, Example, FilterFeatures, Model};
use pinna_burn_0_22::burn::{self, module::Module, tensor::Device, tensor::Tensor};
use pinna_burn_0_22::{Loss, LossFn, Mlp, Objective, array, tensor};
use pinna_burn_0_22::{kl_divergence, sample_posterior, summed_squared_error};

const FEATURES: FilterFeatures = FilterFeatures::new(129);
const HIDDEN: usize = 128;
/// The features' typical size, by which the layers see values near 1.
const SCALE: f32 = 20.0;

#[derive(Module, Debug)]
pub struct Cvae {
    encoder: Mlp,
    decoder: Mlp,
    latent: usize,
}

impl Cvae {
    pub fn new(latent: usize, device: &Device) -> Self {
        let encoder = Mlp::new(&[FEATURES.width() + 3, HIDDEN, 2 * latent], device);
        let decoder = Mlp::new(&[latent + 3, HIDDEN, HIDDEN, FEATURES.width()], device);
        Self { encoder, decoder, latent }
    }

    /// The mean and the log-variance of z, each `[example, latent]`.
    fn posterior(&self, features: Tensor<2>, directions: Tensor<2>) -> (Tensor<2>, Tensor<2>) {
        let output = self.encoder.forward(Tensor::cat(vec![features / SCALE, directions], 1));
        (output.clone().narrow(1, 0, self.latent), output.narrow(1, self.latent, self.latent))
    }

    /// From z and the direction, as `[example, latent + 3]`, to `[example, feature]`.
    fn decode(&self, latents: Tensor<2>) -> Tensor<2> {
        self.decoder.forward(latents) * SCALE
    }
}

/// The responses as `[example, feature]`, and their unit vectors as `[example, 3]`.
fn inputs(examples: &[Example], device: &Device) -> (Tensor<2>, Tensor<2>) {
    let features = examples.iter().map(|example| FEATURES.row(example.response()));
    let vector = |example: &Example| example.direction().vector().map(|x| x as f32).to_vec();
    let directions = examples.iter().map(vector);
    (tensor(Array::from_rows(features), device), tensor(Array::from_rows(directions), device))
}

pub struct CvaeObjective<'a>(pub &'a Corpus);

impl Objective for CvaeObjective<'_> {
    type Network = Cvae;

    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Cvae> {
        let (target, directions) = inputs(&batch.examples(self.0), device);
        Box::new(move |network| {
            let (mean, log_variance) = network.posterior(target.clone(), directions.clone());
            let z = sample_posterior(&mean, &log_variance, batch);
            let decoded = network.decode(Tensor::cat(vec![z, directions], 1));
            let error = summed_squared_error(decoded.clone() - target.clone());
            Loss::vae(error, kl_divergence(mean, log_variance)).with_reconstruction(decoded, target)
        })
    }
}

impl Model for Cvae {
    fn dimensions(&self) -> usize {
        self.latent + 3
    }

    fn encode(&self, example: &Example) -> Vec<f32> {
        let (features, direction) = inputs(std::slice::from_ref(example), &self.devices()[0]);
        let (mean, _) = self.posterior(features, direction.clone());
        array(Tensor::cat(vec![mean, direction], 1)).values
    }

    fn decode_filter(&self, latent: &[f32]) -> Option<DecodedFilter> {
        let latents = tensor(Array::from_rows([latent.to_vec()]), &self.devices()[0]);
        Some(FEATURES.filter(&array(self.decode(latents)).values))
    }

    fn encodes_clips(&self) -> bool {
        false
    }
}
