//! One stage's training, a step at a time.

use std::ops::Range;

use burn::module::{Module, ModuleDisplay};
use burn::optim::GradientsParams;
use burn::tensor::{Device, Tensor};
use pinna_dsp::Random;

use crate::arrays::{self, Array, Arrays};
use crate::data_parallel::Workers;
use crate::optimiser::{Optimiser, learning_rate};
use crate::{Checkpoint, Loss, Stage, TrainingConfig};

/// The loss stopped being a finite number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the loss is not finite at step {step} of the {} stage", stage.name())]
#[non_exhaustive]
pub struct Diverged {
    /// Where.
    pub stage: Stage,
    /// Counted from 1 within the stage.
    pub step: usize,
}

/// What gives a network's error and KL divergence, as means over some examples. It owns those
/// examples, so it can go to another thread.
pub(crate) type Terms<N> = Box<dyn FnOnce(&N) -> [Tensor<1>; 2] + Send>;

/// A kind of network, with what it learns from.
pub(crate) trait Objective: Send + Sync {
    type Network: Module + ModuleDisplay + Send + 'static;

    /// For the draw's own examples, on `device`.
    fn terms(&self, draw: Draw, device: &Device) -> Terms<Self::Network>;
}

/// The loss, and the gradients of `error + beta·kl`.
pub(crate) fn differentiate(
    [error, kl]: [Tensor<1>; 2],
    beta: f32,
    network: &impl Module,
) -> (Loss, GradientsParams) {
    (Loss::of(&error, &kl), GradientsParams::from_grads((error + kl * beta).backward(), network))
}

/// All that a step's examples and noise depend on, and which of them fall to one device.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    seed: u64,
    pub stage: Stage,
    pub step: usize,
    /// Over all devices.
    pub batch: usize,
    /// The start and end of its own examples.
    bounds: [usize; 2],
}

impl Draw {
    /// Its own examples' places in the batch.
    pub fn own(&self) -> Range<usize> {
        self.bounds[0]..self.bounds[1]
    }

    pub fn size(&self) -> usize {
        self.own().len()
    }

    /// The part for device `index` of `count`, if any examples are left for it.
    pub fn share(self, index: usize, count: usize) -> Option<Self> {
        let bounds = [index, index + 1].map(|end| (end * self.batch).div_ceil(count));
        (bounds[0] < bounds[1]).then_some(Self { bounds, ..self })
    }

    /// A row of normal numbers for each of its own examples, the same however the batch is shared.
    pub fn normal(&self, purpose: &str, width: usize) -> Array {
        let all = self.random(purpose).normal(self.batch * width);
        Array {
            shape: vec![self.size(), width],
            values: all[self.bounds[0] * width..self.bounds[1] * width].into(),
        }
    }

    pub fn random(&self, purpose: &str) -> Random {
        self.random_at(purpose, self.step)
    }

    fn random_at(&self, purpose: &str, index: usize) -> Random {
        Random::new(self.seed, &format!("{} {purpose}", self.stage.name()), index as u64)
    }

    /// The whole batch: the step's part of a chain of epochs, each shuffled anew.
    pub fn examples(&self, count: usize) -> Vec<usize> {
        let first = self.step * self.batch;
        let epochs =
            (first / count..).flat_map(|epoch| self.random_at("order", epoch).permutation(count));
        epochs.skip(first % count).take(self.batch).collect()
    }
}

/// An objective and its network, without their types.
trait Learner: Send {
    fn gradients(&mut self, draw: Draw, beta: f32) -> (Loss, GradientsParams);
    /// As the trained model would have it.
    fn loss_in_use(&self, draw: Draw) -> Loss;
    fn update(
        &mut self,
        optimiser: &mut Optimiser,
        gradients: GradientsParams,
        rate: f64,
        done: usize,
    );
    fn weights(&self) -> Arrays;
}

struct Learning<O: Objective> {
    objective: O,
    network: O::Network,
    device: Device,
    /// `None` for one device.
    workers: Option<Workers<O::Network>>,
}

impl<O: Objective> Learner for Learning<O> {
    fn gradients(&mut self, draw: Draw, beta: f32) -> (Loss, GradientsParams) {
        let Self { objective, network, device, workers } = self;
        match workers {
            // Outside rayon's pool: the workers need its threads, and may not find them waiting.
            Some(workers) => workers.gradients(objective, network, draw, beta),
            // From inside the pool, each operation's threads meet without the caller going to sleep.
            None => rayon::scope(move |_| {
                differentiate(objective.terms(draw, device)(network), beta, network)
            }),
        }
    }

