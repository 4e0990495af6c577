//! A model that is written in Python, behind the traits of a family.
//!
//! Every call goes to `pinna._bridge.Instance`, which checks the shapes of what the model returns.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use pinna_dsp::{Binaural, Ears};
use pinna_family::{
    Array, Arrays, Batch, ClipRequest, Context, Corpus, DecodedFilter, Example, Family,
    FamilyError, InvalidSetting, KL_TERM, Learner, LearnerState, Model, ModelInfo, Settings,
    TrainingPlan, Weights,
};
use pinna_lab::{Lab, built_in_registry};
use pyo3::prelude::*;

use crate::arrays::Values;
use crate::call::{Caller, Outcome};
use crate::corpus::{Examples, FEATURES};
use crate::idle_pools::locked;

type NamedValues = BTreeMap<String, Values>;

/// The attributes of `pinna._bridge.Declared`.
#[derive(FromPyObject)]
pub struct Declared {
    pub name: String,
    summary: String,
    /// Its config table as JSON.
    defaults: String,
    terms: Vec<String>,
    decodes_clips: bool,
    encodes_clips: bool,
    /// It takes the settings as JSON, and gives an `Instance`.
    make: Py<PyAny>,
}

struct PythonFamily {
    info: ModelInfo,
    defaults: String,
    terms: Vec<&'static str>,
    decodes_clips: bool,
    encodes_clips: bool,
    make: Arc<Py<PyAny>>,
    caller: Arc<Caller>,
}

/// One object of the user's class.
struct Instance {
    object: Arc<Py<PyAny>>,
    caller: Arc<Caller>,
    clip_samples: usize,
}

/// The built-in families, and the user's `own`, which can be used until the call ends.
pub fn registry_with(own: Vec<Declared>, caller: &Arc<Caller>) -> Outcome<pinna_family::Registry> {
    let mut registry = built_in_registry();
    for Declared { name, summary, defaults, terms, decodes_clips, encodes_clips, make } in own {
        let table: toml::Table = serde_json::from_str(&defaults)
            .map_err(|error| format!("the defaults of `{name}` cannot be config keys: {error}"))?;
        registry = registry.with_family(PythonFamily {
            info: ModelInfo::new(lasting(&name), lasting(&summary)),
            defaults: toml::Table::from_iter([(name, table.into())]).to_string(),
            terms: terms.iter().map(|term| lasting(term)).collect(),
            decodes_clips,
            encodes_clips,
            make: Arc::new(make),
            caller: caller.clone(),
        });
    }
    Ok(registry)
}

pub fn lab_with(own: Vec<Declared>, caller: &Arc<Caller>) -> Outcome<Lab> {
    Ok(if own.is_empty() { Lab::default() } else { Lab::new(registry_with(own, caller)?)? })
}

/// The traits take names that live for ever. Each text is kept once.
fn lasting(text: &str) -> &'static str {
    static KEPT: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut kept = locked(&KEPT);
    kept.get(text).copied().unwrap_or_else(|| {
        let leaked: &'static str = String::from(text).leak();
        kept.insert(leaked);
        leaked
    })
}

fn named_values(arrays: Arrays) -> NamedValues {
    arrays.into_iter().map(|(name, array)| (name, Values(array))).collect()
}

impl PythonFamily {
    /// With seeded weights, or else with those of `state`.
    fn instance(
        &self,
        context: &Context,
        state: Option<LearnerState>,
    ) -> Result<Instance, FamilyError> {
        let settings = context.settings();
        let frames: usize = settings.get("representation.frames")?;
        let clip_samples = (frames - 1) * settings.get::<usize>("representation.bins")?;
        let text = serde_json::to_string(settings.table())
            .map_err(|error| FamilyError::Other(error.to_string()))?;
        let make = self.make.clone();
        let object = self.caller.ask(move |py| {
            let object = make.call1(py, (text,))?;
            if let Some(state) = state {
                object.call_method1(
                    py,
                    "load",
                    (named_values(state.weights), named_values(state.optimiser)),
                )?;
            }
            Ok(object)
        });
        Ok(Instance { object: Arc::new(object), caller: self.caller.clone(), clip_samples })
    }
}

impl Instance {
    fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(&Bound<PyAny>) -> PyResult<T> + Send + 'static,
    ) -> T {
        let object = self.object.clone();
        self.caller.ask(move |py| errand(object.bind(py)))
    }

    fn state(&self) -> LearnerState {
        let (weights, optimiser): (NamedValues, NamedValues) =
            self.ask(|object| object.call_method0("state")?.extract());
        let arrays =
            |named: NamedValues| named.into_iter().map(|(name, values)| (name, values.0)).collect();
        let mut state = LearnerState::new(arrays(weights));
        state.optimiser = arrays(optimiser);
        state
    }

    /// A filter's row, or both ears' samples.
    fn decode(&self, latent: &[f32]) -> Vec<f32> {
        let latents = Values(Array::from_rows([latent.into()]));
        self.ask(|object| object.call_method1("decode", (latents,))?.extract::<Values>()).0.values
    }
}

