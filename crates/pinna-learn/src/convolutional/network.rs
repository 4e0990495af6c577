//! The convolutional VAE, for one ear or for two.

use burn::module::Module;
use burn::nn::conv::{Conv2d, Conv2dConfig, ConvTranspose2d, ConvTranspose2dConfig};
use burn::nn::{BatchNorm, BatchNormConfig, Initializer, Linear, LinearConfig};
use burn::tensor::activation::{relu, tanh};
use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{tensor, with_weights};
use pinna_family::{Array, Arrays, FamilyError};

use super::architecture::{Architecture, Layer};
use super::config::{DenseOutput, Normalisation, RepresentationConfig, RepresentationKind};
use crate::kernels;

#[derive(Module, Debug)]
pub(crate) struct Vae {
    encoder: Vec<Down>,
    /// Stereo only: takes both ears' features to the mono network's dense layers.
    join: Option<Conv2d>,
    mean: Linear,
    log_variance: Linear,
    hidden: Linear,
    expand: Linear,
    /// Stereo only: the mirror of `join`.
    split: Option<Conv2d>,
    decoder: Vec<Up>,
    /// From the hidden layer straight to each ear's gains, if it has them, and its delay.
    direct: Option<Linear>,
    core_shape: [usize; 3],
    log_variance_range: [f32; 2],
}

#[derive(Module, Debug)]
struct Down {
    convolution: Conv2d,
    norm: Option<BatchNorm>,
}

#[derive(Module, Debug)]
struct Up {
    convolution: ConvTranspose2d,
    norm: Option<BatchNorm>,
}

impl Vae {
    /// A network for one or two `ears` whose weights are all zero.
    pub fn blank(architecture: &Architecture, ears: usize, device: &Device) -> Self {
        let network = &architecture.network;
        let norm = |channels: usize| {
            let wanted = network.normalisation == Normalisation::Batch;
            wanted.then(|| BatchNormConfig::new(ears * channels).init(device))
        };
        let convolution = |channels, kernel, stride| {
            let config = Conv2dConfig::new(channels, [kernel; 2]).with_stride([stride; 2]);
            config.with_initializer(Initializer::Zeros).init(device)
        };
        let dense = |inputs, outputs| {
            LinearConfig::new(inputs, outputs).with_initializer(Initializer::Zeros).init(device)
        };
        let down = |layer: &Layer| {
            let channels = [ears * layer.channels_in, ears * layer.channels_out];
            let convolution = convolution(channels, layer.kernel, layer.stride);
            Down { convolution, norm: norm(layer.channels_out) }
        };
        let up = |(index, layer): (usize, &Layer)| {
            let channels = [ears * layer.channels_out, ears * layer.channels_in];
            let convolution = ConvTranspose2dConfig::new(channels, [layer.kernel; 2])
                .with_stride([layer.stride; 2])
                .with_padding_out(layer.remainder)
                .with_initializer(Initializer::Zeros)
                .init(device);
            Up { convolution, norm: norm(layer.channels_in).filter(|_| index > 0) }
        };
        let features = architecture.features();
        let core_shape = architecture.core_shape();
        let core = core_shape[0];
        Self {
            encoder: architecture.layers.iter().map(down).collect(),
            join: (ears == 2).then(|| convolution([2 * core, core], 1, 1)),
            mean: dense(features, network.latent),
            log_variance: dense(features, network.latent),
            hidden: dense(network.latent, network.hidden),
            expand: dense(network.hidden, features),
            split: (ears == 2).then(|| convolution([core, 2 * core], 1, 1)),
            decoder: architecture.layers.iter().enumerate().rev().map(up).collect(),
            direct: match network.dense_output {
                DenseOutput::None => None,
                DenseOutput::Delay => Some(dense(network.hidden, ears)),
                DenseOutput::Filter => {
                    Some(dense(network.hidden, ears * (architecture.representation.bins + 1)))
                }
            }
            .filter(|_| architecture.representation.kind == RepresentationKind::Relative),
            core_shape,
            log_variance_range: architecture.network_tuning.log_variance_range,
        }
    }

    /// The error names a tensor that `weights` lacks or has in another shape.
    pub fn with_weights(
        architecture: &Architecture,
        ears: usize,
        weights: &Arrays,
        device: &Device,
    ) -> Result<Self, FamilyError> {
        with_weights(Self::blank(architecture, ears, device), weights)
    }

    /// The convolutions alone: `[batch, planes, bins, frames]` to `[batch, channels, bins, frames]`.
    pub fn convolve(&self, planes: Tensor<4>) -> Tensor<4> {
        let layer = |x: Tensor<4>, Down { convolution, norm }: &Down| {
            let fused = kernels::convolve(convolution, &x, norm.is_none());
            activate(fused, || convolution.forward(x), norm, true)
        };
        self.encoder.iter().fold(planes, layer)
    }

