use std::f64::consts::TAU;

use ndarray::Array2;
use pinna_dsp::{Ears, Random, SampleRate};
use pinna_hrtf::{Direction, Hrir, HrirSet, Measurement};

use super::measured::Measured;
use super::spectrum::{ALL_SLICES, BIN_HZ, FEATURES, LAG, PARTS, part_of};
use super::synthesis::{Synthesiser, rings};

/// The taps 1 and 0.5 after 1 ms on the left, and a tenth of that 250 µs later, at 20 directions.
fn two_taps(rate_hz: u32, noise_deviation: f32) -> HrirSet {
    let rate = SampleRate::new(rate_hz).unwrap();
    let mut random = Random::new(1, "test", 0);
    let measurement = |direction: Direction| {
        let taps = Ears::new((0.001, 1.0), (0.00125, 0.1)).map(|(delay_s, gain)| {
            let mut taps: Vec<f32> =
                (0..rate.samples(0.006)).map(|_| random.gaussian(noise_deviation)).collect();
            taps[rate.samples(delay_s)] += gain;
            taps[rate.samples(delay_s) + 1] += gain / 2.0;
            taps
        });
        Measurement::new(direction, 1.5, Hrir::new(taps, rate))
    };
    HrirSet::new(rings(0.0, 30.0, 30.0).into_iter().take(20).map(measurement).collect()).unwrap()
}

#[test]
fn rows_hold_the_closed_form_at_any_rate_and_responses_give_them_back() {
    for rate_hz in [16_000, 48_000, 96_000] {
        let set = two_taps(rate_hz, 0.0);
        let measured = Measured::of(&set);
        assert_eq!(measured.known_bins, if rate_hz == 16_000 { 47 } else { 129 });
        let response = Synthesiser::like(&set)
            .response(Ears::new(measured.rows.row(0), measured.rows.row(20)));
        let again = Measured::of(
            &HrirSet::new(vec![Measurement::new(Direction::FRONT, 1.0, response)]).unwrap(),
        );
        for bin in measured.band() {
            let cycles = bin as f64 * BIN_HZ / f64::from(rate_hz);
            let expected_db = 10.0 * (1.25 + (TAU * cycles).cos()).log10() as f32;
            assert!(
                (measured.rows[[0, bin]] - expected_db).abs() < 1e-3,
                "{rate_hz} Hz, bin {bin}"
            );
            // A fractional delay ripples a little.
            assert!(
                (again.rows[[1, bin]] + 20.0 - expected_db).abs() < 0.1,
                "{rate_hz} Hz, bin {bin}"
            );
        }
        for lag in [measured.rows[[20, LAG]], -again.rows[[0, LAG]]] {
            assert!((lag - 0.00025 * 44_100.0).abs() < 0.1, "{rate_hz} Hz: {lag}");
        }
    }
}

#[test]
fn white_noise_is_found_at_its_level() {
    let set = two_taps(48_000, 0.003);
    let ratio = Measured::of(&set).noise_power() / (0.003 * 0.003 * set.length() as f32);
    // Twenty directions leave the quartile uncertain by about 1 dB.
    assert!((0.6..1.6).contains(&ratio), "{ratio}");
    assert_eq!(Measured::of(&two_taps(48_000, 0.0)).noise_db(), -60.0);
}

#[test]
fn the_slices_add_up_to_the_whole_row() {
    let mut random = Random::new(1, "test", 0);
    let row = Array2::from_shape_simple_fn((1, FEATURES), || random.gaussian(10.0));
    let parts: Vec<_> = (0..PARTS).map(|part| part_of(row.view(), part)).collect();
    let mut left = row.clone();
    for slice in ALL_SLICES.iter() {
        for (column, share) in slice.columns.clone().zip(&slice.shares) {
            left[[0, column]] -= share * parts[slice.part][[0, column]];
        }
    }
    assert!(left.iter().all(|error| error.abs() < 1e-3));
}
