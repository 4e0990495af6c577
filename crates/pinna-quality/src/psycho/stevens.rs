//! Stevens's loudness (ISO 532:1975, method A), for steady broadband sound in a diffuse field.

use super::THIRD_OCTAVE_BANDS;
use super::tables::STEVENS_INDICES;
use crate::QualityError;

const LEVELS_DB: [f64; 2] = [18.0, 123.0];

/// The loudness index of an octave band at `centre_hz`.
pub fn stevens_index(centre_hz: f64, level_db: f64) -> Result<f64, QualityError> {
    let octaves = (centre_hz / 1e3).log2().round();
    let equivalent_db = match () {
        () if centre_hz > 9000.0 => level_db + 9.51 - 12.0 * (centre_hz / 9000.0).log2(),
        () if octaves < 0.0 && level_db < 10.0 - 21.0 * octaves => {
            1.2 * level_db + 7.2 * octaves - 2.0
        }
        () => level_db + 3.0 * octaves,
    };
    if equivalent_db > LEVELS_DB[1] {
        return Err(QualityError::TooLoud { found_db: equivalent_db, most_db: LEVELS_DB[1] });
    }
    let place = equivalent_db - LEVELS_DB[0];
    let [below, above] = [place, place.ceil()].map(|at| STEVENS_INDICES[at as usize]);
    Ok(if place < 0.0 { 0.0 } else { below + place.fract() * (above - below) })
}

/// In sone, from the levels in dB SPL of the nine octaves from 31.5 Hz to 8 kHz.
pub fn stevens_loudness(octaves_db: &[f64; 9]) -> Result<f64, QualityError> {
    let indices =
        (0..9).map(|band| stevens_index(31.25 * 2f64.powi(band), octaves_db[band as usize]));
    let indices = indices.collect::<Result<Vec<_>, _>>()?;
    let most = indices.iter().copied().fold(0.0, f64::max);
    Ok(most + 0.3 * (indices.iter().sum::<f64>() - most))
}

/// Sums third octaves from 25 Hz up into those nine octaves.
pub fn octave_levels_db(thirds_db: &[f64; THIRD_OCTAVE_BANDS]) -> [f64; 9] {
    std::array::from_fn(|octave| {
        10.0 * thirds_db[3 * octave..][..3]
            .iter()
            .map(|level| 10f64.powf(level / 10.0))
            .sum::<f64>()
            .log10()
    })
}
