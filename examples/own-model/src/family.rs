//! The model's config keys and its one training stage.

use pinna::family::{Arrays, Context, Family, FamilyError, InvalidSetting, Learner, LearnerState};
use pinna::family::{Model, ModelInfo, Settings, TrainingPlan, Weights};
use pinna_burn_0_22::{device, learner, seeded_weights, with_weights};

use crate::cvae::{Cvae, CvaeObjective};

pub struct CvaeFamily;

impl Family for CvaeFamily {
    fn name(&self) -> &'static str {
        "cvae"
    }

    fn models(&self) -> Vec<ModelInfo> {
        vec![ModelInfo::new("cvae", "A conditional VAE, whose latent vector ends in a direction.")]
    }

    fn defaults(&self) -> String {
        "[cvae]\nlatent = 8\nsteps = 2000\nbeta = 10.0".into()
    }

    fn plan(&self, settings: &Settings, _: &[&str]) -> Result<Vec<TrainingPlan>, InvalidSetting> {
        settings.get_within("cvae.latent", 1, 256)?;
        let beta = settings.get_within("cvae.beta", 0.0, 1e6)?;
        Ok(vec![TrainingPlan::for_vae("cvae", settings.get("cvae.steps")?, beta, settings)?])
    }

    fn initial_weights(
        &self,
        context: &Context,
        plan: &TrainingPlan,
        _earlier: &Weights,
    ) -> Result<Arrays, FamilyError> {
        let latent = context.settings().get("cvae.latent")?;
        Ok(seeded_weights(&Cvae::new(latent, &device(context.device())), plan.seed))
    }

    fn learner<'a>(
        &self,
        context: &'a Context,
        plan: &TrainingPlan,
        state: LearnerState,
    ) -> Result<Box<dyn Learner + 'a>, FamilyError> {
        let latent = context.settings().get("cvae.latent")?;
        let objective = CvaeObjective(context.corpus()?);
        learner(objective, |device| Cvae::new(latent, device), plan, state, context.device())
    }

    fn model(
        &self,
        context: &Context,
        name: &str,
        weights: &Weights,
    ) -> Result<Box<dyn Model>, FamilyError> {
        let blank = Cvae::new(context.settings().get("cvae.latent")?, &device(context.device()));
        Ok(Box::new(with_weights(blank, weights.of(name)?)?))
    }

    fn caveats(&self, _: &Settings) -> Vec<String> {
        vec!["The cvae model is told the direction, so its direction errors mean nothing.".into()]
    }
}
