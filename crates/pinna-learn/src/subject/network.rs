//! The subject VAE and its training. The encoder averages over any number of measured directions.

use std::f32::consts::PI;

use burn::module::Module;
use burn::tensor::activation::relu;
use burn::tensor::{Device, Tensor};
use ndarray::{Array2, Axis};
use pinna_burn_0_22::{
    Loss, LossFn, Objective, array, kl_divergence, learner, sample_posterior, tensor, with_weights,
};
use pinna_dsp::{Ears, Random};
use pinna_family::{Array, Arrays, Batch};
use pinna_hrtf::Direction;

use super::person::Observations;
use super::{Layout, Population};
use crate::dense::{Stack, initial_weights, posterior};
use crate::{Checkpoint, DenseConfig, Trainer, TrainingConfig};

/// The most directions that the encoder is trained on, or given.
pub(super) const MAX_OBSERVED: usize = 32;
/// Each step's examples show the encoder one of these numbers of directions.
const OBSERVED: [usize; 7] = [2, 3, 4, 5, 8, 19, MAX_OBSERVED];
/// Directions of each example that are decoded, half for each ear.
const TARGETS: usize = 16;
/// A direction's coordinates with their sines and cosines at two scales, and the side.
const CONDITIONS: usize = 16;
/// The network's unit, in dB or samples.
const UNIT: f32 = 5.0;
const FIRST_LOG_VARIANCE: f32 = -2.0;
/// Deviations of an example's log frequency scale, and of its two slowest changes over frequency.
const WARP: [f32; 3] = [0.04, 0.025, 0.02];
/// Of each of four cosine ripples that are added to its spectra, and of the log scale of its ITD.
const RIPPLE_DB: f32 = 0.5;
const HEAD_SIZE: f32 = 0.04;

#[derive(Module, Debug)]
pub(super) struct Vae {
    each: Stack,
    pooled: Stack,
    decoder: Stack,
}

fn conditions(direction: Direction, ear: usize) -> impl Iterator<Item = f32> {
    let waves = |x: f32| [x, (3.0 * x).sin(), (3.0 * x).cos(), (6.0 * x).sin(), (6.0 * x).cos()];
    direction.vector().into_iter().flat_map(move |x| waves(x as f32)).chain([ear as f32 - 0.5])
}

fn matrix(values: Vec<f32>, columns: usize, device: &Device) -> Tensor<2> {
    tensor(Array { shape: vec![values.len() / columns, columns], values }, device)
}

impl Vae {
    fn blank(config: &DenseConfig, layout: &Layout, device: &Device) -> Self {
        let (DenseConfig { latent, hidden, .. }, width) = (*config, layout.bins() + 1);
        Self {
            each: Stack::blank(&[width + CONDITIONS, hidden, hidden], device),
            pooled: Stack::blank(&[hidden + 1, hidden, 2 * latent], device),
            decoder: Stack::blank(&[latent + CONDITIONS, hidden, hidden, hidden, width], device),
        }
    }

    pub fn initial_weights(config: &DenseConfig, layout: &Layout, seed: u64) -> Arrays {
        initial_weights(&Self::blank(config, layout, &Device::flex()), seed, 0.5)
    }

    pub fn new(config: &DenseConfig, layout: &Layout, checkpoint: &Checkpoint) -> Option<Self> {
        with_weights(Self::blank(config, layout, &Device::flex()), &checkpoint.weights).ok()
    }

    /// `rows` holds as many for each of the `people`: a remainder over the mean, and its conditions.
    fn posterior(&self, rows: Tensor<2>, people: usize) -> (Tensor<2>, Tensor<2>) {
        let features = relu(self.each.forward(rows));
        let [count, hidden] = features.dims();
        let pooled = features
            .reshape([people, count / people, hidden])
            .mean_dim(1)
            .reshape([people, hidden]);
        let sparseness = Tensor::full(
            [people, 1],
            (2.0 * people as f32 / count as f32).sqrt(),
            &pooled.device(),
        );
        posterior(self.pooled.forward(Tensor::cat(vec![pooled, sparseness], 1)), FIRST_LOG_VARIANCE)
    }

    /// A remainder over the mean for each row of `conditions`, which has as many for each latent vector.
    fn remainders(&self, latents: Tensor<2>, conditions: Tensor<2>) -> Tensor<2> {
        let ([people, latent], [count, _]) = (latents.dims(), conditions.dims());
        let repeated = latents
            .reshape([people, 1, latent])
            .expand([people, count / people, latent])
            .reshape([count, latent]);
        self.decoder.forward(Tensor::cat(vec![repeated, conditions], 1)) * UNIT
    }

    pub fn encode(&self, population: &Population, observed: &Observations) -> Vec<f32> {
        let (mut values, mean) = (Vec::new(), &population.mean().ears.left);
        for (ear, observed) in observed.ears.iter().enumerate() {
            for (row, &direction) in (observed.remainder(mean) / UNIT)
                .rows()
                .into_iter()
                .zip(&observed.directions)
                .take(MAX_OBSERVED)
            {
                values.extend(row.iter().copied().chain(conditions(direction, ear)));
            }
        }
        array(self.posterior(matrix(values, mean.ncols() + CONDITIONS, &Device::flex()), 1).0)
            .values
    }

