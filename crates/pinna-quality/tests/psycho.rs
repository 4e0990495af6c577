//! The units' definitions, and published values.

use std::f64::consts::TAU;

use pinna_dsp::{Random, SampleRate, Sound};
use pinna_quality::psycho::*;
use proptest::prelude::*;

fn sound(samples: Vec<f32>) -> Sound {
    Sound { samples, rate: SampleRate::new(48_000).unwrap() }
}

/// In pascals.
fn modulated(carrier_hz: f64, level_db: f64, hz: f64, depth: f64, seconds: f64) -> Sound {
    let gain = 2e-5 * 10f64.powf(level_db / 20.0) / (0.5 + depth * depth / 4.0).sqrt();
    let times = (0..(seconds * 48e3) as u32).map(|n| f64::from(n) / 48e3);
    sound(
        times
            .map(|t| {
                (gain * (1.0 + depth * (TAU * hz * t).sin()) * (TAU * carrier_hz * t).sin()) as f32
            })
            .collect(),
    )
}

fn pressure(sound: &Sound) -> Pressure<'_> {
    Pressure::new(sound, 1.0).unwrap()
}

#[test]
fn a_tone_of_40_db_is_one_sone_and_a_calibrator_sets_the_scale() {
    let tone = modulated(1e3, 40.0, 0.0, 0.0, 2.0);
    let loudness = pressure(&tone).stationary_loudness(Field::Free);
    assert!(
        (loudness.sone - 1.0).abs() < 0.03 && (loudness.phon() - 40.0).abs() < 0.5,
        "{}",
        loudness.sone
    );
    assert!((Pressure::calibration(&tone, 60.0).unwrap() - 10.0).abs() < 1e-4);
    // The diffuse field gives 3 dB more at 1 kHz.
    let louder = modulated(1e3, 43.0, 0.0, 0.0, 2.0);
    assert!(
        (pressure(&tone).stationary_loudness(Field::Diffuse).sone
            / pressure(&louder).stationary_loudness(Field::Free).sone
            - 1.0)
            .abs()
            < 0.02
    );
}

#[test]
fn levels_follow_the_weightings_of_iec_61672() {
    for (hz, a_db, c_db) in [(100.0, -19.1, -0.3), (1000.0, 0.0, 0.0), (10_000.0, -2.5, -4.4)] {
        let levels = pressure(&modulated(hz, 70.0, 0.0, 0.0, 2.0)).levels().unwrap();
        let errors = [
            levels.unweighted_db,
            levels.a_weighted_db - a_db,
            levels.c_weighted_db - c_db,
            levels.peak_db - 3.01,
        ];
        assert!(errors.iter().all(|level| (level - 70.0).abs() < 0.1), "{hz}: {levels:?}");
    }
}

#[test]
fn silence_is_zero_by_every_measure() {
    let silence = sound(vec![0.0; 20_000]);
    let (pressure, trace) = (pressure(&silence), pressure(&silence).loudness_trace(Field::Free));
    let stevens = stevens_loudness(&octave_levels_db(&trace.levels_db)).unwrap();
    let sharpness = trace.stationary.sharpness(Weighting::Aures);
    assert_eq!(
        [
            trace.stationary.sone,
            trace.exceeded(0.0),
            stevens,
            sharpness,
            pressure.roughness().mean(),
            pressure.fluctuation().mean()
        ],
        [0.0; 6]
    );
    assert_eq!((annoyance(0.0, 0.0, 0.0, 0.0), pressure.levels()), (0.0, None));
}

#[test]
fn stevens_loudness_and_the_older_sharpness_weightings_have_their_tabled_values() {
    let sone = stevens_loudness(&[70.0; 9]).unwrap();
    for (found, expected) in [
        (sone, 32.04),
        (phon(sone), 90.0),
        (stevens_index(125.0, 50.0).unwrap(), 1.13),
        (stevens_index(31.5, 100.0).unwrap(), 18.7),
    ] {
        assert!((found / expected - 1.0).abs() < 0.005, "{found}");
    }
    assert!(stevens_index(8000.0, 115.0).is_err() && stevens_index(1000.0, 19.0) == Ok(0.14));
    assert!(
        (Weighting::Fastl.gain(20.0, 1.0) - 1.710).abs() < 0.001
            && (Weighting::Zwicker.gain(20.0, 1.0) - 2.018).abs() < 0.001
    );
}

