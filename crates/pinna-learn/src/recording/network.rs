//! The encoder and the decoder.

use burn::module::Module;
use burn::nn::{LayerNorm, LayerNormConfig, Linear, LinearConfig};
use burn::tensor::activation::{relu, sigmoid};
use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{Mlp, seeded_weights, tensor};
use pinna_family::{Array, Arrays};
use pinna_hrtf::Direction;
use pinna_locate::{BandResponse, SphereGrid};

use super::features::{self, Features};

const GAINS: usize = BandResponse::GAINS;
const DELAYS: usize = BandResponse::DELAYS;
/// The decoder sees each coordinate of a direction, and its sine and cosine at these multiples of π.
const HARMONICS: [f64; 3] = [1.0, 2.0, 4.0];
const DIRECTION_WIDTH: usize = 3 * (1 + 2 * HARMONICS.len());
/// The typical size of a response's values, by which the layers give values near 1.
const RESPONSE_SCALE: f32 = 6.0;
const LOG_VARIANCE_RANGE: [f32; 2] = [-12.0, 4.0];
/// The log-variance head's output is added to this, so that training starts with little noise.
const INITIAL_LOG_VARIANCE: f32 = -3.0;
/// The layers that end a branch start this much smaller, so that training starts near a plain network.
const INITIAL_BRANCH_GAIN: f32 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sizes {
    pub hidden: usize,
    pub blocks: usize,
    /// Of the head's latent vector: the left ear's half, then the right ear's.
    pub latent: usize,
    pub decoder_hidden: usize,
}

impl Sizes {
    pub fn largest_tensor_bytes(&self, batch: usize) -> u64 {
        let widest = features::WIDTH.max(self.hidden).max(4 * self.decoder_hidden);
        (size_of::<f32>() * widest * batch.max(self.hidden).max(self.decoder_hidden)) as u64
    }
}

#[derive(Module, Debug)]
pub(super) struct Network {
    input: Linear,
    blocks: Vec<ResidualBlock>,
    norm: LayerNorm,
    direction: Linear,
    head: Linear,
    response: Linear,
    /// One ear's decoder, which the other ear uses through the mirrored direction.
    decoder: Mlp,
}

#[derive(Module, Debug)]
struct ResidualBlock {
    norm: LayerNorm,
    inner: Linear,
    outer: Linear,
}

/// A batch of [`Features`] on a device.
pub(super) struct Inputs {
    values: Tensor<2>,
    band_ilds_db: Tensor<2>,
    band_trusts: Tensor<2>,
}

/// What the encoder makes of a batch.
pub(super) struct Encoded {
    /// `[example, direction of the grid]`.
    pub logits: Tensor<2>,
    /// The head's posterior, as `[example, latent]`.
    pub mean: Tensor<2>,
    pub log_variance: Tensor<2>,
    /// The response that the sound went through, as rows of [`BandResponse`].
    pub response: Tensor<2>,
}

/// A batch of directions as each ear's decoder sees them: all the left ears', then the right ears'.
pub(super) struct DirectionInputs(Tensor<2>);

impl Inputs {
    pub fn new(features: &[&Features], device: &Device) -> Self {
        let matrix =
            |row: fn(&Features) -> &[f32]| matrix(features.iter().map(|one| row(one)), device);
        Self {
            values: matrix(|one| &one.values),
            band_ilds_db: matrix(|one| &one.band_ilds_db),
            band_trusts: matrix(|one| &one.band_trusts),
        }
    }
}

impl DirectionInputs {
    pub fn new(directions: &[Direction], device: &Device) -> Self {
        let mirrored = directions.iter().map(|direction| direction.mirrored());
        let row = |direction: Direction| {
            let mut row = Vec::from(direction.vector().map(|x| 2.0 * x as f32));
            for (x, harmonic) in
                direction.vector().into_iter().flat_map(|x| HARMONICS.map(|h| (x, h)))
            {
                let (sine, cosine) = (std::f64::consts::PI * harmonic * x).sin_cos();
                row.extend([sine, cosine].map(|value| (value / harmonic) as f32));
            }
            row
        };
        Self(tensor(Array::from_rows(directions.iter().copied().chain(mirrored).map(row)), device))
    }
}

/// A matrix of `[row, column]` on `device`.
pub(super) fn matrix<'a>(
    rows: impl ExactSizeIterator<Item = &'a [f32]>,
    device: &Device,
) -> Tensor<2> {
    let count = rows.len();
    let values = rows.collect::<Vec<_>>().concat();
    tensor(Array { shape: vec![count, values.len() / count], values }, device)
}

