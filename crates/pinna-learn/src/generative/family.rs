//! The family, as the registry knows it.

use pinna_family::{
    Arrays, Context, Family, FamilyError, InvalidSetting, Learner, LearnerState, Means, Model,
    ModelInfo, Progress, Report, Scores, Settings, TrainingPlan, Weights,
};

use super::config::{DEFAULTS, GenerativeConfig};
use super::model::GenerativeModel;
use super::network::Network;
use super::objective::GenerativeObjective;
use super::planes::Planes;
use super::{NAME, report, scoring};

/// The `generative` model, whose latent vector is a direction and a [sound](Model::sound_space).
///
/// A [`LossTerm`](pinna_family::LossTerm) sees `[example, ear, frame, bin]`: the cells' levels in
/// bels, less their training means.
#[derive(Clone, Copy, Debug, Default)]
pub struct GenerativeFamily;

impl Family for GenerativeFamily {
    fn name(&self) -> &'static str {
        NAME
    }

    fn models(&self) -> Vec<ModelInfo> {
        let summary = "The generative model decodes the sound itself. Its latent vector is a \
                       direction and a sound.";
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
        let config = GenerativeConfig::read(settings)?;
        let mut plan = config.plan(settings)?;
        if models.is_empty() {
            return Ok(Vec::new());
        }
        if !settings.get::<String>("data.subjects")?.is_empty() {
            let problem = "is set, but `generative` learns one head; give that as `data.hrtf`";
            return Err(InvalidSetting::new("data.subjects", problem));
        }
        plan.largest_tensor_bytes = config.check_size()?;
        Ok(vec![plan])
    }

    fn prepare(&self, context: &Context, _progress: &dyn Progress) -> Result<(), FamilyError> {
        Planes::of_run(context).map(drop)
    }

    fn initial_weights(
        &self,
        context: &Context,
        plan: &TrainingPlan,
        _earlier: &Weights,
    ) -> Result<Arrays, FamilyError> {
        Ok(Network::initial_weights(&*Planes::of_run(context)?, plan.seed))
    }

    fn learner<'a>(
        &self,
        context: &'a Context,
        plan: &TrainingPlan,
        state: LearnerState,
    ) -> Result<Box<dyn Learner + 'a>, FamilyError> {
        let planes = Planes::of_run(context)?;
        let has_registered_term = plan.terms.iter().any(|term| term.registered.is_some());
        let objective =
            GenerativeObjective::new(context.corpus()?, planes.clone(), has_registered_term);
        let blank = |device: &_| Network::blank(&planes, device);
        pinna_burn_0_22::learner(objective, blank, plan, state, context.device())
    }

    fn model(
        &self,
        context: &Context,
        _name: &str,
        weights: &Weights,
    ) -> Result<Box<dyn Model>, FamilyError> {
        Ok(Box::new(GenerativeModel::of_run(context, weights)?))
    }

    fn caveats(&self, _settings: &Settings) -> Vec<String> {
        let caveat = "The generative model decodes the sound too, while the baselines are given it. \
                      Its generated clips come from the direction and the vector of the dry sound.";
        vec![caveat.into()]
    }

    fn score(
        &self,
        context: &Context,
        weights: &Weights,
        progress: &dyn Progress,
    ) -> Result<Scores, FamilyError> {
        scoring::score(context, &GenerativeModel::of_run(context, weights)?, progress)
    }

    fn score_table(&self, means: &Means) -> Option<String> {
        Some(report::as_text(means))
    }

    fn report(
        &self,
        context: &Context,
        weights: &Weights,
        means: &Means,
        report: &mut Report,
    ) -> Result<(), FamilyError> {
        report::add_sections(context, &GenerativeModel::of_run(context, weights)?, means, report)
    }
}
