//! A VAE of one listener's responses: both ears' gains and delays, whatever the sound.
//!
//! Its layers learn what the principal components miss, so it starts as the best linear model.

mod features;

use burn::module::Module;
use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{
    Loss, LossFn, Objective, array, kl_divergence, learner, sample_posterior, summed_squared_error,
    tensor, with_weights,
};
use pinna_family::{Array, Batch};
use pinna_hrtf::{Direction, Hrir, HrirSet, SphericalMesh};

use crate::dense::{Stack, initial_weights, posterior};
use crate::{Checkpoint, DecodedFilter, DenseConfig, Stage, Trainer, TrainingConfig};
use features::Features;

const FIRST_LOG_VARIANCE: f32 = -7.0;
/// How far an example's direction strays from a measured one, in spacings of the grid.
const STRAY: f64 = 0.35;

#[derive(Module, Debug)]
struct Network {
    encoder: Stack,
    decoder: Stack,
}

/// The fixed linear paths: `[feature, latent]` to unit variance, and `[latent, feature]` back.
struct Linear([Tensor<2>; 2]);

impl Network {
    fn blank(config: &DenseConfig, features: usize, device: &Device) -> Self {
        let DenseConfig { latent, hidden, .. } = *config;
        Self {
            encoder: Stack::blank(&[latent, hidden, 2 * latent], device),
            decoder: Stack::blank(&[latent, hidden, hidden, features], device),
        }
    }

    fn encode(&self, features: Tensor<2>, linear: &Linear) -> (Tensor<2>, Tensor<2>) {
        let components = features.matmul(linear.0[0].clone());
        let (shift, log_variance) =
            posterior(self.encoder.forward(components.clone()), FIRST_LOG_VARIANCE);
        // A small share, as a leading component is worth a hundred decibels a unit.
        (components + shift * 0.01, log_variance)
    }

    fn decode(&self, latents: Tensor<2>, linear: &Linear) -> Tensor<2> {
        latents.clone().matmul(linear.0[1].clone()) + self.decoder.forward(latents)
    }
}

/// Takes a response to a latent vector, and a latent vector to a filter.
pub struct FilterModel {
    network: Network,
    features: Features,
    linear: Linear,
    latent: usize,
    device: Device,
}

impl FilterModel {
    /// The start of a filter `stage` that learns from every measurement of `set`.
    pub fn initial(stage: Stage, config: &DenseConfig, set: &HrirSet, seed: u64) -> Checkpoint {
        let features = Features::fit(set, config.latent);
        let mut weights =
            initial_weights(&Network::blank(config, features.width(), &Device::flex()), seed, 0.0);
        weights.extend(features.arrays());
        Checkpoint::start(stage, weights)
    }

    /// `None` if `checkpoint` was made for another model or config.
    pub fn trainer(
        config: &DenseConfig,
        training: &TrainingConfig,
        set: &HrirSet,
        seed: u64,
        checkpoint: Checkpoint,
        device: &pinna_compute::Device,
    ) -> Option<Trainer<'static>> {
        let (features, directions) =
            (Features::from_arrays(&checkpoint.weights, config.latent)?, set.directions());
        let rows = set
            .measurements()
            .iter()
            .map(|measurement| features.row(&measurement.response))
            .collect();
        let width = features.width();
        let objective =
            Responses { mesh: SphericalMesh::new(&directions)?, directions, rows, features };
        Trainer::of(&config.over(training), seed, checkpoint, |plan, state| {
            learner(objective, |device| Network::blank(config, width, device), plan, state, device)
        })
        .ok()
    }

    /// `None` if `checkpoint` was made for another model or config.
    pub fn new(
        config: &DenseConfig,
        checkpoint: &Checkpoint,
        device: &pinna_compute::Device,
    ) -> Option<Self> {
        let (features, device) = (
            Features::from_arrays(&checkpoint.weights, config.latent)?,
            pinna_burn_0_22::device(device),
        );
        let network =
            with_weights(Network::blank(config, features.width(), &device), &checkpoint.weights)
                .ok()?;
        Some(Self {
            network,
            linear: Linear(features.linear(&device)),
            features,
            latent: config.latent,
            device,
        })
    }

    /// The length of a latent vector.
    pub fn dimensions(&self) -> usize {
        self.latent
    }

    /// About how many dB a unit of each dimension changes the filter by. All dimensions have unit
    /// variance, so distances mean little unless they are scaled by this.
    pub fn scales_db(&self) -> Vec<f32> {
        self.features.deviations().collect()
    }

    /// The mean of the posterior. `response` must have the rate of the set that was learnt.
    pub fn encode(&self, response: &Hrir) -> Vec<f32> {
        array(self.network.encode(self.row_tensor(self.features.row(response)), &self.linear).0)
            .values
    }

    /// Held within the training responses' range, with a margin.
    ///
    /// # Panics
    /// Unless `latent` has [`dimensions`](Self::dimensions) values.
    pub fn decode(&self, latent: &[f32]) -> DecodedFilter {
        self.features.filter(
            &array(self.network.decode(self.row_tensor(latent.into()), &self.linear)).values,
        )
    }

    fn row_tensor(&self, values: Vec<f32>) -> Tensor<2> {
        tensor(Array { shape: vec![1, values.len()], values }, &self.device)
    }
}

struct Responses {
    features: Features,
    directions: Vec<Direction>,
    mesh: SphericalMesh,
    rows: Vec<Vec<f32>>,
}

impl Objective for Responses {
    type Network = Network;

    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Network> {
        // Examples lie between the measurements too, as generated directions will.
        let stray = STRAY * (4.0 * std::f64::consts::PI / self.rows.len() as f64).sqrt();
        let (width, nudges) = (self.features.width(), batch.normal("directions", 3).values);
        let mut values = vec![0.0; batch.size() * width];
        for ((row, (index, _)), nudge) in
            values.chunks_mut(width).zip(batch.indices(self.rows.len())).zip(nudges.chunks(3))
        {
            let from = self.directions[index];
            let at = Direction::from_vector(std::array::from_fn(|axis| {
                from.vector()[axis] + stray * f64::from(nudge[axis])
            }));
            for (corner, weight) in self.mesh.weights(at.unwrap_or(from)) {
                pinna_dsp::vector::add_scaled(row, &self.rows[corner], weight as f32);
            }
        }
        let (target, linear) = (
            tensor::<2>(Array { shape: vec![batch.size(), width], values }, device),
            Linear(self.features.linear(device)),
        );
        Box::new(move |network| {
            let (mean, log_variance) = network.encode(target.clone(), &linear);
            let decoded = network.decode(sample_posterior(&mean, &log_variance, batch), &linear);
            Loss::vae(summed_squared_error(decoded - target), kl_divergence(mean, log_variance))
        })
    }
}
