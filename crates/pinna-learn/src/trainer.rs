//! One stage's training, a step at a time.

use burn::module::Module;
use burn::tensor::{Device, Tensor};
use pinna_dsp::Random;
use rayon::prelude::*;

use crate::architecture::PLANES_PER_EAR;
use crate::arrays::{self, Array};
use crate::loss::{kl_divergence, summed_squared_error};
use crate::network::{Output, Vae};
use crate::optimiser::{Optimiser, learning_rate};
use crate::{Architecture, Checkpoint, Loss, Representation, Stage, TrainingConfig};

/// The training clips, as planes.
pub trait TrainingData: Sync {
    /// What made the planes.
    fn representation(&self) -> &Representation;
    /// How many clips there are; at least one.
    fn clips(&self) -> usize;
    /// One clip's four planes. Every call must give the same values.
    fn planes(&self, clip: usize) -> Vec<f32>;
}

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

/// Trains one network. A seed gives one result, however often training is stopped and resumed.
pub struct Trainer<'a> {
    architecture: &'a Architecture,
    config: &'a TrainingConfig,
    data: &'a dyn TrainingData,
    seed: u64,
    stage: Stage,
    device: Device,
    network: Vae,
    output: Output,
    optimiser: Optimiser,
    losses: Vec<Loss>,
}

impl<'a> Trainer<'a> {
    /// Carries on from `checkpoint`.
    ///
    /// # Panics
    /// If the checkpoint was made or read for another architecture.
    pub fn new(
        architecture: &'a Architecture,
        config: &'a TrainingConfig,
        data: &'a dyn TrainingData,
        seed: u64,
        checkpoint: Checkpoint,
    ) -> Self {
        let Checkpoint { stage, weights, moments, losses } = checkpoint;
        let optimiser = Optimiser::new(config, moments, &Device::flex());
        let device = Device::flex().autodiff();
        let network = Vae::with_weights(architecture, stage.ears(), &weights, &device)
            .expect("the checkpoint fits the architecture");
        let output = Output::of(data.representation(), &device);
        Self { architecture, config, data, seed, stage, device, network, output, optimiser, losses }
    }

    /// Steps taken in this stage.
    pub fn steps_done(&self) -> usize {
        self.losses.len()
    }

    /// The present state. Only the next [`step`](Self::step) shows that its loss is finite.
    pub fn checkpoint(&self) -> Checkpoint {
        let (weights, moments) = (arrays::extract(&self.network), self.optimiser.moments());
        Checkpoint { stage: self.stage, weights, moments, losses: self.losses.clone() }
    }

    /// Learns from the next batch.
    pub fn step(&mut self) -> Result<Loss, Diverged> {
        let done = self.steps_done();
        let planes = self.batch(&self.device);
        let (mean, log_variance) = self.network.encode(planes.clone());
        let [batch, latent] = mean.dims();
        let values = self.random("noise", done).normal(batch * latent);
        let noise = Array { shape: vec![batch, latent], values }.into_tensor(&self.device);
        let sample = mean.clone() + (log_variance.clone() * 0.5).exp() * noise;
        let error = summed_squared_error(self.network.decode(sample, &self.output), planes);
        let kl = kl_divergence(mean, log_variance);
        let loss = Loss { error: error.clone().into_scalar(), kl: kl.clone().into_scalar() };
        let total = error + kl * self.config.beta as f32;
        self.check_finite(total.clone(), done + 1)?;

        let rate = learning_rate(self.config, done, self.stage.steps(self.config));
        self.network = self.optimiser.update(self.network.clone(), total.backward(), rate, done);
        self.losses.push(loss);
        Ok(loss)
    }

    /// The trained network, once it has given a finite loss after its last step.
    pub fn finish(self) -> Result<Checkpoint, Diverged> {
        let (network, device) = (self.network.valid(), self.device.clone().without_autodiff());
        let planes = self.batch(&device);
        let (mean, log_variance) = network.encode(planes.clone());
        let decoded =
            network.decode(mean.clone(), &Output::of(self.data.representation(), &device));
        let total = summed_squared_error(decoded, planes) + kl_divergence(mean, log_variance);
        self.check_finite(total, self.steps_done())?;
        Ok(Checkpoint { moments: Default::default(), ..self.checkpoint() })
    }

    fn check_finite(&self, loss: Tensor<1>, step: usize) -> Result<(), Diverged> {
        let is_finite = loss.into_scalar::<f32>().is_finite();
        if is_finite { Ok(()) } else { Err(Diverged { stage: self.stage, step }) }
    }

    /// The next examples from a chain of epochs, each shuffled anew.
    fn batch(&self, device: &Device) -> Tensor<4> {
        let (batch, examples) = (self.config.batch, self.stage.examples(self.data.clips()));
        let first = self.steps_done() * batch;
        let epochs = (first / examples..)
            .flat_map(|epoch| self.random("order", epoch).permutation(examples));
        let chosen: Vec<usize> = epochs.skip(first % examples).take(batch).collect();

        let per_ear = PLANES_PER_EAR * self.architecture.cells();
        let (stage, data) = (self.stage, self.data);
        let mut values = vec![0.0; batch * stage.ears() * per_ear];
        values.par_chunks_mut(stage.ears() * per_ear).zip(chosen).for_each(|(slot, example)| {
            let (clip, ears) = stage.source(example);
            slot.copy_from_slice(&data.planes(clip)[ears.start * per_ear..ears.end * per_ear]);
        });
        let size = &self.architecture.representation;
        let shape = vec![batch, stage.ears() * PLANES_PER_EAR, size.bins, size.frames];
        Array { shape, values }.into_tensor(device)
    }

    fn random(&self, purpose: &str, index: usize) -> Random {
        Random::new(self.seed, &format!("{} {purpose}", self.stage.name()), index as u64)
    }
}
