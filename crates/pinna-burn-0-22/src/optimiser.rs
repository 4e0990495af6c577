//! Adam and AdamW, with their state kept by tensor name so that it can be stored with the weights.

use std::collections::BTreeMap;

use burn::module::Module;
use burn::optim::GradientsParams;
use burn::tensor::{Device, Tensor};
use pinna_family::{Array, Arrays, FamilyError, OptimiserConfig};

use crate::adam_kernel::{AdamState, AdamStep};
use crate::tensors::{TensorVisitor, Visited, visit_tensors};
use crate::{array, tensor};

pub(crate) struct Optimiser {
    config: OptimiserConfig,
    /// Each trained tensor's first and second moment, flattened.
    moments: BTreeMap<String, [Tensor<1>; 2]>,
}

impl Optimiser {
    /// `stored` is empty, or as [`moments`](Self::moments) gave it for a network with `weights`.
    pub fn new(
        config: OptimiserConfig,
        stored: Arrays,
        weights: &Arrays,
        device: &Device,
    ) -> Result<Self, FamilyError> {
        let mut moments = BTreeMap::new();
        for (name, Array { values: mut first, .. }) in stored {
            let count = weights.get(&name).map(|weights| weights.values.len());
            if count.map(|count| 2 * count) != Some(first.len()) {
                return Err(FamilyError::Mismatch(name));
            }
            let second = first.split_off(first.len() / 2);
            moments.insert(name, [first, second].map(|row| tensor(Array::vector(row), device)));
        }
        Ok(Self { config, moments })
    }

    /// `[2, values]` for each trained tensor.
    pub fn moments(&self) -> Arrays {
        let matrix = |rows: &[Tensor<1>; 2]| array(Tensor::stack::<2>(rows.to_vec(), 0));
        self.moments.iter().map(|(name, rows)| (name.clone(), matrix(rows))).collect()
    }

    /// Takes the step with the number `step`, which counts from 0.
    pub fn update<M: Module>(
        &mut self,
        network: M,
        gradients: GradientsParams,
        learning_rate: f64,
        step: usize,
    ) -> M {
        let gradient_scale = self.clipping_scale(&network, &gradients);
        let step = AdamStep::new(&self.config, learning_rate, gradient_scale, step);
        visit_tensors(network, &mut Update { moments: &mut self.moments, gradients, step })
    }

    /// What brings the gradients' global L2 norm down to the limit, or else 1.
    fn clipping_scale(&self, network: &impl Module, gradients: &GradientsParams) -> f32 {
        if self.config.clip_norm == 0.0 {
            return 1.0;
        }
        let mut squares = SquaredNorms { gradients, sums: Vec::new() };
        visit_tensors(network.clone(), &mut squares);
        let total: f64 =
            squares.sums.into_iter().map(|sum| f64::from(sum.into_scalar::<f32>())).sum();
        (self.config.clip_norm / total.sqrt()).min(1.0) as f32
    }
}

struct SquaredNorms<'a> {
    gradients: &'a GradientsParams,
    sums: Vec<Tensor<1>>,
}

impl TensorVisitor for SquaredNorms<'_> {
    fn visit<const D: usize>(&mut self, visited: Visited<D>) -> Option<Tensor<D>> {
        self.sums.push(self.gradients.get::<D>(visited.id)?.square().sum());
        None
    }
}

struct Update<'a> {
    moments: &'a mut BTreeMap<String, [Tensor<1>; 2]>,
    gradients: GradientsParams,
    step: AdamStep,
}

impl TensorVisitor for Update<'_> {
    fn visit<const D: usize>(&mut self, visited: Visited<D>) -> Option<Tensor<D>> {
        let gradient = self.gradients.remove::<D>(visited.id)?;
        let shape = visited.tensor.dims();
        let count = shape.iter().product::<usize>();
        let weights = visited.tensor.inner().reshape([count]);
        let stored = self.moments.remove(visited.name);
        let [first, second] =
            stored.unwrap_or_else(|| [weights.zeros_like(), weights.zeros_like()]);
        let AdamState { weights, first, second } =
            self.step.apply(AdamState { weights, first, second }, gradient.reshape([count]));
        self.moments.insert(visited.name.into(), [first, second]);
        Some(weights.reshape(shape))
    }
}
