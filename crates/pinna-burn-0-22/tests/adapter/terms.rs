//! How an objective's terms meet the plan's.

use std::sync::Arc;

use pinna_burn_0_22::burn::tensor::Device;
use pinna_burn_0_22::burn::tensor::Tensor;
use pinna_burn_0_22::{Loss, kl_divergence, summed_squared_error};
use pinna_family::{Array, LossTerm, TermValue, TrainingPlan};

use crate::{Doubling, assert_close, doubling, train, values};

/// The sum of an example's errors to the fourth power.
struct Quartic;

impl LossTerm for Quartic {
    fn name(&self) -> &'static str {
        "quartic"
    }

    fn evaluate(&self, estimate: &Array, target: &Array) -> TermValue {
        let examples = estimate.shape[0] as f32;
        let errors = || estimate.values.iter().zip(&target.values).map(|(a, b)| a - b);
        TermValue {
            value: errors().map(|error| error.powi(4)).sum::<f32>() / examples,
            gradient: errors().map(|error| 4.0 * error.powi(3) / examples).collect(),
        }
    }
}

fn squared(estimate: Tensor<2>, target: Tensor<2>) -> Loss {
    Loss::new().with_term("error", summed_squared_error(estimate - target))
}

fn shown(estimate: Tensor<2>, target: Tensor<2>) -> Loss {
    squared(estimate.clone(), target.clone()).with_reconstruction(estimate, target)
}

/// Its terms come in another order than the plan's.
fn with_quartic(estimate: Tensor<2>, target: Tensor<2>) -> Loss {
    let errors = estimate - target;
    Loss::new()
        .with_term("quartic", summed_squared_error(errors.clone().square()))
        .with_term("error", summed_squared_error(errors))
}

fn plan(devices: usize) -> TrainingPlan {
    let mut plan = TrainingPlan::new("doubling", 6, 5, 1).with_term("error", 1.0);
    plan.devices = devices;
    plan.optimiser.learning_rate = 0.1;
    plan
}

#[test]
fn a_registered_term_trains_as_the_same_term_in_burn_on_one_device_or_several() {
    let own_plan = plan(1).with_term("quartic", 0.3);
    let mut own = doubling(Doubling(with_quartic), &own_plan);
    let expected = train(&mut *own, &own_plan);
    for devices in [1, 2, 7] {
        let plan = plan(devices).with_registered_term(Arc::new(Quartic), 0.3);
        let mut learner = doubling(Doubling(shown), &plan);
        assert_close(&train(&mut *learner, &plan), &expected);
        assert_close(&values(&learner.state().weights), &values(&own.state().weights));
        assert_close(&values(&learner.state().optimiser), &values(&own.state().optimiser));
        let batch = plan.validation_batch(0);
        assert_close(&learner.evaluate(batch).unwrap(), &own.evaluate(batch).unwrap());
    }
}

#[test]
fn a_loss_that_does_not_fit_its_plan_is_refused_by_name() {
    let unreduced = |estimate: Tensor<2>, _| Loss::new().with_term("error", estimate.flatten(0, 1));
    for devices in [1, 2] {
        let registered = plan(devices).with_registered_term(Arc::new(Quartic), 1.0);
        for (objective, plan, expected) in [
            (Doubling(squared), plan(devices).with_term("other", 1.0), "lacks the term `other`"),
            (Doubling(with_quartic), plan(devices), "a term `quartic` that its plan lacks"),
            (Doubling(squared), registered, "set `loss.quartic` to 0"),
            (Doubling(unreduced), plan(devices), "give their mean"),
        ] {
            let error = doubling(objective, &plan).step(plan.training_batch(0)).unwrap_err();
            assert!(error.to_string().contains(expected), "{error}");
        }
    }
}

#[test]
fn a_step_whose_loss_is_not_finite_leaves_the_state_alone() {
    let plan = plan(1);
    let mut learner =
        doubling(Doubling(|estimate, target| squared(estimate * 1e30, target)), &plan);
    assert!(!learner.step(plan.training_batch(0)).unwrap()[0].is_finite());
    assert_eq!(learner.state(), crate::start());
}

#[test]
fn kl_matches_its_closed_form_at_any_batch_size() {
    let rows = |row: [f32; 2]| Tensor::<2>::from_floats([row; 3], &Device::flex());
    let kl: f32 = kl_divergence(rows([1.0, 0.0]), rows([1.0, 4.0]).log()).into_scalar();
    assert_close(&[kl], &[0.5 + 0.5 * (4.0 - 1.0 - 4f32.ln())]);
}

#[test]
fn the_error_is_summed_over_cells_and_averaged_over_examples() {
    let ones = Tensor::<4>::ones([5, 2, 3, 4], &Device::flex());
    let error: f32 = summed_squared_error(ones * 2.0).into_scalar();
    assert_eq!(error, 4.0 * 24.0);
}
