//! The network: an encoder and a decoder for the sound, and one of each for the direction.

use std::f64::consts::PI;

use burn::module::Module;
use burn::nn::conv::{Conv2d, Conv2dConfig, ConvTranspose2d, ConvTranspose2dConfig};
use burn::nn::{Initializer, Linear, LinearConfig};
use burn::tensor::activation::relu;
use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{tensor, weights_of};
use pinna_dsp::{Random, vector};
use pinna_family::{Array, Arrays, DIRECTION_DIMENSIONS};
use pinna_hrtf::Direction;

use super::cues::cue_count;
use super::planes::{INPUT_PLANES, Planes};
use crate::dense::{Stack, matrix, posterior};
use crate::kernels;

/// The last layers start this small, so that the first clips are near the mean one.
const OUTPUT_GAIN: f32 = 0.05;
/// A rectified unit of the decoder starts switched on.
const DECODER_BIAS: f32 = 0.1;

#[derive(Module, Debug)]
pub(super) struct Network {
    down: Vec<Conv2d>,
    /// To the mean and the log-variance of the sound's vector.
    posterior: Linear,
    locate: Stack,
    hidden: Linear,
    expand: Linear,
    up: Vec<ConvTranspose2d>,
    /// From the hidden layer to the shares of some whole spectrograms, and from those to the cells.
    /// Transposed convolutions alone cannot hold the fine structure of noise or of high partials.
    detail: Vec<Linear>,
    response: Stack,
    core_shape: [usize; 3],
    initial_log_variance: f32,
}

impl Network {
    /// All weights are zero.
    pub fn blank(planes: &Planes, device: &Device) -> Self {
        let config = &planes.config;
        let dense = |inputs, outputs| {
            LinearConfig::new(inputs, outputs).with_initializer(Initializer::Zeros).init(device)
        };
        let channels_before = |layer: usize, outermost: usize| {
            if layer == 0 { outermost } else { config.channels[layer - 1] }
        };
        let down = |layer: usize| {
            let stride = [config.strides[layer]; 2];
            Conv2dConfig::new(
                [channels_before(layer, INPUT_PLANES), config.channels[layer]],
                stride,
            )
            .with_stride(stride)
            .with_initializer(Initializer::Zeros)
            .init(device)
        };
        let up = |layer: usize| {
            let stride = config.strides[layer];
            let channels = [config.channels[layer], channels_before(layer, 1)];
            ConvTranspose2dConfig::new(channels, [stride; 2])
                .with_stride([stride; 2])
                .with_padding_out(config.size_after(layer).map(|side| side % stride))
                .with_initializer(Initializer::Zeros)
                .init(device)
        };
        let layers = 0..config.channels.len();
        let core: usize = config.core_shape().iter().product();
        let width = config.direction_hidden;
        let mut detail = Vec::new();
        if config.detail > 0 {
            detail =
                vec![dense(config.hidden, config.detail), dense(config.detail, config.cells())];
        }
        let bumps = DIRECTION_DIMENSIONS + config.direction_bumps;
        Self {
            down: layers.clone().map(down).collect(),
            posterior: dense(core, 2 * config.latent),
            locate: Stack::blank(&[cue_count(planes), width, width, DIRECTION_DIMENSIONS], device),
            hidden: dense(config.latent, config.hidden),
            expand: dense(config.hidden, core),
            up: layers.rev().map(up).collect(),
            detail,
            response: Stack::blank(&[bumps, width, planes.layout.width()], device),
            core_shape: config.core_shape(),
            initial_log_variance: config.initial_log_variance,
        }
    }

    /// Uniform weights that keep a signal's variance through a ReLU (He et al. 2015).
    pub fn initial_weights(planes: &Planes, seed: u64) -> Arrays {
        let mut weights = weights_of(&Self::blank(planes, &Device::flex()));
        let last_up = format!("up.{}.weight", planes.config.channels.len() - 1);
        for (name, Array { shape, values }) in &mut weights {
            if ["hidden.bias", "expand.bias"].contains(&name.as_str()) {
                values.fill(DECODER_BIAS);
            }
            if !name.ends_with("weight") {
                continue;
            }
            let is_output =
                *name == last_up || name == "detail.1.weight" || name.contains(".last.");
            let inputs = match name.split('.').next() {
                Some("down") => shape[1..].iter().product(),
                // Its inputs are scaled instead; see `encode_sound`.
                Some("posterior") => 1,
                _ => shape[0],
            };
            let gain = if is_output { OUTPUT_GAIN } else { 1.0 };
            let bound = gain * (6.0 / inputs as f32).sqrt();
            *values = Random::new(seed, name, 0).uniform(values.len(), bound);
        }
        weights
    }

