//! Adam, with its state kept by tensor name so that it can be stored beside the weights.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use burn::module::{Module, ParamId};
use burn::optim::decay::WeightDecayConfig;
use burn::optim::{Adam, AdamConfig, AdamState, AdaptiveMomentumState, GradientsParams, Optimizer};
use burn::tensor::{Device, Tensor};

use crate::arrays::{Array, Arrays, TensorVisit, visit_tensors};

use crate::kernels::{EPSILON, adam_step};
use crate::{Schedule, TrainingConfig};

const WARM_UP_FRACTION: f64 = 0.1;

pub(crate) struct Optimiser {
    adam: Adam,
    penalty: f32,
    /// Each trained tensor's first and second moment, flattened, as the rows of one matrix.
    moments: BTreeMap<String, [Tensor<1>; 2]>,
}

impl Optimiser {
    /// `moments` is empty, or as [`moments`](Self::moments) gave it.
    pub fn new(config: &TrainingConfig, moments: Arrays, device: &Device) -> Self {
        let decay = WeightDecayConfig::new(config.weight_decay as f32);
        let adam = AdamConfig::new().with_epsilon(EPSILON).with_weight_decay(Some(decay)).build();
        let rows = |(name, Array { mut values, .. }): (String, Array)| {
            let second = values.split_off(values.len() / 2);
            (name, [values, second].map(|row| Array::vector(row).into_tensor(device)))
        };
        Self {
            adam,
            penalty: config.weight_decay as f32,
            moments: moments.into_iter().map(rows).collect(),
        }
    }

    /// `[2, values]` for each trained tensor.
    pub fn moments(&self) -> Arrays {
        let matrix = |rows: &[Tensor<1>; 2]| Array::of(Tensor::stack::<2>(rows.to_vec(), 0));
        self.moments.iter().map(|(name, rows)| (name.clone(), matrix(rows))).collect()
    }

    /// Takes step number `done + 1`.
    pub fn update<M: Module>(
        &mut self,
        network: M,
        gradients: GradientsParams,
        rate: f64,
        done: usize,
    ) -> M {
        visit_tensors(network, &mut Update { optimiser: self, gradients, rate, done })
    }
}

struct Update<'a> {
    optimiser: &'a mut Optimiser,
    gradients: GradientsParams,
    rate: f64,
    done: usize,
}

impl TensorVisit for Update<'_> {
    fn visit<const D: usize>(
        &mut self,
        name: &str,
        id: ParamId,
        tensor: Tensor<D>,
    ) -> Option<Tensor<D>> {
        let gradient = self.gradients.remove(id)?;
        let shape = tensor.dims();
        let flat = |tensor: Tensor<D>| tensor.reshape([shape.iter().product::<usize>()]);
        let Optimiser { adam, penalty, moments } = &mut *self.optimiser;
        let (weights, gradient) = (flat(tensor.inner()), flat(gradient));
        let [first, second] =
            moments.remove(name).unwrap_or_else(|| [weights.zeros_like(), weights.zeros_like()]);
        let [updated, first, second] =
            adam_step([&weights, &first, &second], &gradient, self.rate, *penalty, self.done)
                .or_else(|| {
                    let state =
                        AdamState::new(AdaptiveMomentumState::new(self.done, first, second));
                    let (updated, state) = adam.step(self.rate, weights, gradient, Some(state));
                    state.map(|AdamState { momentum }| {
                        [updated, momentum.moment_1, momentum.moment_2]
                    })
                })?;
        moments.insert(name.into(), [first, second]);
        Some(updated.reshape(shape))
    }
}

/// The learning rate for the step after `done` of `steps`.
pub(crate) fn learning_rate(config: &TrainingConfig, done: usize, steps: usize) -> f64 {
    let progress = (done as f64 + 0.5) / steps as f64;
    let falling = (progress - WARM_UP_FRACTION) / (1.0 - WARM_UP_FRACTION);
    config.learning_rate
        * match config.schedule {
            Schedule::Constant => 1.0,
            Schedule::OneCycle if falling < 0.0 => progress / WARM_UP_FRACTION,
            Schedule::OneCycle => 0.5 + 0.5 * (PI * falling).cos(),
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_cycle_rises_to_its_peak_and_falls_to_nothing() {
        let config = TrainingConfig { learning_rate: 2.0, ..TrainingConfig::default() };
        for (done, expected) in [(0, 0.0), (500, 1.0), (1000, 2.0), (5500, 1.0), (9999, 0.0)] {
            assert!((learning_rate(&config, done, 10_000) - expected).abs() < 0.002, "{done}");
        }
        let constant = TrainingConfig { schedule: Schedule::Constant, ..config };
        assert_eq!(learning_rate(&constant, 0, 10_000), 2.0);
    }
}
