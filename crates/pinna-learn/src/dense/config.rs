//! The keys that every dense model has, and checks for a family's other keys.

use std::fmt::Debug;

use pinna_family::{InvalidSetting, Settings, TrainingPlan};
use serde::{Deserialize, Serialize};

use super::{MAX_LOG_VARIANCE, MIN_LOG_VARIANCE};

const MAX_STEPS: usize = 10_000_000;

/// A dense model's size and training, from its own table of a config.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DenseConfig {
    /// Dimensions of the latent space.
    pub latent: usize,
    /// Width of the hidden layers.
    pub hidden: usize,
    /// Examples per step.
    pub batch: usize,
    /// Weight of the KL term.
    pub beta: f64,
    /// Adam's, at the schedule's peak.
    pub learning_rate: f64,
    /// Whether the model is trained again for use, with what was held out.
    pub refit: bool,
}

impl DenseConfig {
    /// Refuses values that cannot work. `table` is its name in the config.
    pub fn check(&self, table: &str) -> Result<(), InvalidSetting> {
        let check = TableCheck(table);
        check.range("latent", self.latent, 1, 256)?;
        check.range("hidden", self.hidden, 1, 4096)?;
        check.range("batch", self.batch, 1, 1024)?;
        check.range("beta", self.beta, 0.0, f64::MAX)?;
        check.range("learning_rate", self.learning_rate, 1e-12, f64::MAX)
    }

    /// The checked keys of `table`.
    pub(crate) fn read(settings: &Settings, table: &str) -> Result<Self, InvalidSetting> {
        let config: Self = settings.get(table)?;
        config.check(table)?;
        Ok(config)
    }

    /// The stage that has the name of `model`, and then `refit_stage` if the model is refitted.
    /// Both take `training.MODEL_steps` steps.
    pub(crate) fn plans(
        &self,
        settings: &Settings,
        model: &'static str,
        refit_stage: &'static str,
    ) -> Result<Vec<TrainingPlan>, InvalidSetting> {
        let steps = settings.get_within(&format!("training.{model}_steps"), 1, MAX_STEPS)?;
        let plan_of = |stage| -> Result<_, InvalidSetting> {
            let mut plan = TrainingPlan::for_vae(stage, steps, self.beta, settings)?;
            plan.batch = self.batch;
            plan.optimiser.learning_rate = self.learning_rate;
            Ok(plan)
        };
        let mut plans = vec![plan_of(model)?];
        if self.refit {
            let mut refit = plan_of(refit_stage)?;
            refit.refit_of = Some(model);
            plans.push(refit);
        }
        Ok(plans)
    }
}

/// Checks keys of the table with this name.
pub(crate) struct TableCheck<'a>(pub &'a str);

impl TableCheck<'_> {
    /// `problem` follows the key in a sentence.
    pub fn refuse(&self, key: &str, problem: impl Into<String>) -> InvalidSetting {
        InvalidSetting::new(&format!("{}.{key}", self.0), problem)
    }

    pub fn range<T>(&self, key: &str, value: T, low: T, high: T) -> Result<(), InvalidSetting>
    where
        T: PartialOrd + Debug,
    {
        InvalidSetting::check(&format!("{}.{key}", self.0), value, low, high)
    }

    /// A list needs at least one value, and all in the range.
    pub fn each<T>(&self, key: &str, values: &[T], low: T, high: T) -> Result<(), InvalidSetting>
    where
        T: PartialOrd + Debug + Copy,
    {
        if values.is_empty() {
            return Err(self.refuse(key, "is empty; give at least one value"));
        }
        values.iter().try_for_each(|&value| self.range(key, value, low, high))
    }

    pub fn band(&self, key: &str, band_hz: [f32; 2]) -> Result<(), InvalidSetting> {
        self.each(key, &band_hz, 0.0, 1e6)?;
        let [low_hz, high_hz] = band_hz;
        if low_hz >= high_hz {
            return Err(self.refuse(key, "does not rise; give the lower frequency first"));
        }
        Ok(())
    }

    pub fn log_variance(&self, key: &str, value: f32) -> Result<(), InvalidSetting> {
        self.range(key, value, MIN_LOG_VARIANCE, MAX_LOG_VARIANCE)
    }
}
