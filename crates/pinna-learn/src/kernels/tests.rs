//! burn's own operations are the judge.

use burn::nn::conv::{Conv2dConfig, ConvTranspose2dConfig};
use burn::optim::decay::WeightDecayConfig;
use burn::optim::{AdamConfig, Optimizer};
use burn::tensor::activation::relu;
use burn::tensor::{Device, Tensor};
use pinna_dsp::Random;
use proptest::prelude::*;

use super::*;
use crate::arrays::Array;

fn random(seed: u64, shape: [usize; 4]) -> Tensor<4> {
    let values = Random::new(seed, "test", 0).normal(shape.iter().product());
    Array { shape: shape.into(), values }
        .into_tensor::<4>(&Device::flex().autodiff())
        .require_grad()
}

/// The output, and the gradients of a random mixture of it.
fn outcome(output: Tensor<4>, inputs: [Tensor<4>; 2], bias: Option<Tensor<1>>) -> Vec<f32> {
    let gradients = (output.clone() * random(9, output.dims())).sum().backward();
    let mut values = Array::of(output).values;
    values
        .extend(inputs.iter().flat_map(|input| Array::of(input.grad(&gradients).unwrap()).values));
    values.extend(bias.iter().flat_map(|bias| Array::of(bias.grad(&gradients).unwrap()).values));
    values
}

/// Only the order of sums in single precision differs.
fn agree(ours: &[f32], theirs: &[f32]) -> bool {
    ours.len() == theirs.len()
        && ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() <= 1e-5 * pinna_dsp::peak(theirs))
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(24))]

    #[test]
    fn convolutions_and_their_gradients_match_burns(batch in 1usize..11, channels in [1usize..12, 1usize..12], side in 1usize..5, stride in 1usize..5, size in [4usize..12, 4usize..12], is_rectified: bool) {
        let (stride, device) = (stride.min(side), Device::flex().autodiff());
        let x = random(1, [batch, channels[0], size[0], size[1]]);
        let activate = |y| if is_rectified { relu(y) } else { y };
        let down = Conv2dConfig::new(channels, [side; 2]).with_stride([stride; 2]).init(&device);
        let of = |y| outcome(y, [x.clone(), down.weight.val()], down.bias.as_ref().map(|bias| bias.val()));
        prop_assert!(agree(&of(convolve(&down, &x, is_rectified).unwrap()), &of(activate(down.forward(x.clone())))));
        let up = ConvTranspose2dConfig::new(channels, [side; 2]).with_stride([stride; 2]).with_padding_out([stride - 1, 0]).init(&device);
        let of = |y| outcome(y, [x.clone(), up.weight.val()], up.bias.as_ref().map(|bias| bias.val()));
        prop_assert!(agree(&of(convolve_transposed(&up, &x, is_rectified).unwrap()), &of(activate(up.forward(x.clone())))));
    }
}

#[test]
fn the_weighted_error_and_its_gradients_match_burns() {
    for planes in [2, 4] {
        let [x, offsets, weights, target] = [
            (1, [3, planes, 5, 7]),
            (2, [3, planes, 5, 1]),
            (3, [1, 1, 5, 7]),
            (4, [3, planes, 5, 7]),
        ]
        .map(|(seed, shape)| random(seed, shape));
        let of =
            |error: Tensor<1>| outcome(error.reshape([1; 4]), [x.clone(), offsets.clone()], None);
        let ours = of(weighted_error(&x, &offsets, &weights, &target).unwrap());
        assert!(agree(
            &ours,
            &of(((x.clone() + offsets.clone()) * weights - target).square().sum())
        ));
    }
}

#[test]
fn adam_matches_burns() {
    let flat = |seed| random(seed, [1, 1, 1, 37]).inner().reshape([37]);
    let adam = AdamConfig::new()
        .with_epsilon(EPSILON)
        .with_weight_decay(Some(WeightDecayConfig::new(0.1)))
        .build();
    let (mut ours, mut theirs) = ([flat(0), flat(0) * 0.0, flat(0) * 0.0], (flat(0), None));
    for done in 0..5 {
        let gradient = flat(1 + done as u64) * 1e-3;
        ours = adam_step(ours.each_ref(), &gradient, 0.05, 0.1, done).unwrap();
        theirs = adam.step(0.05, theirs.0, gradient, theirs.1);
    }
    assert!(agree(&Array::of(ours[0].clone()).values, &Array::of(theirs.0).values));
}
