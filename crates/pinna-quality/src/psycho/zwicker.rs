//! From band levels to specific loudness (ISO 532-1), and sharpness from that.

use std::array::from_fn;
use std::f64::consts::LN_10;

use super::bands::THIRD_OCTAVE_BANDS;
use super::tables::{LOW_BAND_CORRECTIONS, UPPER_SLOPES};

pub(super) const CORE_BANDS: usize = 21;
const POINTS: usize = 240;
const THRESHOLDS_DB: [f64; 8] = [30.0, 18.0, 12.0, 8.0, 7.0, 6.0, 5.0, 4.0];
/// From the eleventh band on.
const EAR_LOSSES_DB: [f64; 10] = [-0.5, -1.6, -3.2, -5.4, -5.6, -4.0, -1.5, 2.0, 5.0, 12.0];
const DIFFUSE_DB: [f64; 20] = [
    0.0, 0.0, 0.5, 0.9, 1.2, 1.6, 2.3, 2.8, 3.0, 2.0, 0.0, -1.4, -2.0, -1.9, -1.0, 0.5, 3.0, 4.0,
    4.3, 4.0,
];
const BANDWIDTHS_DB: [f64; 20] = [
    -0.25, -0.6, -0.8, -0.8, -0.5, 0.0, 0.5, 1.1, 1.5, 1.7, 1.8, 1.8, 1.7, 1.6, 1.4, 1.2, 0.8, 0.5,
    0.0, -0.5,
];
const EDGES_BARK: [f64; CORE_BANDS] = [
    0.9, 1.8, 2.8, 3.5, 4.4, 5.4, 6.6, 7.9, 9.2, 10.6, 12.3, 13.8, 15.2, 16.7, 18.1, 19.3, 20.6,
    21.8, 22.7, 23.6, 24.0,
];

/// How the sound reaches the listener.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Field {
    /// From the front.
    #[default]
    Free,
    /// From all sides.
    Diffuse,
}

impl Field {
    /// As in commands and results.
    pub fn name(self) -> &'static str {
        ["free", "diffuse"][self as usize]
    }
}

/// How sharpness favours the treble.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weighting {
    /// DIN 45692.
    #[default]
    Din,
    /// Von Bismarck (1974).
    Bismarck,
    /// Aures (1985), which also grows with loudness.
    Aures,
    /// A polynomial fitted to Fastl's curve, as Echarte Merino (2010) uses it.
    Fastl,
    /// Zwicker's exponential.
    Zwicker,
}

impl Weighting {
    /// Every weighting.
    pub const ALL: &[Self] = &[Self::Din, Self::Bismarck, Self::Aures, Self::Fastl, Self::Zwicker];

    /// As in results.
    pub fn name(self) -> &'static str {
        ["din", "bismarck", "aures", "fastl", "zwicker"][self as usize]
    }

    /// At `bark`, for a sound of `sone`.
    pub fn gain(self, bark: f64, sone: f64) -> f64 {
        match self {
            Self::Din if bark > 15.8 => 0.15 * (0.42 * (bark - 15.8)).exp() + 0.85,
            Self::Bismarck if bark > 15.0 => 0.2 * (0.308 * (bark - 15.0)).exp() + 0.8,
            Self::Aures => 0.078 * (0.171 * bark).exp() / bark * sone / (0.05 * sone).ln_1p(),
            Self::Fastl if bark > 14.0 => {
                [0.00012, -0.0056, 0.1, -0.81, 3.51].into_iter().fold(0.0, |sum, c| sum * bark + c)
            }
            Self::Zwicker if bark > 16.0 => 0.066 * (0.171 * bark).exp(),
            _ => 1.0,
        }
    }
}

/// A loudness and its spread over the critical bands.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Loudness {
    /// The area under the specific loudness.
    pub sone: f64,
    /// In sone/Bark, at 0.1 to 24 Bark in steps of 0.1.
    pub specific: [f64; POINTS],
}

