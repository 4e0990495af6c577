//! Tests of the adapter through its public interface.

mod optimiser;
mod state;
mod terms;

use pinna_burn_0_22::burn::nn::{Linear, LinearConfig};
use pinna_burn_0_22::burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{Loss, LossFn, Objective, learner, seeded_weights, tensor};
use pinna_family::{Arrays, Batch, Learner, LearnerState, TrainingPlan};

/// A linear layer learns to double its inputs. The function makes a loss of its estimate and target.
struct Doubling(fn(Tensor<2>, Tensor<2>) -> Loss);

impl Objective for Doubling {
    type Network = Linear;

    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Linear> {
        let inputs = tensor::<2>(batch.normal("inputs", 3), device);
        let compare = self.0;
        Box::new(move |network| compare(network.forward(inputs.clone()), inputs * 2.0))
    }
}

fn layer(device: &Device) -> Linear {
    LinearConfig::new(3, 3).init(device)
}

fn start() -> LearnerState {
    LearnerState::new(seeded_weights(&layer(&Device::flex()), 1))
}

fn doubling(objective: Doubling, plan: &TrainingPlan) -> Box<dyn Learner> {
    learner(objective, layer, plan, start(), &Default::default()).unwrap()
}

/// Takes all of the plan's steps, and gives their terms end to end.
fn train(learner: &mut dyn Learner, plan: &TrainingPlan) -> Vec<f32> {
    (0..plan.steps).flat_map(|step| learner.step(plan.training_batch(step)).unwrap()).collect()
}

fn values(arrays: &Arrays) -> Vec<f32> {
    arrays.values().flat_map(|array| array.values.clone()).collect()
}

/// Only rounding in single precision may separate them.
#[track_caller]
fn assert_close(found: &[f32], expected: &[f32]) {
    let is_close = |(a, b): (&f32, &f32)| (a - b).abs() <= 1e-5 * b.abs().max(1.0);
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(is_close), "{found:?} is not {expected:?}");
}
