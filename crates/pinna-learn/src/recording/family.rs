//! The family, as the registry knows it.

use pinna_burn_0_22::{device, learner};
use pinna_family::{
    Array, Arrays, Context, Family, FamilyError, InvalidSetting, Learner, LearnerState, Means,
    Model, ModelInfo, Progress, Quiet, Report, Scores, Settings, TrainingPlan, Weights,
};

use super::config::{DEFAULTS, RecordingConfig};
use super::library::{Library, reference_colouring};
use super::model::{COLOURING, RecordingModel};
use super::network::Network;
use super::objective::RecordingObjective;
use super::scoring::Results;
use super::{NAME, published, report};

/// The `recording` model, which hears two ear signals and nothing else, and can
/// [locate](Model::locator).
///
/// A [`LossTerm`](pinna_family::LossTerm) sees the decoder's output as rows of
/// [`BandResponse`](pinna_locate::BandResponse): the true directions' first, then as many others.
#[derive(Clone, Copy, Debug, Default)]
pub struct RecordingFamily;

impl RecordingFamily {
    /// The model in a file that `experiments/recording/run` has published.
    pub fn published(
        bytes: &[u8],
        on: &pinna_compute::Device,
    ) -> Result<Box<dyn Model>, FamilyError> {
        Ok(Box::new(published::read(bytes, device(on))?))
    }
}

impl Family for RecordingFamily {
    fn name(&self) -> &'static str {
        NAME
    }

    fn models(&self) -> Vec<ModelInfo> {
        let summary = "The recording model hears a clip without knowing its dry sound. Its \
                       latent vector is a direction and a head.";
        vec![ModelInfo::new(NAME, summary)]
    }

    fn defaults(&self) -> String {
        DEFAULTS.into()
    }

    fn plan(&self, settings: &Settings, _: &[&str]) -> Result<Vec<TrainingPlan>, InvalidSetting> {
        Ok(vec![RecordingConfig::plan(settings)?])
    }

    fn prepare(&self, context: &Context, progress: &dyn Progress) -> Result<(), FamilyError> {
        let library = Library::training(context, progress)?;
        if library.recorded.is_empty() {
            context.note(
                "The recording model learns from synthetic sounds, as `data.sounds` is not set.",
            );
        }
        Library::validation(context, progress).map(drop)
    }

    fn initial_weights(
        &self,
        context: &Context,
        plan: &TrainingPlan,
        _earlier: &Weights,
    ) -> Result<Arrays, FamilyError> {
        let config = RecordingConfig::read(context.settings())?;
        let mut weights = Network::initial_weights(config.sizes, plan.seed);
        let colouring = reference_colouring(context.corpus()?);
        weights.insert(COLOURING.into(), Array::vector(colouring.row().into()));
        Ok(weights)
    }

    fn learner<'a>(
        &self,
        context: &'a Context,
        plan: &TrainingPlan,
        state: LearnerState,
    ) -> Result<Box<dyn Learner + 'a>, FamilyError> {
        let config = RecordingConfig::read(context.settings())?;
        let objective = RecordingObjective {
            config,
            training: Library::training(context, &Quiet)?,
            validation: Library::validation(context, &Quiet)?,
        };
        learner(objective, |on| Network::new(config.sizes, on), plan, state, context.device())
    }

    fn model(
        &self,
        context: &Context,
        _name: &str,
        weights: &Weights,
    ) -> Result<Box<dyn Model>, FamilyError> {
        Ok(Box::new(RecordingModel::of_run(context, weights)?))
    }

    fn caveats(&self, settings: &Settings) -> Vec<String> {
        let has_many_heads =
            settings.get::<String>("data.subjects").is_ok_and(|path| !path.is_empty());
        let caveat = if has_many_heads {
            "The recording model cannot tell a head's overall colouring from the sound's, so its \
             rebuilt clips have the reference head's. Judge it by locating and moving."
        } else {
            "The recording model has learnt one head, and is scored on that head. For other \
             people's recordings, set `data.subjects` or use `builtin:recording`."
        };
        vec![caveat.into()]
    }

    fn score(
        &self,
        context: &Context,
        weights: &Weights,
        progress: &dyn Progress,
    ) -> Result<Scores, FamilyError> {
        Ok(Results::of_run(context, weights, progress)?.scores())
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
        report::add_sections(context, weights, means, report)
    }
}
