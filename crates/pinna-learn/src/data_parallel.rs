//! One batch over several devices, by burn's multi-device training step.

use burn::data::dataloader::{DataLoaderIterator, Progress};
use burn::data::dataset::DatasetError;
use burn::module::{Module, ModuleDisplay};
use burn::optim::{GradientsAccumulator, GradientsParams};
use burn::tensor::{Device, ExecutionError};
use burn::train::train::MultiDevicesTrainStep;
use burn::train::{InferenceStep, ItemLazy, TrainOutput, TrainStep};

use crate::Loss;
use crate::trainer::{Draw, Objective, Terms, differentiate};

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

    /// The whole batch's loss, and its gradients on the first device.
    ///
    /// # Panics
    /// If a worker does, which is how burn reports a GPU's failure.
    pub fn gradients(
        &self,
        objective: &impl Objective<Network = N>,
        network: &N,
        draw: Draw,
        beta: f32,
    ) -> (Loss, GradientsParams) {
        let loader = |(index, device)| -> Box<dyn DataLoaderIterator<Share<N>>> {
            let share = draw.share(index, self.devices.len()).map(|own| Share {
                index,
                weight: own.size() as f32 / draw.batch as f32,
                beta,
                terms: objective.terms(own, device),
            });
            Box::new(OneShare(share))
        };
        let mut loaders: Vec<_> = self.devices.iter().enumerate().map(loader).collect();
        let stepped = self.step.step(&mut loaders, &Replica { network: network.clone() });
        let (mut outputs, _) = stepped.unwrap_or_else(|failure| panic!("{failure}"));
        // They arrive as they finish, and one seed must give one order of summing.
        outputs.sort_by_key(|each| each.output.item.index);
        let (mut sum, mut loss) = (GradientsAccumulator::new(), Loss { error: 0.0, kl: 0.0 });
        let home = self.devices[0].clone().without_autodiff();
        for TrainOutput { grads, item } in outputs.into_iter().map(|each| each.output) {
            sum.accumulate(network, grads.to_device(&home, network));
            loss = Loss { error: loss.error + item.loss.error, kl: loss.kl + item.loss.kl };
        }
        (loss, sum.grads())
    }
}

#[derive(Module, Debug)]
struct Replica<N: Module> {
    network: N,
}

struct Share<N> {
    index: usize,
    /// Its part of the batch.
    weight: f32,
    beta: f32,
    terms: Terms<N>,
}

struct ShareLoss {
    index: usize,
    loss: Loss,
}

impl ItemLazy for ShareLoss {
    fn sync(self) -> Result<Self, ExecutionError> {
        Ok(self)
    }
}

impl<N: Module + 'static> TrainStep for Replica<N> {
    type Input = Share<N>;
    type Output = ShareLoss;

    fn step(&self, Share { index, weight, beta, terms }: Share<N>) -> TrainOutput<ShareLoss> {
        let (loss, grads) =
            differentiate(terms(&self.network).map(|term| term * weight), beta, &self.network);
        TrainOutput { grads, item: ShareLoss { index, loss } }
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
