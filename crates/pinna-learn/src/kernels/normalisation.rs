//! Batch normalisation and the ReLU after it, in two passes over the map each way.

use std::sync::Arc;

use burn::backend::flex::FlexTensor;
use burn::backend::{Autodiff, Flex};
use burn::nn::BatchNorm;
use burn::tensor::Tensor;
use pinna_burn_0_22::tensor;
use pinna_dsp::vector::vectorised;
use pinna_family::Array;
use rayon::prelude::*;

use super::{ChannelsLast, Kernel, apply, primitives, values_of, vector};

/// A thread takes this many cells at a time. Their sums are in single precision, and are then added
/// in order and in double precision.
const BLOCK_CELLS: usize = 128;

/// `relu(norm.forward(x))` in training, which also updates the running statistics. A trained network
/// is left to burn, so that a stored run's audio keeps its last bit, to which PEAQ is sensitive.
pub(crate) fn normalise_and_rectify(norm: &BatchNorm, x: &Tensor<4>) -> Option<Tensor<4>> {
    let input = [x.clone().into_dispatch()];
    let [tracked] = primitives::<Autodiff<Flex>, 1>(&input)?;
    let [means, variances] = statistics(&ChannelsLast::of(tracked.primitive()));
    for (state, values) in [(&norm.running_mean, &means), (&norm.running_var, &variances)] {
        let old = state.value_sync();
        let new = tensor::<1>(Array::vector(values.clone()), &old.device());
        state.update((old * (1.0 - norm.momentum) + new * norm.momentum).detach());
    }
    let precision = |variance: &f32| (variance + norm.epsilon as f32).sqrt().recip();
    let kernel = Normalisation {
        means: means.into(),
        inverse_deviations: variances.iter().map(precision).collect(),
    };
    let [input] = input;
    apply(kernel, [input, norm.gamma.val().into_dispatch(), norm.beta.val().into_dispatch()])
}

/// Each channel's mean and biased variance.
fn statistics(x: &ChannelsLast) -> [Vec<f32>; 2] {
    let channels = x.shape()[3];
    let cells = (x.values().len() / channels) as f64;
    // Sums are taken about each block's first cell, so that a large mean costs no precision.
    let of_block = |block: &[f32]| {
        let origin = &block[..channels];
        let [mut sums, mut squares] = [(); 2].map(|()| vec![0.0f32; channels]);
        vectorised(
            #[inline(always)]
            || {
                for cell in block.chunks_exact(channels) {
                    let totals = sums.iter_mut().zip(&mut squares);
                    for ((sum, square), (x, origin)) in totals.zip(cell.iter().zip(origin)) {
                        *sum += x - origin;
                        *square += (x - origin) * (x - origin);
                    }
                }
            },
        );
        let count = (block.len() / channels) as f64;
        let about_zero = |channel: usize| {
            let [origin, sum, square] =
                [origin, &sums, &squares].map(|all| f64::from(all[channel]));
            [sum + count * origin, square + origin * (2.0 * sum + count * origin)]
        };
        (0..channels).map(about_zero).collect()
    };
    let totals = summed(x.values().par_chunks(BLOCK_CELLS * channels).map(of_block).collect());
    let means = totals.iter().map(|[sum, _]| (sum / cells) as f32);
    let variances = totals.iter().map(|[sum, square]| square / cells - (sum / cells).powi(2));
    // Not `max`, which would hide a NaN.
    let variances = variances.map(|variance| if variance < 0.0 { 0.0 } else { variance as f32 });
    [means.collect(), variances.collect()]
}

/// From two sums for each block and channel, to two for each channel.
fn summed(blocks: Vec<Vec<[f64; 2]>>) -> Vec<[f64; 2]> {
    let add = |mut totals: Vec<[f64; 2]>, block: Vec<[f64; 2]>| {
        let pairs = totals.as_flattened_mut().iter_mut().zip(block.as_flattened());
        pairs.for_each(|(total, sum)| *total += sum);
        totals
    };
    blocks.into_iter().reduce(add).unwrap_or_default()
}

/// Its gradient takes the statistics to be those of the batch.
#[derive(Clone, Debug)]
struct Normalisation {
    means: Arc<[f32]>,
    inverse_deviations: Arc<[f32]>,
}

/// What is known of each channel. All slices have one length.
#[derive(Clone, Copy)]
struct Channels<'a> {
    means: &'a [f32],
    inverse_deviations: &'a [f32],
    gamma: &'a [f32],
    beta: &'a [f32],
}

impl Normalisation {
    fn channels<'a>(&'a self, gamma: &'a [f32], beta: &'a [f32]) -> Channels<'a> {
        Channels { means: &self.means, inverse_deviations: &self.inverse_deviations, gamma, beta }
    }
}

