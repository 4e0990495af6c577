//! One stage's training, a step at a time.

use burn::module::Module;
use burn::tensor::{Device, Tensor};
use pinna_dsp::Random;

use crate::arrays::{self, Arrays};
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

/// A kind of network, with what it learns from.
pub(crate) trait Objective: Send + Sync {
    type Network: Module + Send;

    /// The error and the KL divergence on one step's batch.
    fn terms(&self, network: &Self::Network, draw: Draw, device: &Device) -> [Tensor<1>; 2];
}

/// All that a step's examples and noise depend on.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    seed: u64,
    pub stage: Stage,
    pub step: usize,
    pub batch: usize,
}

impl Draw {
    pub fn random(&self, purpose: &str) -> Random {
        self.random_at(purpose, self.step)
    }

    fn random_at(&self, purpose: &str, index: usize) -> Random {
        Random::new(self.seed, &format!("{} {purpose}", self.stage.name()), index as u64)
    }

    /// The step's share of a chain of epochs, each shuffled anew.
    pub fn examples(&self, count: usize) -> Vec<usize> {
        let first = self.step * self.batch;
        let epochs =
            (first / count..).flat_map(|epoch| self.random_at("order", epoch).permutation(count));
        epochs.skip(first % count).take(self.batch).collect()
    }
}

/// An objective and its network, without their types.
trait Learner: Send {
    fn terms(&self, draw: Draw, device: &Device) -> [Tensor<1>; 2];
    /// The same, as the trained model would have them.
    fn terms_in_use(&self, draw: Draw, device: &Device) -> [Tensor<1>; 2];
    fn update(&mut self, optimiser: &mut Optimiser, loss: Tensor<1>, rate: f64, done: usize);
    fn weights(&self) -> Arrays;
}

impl<O: Objective> Learner for (O, O::Network) {
    fn terms(&self, draw: Draw, device: &Device) -> [Tensor<1>; 2] {
        self.0.terms(&self.1, draw, device)
    }

    fn terms_in_use(&self, draw: Draw, device: &Device) -> [Tensor<1>; 2] {
        self.0.terms(&self.1.valid(), draw, &device.clone().without_autodiff())
    }

    fn update(&mut self, optimiser: &mut Optimiser, loss: Tensor<1>, rate: f64, done: usize) {
        self.1 = optimiser.update(self.1.clone(), loss.backward(), rate, done);
        // burn keeps running statistics by thread until this is called, and the next step may run on another.
        drop(self.1.valid());
    }

    fn weights(&self) -> Arrays {
        arrays::extract(&self.1)
    }
}

/// Trains one network. A seed gives one result, however often training is stopped and resumed.
pub struct Trainer<'a> {
    learner: Box<dyn Learner + 'a>,
    config: TrainingConfig,
    seed: u64,
    stage: Stage,
    device: Device,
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
        device: Device,
    ) -> Option<Self> {
        let Checkpoint { stage, weights, moments, losses } = checkpoint;
        let optimiser = Optimiser::new(&config, moments, &device);
        let device = device.autodiff();
        let network = arrays::fill(blank(&device), |name, _| weights.get(name).cloned()).ok()?;
        Some(Self {
            learner: Box::new((objective, network)),
            config,
            seed,
            stage,
            device,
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
        // From inside the pool, each operation's threads meet without the caller going to sleep.
        rayon::scope(|_| {
            let done = self.steps_done();
            let (loss, total) =
                self.checked(self.learner.terms(self.draw(), &self.device), done + 1)?;
            let rate = learning_rate(&self.config, done, self.stage.steps(&self.config));
            self.learner.update(&mut self.optimiser, total, rate, done);
            self.losses.push(loss);
            Ok(loss)
        })
    }

    /// The trained network, once it has given a finite loss after its last step.
    pub fn finish(self) -> Result<Checkpoint, Diverged> {
        self.checked(self.learner.terms_in_use(self.draw(), &self.device), self.steps_done())?;
        Ok(Checkpoint { moments: Default::default(), ..self.checkpoint() })
    }

    fn draw(&self) -> Draw {
        Draw {
            seed: self.seed,
            stage: self.stage,
            step: self.steps_done(),
            batch: self.config.batch,
        }
    }

    fn checked(
        &self,
        [error, kl]: [Tensor<1>; 2],
        step: usize,
    ) -> Result<(Loss, Tensor<1>), Diverged> {
        let loss = Loss { error: error.clone().into_scalar(), kl: kl.clone().into_scalar() };
        let total = error + kl * self.config.beta as f32;
        let is_finite = total.clone().into_scalar::<f32>().is_finite();
        if is_finite { Ok((loss, total)) } else { Err(Diverged { stage: self.stage, step }) }
    }
}
