//! Calibrators, and the measures of a calibrated tone.

use std::f64::consts::{SQRT_2, TAU};

use pinna_dsp::Sound;
use pinna_quality::psycho::{Calibration, Calibrator, Field, Measures, Pressure};
use pinna_quality::{MODEL_RATE, QualityError};

/// The level of 1 Pa RMS.
const ONE_PASCAL_DB: f64 = 93.979_400_086_720_38;

/// Half a second of 1 kHz.
fn tone(rms: f64) -> Sound {
    let sample = |n| (rms * SQRT_2 * (TAU * 1000.0 * MODEL_RATE.seconds(n)).sin()) as f32;
    Sound { samples: (0..24_000).map(sample).collect(), rate: MODEL_RATE }
}

fn calibrator(rms: &[f64]) -> Calibrator {
    let channels: Vec<_> = rms.iter().copied().map(tone).collect();
    Calibrator::new(&channels, ONE_PASCAL_DB).unwrap()
}

#[track_caller]
fn assert_scales(calibrators: &[Calibrator], expected: [f64; 2], is_from_strongest: bool) {
    let found = Calibration::new(calibrators, 2).unwrap();
    assert_eq!(found.is_from_strongest_channel, is_from_strongest);
    assert_eq!(found.pa_per_unit.len(), 2);
    for (found, expected) in found.pa_per_unit.into_iter().zip(expected) {
        // The samples have single precision.
        assert!((found / expected - 1.0).abs() < 1e-5, "{found}, not {expected}");
    }
}

#[test]
fn the_scale_is_one_pascal_over_the_recorded_rms() {
    assert_scales(&[calibrator(&[0.1])], [10.0, 10.0], false);
    assert_scales(&[calibrator(&[0.1, 0.05])], [10.0, 20.0], false);
    assert_scales(&[calibrator(&[0.01, 0.1])], [10.0, 10.0], true);
    assert_scales(&[calibrator(&[0.1, 0.0]), calibrator(&[0.0, 0.2])], [10.0, 5.0], false);
}

#[test]
fn silent_unsteady_and_surplus_calibrators_are_noticed() {
    assert!(matches!(Calibrator::new(&[tone(0.0)], 94.0), Err(QualityError::Silent(_))));
    assert!(calibrator(&[0.1]).is_steady());
    assert!(!Calibrator::new(&[tone(0.1).padded(0, 48_000)], 94.0).unwrap().is_steady());
    assert_eq!(
        Calibration::new(&vec![calibrator(&[0.1]); 3], 2),
        Err(QualityError::Calibrators { found: 3, channels: 2 })
    );
}

#[test]
fn a_steady_tone_of_40_db_has_one_sone_and_is_no_more_annoying_than_loud() {
    let sound = tone(0.002);
    let pressure = Pressure::new(&sound, 1.0).unwrap();
    let measures = Measures::of(&pressure, Field::Free);
    assert!((measures.levels.unwrap().unweighted_db - 40.0).abs() < 1e-3);
    // This tone defines the sone, and ISO 532-1 allows 5 %.
    assert!((measures.loudness.stationary.sone - 1.0).abs() < 0.05);
    // Its sharpness is under 1.75 acum, so only its slight modulation adds to its loudness.
    let ratio = measures.annoyance().unwrap() / measures.loudness.exceeded(5.0);
    assert!((1.0..1.2).contains(&ratio), "{ratio}");
    assert_eq!(Measures::without_modulation(&pressure, Field::Free).annoyance(), None);
}
