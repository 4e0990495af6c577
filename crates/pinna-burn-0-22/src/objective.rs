//! What a network learns from.

use burn::module::{Module, ModuleDisplay};
use burn::tensor::{Device, Tensor};
use pinna_family::{Array, Batch, ERROR_TERM, KL_TERM};

use crate::array;

/// A kind of network, with its data and its loss.
pub trait Objective: Send + Sync {
    /// Any burn module.
    type Network: Module + ModuleDisplay + Send + 'static;

    /// Puts the examples of `batch` on `device`, and gives what computes a network's loss on them.
    ///
    /// A run is repeatable and resumes exactly if all random numbers come from `batch`. burn's
    /// `Dropout` and `Tensor::random` draw from elsewhere.
    fn loss(&self, batch: Batch, device: &Device) -> LossFn<Self::Network>;
}

/// Computes a network's loss. It owns its examples, so that it can go to another device's thread.
pub type LossFn<N> = Box<dyn FnOnce(&N) -> Loss + Send>;

/// A network's unweighted loss terms on one batch.
#[derive(Default)]
pub struct Loss {
    pub(crate) terms: Vec<(&'static str, Tensor<1>)>,
    /// It is only read from the device if the plan has a registered term.
    pub(crate) reconstruction: Option<Box<dyn FnOnce() -> Reconstruction + Send>>,
}

/// What registered terms are computed from.
pub(crate) struct Reconstruction {
    /// The estimate as one axis, still attached to the network's graph.
    pub flat_estimate: Tensor<1>,
    pub estimate: Array,
    pub target: Array,
}

impl Loss {
    /// A loss without terms.
    pub fn new() -> Self {
        Self::default()
    }

    /// The two terms of [`TrainingPlan::for_vae`](pinna_family::TrainingPlan::for_vae).
    pub fn vae(error: Tensor<1>, kl: Tensor<1>) -> Self {
        Self::new().with_term(ERROR_TERM, error).with_term(KL_TERM, kl)
    }

    /// Adds the plan's term of this name. `value` holds one number, a mean over the examples.
    pub fn with_term(mut self, name: &'static str, value: Tensor<1>) -> Self {
        self.terms.push((name, value));
        self
    }

    /// Shows the network's output and what it should be, which any registered
    /// [`LossTerm`](pinna_family::LossTerm) needs. The first axis runs over the examples.
    pub fn with_reconstruction<const D: usize>(
        mut self,
        estimate: Tensor<D>,
        target: Tensor<D>,
    ) -> Self {
        self.reconstruction = Some(Box::new(move || Reconstruction {
            flat_estimate: estimate.clone().reshape([estimate.dims().iter().product::<usize>()]),
            estimate: array(estimate),
            target: array(target),
        }));
        self
    }
}
