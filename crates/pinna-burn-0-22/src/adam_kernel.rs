//! One step of Adam or AdamW on one tensor. On the CPU it takes a single pass.

use burn::backend::flex::FlexTensor;
use burn::backend::{BackendTensor, DispatchKindConversion, DispatchTensor, Flex};
use burn::tensor::{Tensor, TensorData};
use pinna_dsp::vector::vectorised;
use pinna_family::{OptimiserConfig, OptimiserKind};

/// A flattened tensor of weights, with the two moments of its gradient.
#[derive(Clone)]
pub(crate) struct AdamState {
    pub weights: Tensor<1>,
    pub first: Tensor<1>,
    pub second: Tensor<1>,
}

/// The factors of one step. With `w` for a weight, `m` and `v` for its moments:
///
/// ```text
/// g = gradient_scale · gradient + penalty · w
/// m = β₁ m + (1 - β₁) g
/// v = β₂ v + (1 - β₂) g²
/// w = shrinkage · w - step_size · m / (√v + epsilon)
/// ```
#[derive(Clone, Copy)]
pub(crate) struct AdamStep {
    betas: [f32; 2],
    gradient_scale: f32,
    penalty: f32,
    shrinkage: f32,
    /// This and `epsilon` include the moments' bias corrections.
    step_size: f32,
    epsilon: f32,
}

impl AdamStep {
    /// `step` counts from 0.
    pub fn new(
        config: &OptimiserConfig,
        learning_rate: f64,
        gradient_scale: f32,
        step: usize,
    ) -> Self {
        let betas = config.adam_betas.map(|beta| beta as f32);
        let [first_bias, second_bias] = betas.map(|beta| 1.0 - beta.powi(step as i32 + 1));
        let (penalty, shrinkage) = match config.kind {
            OptimiserKind::AdamW => (0.0, (1.0 - learning_rate * config.weight_decay) as f32),
            _ => (config.weight_decay as f32, 1.0),
        };
        Self {
            betas,
            gradient_scale,
            penalty,
            shrinkage,
            step_size: learning_rate as f32 * second_bias.sqrt() / first_bias,
            epsilon: config.adam_epsilon as f32 * second_bias.sqrt(),
        }
    }

    pub fn apply(self, state: AdamState, gradient: Tensor<1>) -> AdamState {
        self.in_one_pass(&state, &gradient).unwrap_or_else(|| self.on_any_device(state, gradient))
    }

    fn on_any_device(self, state: AdamState, gradient: Tensor<1>) -> AdamState {
        let [beta_1, beta_2] = self.betas;
        let gradient = gradient * self.gradient_scale + state.weights.clone() * self.penalty;
        let first = state.first * beta_1 + gradient.clone() * (1.0 - beta_1);
        let second = state.second * beta_2 + gradient.square() * (1.0 - beta_2);
        let change = first.clone() * self.step_size / (second.clone().sqrt() + self.epsilon);
        AdamState { weights: state.weights * self.shrinkage - change, first, second }
    }

    /// `None` unless the tensors are on the CPU.
    fn in_one_pass(self, state: &AdamState, gradient: &Tensor<1>) -> Option<AdamState> {
        let Self { betas: [beta_1, beta_2], gradient_scale, penalty, shrinkage, .. } = self;
        let mut weights = cpu_values(&state.weights)?;
        let mut first = cpu_values(&state.first)?;
        let mut second = cpu_values(&state.second)?;
        let gradient = cpu_values(gradient)?;
        vectorised(
            #[inline(always)]
            || {
                for (((weight, first), second), gradient) in
                    weights.iter_mut().zip(&mut first).zip(&mut second).zip(&gradient)
                {
                    let gradient = gradient_scale * gradient + penalty * *weight;
                    *first = flushed(beta_1 * *first + (1.0 - beta_1) * gradient);
                    *second = flushed(beta_2 * *second + (1.0 - beta_2) * gradient * gradient);
                    let change = self.step_size * *first / (second.sqrt() + self.epsilon);
                    *weight = flushed(shrinkage * *weight - change);
                }
            },
        );
        let [weights, first, second] = [weights, first, second].map(cpu_tensor);
        Some(AdamState { weights, first, second })
    }
}

/// An unused weight decays towards the subnormal numbers, which make every product slow.
#[inline(always)]
fn flushed(x: f32) -> f32 {
    if x.abs() < 1e-25 { 0.0 } else { x }
}

fn cpu_values(tensor: &Tensor<1>) -> Option<Vec<f32>> {
    let dispatched = tensor.clone().into_dispatch();
    match <DispatchTensor as DispatchKindConversion<Flex>>::try_into_backend(dispatched) {
        Ok(BackendTensor::Float(tensor)) => Some(tensor.to_contiguous().as_slice()?.to_vec()),
        _ => None,
    }
}

fn cpu_tensor(values: Vec<f32>) -> Tensor<1> {
    let shape = [values.len()];
    Tensor::from_primitive::<Flex>(FlexTensor::from_data(TensorData::new(values, shape)))
}

#[cfg(test)]
mod tests {
    use burn::optim::decay::WeightDecayConfig;
    use burn::optim::{AdamConfig, Optimizer};
    use burn::tensor::Device;
    use pinna_dsp::Random;
    use pinna_family::Array;

    use super::*;
    use crate::{array, tensor};

    fn random(seed: u64) -> Tensor<1> {
        tensor(Array::vector(Random::new(seed, "test", 0).normal(37)), &Device::flex())
    }

    fn start() -> AdamState {
        AdamState { weights: random(0), first: random(0) * 0.0, second: random(0) * 0.0 }
    }

    /// Only the order of operations in single precision differs.
    fn assert_agree(ours: Tensor<1>, theirs: Tensor<1>) {
        let worst = pinna_dsp::peak(&array(ours - theirs).values);
        assert!(worst < 1e-5, "{worst}");
    }

    #[test]
    fn adam_matches_burns() {
        let mut config = OptimiserConfig::default();
        config.weight_decay = 0.1;
        let decay = Some(WeightDecayConfig::new(0.1));
        let adam = AdamConfig::new().with_epsilon(1e-8).with_weight_decay(decay).build();
        let mut ours = start();
        let mut theirs = (random(0), None);
        for step in 0..5 {
            let gradient = random(1 + step as u64) * 1e-3;
            ours = AdamStep::new(&config, 0.05, 1.0, step).apply(ours, gradient.clone());
            theirs = adam.step(0.05, theirs.0, gradient, theirs.1);
        }
        assert_agree(ours.weights, theirs.0);
    }

    #[test]
    fn the_single_pass_matches_the_tensor_operations() {
        for kind in [OptimiserKind::Adam, OptimiserKind::AdamW] {
            let mut config = OptimiserConfig::default();
            config.kind = kind;
            config.weight_decay = 0.1;
            let mut fused = start();
            let mut plain = start();
            for number in 0..5 {
                let step = AdamStep::new(&config, 0.05, 0.5, number);
                let gradient = random(1 + number as u64);
                fused = step.in_one_pass(&fused, &gradient).unwrap();
                plain = step.on_any_device(plain, gradient);
            }
            assert_agree(fused.weights, plain.weights);
        }
    }
}
