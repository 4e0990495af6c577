//! Steps on a loss whose gradient is known, against the optimisers' definitions.

use pinna_burn_0_22::burn::module::{Module, Param};
use pinna_burn_0_22::burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{Loss, LossFn, Objective, burn, learner};
use pinna_family::{Array, Arrays, Batch, LearnerState, OptimiserKind, Schedule, TrainingPlan};

use crate::{assert_close, train, values};

#[derive(Module, Debug)]
struct Pair {
    a: Param<Tensor<1>>,
    b: Param<Tensor<1>>,
}

/// The loss `3a + 4b`, whose gradient has a norm of 5.
struct Slope;

impl Objective for Slope {
    type Network = Pair;

    fn loss(&self, _: Batch, _: &Device) -> LossFn<Pair> {
        Box::new(|pair| Loss::new().with_term("slope", pair.a.val() * 3.0 + pair.b.val() * 4.0))
    }
}

fn plan(steps: usize) -> TrainingPlan {
    let mut plan = TrainingPlan::new("slope", steps, 1, 0).with_term("slope", 1.0);
    plan.optimiser.schedule = Schedule::Constant;
    plan.optimiser.learning_rate = 0.1;
    plan.optimiser.weight_decay = 0.0;
    plan
}

/// The state after training from `a = 1` and `b = -2`.
fn trained(plan: &TrainingPlan) -> LearnerState {
    let zero = |device: &Device| Param::from_tensor(Tensor::zeros([1], device));
    let blank = |device: &Device| Pair { a: zero(device), b: zero(device) };
    let weights = [("a", 1.0), ("b", -2.0)].map(|(name, x)| (name.into(), Array::vector(vec![x])));
    let state = LearnerState::new(Arrays::from(weights));
    let mut learner = learner(Slope, blank, plan, state, &Default::default()).unwrap();
    train(&mut *learner, plan);
    learner.state()
}

#[test]
fn adamw_decays_the_weights_apart_from_the_gradient() {
    let mut plan = plan(10);
    plan.optimiser.kind = OptimiserKind::AdamW;
    plan.optimiser.weight_decay = 0.5;
    // With a constant gradient each step is w ← 0.95 w - 0.1, whose fixed point is -2.
    assert_close(&values(&trained(&plan).weights), &[-2.0 + 3.0 * 0.95f32.powi(10), -2.0]);
}

#[test]
fn adam_adds_the_penalty_to_the_gradient_and_takes_its_betas_and_epsilon() {
    let mut plan = plan(1);
    plan.optimiser.weight_decay = 0.5;
    plan.optimiser.adam_betas = [0.5, 0.75];
    plan.optimiser.adam_epsilon = 1.0;
    let state = trained(&plan);
    // The gradients are 3 + 0.5 and 4 - 1. A first step is rate · g / (|g| + epsilon).
    assert_close(&values(&state.weights), &[1.0 - 0.1 * 3.5 / 4.5, -2.0 - 0.1 * 3.0 / 4.0]);
    assert_close(&values(&state.optimiser), &[1.75, 0.25 * 12.25, 1.5, 0.25 * 9.0]);
}

#[test]
fn clipping_scales_all_gradients_by_their_joint_norm() {
    for (clip_norm, [a, b]) in [(1.0, [0.6, 0.8]), (4.5, [2.7, 3.6]), (6.0, [3.0, 4.0])] {
        let mut plan = plan(1);
        plan.optimiser.clip_norm = clip_norm;
        plan.optimiser.adam_betas = [0.0, 0.0];
        assert_close(&values(&trained(&plan).optimiser), &[a, a * a, b, b * b]);
    }
}

#[test]
fn each_step_takes_its_own_learning_rate_and_term_weight() {
    let mut plan = plan(3);
    plan.optimiser.schedule = Schedule::OneCycle;
    plan.optimiser.adam_betas = [0.0, 0.0];
    plan.terms[0].warm_up_steps = 4;
    let state = trained(&plan);
    // The first step has a weight of 0, and so no gradient. The last has one of a half.
    let distance = (plan.learning_rate_at(1) + plan.learning_rate_at(2)) as f32;
    assert_close(&values(&state.weights), &[1.0 - distance, -2.0 - distance]);
    assert_close(&values(&state.optimiser), &[1.5, 2.25, 2.0, 4.0]);
}
