//! The convolutional family, driven through the public traits as a run drives it.

mod loss;
mod many_sounds;
mod planning;
mod registered;

use std::sync::Arc;

use pinna_corpus::{Corpus, CorpusConfig};
use pinna_family::{
    Context, Data, Family, LearnerState, Quiet, Registry, Settings, TrainingPlan, Weights,
};
use pinna_learn::ConvolutionalFamily;
use toml::Table;

/// The keys that a run owns, and a network that trains in moments.
const TOY: &str = r#"
seed = 1
data = { max_directions = 24, snr_db = [50.0], validation_fraction = 0.15 }
representation = { bins = 64, frames = 32 }
model = { channels = [4, 4], kernels = [4, 3], strides = [4, 2], hidden = 32, latent = 6 }

[training]
batch = 4
devices = 1
beta = 1.0
beta_warm_up_steps = 0
optimiser = "adam"
learning_rate = 2e-3
schedule = "one-cycle"
warm_up_fraction = 0.1
weight_decay = 1e-5
adam_betas = [0.9, 0.999]
adam_epsilon = 1e-8
clip_norm = 0.0
from_scratch = []
mono_steps = 3
parallel_steps = 2
stereo_steps = 3
"#;

/// The toy settings with `changes`, which is TOML.
fn settings(changes: &str) -> Settings {
    let mut all = Table::new();
    for text in [&ConvolutionalFamily.defaults(), TOY, changes] {
        for (key, value) in text.parse::<Table>().unwrap() {
            match (all.get_mut(&key), value) {
                (Some(toml::Value::Table(known)), toml::Value::Table(new)) => known.extend(new),
                (_, value) => _ = all.insert(key, value),
            }
        }
    }
    Settings::new(all)
}

fn context_with(registry: Registry, changes: &str) -> Context {
    let settings = settings(changes);
    let [bins, frames] =
        ["representation.bins", "representation.frames"].map(|key| settings.get(key).unwrap());
    let config = CorpusConfig::new(settings.get("data").unwrap(), settings.seed(), bins, frames);
    let load = move || Ok(Data::Clips(Corpus::load(&config, &Quiet)?.0));
    Context::new(Arc::new(registry), settings, Default::default(), load)
}

fn prepared(changes: &str) -> Context {
    let context = context_with(Registry::default(), changes);
    ConvolutionalFamily.prepare(&context, &Quiet).unwrap();
    context
}

fn plans(context: &Context) -> Vec<TrainingPlan> {
    ConvolutionalFamily.plan(context.settings(), &["stereo"]).unwrap()
}

/// Trains every stage that `stereo` needs.
fn train(context: &Context) -> Weights {
    let mut weights = Weights::default();
    for plan in plans(context) {
        let start = ConvolutionalFamily.initial_weights(context, &plan, &weights).unwrap();
        let mut learner =
            ConvolutionalFamily.learner(context, &plan, LearnerState::new(start)).unwrap();
        for step in 0..plan.steps {
            let terms = learner.step(plan.training_batch(step)).unwrap();
            assert!(terms.iter().all(|term| term.is_finite()), "{} {terms:?}", plan.stage);
        }
        weights.insert(plan.stage, learner.state().weights);
    }
    weights
}
