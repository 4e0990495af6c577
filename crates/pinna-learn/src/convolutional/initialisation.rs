//! A mono network's first weights, from the seed alone.
//!
//! The decoder starts out smooth. With plain random kernels its first outputs are noise, which it
//! silences fastest by switching its ReLUs off, and a narrow network never gets them back.

use burn::tensor::Device;
use pinna_burn_0_22::weights_of;
use pinna_dsp::Random;
use pinna_family::{Array, Arrays};

use crate::Architecture;
use crate::convolutional::network::Vae;

/// Starting with little noise lets the decoder read the means from the first step on.
const LOG_VARIANCE: f32 = -4.0;
/// Keeps the decoder's ReLUs on at first.
const DECODER_BIAS: f32 = 0.3;
/// The share of a transposed kernel that varies from tap to tap.
const ROUGHNESS: f32 = 0.1;

pub(crate) fn initial_weights(architecture: &Architecture, seed: u64) -> Arrays {
    let mut weights = weights_of(&Vae::blank(architecture, 1, &Device::flex()));
    let last = architecture.layers.len() - 1;
    let depth = |index: &str| last - index.parse::<usize>().expect("layers are numbered");
    for (name, Array { shape, values }) in &mut weights {
        let (mut random, count) = (Random::new(seed, name, 0), values.len());
        let mut plain = |inputs: usize, gain: f32| random.uniform(count, gain * he_bound(inputs));
        *values = match name.split('.').collect::<Vec<_>>()[..] {
            ["encoder", .., "weight"] => plain(shape[1..].iter().product(), 1.0),
            ["mean" | "hidden", "weight"] => plain(shape[0], 1.0),
            ["log_variance", "weight"] => plain(shape[0], 0.1),
            ["expand", "weight"] => plain(shape[0], 0.2),
            ["decoder", index, .., "weight"] => {
                let gain = if depth(index) == 0 { 0.1 } else { 1.0 };
                smooth_kernels(shape, architecture.layers[depth(index)].stride, gain, &mut random)
            }
            ["log_variance", "bias"] => vec![LOG_VARIANCE; count],
            ["hidden" | "expand", "bias"] => vec![DECODER_BIAS; count],
            ["decoder", index, .., "bias"] if depth(index) > 0 => vec![DECODER_BIAS; count],
            _ => continue,
        };
    }
    weights
}

/// Of a uniform distribution that keeps a signal's variance through a ReLU (He et al. 2015).
fn he_bound(inputs: usize) -> f32 {
    (6.0 / inputs as f32).sqrt()
}

/// Transposed kernels, `[inputs, outputs, side, side]`, that take a flat map to a nearly flat one.
fn smooth_kernels(shape: &[usize], stride: usize, gain: f32, random: &mut Random) -> Vec<f32> {
    let (inputs, side) = (shape[0], shape[2]);
    // Taps a stride apart land on the same output cell, so they share one weight between them.
    let sharers = |tap: usize| (tap % stride..side).step_by(stride).count() as f32;
    let levels = random.uniform(inputs * shape[1], gain * he_bound(inputs));
    let roughness = ROUGHNESS * gain * he_bound(inputs * side * side / (stride * stride));
    let mut taps = random.uniform(levels.len() * side * side, roughness);
    for (kernel, level) in taps.chunks_mut(side * side).zip(levels) {
        for (index, tap) in kernel.iter_mut().enumerate() {
            *tap += level / (sharers(index / side) * sharers(index % side));
        }
    }
    taps
}
