//! Responses as rows of features, with an estimate of their noise.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use ndarray::{Array2, Axis, concatenate, s};
use pinna_dsp::{SampleRate, fft};
use pinna_hrtf::{Direction, Hrir, HrirSet, ild_db};
use rayon::prelude::*;

use super::spectrum::{BIN_HZ, BINS, FEATURES, LAG, MODELLED, RATE_HZ, decibels, power};

/// A gain counts as at most 90 dB under its row's strongest.
const FLOOR: f32 = 1e-9;
/// Above this share of a set's Nyquist frequency, its anti-aliasing filter rules.
const USABLE_SHARE: f64 = 0.9;
/// Noise is sought in windows of this length, in a band that neither rumble nor a filter's ringing reaches.
const NOISE_WINDOW_S: f64 = 0.00075;
const NOISE_BAND_HZ: Range<f64> = 2500.0..13_000.0;
/// So much of a response's end may have been faded out.
const FADE_S: f64 = 0.001;
/// Only this much of a longer response is searched for noise.
const SEARCHED_S: f64 = 0.012;
/// In white noise, the lower quartile of the quietest windows has about a third of its power.
const NOISE_BIAS: f32 = 3.0;

/// Both ears at some directions.
#[derive(Clone, Debug)]
pub(super) struct Measured {
    pub directions: Vec<Direction>,
    /// `[row, feature]`: the left ear at each direction, and then the right.
    pub rows: Array2<f32>,
    /// For each direction, an upper bound on the noise's power in a bin.
    pub noise_powers: Vec<f32>,
    /// How many bins lie under the set's Nyquist frequency. The others hold the last of those.
    pub known_bins: usize,
}

/// A set's distinct directions that have sound at both ears, ordered so that any first few are
/// spread out. `None` if there are none.
pub(super) fn usable_part(set: &HrirSet, most: usize) -> Option<HrirSet> {
    let mut indices = set.distinct_directions();
    indices.retain(|&index| ild_db(set.measurements()[index].response.taps()).is_some());
    let usable = set.subset(&indices)?;
    usable.subset(&usable.spread(most))
}

impl Measured {
    pub fn of(set: &HrirSet) -> Self {
        let rate_hz = f64::from(set.rate());
        let known_bins = BINS.min((rate_hz / 2.0 / BIN_HZ + 1e-6) as usize + 1);
        let analyse = |index: usize| {
            let response = &set.measurements()[index].response;
            let delays = response.delays();
            (((delays.left - delays.right) * RATE_HZ / rate_hz) as f32, noise_power(response))
        };
        let count = set.measurements().len();
        let (lags, noise_powers): (Vec<_>, _) = (0..count).into_par_iter().map(analyse).unzip();

        let powers = powers_at(set, (0..known_bins).map(|bin| bin as f64 * BIN_HZ));
        let mut rows = Array2::zeros((2 * count, FEATURES));
        for (index, (mut row, powers)) in rows.rows_mut().into_iter().zip(powers.rows()).enumerate()
        {
            let floor = FLOOR * powers.fold(0.0, |most: f32, &power| most.max(power));
            for bin in 0..BINS {
                row[bin] = decibels(powers[bin.min(known_bins - 1)].max(floor));
            }
            row[LAG] = if index < count { lags[index] } else { -lags[index - count] };
        }
        Self { directions: set.directions(), rows, noise_powers, known_bins }
    }

    /// The bins that it says something about.
    pub fn band(&self) -> Range<usize> {
        if self.known_bins == BINS {
            return MODELLED;
        }
        let end = (USABLE_SHARE * self.known_bins as f64) as usize;
        MODELLED.start..end.clamp(MODELLED.start + 1, MODELLED.end)
    }

    /// Makes residuals say nothing of their own outside its band: the bass follows the band's first
    /// bin, and what lies above its Nyquist frequency is zero.
    pub fn keep_band(&self, residuals: &mut Array2<f32>) {
        for mut row in residuals.rows_mut() {
            let first = row[MODELLED.start];
            row.slice_mut(s![..MODELLED.start]).fill(first);
            row.slice_mut(s![self.known_bins..BINS]).fill(0.0);
        }
    }

