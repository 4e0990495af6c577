//! burn's own operations are the judge.

use burn::module::{Module, Param};
use burn::nn::BatchNormConfig;
use burn::nn::conv::{Conv2dConfig, ConvTranspose2dConfig};
use burn::tensor::activation::relu;
use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{array, tensor};
use pinna_dsp::Random;
use pinna_family::Array;
use proptest::prelude::*;

use super::*;

fn random(seed: u64, shape: [usize; 4]) -> Tensor<4> {
    let values = Random::new(seed, "test", 0).normal(shape.iter().product());
    tensor::<4>(Array { shape: shape.into(), values }, &Device::flex().autodiff()).require_grad()
}

/// The output, and the gradients of a random mixture of it.
fn outcome(output: Tensor<4>, inputs: [Tensor<4>; 2], bias: Option<Tensor<1>>) -> Vec<f32> {
    let gradients = (output.clone() * random(9, output.dims())).sum().backward();
    let mut values = array(output).values;
    values.extend(inputs.iter().flat_map(|input| array(input.grad(&gradients).unwrap()).values));
    values.extend(bias.iter().flat_map(|bias| array(bias.grad(&gradients).unwrap()).values));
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
fn normalisation_its_gradients_and_its_running_statistics_match_burns() {
    let device = Device::flex().autodiff();
    for shape in [[1, 1, 2, 3], [3, 19, 11, 9]] {
        let x = random(1, shape);
        let parameter = |seed| {
            Param::from_tensor(random(seed, [1, shape[1], 1, 1]).reshape([shape[1]]).detach())
        };
        let results = [true, false].map(|is_ours| {
            let mut norm = BatchNormConfig::new(shape[1]).init(&device);
            norm.gamma = parameter(2);
            norm.beta = parameter(3);
            let input = x.clone() * 2.0 + 5.0;
            let output = match is_ours {
                true => normalise_and_rectify(&norm, &input).unwrap(),
                false => relu(norm.forward(input)),
            };
            let gradients = (output.clone() * random(9, shape)).sum().backward();
            let of = |parameter: &Param<Tensor<1>>| array(parameter.grad(&gradients).unwrap());
            let trained = norm.valid();
            [
                array(output),
                array(x.grad(&gradients).unwrap()),
                of(&norm.gamma),
                of(&norm.beta),
                array(trained.running_mean.value()),
                array(trained.running_var.value()),
            ]
        });
        for (index, (ours, theirs)) in results[0].iter().zip(&results[1]).enumerate() {
            assert!(agree(&ours.values, &theirs.values), "{shape:?}, result {index}");
        }
    }
}
