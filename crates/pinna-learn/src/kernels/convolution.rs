//! Unpadded convolutions and their transposes as matrix products, with the bias and ReLU fused.
//!
//! Both relate a wide map to a narrow one, which has a cell for each patch of the wide one.

use std::cell::RefCell;
use std::ops::Range;

use burn::backend::flex::FlexTensor;
use burn::nn::conv::{Conv2d, ConvTranspose2d};
use burn::tensor::Tensor;
use pinna_dsp::vector::vectorised;
use rayon::prelude::*;

use super::product::Matrix;
use super::{ChannelsLast, Kernel, apply, values_of, vector};

/// The weights' gradient is summed in at most this many runs of examples.
const MAX_RUNS: usize = 8;

/// A large map is taken in strips whose patches have about this many values, and so stay in the cache.
/// The tests' small maps get several too.
const STRIP_VALUES: usize = if cfg!(test) { 1 << 9 } else { 1 << 21 };

thread_local! {
    /// Room for one strip's patches, and for an example's gradient behind the ReLU.
    static SCRATCH: RefCell<[Vec<f32>; 2]> = RefCell::default();
}

pub(crate) fn convolve(layer: &Conv2d, x: &Tensor<4>, relu: bool) -> Option<Tensor<4>> {
    let inputs = [
        x.clone().into_dispatch(),
        layer.weight.val().into_dispatch(),
        layer.bias.as_ref()?.val().into_dispatch(),
    ];
    apply(Convolution { stride: layer.stride[0], widens_by: None, relu }, inputs)
}

pub(crate) fn convolve_transposed(
    layer: &ConvTranspose2d,
    x: &Tensor<4>,
    relu: bool,
) -> Option<Tensor<4>> {
    let inputs = [
        x.clone().into_dispatch(),
        layer.weight.val().into_dispatch(),
        layer.bias.as_ref()?.val().into_dispatch(),
    ];
    apply(Convolution { stride: layer.stride[0], widens_by: Some(layer.padding_out), relu }, inputs)
}

#[derive(Clone, Debug)]
struct Convolution {
    stride: usize,
    /// For a transposed one, the bins and frames that it adds to its output.
    widens_by: Option<[usize; 2]>,
    relu: bool,
}

/// Maps are `[bins, frames, channels]`.
#[derive(Clone, Copy)]
struct Geometry {
    wide: [usize; 3],
    narrow: [usize; 3],
    side: usize,
    stride: usize,
}

impl Geometry {
    /// Values in one patch.
    fn patch(&self) -> usize {
        self.side * self.side * self.wide[2]
    }

    /// Runs of the narrow map's bins. Each comes with where it starts in the wide map, and with its
    /// values in the narrow one.
    fn strips(&self) -> impl Iterator<Item = (Self, usize, Range<usize>)> {
        let [bins, frames, channels] = self.narrow;
        let count = (bins * frames * self.patch()).div_ceil(STRIP_VALUES);
        let height = bins.div_ceil(count);
        (0..bins).step_by(height).map(move |first| {
            let end = bins.min(first + height);
            let strip = Self { narrow: [end - first, frames, channels], ..*self };
            let wide_start = first * self.stride * self.wide[1] * self.wide[2];
            (strip, wide_start, first * frames * channels..end * frames * channels)
        })
    }