    fn loss_in_use(&self, draw: Draw) -> Loss {
        // One device's share, as the whole batch may not fit on it.
        let own = draw.share(0, self.workers.as_ref().map_or(1, Workers::count)).unwrap_or(draw);
        let [error, kl] = self.objective.terms(own, &self.device.clone().without_autodiff())(
            &self.network.valid(),
        );
        Loss::of(&error, &kl)
    }

    fn update(
        &mut self,
        optimiser: &mut Optimiser,
        gradients: GradientsParams,
        rate: f64,
        done: usize,
    ) {
        self.network = optimiser.update(self.network.clone(), gradients, rate, done);
        // burn keeps running statistics by thread until this is called, and the next step may run on another.
        drop(self.network.valid());
    }

    fn weights(&self) -> Arrays {
        arrays::extract(&self.network)
    }
}

/// Trains one network. A seed gives one result, however often training is stopped and resumed.
pub struct Trainer<'a> {
    learner: Box<dyn Learner + 'a>,
    config: TrainingConfig,
    seed: u64,
    stage: Stage,
    /// The first checkpoint's arrays. Those that are not the network's stay as they are.
    stored: Arrays,
    optimiser: Optimiser,
    losses: Vec<Loss>,
}

impl<'a> Trainer<'a> {
    /// `None` if `blank` makes a network that the checkpoint does not fit.
    pub(crate) fn of<O: Objective + 'a>(
        objective: O,
        blank: impl FnOnce(&Device) -> O::Network,
        config: TrainingConfig,
        seed: u64,
        checkpoint: Checkpoint,
        devices: Vec<Device>,
    ) -> Option<Self> {
        let Checkpoint { stage, weights, moments, losses } = checkpoint;
        let optimiser = Optimiser::new(&config, moments, &devices[0]);
        let devices: Vec<_> = devices.into_iter().map(Device::autodiff).collect();
        let device = devices[0].clone();
        let network = arrays::fill(blank(&device), |name, _| weights.get(name).cloned()).ok()?;
        let workers = (devices.len() > 1).then(|| Workers::new(devices));
        Some(Self {
            learner: Box::new(Learning { objective, network, device, workers }),
            config,
            seed,
            stage,
            stored: weights,
            optimiser,
            losses,
        })
    }

    /// Steps taken in this stage.
    pub fn steps_done(&self) -> usize {
        self.losses.len()
    }

    /// Whose it is.
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// The weight of the KL term.
    pub fn beta(&self) -> f64 {
        self.config.beta
    }

    /// The present state. Only the next [`step`](Self::step) shows that its loss is finite.
    pub fn checkpoint(&self) -> Checkpoint {
        let weights = self.stored.clone().into_iter().chain(self.learner.weights()).collect();
        Checkpoint {
            stage: self.stage,
            weights,
            moments: self.optimiser.moments(),
            losses: self.losses.clone(),
        }
    }

    /// Learns from the next batch.
    pub fn step(&mut self) -> Result<Loss, Diverged> {
        let done = self.steps_done();
        let (loss, gradients) = self.learner.gradients(self.draw(), self.config.beta as f32);
        self.check(loss, done + 1)?;
        let rate = learning_rate(&self.config, done, self.stage.steps(&self.config));
        rayon::scope(|_| self.learner.update(&mut self.optimiser, gradients, rate, done));
        self.losses.push(loss);
        Ok(loss)
    }

    /// The trained network, once it has given a finite loss after its last step.
    pub fn finish(self) -> Result<Checkpoint, Diverged> {
        self.check(self.learner.loss_in_use(self.draw()), self.steps_done())?;
        Ok(Checkpoint { moments: Default::default(), ..self.checkpoint() })
    }

    fn draw(&self) -> Draw {
        Draw {
            seed: self.seed,
            stage: self.stage,
            step: self.steps_done(),
            batch: self.config.batch,
            bounds: [0, self.config.batch],
        }
    }

    fn check(&self, loss: Loss, step: usize) -> Result<(), Diverged> {
        let is_finite = (loss.error + loss.kl * self.config.beta as f32).is_finite();
        if is_finite { Ok(()) } else { Err(Diverged { stage: self.stage, step }) }
    }
}
