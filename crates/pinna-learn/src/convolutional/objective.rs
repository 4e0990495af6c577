//! What the convolutional networks learn from, and their loss.

use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{
    Loss, LossFn, Objective, devices, kl_divergence, learner_on, sample_posterior,
    summed_squared_error, tensor,
};
use pinna_family::{Array, Batch};
use rayon::prelude::*;

use super::kernels;
use crate::convolutional::architecture::PLANES_PER_EAR;
use crate::convolutional::network::{Output, Vae};
use crate::{
    Architecture, Channels, Checkpoint, Representation, RepresentationConfig, RepresentationKind,
    Stage, Trainer, TrainingConfig,
};

/// The training clips, as planes.
pub trait TrainingData: Sync {
    /// What made the planes.
    fn representation(&self) -> &Representation;
    /// How many clips there are; at least one.
    fn clips(&self) -> usize;
    /// One clip's four planes. Every call must give the same values.
    fn planes(&self, clip: usize) -> Vec<f32>;
}

impl<'a> Trainer<'a> {
    /// Carries a convolutional stage on from `checkpoint`.
    ///
    /// # Panics
    /// If the checkpoint was made or read for another architecture, or there are fewer GPUs than the config asks for.
    pub fn new(
        architecture: &'a Architecture,
        config: &TrainingConfig,
        data: &'a dyn TrainingData,
        seed: u64,
        checkpoint: Checkpoint,
        device: &pinna_compute::Device,
    ) -> Self {
        trainer_on(
            architecture,
            config,
            data,
            seed,
            checkpoint,
            &devices(device, config.devices).expect("there are enough GPUs"),
        )
    }
}

pub(crate) fn trainer_on<'a>(
    architecture: &'a Architecture,
    config: &TrainingConfig,
    data: &'a dyn TrainingData,
    seed: u64,
    checkpoint: Checkpoint,
    devices: &[Device],
) -> Trainer<'a> {
    let (size, ears) = (&architecture.representation, checkpoint.stage.ears());
    let emphasis = (config.energy_exponent > 0.0).then(|| {
        let values = data
            .representation()
            .energy_weights(config.energy_exponent as f32)
            .iter()
            .map(|weight| weight.sqrt())
            .collect();
        Array { shape: vec![1, 1, size.bins, size.frames], values }
    });
    let objective = Planes {
        data,
        stage: checkpoint.stage,
        emphasis,
        ear_difference: if ears == 2 { config.ear_difference as f32 } else { 0.0 },
    };
    Trainer::of(config, seed, checkpoint, |plan, state| {
        learner_on(objective, |device| Vae::blank(architecture, ears, device), plan, state, devices)
    })
    .expect("the checkpoint fits the architecture")
}

struct Planes<'a> {
    data: &'a dyn TrainingData,
    stage: Stage,
    /// What each cell's error is multiplied by.
    emphasis: Option<Array>,
    ear_difference: f32,
}

impl Objective for Planes<'_> {
    type Network = Vae;

    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Vae> {
        let (target, output) =
            (self.batch(batch, device), Output::of(self.data.representation(), device));
        let emphasis = self.emphasis.clone().map(|emphasis| tensor::<4>(emphasis, device));
        let (config, ear_difference) =
            (self.data.representation().config().clone(), self.ear_difference);
        Box::new(move |network| {
            let (mean, log_variance) = network.encode(target.clone());
            let (planes, offsets) =
                network.decode_parts(sample_posterior(&mean, &log_variance, batch));
            let fused = match &output {
                Output::Weighted(weights) if emphasis.is_none() && ear_difference == 0.0 => {
                    kernels::weighted_error(&planes, &offsets, weights, &target)
                }
                _ => None,
            };
            let plain = || {
                let errors =
                    emphasis.into_iter().fold(output.finish(planes, offsets) - target, Tensor::mul);
                with_ear_difference(errors, ear_difference, &config)
            };
            Loss::vae(
                fused.map_or_else(plain, |sum| sum / batch.size() as f32),
                kl_divergence(mean, log_variance),
            )
        })
    }
}

/// The squared `errors`, and `weight` times those in the difference between the ears.
fn with_ear_difference(errors: Tensor<4>, weight: f32, config: &RepresentationConfig) -> Tensor<1> {
    if weight == 0.0 {
        return summed_squared_error(errors);
    }
    let half = |ear: usize| errors.clone().narrow(1, PLANES_PER_EAR * ear, PLANES_PER_EAR);
    let difference = match (config.channels, config.kind) {
        (Channels::LeftRight, _) => half(0) - half(1),
        (Channels::MidSide, RepresentationKind::Relative) => half(1) * std::f32::consts::SQRT_2,
        (Channels::MidSide, RepresentationKind::Polar) => half(1),
    };
    summed_squared_error(difference) * weight + summed_squared_error(errors)
}

impl Planes<'_> {
    /// With the planes last in memory, as the CPU's kernels want them.
    fn batch(&self, batch: Batch, device: &Device) -> Tensor<4> {
        let size = self.data.representation().config();
        let (cells, count) = (size.bins * size.frames, self.stage.ears() * PLANES_PER_EAR);
        let mut values = vec![0.0; batch.size() * cells * count];
        let chosen = batch.indices(self.stage.examples(self.data.clips()));
        values.par_chunks_mut(cells * count).zip(&chosen).for_each(|(slot, &(example, _))| {
            let (clip, ears) = self.stage.source(example);
            let planes = &self.data.planes(clip)[ears.start * PLANES_PER_EAR * cells..];
            if count == 2 { interleave::<2>(planes, slot) } else { interleave::<4>(planes, slot) }
        });
        tensor::<4>(
            Array { shape: vec![batch.size(), size.bins, size.frames, count], values },
            device,
        )
        .permute([0, 3, 1, 2])
    }
}

fn interleave<const PLANES: usize>(planes: &[f32], output: &mut [f32]) {
    let cells = output.as_chunks_mut::<PLANES>().0;
    let rows: [&[f32]; PLANES] =
        std::array::from_fn(|plane| &planes[plane * cells.len()..][..cells.len()]);
    cells.iter_mut().enumerate().for_each(|(index, cell)| *cell = rows.map(|row| row[index]));
}
