//! From samples to pascals, by recordings of a sound calibrator.

use pinna_dsp::{Sound, energy, peak};

use super::Pressure;
use crate::QualityError;

/// A channel that is 10 dB under the strongest did not have the calibrator on it.
const ABSENT_RATIO: f64 = 3.16;
/// The largest ratio of peak to RMS that counts as a steady tone. A sine has 1.41.
const MAX_CREST_FACTOR: f64 = 2.0;

/// A recording of a sound calibrator, made at the gain of the recording that is to be measured.
#[derive(Clone, Debug, PartialEq)]
pub struct Calibrator {
    /// For each channel, the pascals that a sample of 1 stands for. It is infinite for silence.
    pa_per_unit: Vec<f64>,
    is_steady: bool,
}

impl Calibrator {
    /// Analyses the `channels` of a calibrator that gives `level_db` SPL. Their first and last tenth
    /// are left out. It fails if all are silent.
    pub fn new(channels: &[Sound], level_db: f64) -> Result<Self, QualityError> {
        let pa_per_unit: Vec<f64> = channels
            .iter()
            .map(|channel| Pressure::calibration(channel, level_db).unwrap_or(f64::INFINITY))
            .collect();
        let strongest = (0..channels.len())
            .filter(|&index| pa_per_unit[index].is_finite())
            .min_by(|&a, &b| pa_per_unit[a].total_cmp(&pa_per_unit[b]))
            .ok_or(QualityError::Silent("calibrator recording"))?;
        let samples = &channels[strongest].samples;
        let middle = &samples[samples.len() / 10..samples.len() - samples.len() / 10];
        let rms = (energy(middle) / middle.len() as f64).sqrt();
        let is_steady = f64::from(peak(middle)) <= MAX_CREST_FACTOR * rms;
        Ok(Self { pa_per_unit, is_steady })
    }

    /// Whether the strongest channel holds a steady tone. If not, the scale may be wrong.
    pub fn is_steady(&self) -> bool {
        self.is_steady
    }

    fn strongest_pa_per_unit(&self) -> f64 {
        self.pa_per_unit.iter().copied().fold(f64::INFINITY, f64::min)
    }

    fn was_on_each_of(&self, channels: usize) -> bool {
        let limit = ABSENT_RATIO * self.strongest_pa_per_unit();
        self.pa_per_unit.len() == channels && self.pa_per_unit.iter().all(|&scale| scale < limit)
    }
}

/// The scale of each channel of a recording.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// For each channel, the pascals that a sample of 1 stands for, as [`Pressure::new`] takes them.
    pub pa_per_unit: Vec<f64>,
    /// Whether one calibrator had several channels, of which the strongest set the scale for all.
    pub is_from_strongest_channel: bool,
}

impl Calibration {
    /// Calibrates a recording of so many `channels`, from one calibrator in all or one for each.
    ///
    /// A single calibrator with as many channels, all within 10 dB, gives each channel its own
    /// scale. In every other case a calibrator's strongest channel counts.
    pub fn new(calibrators: &[Calibrator], channels: usize) -> Result<Self, QualityError> {
        let mut is_from_strongest_channel = false;
        let pa_per_unit = match calibrators {
            [only] if only.was_on_each_of(channels) => only.pa_per_unit.clone(),
            [only] => {
                is_from_strongest_channel = only.pa_per_unit.len() > 1;
                vec![only.strongest_pa_per_unit(); channels]
            }
            _ if calibrators.len() == channels => {
                calibrators.iter().map(Calibrator::strongest_pa_per_unit).collect()
            }
            _ => return Err(QualityError::Calibrators { found: calibrators.len(), channels }),
        };
        Ok(Self { pa_per_unit, is_from_strongest_channel })
    }
}
