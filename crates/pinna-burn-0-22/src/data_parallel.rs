//! One batch over several devices, by burn's multi-device training step.

use std::sync::Arc;

use burn::data::dataloader::{DataLoaderIterator, Progress};
use burn::data::dataset::DatasetError;
use burn::module::{Module, ModuleDisplay};
use burn::optim::{GradientsAccumulator, GradientsParams};
use burn::tensor::{Device, ExecutionError};
use burn::train::train::MultiDevicesTrainStep;
use burn::train::{InferenceStep, ItemLazy, TrainOutput, TrainStep};
use pinna_family::{Batch, FamilyError, TrainingPlan};

use crate::loss::{PlannedLoss, add_share};
use crate::{LossFn, Objective};

/// A thread for each device, which takes a copy of the network at every step.
pub(crate) struct Workers<N: Module + ModuleDisplay + 'static> {
    step: MultiDevicesTrainStep<Replica<N>>,
    devices: Vec<Device>,
}

impl<N: Module + ModuleDisplay + 'static> Workers<N> {
    /// The first device holds the network.
    pub fn new(devices: Vec<Device>) -> Self {
        Self { step: MultiDevicesTrainStep::new(&devices), devices }
    }

    pub fn count(&self) -> usize {
        self.devices.len()
    }

    /// The whole batch's terms, and its gradients on the first device.
    ///
    /// # Panics
    /// If a worker does, which is how burn reports a GPU's failure.
    pub fn gradients(
        &self,
        objective: &impl Objective<Network = N>,
        network: &N,
        plan: &Arc<TrainingPlan>,
        batch: Batch,
    ) -> Result<(Vec<f32>, GradientsParams), FamilyError> {
        let loader = |(index, device)| -> Box<dyn DataLoaderIterator<Share<N>>> {
            let share = batch.share(index, self.count()).map(|batch| Share {
                index,
                batch,
                plan: plan.clone(),
                loss: objective.loss(batch, device),
            });
            Box::new(OneShare(share))
        };
        let mut loaders: Vec<_> = self.devices.iter().enumerate().map(loader).collect();
        let stepped = self.step.step(&mut loaders, &Replica { network: network.clone() });
        let (mut outputs, _) = stepped.unwrap_or_else(|failure| panic!("{failure}"));
        // They arrive as they finish, and one seed must give one order of summing.
        outputs.sort_by_key(|each| each.output.item.index);

        let home = self.devices[0].clone().without_autodiff();
        let mut gradients = GradientsAccumulator::new();
        let mut values = vec![0.0; plan.terms.len()];
        for TrainOutput { grads, item } in outputs.into_iter().map(|each| each.output) {
            add_share(&mut values, &item.values?);
            gradients.accumulate(network, grads.to_device(&home, network));
        }
        Ok((values, gradients.grads()))
    }
}

#[derive(Module, Debug)]
struct Replica<N: Module> {
    network: N,
}

struct Share<N> {
    index: usize,
    batch: Batch,
    plan: Arc<TrainingPlan>,
    loss: LossFn<N>,
}

struct ShareLoss {
    index: usize,
    values: Result<Vec<f32>, FamilyError>,
}

impl ItemLazy for ShareLoss {
    fn sync(self) -> Result<Self, ExecutionError> {
        Ok(self)
    }
}

impl<N: Module + 'static> TrainStep for Replica<N> {
    type Input = Share<N>;
    type Output = ShareLoss;

    fn step(&self, Share { index, batch, plan, loss }: Share<N>) -> TrainOutput<ShareLoss> {
        let (values, grads) = match PlannedLoss::new(loss(&self.network), &plan, batch) {
            Ok(loss) => {
                (Ok(loss.values()), loss.gradients(&plan.weights_at(batch.step()), &self.network))
            }
            Err(error) => (Err(error), GradientsParams::new()),
        };
        TrainOutput { grads, item: ShareLoss { index, values } }
    }
}

/// burn asks for this of every model, but a training step never calls it.
impl<N: Module> InferenceStep for Replica<N> {
    type Input = ();
    type Output = ();

    fn step(&self, (): ()) {}
}

struct OneShare<N>(Option<Share<N>>);

impl<N> Iterator for OneShare<N> {
    type Item = Result<Share<N>, DatasetError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}

impl<N> DataLoaderIterator<Share<N>> for OneShare<N> {
    fn progress(&self) -> Progress {
        Progress { items_processed: usize::from(self.0.is_none()), items_total: 1, unit: None }
    }
}
