//! How closely a built filter follows its settings.

use pinna_dsp::Complex64;

use super::Realisation;

/// The steps from 20 Hz to 20 kHz, which are even on a logarithmic axis.
const STEPS: u32 = 600;
/// Errors do not count where the wanted gain is this far under its maximum.
const RANGE_DB: f64 = 40.0;

/// A built filter's complex gain from 20 Hz to 20 kHz, or to the Nyquist frequency if that is lower.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DesignResponse {
    /// The frequencies, 200 to a decade.
    pub hz: Vec<f64>,
    /// At each, the gain that the settings ask for.
    pub wanted: Vec<Complex64>,
    /// At each, the gain that the filter has, without its latency.
    pub achieved: Vec<Complex64>,
}

impl Realisation {
    /// Its wanted and achieved gain over the audible band.
    pub fn response(&self) -> DesignResponse {
        let hz: Vec<f64> = (0..=STEPS)
            .map(|step| 20.0 * 1000f64.powf(f64::from(step) / f64::from(STEPS)))
            .filter(|hz| 2.0 * hz < f64::from(self.rate))
            .collect();
        DesignResponse {
            wanted: hz.iter().map(|&hz| self.wanted(hz)).collect(),
            achieved: hz.iter().map(|&hz| self.achieved(hz)).collect(),
            hz,
        }
    }
}

impl DesignResponse {
    /// The level 40 dB under the largest wanted gain, below which errors do not count.
    pub fn floor_db(&self) -> f64 {
        self.wanted.iter().map(level_db).fold(f64::MIN, f64::max) - RANGE_DB
    }

    /// The largest error of magnitude, wherever the wanted gain is above the floor.
    pub fn worst_error_db(&self) -> f64 {
        let floor_db = self.floor_db();
        let levels_db = self.wanted.iter().map(level_db).zip(self.achieved.iter().map(level_db));
        levels_db
            .filter(|&(wanted_db, _)| wanted_db > floor_db)
            .map(|(wanted_db, achieved_db)| (achieved_db - wanted_db).abs())
            .fold(0.0, f64::max)
    }
}

fn level_db(gain: &Complex64) -> f64 {
    20.0 * gain.norm().max(1e-10).log10()
}
