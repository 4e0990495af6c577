//! From an objective's terms to the plan's weighted sum, and its gradients.

use burn::module::Module;
use burn::optim::GradientsParams;
use burn::tensor::Tensor;
use pinna_family::{Array, Batch, FamilyError, LossTerm, TrainingPlan};

use crate::objective::Reconstruction;
use crate::{Loss, tensor};

/// One of the plan's terms on one share of a batch.
struct Term {
    value: f32,
    /// It has the term's gradient, but not always its value.
    surrogate: Tensor<1>,
}

/// The loss on one share of a batch, with a term for each of the plan's.
pub(crate) struct PlannedLoss {
    terms: Vec<Term>,
    /// The share's part of the whole batch, from 0 to 1.
    fraction: f32,
}

impl PlannedLoss {
    /// Refuses a `loss` whose terms are not the plan's.
    pub fn new(loss: Loss, plan: &TrainingPlan, share: Batch) -> Result<Self, FamilyError> {
        let Loss { terms: mut given, reconstruction } = loss;
        let needs_reconstruction = plan.terms.iter().any(|term| term.registered.is_some());
        let reconstruction = reconstruction.filter(|_| needs_reconstruction).map(|read| read());
        let mut terms = Vec::new();
        for planned in &plan.terms {
            terms.push(match &planned.registered {
                Some(term) => registered_term(&**term, reconstruction.as_ref(), plan.stage)?,
                None => take_term(&mut given, planned.name, plan.stage)?,
            });
        }
        if let Some((name, _)) = given.first() {
            return Err(FamilyError::Other(format!(
                "the loss of the {} stage has a term `{name}` that its plan lacks; \
                 add it with `TrainingPlan::with_term`, and give it once",
                plan.stage
            )));
        }
        if terms.is_empty() {
            return Err(FamilyError::Other(format!(
                "the plan of the {} stage has no loss term; add one with `TrainingPlan::with_term`",
                plan.stage
            )));
        }
        Ok(Self { terms, fraction: share.size() as f32 / share.whole_size() as f32 })
    }

    /// What this share adds to each term's mean over the whole batch.
    pub fn values(&self) -> Vec<f32> {
        self.terms.iter().map(|term| term.value * self.fraction).collect()
    }

    /// What this share adds to the gradients of the weighted sum.
    pub fn gradients(self, weights: &[f64], network: &impl Module) -> GradientsParams {
        let weighted =
            |(term, &weight): (Term, &f64)| term.surrogate * (weight as f32 * self.fraction);
        let total = self.terms.into_iter().zip(weights).map(weighted).reduce(Tensor::add);
        GradientsParams::from_grads(total.expect("there is a term").backward(), network)
    }
}

fn take_term(
    given: &mut Vec<(&'static str, Tensor<1>)>,
    name: &str,
    stage: &str,
) -> Result<Term, FamilyError> {
    let Some(index) = given.iter().position(|(found, _)| *found == name) else {
        return Err(FamilyError::Other(format!(
            "the loss of the {stage} stage lacks the term `{name}` that its plan has; \
             add it with `Loss::with_term`"
        )));
    };
    let (_, value) = given.remove(index);
    let [count] = value.dims();
    if count != 1 {
        return Err(FamilyError::Other(format!(
            "the term `{name}` of the {stage} stage has {count} values; give their mean"
        )));
    }
    Ok(Term { value: value.clone().into_scalar(), surrogate: value })
}

/// The term works on plain arrays. The sum of the estimate times that gradient, taken as a
/// constant, passes it on to the network by the chain rule.
fn registered_term(
    term: &dyn LossTerm,
    reconstruction: Option<&Reconstruction>,
    stage: &str,
) -> Result<Term, FamilyError> {
    let name = term.name();
    let Some(Reconstruction { flat_estimate, estimate, target }) = reconstruction else {
        return Err(FamilyError::Other(format!(
            "the term `{name}` needs a reconstruction, and the {stage} stage shows none; \
             set `loss.{name}` to 0, or call `Loss::with_reconstruction`"
        )));
    };
    if estimate.shape != target.shape {
        return Err(FamilyError::Other(format!(
            "the {stage} stage shows an estimate of {:?} and a target of {:?}; give both one shape",
            estimate.shape, target.shape
        )));
    }
    let found = term.evaluate(estimate, target);
    if found.gradient.len() != estimate.values.len() {
        return Err(FamilyError::Other(format!(
            "the term `{name}` gave {} derivatives for an estimate of {} values; give one for each",
            found.gradient.len(),
            estimate.values.len()
        )));
    }
    let gradient = tensor(Array::vector(found.gradient), &flat_estimate.device());
    Ok(Term { value: found.value, surrogate: (flat_estimate.clone() * gradient).sum() })
}

/// Adds a share's `values` to `sums`.
pub(crate) fn add_share(sums: &mut [f32], values: &[f32]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
}
