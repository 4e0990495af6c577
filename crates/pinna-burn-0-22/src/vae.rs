//! The parts of a variational autoencoder's loss (Kingma and Welling 2014).

use burn::tensor::Tensor;
use pinna_family::Batch;

use crate::tensor;

/// The sum of each example's squared errors, as a mean over the first axis.
pub fn summed_squared_error<const D: usize>(errors: Tensor<D>) -> Tensor<1> {
    let examples = errors.dims()[0];
    errors.square().sum() / examples as f32
}

/// A draw from each example's Gaussian posterior, with the batch's own noise.
/// All three tensors are `[example, dimension]`.
pub fn sample_posterior(mean: &Tensor<2>, log_variance: &Tensor<2>, batch: Batch) -> Tensor<2> {
    let noise = batch.normal("noise", mean.dims()[1]);
    mean.clone() + (log_variance.clone() * 0.5).exp() * tensor(noise, &mean.device())
}

/// The KL divergence of a Gaussian posterior from N(0, I) in nats, summed over the dimensions and
/// averaged over the examples. Both tensors are `[example, dimension]`.
pub fn kl_divergence(mean: Tensor<2>, log_variance: Tensor<2>) -> Tensor<1> {
    let [examples, _] = mean.dims();
    let terms = mean.clone() * mean + log_variance.clone().exp() - log_variance - 1.0;
    terms.sum() / (2 * examples) as f32
}
