//! The network that corrects the regression along frequency, and says how large an error to expect.
//!
//! The regression treats each frequency apart, so it cannot tell that a notch has moved. A
//! convolution along frequency can.

use burn::module::{Module, Param};
use burn::nn::{Initializer, Linear, LinearConfig};
use burn::tensor::activation::relu;
use burn::tensor::{Device, Tensor};
use ndarray::{Array2, ArrayView1, Axis, s};
use pinna_family::Arrays;
use pinna_hrtf::{Degrees, Direction};

use super::config::PeopleConfig;
use super::database::Points;
use super::regression::{Posterior, Prediction};
use crate::dense::{Stack, matrix, seeded_stacks};

/// The network sees these first bins, in patches of four.
pub(super) const SEEN_BINS: usize = 128;
const PATCH_BINS: usize = 4;
const PATCHES: usize = SEEN_BINS / PATCH_BINS;
/// The regression's corrections at these azimuths and elevations sum up a left ear.
const ANCHORS_DEG: [[f64; 2]; 5] =
    [[80.0, 0.0], [0.0, 0.0], [60.0, 50.0], [150.0, 10.0], [40.0, -35.0]];
const CHANNELS: usize = 12 + ANCHORS_DEG.len();
/// The network is told the probabilities of this many databases. They are its last conditions.
const KNOWN_DATABASES: usize = 8;
const CONDITIONS: usize = 17 + KNOWN_DATABASES;
const CONDITION_WIDTH: usize = 64;
const LAST_LAYER_GAIN: f32 = 0.1;

#[derive(Module, Debug)]
pub(super) struct Network {
    embed: Linear,
    /// `[patch, width]`: what each frequency adds.
    frequencies: Param<Tensor<2>>,
    /// From the conditions to a bias for each block.
    condition: Stack,
    blocks: Vec<Block>,
    correction: Stack,
    expected: Stack,
}

#[derive(Module, Debug)]
struct Block {
    convolve: Linear,
    mix: Linear,
}

/// The network's input for some points.
#[derive(Default)]
pub(super) struct Inputs {
    /// `[point, bin, channel]`.
    spectra: Vec<f32>,
    /// `[point, condition]`.
    conditions: Vec<f32>,
}

impl Network {
    /// All weights are zero.
    pub fn blank(config: &PeopleConfig, device: &Device) -> Self {
        let width = config.hidden;
        let dense = |inputs, outputs| {
            LinearConfig::new(inputs, outputs).with_initializer(Initializer::Zeros).init(device)
        };
        let block = |_| Block { convolve: dense(3 * width, width), mix: dense(width, width) };
        Self {
            embed: dense(PATCH_BINS * CHANNELS, width),
            frequencies: Param::from_tensor(Tensor::zeros([PATCHES, width], device)),
            condition: Stack::blank(&[CONDITIONS, CONDITION_WIDTH, config.blocks * width], device),
            blocks: (0..config.blocks).map(block).collect(),
            correction: Stack::blank(&[width, PATCH_BINS], device),
            expected: Stack::blank(&[width, CONDITION_WIDTH, 1], device),
        }
    }

    pub fn initial_weights(config: &PeopleConfig, seed: u64) -> Arrays {
        let mut weights =
            seeded_stacks(&Self::blank(config, &Device::flex()), seed, LAST_LAYER_GAIN);
        // A database that training never meets then changes nothing when it is added for use.
        let first =
            weights.get_mut("condition.inner.0.weight").expect("the stack has an inner layer");
        first.values[(CONDITIONS - KNOWN_DATABASES) * CONDITION_WIDTH..].fill(0.0);
        weights
    }

    /// The corrections in dB as `[point, bin]`, and the log of each point's expected RMS error as `[point, 1]`.
    pub fn forward(&self, spectra: Tensor<2>, conditions: Tensor<2>) -> (Tensor<2>, Tensor<2>) {
        let [points, _] = conditions.dims();
        let [_, width] = self.frequencies.dims();
        let by_point = [points, PATCHES, width];
        let biases = self.condition.forward(conditions);
        let mut x =
            self.embed.forward(spectra).reshape(by_point) + self.frequencies.val().unsqueeze();
        for (index, block) in self.blocks.iter().enumerate() {
            let bias = biases.clone().narrow(1, index * width, width).reshape([points, 1, width]);
            let dilation = 1 << (index % 4).saturating_sub(1);
            let hidden =
                block.convolve.forward(with_neighbours(x.clone(), dilation)).reshape(by_point);
            let hidden = relu(hidden + bias).reshape([points * PATCHES, width]);
            x = x + block.mix.forward(hidden).reshape(by_point);
        }
        let corrections = self.correction.forward(x.clone().reshape([points * PATCHES, width]));
        let pooled = relu(x).mean_dim(1).reshape([points, width]);
        (corrections.reshape([points, SEEN_BINS]), self.expected.forward(pooled) + 1.0)
    }
}