impl Loudness {
    /// Of a steady sound with these third-octave levels in dB SPL, from 25 Hz up.
    pub fn of_levels(levels_db: &[f64; THIRD_OCTAVE_BANDS], field: Field) -> Self {
        Self::of_cores(&core_loudness(levels_db, field))
    }

    /// Joins the bands' core values with the slopes of upward masking.
    pub(super) fn of_cores(cores: &[f64; CORE_BANDS]) -> Self {
        let mut loudness = Self { sone: 0.0, specific: [0.0; POINTS] };
        let (mut bark, mut height, mut point) = (0.0, 0.0, 0);
        for (band, (&core, edge)) in cores.iter().zip(EDGES_BARK).enumerate() {
            while bark < edge {
                height = core.max(height);
                let row = UPPER_SLOPES.iter().find(|row| row[0] < height).filter(|_| height > core);
                let (slope, floor) =
                    row.map_or((0.0, height), |row| (row[band.clamp(1, 8)], row[0].max(core)));
                let arrival =
                    if slope > 0.0 { bark + (height - floor) / slope } else { f64::INFINITY };
                let (end, last) = if arrival < edge {
                    (arrival, floor)
                } else {
                    (edge, height - slope * (edge - bark))
                };
                loudness.sone += (end - bark) * (height + last) / 2.0;
                while point < POINTS && (point + 1) as f64 / 10.0 <= end + 1e-9 {
                    loudness.specific[point] =
                        (height - slope * ((point + 1) as f64 / 10.0 - bark)).max(0.0);
                    point += 1;
                }
                (bark, height) = (end, last);
            }
        }
        loudness
    }

    /// The loudness level.
    pub fn phon(&self) -> f64 {
        phon(self.sone)
    }

    /// In acum; 0 below 0.1 sone.
    pub fn sharpness(&self, weighting: Weighting) -> f64 {
        if self.sone < 0.1 {
            return 0.0;
        }
        let barks = (1..).map(|point| f64::from(point) / 10.0);
        let moment: f64 = self
            .specific
            .iter()
            .zip(barks)
            .map(|(n, bark)| n * weighting.gain(bark, self.sone) * bark * 0.1)
            .sum();
        0.11 * moment / self.sone
    }
}

/// The loudness level of `sone`; 0 for silence.
pub fn phon(sone: f64) -> f64 {
    match sone {
        1.0.. => 40.0 + 10.0 * sone.log2(),
        ..=0.0 => 0.0,
        _ => 40.0 * (sone + 0.0005).powf(0.35),
    }
}

pub(super) fn core_loudness(
    levels_db: &[f64; THIRD_OCTAVE_BANDS],
    field: Field,
) -> [f64; CORE_BANDS] {
    let power = |level_db: f64| (level_db * LN_10 / 10.0).exp();
    let corrected = |band: usize| {
        let fitting =
            LOW_BAND_CORRECTIONS.iter().find(|row| levels_db[band] <= row[0] - row[1 + band]);
        power(levels_db[band] + fitting.unwrap_or(&LOW_BAND_CORRECTIONS[7])[1 + band])
    };
    let low = [0..6, 6..9, 9..11].map(|bands| 10.0 * bands.map(corrected).sum::<f64>().log10());
    let mut cores: [f64; CORE_BANDS] = from_fn(|band| {
        let Some(&level_db) = low.get(band).or(levels_db.get(band + 8)) else { return 0.0 };
        let loss_db = band.checked_sub(10).map_or(0.0, |index| EAR_LOSSES_DB[index]);
        let excitation_db =
            level_db - loss_db + if field == Field::Diffuse { DIFFUSE_DB[band] } else { 0.0 };
        let threshold_db = THRESHOLDS_DB.get(band).copied().unwrap_or(3.0);
        if excitation_db <= threshold_db {
            return 0.0;
        }
        let growth =
            (0.75 + 0.25 * power(excitation_db - BANDWIDTHS_DB[band] - threshold_db)).sqrt().sqrt()
                - 1.0;
        (0.0635 * power(threshold_db / 4.0) * growth).max(0.0)
    });
    cores[0] *= (0.4 + 0.32 * cores[0].powf(0.2)).min(1.0);
    cores
}
