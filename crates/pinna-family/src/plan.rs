//! What one training stage is to do.

use std::fmt;
use std::sync::Arc;

use crate::{Batch, InvalidSetting, LossTerm, OptimiserConfig, Settings};

/// The name of the reconstruction term.
pub const ERROR_TERM: &str = "error";
/// The name of the KL divergence of the posterior from the prior.
pub const KL_TERM: &str = "kl";

/// One network's training: its length, its optimiser and its loss.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrainingPlan {
    /// The stage's name in files, curves and progress lines.
    pub stage: &'static str,
    /// How long it trains, unless it stops early.
    pub steps: usize,
    /// Examples per step, over all devices.
    pub batch: usize,
    /// How many devices share each batch.
    pub devices: usize,
    /// The run's seed.
    pub seed: u64,
    /// The optimiser and its schedule.
    pub optimiser: OptimiserConfig,
    /// The loss is the weighted sum of these.
    pub terms: Vec<WeightedTerm>,
    /// Whether `training.from_scratch` asks for seeded weights instead of an earlier stage's.
    pub is_from_scratch: bool,
    /// The model that this stage trains again on all data, the held-out part included. Such a
    /// model is neither validated nor scored, and it is the one that commands then use.
    pub refit_of: Option<&'static str>,
    /// The size of a step's largest tensor on one device, which a GPU's limit is checked against.
    pub largest_tensor_bytes: u64,
}

/// A named part of the loss.
#[derive(Clone)]
#[non_exhaustive]
pub struct WeightedTerm {
    /// Its name in `losses.csv`.
    pub name: &'static str,
    /// What it is multiplied by, once it is warmed up.
    pub weight: f64,
    /// The weight rises in a straight line over this many steps.
    pub warm_up_steps: usize,
    /// What computes it, if it comes from the registry and not from the family.
    pub registered: Option<Arc<dyn LossTerm>>,
}

impl TrainingPlan {
    /// A plan without loss terms, for one device and with the default optimiser.
    pub fn new(stage: &'static str, steps: usize, batch: usize, seed: u64) -> Self {
        Self {
            stage,
            steps,
            batch,
            devices: 1,
            seed,
            optimiser: OptimiserConfig::default(),
            terms: Vec::new(),
            is_from_scratch: false,
            refit_of: None,
            largest_tensor_bytes: 0,
        }
    }

    /// A plan without loss terms that follows the `[training]` table.
    pub fn from_settings(
        stage: &'static str,
        steps: usize,
        settings: &Settings,
    ) -> Result<Self, InvalidSetting> {
        let batch = settings.get_within("training.batch", 1, 4096)?;
        let optimiser: OptimiserConfig = settings.get("training")?;
        optimiser.check()?;
        let from_scratch: Vec<String> = settings.get("training.from_scratch")?;
        Ok(Self {
            devices: settings.get_within("training.devices", 1, 64)?,
            optimiser,
            is_from_scratch: from_scratch.iter().any(|name| name == stage),
            ..Self::new(stage, steps, batch, settings.seed())
        })
    }

    /// A VAE's plan, whose loss is `error + beta · kl`. β warms up as the `[training]` table says.
    pub fn for_vae(
        stage: &'static str,
        steps: usize,
        beta: f64,
        settings: &Settings,
    ) -> Result<Self, InvalidSetting> {
        let mut plan = Self::from_settings(stage, steps, settings)?.with_term(ERROR_TERM, 1.0);
        let warm_up_steps = settings.get("training.beta_warm_up_steps")?;
        plan.terms.push(WeightedTerm { warm_up_steps, ..WeightedTerm::new(KL_TERM, beta) });
        Ok(plan)
    }

    /// Adds a term that the family's learner computes.
    pub fn with_term(mut self, name: &'static str, weight: f64) -> Self {
        self.terms.push(WeightedTerm::new(name, weight));
        self
    }

    /// Adds a term that is computed from the learner's reconstruction and its target.
    pub fn with_registered_term(mut self, term: Arc<dyn LossTerm>, weight: f64) -> Self {
        let name = term.name();
        self.terms.push(WeightedTerm { registered: Some(term), ..WeightedTerm::new(name, weight) });
        self
    }

    /// Each term's weight at `step`, which counts from 0.
    pub fn weights_at(&self, step: usize) -> Vec<f64> {
        self.terms.iter().map(|term| term.weight_at(step)).collect()
    }

    /// The learning rate at `step`, which counts from 0.
    pub fn learning_rate_at(&self, step: usize) -> f64 {
        self.optimiser.learning_rate_at(step, self.steps)
    }

    /// The batch that `step` learns from.
    pub fn training_batch(&self, step: usize) -> Batch {
        Batch::training(self, step)
    }

    /// One of the batches that are validated on. They are the same throughout a stage.
    pub fn validation_batch(&self, number: usize) -> Batch {
        Batch::validation(self, number)
    }
}

impl WeightedTerm {
    fn new(name: &'static str, weight: f64) -> Self {
        Self { name, weight, warm_up_steps: 0, registered: None }
    }

    /// The weight at `step`, which counts from 0.
    pub fn weight_at(&self, step: usize) -> f64 {
        if step >= self.warm_up_steps {
            return self.weight;
        }
        self.weight * step as f64 / self.warm_up_steps as f64
    }
}

impl fmt::Debug for WeightedTerm {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} · {}", self.weight, self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weight_warms_up_in_a_straight_line_and_then_stays() {
        let term = WeightedTerm { warm_up_steps: 100, ..WeightedTerm::new(KL_TERM, 4.0) };
        assert_eq!([0, 25, 100, 1000].map(|step| term.weight_at(step)), [0.0, 1.0, 4.0, 4.0]);
        assert_eq!(WeightedTerm::new(KL_TERM, 4.0).weight_at(0), 4.0);
    }
}
