//! A step of Adam in one pass.

use burn::backend::Flex;
use burn::tensor::Tensor;
use pinna_dsp::vector::vectorised;

use super::{primitives, values_of, vector};

/// The decay rates of the two moments, as in burn.
const DECAYS: [f32; 2] = [0.9, 0.999];
pub(crate) const EPSILON: f32 = 1e-8;

/// Takes step number `done + 1`. `state` is the weights and their two moments.
pub(crate) fn adam_step(
    state: [&Tensor<1>; 3],
    gradient: &Tensor<1>,
    rate: f64,
    penalty: f32,
    done: usize,
) -> Option<[Tensor<1>; 3]> {
    let inputs = primitives::<Flex, 4>(
        &[state[0], state[1], state[2], gradient].map(|tensor| tensor.clone().into_dispatch()),
    )?;
    let [mut weights, mut first, mut second, gradient] = inputs.each_ref().map(values_of);
    let [first_bias, second_bias] = DECAYS.map(|decay| 1.0 - decay.powi(done as i32 + 1));
    let (step, floor) =
        (rate as f32 * second_bias.sqrt() / first_bias, EPSILON * second_bias.sqrt());
    vectorised(
        #[inline(always)]
        || {
            for (((weight, first), second), gradient) in
                weights.iter_mut().zip(&mut first).zip(&mut second).zip(&gradient)
            {
                let gradient = gradient + penalty * *weight;
                *first = normal(DECAYS[0] * *first + (1.0 - DECAYS[0]) * gradient);
                *second = normal(DECAYS[1] * *second + (1.0 - DECAYS[1]) * gradient * gradient);
                *weight = normal(*weight - step * *first / (second.sqrt() + floor));
            }
        },
    );
    Some([weights, first, second].map(|values| Tensor::from_primitive::<Flex>(vector(values))))
}

/// An unused weight decays towards the subnormal numbers, which make every product slow.
#[inline(always)]
fn normal(x: f32) -> f32 {
    if x.abs() < 1e-25 { 0.0 } else { x }
}
