//! How long the rest of a run will take, from a short trial of each stage.

use std::time::Instant;

use pinna_corpus::Corpus;
use pinna_family::{
    Checkpoint, Context, Data, FamilyError, Learner, LearnerState, TrainingPlan, Weights,
};

use crate::config::{Config, Stage};
use crate::store::checkpoints::steps_left;

const TRIAL_STEPS: usize = 7;
const TRIAL_SECONDS: f64 = 1.0;
/// About what one core needs for a clip's perceptual scores.
const PERCEPTUAL_SECONDS: f64 = 0.025;

/// The seconds that the rest of training will take, with the scoring if the data are clips.
pub(crate) fn estimate_seconds(
    config: &Config,
    context: &Context,
    stored: &[Checkpoint],
) -> Result<f64, FamilyError> {
    let corpus = match context.data()? {
        Data::Clips(corpus) => Some(corpus),
        _ => None,
    };
    let clips = corpus.map_or(0, |corpus| corpus.grid().directions() * corpus.grid().versions());
    let mut seconds = corpus.map_or(0.0, |corpus| perceptual_seconds(config, corpus));
    let mut untrained = Weights::default();
    for Stage { family, plan } in &config.stages {
        let family = config.catalogue.family(*family);
        let weights = family.initial_weights(context, plan, &untrained)?;
        untrained.insert(plan.stage, weights.clone());
        let mut learner = family.learner(context, plan, LearnerState::new(weights))?;
        // Scoring a clip takes about as long as learning from it.
        let steps = steps_left(stored, plan) + clips / plan.batch;
        seconds += median_step_seconds(&mut *learner, plan)? * steps as f64;
    }
    Ok(seconds)
}

fn median_step_seconds(learner: &mut dyn Learner, plan: &TrainingPlan) -> Result<f64, FamilyError> {
    let mut times = Vec::new();
    while times.len() < TRIAL_STEPS.min(plan.steps) && times.iter().sum::<f64>() < TRIAL_SECONDS {
        let began = Instant::now();
        learner.step(plan.training_batch(times.len()))?;
        times.push(began.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    Ok(times[times.len() / 2])
}

fn perceptual_seconds(config: &Config, corpus: &Corpus) -> f64 {
    let training = corpus.training_directions().len();
    let sampled = match config.perceptual_directions {
        0 => training,
        wanted => wanted.min(training),
    };
    let estimates = config.catalogue.registry.baselines().len()
        + config.models.len() * (corpus.grid().versions() + 1);
    let clips = (corpus.held_out_directions().len() + sampled) * estimates;
    PERCEPTUAL_SECONDS * clips as f64 / rayon::current_num_threads() as f64
}