    /// Each ear's rows for the grid's directions at `indices`.
    pub fn decode(
        &self,
        population: &Population,
        latent: &[f32],
        indices: &[usize],
    ) -> Ears<Array2<f32>> {
        let (device, mean) = (Device::flex(), population.mean().ears.left.select(Axis(0), indices));
        Ears::new(0, 1).map(|ear| {
            let values = indices
                .iter()
                .flat_map(|&index| conditions(population.layout().directions[index], ear))
                .collect();
            let remainders = self.remainders(
                matrix(latent.into(), latent.len(), &device),
                matrix(values, CONDITIONS, &device),
            );
            Array2::from_shape_vec(mean.dim(), array(remainders).values)
                .expect("a row for each direction")
                + &mean
        })
    }
}

pub(super) fn trainer<'a>(
    config: &DenseConfig,
    training: &TrainingConfig,
    population: &'a Population,
    seed: u64,
    checkpoint: Checkpoint,
    device: &pinna_compute::Device,
) -> Option<Trainer<'a>> {
    let directions = &population.layout().directions;
    let mirrors = directions
        .iter()
        .map(|at| at.mirrored().nearest(directions.iter().copied()))
        .collect::<Option<_>>()?;
    let conditions =
        directions.iter().map(|&at| [0, 1].map(|ear| conditions(at, ear).collect())).collect();
    Trainer::of(&config.over(training), seed, checkpoint, |plan, state| {
        learner(
            People { population, mirrors, conditions },
            |device| Vae::blank(config, population.layout(), device),
            plan,
            state,
            device,
        )
    })
    .ok()
}

struct People<'a> {
    population: &'a Population,
    /// For each direction, the nearest to its mirror image.
    mirrors: Vec<usize>,
    conditions: Vec<[Vec<f32>; 2]>,
}

/// A random change that makes a new, plausible person of a known one.
struct Variation {
    /// For each bin, where it is read and what is added.
    bins: Vec<(f32, f32)>,
    head_size: f32,
}

impl Variation {
    fn new(bins: usize, random: &mut Random) -> Self {
        let draws = random.normal(8);
        let change = |bin: usize| {
            let wave = |order: usize| (PI * (order * bin) as f32 / (bins - 1) as f32).cos();
            let scale =
                (0..3).map(|order| WARP[order] * draws[order] * wave(order)).sum::<f32>().exp();
            (
                (bin as f32 * scale).min((bins - 1) as f32),
                (0..4).map(|order| RIPPLE_DB * draws[3 + order] * wave(order)).sum(),
            )
        };
        Self { bins: (0..bins).map(change).collect(), head_size: (HEAD_SIZE * draws[7]).exp() }
    }

    /// The changed row of `ear`, less that of `mean`.
    fn remainder<'a>(
        &'a self,
        ear: &'a Array2<f32>,
        mean: &'a Array2<f32>,
        direction: usize,
    ) -> impl Iterator<Item = f32> + 'a {
        let row = ear.row(direction);
        let gains = self.bins.iter().map(move |&(place, ripple_db)| {
            row[place as usize]
                + place.fract() * (row[place as usize + 1] - row[place as usize])
                + ripple_db
        });
        gains
            .chain([row[self.bins.len()] * self.head_size])
            .zip(mean.row(direction))
            .map(|(value, mean)| value - mean)
    }
}

impl Objective for People<'_> {
    type Network = Vae;

    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Vae> {
        let (ears, mean, mut random) =
            (self.population.ears(), &self.population.mean().ears.left, batch.random("people"));
        let (count, (grid, width)) = (OBSERVED[batch.step() % OBSERVED.len()], mean.dim());
        let (mut seen, mut asked, mut wanted) = (Vec::new(), Vec::new(), Vec::new());
        // An example that starts from a right ear is the person's mirror image.
        let whole = batch.share(0, 1).unwrap_or(batch);
        for (place, (first, _)) in whole.indices(ears.len()).into_iter().enumerate() {
            let variation = Variation::new(width - 1, &mut random);
            let picks = random
                .uniform(count + TARGETS, 0.5)
                .into_iter()
                .map(|x| (((x + 0.5) * grid as f32) as usize).min(grid - 1));
            // Other devices' examples are drawn too, so that sharing a batch does not change it.
            for (number, at) in picks.enumerate().filter(|_| batch.places().contains(&place)) {
                if number < count {
                    for (ear, at) in [at, self.mirrors[at]].into_iter().enumerate() {
                        seen.extend(
                            variation
                                .remainder(ears[first ^ ear], mean, at)
                                .map(|value| value / UNIT),
                        );
                        seen.extend(&self.conditions[at][ear]);
                    }
                } else {
                    wanted.extend(variation.remainder(ears[first ^ (number % 2)], mean, at));
                    asked.extend(&self.conditions[at][number % 2]);
                }
            }
        }
        let (seen, asked, wanted) = (
            matrix(seen, width + CONDITIONS, device),
            matrix(asked, CONDITIONS, device),
            matrix(wanted, width, device),
        );
        // The lag is one feature among a hundred gains, and would otherwise hardly be learnt.
        let emphasis = matrix(
            (1..=width).map(|feature| if feature < width { 1.0 } else { 5.0 }).collect(),
            width,
            device,
        );
        Box::new(move |network| {
            let (mean, log_variance) = network.posterior(seen, batch.size());
            let errors = (network.remainders(sample_posterior(&mean, &log_variance, batch), asked)
                - wanted)
                * emphasis;
            Loss::vae(
                (errors.square().mean_dim(1) + 1e-6).sqrt().mean(),
                kl_divergence(mean, log_variance),
            )
        })
    }
}
