//! A clip as models of hearing judge it. Each score is `None` if a clip is silent, too quiet or
//! not finite.

use std::sync::Arc;

use pinna_dsp::{Binaural, Resampler, Sound};
use pinna_family::{ScoredPair, ScoredSound};
use pinna_quality::psycho::{Field, Pressure, Weighting};
use pinna_quality::{MODEL_RATE, Visqol, VisqolReference, peaq};

/// As in PEAQ, a full-scale sine is 92 dB SPL.
const PA_PER_UNIT: f64 = 1.126;

/// The left and the right ear, at the rate that the models of hearing take.
struct AtModelRate([Sound; 2]);

#[derive(Clone, Copy)]
struct Sensation {
    loudness_sone: f64,
    sharpness_acum: f64,
}

/// An estimate's grade against its reference.
#[derive(Clone, Copy)]
struct PeaqGrade {
    odg: f64,
    is_outside_range: bool,
}

fn at_model_rate(sound: &ScoredSound) -> Arc<AtModelRate> {
    sound.analysis(|Binaural { ears, rate }| {
        let mut resampler = Resampler::new(*rate, MODEL_RATE);
        let resampled =
            |ear: &Vec<f32>| Sound { samples: resampler.process(ear), rate: MODEL_RATE };
        AtModelRate([&ears.left, &ears.right].map(resampled))
    })
}

fn peaq_grade(pair: &ScoredPair) -> Option<PeaqGrade> {
    // An estimate has one reference, so the grade can be kept with it.
    *pair.estimate.analysis(|_| {
        let graded =
            peaq(&at_model_rate(pair.reference).0, &at_model_rate(pair.estimate).0).ok()?;
        Some(PeaqGrade { odg: graded.odg, is_outside_range: !graded.flags.is_empty() })
    })
}

pub(super) fn peaq_odg(pair: &ScoredPair) -> Option<f64> {
    Some(peaq_grade(pair)?.odg)
}

pub(crate) fn is_outside_peaq_range(pair: &ScoredPair) -> bool {
    peaq_grade(pair).is_some_and(|grade| grade.is_outside_range)
}

pub(super) fn visqol_mos(pair: &ScoredPair) -> Option<f64> {
    let padded = |sound: &ScoredSound| {
        let ears = &at_model_rate(sound).0;
        let (before, after) = Visqol::padding(ears[0].samples.len());
        ears.each_ref().map(|ear| ear.padded(before, after))
    };
    let reference =
        pair.reference.analysis(|_| VisqolReference::new(padded(pair.reference).into()).ok());
    Some(Option::as_ref(&reference)?.score(&padded(pair.estimate)).ok()?.mos)
}

fn sensations(sound: &ScoredSound) -> [Option<Sensation>; 2] {
    let of_ear = |ear: &Sound| {
        let loudness = Pressure::new(ear, PA_PER_UNIT).ok()?.stationary_loudness(Field::Free);
        Some(Sensation {
            loudness_sone: loudness.sone,
            sharpness_acum: loudness.sharpness(Weighting::Din),
        })
    };
    *sound.analysis(|_| at_model_rate(sound).0.each_ref().map(of_ear))
}

/// The mean over the ears of the absolute error in `quantity`.
fn mean_error(pair: &ScoredPair, quantity: fn(Sensation) -> f64) -> Option<f64> {
    let ears = sensations(pair.reference).into_iter().zip(sensations(pair.estimate));
    ears.map(|(wanted, found)| Some((quantity(wanted?) - quantity(found?)).abs() / 2.0)).sum()
}

pub(super) fn loudness_error_sone(pair: &ScoredPair) -> Option<f64> {
    mean_error(pair, |sensation| sensation.loudness_sone)
}

pub(super) fn sharpness_error_acum(pair: &ScoredPair) -> Option<f64> {
    mean_error(pair, |sensation| sensation.sharpness_acum)
}
