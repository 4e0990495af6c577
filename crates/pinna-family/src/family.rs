use pinna_progress::Progress;

use crate::{
    Arrays, Context, FamilyError, InvalidSetting, Learner, LearnerState, Means, Model, Report,
    Scores, Settings, TrainingPlan, Weights,
};

/// Some models that belong together, with their config keys and training stages.
///
/// A run calls [`plan`](Self::plan) and [`prepare`](Self::prepare), then
/// [`initial_weights`](Self::initial_weights) and [`learner`](Self::learner) for each stage, and
/// then [`model`](Self::model) for each model that it scores.
pub trait Family: Send + Sync {
    /// Its name, which each run records: lower-case letters, digits and hyphens.
    fn name(&self) -> &'static str;

    /// The models that the config key `models` can name.
    fn models(&self) -> Vec<ModelInfo>;

    /// TOML text with each of its config keys and that key's default, which also fixes its type.
    /// Keys stand in tables, which are one level deep.
    fn defaults(&self) -> String;

    /// Checks its keys, and gives the stages that `models` need, in order. Every registered family
    /// is asked, so `models` may be empty; the stages are then ignored.
    fn plan(
        &self,
        settings: &Settings,
        models: &[&str],
    ) -> Result<Vec<TrainingPlan>, InvalidSetting>;

    /// The weights that a stage starts from. `earlier` holds those of the stages before it.
    fn initial_weights(
        &self,
        context: &Context,
        plan: &TrainingPlan,
        earlier: &Weights,
    ) -> Result<Arrays, FamilyError>;

    /// What trains a stage on from `state`.
    fn learner<'a>(
        &self,
        context: &'a Context,
        plan: &TrainingPlan,
        state: LearnerState,
    ) -> Result<Box<dyn Learner + 'a>, FamilyError>;

    /// A trained model. `name` is the model's, or that of the stage that refits it.
    fn model(
        &self,
        context: &Context,
        name: &str,
        weights: &Weights,
    ) -> Result<Box<dyn Model>, FamilyError>;

    /// What its models learn from.
    fn learns_from(&self) -> DataKind {
        DataKind::Clips
    }

    /// How many samples at a clip's start its networks see, if they do not see all. A sound that
    /// is silent there is refused.
    fn samples_heard(&self, _settings: &Settings) -> Option<usize> {
        None
    }

    /// Checks the data, and computes what the run stores through [`Context::fitted`]. It is called
    /// before anything is written.
    fn prepare(&self, _context: &Context, _progress: &dyn Progress) -> Result<(), FamilyError> {
        Ok(())
    }

    /// What limits the meaning of its scores under these settings, for `metrics.json`.
    fn caveats(&self, _settings: &Settings) -> Vec<String> {
        Vec::new()
    }

    /// The family's own scores. One that learns from [`DataKind::People`] must give them. Models of
    /// clips are scored by the registered metrics, and these are added, under splits of their own.
    fn score(
        &self,
        _context: &Context,
        _weights: &Weights,
        _progress: &dyn Progress,
    ) -> Result<Scores, FamilyError> {
        if self.learns_from() == DataKind::Clips {
            return Ok(Scores::default());
        }
        let name = self.name();
        Err(FamilyError::Other(format!("the family `{name}` must implement `Family::score`")))
    }

    /// The means from [`score`](Self::score) as a table for the terminal.
    fn score_table(&self, _means: &Means) -> Option<String> {
        None
    }

    /// Adds its own sections to the run's report.
    fn report(
        &self,
        _context: &Context,
        _weights: &Weights,
        _means: &Means,
        _report: &mut Report,
    ) -> Result<(), FamilyError> {
        Ok(())
    }
}

/// What a family learns from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataKind {
    /// A [`Corpus`](crate::Corpus) of sounds from many directions.
    Clips,
    /// The whole HRTF sets of many [`People`](crate::People). Such a family has a run to itself.
    People,
}

/// How much room a model gets in a report, when the run has several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Prominence {
    /// It is scored, and its plots are folded away.
    Folded,
    /// Its generated sound can be heard too.
    Shown,
    /// The report leads with it, and the baselines are located in its latent space.
    Leading,
}

/// A model, as configs and reports know it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModelInfo {
    /// Its name in configs, commands and results: lower-case letters, digits and hyphens.
    pub name: &'static str,
    /// A sentence or two for the report, on what it is and what its latent vector holds.
    pub summary: &'static str,
    /// [`Prominence::Shown`] by default.
    pub prominence: Prominence,
}

impl ModelInfo {
    /// A model that is [`Prominence::Shown`].
    pub fn new(name: &'static str, summary: &'static str) -> Self {
        Self { name, summary, prominence: Prominence::Shown }
    }

    /// The same with another prominence.
    pub fn with_prominence(self, prominence: Prominence) -> Self {
        Self { prominence, ..self }
    }
}
