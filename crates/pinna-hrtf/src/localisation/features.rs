//! The 58 numbers that the listener takes from a direction's response.

use pinna_dsp::{Ears, peak};
use rayon::prelude::*;

use super::Unlocalisable;
use super::gammatone::{self, BANDS};
use crate::compare::envelope_itd_s;
use crate::{Direction, Measurement, ild_db};

/// The time, the level, and both ears' bands.
pub(super) const FEATURES: usize = 2 + 2 * BANDS;
/// The least noticeable ITD ahead, and how it grows with the ITD.
const ITD_STEP_S: f64 = 32.5e-6;
const ITD_STEP_GROWTH: f64 = 0.095;

/// What a listener takes from the response of one direction.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LocalisationFeatures {
    /// Where the source is.
    pub direction: Direction,
    /// The ITD in just noticeable steps. It is negative when the left ear leads.
    pub time: f32,
    /// The ILD in dB, which is positive when the left ear is louder.
    pub level: f32,
    /// 10 lg of the mean rectified output of 28 auditory filters, from 729 Hz to 17.4 kHz.
    /// A gain of 2 dB moves each by 1.
    pub bands: Ears<Vec<f32>>,
}

impl LocalisationFeatures {
    /// The time, the level, the left ear's bands and the right's.
    pub fn values(&self) -> impl Iterator<Item = f32> {
        let bands = self.bands.left.iter().chain(&self.bands.right).copied();
        [self.time, self.level].into_iter().chain(bands)
    }
}

/// There must be a measurement, and all must share a rate and a length.
pub(super) fn of(
    measurements: &[&Measurement],
) -> Result<Vec<LocalisationFeatures>, Unlocalisable> {
    let interaural = |measurement: &&Measurement| {
        let response = &measurement.response;
        let cues = envelope_itd_s(response).zip(ild_db(response.taps()));
        cues.ok_or(Unlocalisable::SilentEar(measurement.direction))
    };
    let interaural: Vec<_> = measurements.par_iter().map(interaural).collect();
    let interaural: Vec<_> = interaural.into_iter().collect::<Result<_, _>>()?;

    let front = Direction::FRONT.nearest(measurements.iter().map(|m| m.direction)).unwrap_or(0);
    let front = &measurements[front].response;
    let gain = 1.0 / peak(&front.taps().left).max(peak(&front.taps().right));
    let ears = measurements.iter().flat_map(|m| m.response.taps().as_ref());
    let bands = gammatone::levels(&Vec::from_iter(ears.map(Vec::as_slice)), gain, front.rate());

    let mut features = Vec::new();
    for (index, (itd_s, ild_db)) in interaural.into_iter().enumerate() {
        let steps = (ITD_STEP_GROWTH * itd_s.abs() / ITD_STEP_S).ln_1p() / ITD_STEP_GROWTH;
        features.push(LocalisationFeatures {
            direction: measurements[index].direction,
            time: if itd_s > 0.0 { -steps } else { steps } as f32,
            level: ild_db as f32,
            bands: Ears::new(bands[2 * index].into(), bands[2 * index + 1].into()),
        });
    }
    Ok(features)
}

/// Shifts all bands of `played` alike, so that their median difference from those of the nearest
/// directions of `own` is zero. Another gain or length is such a shift, and a median is not dragged
/// by bands that one set lacks.
pub(super) fn match_level(played: &mut [LocalisationFeatures], own: &[LocalisationFeatures]) {
    let differences = |one: &LocalisationFeatures| {
        let nearest = one.direction.nearest(own.iter().map(|own| own.direction)).unwrap_or(0);
        let pairs = own[nearest].values().zip(one.values()).skip(FEATURES - 2 * BANDS);
        Vec::from_iter(pairs.map(|(own, played)| own - played))
    };
    let mut differences: Vec<f32> = played.par_iter().flat_map_iter(differences).collect();
    let middle = differences.len() / 2;
    let shift = *differences.select_nth_unstable_by(middle, f32::total_cmp).1;
    for band in played.iter_mut().flat_map(|one| one.bands.as_mut()).flatten() {
        *band += shift;
    }
}
