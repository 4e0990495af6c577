//! An objective, its network and its optimiser, as one learner.

use std::sync::Arc;

use burn::module::Module;
use burn::optim::GradientsParams;
use burn::tensor::Device;
use pinna_family::{Arrays, Batch, FamilyError, Learner, LearnerState, TrainingPlan};

use crate::data_parallel::Workers;
use crate::devices::devices;
use crate::loss::{PlannedLoss, add_share};
use crate::optimiser::Optimiser;
use crate::{Objective, weights_of, with_weights};

/// Trains the network that `blank` makes, on from `state` and as `plan` says.
///
/// The network takes its weights from `state`. Arrays there that are not the network's stay as
/// they are. A step whose loss is not finite leaves the weights alone.
pub fn learner<'a, O: Objective + 'a>(
    objective: O,
    blank: impl FnOnce(&Device) -> O::Network,
    plan: &TrainingPlan,
    state: LearnerState,
    device: &pinna_compute::Device,
) -> Result<Box<dyn Learner + 'a>, FamilyError> {
    learner_on(objective, blank, plan, state, &devices(device, plan.devices)?)
}

/// As [`learner`], but on any of burn's `devices`, which share each batch.
pub fn learner_on<'a, O: Objective + 'a>(
    objective: O,
    blank: impl FnOnce(&Device) -> O::Network,
    plan: &TrainingPlan,
    state: LearnerState,
    devices: &[Device],
) -> Result<Box<dyn Learner + 'a>, FamilyError> {
    let Some(first) = devices.first() else {
        return Err(FamilyError::Other("a learner needs at least one device".into()));
    };
    let devices: Vec<_> = devices.iter().cloned().map(Device::autodiff).collect();
    let network = with_weights(blank(&devices[0]), &state.weights)?;
    let own = weights_of(&network);
    let optimiser = Optimiser::new(plan.optimiser, state.optimiser, &own, first)?;
    let mut fixed = state.weights;
    fixed.retain(|name, _| !own.contains_key(name));
    Ok(Box::new(BurnLearner {
        objective,
        network,
        optimiser,
        plan: Arc::new(plan.clone()),
        fixed,
        device: devices[0].clone(),
        workers: (devices.len() > 1).then(|| Workers::new(devices)),
    }))
}

struct BurnLearner<O: Objective> {
    objective: O,
    network: O::Network,
    optimiser: Optimiser,
    plan: Arc<TrainingPlan>,
    /// The arrays of the state that are not the network's.
    fixed: Arrays,
    /// The device that holds the network.
    device: Device,
    /// `None` for one device.
    workers: Option<Workers<O::Network>>,
}

impl<O: Objective> BurnLearner<O> {
    /// The value of each term, and the gradients of their weighted sum.
    fn gradients(&mut self, batch: Batch) -> Result<(Vec<f32>, GradientsParams), FamilyError> {
        let Self { objective, network, plan, device, workers, .. } = self;
        match workers {
            // This stays outside rayon's pool, whose threads the workers need.
            Some(workers) => workers.gradients(objective, network, plan, batch),
            // From inside the pool, each operation's threads meet without the caller going to sleep.
            None => rayon::scope(move |_| {
                let loss = PlannedLoss::new(objective.loss(batch, device)(network), plan, batch)?;
                Ok((loss.values(), loss.gradients(&plan.weights_at(batch.step()), network)))
            }),
        }
    }

    fn update(&mut self, gradients: GradientsParams, step: usize) {
        let rate = self.plan.learning_rate_at(step);
        self.network = self.optimiser.update(self.network.clone(), gradients, rate, step);
        // burn keeps running statistics by thread until this is called, and the next step may run
        // on another thread.
        drop(self.network.valid());
    }
}

impl<O: Objective> Learner for BurnLearner<O> {
    fn step(&mut self, batch: Batch) -> Result<Vec<f32>, FamilyError> {
        let (values, gradients) = self.gradients(batch)?;
        let weights = self.plan.weights_at(batch.step());
        let total: f32 = values.iter().zip(weights).map(|(value, w)| value * w as f32).sum();
        if total.is_finite() {
            rayon::scope(|_| self.update(gradients, batch.step()));
        }
        Ok(values)
    }

    fn evaluate(&self, batch: Batch) -> Result<Vec<f32>, FamilyError> {
        let Self { objective, plan, .. } = self;
        let network = self.network.valid();
        let device = self.device.clone().without_autodiff();
        // It goes share by share, as the whole batch may not fit on one device.
        let count = self.workers.as_ref().map_or(1, Workers::count);
        rayon::scope(move |_| {
            let mut sums = vec![0.0; plan.terms.len()];
            for share in (0..count).filter_map(|index| batch.share(index, count)) {
                let loss = PlannedLoss::new(objective.loss(share, &device)(&network), plan, share)?;
                add_share(&mut sums, &loss.values());
            }
            Ok(sums)
        })
    }

    fn state(&self) -> LearnerState {
        let mut state = LearnerState::new(weights_of(&self.network));
        state.weights.extend(self.fixed.clone());
        state.optimiser = self.optimiser.moments();
        state
    }
}
