//! What a calibrated sound is like to hear: loudness, sharpness, roughness, fluctuation and annoyance.

mod bands;
mod calibration;
mod curves;
mod measures;
mod modulation;
mod stevens;
mod tables;
mod time_varying;
mod zwicker;

use pinna_dsp::{Sound, energy, fft, peak};

pub use bands::THIRD_OCTAVE_BANDS;
pub use calibration::{Calibration, Calibrator};
pub use measures::Measures;
pub use modulation::Series;
pub use stevens::{octave_levels_db, stevens_index, stevens_loudness};
pub use time_varying::LoudnessTrace;
pub use zwicker::{Field, Loudness, Weighting, phon};

use crate::QualityError;

const REFERENCE_PA: f64 = 2e-5;
/// Air itself clips at about this level.
const MOST_DB: f64 = 200.0;
const WEIGHTING_BLOCK: usize = 1 << 17;

/// One channel of calibrated sound.
#[derive(Clone, Copy, Debug)]
pub struct Pressure<'a> {
    samples: &'a [f32],
    pa_per_unit: f64,
}

/// Sound pressure levels in dB.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Levels {
    /// The equivalent level, unweighted.
    pub unweighted_db: f64,
    /// With the A weighting of IEC 61672-1.
    pub a_weighted_db: f64,
    /// With its C weighting.
    pub c_weighted_db: f64,
    /// Of the largest sample.
    pub peak_db: f64,
}

impl<'a> Pressure<'a> {
    /// A sample of 1 stands for `pa_per_unit` pascals.
    pub fn new(sound: &'a Sound, pa_per_unit: f64) -> Result<Self, QualityError> {
        let found = crate::error::check(std::slice::from_ref(sound))?;
        let found_db =
            20.0 * (f64::from(peak(&sound.samples)) * pa_per_unit.abs() / REFERENCE_PA).log10();
        match () {
            () if found == 0 => Err(QualityError::TooShort { found, needed: 1 }),
            () if !pa_per_unit.is_finite() => Err(QualityError::NotFinite),
            () if found_db > MOST_DB => Err(QualityError::TooLoud { found_db, most_db: MOST_DB }),
            () => Ok(Self { samples: &sound.samples, pa_per_unit: pa_per_unit.abs() }),
        }
    }

    /// The pascals for a sample of 1 at which a recording of a calibrator has `level_db`.
    /// Its first and last tenth are left out. `None` if it is silent.
    pub fn calibration(calibrator: &Sound, level_db: f64) -> Option<f64> {
        let length = calibrator.samples.len();
        let steady = &calibrator.samples[length / 10..length - length / 10];
        let rms = (energy(steady) / steady.len() as f64).sqrt();
        rms.is_normal().then(|| REFERENCE_PA * 10f64.powf(level_db / 20.0) / rms)
    }

    /// `None` for silence, which has no level.
    pub fn levels(&self) -> Option<Levels> {
        let c_weight =
            |f: f64| (f * f / (f * f + 20.6f64.powi(2)) / (f * f + 12_194f64.powi(2))).powi(2);
        let a_weight = |f: f64| {
            c_weight(f) * f.powi(4) / (f * f + 107.7f64.powi(2)) / (f * f + 737.9f64.powi(2))
        };
        let (size, mut powers) = (2 * WEIGHTING_BLOCK, vec![0.0; WEIGHTING_BLOCK + 1]);
        for block in self.samples.chunks(size) {
            powers
                .iter_mut()
                .zip(fft::forward(block, size))
                .for_each(|(sum, x)| *sum += f64::from(x.norm_sqr()));
        }
        let weighted = |weight: &dyn Fn(f64) -> f64| {
            let sum: f64 = powers
                .iter()
                .enumerate()
                .map(|(bin, power)| power * weight(bin as f64 * 48e3 / size as f64))
                .sum();
            2.0 * sum / size as f64 / weight(1e3)
        };
        let level_db =
            |power: f64| 10.0 * (power * (self.pa_per_unit / REFERENCE_PA).powi(2)).log10();
        let energies = [energy(self.samples), weighted(&a_weight), weighted(&c_weight)];
        let [unweighted_db, a_weighted_db, c_weighted_db] =
            energies.map(|energy| level_db(energy / self.samples.len() as f64));
        let peak_db = level_db(f64::from(peak(self.samples)).powi(2));
        a_weighted_db.is_finite().then_some(Levels {
            unweighted_db,
            a_weighted_db,
            c_weighted_db,
            peak_db,
        })
    }
}

/// Psychoacoustic annoyance (Zwicker and Fastl 1999), from the loudness exceeded 5 % of the time.
pub fn annoyance(n5_sone: f64, acum: f64, vacil: f64, asper: f64) -> f64 {
    if n5_sone <= 0.0 {
        return 0.0;
    }
    let sharp = 0.25 * (acum - 1.75).max(0.0) * (n5_sone + 10.0).log10();
    let modulated = 2.18 * (0.4 * vacil + 0.6 * asper) / n5_sone.powf(0.4);
    n5_sone * (1.0 + sharp.hypot(modulated))
}
