//! The squared error of weighted planes, in one pass each way.

use burn::backend::flex::FlexTensor;
use burn::tensor::Tensor;
use pinna_dsp::vector::vectorised;
use rayon::prelude::*;

use super::{ChannelsLast, Kernel, apply, values_of, vector};

/// `Σ ((planes + offsets) · weights - target)²`. `offsets` has one frame, and `weights` one example
/// and one plane. Only `planes` and `offsets` get gradients.
pub(crate) fn weighted_error(
    planes: &Tensor<4>,
    offsets: &Tensor<4>,
    weights: &Tensor<4>,
    target: &Tensor<4>,
) -> Option<Tensor<1>> {
    let inputs = [planes, offsets, weights, target].map(|tensor| tensor.clone().into_dispatch());
    match planes.dims()[1] {
        2 => apply(WeightedError::<2>, inputs),
        4 => apply(WeightedError::<4>, inputs),
        _ => None,
    }
}

#[derive(Clone, Debug)]
struct WeightedError<const PLANES: usize>;

impl<const PLANES: usize> WeightedError<PLANES> {
    /// The error and the weight of each cell in one bin of one example.
    #[inline(always)]
    fn errors(
        inputs: &[ChannelsLast; 4],
        example: usize,
        bin: usize,
    ) -> impl Iterator<Item = ([f32; PLANES], f32)> {
        let [_, bins, frames, _] = inputs[0].shape();
        let (row, offsets) = (example * bins + bin, inputs[1].values().as_chunks::<PLANES>().0);
        let [found, wanted] = [0, 3]
            .map(|input| &inputs[input].values().as_chunks::<PLANES>().0[row * frames..][..frames]);
        let cells = found.iter().zip(wanted).zip(&inputs[2].values()[bin * frames..][..frames]);
        let offsets = offsets[row];
        cells.map(move |((found, wanted), &weight)| {
            (std::array::from_fn(|i| (found[i] + offsets[i]) * weight - wanted[i]), weight)
        })
    }
}

impl<const PLANES: usize> Kernel<4> for WeightedError<PLANES> {
    fn forward(&self, inputs: &[FlexTensor; 4]) -> FlexTensor {
        let inputs = inputs.each_ref().map(ChannelsLast::of);
        let [batch, bins, ..] = inputs[0].shape();
        let of_example = |example: usize| {
            let of_bin = |bin: usize| {
                let add = |sums: [f32; PLANES], (errors, _): ([f32; PLANES], f32)| {
                    std::array::from_fn(|i| sums[i] + errors[i] * errors[i])
                };
                Self::errors(&inputs, example, bin).fold([0.0; PLANES], add).iter().sum::<f32>()
            };
            (0..bins).map(of_bin).sum::<f32>()
        };
        vector(vec![(0..batch).into_par_iter().map(of_example).collect::<Vec<_>>().iter().sum()])
    }

    fn backward(
        &self,
        inputs: &[FlexTensor; 4],
        _: &FlexTensor,
        gradient: &FlexTensor,
        _: [bool; 4],
    ) -> [Option<FlexTensor>; 4] {
        let (inputs, scale) =
            (inputs.each_ref().map(ChannelsLast::of), 2.0 * values_of(gradient)[0]);
        let [_, bins, frames, _] = inputs[0].shape();
        let [mut to_planes, mut to_offsets] =
            [0, 1].map(|input| vec![[0.0; PLANES]; inputs[input].values().len() / PLANES]);
        let examples = to_planes.par_chunks_mut(bins * frames).zip(to_offsets.par_chunks_mut(bins));
        examples.enumerate().for_each(|(example, (to_planes, to_offsets))| {
            vectorised(
                #[inline(always)]
                || {
                    for (bin, (cells, total)) in
                        to_planes.chunks_mut(frames).zip(to_offsets).enumerate()
                    {
                        let mut sums = [0.0; PLANES];
                        for (cell, (errors, weight)) in
                            cells.iter_mut().zip(Self::errors(&inputs, example, bin))
                        {
                            *cell = errors.map(|error| scale * weight * error);
                            sums = std::array::from_fn(|i| sums[i] + cell[i]);
                        }
                        *total = sums;
                    }
                },
            );
        });
        let tensor = |values: Vec<[f32; PLANES]>, input: usize| {
            Some(ChannelsLast::tensor(values.into_flattened(), inputs[input].shape()))
        };
        [tensor(to_planes, 0), tensor(to_offsets, 1), None, None]
    }
}
