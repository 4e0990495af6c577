//! Stacks of dense layers.

use burn::module::Module;
use burn::nn::{Initializer, Linear, LinearConfig};
use burn::tensor::activation::relu;
use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::weights_of;
use pinna_dsp::Random;
use pinna_family::{Array, Arrays};

use crate::convolutional::network::LOG_VARIANCE_RANGE;

/// With a ReLU between each two layers.
#[derive(Module, Debug)]
pub(crate) struct Stack {
    inner: Vec<Linear>,
    last: Linear,
}

impl Stack {
    /// From `widths[0]` values to the last of `widths`. All weights are zero.
    pub fn blank(widths: &[usize], device: &Device) -> Self {
        let layer = |pair: &[usize]| {
            LinearConfig::new(pair[0], pair[1]).with_initializer(Initializer::Zeros).init(device)
        };
        let mut inner: Vec<_> = widths.windows(2).map(layer).collect();
        Self { last: inner.pop().expect("there are two widths or more"), inner }
    }

    pub fn forward(&self, x: Tensor<2>) -> Tensor<2> {
        self.last.forward(self.inner.iter().fold(x, |x, layer| relu(layer.forward(x))))
    }
}

/// Splits an encoder's output into the mean and the bounded log-variance, which starts at `first`.
pub(crate) fn posterior(output: Tensor<2>, first: f32) -> (Tensor<2>, Tensor<2>) {
    let (latent, (low, high)) = (output.dims()[1] / 2, LOG_VARIANCE_RANGE);
    (
        output.clone().narrow(1, 0, latent),
        (output.narrow(1, latent, latent) + first).clamp(low, high),
    )
}

/// Seeded weights for a module of stacks. Those of each last layer are scaled by `last_gain`.
pub(crate) fn initial_weights(blank: &impl Module, seed: u64, last_gain: f32) -> Arrays {
    let mut weights = weights_of(blank);
    for (name, Array { shape, values }) in
        weights.iter_mut().filter(|(name, _)| name.ends_with("weight"))
    {
        let gain = if name.contains(".last.") { last_gain } else { 1.0 };
        *values =
            Random::new(seed, name, 0).uniform(values.len(), gain * (3.0 / shape[0] as f32).sqrt());
    }
    weights
}
