//! The trained model.

use burn::tensor::Device;
use pinna_burn_0_22::{array, with_weights};
use pinna_family::{Arrays, DecodedFilter, Example, FamilyError, Model};
use pinna_hrtf::Hrir;

use super::FilterConfig;
use super::features::Features;
use super::network::{Pca, Vae};
use crate::dense::matrix;

/// Takes a response to a latent vector, and a latent vector to a filter.
pub struct FilterModel {
    config: FilterConfig,
    features: Features,
    vae: Vae,
    pca: Pca,
    device: Device,
}

impl FilterModel {
    pub(crate) fn from_weights(
        config: &FilterConfig,
        weights: &Arrays,
        device: &pinna_compute::Device,
    ) -> Result<Self, FamilyError> {
        let device = pinna_burn_0_22::device(device);
        let features = Features::from_arrays(weights, config)?;
        let vae = with_weights(Vae::blank(&config.dense, features.width(), &device), weights)?;
        let pca = Pca::new(&features, &device);
        Ok(Self { config: *config, features, vae, pca, device })
    }

    /// The length of a latent vector.
    pub fn dimensions(&self) -> usize {
        self.config.dense.latent
    }

    /// About how many dB a unit of each dimension changes the filter by. All dimensions have unit
    /// variance, so distances mean little unless they are scaled by this.
    pub fn scales_db(&self) -> Vec<f32> {
        self.features.deviations_db()
    }

    /// The mean of the posterior. `response` must have the rate of the set that was learnt.
    pub fn encode(&self, response: &Hrir) -> Vec<f32> {
        let row = matrix(self.features.row(response), self.features.width(), &self.device);
        let (mean, _) = self.vae.posterior(row, &self.pca, &self.config);
        array(mean).values
    }

    /// The filter, held within the training responses' range with a margin.
    ///
    /// # Panics
    /// Unless `latent` has [`dimensions`](Self::dimensions) values.
    pub fn decode(&self, latent: &[f32]) -> DecodedFilter {
        let latent = matrix(latent.into(), latent.len(), &self.device);
        self.features.filter(&array(self.vae.decode(latent, &self.pca)).values)
    }
}

impl Model for FilterModel {
    fn dimensions(&self) -> usize {
        FilterModel::dimensions(self)
    }

    fn encode(&self, example: &Example) -> Vec<f32> {
        if example.is_average() {
            // The features are centred, so the average lies at the origin.
            return vec![0.0; self.dimensions()];
        }
        FilterModel::encode(self, example.response())
    }

    fn decode_filter(&self, latent: &[f32]) -> Option<DecodedFilter> {
        Some(self.decode(latent))
    }

    fn scales(&self) -> Vec<f32> {
        self.scales_db()
    }

    fn encodes_clips(&self) -> bool {
        false
    }

    fn is_streamed(&self) -> bool {
        true
    }
}
