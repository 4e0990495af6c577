//! The subject VAE. Its encoder averages over any number of measured directions.

use burn::module::Module;
use burn::tensor::activation::relu;
use burn::tensor::{Device, Tensor};
use ndarray::{Array2, Axis};
use pinna_burn_0_22::{array, with_weights};
use pinna_dsp::Ears;
use pinna_family::{Arrays, FamilyError};
use pinna_hrtf::Direction;

use super::observations::Observations;
use super::{Layout, Population, SubjectConfig};
use crate::DenseConfig;
use crate::dense::{Stack, matrix, posterior, seeded_stacks};

/// A direction's coordinates with their sines and cosines at two scales, and the side.
pub(super) const CONDITIONS: usize = 16;
/// The network's unit, in dB or samples.
pub(super) const UNIT: f32 = 5.0;
const LAST_LAYER_GAIN: f32 = 0.5;

/// Its fields' names are those of the stored weights.
#[derive(Module, Debug)]
pub(super) struct Vae {
    /// The encoder's part for each ear at each direction.
    each: Stack,
    /// The encoder's part for the mean over those.
    pooled: Stack,
    decoder: Stack,
}

/// What the network is told of a direction and an ear, where 0 is the left.
pub(super) fn conditions(direction: Direction, ear: usize) -> impl Iterator<Item = f32> {
    let waves = |x: f32| [x, (3.0 * x).sin(), (3.0 * x).cos(), (6.0 * x).sin(), (6.0 * x).cos()];
    direction.vector().into_iter().flat_map(move |x| waves(x as f32)).chain([ear as f32 - 0.5])
}

pub(crate) fn initial_weights(config: &DenseConfig, layout: &Layout, seed: u64) -> Arrays {
    let blank = Vae::blank(config, layout.features(), &Device::flex());
    seeded_stacks(&blank, seed, LAST_LAYER_GAIN)
}

impl Vae {
    pub fn blank(config: &DenseConfig, features: usize, device: &Device) -> Self {
        let DenseConfig { latent, hidden, .. } = *config;
        Self {
            each: Stack::blank(&[features + CONDITIONS, hidden, hidden], device),
            pooled: Stack::blank(&[hidden + 1, hidden, 2 * latent], device),
            decoder: Stack::blank(&[latent + CONDITIONS, hidden, hidden, hidden, features], device),
        }
    }

    /// On the CPU.
    pub fn from_weights(
        config: &SubjectConfig,
        layout: &Layout,
        weights: &Arrays,
    ) -> Result<Self, FamilyError> {
        with_weights(Self::blank(&config.dense, layout.features(), &Device::flex()), weights)
    }

    /// The mean and log-variance of each person. `rows` holds as many for each of the `people`:
    /// a residual over the mean ear in [`UNIT`]s, followed by its conditions.
    pub fn posterior(
        &self,
        rows: Tensor<2>,
        people: usize,
        initial_log_variance: f32,
    ) -> (Tensor<2>, Tensor<2>) {
        let embeddings = relu(self.each.forward(rows));
        let [count, hidden] = embeddings.dims();
        let by_person = embeddings.reshape([people, count / people, hidden]);
        let pooled = by_person.mean_dim(1).reshape([people, hidden]);
        // One over the root of the number of directions tells the encoder how sure it can be.
        let sparsity = (2.0 * people as f32 / count as f32).sqrt();
        let sparsity = Tensor::full([people, 1], sparsity, &pooled.device());
        posterior(self.pooled.forward(Tensor::cat(vec![pooled, sparsity], 1)), initial_log_variance)
    }

    /// A residual over the mean ear for each row of `conditions`, which has as many rows for each
    /// latent vector.
    pub fn residuals(&self, latents: Tensor<2>, conditions: Tensor<2>) -> Tensor<2> {
        let [people, latent] = latents.dims();
        let [count, _] = conditions.dims();
        let repeated = latents
            .reshape([people, 1, latent])
            .expand([people, count / people, latent])
            .reshape([count, latent]);
        self.decoder.forward(Tensor::cat(vec![repeated, conditions], 1)) * UNIT
    }

    /// The mean of the posterior.
    pub fn encode(
        &self,
        population: &Population,
        observed: &Observations,
        config: &SubjectConfig,
    ) -> Vec<f32> {
        let mut values = Vec::new();
        for (ear, observed) in observed.ears.iter().enumerate() {
            let residual = observed.residual(population.mean_ear()) / UNIT;
            let rows = residual.rows().into_iter().zip(&observed.directions);
            for (row, &direction) in rows.take(config.max_encoded_directions()) {
                values.extend(row.iter().copied().chain(conditions(direction, ear)));
            }
        }
        let rows = matrix(values, population.layout().features() + CONDITIONS, &Device::flex());
        let (mean, _) = self.posterior(rows, 1, config.initial_log_variance);
        array(mean).values
    }

    /// Each ear's rows for the grid's directions at `indices`.
    pub fn decode(
        &self,
        population: &Population,
        latent: &[f32],
        indices: &[usize],
    ) -> Ears<Array2<f32>> {
        let device = Device::flex();
        let directions = population.layout().directions();
        let mean = population.mean_ear().select(Axis(0), indices);
        Ears::new(0, 1).map(|ear| {
            let values = indices.iter().flat_map(|&index| conditions(directions[index], ear));
            let residuals = self.residuals(
                matrix(latent.into(), latent.len(), &device),
                matrix(values.collect(), CONDITIONS, &device),
            );
            let residuals = Array2::from_shape_vec(mean.dim(), array(residuals).values);
            residuals.expect("there is a row for each direction") + &mean
        })
    }
}