impl Family for PythonFamily {
    fn name(&self) -> &'static str {
        self.info.name
    }

    fn models(&self) -> Vec<ModelInfo> {
        vec![self.info]
    }

    fn defaults(&self) -> String {
        self.defaults.clone()
    }

    fn plan(
        &self,
        settings: &Settings,
        models: &[&str],
    ) -> Result<Vec<TrainingPlan>, InvalidSetting> {
        let name = self.name();
        let steps = settings.get_within(&format!("{name}.steps"), 1, 100_000_000)?;
        let mut plan = TrainingPlan::from_settings(name, steps, settings)?;
        if plan.devices > 1 && !models.is_empty() {
            return Err(InvalidSetting::new("training.devices", "must be 1 for a model in Python"));
        }
        for term in &self.terms {
            plan = plan
                .with_term(term, settings.get_within(&format!("{name}.{term}_weight"), 0.0, 1e12)?);
        }
        if let Some(kl) = plan.terms.iter_mut().find(|term| term.name == KL_TERM) {
            kl.warm_up_steps = settings.get("training.beta_warm_up_steps")?;
        }
        Ok(vec![plan])
    }

    fn initial_weights(
        &self,
        context: &Context,
        _: &TrainingPlan,
        _: &Weights,
    ) -> Result<Arrays, FamilyError> {
        Ok(self.instance(context, None)?.state().weights)
    }

    fn learner<'a>(
        &self,
        context: &'a Context,
        plan: &TrainingPlan,
        state: LearnerState,
    ) -> Result<Box<dyn Learner + 'a>, FamilyError> {
        let instance = self.instance(context, Some(state))?;
        Ok(Box::new(PythonLearner { instance, corpus: context.corpus()?, plan: plan.clone() }))
    }

    fn model(
        &self,
        context: &Context,
        name: &str,
        weights: &Weights,
    ) -> Result<Box<dyn Model>, FamilyError> {
        let instance =
            self.instance(context, Some(LearnerState::new(weights.of(name)?.clone())))?;
        let dimensions = instance.ask(|object| object.call_method0("dimensions")?.extract());
        let Self { decodes_clips, encodes_clips, .. } = *self;
        Ok(Box::new(PythonModel { instance, dimensions, decodes_clips, encodes_clips }))
    }
}

struct PythonLearner<'a> {
    instance: Instance,
    corpus: &'a Corpus,
    plan: TrainingPlan,
}

impl PythonLearner<'_> {
    fn examples(&self, batch: Batch) -> Examples {
        Examples::new(batch.examples(self.corpus), self.instance.clip_samples, Some(batch))
    }
}

impl Learner for PythonLearner<'_> {
    fn step(&mut self, batch: Batch) -> Result<Vec<f32>, FamilyError> {
        let step = batch.step();
        let arguments =
            (self.examples(batch), self.plan.learning_rate_at(step), self.plan.weights_at(step));
        Ok(self.instance.ask(|object| object.call_method1("step", arguments)?.extract()))
    }

    fn evaluate(&self, batch: Batch) -> Result<Vec<f32>, FamilyError> {
        let examples = self.examples(batch);
        Ok(self.instance.ask(|object| object.call_method1("evaluate", (examples,))?.extract()))
    }

    fn state(&self) -> LearnerState {
        self.instance.state()
    }
}

struct PythonModel {
    instance: Instance,
    dimensions: usize,
    decodes_clips: bool,
    encodes_clips: bool,
}

impl Model for PythonModel {
    fn dimensions(&self) -> usize {
        self.dimensions
    }

    fn encode(&self, example: &Example) -> Vec<f32> {
        let examples = Examples::new(vec![example.clone()], self.instance.clip_samples, None);
        self.instance
            .ask(|object| object.call_method1("encode", (examples,))?.extract::<Values>())
            .0
            .values
    }

    fn decode_filter(&self, latent: &[f32]) -> Option<DecodedFilter> {
        (!self.decodes_clips).then(|| FEATURES.filter(&self.instance.decode(latent)))
    }

    fn decode_clip(&self, latent: &[f32], request: &ClipRequest) -> Option<Binaural> {
        self.decodes_clips.then(|| {
            let mut left = self.instance.decode(latent);
            let right = left.split_off(left.len() / 2);
            Binaural { ears: Ears::new(left, right), rate: request.dry.rate }
                .resized(request.samples)
        })
    }

    fn encodes_clips(&self) -> bool {
        self.encodes_clips
    }
}