    /// From the planes of [`Planes::input`], to the mean and log-variance as `[example, dimension]`.
    pub fn encode_sound(&self, planes: Tensor<4>) -> (Tensor<2>, Tensor<2>) {
        let convolve = |x: Tensor<4>, layer: &Conv2d| {
            kernels::convolve(layer, &x, true).unwrap_or_else(|| relu(layer.forward(x)))
        };
        let features: Tensor<2> = self.down.iter().fold(planes, convolve).flatten(1, 3);
        // Adam moves each weight by about the learning rate, so unscaled, thousands of inputs would
        // throw the vector about (Karras et al. 2018).
        let scale = (features.dims()[1] as f32).sqrt().recip();
        posterior(self.posterior.forward(features * scale), self.initial_log_variance)
    }

    /// From rows of [cues](super::cues) to vectors of about unit length.
    pub fn encode_direction(&self, cues: Tensor<2>) -> Tensor<2> {
        self.locate.forward(cues)
    }

    /// From `[example, dimension]` to each dry sound's levels less the mean, as `[example, cell]`.
    pub fn decode_sound(&self, latents: Tensor<2>) -> Tensor<2> {
        let [examples, _] = latents.dims();
        let [channels, frames, bins] = self.core_shape;
        let hidden = relu(self.hidden.forward(latents));
        let core = relu(self.expand.forward(hidden.clone()));
        let mut x = core.reshape([examples, frames, bins, channels]).permute([0, 3, 1, 2]);
        for (index, layer) in self.up.iter().enumerate() {
            let is_inner = index + 1 < self.up.len();
            x = kernels::convolve_transposed(layer, &x, is_inner).unwrap_or_else(|| {
                if is_inner { relu(layer.forward(x)) } else { layer.forward(x) }
            });
        }
        let coarse: Tensor<2> = x.flatten(1, 3);
        match &self.detail[..] {
            [shares, spectrograms] => coarse + spectrograms.forward(shares.forward(hidden)),
            _ => coarse,
        }
    }

    /// From [`bumps`] to each response's row less the mean.
    pub fn decode_response(&self, bumps: Tensor<2>) -> Tensor<2> {
        self.response.forward(bumps)
    }
}

/// Some clips' [inputs](Planes::input), one after another, as `[example, plane, frame, bin]`.
pub(super) fn input_tensor(values: Vec<f32>, planes: &Planes, device: &Device) -> Tensor<4> {
    let config = &planes.config;
    let examples = values.len() / (INPUT_PLANES * config.cells());
    let shape = vec![examples, config.frames, config.bins, INPUT_PLANES];
    tensor::<4>(Array { shape, values }, device).permute([0, 3, 1, 2])
}

/// A row for each direction: its unit vector, and the heights there of `count` bumps that cover the
/// sphere evenly. From the vector alone, a small network learns a pinna's notches too slowly.
pub(super) fn bumps(directions: &[Direction], count: usize, device: &Device) -> Tensor<2> {
    let centres: Vec<_> = (0..count).map(|index| fibonacci_point(index, count)).collect();
    // A bump falls to 1/√e at 0.7 of the distance between neighbours.
    let concentration = count as f32 / (2.0 * PI as f32);
    let mut values = Vec::new();
    for direction in directions {
        let unit = direction.vector().map(|x| x as f32);
        values.extend(unit);
        values.extend(centres.iter().map(|centre| {
            let cosine: f32 = centre.iter().zip(unit).map(|(a, b)| a * b).sum();
            // The tails are cut, or their gradients would be subnormal numbers, which are slow.
            (vector::exp(concentration * (cosine - 1.0)) - 1e-3).max(0.0)
        }));
    }
    matrix(values, DIRECTION_DIMENSIONS + count, device)
}

fn fibonacci_point(index: usize, count: usize) -> [f32; 3] {
    let height = 1.0 - (2 * index + 1) as f64 / count as f64;
    let (sine, cosine) = (PI * (3.0 - 5f64.sqrt()) * index as f64).sin_cos();
    let radius = (1.0 - height * height).sqrt();
    [radius * cosine, radius * sine, height].map(|x| x as f32)
}
