//! One clip as models of hearing judge it.

use pinna_dsp::{Binaural, Random, Resampler, Sound};
use pinna_quality::psycho::{Field, Pressure, Weighting};
use pinna_quality::{MODEL_RATE, Visqol, peaq, visqol};

use crate::Config;
use crate::data::Dataset;

/// As in PEAQ, a full-scale sine is 92 dB SPL.
const PA_PER_UNIT: f64 = 1.126;

/// `None` where a clip is silent, too quiet or not finite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Perceived {
    pub peaq_odg: Option<f64>,
    /// Whether PEAQ was outside its range.
    pub is_flagged: bool,
    pub visqol_mos: Option<f64>,
    pub loudness_error_sone: Option<f64>,
    pub sharpness_error_acum: Option<f64>,
}

impl Perceived {
    pub fn of(reference: &Binaural, estimate: &Binaural) -> Self {
        let mut resampler = Resampler::new(reference.rate, MODEL_RATE);
        let signals = [reference, estimate].map(|sound| {
            [&sound.ears.left, &sound.ears.right]
                .map(|ear| Sound { samples: resampler.process(ear), rate: MODEL_RATE })
        });
        let graded = peaq(&signals[0], &signals[1]).ok();
        let (before, after) = Visqol::padding(signals[0][0].samples.len());
        let padded =
            signals.each_ref().map(|ears| ears.each_ref().map(|ear| ear.padded(before, after)));
        let [wanted, found] = signals.each_ref().map(|ears| {
            ears.each_ref().map(|ear| {
                let loudness =
                    Pressure::new(ear, PA_PER_UNIT).ok()?.stationary_loudness(Field::Free);
                Some([loudness.sone, loudness.sharpness(Weighting::Din)])
            })
        });
        let error = |measure: usize| {
            (0..2).map(|ear| Some((wanted[ear]?[measure] - found[ear]?[measure]).abs() / 2.0)).sum()
        };
        Self {
            is_flagged: graded.as_ref().is_some_and(|graded| !graded.flags.is_empty()),
            peaq_odg: graded.map(|graded| graded.odg),
            visqol_mos: visqol(&padded[0], &padded[1]).ok().map(|result| result.mos),
            loudness_error_sone: error(0),
            sharpness_error_acum: error(1),
        }
    }
}

/// For each direction, whether its clips are judged: all that are held out, and a seeded sample of the rest.
pub(super) fn judged_directions(dataset: &Dataset, config: &Config) -> Vec<bool> {
    let (wanted, mut judged) =
        (config.settings.evaluation.perceptual_directions, vec![true; dataset.directions()]);
    let order = Random::new(config.settings.seed, "perceptual sample", 0)
        .permutation(dataset.training_directions());
    order.into_iter().skip(wanted).for_each(|direction| judged[direction] = wanted == 0);
    judged
}
