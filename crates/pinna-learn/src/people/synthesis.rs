//! From rows of features to responses, at any rate and length.

use ndarray::{Array2, ArrayView1, Axis};
use pinna_dsp::{Ears, SampleRate};
use pinna_hrtf::{Degrees, Direction, Hrir, HrirSet};

use super::measured::powers_at;
use super::spectrum::{BIN_HZ, BINS, LAG, MODELLED, RATE_HZ, decibels};

/// The transform is at least this many times as fine as the model's bins.
const OVERSAMPLING: f64 = 4.0;
/// On a sphere, the ears' mean delay grows by this share of the ITD towards the side (Woodworth 1938).
const MEAN_DELAY_PER_ITD: f64 = 0.11;
/// Without measurements, a sound from ahead arrives after this long.
const USUAL_DELAY_S: f64 = 0.0008;
/// Outside the modelled band a gain falls at most this far, as a steeper filter would ring for longer
/// than a response lasts.
const MAX_FALL_DB: f32 = 20.0;

/// Rings from `lowest_deg` to the top, each with a multiple of four directions that are about
/// `azimuth_step_deg` apart and start straight ahead.
pub(super) fn rings(
    lowest_deg: f64,
    elevation_step_deg: f64,
    azimuth_step_deg: f64,
) -> Vec<Direction> {
    let mut directions = Vec::new();
    for ring in 0..=((90.0 - lowest_deg) / elevation_step_deg) as usize {
        let elevation = lowest_deg + ring as f64 * elevation_step_deg;
        let wanted = 360.0 * elevation.to_radians().cos() / azimuth_step_deg;
        // These counts give azimuths in round numbers.
        let counts = [1, 4, 8, 12, 24, 36, 72].into_iter();
        let count = counts.min_by_key(|&count| (count as f64 - wanted).abs() as usize).unwrap_or(1);
        directions.extend((0..count).filter_map(|index| {
            let azimuth = 360.0 * index as f64 / count as f64;
            Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation)).ok()
        }));
    }
    directions
}

pub(super) struct Synthesiser {
    rate: SampleRate,
    length: usize,
    /// In samples, for a sound from ahead.
    delay: f64,
    /// For each bin of the transform, what is added to every response.
    offsets_db: Vec<f32>,
}

impl Synthesiser {
    pub fn new(rate: SampleRate, length: usize) -> Self {
        Self::delayed(rate, length, USUAL_DELAY_S * f64::from(rate))
    }

    /// With the rate, length and delay of `set`.
    pub fn like(set: &HrirSet) -> Self {
        let frontal_delay = |delays: Ears<f64>| {
            (delays.left + delays.right) / 2.0
                - MEAN_DELAY_PER_ITD * (delays.left - delays.right).abs()
        };
        let mut delays: Vec<f64> =
            set.measurements().iter().map(|at| frontal_delay(at.response.delays())).collect();
        delays.sort_by(f64::total_cmp);
        Self::delayed(set.rate(), set.length(), delays[delays.len() / 2])
    }

    fn delayed(rate: SampleRate, length: usize, delay: f64) -> Self {
        let size = ((OVERSAMPLING * f64::from(rate) / BIN_HZ).max(2.0 * delay) as usize)
            .next_power_of_two();
        Self { rate, length, delay, offsets_db: vec![0.0; size / 2 + 1] }
    }

    fn hz(&self, bin: usize) -> f64 {
        f64::from(self.rate) / 2.0 * bin as f64 / (self.offsets_db.len() - 1) as f64
    }

    /// Gives every response the mean bass of `set`, and what it has above the model's last bin.
    /// `estimates` has the model's rows at that set's directions.
    pub fn with_ends_of(mut self, set: &HrirSet, estimates: &Array2<f32>) -> Self {
        let inside_hz = MODELLED.start as f64 * BIN_HZ..=RATE_HZ / 2.0;
        let ends: Vec<usize> =
            (0..self.offsets_db.len()).filter(|&bin| !inside_hz.contains(&self.hz(bin))).collect();
        let measured_db = powers_at(set, ends.iter().map(|&bin| self.hz(bin))).mapv(decibels);
        let measured_db = measured_db.mean_axis(Axis(0)).expect("there is a row");
        let estimate = estimates.mean_axis(Axis(0)).expect("there is a row");
        for (bin, measured_db) in ends.into_iter().zip(measured_db) {
            let offset_db = measured_db - gain_at(estimate.view(), self.hz(bin));
            self.offsets_db[bin] = offset_db.clamp(-MAX_FALL_DB, MAX_FALL_DB);
        }
        self
    }

    /// Minimum-phase filters with the ITD of the two ears' rows.
    pub fn response(&self, rows: Ears<ArrayView1<f32>>) -> Hrir {
        let gains_db = rows.map(|row| {
            let offsets = self.offsets_db.iter().enumerate();
            offsets.map(|(bin, offset_db)| gain_at(row, self.hz(bin)) + offset_db).collect()
        });
        // Each ear's lag is an estimate of the whole ITD, with opposite signs.
        let itd =
            f64::from(rows.right[LAG] - rows.left[LAG]) / 2.0 * f64::from(self.rate) / RATE_HZ;
        let mean = self.delay + MEAN_DELAY_PER_ITD * itd.abs();
        let delays = Ears::new(mean - itd / 2.0, mean + itd / 2.0);
        let size = 2 * (self.offsets_db.len() - 1);
        let response =
            Hrir::from_gains_and_delays(&gains_db, delays, self.length.min(size), self.rate);
        let mut taps = response.taps().clone();
        taps.left.resize(self.length, 0.0);
        Hrir::new(taps, self.rate)
    }
}

/// By linear interpolation. Above the last bin, its gain holds.
fn gain_at(row: ArrayView1<f32>, hz: f64) -> f32 {
    let place = (hz / BIN_HZ).min((BINS - 1) as f64);
    let (below, above) = (row[place as usize], row[place.ceil() as usize]);
    let gain_db = below + place.fract() as f32 * (above - below);
    if place < MODELLED.end as f64 {
        gain_db
    } else {
        gain_db.max(row[MODELLED.end - 1] - MAX_FALL_DB)
    }
}
