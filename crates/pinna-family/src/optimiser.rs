//! The optimiser's settings, and the schedule of its learning rate.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use crate::InvalidSetting;

/// How the learning rate changes over a stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Schedule {
    /// It stays as set.
    Constant,
    /// It rises to the set value during the warm-up, then falls to zero along half a cosine.
    OneCycle,
}

/// How weight decay enters a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum OptimiserKind {
    /// As an L2 penalty that is added to the gradient (Kingma and Ba 2015).
    Adam,
    /// Apart from the gradient (Loshchilov and Hutter 2019).
    AdamW,
}

/// The optimiser's keys of the `[training]` table.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OptimiserConfig {
    /// Adam or AdamW.
    #[serde(rename = "optimiser")]
    pub kind: OptimiserKind,
    /// At the schedule's peak.
    pub learning_rate: f64,
    /// It starts again with each stage.
    pub schedule: Schedule,
    /// The share of a stage in which a one-cycle schedule rises.
    pub warm_up_fraction: f64,
    /// See [`OptimiserKind`].
    pub weight_decay: f64,
    /// The decay rates of the gradient's first and second moment.
    pub adam_betas: [f64; 2],
    /// It is added to the root of the second moment.
    pub adam_epsilon: f64,
    /// A gradient whose L2 norm over all weights is larger is scaled down to this. 0 turns that off.
    pub clip_norm: f64,
}

impl Default for OptimiserConfig {
    fn default() -> Self {
        Self {
            kind: OptimiserKind::Adam,
            learning_rate: 2e-3,
            schedule: Schedule::OneCycle,
            warm_up_fraction: 0.1,
            weight_decay: 1e-5,
            adam_betas: [0.9, 0.999],
            adam_epsilon: 1e-8,
            clip_norm: 0.0,
        }
    }
}

impl OptimiserConfig {
    /// Refuses values that cannot work.
    pub fn check(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::check("training.learning_rate", self.learning_rate, 1e-12, f64::MAX)?;
        InvalidSetting::check("training.warm_up_fraction", self.warm_up_fraction, 0.0, 0.99)?;
        InvalidSetting::check("training.weight_decay", self.weight_decay, 0.0, 1e6)?;
        for beta in self.adam_betas {
            InvalidSetting::check("training.adam_betas", beta, 0.0, 0.999_999)?;
        }
        InvalidSetting::check("training.adam_epsilon", self.adam_epsilon, 1e-30, 1.0)?;
        InvalidSetting::check("training.clip_norm", self.clip_norm, 0.0, 1e30)
    }

    /// The learning rate of `step`, which counts from 0, in a stage of `steps`.
    pub fn learning_rate_at(&self, step: usize, steps: usize) -> f64 {
        let progress = (step as f64 + 0.5) / steps as f64;
        let falling = (progress - self.warm_up_fraction) / (1.0 - self.warm_up_fraction);
        let share = match self.schedule {
            Schedule::Constant => 1.0,
            Schedule::OneCycle if falling < 0.0 => progress / self.warm_up_fraction,
            Schedule::OneCycle => 0.5 + 0.5 * (PI * falling).cos(),
        };
        self.learning_rate * share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_cycle_rises_to_its_peak_and_falls_to_nothing() {
        let config = OptimiserConfig { learning_rate: 2.0, ..Default::default() };
        for (step, expected) in [(0, 0.0), (500, 1.0), (1000, 2.0), (5500, 1.0), (9999, 0.0)] {
            assert!((config.learning_rate_at(step, 10_000) - expected).abs() < 0.002, "{step}");
        }
        let at_once = OptimiserConfig { warm_up_fraction: 0.0, ..config };
        assert!((at_once.learning_rate_at(0, 10_000) - 2.0).abs() < 1e-6);
        let constant = OptimiserConfig { schedule: Schedule::Constant, ..config };
        assert_eq!(constant.learning_rate_at(0, 10_000), 2.0);
    }
}
