//! A family, a representation, a loss term and a metric from outside, none of which uses burn.

use std::path::Path;

use pinna_dsp::{Binaural, Ears};
use pinna_family::*;
use pinna_lab::{Lab, Metrics, Start, built_in_registry, run};

const TINY: &str = include_str!("../../../../tests/cli/tiny.toml");

/// Its one weight counts the steps, and its losses follow from that, so that a test knows them.
struct Scripted;

struct Counter {
    steps: f32,
    /// The step with the lowest validation loss.
    best_step: f32,
    /// The step at which the training loss leaps, and the value that it leaps to.
    leap: [f32; 2],
}

impl Family for Scripted {
    fn name(&self) -> &'static str {
        "scripted"
    }

    fn models(&self) -> Vec<ModelInfo> {
        vec![ModelInfo::new("counter", "It is louder by 1 dB for each step that it kept.")]
    }

    fn defaults(&self) -> String {
        "[counter]\nsteps = 40\nbest_step = 12.0\nleap = [-1.0, 0.0]\nlabel = 'A'".into()
    }

    fn plan(&self, settings: &Settings, _: &[&str]) -> Result<Vec<TrainingPlan>, InvalidSetting> {
        Ok(vec![TrainingPlan::for_vae("counting", settings.get("counter.steps")?, 2.0, settings)?])
    }

    fn initial_weights(
        &self,
        _: &Context,
        _: &TrainingPlan,
        _: &Weights,
    ) -> Result<Arrays, FamilyError> {
        Ok([("steps".into(), Array::vector(vec![0.0]))].into())
    }

    fn learner<'a>(
        &self,
        context: &'a Context,
        _: &TrainingPlan,
        state: LearnerState,
    ) -> Result<Box<dyn Learner + 'a>, FamilyError> {
        Ok(Box::new(Counter {
            steps: state.weights["steps"].values[0],
            best_step: context.settings().get("counter.best_step")?,
            leap: context.settings().get("counter.leap")?,
        }))
    }

    fn model(
        &self,
        _: &Context,
        _: &str,
        weights: &Weights,
    ) -> Result<Box<dyn Model>, FamilyError> {
        Ok(Box::new(Gain(weights.of("counting")?["steps"].values[0])))
    }
}

impl Learner for Counter {
    fn step(&mut self, _: Batch) -> Result<Vec<f32>, FamilyError> {
        self.steps += 1.0;
        Ok(vec![if self.steps == self.leap[0] { self.leap[1] } else { 3.0 }, 1.0])
    }

    fn evaluate(&self, _: Batch) -> Result<Vec<f32>, FamilyError> {
        Ok(vec![(self.steps - self.best_step).abs(), 1.0])
    }

    fn state(&self) -> LearnerState {
        LearnerState::new([("steps".into(), Array::vector(vec![self.steps]))].into())
    }
}

/// In dB.
struct Gain(f32);

impl Model for Gain {
    fn dimensions(&self) -> usize {
        3
    }

    fn encode(&self, example: &Example) -> Vec<f32> {
        example.direction().vector().map(|x| x as f32).into()
    }

    fn decode_filter(&self, _: &[f32]) -> Option<DecodedFilter> {
        None
    }

    fn decode_clip(&self, _: &[f32], request: &ClipRequest) -> Option<Binaural> {
        let scale = 10f32.powf(self.0 / 20.0) / pinna_dsp::peak(&request.dry.samples);
        let ear: Vec<_> = request.dry.samples.iter().map(|x| x * scale).collect();
        Some(Binaural { ears: Ears::new(ear.clone(), ear), rate: request.dry.rate })
    }
}

struct Peak;

impl Metric for Peak {
    fn measure(&self) -> Measure {
        Measure::new("peak_db", "Peak", "dB")
    }

    fn score(&self, pair: &ScoredPair) -> Option<f64> {
        Some(20.0 * f64::from(pair.estimate.sound().peak()).log10())
    }
}

