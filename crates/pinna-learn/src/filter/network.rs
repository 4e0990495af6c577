//! Two stacks of dense layers, each beside a fixed linear path.

use burn::module::Module;
use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::tensor;

use super::FilterConfig;
use super::features::Features;
use crate::DenseConfig;
use crate::dense::{Stack, posterior};

#[derive(Module, Debug)]
pub(super) struct Vae {
    encoder: Stack,
    decoder: Stack,
}

/// The fixed linear paths, on one device.
pub(super) struct Pca {
    /// `[feature, latent]`.
    whitening: Tensor<2>,
    /// `[latent, feature]`.
    components: Tensor<2>,
}

impl Pca {
    pub fn new(features: &Features, device: &Device) -> Self {
        Self {
            whitening: tensor(features.whitening.clone(), device),
            components: tensor(features.components.clone(), device),
        }
    }
}

impl Vae {
    pub fn blank(config: &DenseConfig, features: usize, device: &Device) -> Self {
        let DenseConfig { latent, hidden, .. } = *config;
        Self {
            encoder: Stack::blank(&[latent, hidden, 2 * latent], device),
            decoder: Stack::blank(&[latent, hidden, hidden, features], device),
        }
    }

    /// From `[example, feature]` to the mean and the log-variance, each `[example, latent]`.
    pub fn posterior(
        &self,
        rows: Tensor<2>,
        pca: &Pca,
        config: &FilterConfig,
    ) -> (Tensor<2>, Tensor<2>) {
        let components = rows.matmul(pca.whitening.clone());
        let output = self.encoder.forward(components.clone());
        let (correction, log_variance) = posterior(output, config.initial_log_variance);
        (components + correction * config.encoder_gain, log_variance)
    }

    /// From `[example, latent]` to `[example, feature]`.
    pub fn decode(&self, latents: Tensor<2>, pca: &Pca) -> Tensor<2> {
        latents.clone().matmul(pca.components.clone()) + self.decoder.forward(latents)
    }
}