    /// The mean and log-variance of each example's latent vector, as `[batch, latent]`.
    pub fn encode(&self, planes: Tensor<4>) -> (Tensor<2>, Tensor<2>) {
        let features = self.join.iter().fold(self.convolve(planes), |x, join| mix(join, x));
        let features: Tensor<2> = features.flatten(1, 3);
        let [low, high] = self.log_variance_range;
        let log_variance = self.log_variance.forward(features.clone()).clamp(low, high);
        (self.mean.forward(features), log_variance)
    }

    /// `[batch, latent]` to `[batch, planes, bins, frames]`.
    pub fn decode(&self, latents: Tensor<2>, output: &Output) -> Tensor<4> {
        let (planes, offsets) = self.decode_parts(latents);
        output.finish(planes, offsets)
    }

    /// What [`Output::finish`] takes: the convolutions' planes, and what the dense layers add to every frame.
    pub fn decode_parts(&self, latents: Tensor<2>) -> (Tensor<4>, Tensor<4>) {
        let [batch, _] = latents.dims();
        let [channels, bins, frames] = self.core_shape;
        let hidden = relu(self.hidden.forward(latents));
        let core =
            relu(self.expand.forward(hidden.clone())).reshape([batch, channels, bins, frames]);
        let mut x = self.split.iter().fold(core, |x, split| mix(split, x));
        for (index, Up { convolution, norm }) in self.decoder.iter().enumerate() {
            let is_inner = index + 1 < self.decoder.len();
            let fused = kernels::convolve_transposed(convolution, &x, is_inner && norm.is_none());
            x = activate(fused, || convolution.forward(x), norm, is_inner);
        }
        let [_, planes, bins, _] = x.dims();
        let zeros = |planes: usize| Tensor::zeros([batch, planes, bins, 1], &x.device());
        let offsets = self.direct.as_ref().map_or_else(
            || zeros(planes),
            |direct| {
                let values = direct.forward(hidden);
                let ears = planes / 2;
                let count = values.dims()[1] / ears;
                let values = values.reshape([batch, ears, count, 1]);
                let gains = if count > 1 { values.clone().narrow(2, 0, bins) } else { zeros(ears) };
                let delays = values.narrow(2, count - 1, 1).expand([batch, ears, bins, 1]);
                Tensor::cat(vec![gains, delays], 2).reshape([batch, planes, bins, 1])
            },
        );
        (x, offsets)
    }
}

fn mix(layer: &Conv2d, x: Tensor<4>) -> Tensor<4> {
    kernels::convolve(layer, &x, false).unwrap_or_else(|| layer.forward(x))
}

/// Completes a layer. Without a `norm`, the `fused` result has had its ReLU already.
fn activate(
    fused: Option<Tensor<4>>,
    plain: impl FnOnce() -> Tensor<4>,
    norm: &Option<BatchNorm>,
    is_rectified: bool,
) -> Tensor<4> {
    let is_done = fused.is_some() && norm.is_none();
    let x = fused.unwrap_or_else(plain);
    if let Some(norm) = norm.as_ref().filter(|_| is_rectified)
        && let Some(done) = kernels::normalise_and_rectify(norm, &x)
    {
        return done;
    }
    let x = norm.iter().fold(x, |x, norm| norm.forward(x));
    if is_rectified && !is_done { relu(x) } else { x }
}

/// The decoder's last operation, which the representation dictates.
#[derive(Clone, Debug)]
pub(crate) enum Output {
    /// tanh, for planes within ±1.
    Bounded,
    /// The cells' weights, `[1, 1, bins, frames]`, so that the network need not learn their pattern.
    Weighted(Box<Tensor<4>>),
}

impl Output {
    pub fn finish(&self, planes: Tensor<4>, offsets: Tensor<4>) -> Tensor<4> {
        match self {
            Self::Bounded => tanh(planes),
            Self::Weighted(weights) => (planes + offsets) * Tensor::clone(weights),
        }
    }

    /// `cell_weights` is `[bin, frame]`, for planes that are weighted.
    pub fn new(
        config: &RepresentationConfig,
        cell_weights: Option<&[f32]>,
        device: &Device,
    ) -> Self {
        cell_weights.map_or(Self::Bounded, |weights| {
            let shape = vec![1, 1, config.bins, config.frames];
            Self::Weighted(Box::new(tensor(Array { shape, values: weights.into() }, device)))
        })
    }
}