    /// Room for the patches. `scratch` never shrinks, so it is cleared only once.
    fn room<'a>(&self, scratch: &'a mut Vec<f32>) -> &'a mut [f32] {
        let count = self.narrow[0] * self.narrow[1] * self.patch();
        scratch.resize(count.max(scratch.len()), 0.0);
        &mut scratch[..count]
    }

    /// Gives `visit` each run of the patches, and where in the wide map it starts.
    #[inline(always)]
    fn for_each_run(&self, patches: &mut [f32], mut visit: impl FnMut(&mut [f32], usize)) {
        let ([_, frames, channels], length) = (self.wide, self.side * self.wide[2]);
        for (bin, row) in patches.chunks_exact_mut(self.narrow[1] * self.patch()).enumerate() {
            for (frame, patch) in row.chunks_exact_mut(self.patch()).enumerate() {
                for (tap, run) in patch.chunks_exact_mut(length).enumerate() {
                    visit(
                        run,
                        ((bin * self.stride + tap) * frames + frame * self.stride) * channels,
                    );
                }
            }
        }
    }

    /// A row for each of the narrow map's cells.
    fn unfold<'a>(&self, wide: &[f32], patches: &'a mut Vec<f32>) -> Matrix<'a> {
        let patches = self.room(patches);
        vectorised(
            #[inline(always)]
            || {
                self.for_each_run(
                    patches,
                    #[inline(always)]
                    |run, start| combine(run, &wide[start..], |_, x| x),
                )
            },
        );
        Matrix::new(patches, self.patch())
    }

    /// Adds each narrow cell's patch to `wide`.
    fn spread(&self, narrow: &[f32], weights: Matrix, patches: &mut Vec<f32>, wide: &mut [f32]) {
        let patches = self.room(patches);
        Matrix::new(narrow, self.narrow[2]).times(weights, patches, false);
        vectorised(
            #[inline(always)]
            || {
                self.for_each_run(
                    patches,
                    #[inline(always)]
                    |run, start| combine(&mut wide[start..][..run.len()], run, |sum, x| sum + x),
                )
            },
        );
    }
}

/// In pieces of eight, as runs are too short for the compiler's own long loops.
#[inline(always)]
fn combine(target: &mut [f32], source: &[f32], merge: impl Fn(f32, f32) -> f32) {
    let ((sources, last_sources), (targets, last_targets)) =
        (source[..target.len()].as_chunks::<8>(), target.as_chunks_mut::<8>());
    for (target, source) in targets.iter_mut().zip(sources) {
        *target = std::array::from_fn(|i| merge(target[i], source[i]));
        // Or the compiler would vectorise across the pieces, with gathers.
        std::hint::black_box(());
    }
    last_targets
        .iter_mut()
        .zip(last_sources)
        .for_each(|(target, &source)| *target = merge(*target, source));
}

impl Convolution {
    fn geometry(&self, x: &ChannelsLast, weights: &ChannelsLast) -> Geometry {
        let ([_, bins, frames, _], [narrow_channels, side, _, wide_channels], stride) =
            (x.shape(), weights.shape(), self.stride);
        let (wide, narrow) = match self.widens_by {
            None => ([bins, frames], [bins, frames].map(|size| (size - side) / stride + 1)),
            Some(extra) => (
                [(bins - 1) * stride + side + extra[0], (frames - 1) * stride + side + extra[1]],
                [bins, frames],
            ),
        };
        Geometry {
            wide: [wide[0], wide[1], wide_channels],
            narrow: [narrow[0], narrow[1], narrow_channels],
            side,
            stride,
        }
    }
}

impl Kernel<3> for Convolution {
    fn forward(&self, [x, weights, bias]: &[FlexTensor; 3]) -> FlexTensor {
        let (x, weights, batch) =
            (ChannelsLast::of(x), ChannelsLast::of(weights), x.layout().shape()[0]);
        let geometry = self.geometry(&x, &weights);
        let [bins, frames, channels] =
            if self.widens_by.is_some() { geometry.wide } else { geometry.narrow };
        let (weights, biases) =
            (Matrix::new(weights.values(), geometry.patch()), values_of(bias).repeat(frames));
        let mut output = vec![0.0; batch * bins * biases.len()];
        let examples = output
            .par_chunks_mut(bins * biases.len())
            .zip(x.values().par_chunks(x.values().len() / batch));
        examples.for_each(|(output, x)| {
            output.chunks_exact_mut(biases.len()).for_each(|row| row.copy_from_slice(&biases));
            SCRATCH.with_borrow_mut(|[patches, _]| {
                for (strip, start, cells) in geometry.strips() {
                    if self.widens_by.is_some() {
                        strip.spread(&x[cells], weights, patches, &mut output[start..]);
                    } else {
                        let unfolded = strip.unfold(&x[start..], patches);
                        unfolded.times(weights.transposed(), &mut output[cells], true);
                    }
                }
            });
            if self.relu {
                // Not `max`, which would hide a NaN.
                vectorised(
                    #[inline(always)]
                    || output.iter_mut().for_each(|y| *y = if *y < 0.0 { 0.0 } else { *y }),
                );
            }
        });
        ChannelsLast::tensor(output, [batch, bins, frames, channels])
    }

