//! Makes a [`Learner`](pinna_family::Learner) of any module of burn 0.22.
//!
//! An [`Objective`] says how a network's loss is computed on a batch. [`learner`] adds the
//! optimiser, its schedule, registered loss terms, exact resuming and several devices.
//!
//! ```
//! use pinna_burn_0_22::burn::nn::{Linear, LinearConfig};
//! use pinna_burn_0_22::burn::tensor::Device;
//! use pinna_burn_0_22::{Loss, LossFn, Objective, learner, seeded_weights, summed_squared_error, tensor};
//! use pinna_family::{Batch, LearnerState, TrainingPlan};
//!
//! struct Doubling;
//!
//! impl Objective for Doubling {
//!     type Network = Linear;
//!
//!     fn loss(&self, batch: Batch, device: &Device) -> LossFn<Linear> {
//!         let inputs = tensor::<2>(batch.normal("inputs", 3), device);
//!         Box::new(move |network| {
//!             let errors = network.forward(inputs.clone()) - inputs * 2.0;
//!             Loss::new().with_term("error", summed_squared_error(errors))
//!         })
//!     }
//! }
//!
//! let blank = |device: &Device| LinearConfig::new(3, 3).init(device);
//! let plan = TrainingPlan::new("doubling", 100, 8, 1).with_term("error", 1.0);
//! let state = LearnerState::new(seeded_weights(&blank(&Device::flex()), plan.seed));
//! let mut learner = learner(Doubling, blank, &plan, state, &Default::default())?;
//! let before = learner.evaluate(plan.validation_batch(0))?;
//! for step in 0..plan.steps {
//!     learner.step(plan.training_batch(step))?;
//! }
//! assert!(learner.evaluate(plan.validation_batch(0))? < before);
//! # Ok::<(), pinna_family::FamilyError>(())
//! ```
//!
//! `#[derive(Module)]` refers to `burn` by that name, so write `use pinna_burn_0_22::burn;` beside it.

mod adam_kernel;
mod data_parallel;
mod devices;
mod learner;
mod loss;
mod mlp;
mod objective;
mod optimiser;
mod tensors;
mod vae;
mod weights;

pub use burn;
pub use devices::device;
pub use learner::{learner, learner_on};
pub use mlp::Mlp;
pub use objective::{Loss, LossFn, Objective};
pub use tensors::{array, tensor};
pub use vae::{kl_divergence, sample_posterior, summed_squared_error};
pub use weights::{seeded_weights, weights_of, with_weights};