/// Each ear's samples, row by row, in its first plane.
struct Waveform;

impl Representation for Waveform {
    fn name(&self) -> &'static str {
        "waveform"
    }

    fn open(&self, _: &Context, _: &Arrays) -> Result<Box<dyn PlaneTransform>, FamilyError> {
        Ok(Box::new(Self))
    }
}

impl PlaneTransform for Waveform {
    fn planes(&self, example: &Example) -> Vec<f32> {
        example.clip().clone().resized(2 * 64 * 32).ears.into_iter().flatten().collect()
    }

    fn clip(&self, planes: &[f32], request: &ClipRequest) -> Binaural {
        let (left, right) = planes.split_at(planes.len() / 2);
        Binaural { ears: Ears::new(left.into(), right.into()), rate: request.dry.rate }
    }
}

/// The squared error again, so that its value is known.
struct Squared;

impl LossTerm for Squared {
    fn name(&self) -> &'static str {
        "squared"
    }

    fn evaluate(&self, estimate: &Array, target: &Array) -> TermValue {
        let batch = estimate.shape[0] as f32;
        let errors = estimate.values.iter().zip(&target.values).map(|(a, b)| a - b);
        TermValue {
            value: errors.clone().map(|error| error * error / batch).sum(),
            gradient: errors.map(|error| 2.0 * error / batch).collect(),
        }
    }
}

fn lab() -> Lab {
    let registry = built_in_registry()
        .with_family(Scripted)
        .with_metric(Peak)
        .with_representation(Waveform)
        .with_loss_term(Squared);
    Lab::new(registry).unwrap()
}

/// Runs the tiny config with `settings`, which are split at spaces, into `folder/run`.
fn train(lab: &Lab, folder: &Path, settings: &str) -> Result<Metrics, String> {
    let path = folder.join("tiny.toml");
    std::fs::write(&path, TINY).unwrap();
    let pair = |text: &str| text.split_once('=').map(|(key, value)| (key.into(), value.into()));
    let overrides: Vec<_> = settings.split(' ').filter_map(pair).collect();
    let config = lab.config(&path, &overrides).map_err(|error| error.to_string())?;
    run(&config, &folder.join("run"), Start::Resume, &Quiet).map_err(|error| error.to_string())
}

/// The steps and values of the rows of losses.csv that hold `part`.
fn curve(folder: &Path, part: &str) -> Vec<(usize, f64)> {
    let text = std::fs::read_to_string(folder.join("run/losses.csv")).unwrap();
    let point = |row: &str| {
        let cells: Vec<_> = row.split(',').collect();
        (cells[1].parse().unwrap(), cells[4].parse().unwrap())
    };
    text.lines().filter(|row| row.contains(part)).map(point).collect()
}

const VALIDATED: &str = "models=counter data.validation_fraction=0.2 training.validate_every=4";

#[test]
fn validation_decides_when_a_stage_ends_and_which_weights_it_keeps() {
    for (settings, last_step, kept_step) in [
        ("", 40, 40.0),
        ("training.keep_best=true", 40, 12.0),
        ("training.patience=2", 20, 20.0),
        ("training.patience=2 training.keep_best=true", 20, 12.0),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        let metrics = train(&lab(), folder, &format!("{VALIDATED} {settings}")).unwrap();
        let peak_db = metrics.get("counter", "test", "peak_db").unwrap();
        assert!((peak_db - kept_step).abs() < 1e-3, "{settings}: {peak_db}");
        let expected =
            (4..=last_step).step_by(4).map(|step: usize| (step, step.abs_diff(12) as f64 + 2.0));
        assert_eq!(curve(folder, ",validation,total,"), expected.collect::<Vec<_>>());
        assert_eq!(curve(folder, ",train,total,").len(), last_step);
        let again = lab().evaluate(&folder.join("run"), None, &Default::default(), &Quiet);
        assert_eq!(again.unwrap(), metrics);
    }
}

