//! Stacks of dense layers.

use burn::module::Module;
use burn::nn::{Initializer, Linear, LinearConfig};
use burn::tensor::activation::relu;
use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{tensor, weights_of};
use pinna_dsp::Random;
use pinna_family::{Array, Arrays};

use super::{MAX_LOG_VARIANCE, MIN_LOG_VARIANCE};

/// A multilayer perceptron, with a ReLU between each two layers.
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
        let last = inner.pop().expect("there are two widths or more");
        Self { inner, last }
    }

    pub fn forward(&self, mut x: Tensor<2>) -> Tensor<2> {
        for layer in &self.inner {
            x = relu(layer.forward(x));
        }
        self.last.forward(x)
    }
}

/// Row-major `values` as a tensor of this many columns.
pub(crate) fn matrix(values: Vec<f32>, columns: usize, device: &Device) -> Tensor<2> {
    tensor(Array { shape: vec![values.len() / columns, columns], values }, device)
}

/// Splits an encoder's output into the mean and the bounded log-variance.
pub(crate) fn posterior(output: Tensor<2>, initial_log_variance: f32) -> (Tensor<2>, Tensor<2>) {
    let latent = output.dims()[1] / 2;
    let mean = output.clone().narrow(1, 0, latent);
    let log_variance = output.narrow(1, latent, latent) + initial_log_variance;
    (mean, log_variance.clamp(MIN_LOG_VARIANCE, MAX_LOG_VARIANCE))
}

/// LeCun-uniform weights for a module of stacks. Each last layer's are scaled by `last_gain`.
pub(crate) fn seeded_stacks(blank: &impl Module, seed: u64, last_gain: f32) -> Arrays {
    let mut weights = weights_of(blank);
    for (name, Array { shape, values }) in &mut weights {
        if name.ends_with("weight") {
            let gain = if name.contains(".last.") { last_gain } else { 1.0 };
            let bound = gain * (3.0 / shape[0] as f32).sqrt();
            *values = Random::new(seed, name, 0).uniform(values.len(), bound);
        }
    }
    weights
}
