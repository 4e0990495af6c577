use burn::tensor::Device;
use pinna_family::{
    Arrays, Context, DataKind, ERROR_TERM, Family, FamilyError, InvalidSetting, Learner,
    LearnerState, Means, Model, ModelInfo, OptimiserKind, Progress, Report, Scores, Settings,
    TrainingPlan, Weights,
};

use super::config::{DEFAULTS, PeopleConfig};
use super::loading::Everyone;
use super::model::{METHODS, REFIT_FILE, SCORED_FILE, SHOWN_METHODS};
use super::network::Network;
use super::objective::{EXPECTED_TERM, PeopleObjective};
use super::statistics::Statistics;
use super::{NAME, PeopleModel};
use crate::completion;

const LEGEND: &str = "People is the whole method. People-without-network stops after the regression, and \
                      people-pooled also takes every set for one of an unknown database. Mean is the \
                      databases' mean in the colouring of the given directions. With no direction \
                      measured, each estimate is given the person's true colouring.";

/// The `people` model, which learns from several databases of HRTF sets, and is tied to no grid, rate
/// or equalisation. A [`Personaliser`](crate::Personaliser) puts it to use.
///
/// A [`LossTerm`](pinna_family::LossTerm) sees `[episode, point, bin]`: the network's corrections in
/// dB, and what the regression missed.
#[derive(Clone, Copy, Debug, Default)]
pub struct PeopleFamily;

impl Family for PeopleFamily {
    fn name(&self) -> &'static str {
        NAME
    }

    fn models(&self) -> Vec<ModelInfo> {
        let summary = "The people model completes a set by regression on other people's covariance, and \
                       corrects that with a small network.";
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
        _models: &[&str],
    ) -> Result<Vec<TrainingPlan>, InvalidSetting> {
        let config = PeopleConfig::read(settings)?;
        let steps = settings.get_within("training.people_steps", 1, 10_000_000)?;
        let mut plan = TrainingPlan::from_settings(NAME, steps, settings)?
            .with_term(ERROR_TERM, 1.0)
            .with_term(EXPECTED_TERM, config.expected_weight);
        plan.batch = config.batch;
        plan.optimiser.kind = OptimiserKind::AdamW;
        plan.optimiser.learning_rate = config.learning_rate;
        plan.optimiser.weight_decay = config.weight_decay;
        Ok(vec![plan])
    }

    fn prepare(&self, context: &Context, progress: &dyn Progress) -> Result<(), FamilyError> {
        let config = PeopleConfig::read(context.settings())?;
        let people = context.people()?;
        let everyone = Everyone::of(context, progress)?;
        let sizes = everyone
            .cohorts
            .iter()
            .map(|cohort| format!("{} ({} people)", cohort.name, cohort.members.len()));
        context.note(format!(
            "These are taken for databases: {}.",
            sizes.collect::<Vec<_>>().join(", ")
        ));
        for (person, words) in &everyone.outliers {
            context.warn(format!(
                "{} {words}. The model does not learn from it; check it with `pinna hrtf info`.",
                people.name(*person)
            ));
        }
        let fit = |is_used: &dyn Fn(usize) -> bool| {
            let statistics = Statistics::fit(&everyone, is_used, people.body(), &config)
                .ok_or_else(|| {
                    FamilyError::Other(
                        "no two training people were measured alike; add people of one database"
                            .into(),
                    )
                })?;
            progress.advance(None);
            Ok(statistics.to_file())
        };
        progress.begin("fitting", 0, if config.refit { 3 } else { 2 });
        context.fitted(SCORED_FILE, || fit(&|person| people.split().train.contains(&person)))?;
        if config.refit {
            context.fitted(REFIT_FILE, || fit(&|_| true))?;
        }
        // Its folds are fitted now, as they may turn out to need more people.
        PeopleObjective::new(context, config)?;
        progress.advance(None);
        progress.end();
        Ok(())
    }

    fn initial_weights(
        &self,
        context: &Context,
        plan: &TrainingPlan,
        _earlier: &Weights,
    ) -> Result<Arrays, FamilyError> {
        Ok(Network::initial_weights(&PeopleConfig::read(context.settings())?, plan.seed))
    }

    fn learner<'a>(
        &self,
        context: &'a Context,
        plan: &TrainingPlan,
        state: LearnerState,
    ) -> Result<Box<dyn Learner + 'a>, FamilyError> {
        let config = PeopleConfig::read(context.settings())?;
        let objective = PeopleObjective::new(context, config.clone())?;
        let blank = |device: &Device| Network::blank(&config, device);
        pinna_burn_0_22::learner(objective, blank, plan, state, context.device())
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
        let people = context.people()?;
        let statistics = PeopleModel::for_use(context, weights)?.statistics;
        let mut latents = vec![Vec::new(); people.sets().len()];
        for cohort in &Everyone::of(context, progress)?.cohorts {
            for member in &cohort.members {
                latents[member.number] = statistics.encode(cohort, member);
            }
        }
        let model = PeopleModel::for_scoring(context, weights)?;
        completion::score(&model, people, &latents, context.settings().seed(), progress)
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
        report.title = Some("People model".into());
        let model = PeopleModel::for_scoring(context, weights)?;
        completion::add_sections(&model, context.people()?, means, LEGEND, &SHOWN_METHODS, report)
    }
}
