//! A response as a row of numbers, and back.

use pinna_dsp::{Ears, SampleRate};
use pinna_hrtf::Hrir;

use crate::{DecodedFilter, FrequencyGrid, fourier_gains_db};

/// The rate whose Nyquist frequency the gains end at.
const RATE: SampleRate = SampleRate::HZ_48000;
const DELAY_UNIT_S: f64 = 50e-6;
const ITD_UNIT_S: f64 = 10e-6;
const MAX_GAIN_DB: f64 = 120.0;
const MAX_DELAY_S: f64 = 10e-3;
const MAX_ITD_S: f64 = 1e-3;

/// Takes a response to a row of numbers that a network can learn, and such a row to a filter.
///
/// A row holds the left gains in dB, the right gains in dB, the ears' mean delay in units of 50 µs,
/// and the ITD in units of 10 µs. The gains are evenly spaced from 0 to 24 kHz whatever the
/// response's rate, so there is nothing to fit or to store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FilterFeatures {
    bins: usize,
}

impl FilterFeatures {
    /// With `bins` gains for each ear.
    ///
    /// # Panics
    /// If `bins` is under 2.
    pub const fn new(bins: usize) -> Self {
        assert!(bins >= 2, "each ear needs at least two gains");
        Self { bins }
    }

    /// The length of a row.
    pub const fn width(&self) -> usize {
        2 * self.bins + 2
    }

    /// The row of a response. Above the response's Nyquist frequency, its last gain holds.
    pub fn row(&self, response: &Hrir) -> Vec<f32> {
        let rate_hz = f64::from(response.rate());
        let spacing_hz = f64::from(RATE) / 2.0 / (self.bins - 1) as f64;
        // The gains are read between the bins of a transform that is at least twice as fine.
        let size = (2 * (rate_hz / spacing_hz).ceil() as usize).next_power_of_two();
        let mut row = Vec::with_capacity(self.width());
        for gains_db in fourier_gains_db(response, size) {
            row.extend((0..self.bins).map(|bin| {
                let place = (bin as f64 * spacing_hz / rate_hz).min(0.5) * size as f64;
                let below = gains_db[place as usize];
                let above = gains_db[place.ceil() as usize];
                below + place.fract() as f32 * (above - below)
            }));
        }
        let delays_s = response.delays().map(|samples| samples / rate_hz);
        row.push(((delays_s.left + delays_s.right) / 2.0 / DELAY_UNIT_S) as f32);
        row.push(((delays_s.right - delays_s.left) / ITD_UNIT_S) as f32);
        row
    }

    /// The filter of a row. Any row gives a finite one: gains are held within ±120 dB, the ITD
    /// within ±1 ms and the mean delay under 10 ms, and NaN counts as 0.
    ///
    /// # Panics
    /// Unless `row` has [`width`](Self::width) values.
    pub fn filter(&self, row: &[f32]) -> DecodedFilter {
        assert_eq!(row.len(), self.width(), "the row does not fit these features");
        let value = |index: usize| if row[index].is_nan() { 0.0 } else { f64::from(row[index]) };
        let gain_db = |index: usize| value(index).clamp(-MAX_GAIN_DB, MAX_GAIN_DB) as f32;
        let bins = self.bins;
        let itd_s = (value(2 * bins + 1) * ITD_UNIT_S).clamp(-MAX_ITD_S, MAX_ITD_S);
        let delay_s = (value(2 * bins) * DELAY_UNIT_S).clamp(itd_s.abs() / 2.0, MAX_DELAY_S);
        let samples = |seconds: f64| seconds * f64::from(RATE);
        DecodedFilter::new(
            Ears::new(0..bins, bins..2 * bins).map(|indices| indices.map(gain_db).collect()),
            FrequencyGrid::Fourier,
            Ears::new(delay_s - itd_s / 2.0, delay_s + itd_s / 2.0).map(samples),
            samples(MAX_DELAY_S + MAX_ITD_S / 2.0),
            RATE,
        )
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    const FEATURES: FilterFeatures = FilterFeatures::new(129);

    /// The taps 1 and 0.5 after 40 samples on the left, and a tenth of that 12 samples later.
    fn two_taps(rate_hz: u32) -> Hrir {
        let taps = Ears::new((40, 1.0), (52, 0.1)).map(|(delay, gain)| {
            let mut taps = vec![0.0; 128];
            taps[delay..delay + 2].copy_from_slice(&[gain, gain / 2.0]);
            taps
        });
        Hrir::new(taps, SampleRate::new(rate_hz).unwrap())
    }

    #[test]
    fn a_row_holds_the_closed_form_at_any_rate() {
        for rate_hz in [16_000, 44_100, 48_000, 96_000] {
            let row = FEATURES.row(&two_taps(rate_hz));
            for bin in 0..129 {
                let cycles = (bin as f32 * 187.5 / rate_hz as f32).min(0.5);
                let expected_db = 10.0 * (1.25 + (TAU * cycles).cos()).log10();
                // Only the straight lines between the transform's bins separate the two.
                assert!((row[bin] - expected_db).abs() < 0.01, "{rate_hz} Hz, bin {bin}");
                assert!((row[129 + bin] + 20.0 - expected_db).abs() < 0.01);
            }
            assert!((row[259] - 12.0 / rate_hz as f32 / 10e-6).abs() < 0.01);
        }
    }

    #[test]
    fn a_filter_has_the_row_that_it_was_made_from() {
        let row = FEATURES.row(&two_taps(48_000));
        let again = FEATURES.row(&FEATURES.filter(&row).response(RATE));
        // Above 22 kHz, a fractional delay may roll off.
        for index in (0..117).chain(129..246).chain([259]) {
            assert!((row[index] - again[index]).abs() < 0.1, "{index}");
        }
        // An onset is a whole number of samples, and each is 0.42 units.
        assert!((row[258] - again[258]).abs() < 0.5);
    }

    #[test]
    fn any_row_gives_a_finite_response() {
        for value in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 0.0] {
            let response = FEATURES.filter(&[value; FEATURES.width()]).response(RATE);
            assert!(response.taps().as_ref().into_iter().flatten().all(|tap| tap.is_finite()));
        }
    }
}