#[test]
fn beta_warms_up_in_the_total_and_not_in_the_term() {
    let folder = tempfile::tempdir().unwrap();
    train(&lab(), folder.path(), "models=counter counter.steps=6 training.beta_warm_up_steps=4")
        .unwrap();
    let values = |part| Vec::from_iter(curve(folder.path(), part).into_iter().map(|point| point.1));
    assert_eq!(values(",train,total,"), [3.0, 3.5, 4.0, 4.5, 5.0, 5.0]);
    assert_eq!(values(",train,kl,"), [1.0; 6]);
}

#[test]
fn a_loss_that_explodes_is_reported_and_one_that_is_not_finite_stops_the_run() {
    let outcome = |leap| {
        let folder = tempfile::tempdir().unwrap();
        let metrics =
            train(&lab(), folder.path(), &format!("models=counter counter.leap=7,{leap}"));
        metrics.map(|metrics| metrics.to_json())
    };
    assert!(!outcome("30").unwrap().contains("exploded"));
    let said = outcome("1e6").unwrap();
    assert!(said.contains("counting stage exploded") && said.contains("step 7"), "{said}");
    assert!(outcome("inf").unwrap_err().contains("not finite at step 7 of the counting stage"));
}

#[test]
fn the_built_in_families_take_a_representation_and_a_loss_term_from_outside() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let metrics = train(&lab(), folder, "representation.kind=waveform loss.squared=3").unwrap();
    assert!(metrics.get("stereo", "generated", "lsd_db").is_some());
    let [error, squared, kl, total] =
        ["error", "squared", "kl", "total"].map(|term| curve(folder, &format!(",train,{term},")));
    // Five stages take three steps each.
    assert_eq!(squared.len(), 15);
    for (error, squared) in error.iter().zip(&squared) {
        assert!((squared.1 / error.1 - 1.0).abs() < 1e-3, "{error:?} {squared:?}");
    }
    assert!(((4.0 * error[0].1 + kl[0].1) / total[0].1 - 1.0).abs() < 1e-3);
}

#[test]
fn a_run_opens_in_any_program_that_has_what_it_uses() {
    let evaluate = |folder: &Path| {
        Lab::default().evaluate(&folder.join("run"), None, &Default::default(), &Quiet)
    };
    let folder = tempfile::tempdir().unwrap();
    let wider = train(&lab(), folder.path(), "models=filter").unwrap();
    let lsd_db = |metrics: &Metrics| metrics.get("filter", "test", "lsd_db").unwrap();
    assert_eq!(lsd_db(&evaluate(folder.path()).unwrap()), lsd_db(&wider));

    let folder = tempfile::tempdir().unwrap();
    train(&lab(), folder.path(), "models=counter counter.label=Mixed").unwrap();
    let stored = std::fs::read_to_string(folder.path().join("run/config.toml")).unwrap();
    assert!(stored.contains("label = \"Mixed\""), "{stored}");
    let message = evaluate(folder.path()).unwrap_err().to_string();
    assert!(
        message.contains("family `scripted`") && message.contains("use the program"),
        "{message}"
    );
}

#[test]
fn a_new_metric_does_not_fail_the_repeat_of_an_older_run() {
    let folder = tempfile::tempdir().unwrap();
    train(&Lab::default(), folder.path(), "models=filter").unwrap();
    let run = folder.path().join("run");
    let found = lab().reproduce(&run, Default::default(), &Default::default(), &Quiet).unwrap();
    assert!(found.tolerant_because.is_empty() && found.files.contains(&"clips.csv".into()));
    assert!(found.differences.is_empty(), "{:?}", found.differences);
}

#[test]
fn a_name_that_is_taken_is_refused() {
    let twice = built_in_registry().with_family(Scripted).with_family(Scripted);
    assert!(Lab::new(twice).unwrap_err().to_string().contains("`counter` is already taken"));
}
