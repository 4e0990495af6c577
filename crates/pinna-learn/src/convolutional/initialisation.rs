//! A network's first weights, from the seed or from the stages before it.
//!
//! The decoder starts out smooth. With plain random kernels its first outputs are noise, which it
//! silences fastest by switching its ReLUs off, and a narrow network never gets them back.

use burn::tensor::Device;
use pinna_burn_0_22::weights_of;
use pinna_dsp::{Ears, Random};
use pinna_family::{Array, Arrays, FamilyError, Weights};

use super::architecture::Architecture;
use super::assembly::stereo_weights;
use super::network::Vae;
use super::stage::ConvolutionalStage;

/// What `stage` takes over from the stages that it [starts from](ConvolutionalStage::starts_from).
pub(crate) fn inherited_weights(
    stage: ConvolutionalStage,
    architecture: &Architecture,
    seed: u64,
    earlier: &Weights,
) -> Result<Arrays, FamilyError> {
    use ConvolutionalStage::{Mono, ParallelLeft, ParallelRight, Stereo};
    let of = |stage: ConvolutionalStage| earlier.of(stage.name());
    Ok(match stage {
        Mono => seeded_weights(Mono, architecture, seed),
        ParallelLeft | ParallelRight => of(Mono)?.clone(),
        Stereo => {
            let branches = Ears::new(of(ParallelLeft)?, of(ParallelRight)?);
            stereo_weights(architecture, of(Mono)?, branches)
        }
    })
}

/// Weights from the seed alone. The stereo network is assembled from untrained ones.
pub(super) fn seeded_weights(
    stage: ConvolutionalStage,
    architecture: &Architecture,
    seed: u64,
) -> Arrays {
    let draw = |number: u64| one_ear_weights(architecture, seed, number);
    match stage {
        ConvolutionalStage::Mono => draw(0),
        ConvolutionalStage::ParallelLeft => draw(1),
        ConvolutionalStage::ParallelRight => draw(2),
        ConvolutionalStage::Stereo => {
            stereo_weights(architecture, &draw(0), Ears::new(&draw(1), &draw(2)))
        }
    }
}

/// Each `draw` gives other weights for one seed.
fn one_ear_weights(architecture: &Architecture, seed: u64, draw: u64) -> Arrays {
    let tuning = &architecture.network_tuning;
    let mut weights = weights_of(&Vae::blank(architecture, 1, &Device::flex()));
    let last = architecture.layers.len() - 1;
    let depth = |index: &str| last - index.parse::<usize>().expect("layers are numbered");
    for (name, Array { shape, values }) in &mut weights {
        let mut random = Random::new(seed, name, draw);
        let count = values.len();
        let mut plain = |inputs: usize, gain: f32| random.uniform(count, gain * he_bound(inputs));
        let decoder_biases = || vec![tuning.initial_decoder_bias; count];
        *values = match name.split('.').collect::<Vec<_>>()[..] {
            ["encoder", .., "weight"] => plain(shape[1..].iter().product(), 1.0),
            ["mean" | "hidden", "weight"] => plain(shape[0], 1.0),
            ["log_variance", "weight"] => plain(shape[0], tuning.initial_log_variance_gain),
            ["expand", "weight"] => plain(shape[0], tuning.initial_expansion_gain),
            ["decoder", index, .., "weight"] => {
                let gain = if depth(index) == 0 { tuning.initial_output_gain } else { 1.0 };
                let stride = architecture.layers[depth(index)].stride;
                smooth_kernels(shape, stride, gain, tuning.initial_roughness, &mut random)
            }
            ["log_variance", "bias"] => vec![tuning.initial_log_variance; count],
            ["hidden" | "expand", "bias"] => decoder_biases(),
            ["decoder", index, .., "bias"] if depth(index) > 0 => decoder_biases(),
            _ => continue,
        };
    }
    weights
}

/// The bound of a uniform distribution that keeps a signal's variance through a ReLU (He et al. 2015).
fn he_bound(inputs: usize) -> f32 {
    (6.0 / inputs as f32).sqrt()
}

/// Transposed kernels, `[inputs, outputs, side, side]`, that take a flat map to a nearly flat one.
fn smooth_kernels(
    shape: &[usize],
    stride: usize,
    gain: f32,
    roughness: f32,
    random: &mut Random,
) -> Vec<f32> {
    let inputs = shape[0];
    let side = shape[2];
    // Taps a stride apart land on the same output cell, so they share one weight between them.
    let sharers = |tap: usize| (tap % stride..side).step_by(stride).count() as f32;
    let levels = random.uniform(inputs * shape[1], gain * he_bound(inputs));
    let bound = roughness * gain * he_bound(inputs * side * side / (stride * stride));
    let mut taps = random.uniform(levels.len() * side * side, bound);
    for (kernel, level) in taps.chunks_mut(side * side).zip(levels) {
        for (index, tap) in kernel.iter_mut().enumerate() {
            *tap += level / (sharers(index / side) * sharers(index % side));
        }
    }
    taps
}
