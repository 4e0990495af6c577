//! The convolutional models as a family.

use pinna_family::{
    Arrays, Context, Family, FamilyError, InvalidSetting, Learner, LearnerState, Model, ModelInfo,
    Progress, Prominence, Settings, TrainingPlan, Weights,
};

use super::config::{Normalisation, Phase, RepresentationKind};
use super::initialisation::{inherited_weights, seeded_weights};
use super::loss::{EAR_DIFFERENCE_TERM, PlaneLoss};
use super::model::{ConvolutionalModel, Networks};
use super::objective::PlaneObjective;
use super::planes::{CorpusPlanes, RunPlanes};
use super::settings::{ConvolutionalConfig, DEFAULTS};
use super::stage::ConvolutionalStage;

const MAX_STEPS: usize = 10_000_000;

/// The models `mono`, `parallel` and `stereo`: convolutional VAEs of a clip's time-frequency planes.
///
/// A registered [`LossTerm`](pinna_family::LossTerm) gets their planes as
/// `[example, plane, bin, frame]`, with two planes for each ear that the stage's network takes.
#[derive(Clone, Copy, Debug, Default)]
pub struct ConvolutionalFamily;

impl Family for ConvolutionalFamily {
    fn name(&self) -> &'static str {
        "convolutional"
    }

    fn models(&self) -> Vec<ModelInfo> {
        let mono = "One convolutional network, applied to each ear in turn. A clip's latent vector \
                    is the left ear's followed by the right ear's.";
        let parallel = "A convolutional network for each ear. A clip's latent vector is the left \
                        ear's followed by the right ear's.";
        let stereo = "One convolutional network and one latent space for both ears.";
        vec![
            ModelInfo::new("mono", mono).with_prominence(Prominence::Folded),
            ModelInfo::new("parallel", parallel).with_prominence(Prominence::Folded),
            ModelInfo::new("stereo", stereo).with_prominence(Prominence::Leading),
        ]
    }

    fn defaults(&self) -> String {
        DEFAULTS.into()
    }

    fn plan(
        &self,
        settings: &Settings,
        models: &[&str],
    ) -> Result<Vec<TrainingPlan>, InvalidSetting> {
        let config = ConvolutionalConfig::read(settings)?;
        let used = models.iter().filter_map(|model| ConvolutionalStage::of_model(model));
        let mut needed: Vec<_> = used.flatten().copied().collect();
        let mut plans = Vec::new();
        // Going backwards, each stage adds those that it starts from before their turn comes.
        for stage in ConvolutionalStage::ALL.into_iter().rev() {
            let plan = plan_stage(stage, &config, settings)?;
            if !needed.contains(&stage) {
                continue;
            }
            if !plan.is_from_scratch {
                needed.extend(stage.starts_from());
            }
            plans.push(plan);
        }
        plans.reverse();
        Ok(plans)
    }

    fn samples_heard(&self, settings: &Settings) -> Option<usize> {
        let config = ConvolutionalConfig::read(settings).ok()?;
        Some(config.architecture.samples_seen())
    }

    fn prepare(&self, context: &Context, progress: &dyn Progress) -> Result<(), FamilyError> {
        let config = ConvolutionalConfig::read(context.settings())?;
        if config.energy_exponent > 0.0 && context.corpus()?.has_many_sounds() {
            let problem = "weights errors by the power of one sound, and `data.sounds` gives many; \
                           set it to 0";
            return Err(InvalidSetting::new("training.energy_exponent", problem).into());
        }
        RunPlanes::prepare(context, progress)
    }

    fn initial_weights(
        &self,
        context: &Context,
        plan: &TrainingPlan,
        earlier: &Weights,
    ) -> Result<Arrays, FamilyError> {
        let architecture = ConvolutionalConfig::read(context.settings())?.architecture;
        let stage = stage_of(plan)?;
        if plan.is_from_scratch {
            return Ok(seeded_weights(stage, &architecture, plan.seed));
        }
        inherited_weights(stage, &architecture, plan.seed, earlier)
    }

    fn learner<'a>(
        &self,
        context: &'a Context,
        plan: &TrainingPlan,
        state: LearnerState,
    ) -> Result<Box<dyn Learner + 'a>, FamilyError> {
        let ConvolutionalConfig { architecture, energy_exponent, .. } =
            ConvolutionalConfig::read(context.settings())?;
        let corpus = context.corpus()?;
        let planes = RunPlanes::of(context)?;
        let loss = PlaneLoss::new(
            &architecture.representation,
            planes.cell_weights(),
            corpus.grid().dry(),
            energy_exponent,
            plan,
        );
        let objective =
            PlaneObjective::new(CorpusPlanes::new(corpus, planes), stage_of(plan)?, loss);
        let blank = objective.blank(&architecture);
        pinna_burn_0_22::learner(objective, blank, plan, state, context.device())
    }

    fn model(
        &self,
        context: &Context,
        name: &str,
        weights: &Weights,
    ) -> Result<Box<dyn Model>, FamilyError> {
        let architecture = ConvolutionalConfig::read(context.settings())?.architecture;
        let planes = RunPlanes::of(context)?;
        let networks =
            Networks::new(name, &architecture, planes.cell_weights(), weights, context.device())?;
        Ok(Box::new(ConvolutionalModel { networks, planes }))
    }

    fn caveats(&self, settings: &Settings) -> Vec<String> {
        let mut caveats = Vec::new();
        if settings.get("representation.phase") == Ok(Phase::Original) {
            caveats.push(
                "Rebuilt clips take the original clip's phase, which leaks the ITD: only the ITD \
                 errors under `generated` are the models' own."
                    .into(),
            );
        }
        let has_many_sounds = settings.get::<String>("data.sounds").is_ok_and(|at| !at.is_empty());
        if has_many_sounds && settings.get("representation.kind") == Ok(RepresentationKind::Polar) {
            caveats.push(
                "`polar` planes hold a sound and not a filter, so the clips under `generated` and \
                 the mean clip do not have the sound that they are compared with."
                    .into(),
            );
        }
        caveats
    }
}

fn plan_stage(
    stage: ConvolutionalStage,
    config: &ConvolutionalConfig,
    settings: &Settings,
) -> Result<TrainingPlan, InvalidSetting> {
    let steps = settings.get_within(stage.steps_key(), 1, MAX_STEPS)?;
    let beta = settings.get_within("training.beta", 0.0, f64::MAX)?;
    let mut plan = TrainingPlan::for_vae(stage.name(), steps, beta, settings)?;
    let share = plan.batch.div_ceil(plan.devices);
    config.architecture.check_batch(share)?;
    if plan.devices > 1 && config.architecture.network.normalisation == Normalisation::Batch {
        let problem = "is over 1, but batch normalisation would then depend on the split; \
                       set `model.normalisation` to none";
        return Err(InvalidSetting::new("training.devices", problem));
    }
    plan.largest_tensor_bytes = config.architecture.largest_tensor_bytes(share);
    if stage.ears() == 2 && config.ear_difference != 0.0 {
        plan = plan.with_term(EAR_DIFFERENCE_TERM, config.ear_difference);
    }
    Ok(plan)
}

fn stage_of(plan: &TrainingPlan) -> Result<ConvolutionalStage, FamilyError> {
    ConvolutionalStage::named(plan.stage).ok_or_else(|| {
        FamilyError::Other(format!("the convolutional family has no stage `{}`", plan.stage))
    })
}