#[test]
fn roughness_of_modulated_tones() {
    let cases = [
        (1e3, 70.0, 1.0, 1.0),
        (1e3, 30.0, 1.0, 0.39),
        (1e3, 150.0, 1.0, 0.38),
        (1e3, 70.0, 0.5, 0.34),
        (1e3, 70.0, 0.0, 0.0),
        (250.0, 50.0, 1.0, 0.45),
        (4e3, 70.0, 1.0, 0.62),
    ];
    let found = cases.map(|(carrier, hz, depth, _)| {
        pressure(&modulated(carrier, 60.0, hz, depth, 0.6)).roughness().mean()
    });
    println!("roughness {found:.3?}");
    assert!(
        found.iter().zip(cases).all(|(found, case)| (found - case.3).abs() <= 0.06),
        "{found:.3?}"
    );
}

#[test]
fn fluctuation_of_modulated_tones() {
    let by_definition = [(60.0, 4.0, 1.0, 1.0, 0.05), (60.0, 4.0, 0.0, 0.0, 0.05)];
    let by_listeners = [
        (1.0, 0.39, 0.15),
        (2.0, 0.84, 0.3),
        (4.0, 1.25, 0.15),
        (8.0, 1.30, 0.15),
        (16.0, 0.36, 0.15),
        (32.0, 0.06, 0.15),
    ];
    let cases = [
        &by_definition[..],
        &by_listeners.map(|(hz, vacil, within)| (70.0, hz, 1.0, vacil, within)),
    ]
    .concat();
    let found: Vec<_> = cases
        .iter()
        .map(|&(level, hz, depth, ..)| {
            pressure(&modulated(1e3, level, hz, depth, 3.0)).fluctuation().mean()
        })
        .collect();
    println!("fluctuation {found:.3?}");
    assert!(
        found.iter().zip(cases).all(|(found, case)| (found - case.3).abs() <= case.4),
        "{found:.3?}"
    );
    assert!(!pressure(&modulated(1e3, 60.0, 4.0, 1.0, 1.9)).fluctuation().is_whole);
}

#[test]
fn annoyance_of_recorded_sounds() {
    // Loudness, sharpness, fluctuation and roughness from Echarte Merino (2010), and the formula's result.
    for [sone, acum, vacil, asper, expected] in [
        [24.6, 3.17, 1.54, 2.69, 60.43],
        [24.3, 1.82, 1.6, 2.78, 58.43],
        [23.1, 3.5, 1.47, 2.72, 58.45],
        [24.5, 4.9, 1.52, 2.84, 69.89],
        [44.2, 2.97, 5.29, 3.44, 135.72],
        [44.2, 2.96, 5.16, 4.01, 141.63],
        [43.5, 2.89, 2.95, 3.12, 110.99],
        [41.6, 2.96, 4.94, 5.59, 152.52],
        [38.5, 3.11, 1.57, 3.13, 92.09],
        [36.5, 3.04, 1.77, 4.69, 105.81],
        [40.3, 3.13, 1.57, 2.77, 91.91],
        [37.1, 2.96, 4.49, 5.59, 137.03],
        [33.8, 2.14, 1.67, 2.95, 78.07],
        [32.6, 2.15, 1.53, 2.67, 72.00],
        [33.5, 1.43, 1.75, 4.27, 91.97],
        [22.9, 2.18, 2.55, 2.94, 62.80],
        [24.2, 1.98, 2.21, 2.72, 61.37],
        [27.6, 1.71, 1.55, 2.55, 61.91],
        [49.3, 1.57, 1.49, 2.49, 96.54],
        [23.1, 1.68, 1.61, 2.59, 54.62],
        [41.6, 1.54, 1.52, 2.51, 84.75],
        [37.15, 2.05, 1.56, 2.48, 77.70],
        [41.0, 1.93, 1.34, 2.26, 79.42],
        [12.6, 1.59, 1.64, 2.73, 35.47],
        [16.9, 1.82, 1.55, 2.76, 43.97],
    ] {
        assert!((annoyance(sone, acum, vacil, asper) - expected).abs() <= 0.01, "{expected}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn any_length_and_level_gives_finite_measures(length in prop_oneof![1usize..60, 60usize..3000], decades in -12.0..4.0, seed: u64) {
        let noise = sound(Random::new(seed, "test", 0).normal(length));
        let pressure = Pressure::new(&noise, 10f64.powf(decades)).unwrap();
        let trace = pressure.loudness_trace(Field::Diffuse);
        let measures = [trace.stationary.sone, trace.exceeded(5.0), trace.stationary.sharpness(Weighting::Aures), pressure.roughness().mean(), pressure.fluctuation().mean()];
        prop_assert!(measures.iter().all(|x| x.is_finite() && *x >= 0.0), "{:?}", measures);
    }
}
