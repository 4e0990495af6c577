use pinna_family::{ERROR_TERM, InvalidSetting, KL_TERM, Schedule, TrainingPlan};
use serde::{Deserialize, Serialize};

use super::Stage;
use crate::convolutional::loss::EAR_DIFFERENCE_TERM;

/// The `[training]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TrainingConfig {
    /// Examples per step.
    pub batch: usize,
    /// How many devices share each batch: GPUs from the chosen one on, or workers on the CPU.
    pub devices: usize,
    /// Weight of the KL term against the summed squared error.
    pub beta: f64,
    /// Adam's, at the schedule's peak.
    pub learning_rate: f64,
    /// Restarts with each stage.
    pub schedule: Schedule,
    /// Adam's L2 penalty.
    pub weight_decay: f64,
    /// Steps for the mono network.
    pub mono_steps: usize,
    /// Steps for each branch of the parallel model.
    pub parallel_steps: usize,
    /// Steps for the stereo network.
    pub stereo_steps: usize,
    /// Steps for the filter model.
    pub filter_steps: usize,
    /// Steps for the subject model.
    pub subject_steps: usize,
    /// Each cell's error counts by the dry sound's power there, to this power.
    pub energy_exponent: f64,
    /// The weight of a further loss, on the error in the difference between the ears.
    pub ear_difference: f64,
    /// Time between checkpoints. It has no effect on results.
    pub checkpoint_seconds: f64,
}

impl Default for TrainingConfig {
    fn default() -> Self {
        Self {
            batch: 4,
            devices: 1,
            beta: 1.0,
            learning_rate: 2e-3,
            schedule: Schedule::OneCycle,
            weight_decay: 1e-5,
            mono_steps: 1800,
            parallel_steps: 300,
            stereo_steps: 2400,
            filter_steps: 2000,
            subject_steps: 4000,
            energy_exponent: 0.0,
            ear_difference: 0.0,
            checkpoint_seconds: 5.0,
        }
    }
}

impl TrainingConfig {
    /// Refuses values that cannot work.
    pub fn check(&self) -> Result<(), InvalidSetting> {
        const MAX_STEPS: usize = 10_000_000;
        InvalidSetting::check("training.batch", self.batch, 1, 4096)?;
        InvalidSetting::check("training.devices", self.devices, 1, 64)?;
        InvalidSetting::check("training.beta", self.beta, 0.0, f64::MAX)?;
        InvalidSetting::check("training.learning_rate", self.learning_rate, 1e-12, f64::MAX)?;
        InvalidSetting::check("training.weight_decay", self.weight_decay, 0.0, 1e6)?;
        InvalidSetting::check("training.mono_steps", self.mono_steps, 1, MAX_STEPS)?;
        InvalidSetting::check("training.parallel_steps", self.parallel_steps, 1, MAX_STEPS)?;
        InvalidSetting::check("training.stereo_steps", self.stereo_steps, 1, MAX_STEPS)?;
        InvalidSetting::check("training.filter_steps", self.filter_steps, 1, MAX_STEPS)?;
        InvalidSetting::check("training.subject_steps", self.subject_steps, 1, MAX_STEPS)?;
        InvalidSetting::check("training.energy_exponent", self.energy_exponent, 0.0, 1.0)?;
        InvalidSetting::check("training.ear_difference", self.ear_difference, 0.0, 1e3)?;
        InvalidSetting::check("training.checkpoint_seconds", self.checkpoint_seconds, 0.0, 1e6)
    }

    /// The plan of `stage`, whose first terms are `error` and `kl`.
    pub(crate) fn plan(&self, stage: Stage, seed: u64) -> TrainingPlan {
        let mut plan = TrainingPlan::new(stage.name(), stage.steps(self), self.batch, seed);
        plan.devices = self.devices;
        plan.optimiser.learning_rate = self.learning_rate;
        plan.optimiser.schedule = self.schedule;
        plan.optimiser.weight_decay = self.weight_decay;
        plan = plan.with_term(ERROR_TERM, 1.0).with_term(KL_TERM, self.beta);
        if stage == Stage::Stereo && self.ear_difference != 0.0 {
            plan = plan.with_term(EAR_DIFFERENCE_TERM, self.ear_difference);
        }
        plan
    }
}
