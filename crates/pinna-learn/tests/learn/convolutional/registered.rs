//! Representations and loss terms from outside the family.

use std::sync::Arc;

use pinna_dsp::{Binaural, Ears};
use pinna_family::{
    Array, Arrays, ClipRequest, Context, Example, Family, FamilyError, LearnerState, LossTerm,
    PlaneTransform, Quiet, Registry, Representation, TermValue, Weights,
};
use pinna_learn::ConvolutionalFamily;

use super::{context_with, plans, prepared, train};

/// Each ear's samples over the peak of one clip, padded with zeros to this many values.
struct Waveform(usize);

struct WaveformTransform {
    values_per_ear: usize,
    peak: f32,
}

impl Representation for Waveform {
    fn name(&self) -> &'static str {
        "waveform"
    }

    fn fit(&self, context: &Context) -> Result<Arrays, FamilyError> {
        let peak = pinna_dsp::peak(&context.corpus()?.own_example(0).clip().ears.left);
        Ok(Arrays::from([("peak".into(), Array::vector(vec![peak]))]))
    }

    fn open(&self, _: &Context, fitted: &Arrays) -> Result<Box<dyn PlaneTransform>, FamilyError> {
        Ok(Box::new(WaveformTransform { values_per_ear: self.0, peak: fitted["peak"].values[0] }))
    }
}

impl PlaneTransform for WaveformTransform {
    fn planes(&self, example: &Example) -> Vec<f32> {
        let ears = example.clip().clone().resized(self.values_per_ear).ears;
        ears.into_iter().flatten().map(|sample| (sample / self.peak).clamp(-1.0, 1.0)).collect()
    }

    fn clip(&self, planes: &[f32], request: &ClipRequest) -> Binaural {
        let ear =
            |start| planes[start..][..request.samples].iter().map(|x| x * self.peak).collect();
        Binaural { ears: Ears::new(0, self.values_per_ear).map(ear), rate: request.dry.rate }
    }
}

fn with_waveform(values_per_ear: usize, changes: &str) -> Result<Context, FamilyError> {
    let registry = Registry::default().with_representation(Waveform(values_per_ear));
    let context = context_with(registry, &format!("[representation]\n{changes}"));
    ConvolutionalFamily.prepare(&context, &Quiet)?;
    Ok(context)
}

#[test]
fn a_registered_representation_is_trained_on_and_decoded() {
    let context = with_waveform(2 * 64 * 32, "kind = 'waveform'").unwrap();
    let model = ConvolutionalFamily.model(&context, "stereo", &train(&context)).unwrap();
    let example = context.corpus().unwrap().own_example(0);
    let latent = model.encode(&example);
    let clip = model.decode_clip(&latent, &ClipRequest::rebuilding(&example, 1000)).unwrap();
    assert!(clip.frames() == 1000 && pinna_dsp::peak(&clip.ears.left) > 0.0);
    assert!(model.decode_filter(&latent).is_none());
}

#[test]
fn a_representation_that_is_unknown_or_misused_is_refused_before_training() {
    for (changes, expected) in [
        ("kind = 'wave'", "expected `relative`, `polar` or `waveform`"),
        ("kind = 'waveform'", "gives 200 values for a clip; it must give 8192"),
        ("kind = 'waveform'\nchannels = 'mid-side'", "`representation.channels`"),
        ("kind = 'waveform'\nphase = 'original'", "`representation.phase`"),
    ] {
        let error = with_waveform(100, changes).err().unwrap();
        assert!(error.to_string().contains(expected), "{error}");
    }
}

/// The same as the family's own `error`.
struct SquaredError;

impl LossTerm for SquaredError {
    fn name(&self) -> &'static str {
        "squared"
    }

    fn evaluate(&self, estimate: &Array, target: &Array) -> TermValue {
        assert_eq!(estimate.shape, [4, 2, 64, 32]);
        let errors: Vec<_> =
            estimate.values.iter().zip(&target.values).map(|(a, b)| a - b).collect();
        let value = pinna_dsp::energy(&errors) as f32 / 4.0;
        TermValue { value, gradient: errors.iter().map(|error| 2.0 * error / 4.0).collect() }
    }
}

#[test]
fn a_registered_term_can_stand_in_for_the_error() {
    let context = prepared("");
    let own = plans(&context).remove(0);
    let mut registered = own.clone().with_registered_term(Arc::new(SquaredError), 1.0);
    registered.terms[0].weight = 0.0;
    let start = ConvolutionalFamily.initial_weights(&context, &own, &Weights::default()).unwrap();
    let [own, registered] = [own, registered].map(|plan| {
        let state = LearnerState::new(start.clone());
        let mut learner = ConvolutionalFamily.learner(&context, &plan, state).unwrap();
        (0..plan.steps).map(|step| learner.step(plan.training_batch(step)).unwrap()).last().unwrap()
    });
    // Only the order of sums in single precision differs.
    assert!((registered[2] / own[0] - 1.0).abs() < 1e-4, "{registered:?} {own:?}");
    assert!((registered[1] / own[1] - 1.0).abs() < 1e-4, "{registered:?} {own:?}");
}