    /// Its first `count` directions.
    pub fn first(&self, count: usize) -> Self {
        let all = self.directions.len();
        let count = count.min(all);
        let [left, right] = [0, all].map(|start| self.rows.slice(s![start..start + count, ..]));
        Self {
            directions: self.directions[..count].into(),
            rows: concatenate![Axis(0), left, right],
            noise_powers: self.noise_powers[..count].into(),
            known_bins: self.known_bins,
        }
    }

    /// The noise's power in a bin. It is the same at every direction, so the lower bounds tell most.
    pub fn noise_power(&self) -> f32 {
        let mut powers = self.noise_powers.clone();
        powers.sort_by(f32::total_cmp);
        powers[powers.len() / 4]
    }

    /// The mean power of a bin in its band.
    pub fn signal_power(&self) -> f32 {
        self.rows.slice(s![.., self.band()]).mapv(power).mean().unwrap_or(0.0).max(1e-30)
    }

    /// The noise against the signal. Anything under -60 dB counts as that.
    pub fn noise_db(&self) -> f32 {
        decibels(self.noise_power() / self.signal_power()).max(-60.0)
    }
}

/// `[row, frequency]`: the power of each left response and then each right one, by the defining sum,
/// so that any rate and length give the same frequencies.
pub(super) fn powers_at(set: &HrirSet, frequencies_hz: impl Iterator<Item = f64>) -> Array2<f32> {
    let cycles: Vec<f64> = frequencies_hz.map(|hz| hz / f64::from(set.rate())).collect();
    let count = set.measurements().len();
    let taps = Array2::from_shape_fn((2 * count, set.length()), |(row, tap)| {
        let ears = set.measurements()[row % count].response.taps();
        if row < count { ears.left[tap] } else { ears.right[tap] }
    });
    let squared_sums = |wave: fn(f64) -> f64| {
        let waves = Array2::from_shape_fn((set.length(), cycles.len()), |(tap, column)| {
            wave(TAU * cycles[column] * tap as f64) as f32
        });
        taps.dot(&waves).mapv(|sum| sum * sum)
    };
    squared_sums(f64::cos) + squared_sums(f64::sin)
}

/// The power in a bin that noise would have if it were all of each ear's quietest stretch.
fn noise_power(response: &Hrir) -> f32 {
    let rate: SampleRate = response.rate();
    let size = rate.samples(NOISE_WINDOW_S).next_multiple_of(2).max(4);
    let end = response.length().saturating_sub(rate.samples(FADE_S));
    let start = end.saturating_sub(rate.samples(SEARCHED_S));
    let window: Vec<f32> =
        (0..size).map(|n| (PI * (n as f64 + 0.5) / size as f64).sin().powi(2) as f32).collect();
    let is_in_band =
        |bin: &usize| NOISE_BAND_HZ.contains(&(*bin as f64 * f64::from(rate) / size as f64));
    let bins: Vec<usize> = (0..size / 2).filter(is_in_band).collect();
    if bins.is_empty() || end < start + size {
        return 0.0;
    }
    let mut transform = fft::RealFft::new(size);
    let mut windowed = vec![0.0; size];
    let mut spectrum = vec![Default::default(); size / 2 + 1];
    let mut sum = 0.0;
    for ear in response.taps().as_ref() {
        let mut least = f32::MAX;
        for stretch in ear[start..end].windows(size).step_by(size / 2) {
            for (slot, (tap, weight)) in windowed.iter_mut().zip(stretch.iter().zip(&window)) {
                *slot = tap * weight;
            }
            transform.forward(&windowed, &mut spectrum);
            least = least.min(bins.iter().map(|&bin| spectrum[bin].norm_sqr()).sum());
        }
        sum += least;
    }
    let per_sample = sum / (2.0 * bins.len() as f32 * pinna_dsp::energy(&window) as f32);
    NOISE_BIAS * per_sample * response.length() as f32
}
