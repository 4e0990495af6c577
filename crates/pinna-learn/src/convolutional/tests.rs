//! Checks that reach inside the networks.

use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{array, tensor};
use pinna_dsp::Random;
use pinna_family::{Array, Arrays, Weights};

use super::architecture::Architecture;
use super::config::{NetworkConfig, Normalisation, RepresentationConfig};
use super::initialisation::{inherited_weights, seeded_weights};
use super::network::{Output, Vae};
use super::stage::ConvolutionalStage as Stage;

fn initial_weights(architecture: &Architecture, seed: u64) -> Arrays {
    seeded_weights(Stage::Mono, architecture, seed)
}

fn architecture(channels: [usize; 5], bins: usize, frames: usize) -> Architecture {
    let network = NetworkConfig {
        channels: channels.into(),
        kernels: vec![5, 3, 3, 2, 1],
        strides: vec![2, 2, 2, 2, 1],
        normalisation: Normalisation::Batch,
        ..NetworkConfig::default()
    };
    Architecture::new(
        &network,
        &RepresentationConfig { bins, frames, ..RepresentationConfig::default() },
    )
    .unwrap()
}

fn random_tensor<const D: usize>(seed: u64, shape: [usize; D]) -> Tensor<D> {
    let values = Random::new(seed, "test", 0).normal(shape.iter().product());
    tensor(Array { shape: shape.into(), values }, &Device::flex())
}

fn network(architecture: &Architecture, ears: usize, weights: &Arrays) -> Vae {
    Vae::with_weights(architecture, ears, weights, &Device::flex()).unwrap()
}

#[test]
fn the_full_size_network_has_the_published_sizes() {
    let architecture = architecture([512, 256, 128, 64, 32], 512, 64);
    let sizes: Vec<_> =
        architecture.layers.iter().map(|layer| (layer.size_out, layer.remainder)).collect();
    assert_eq!(
        sizes,
        [
            ([254, 30], [1, 1]),
            ([126, 14], [1, 1]),
            ([62, 6], [1, 1]),
            ([31, 3], [0, 0]),
            ([31, 3], [0, 0])
        ]
    );
    let (network, planes) = (
        network(&architecture, 1, &initial_weights(&architecture, 1)),
        random_tensor(1, [1, 2, 512, 64]),
    );
    assert_eq!(network.convolve(planes.clone()).dims().iter().product::<usize>(), 2976);
    assert_eq!(network.decode(network.encode(planes).0, &Output::Bounded).dims(), [1, 2, 512, 64]);
}

#[test]
fn the_stereo_network_starts_as_its_branches_side_by_side() {
    let architecture = architecture([3, 4, 5, 4, 3], 64, 40);
    // Every number differs between the branches, running statistics and biases too.
    let trained = |seed: u64| {
        let mut weights = initial_weights(&architecture, seed);
        for (name, Array { values, .. }) in &mut weights {
            let nudges = Random::new(seed, name, 1).uniform(values.len(), 0.2);
            values.iter_mut().zip(nudges).for_each(|(value, nudge)| *value += nudge);
        }
        weights
    };
    let earlier = [1, 2, 3].map(trained);
    let mut finished = Weights::default();
    for (stage, weights) in Stage::ALL.into_iter().zip(&earlier) {
        finished.insert(stage.name(), weights.clone());
    }
    let stereo = inherited_weights(Stage::Stereo, &architecture, 1, &finished).unwrap();
    let planes = random_tensor(4, [2, 4, 64, 40]);
    let branch = |ear: usize| {
        network(&architecture, 1, &earlier[1 + ear]).convolve(planes.clone().narrow(1, 2 * ear, 2))
    };
    let expected = Tensor::cat(vec![branch(0), branch(1)], 1);
    assert!(expected.clone().max().into_scalar::<f32>() > 0.1);
    let found = network(&architecture, 2, &stereo).convolve(planes.clone());
    assert!((found - expected).abs().max().into_scalar::<f32>() < 1e-5);
    assert_eq!(stereo["expand.weight"], earlier[0]["expand.weight"]);
    let branch_start =
        inherited_weights(Stage::ParallelRight, &architecture, 1, &finished).unwrap();
    assert_eq!(branch_start, earlier[0]);
}

#[test]
fn the_latent_vector_moves_the_cells_within_reach_and_no_others() {
    let architecture = architecture([8; 5], 64, 64);
    let network = network(&architecture, 1, &initial_weights(&architecture, 1));
    let decode = |seed| network.decode(random_tensor(seed, [8, 20]), &Output::Bounded);
    let moved = array((decode(1) - decode(2)).abs().sum_dim(0).sum_dim(1)).values;
    let [bins, frames] = architecture.reach();
    assert!(
        moved
            .iter()
            .enumerate()
            .all(|(cell, &by)| (by > 0.0) == (cell / 64 < bins && cell % 64 < frames))
    );
}

#[test]
fn the_log_variance_is_bounded_for_any_input() {
    let architecture = architecture([3; 5], 32, 32);
    let network = network(&architecture, 1, &initial_weights(&architecture, 1));
    let (_, log_variance) = network.encode(random_tensor(1, [4, 2, 32, 32]) * 1e8);
    assert_eq!(log_variance.clone().min().into_scalar::<f32>(), -20.0);
    assert_eq!(log_variance.max().into_scalar::<f32>(), 10.0);
}