    fn backward(
        &self,
        [x, weights, _]: &[FlexTensor; 3],
        output: &FlexTensor,
        gradient: &FlexTensor,
        wanted: [bool; 3],
    ) -> [Option<FlexTensor>; 3] {
        let [x, weights, output, gradient] = [x, weights, output, gradient].map(ChannelsLast::of);
        let (geometry, [batch, _, frames, channels]) =
            (self.geometry(&x, &weights), output.shape());
        let (matrix, per_run) =
            (Matrix::new(weights.values(), geometry.patch()), batch.div_ceil(MAX_RUNS));
        let [size_in, size_out] = [&x, &output].map(|tensor| tensor.values().len() / batch);
        // An unwanted gradient keeps one value an example, so that it still divides into runs.
        let size_back = if wanted[0] { size_in } else { 1 };
        let mut to_x = vec![0.0; batch * size_back];
        let sums_of_run = |(run, to_x): (usize, &mut [f32])| {
            let (mut to_weights, mut to_biases) =
                (vec![0.0; weights.values().len()], vec![0.0; frames * channels]);
            for (example, to_x) in (run * per_run..).zip(to_x.chunks_mut(size_back)) {
                let x = &x.values()[example * size_in..][..size_in];
                let [output, gradient] = [&output, &gradient]
                    .map(|tensor| &tensor.values()[example * size_out..][..size_out]);
                SCRATCH.with_borrow_mut(|[patches, passed]| {
                    let gradient =
                        if self.relu { behind_relu(gradient, output, passed) } else { gradient };
                    vectorised(
                        #[inline(always)]
                        || {
                            for row in gradient.chunks_exact(to_biases.len()) {
                                to_biases
                                    .iter_mut()
                                    .zip(row)
                                    .for_each(|(sum, value)| *sum += value);
                            }
                        },
                    );
                    let (wide, narrow) =
                        if self.widens_by.is_some() { (gradient, x) } else { (x, gradient) };
                    for (strip, start, cells) in geometry.strips() {
                        let unfolded = strip.unfold(&wide[start..], patches);
                        let narrow = &narrow[cells.clone()];
                        let by_channel = Matrix::new(narrow, strip.narrow[2]).transposed();
                        by_channel.times(unfolded, &mut to_weights, true);
                        match self.widens_by {
                            _ if !wanted[0] => {}
                            Some(_) => unfolded.times(matrix.transposed(), &mut to_x[cells], false),
                            None => strip.spread(narrow, matrix, patches, &mut to_x[start..]),
                        }
                    }
                });
            }
            (to_weights, to_biases)
        };
        let (to_weights, to_biases): (Vec<_>, Vec<_>) =
            to_x.par_chunks_mut(per_run * size_back).enumerate().map(sums_of_run).unzip();
        [
            wanted[0].then(|| ChannelsLast::tensor(to_x, x.shape())),
            Some(ChannelsLast::tensor(
                summed(to_weights.iter().map(Vec::as_slice)),
                weights.shape(),
            )),
            Some(vector(summed(to_biases.iter().flat_map(|sums| sums.chunks(channels))))),
        ]
    }
}

fn behind_relu<'a>(gradient: &[f32], output: &[f32], passed: &'a mut Vec<f32>) -> &'a [f32] {
    passed.resize(gradient.len(), 0.0);
    vectorised(
        #[inline(always)]
        || {
            for ((slot, &value), &y) in passed.iter_mut().zip(gradient).zip(output) {
                *slot = if y > 0.0 { value } else { 0.0 };
            }
        },
    );
    passed
}

fn summed<'a>(mut rows: impl Iterator<Item = &'a [f32]>) -> Vec<f32> {
    let mut sums = rows.next().unwrap_or_default().to_vec();
    rows.for_each(|row| pinna_dsp::vector::add_scaled(&mut sums, row, 1.0));
    sums
}