impl Channels<'_> {
    /// For each value of a cell: itself standardised, and then scaled and shifted.
    #[inline(always)]
    fn normalise(self, cell: &[f32]) -> impl Iterator<Item = (f32, f32)> {
        let statistics = self.means.iter().zip(self.inverse_deviations);
        let parameters = statistics.zip(self.gamma.iter().zip(self.beta));
        cell.iter().zip(parameters).map(|(x, ((mean, inverse_deviation), (gamma, beta)))| {
            let standard = (x - mean) * inverse_deviation;
            (standard, gamma * standard + beta)
        })
    }

    /// For each value of a cell: itself standardised, and its `gradient` behind the ReLU.
    #[inline(always)]
    fn pass_back(self, cell: &[f32], gradient: &[f32]) -> impl Iterator<Item = (f32, f32)> {
        let values = self.normalise(cell).zip(gradient);
        values.map(|((standard, y), &gradient)| (standard, if y > 0.0 { gradient } else { 0.0 }))
    }
}

impl Kernel<3> for Normalisation {
    fn forward(&self, [x, gamma, beta]: &[FlexTensor; 3]) -> FlexTensor {
        let x = ChannelsLast::of(x);
        let [gamma, beta] = [gamma, beta].map(values_of);
        let channels = self.channels(&gamma, &beta);
        let width = gamma.len();
        let mut output = vec![0.0; x.values().len()];
        let blocks = output.par_chunks_mut(BLOCK_CELLS * width);
        blocks.zip(x.values().par_chunks(BLOCK_CELLS * width)).for_each(|(output, x)| {
            vectorised(
                #[inline(always)]
                || {
                    for (output, x) in output.chunks_exact_mut(width).zip(x.chunks_exact(width)) {
                        for (slot, (_, y)) in output.iter_mut().zip(channels.normalise(x)) {
                            *slot = if y < 0.0 { 0.0 } else { y };
                        }
                    }
                },
            );
        });
        ChannelsLast::tensor(output, x.shape())
    }

    fn backward(
        &self,
        [x, gamma, beta]: &[FlexTensor; 3],
        _: &FlexTensor,
        gradient: &FlexTensor,
        _: [bool; 3],
    ) -> [Option<FlexTensor>; 3] {
        let [x, gradient] = [x, gradient].map(ChannelsLast::of);
        let [gamma, beta] = [gamma, beta].map(values_of);
        let channels = self.channels(&gamma, &beta);
        let width = gamma.len();
        let blocks = || {
            let size = BLOCK_CELLS * width;
            x.values().par_chunks(size).zip(gradient.values().par_chunks(size))
        };

        let of_block = |(x, gradient): (&[f32], &[f32])| {
            let [mut to_gamma, mut to_beta] = [(); 2].map(|()| vec![0.0f32; width]);
            vectorised(
                #[inline(always)]
                || {
                    for (x, gradient) in x.chunks_exact(width).zip(gradient.chunks_exact(width)) {
                        let sums = to_gamma.iter_mut().zip(&mut to_beta);
                        for ((to_gamma, to_beta), (standard, passed)) in
                            sums.zip(channels.pass_back(x, gradient))
                        {
                            *to_gamma += passed * standard;
                            *to_beta += passed;
                        }
                    }
                },
            );
            to_gamma.into_iter().zip(to_beta).map(|(a, b)| [a.into(), b.into()]).collect()
        };
        let totals = summed(blocks().map(of_block).collect());
        let [to_gamma, to_beta]: [Vec<f32>; 2] =
            [0, 1].map(|which| totals.iter().map(|sums| sums[which] as f32).collect());

        // The batch's mean and variance take these shares of each channel's gradient away.
        let cells = (x.values().len() / width) as f32;
        let [along_standard, along_mean]: [Vec<f32>; 2] =
            [&to_gamma, &to_beta].map(|sums| sums.iter().map(|sum| sum / cells).collect());
        let scales: Vec<f32> =
            gamma.iter().zip(&*self.inverse_deviations).map(|(a, b)| a * b).collect();
        let mut to_x = vec![0.0; x.values().len()];
        to_x.par_chunks_mut(BLOCK_CELLS * width).zip(blocks()).for_each(|(to_x, (x, gradient))| {
            vectorised(
                #[inline(always)]
                || {
                    let cells = x.chunks_exact(width).zip(gradient.chunks_exact(width));
                    for (to_x, (x, gradient)) in to_x.chunks_exact_mut(width).zip(cells) {
                        let factors = scales.iter().zip(along_standard.iter().zip(&along_mean));
                        let values = channels.pass_back(x, gradient).zip(factors);
                        for (slot, ((standard, passed), (scale, (slope, mean)))) in
                            to_x.iter_mut().zip(values)
                        {
                            *slot = scale * (passed - mean - standard * slope);
                        }
                    }
                },
            );
        });
        [ChannelsLast::tensor(to_x, x.shape()), vector(to_gamma), vector(to_beta)].map(Some)
    }
}