/// From `[point, patch, width]` to a row for each patch, which also holds the patches `dilation`
/// below and above it. A dense layer on such rows is a convolution.
fn with_neighbours(x: Tensor<3>, dilation: usize) -> Tensor<2> {
    let [points, _, width] = x.dims();
    let padding = Tensor::zeros([points, dilation, width], &x.device());
    let kept = PATCHES - dilation;
    let below = Tensor::cat(vec![padding.clone(), x.clone().narrow(1, 0, kept)], 1);
    let above = Tensor::cat(vec![x.clone().narrow(1, dilation, kept), padding], 1);
    Tensor::cat(vec![below, x, above], 2).reshape([points * PATCHES, 3 * width])
}

/// `[ear and anchor, feature]`: what the regression adds to the prior at the anchors.
pub(super) fn anchors(posterior: &Posterior) -> Array2<f32> {
    let directions = ANCHORS_DEG.map(|[azimuth, elevation]| {
        Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation))
            .expect("the angles are valid")
    });
    posterior.predict(Points::alike(&directions)).corrections.sum_axis(Axis(0))
}

impl Inputs {
    /// `prediction` must be for both ears at some directions, and `anchors` from the same `posterior`.
    /// The divisors bring each channel to a deviation of about 1.
    pub fn new(posterior: &Posterior, anchors: &Array2<f32>, prediction: &Prediction) -> Self {
        let Prediction { points, prior, corrections, variances } = prediction;
        let correction = corrections.sum_axis(Axis(0));
        let mean = prediction.mean();
        let deviations = variances.mapv(f32::sqrt);
        let mean_residual = posterior.residuals.mean_axis(Axis(0)).expect("there is a row");
        let observed = &posterior.observed.points;
        let mut inputs = Self::default();
        for (point, &direction) in points.directions.iter().enumerate() {
            let ear = points.ear(point);
            let first_row = ear * observed.len() / 2;
            let own_ear = &observed.directions[first_row..first_row + observed.len() / 2];
            let nearest = first_row + direction.nearest(own_ear.iter().copied()).unwrap_or(0);
            let other_point = (point + points.len() / 2) % points.len();
            let mut channels: Vec<(ArrayView1<f32>, f32)> = vec![
                (prior.row(point), 8.0),
                (mean.row(point), 8.0),
                (corrections.slice(s![0, point, ..]), 2.0),
                (corrections.slice(s![1, point, ..]), 1.0),
                (corrections.slice(s![2, point, ..]), 0.5),
                (deviations.row(point), 4.0),
                (correction.row(other_point), 3.0),
                (posterior.residuals.row(nearest), 5.0),
                (posterior.prior.row(nearest), 8.0),
                (posterior.noise_shares.row(nearest), 1.0),
                (mean_residual.view(), 3.0),
                (anchors.row((1 - ear) * ANCHORS_DEG.len()), 3.0),
            ];
            let own_anchors = ear * ANCHORS_DEG.len()..(ear + 1) * ANCHORS_DEG.len();
            channels.extend(own_anchors.map(|row| (anchors.row(row), 3.0)));
            for bin in 0..SEEN_BINS {
                // The bound keeps an absurd measurement within what training has seen.
                inputs
                    .spectra
                    .extend(channels.iter().map(|(row, unit)| (row[bin] / unit).clamp(-8.0, 8.0)));
            }
            inputs.add_conditions(posterior, direction, observed.directions[nearest]);
        }
        inputs
    }

    fn add_conditions(&mut self, posterior: &Posterior, direction: Direction, nearest: Direction) {
        let [own, other] = [direction, nearest].map(|at| at.vector().map(|x| x as f32));
        let offset = [0, 1, 2].map(|axis| other[axis] - own[axis]);
        let belief = &posterior.belief;
        self.conditions.extend(own.iter().flat_map(|&x| [x, (3.0 * x).sin(), (3.0 * x).cos()]));
        self.conditions.extend(offset);
        self.conditions.extend([
            offset.iter().map(|x| x * x).sum::<f32>().sqrt(),
            (posterior.observed.points.len() as f32).ln() / 3.0,
            belief.known_chain(),
            belief.unknown,
            belief.strangeness.min(10.0).sqrt(),
        ]);
        let mut probabilities = [0.0; KNOWN_DATABASES];
        for (index, database) in posterior.databases.iter().enumerate() {
            if let Some(slot) = probabilities.get_mut(database.number) {
                *slot = belief.of_database(index);
            }
        }
        self.conditions.extend(probabilities);
    }

    pub fn append(&mut self, other: Self) {
        self.spectra.extend(other.spectra);
        self.conditions.extend(other.conditions);
    }

    /// The arguments of [`Network::forward`].
    pub fn tensors(self, device: &Device) -> (Tensor<2>, Tensor<2>) {
        (
            matrix(self.spectra, PATCH_BINS * CHANNELS, device),
            matrix(self.conditions, CONDITIONS, device),
        )
    }
}
