//! Faster forms of a training step's heaviest operations, for the CPU. On any other device they
//! decline, and burn's own operations serve.
//!
//! They keep `[batch, channel, bin, frame]` tensors with the channels last in memory, so that a
//! patch is a few contiguous runs. Threads take whole examples, and sums over examples have a
//! fixed order, so the number of threads changes no result.

mod convolution;
mod error;
mod normalisation;
mod product;
#[cfg(test)]
mod tests;

use std::fmt::Debug;

use burn::backend::autodiff::checkpoint::base::Checkpointer;
use burn::backend::autodiff::checkpoint::strategy::NoCheckpointing;
use burn::backend::autodiff::grads::Gradients;
use burn::backend::autodiff::ops::{Backward, Ops, OpsKind};
use burn::backend::flex::FlexTensor;
use burn::backend::{
    Autodiff, Backend, BackendTensor, DispatchKindConversion, DispatchTensor, Flex,
};
use burn::tensor::{Tensor, TensorData};

pub(crate) use convolution::{convolve, convolve_transposed};
pub(crate) use error::weighted_error;
pub(crate) use normalisation::normalise_and_rectify;

/// An operation on `N` tensors, with its gradients.
trait Kernel<const N: usize>: Clone + Debug + Send + 'static {
    fn forward(&self, inputs: &[FlexTensor; N]) -> FlexTensor;
    /// It need not give a gradient that is not `wanted`.
    fn backward(
        &self,
        inputs: &[FlexTensor; N],
        output: &FlexTensor,
        gradient: &FlexTensor,
        wanted: [bool; N],
    ) -> [Option<FlexTensor>; N];
}

#[derive(Debug)]
struct Step<K>(K);

impl<K: Kernel<N>, const N: usize> Backward<Flex, N> for Step<K> {
    type State = ([FlexTensor; N], FlexTensor);

    fn backward(self, ops: Ops<Self::State, N>, gradients: &mut Gradients, _: &mut Checkpointer) {
        let (gradient, (inputs, output)) = (gradients.consume::<Flex>(&ops.node), &ops.state);
        let found =
            self.0.backward(inputs, output, &gradient, ops.parents.each_ref().map(Option::is_some));
        for (parent, gradient) in
            ops.parents.into_iter().zip(found).filter_map(|(parent, gradient)| parent.zip(gradient))
        {
            gradients.register::<Flex>(parent.id, gradient);
        }
    }
}

/// `None` unless all `inputs` are on the CPU.
fn apply<const N: usize, const D: usize>(
    kernel: impl Kernel<N>,
    inputs: [DispatchTensor; N],
) -> Option<Tensor<D>> {
    if let Some(plain) = primitives::<Flex, N>(&inputs) {
        return Some(Tensor::from_primitive::<Flex>(kernel.forward(&plain)));
    }
    let tracked = primitives::<Autodiff<Flex>, N>(&inputs)?;
    let plain = tracked.each_ref().map(|tensor| tensor.primitive().clone());
    let output = kernel.forward(&plain);
    let step =
        Step(kernel).prepare::<NoCheckpointing>(tracked.each_ref().map(|tensor| tensor.node()));
    Some(Tensor::from_primitive::<Autodiff<Flex>>(match step.compute_bound().stateful() {
        OpsKind::Tracked(step) => step.finish((plain, output.clone()), output),
        OpsKind::UnTracked(step) => step.finish(output),
    }))
}

fn primitives<B: Backend, const N: usize>(
    inputs: &[DispatchTensor; N],
) -> Option<[B::FloatTensorPrimitive; N]>
where
    DispatchTensor: DispatchKindConversion<B>,
{
    let primitive = |input: &DispatchTensor| match DispatchTensor::try_into_backend(input.clone()) {
        Ok(BackendTensor::Float(tensor)) => Some(tensor),
        _ => None,
    };
    inputs.iter().map(primitive).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// A tensor's values with its second axis last. This copies only if they lie otherwise.
struct ChannelsLast(FlexTensor);

impl ChannelsLast {
    fn of(tensor: &FlexTensor) -> Self {
        Self(tensor.permute(&[0, 2, 3, 1]).to_contiguous())
    }

    /// In the order of memory.
    fn shape(&self) -> [usize; 4] {
        self.0.layout().shape().dims()
    }

    fn values(&self) -> &[f32] {
        self.0.as_slice().expect("it was made contiguous")
    }

    /// The tensor that has these values and this shape in memory.
    fn tensor(values: Vec<f32>, shape: [usize; 4]) -> FlexTensor {
        FlexTensor::from_data(TensorData::new(values, shape)).permute(&[0, 3, 1, 2])
    }
}

fn vector(values: Vec<f32>) -> FlexTensor {
    let shape = [values.len()];
    FlexTensor::from_data(TensorData::new(values, shape))
}

fn values_of(tensor: &FlexTensor) -> Vec<f32> {
    tensor.to_contiguous().as_slice().expect("it was made contiguous").to_vec()
}
