//! A module's numbers by name, apart from any device.

use burn::module::Module;
use burn::tensor::Tensor;
use pinna_dsp::Random;
use pinna_family::{Arrays, FamilyError};

use crate::tensors::{TensorVisitor, Visited, visit_tensors};
use crate::{array, tensor};

/// A module's weights and running statistics, named by their paths, such as `encoder.0.weight`.
pub fn weights_of(module: &impl Module) -> Arrays {
    struct Reader(Arrays);

    impl TensorVisitor for Reader {
        fn visit<const D: usize>(&mut self, visited: Visited<D>) -> Option<Tensor<D>> {
            self.0.insert(visited.name.into(), array(visited.tensor));
            None
        }
    }

    let mut reader = Reader(Arrays::new());
    // `valid` also brings the running statistics up to date.
    visit_tensors(module.valid(), &mut reader);
    reader.0
}

/// `module` with each tensor replaced by the array of its name. Other arrays are ignored.
/// An array that is missing or has another shape is a [`FamilyError::Mismatch`].
pub fn with_weights<M: Module>(module: M, weights: &Arrays) -> Result<M, FamilyError> {
    struct Writer<'a> {
        weights: &'a Arrays,
        mismatch: Option<String>,
    }

    impl TensorVisitor for Writer<'_> {
        fn visit<const D: usize>(&mut self, visited: Visited<D>) -> Option<Tensor<D>> {
            match self.weights.get(visited.name) {
                Some(found) if found.shape == visited.tensor.dims() => {
                    Some(tensor(found.clone(), &visited.tensor.device().without_autodiff()))
                }
                _ => {
                    self.mismatch = Some(visited.name.into());
                    None
                }
            }
        }
    }

    let mut writer = Writer { weights, mismatch: None };
    let module = visit_tensors(module, &mut writer);
    match writer.mismatch {
        Some(name) => Err(FamilyError::Mismatch(name)),
        None => Ok(module),
    }
}

/// Initial weights for `blank` that follow from `seed` alone, as burn's own do not.
///
/// Matrices and kernels are uniform with a variance of 1 / fan-in (LeCun initialisation), and each
/// `bias` is 0. A vector whose values are all equal, such as a normalisation's scale, is kept.
pub fn seeded_weights(blank: &impl Module, seed: u64) -> Arrays {
    struct Seeder {
        seed: u64,
        weights: Arrays,
    }

    impl TensorVisitor for Seeder {
        fn visit<const D: usize>(&mut self, visited: Visited<D>) -> Option<Tensor<D>> {
            let mut weights = array(visited.tensor);
            let is_constant = weights.values.windows(2).all(|pair| pair[0] == pair[1]);
            if visited.name.rsplit('.').next() == Some("bias") {
                weights.values.fill(0.0);
            } else if D > 1 || !is_constant {
                let bound = (3.0 / fan_in(&weights.shape, visited.owner) as f32).sqrt();
                let mut random = Random::new(self.seed, visited.name, 0);
                weights.values = random.uniform(weights.values.len(), bound);
            }
            self.weights.insert(visited.name.into(), weights);
            None
        }
    }

    let mut seeder = Seeder { seed, weights: Arrays::new() };
    visit_tensors(blank.valid(), &mut seeder);
    seeder.weights
}

/// The number of inputs behind one output. burn lays a matrix out as `[input, output]`, a kernel
/// as `[output, input, taps...]` and a transposed kernel as `[input, output, taps...]`.
fn fan_in(shape: &[usize], owner: &str) -> usize {
    if shape.len() <= 2 {
        return shape[0];
    }
    let inputs = if owner.contains("ConvTranspose") { shape[0] } else { shape[1] };
    inputs * shape[2..].iter().product::<usize>()
}
