//! The errors of the 2024 Listener Acoustic Personalisation (LAP) challenge.

use pinna_dsp::{Biquad, SampleRate, fft, hilbert_envelope};
use rayon::prelude::*;

use crate::set::is_same_direction;
use crate::spectral_distance::{decibels, mean_rms_difference};
use crate::{Direction, Hrir, HrirSet, Measurement, ild_db};

const BAND_HZ: std::ops::RangeInclusive<f64> = 20.0..=20_000.0;
const ITD_CUTOFF_HZ: f64 = 3000.0;
const ITD_SECTIONS: usize = 5;

/// Mean errors over directions. An interaural one is `None` if some response has a silent ear.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpatialErrors {
    /// Log-spectral distance.
    pub lsd_db: f64,
    /// Absolute.
    pub itd_error_us: Option<f64>,
    /// Absolute.
    pub ild_error_db: Option<f64>,
}

impl SpatialErrors {
    /// With the LSD already measured, and `itd_s` as the measure of the ITD.
    pub(crate) fn between(
        reference: &Hrir,
        estimate: &Hrir,
        lsd_db: f64,
        itd_s: impl Fn(&Hrir) -> Option<f64>,
    ) -> Self {
        let error =
            |cue: &dyn Fn(&Hrir) -> Option<f64>| Some((cue(reference)? - cue(estimate)?).abs());
        Self {
            lsd_db,
            itd_error_us: error(&itd_s).map(|s| 1e6 * s),
            ild_error_db: error(&|response| ild_db(response.taps())),
        }
    }

    pub(crate) fn mean(all: &[Self]) -> Self {
        let count = all.len() as f64;
        let mean = |of: fn(&Self) -> Option<f64>| {
            all.iter().map(of).sum::<Option<f64>>().map(|sum| sum / count)
        };
        Self {
            lsd_db: all.iter().map(|errors| errors.lsd_db).sum::<f64>() / count,
            itd_error_us: mean(|errors| errors.itd_error_us),
            ild_error_db: mean(|errors| errors.ild_error_db),
        }
    }
}

/// Two sets that cannot be compared.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Incomparable {
    /// The rates of the reference and the estimate.
    #[error("its rate is {1} but the reference's is {0}")]
    Rates(SampleRate, SampleRate),
    /// The estimate lacks this direction of the reference.
    #[error("it lacks the reference's direction {0}")]
    Missing(Direction),
    /// The responses resolve no frequency in the band.
    #[error("the reference's responses are too short to have a spectrum")]
    TooShort,
}

/// The LAP challenge's errors, over every measurement of `reference`. `estimate` must have each of
/// its directions, in any order. An estimate of another length is read at the reference's frequencies.
pub fn lap_errors(reference: &HrirSet, estimate: &HrirSet) -> Result<SpatialErrors, Incomparable> {
    let (rate, size) = (reference.rate(), reference.length());
    if estimate.rate() != rate {
        return Err(Incomparable::Rates(rate, estimate.rate()));
    }
    let bins: Vec<usize> = (0..size / 2)
        .filter(|&bin| BAND_HZ.contains(&(bin as f64 * f64::from(rate) / size as f64)))
        .collect();
    if bins.is_empty() {
        return Err(Incomparable::TooShort);
    }
    let levels = |response: &Hrir| {
        let stride = response.length().div_ceil(size);
        response.taps().as_ref().map(|taps| {
            let spectrum = fft::forward(taps, stride * size);
            bins.iter().map(|bin| decibels(spectrum[stride * bin].norm_sqr().into())).collect()
        })
    };
    let errors = |(index, wanted): (usize, &Measurement)| {
        let (truth, found) = (&wanted.response, counterpart(estimate, index, wanted)?);
        Ok(SpatialErrors::between(
            truth,
            found,
            mean_rms_difference(&levels(truth), &levels(found)),
            envelope_itd_s,
        ))
    };
    let all: Vec<Result<_, _>> =
        reference.measurements().par_iter().enumerate().map(errors).collect();
    Ok(SpatialErrors::mean(&all.into_iter().collect::<Result<Vec<_>, _>>()?))
}

/// The measurement at the same index if it fits, or else the one in that direction nearest in distance.
fn counterpart<'a>(
    set: &'a HrirSet,
    index: usize,
    wanted: &Measurement,
) -> Result<&'a Hrir, Incomparable> {
    let all = set.measurements();
    let candidates = all
        .get(index)
        .into_iter()
        .chain(all)
        .filter(|m| is_same_direction(m.direction, wanted.direction));
    let offset = |m: &&Measurement| (m.distance_m - wanted.distance_m).abs();
    let found = candidates.min_by(|a, b| offset(a).total_cmp(&offset(b)));
    found.map(|m| &m.response).ok_or(Incomparable::Missing(wanted.direction))
}

/// The whole-sample lag at which the envelopes of the low-passed ears correlate best.
pub(crate) fn envelope_itd_s(response: &Hrir) -> Option<f64> {
    ild_db(response.taps())?;
    let rate = response.rate();
    let low_pass =
        Biquad::butterworth_low_pass(ITD_SECTIONS, ITD_CUTOFF_HZ.min(0.45 * f64::from(rate)), rate);
    let ears = response.taps().as_ref().map(|taps| {
        let mut samples: Vec<f64> = taps.iter().map(|&tap| tap.into()).collect();
        low_pass.iter().for_each(|section| section.apply(&mut samples));
        hilbert_envelope(&samples)
    });
    // A fast convolution finds the peak's neighbourhood, and exact sums choose within it.
    let single =
        |values: &mut dyn Iterator<Item = &f64>| values.map(|&x| x as f32).collect::<Vec<_>>();
    let rough =
        pinna_dsp::convolve(&single(&mut ears.right.iter()), &single(&mut ears.left.iter().rev()));
    let (threshold, last) = (0.9999 * pinna_dsp::peak(&rough), response.length() - 1);
    let exact = |index: usize| -> f64 {
        let pairs = ears.right[index.saturating_sub(last)..]
            .iter()
            .zip(&ears.left[last.saturating_sub(index)..]);
        pairs.map(|(right, left)| right * left).sum()
    };
    let near = (0..rough.len())
        .filter(|&index| rough[index] >= threshold)
        .map(|index| (exact(index), index));
    near.max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, index)| (index as f64 - last as f64) / f64::from(rate))
}
