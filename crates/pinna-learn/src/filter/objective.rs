//! What the filter VAE learns: to rebuild a row `x` of centred, weighted features.
//!
//! ```text
//! loss = mean over examples of Σ (decoded − x)² + β · KL
//! ```

use burn::tensor::Device;
use pinna_burn_0_22::{
    Loss, LossFn, Objective, kl_divergence, sample_posterior, summed_squared_error, tensor,
};
use pinna_family::{Array, Arrays, Batch, FamilyError, Learner, LearnerState, TrainingPlan};
use pinna_hrtf::Hrir;

use super::features::Features;
use super::network::{Pca, Vae};
use super::{FilterConfig, ResponseSampler};
use crate::dense::seeded_stacks;

/// The principal components of `responses`, and a network that adds nothing to them yet.
pub(crate) fn initial_weights(config: &FilterConfig, responses: &[&Hrir], seed: u64) -> Arrays {
    let features = Features::fit(responses, config);
    let blank = Vae::blank(&config.dense, features.width(), &Device::flex());
    let mut weights = seeded_stacks(&blank, seed, 0.0);
    weights.extend(features.arrays());
    weights
}

/// `sampler` is given the features that `state` holds.
pub(crate) fn learner(
    config: &FilterConfig,
    sampler: impl FnOnce(&Features) -> ResponseSampler,
    plan: &TrainingPlan,
    state: LearnerState,
    device: &pinna_compute::Device,
) -> Result<Box<dyn Learner>, FamilyError> {
    let features = Features::from_arrays(&state.weights, config)?;
    let width = features.width();
    let objective = FilterObjective { config: *config, sampler: sampler(&features), features };
    let blank = |device: &Device| Vae::blank(&config.dense, width, device);
    pinna_burn_0_22::learner(objective, blank, plan, state, device)
}

struct FilterObjective {
    config: FilterConfig,
    features: Features,
    sampler: ResponseSampler,
}

impl Objective for FilterObjective {
    type Network = Vae;

    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Vae> {
        let config = self.config;
        let pca = Pca::new(&self.features, device);
        let target =
            tensor::<2>(Array::from_rows(self.sampler.rows(batch, &self.features)), device);
        Box::new(move |network| {
            let (mean, log_variance) = network.posterior(target.clone(), &pca, &config);
            let decoded = network.decode(sample_posterior(&mean, &log_variance, batch), &pca);
            let error = summed_squared_error(decoded.clone() - target.clone());
            Loss::vae(error, kl_divergence(mean, log_variance)).with_reconstruction(decoded, target)
        })
    }
}
