//! The loss against its formula. A network whose weights are all zero decodes zeros, so its errors
//! are the targets themselves.

use pinna_dsp::{Binaural, Ears, Mclt};
use pinna_family::{Batch, Context, Family, LearnerState, Weights};
use pinna_learn::{Architecture, ConvolutionalFamily, Representation};

use super::{plans, prepared};

const BINS: usize = 64;
const FRAMES: usize = 32;
const CELLS: usize = BINS * FRAMES;

/// A run of the stereo network alone.
struct Case {
    context: Context,
    representation: Representation,
    /// `[bin, frame]`. They are all 1 for `polar` planes.
    cell_weights: Vec<f64>,
}

impl Case {
    fn new(kind: &str, channels: &str, training: &str) -> Self {
        let context = prepared(&format!(
            "representation = {{ kind = '{kind}', channels = '{channels}' }}
             [training]
             from_scratch = ['stereo']
             {training}"
        ));
        let mut file = context.fitted("representation", || unreachable!()).unwrap();
        let path = tempfile::NamedTempFile::new().unwrap();
        file.write(path.path()).unwrap();
        let settings = context.settings();
        let network = settings.get("model").unwrap();
        let architecture = Architecture::new(&network, &settings.get("representation").unwrap());
        let weights = file.take("weights", CELLS).unwrap_or(vec![1.0; CELLS]);
        Self {
            representation: Representation::read(path.path(), &architecture.unwrap()).unwrap(),
            cell_weights: weights.into_iter().map(f64::from).collect(),
            context,
        }
    }

    fn validation_batch(&self) -> Batch {
        plans(&self.context)[0].validation_batch(0)
    }

    /// The term of this name for the network of zeros.
    fn term(&self, name: &str) -> f64 {
        let plan = &plans(&self.context)[0];
        let mut weights =
            ConvolutionalFamily.initial_weights(&self.context, plan, &Weights::default()).unwrap();
        weights.values_mut().for_each(|array| array.values.fill(0.0));
        let learner = ConvolutionalFamily.learner(&self.context, plan, LearnerState::new(weights));
        let terms = learner.unwrap().evaluate(self.validation_batch()).unwrap();
        terms[plan.terms.iter().position(|term| term.name == name).unwrap()].into()
    }

    /// The batch's mean of `Σ weight · value²`, over the planes that `planes` makes of a clip.
    fn mean_sum_of_squares(&self, weights: &[f64], planes: impl Fn(Binaural) -> Vec<f32>) -> f64 {
        let examples = self.validation_batch().examples(self.context.corpus().unwrap());
        let mut sum = 0.0;
        for example in &examples {
            for (value, weight) in planes(example.clip().clone()).iter().zip(weights.iter().cycle())
            {
                sum += weight * f64::from(*value).powi(2);
            }
        }
        sum / examples.len() as f64
    }

    /// `|X|^(2 · exponent)` for the dry sound's MCLT `X`, over its mean under the squared weights.
    fn energy_weights(&self, exponent: f64) -> Vec<f64> {
        let mut dry = self.representation.dry().samples.clone();
        dry.resize((FRAMES - 1) * BINS, 0.0);
        let cells = Mclt::new(BINS).forward(&dry);
        let power = |cell: usize| {
            f64::from(cells[cell % FRAMES * BINS + cell / FRAMES].norm()).powf(2.0 * exponent)
        };
        let count = |cell: usize| self.cell_weights[cell].powi(2);
        let mean = (0..CELLS).map(|cell| count(cell) * power(cell)).sum::<f64>()
            / (0..CELLS).map(count).sum::<f64>();
        (0..CELLS).map(|cell| power(cell) / mean).collect()
    }
}

/// Planes are kept in half precision, which rounds each by up to 0.05 %.
#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-3, "{found} is not {expected}");
}

fn left_minus_right(planes: Vec<f32>) -> Vec<f32> {
    let (left, right) = planes.split_at(2 * CELLS);
    left.iter().zip(right).map(|(left, right)| left - right).collect()
}

#[test]
fn the_error_weights_each_cell_by_the_sounds_power_to_the_energy_exponent() {
    for kind in ["relative", "polar"] {
        for channels in ["left-right", "mid-side"] {
            for exponent in [0.0, 0.3, 1.0] {
                let case = Case::new(kind, channels, &format!("energy_exponent = {exponent:?}"));
                let weights = case.energy_weights(exponent);
                let expected =
                    case.mean_sum_of_squares(&weights, |clip| case.representation.planes(clip));
                assert_close(case.term("error"), expected);
            }
        }
    }
}

#[test]
fn the_ear_difference_is_that_of_the_left_and_right_planes() {
    for (kind, channels) in
        [("relative", "left-right"), ("relative", "mid-side"), ("polar", "left-right")]
    {
        for exponent in [0.0, 0.5] {
            let keys = format!("ear_difference = 2.5\nenergy_exponent = {exponent:?}");
            let case = Case::new(kind, channels, &keys);
            let of_ears = Case::new(kind, "left-right", "").representation;
            let weights = case.energy_weights(exponent);
            let difference = |clip| left_minus_right(of_ears.planes(clip));
            let planes = |clip| case.representation.planes(clip);
            assert_close(
                case.term("ear_difference"),
                case.mean_sum_of_squares(&weights, difference),
            );
            assert_close(case.term("error"), case.mean_sum_of_squares(&weights, planes));
            assert_eq!(plans(&case.context)[0].weights_at(0), [1.0, 1.0, 2.5]);
        }
    }
}

#[test]
fn for_polar_mid_and_side_the_ear_difference_is_the_planes_of_the_side_signal() {
    let case = Case::new("polar", "mid-side", "ear_difference = 1.0");
    let side_planes = |clip: Binaural| {
        // With these ears the mid signal, whose planes come first, is the clip's side signal.
        let Ears { left, right } = clip.ears;
        let ears = Ears::new(left, right.iter().map(|sample| -sample).collect());
        case.representation.planes(Binaural { ears, rate: clip.rate })[..2 * CELLS].to_vec()
    };
    assert_close(case.term("ear_difference"), case.mean_sum_of_squares(&[1.0], side_planes));
}

#[test]
fn only_a_stereo_stage_with_a_weight_for_it_has_the_ear_difference() {
    let counts = |changes: &str| {
        let plans = ConvolutionalFamily.plan(&super::settings(changes), &["stereo"]).unwrap();
        plans.iter().map(|plan| plan.terms.len()).collect::<Vec<_>>()
    };
    assert_eq!(counts(""), [2, 2, 2, 2]);
    assert_eq!(counts("training.ear_difference = 1.0"), [2, 2, 2, 3]);
}
