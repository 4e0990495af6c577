//! Weights as arrays, and resuming from them.

use pinna_burn_0_22::burn::module::Module;
use pinna_burn_0_22::burn::nn::conv::{
    Conv2d, Conv2dConfig, ConvTranspose2d, ConvTranspose2dConfig,
};
use pinna_burn_0_22::burn::nn::{BatchNorm, BatchNormConfig, Linear, LinearConfig};
use pinna_burn_0_22::burn::tensor::Device;
use pinna_burn_0_22::{
    Loss, LossFn, Objective, burn, learner, seeded_weights, summed_squared_error, tensor,
    weights_of, with_weights,
};
use pinna_family::{Array, Batch, FamilyError, Learner, LearnerState, TrainingPlan};

#[derive(Module, Debug)]
struct Network {
    down: Conv2d,
    norm: BatchNorm,
    up: ConvTranspose2d,
    unused: Linear,
}

fn blank(device: &Device) -> Network {
    Network {
        down: Conv2dConfig::new([2, 50], [3, 3]).init(device),
        norm: BatchNormConfig::new(50).init(device),
        up: ConvTranspose2dConfig::new([50, 2], [3, 3]).init(device),
        unused: LinearConfig::new(100, 9).init(device),
    }
}

struct Autoencoding;

impl Objective for Autoencoding {
    type Network = Network;

    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Network> {
        let images =
            tensor::<2>(batch.normal("images", 32), device).reshape([batch.size(), 2, 4, 4]);
        Box::new(move |network| {
            let hidden = network.norm.forward(network.down.forward(images.clone()));
            Loss::new()
                .with_term("error", summed_squared_error(network.up.forward(hidden) - images))
        })
    }
}

fn open(plan: &TrainingPlan, state: LearnerState) -> Result<Box<dyn Learner>, FamilyError> {
    learner(Autoencoding, blank, plan, state, &Default::default())
}

#[test]
fn neither_resuming_nor_evaluating_changes_a_result() {
    let mut plan = TrainingPlan::new("images", 6, 4, 1).with_term("error", 1.0);
    plan.optimiser.clip_norm = 1.0;
    let mut start = LearnerState::new(seeded_weights(&blank(&Device::flex()), 1));
    start.weights.insert("fixed.scale".into(), Array::vector(vec![7.0]));
    let mut unbroken = open(&plan, start.clone()).unwrap();
    crate::train(&mut *unbroken, &plan);

    let mut state = start.clone();
    for step in 0..plan.steps {
        let mut learner = open(&plan, state).unwrap();
        learner.evaluate(plan.validation_batch(0)).unwrap();
        learner.step(plan.training_batch(step)).unwrap();
        learner.evaluate(plan.validation_batch(1)).unwrap();
        state = learner.state();
    }
    assert!(state == unbroken.state());
    assert_eq!(state.weights["fixed.scale"].values, [7.0]);
    assert_ne!(state.weights["norm.running_mean"], start.weights["norm.running_mean"]);
}

#[test]
fn seeded_weights_follow_the_seed_and_the_fan_in() {
    let seeded = |seed| seeded_weights(&blank(&Device::flex()), seed);
    let weights = seeded(1);
    assert!(weights == seeded(1) && weights != seeded(2));
    for (name, fan_in) in [("down.weight", 18.0), ("up.weight", 450.0), ("unused.weight", 100.0)] {
        // The variance of 900 uniform draws has a deviation of 3 %.
        let variance = pinna_dsp::energy(&weights[name].values) / 900.0;
        assert!((variance * fan_in - 1.0).abs() < 0.12, "{name}");
    }
    assert_eq!(weights["down.bias"].values, [0.0; 50]);
    assert_eq!(weights["norm.gamma"].values, [1.0; 50]);
    assert!(weights_of(&with_weights(blank(&Device::flex()), &weights).unwrap()) == weights);
}

#[test]
fn a_state_that_does_not_fit_the_network_is_refused_by_name() {
    let plan = TrainingPlan::new("images", 1, 4, 1).with_term("error", 1.0);
    let fitting = LearnerState::new(seeded_weights(&blank(&Device::flex()), 1));
    let mut states = [fitting.clone(), fitting.clone(), fitting];
    states[0].weights.remove("up.bias");
    states[1].weights.insert("up.bias".into(), Array::zeros(&[3]));
    states[2].optimiser.insert("up.bias".into(), Array::zeros(&[2, 3]));
    for state in states {
        assert!(
            matches!(open(&plan, state), Err(FamilyError::Mismatch(name)) if name == "up.bias")
        );
    }
}