impl Network {
    pub fn new(sizes: Sizes, device: &Device) -> Self {
        let Sizes { hidden, blocks, latent, decoder_hidden } = sizes;
        let linear = |inputs, outputs| LinearConfig::new(inputs, outputs).init(device);
        let norm = || LayerNormConfig::new(hidden).init(device);
        let block = |_| ResidualBlock {
            norm: norm(),
            inner: linear(hidden, hidden),
            outer: linear(hidden, hidden),
        };
        let decoder_widths =
            [DIRECTION_WIDTH + latent, decoder_hidden, decoder_hidden, GAINS + DELAYS];
        Self {
            input: linear(features::WIDTH, hidden),
            blocks: (0..blocks).map(block).collect(),
            norm: norm(),
            direction: linear(hidden, SphereGrid::get().directions().len()),
            head: linear(hidden, 2 * latent),
            response: linear(hidden, BandResponse::WIDTH + GAINS),
            decoder: Mlp::new(&decoder_widths, device),
        }
    }

    pub fn initial_weights(sizes: Sizes, seed: u64) -> Arrays {
        let mut weights = seeded_weights(&Self::new(sizes, &Device::flex()), seed);
        let ends = ["outer.weight", "direction.weight", "head.weight", "response.weight"];
        for (name, array) in &mut weights {
            if ends.iter().any(|end| name.ends_with(end)) {
                array.values.iter_mut().for_each(|weight| *weight *= INITIAL_BRANCH_GAIN);
            }
        }
        weights
    }

    /// The sizes that these weights were made for, if they are a recording model's.
    pub fn sizes_of(weights: &Arrays) -> Option<Sizes> {
        let outputs =
            |layer: &str| weights.get(&format!("{layer}.bias")).map(|bias| bias.values.len());
        Some(Sizes {
            hidden: outputs("input")?,
            blocks: weights.keys().filter(|name| name.ends_with("outer.bias")).count(),
            latent: outputs("head")? / 2,
            decoder_hidden: outputs("decoder.layers.0")?,
        })
    }

    pub fn encode(&self, inputs: Inputs) -> Encoded {
        let mut hidden = self.input.forward(inputs.values);
        for block in &self.blocks {
            let inner = relu(block.inner.forward(block.norm.forward(hidden.clone())));
            hidden = hidden + block.outer.forward(inner);
        }
        let hidden = self.norm.forward(hidden);

        let posterior = self.head.forward(hidden.clone());
        let latent = posterior.dims()[1] / 2;
        let log_variance = posterior.clone().narrow(1, latent, latent) + INITIAL_LOG_VARIANCE;

        // Where the clip shows its ILD, the response is made to have it. The network says which ear
        // takes how much of the correction.
        let outputs = self.response.forward(hidden.clone());
        let part = |start: usize, length: usize| outputs.clone().narrow(1, start, length);
        let [left, right] = [0, GAINS].map(|start| part(start, GAINS) * RESPONSE_SCALE);
        let missing_db = (inputs.band_ilds_db - left.clone() + right.clone()) * inputs.band_trusts;
        let left_part_db = missing_db.clone() * sigmoid(part(BandResponse::WIDTH, GAINS));
        let right = right + left_part_db.clone() - missing_db;
        let delays = part(2 * GAINS, DELAYS) * RESPONSE_SCALE;
        Encoded {
            logits: self.direction.forward(hidden),
            mean: posterior.narrow(1, 0, latent),
            log_variance: log_variance.clamp(LOG_VARIANCE_RANGE[0], LOG_VARIANCE_RANGE[1]),
            response: Tensor::cat(vec![left + left_part_db, right, delays], 1),
        }
    }

    /// From `heads`, as `[example, latent]`, to rows of [`BandResponse`].
    pub fn decode(&self, heads: Tensor<2>, directions: DirectionInputs) -> Tensor<2> {
        let [examples, latent] = heads.dims();
        let half = |index: usize| heads.clone().narrow(1, index * latent / 2, latent / 2);
        let exchanged = Tensor::cat(vec![half(1), half(0)], 1);
        let inputs = Tensor::cat(vec![directions.0, Tensor::cat(vec![heads, exchanged], 0)], 1);
        let outputs = self.decoder.forward(inputs) * RESPONSE_SCALE;
        let [left, right] = [0, examples].map(|first| outputs.clone().narrow(0, first, examples));
        let delays = right.clone().narrow(1, GAINS, DELAYS) - left.clone().narrow(1, GAINS, DELAYS);
        Tensor::cat(vec![left.narrow(1, 0, GAINS), right.narrow(1, 0, GAINS), delays], 1)
    }
}
