//! Batches of planes, and a convolutional network's loss on them.

use std::ops::Range;

use burn::tensor::{Device, Tensor};
use pinna_burn_0_22::{LossFn, Objective, kl_divergence, sample_posterior, tensor};
use pinna_family::{Array, Batch, KL_TERM};
use rayon::prelude::*;

use super::architecture::{Architecture, PLANES_PER_EAR};
use super::loss::PlaneLoss;
use super::network::Vae;
use super::stage::ConvolutionalStage;

/// Numbered clips, each as its four planes.
pub(crate) trait PlaneSource: Send + Sync {
    /// The numbers of the clips that `batch` is drawn from.
    fn clips(&self, batch: Batch) -> Range<usize>;

    /// Whether a network is to decode other planes than it is given.
    fn has_targets(&self) -> bool {
        false
    }

    /// What the encoder is given, and the target if it [has targets](Self::has_targets).
    fn planes(&self, clip: usize, epoch: usize) -> (Vec<f32>, Option<Vec<f32>>);
}

pub(crate) struct PlaneObjective<S> {
    source: S,
    stage: ConvolutionalStage,
    loss: PlaneLoss,
}

impl<S: PlaneSource> PlaneObjective<S> {
    pub fn new(source: S, stage: ConvolutionalStage, loss: PlaneLoss) -> Self {
        Self { source, stage, loss }
    }

    /// What makes its network.
    pub fn blank<'a>(
        &self,
        architecture: &'a Architecture,
    ) -> impl FnOnce(&Device) -> Vae + use<'a, S> {
        let ears = self.stage.ears();
        move |device| Vae::blank(architecture, ears, device)
    }

    /// The inputs and the targets, as `[example, plane, bin, frame]`. The planes are last in
    /// memory, as the CPU's kernels want them.
    fn tensors(&self, batch: Batch, device: &Device) -> (Tensor<4>, Tensor<4>) {
        let config = self.loss.config();
        let cells = config.bins * config.frames;
        let planes = self.stage.ears() * PLANES_PER_EAR;
        let clips = self.source.clips(batch);
        let drawn = batch.indices(self.stage.examples(clips.len()));

        let mut inputs = vec![0.0; batch.size() * cells * planes];
        let mut targets = self.source.has_targets().then(|| vec![0.0; inputs.len()]);
        let mut target_slots = targets.iter_mut().flat_map(|all| all.chunks_mut(cells * planes));
        let slots: Vec<_> =
            inputs.chunks_mut(cells * planes).map(|slot| (slot, target_slots.next())).collect();
        slots.into_par_iter().zip(drawn).for_each(|((input_slot, target_slot), (index, epoch))| {
            let (clip, ears) = self.stage.source(index);
            let (input, target) = self.source.planes(clips.start + clip, epoch);
            let own = ears.start * PLANES_PER_EAR * cells..ears.end * PLANES_PER_EAR * cells;
            let interleave = if planes == 2 { interleave::<2> } else { interleave::<4> };
            interleave(&input[own.clone()], input_slot);
            if let Some((target, slot)) = target.zip(target_slot) {
                interleave(&target[own], slot);
            }
        });

        let to_tensor = |values: Vec<f32>| {
            let shape = vec![batch.size(), config.bins, config.frames, planes];
            tensor::<4>(Array { shape, values }, device).permute([0, 3, 1, 2])
        };
        let inputs = to_tensor(inputs);
        let targets = targets.map_or_else(|| inputs.clone(), to_tensor);
        (inputs, targets)
    }
}

impl<S: PlaneSource> Objective for PlaneObjective<S> {
    type Network = Vae;

    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Vae> {
        let (inputs, targets) = self.tensors(batch, device);
        let compare = self.loss.on(device);
        Box::new(move |network| {
            let (mean, log_variance) = network.encode(inputs);
            let latents = sample_posterior(&mean, &log_variance, batch);
            let (planes, offsets) = network.decode_parts(latents);
            compare(planes, offsets, targets).with_term(KL_TERM, kl_divergence(mean, log_variance))
        })
    }
}

/// From `[plane, cell]` to `[cell, plane]`.
fn interleave<const PLANES: usize>(planes: &[f32], output: &mut [f32]) {
    let cells = output.as_chunks_mut::<PLANES>().0;
    let rows: [&[f32]; PLANES] =
        std::array::from_fn(|plane| &planes[plane * cells.len()..][..cells.len()]);
    cells.iter_mut().enumerate().for_each(|(index, cell)| *cell = rows.map(|row| row[index]));
}
