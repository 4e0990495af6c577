use std::ops::Range;

use pinna_dsp::Random;
use pinna_family::{
    Arrays, Context, Corpus, Family, FamilyError, InvalidSetting, Learner, LearnerState, Model,
    ModelInfo, Settings, TrainingPlan, Weights,
};
use pinna_hrtf::Hrir;

use super::config::DEFAULTS;
use super::features::Features;
use super::{
    FilterConfig, FilterModel, NAME, REFIT_STAGE, ResponseSampler, initial_weights, learner,
};

/// The `filter` model, which learns from the responses themselves, so the sound plays no part.
///
/// A [`LossTerm`](pinna_family::LossTerm) sees `[example, feature]`: the left and the right gains in
/// dB, the mean delay and the ITD, each less its training mean and times its weight.
#[derive(Clone, Copy, Debug, Default)]
pub struct FilterFamily;

impl Family for FilterFamily {
    fn name(&self) -> &'static str {
        NAME
    }

    fn models(&self) -> Vec<ModelInfo> {
        let summary =
            "The filter model's dimensions are scaled by how much they change the filter.";
        vec![ModelInfo::new(NAME, summary)]
    }

    fn defaults(&self) -> String {
        DEFAULTS.into()
    }

    fn plan(
        &self,
        settings: &Settings,
        models: &[&str],
    ) -> Result<Vec<TrainingPlan>, InvalidSetting> {
        let plans = FilterConfig::read(settings)?.dense.plans(settings, NAME, REFIT_STAGE)?;
        Ok(if models.contains(&NAME) { plans } else { Vec::new() })
    }

    fn initial_weights(
        &self,
        context: &Context,
        plan: &TrainingPlan,
        _earlier: &Weights,
    ) -> Result<Arrays, FamilyError> {
        let config = FilterConfig::read(context.settings())?;
        let corpus = context.corpus()?;
        let sample;
        let responses: Vec<&Hrir> = if corpus.has_many_heads() {
            sample = sample_responses(corpus, plan, config.pca_responses);
            sample.iter().collect()
        } else {
            let measurements = &corpus.measured().measurements()[directions(corpus, plan)];
            measurements.iter().map(|at| &at.response).collect()
        };
        Ok(initial_weights(&config, &responses, plan.seed))
    }

    fn learner<'a>(
        &self,
        context: &'a Context,
        plan: &TrainingPlan,
        state: LearnerState,
    ) -> Result<Box<dyn Learner + 'a>, FamilyError> {
        let config = FilterConfig::read(context.settings())?;
        let corpus = context.corpus()?;
        let sampler = |features: &Features| {
            if corpus.has_many_heads() {
                return ResponseSampler::ManyHeads(corpus.clone(), clips(corpus, plan));
            }
            let measurements = corpus.measured().measurements();
            let training = &measurements[directions(corpus, plan)];
            let validation = &measurements[corpus.validation_directions()];
            ResponseSampler::of_one_head(features, training, validation, &config)
        };
        learner(&config, sampler, plan, state, context.device())
    }

    fn model(
        &self,
        context: &Context,
        name: &str,
        weights: &Weights,
    ) -> Result<Box<dyn Model>, FamilyError> {
        let config = FilterConfig::read(context.settings())?;
        Ok(Box::new(FilterModel::from_weights(&config, weights.of(name)?, context.device())?))
    }
}

/// The numbers of the directions that a stage learns from.
fn directions(corpus: &Corpus, plan: &TrainingPlan) -> Range<usize> {
    if plan.refit_of.is_some() {
        0..corpus.measured().measurements().len()
    } else {
        corpus.training_directions()
    }
}

/// The numbers of those directions' clips.
fn clips(corpus: &Corpus, plan: &TrainingPlan) -> Range<usize> {
    let directions = directions(corpus, plan);
    let versions = corpus.grid().versions();
    directions.start * versions..directions.end * versions
}

/// The responses of `count` of a stage's examples, drawn from the seed.
fn sample_responses(corpus: &Corpus, plan: &TrainingPlan, count: usize) -> Vec<Hrir> {
    let clips = clips(corpus, plan);
    let order = Random::new(plan.seed, "principal components", 0).permutation(clips.len());
    let response = |number: usize| {
        let clip = clips.start + order[number % order.len()];
        let epoch = number / order.len();
        corpus.example(clip, epoch).response().clone()
    };
    (0..count).map(response).collect()
}
