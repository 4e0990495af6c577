use burn::tensor::Tensor;

use crate::trainer::Draw;

/// The two terms of one step's loss, each a mean over the batch. The loss is `error + β·kl`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Loss {
    /// Squared error summed over an example; for the subject model, its RMS in dB.
    pub error: f32,
    /// KL divergence from N(0, I) in nats, summed over the latent dimensions.
    pub kl: f32,
}

impl Loss {
    pub(crate) fn of(error: &Tensor<1>, kl: &Tensor<1>) -> Self {
        Self { error: error.clone().into_scalar(), kl: kl.clone().into_scalar() }
    }
}

/// The mean over the first axis.
pub(crate) fn summed_squared_error<const D: usize>(errors: Tensor<D>) -> Tensor<1> {
    let batch = errors.dims()[0];
    errors.square().sum() / batch as f32
}

/// A draw from each example's posterior.
pub(crate) fn sample(mean: &Tensor<2>, log_variance: &Tensor<2>, draw: Draw) -> Tensor<2> {
    let noise = draw.normal("noise", mean.dims()[1]);
    mean.clone() + (log_variance.clone() * 0.5).exp() * noise.into_tensor(&mean.device())
}

pub(crate) fn kl_divergence(mean: Tensor<2>, log_variance: Tensor<2>) -> Tensor<1> {
    let [batch, _] = mean.dims();
    let terms = mean.clone() * mean + log_variance.clone().exp() - log_variance - 1.0;
    terms.sum() / (2 * batch) as f32
}

#[cfg(test)]
mod tests {
    use burn::tensor::Device;

    use super::*;

    #[test]
    fn kl_matches_its_closed_form_at_any_batch_size() {
        let rows = |row: [f32; 2]| Tensor::<2>::from_floats([row; 3], &Device::flex());
        let kl: f32 = kl_divergence(rows([1.0, 0.0]), rows([1.0, 4.0]).log()).into_scalar();
        // ½(1) + ½(4 - 1 - ln 4)
        assert!((kl - 1.306_853).abs() < 1e-6, "{kl}");
    }

    #[test]
    fn the_error_is_summed_over_cells_and_averaged_over_examples() {
        let ones = Tensor::<4>::ones([5, 2, 3, 4], &Device::flex());
        let error: f32 = summed_squared_error(ones * 2.0).into_scalar();
        assert_eq!(error, 4.0 * 24.0);
    }
}
