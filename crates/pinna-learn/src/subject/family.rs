use std::borrow::Cow;

use pinna_family::{
    Arrays, Context, DataKind, Family, FamilyError, InvalidSetting, Learner, LearnerState, Means,
    Model, ModelInfo, Progress, Report, Scores, Settings, TrainingPlan, Weights,
};

use super::config::DEFAULTS;
use super::loading::read_population;
use super::methods::METHODS;
use super::trained::{POPULATION_FILE, TrainedStage, everyone, final_latents, training_population};
use super::{NAME, REFIT_STAGE, SubjectConfig, initial_weights, learner, report};
use crate::completion;

/// The `subject` model, which learns from many people's HRTF sets. A
/// [`Personaliser`](crate::Personaliser) puts a finished run of it to use.
///
/// A [`LossTerm`](pinna_family::LossTerm) sees `[example, direction, feature]`: one ear's gains in
/// dB and then its lag in samples, each less the mean ear's.
#[derive(Clone, Copy, Debug, Default)]
pub struct SubjectFamily;

impl Family for SubjectFamily {
    fn name(&self) -> &'static str {
        NAME
    }

    fn models(&self) -> Vec<ModelInfo> {
        let summary = "The subject model has one latent vector for each person, and decodes it \
                       together with a direction.";
        vec![ModelInfo::new(NAME, summary)]
    }

    fn defaults(&self) -> String {
        DEFAULTS.into()
    }

    fn learns_from(&self) -> DataKind {
        DataKind::People
    }

    fn plan(
        &self,
        settings: &Settings,
        models: &[&str],
    ) -> Result<Vec<TrainingPlan>, InvalidSetting> {
        let plans = SubjectConfig::read(settings)?.dense.plans(settings, NAME, REFIT_STAGE)?;
        Ok(if models.contains(&NAME) { plans } else { Vec::new() })
    }

    fn prepare(&self, context: &Context, progress: &dyn Progress) -> Result<(), FamilyError> {
        context.fitted(POPULATION_FILE, || Ok(read_population(context, progress)?.to_file()))?;
        Ok(())
    }

    fn initial_weights(
        &self,
        context: &Context,
        plan: &TrainingPlan,
        _earlier: &Weights,
    ) -> Result<Arrays, FamilyError> {
        let config = SubjectConfig::read(context.settings())?;
        Ok(initial_weights(&config.dense, everyone(context)?.layout(), plan.seed))
    }

    fn learner<'a>(
        &self,
        context: &'a Context,
        plan: &TrainingPlan,
        state: LearnerState,
    ) -> Result<Box<dyn Learner + 'a>, FamilyError> {
        let config = SubjectConfig::read(context.settings())?;
        let training = training_population(context, plan.stage)?;
        let validation = everyone(context)?.subset(&context.people()?.split().validation);
        learner(config, Cow::Owned(training), validation, plan, state, context.device())
    }

    fn model(
        &self,
        _context: &Context,
        _name: &str,
        _weights: &Weights,
    ) -> Result<Box<dyn Model>, FamilyError> {
        Err(completion::makes_no_sound(NAME))
    }

    fn score(
        &self,
        context: &Context,
        weights: &Weights,
        progress: &dyn Progress,
    ) -> Result<Scores, FamilyError> {
        let latents = final_latents(context, weights)?;
        let stage = TrainedStage::for_scoring(context, weights)?;
        completion::score(&stage, context.people()?, &latents, context.settings().seed(), progress)
    }

    fn score_table(&self, means: &Means) -> Option<String> {
        Some(completion::as_text(means, METHODS))
    }

    fn report(
        &self,
        context: &Context,
        weights: &Weights,
        means: &Means,
        report: &mut Report,
    ) -> Result<(), FamilyError> {
        report::add_sections(context, weights, means, report)
    }
}
