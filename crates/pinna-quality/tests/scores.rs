//! Full-reference scores: closed forms, and what is refused.

use pinna_dsp::{Random, SampleRate, Sound, delayed};
use pinna_quality::*;
use proptest::prelude::*;

fn noise(seed: u64, length: usize) -> Sound {
    Sound {
        samples: Random::new(seed, "test", 0).uniform(length, 0.1),
        rate: SampleRate::new(48_000).unwrap(),
    }
}

fn changed(sound: &Sound, gain: f32, delay: f64) -> Sound {
    let samples =
        delayed(&sound.samples, delay, sound.samples.len()).iter().map(|x| gain * x).collect();
    Sound { samples, ..*sound }
}

#[test]
fn the_peaq_network_has_its_known_output() {
    let result = Peaq::from_variables([
        738.018, 737.982, -21.9188, 2.58123, 0.512323, 0.116265, 2.70803, 2.97362, 0.0316758,
        0.265162, 0.0,
    ]);
    assert!(
        (result.distortion_index - 2.423).abs() < 0.001
            && (result.odg + 0.122).abs() < 0.001
            && result.flags.is_empty()
    );
}

#[test]
fn visqol_takes_46080_samples_and_gives_identical_signals_its_top_score() {
    let [short, enough] = [46_079, 46_080].map(|length| [noise(1, length)]);
    assert_eq!(
        visqol(&short, &short),
        Err(QualityError::TooShort { found: 46_079, needed: 46_080 })
    );
    assert!((visqol(&enough, &enough).unwrap().mos - 4.7321).abs() < 1e-4);
    assert_eq!([Visqol::padding(28_800), Visqol::padding(46_080)], [(13_440, 5760), (0, 0)]);
}

#[test]
fn gross_differences_are_flagged() {
    let flags = peaq(&[noise(1, 48_000)], &[noise(2, 48_000)]).unwrap().flags;
    assert!(flags.iter().any(|flag| flag.contains("grossly")), "{flags:?}");
}

#[test]
fn what_cannot_be_scored_is_an_error() {
    let fine = [noise(1, 48_000), noise(2, 48_000)];
    let silent = fine.each_ref().map(|ear| changed(ear, 0.0, 0.0));
    let broken = fine.each_ref().map(|ear| changed(ear, f32::NAN, 0.0));
    let slow = fine.clone().map(|ear| Sound { rate: SampleRate::new(44_100).unwrap(), ..ear });
    for (reference, test, cause) in
        [(&silent, &fine, "reference"), (&fine, &broken, "not finite"), (&fine, &slow, "44100 Hz")]
    {
        for error in [
            peaq(reference, test).unwrap_err(),
            visqol(reference, test).unwrap_err(),
            spatial(reference, test).unwrap_err(),
        ] {
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
    assert!(matches!(peaq(&fine, &fine[..1]), Err(QualityError::Channels { .. })));
    assert!(matches!(spatial(&fine[..1], &fine[..1]), Err(QualityError::Channels { .. })));
    assert!(matches!(peaq(&fine[..1], &[noise(1, 5000)]), Err(QualityError::Lengths(..))));
}

#[test]
fn the_spatial_metric_hears_what_visqol_does_not() {
    let source = noise(1, 60_000);
    let (left, right) = (
        [source.clone(), changed(&source, 0.5, 12.0)],
        [changed(&source, 0.5, 12.0), source.clone()],
    );
    assert!(visqol(&left, &right).unwrap().mos > 4.732);
    let errors = spatial(&left, &right).unwrap();
    assert!(
        (errors.ild_error_db - 12.04).abs() < 0.01
            && errors.itd_error_us == 500.0
            && (errors.lsd_db - 6.02).abs() < 0.05,
        "{errors:?}"
    );
    assert_eq!(errors.bands.len(), 8);
    for band in &errors.bands {
        assert!((band.ild_error_db - 12.04).abs() < 0.1 && band.coherence_error < 0.01, "{band:?}");
        assert!(band.itd_error_us.is_none_or(|error| (error - 500.0).abs() < 21.0), "{band:?}");
    }
    let diffuse = spatial(&[source.clone(), source.clone()], &[source, noise(2, 60_000)]).unwrap();
    assert!(diffuse.coherence_error > 0.97 && diffuse.bands[7].coherence_error > 0.8);
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    #[test]
    fn a_delay_is_found_unless_it_is_harmless(delay in prop_oneof![-24i32..=24, -5000i32..5000], seed: u64) {
        let source = noise(seed, 20_000);
        let expected = if delay.abs() > 24 { delay.into() } else { 0 };
        prop_assert_eq!(delay_between(std::slice::from_ref(&source), &[changed(&source, 0.7, delay.into())]), expected);
    }

    #[test]
    fn unrelated_bursts_of_any_length_get_a_score_on_the_scale(lengths in [46_080usize..90_000, 46_080usize..90_000], starts in [0.0..46_000.0, 0.0..46_000.0], seed: u64) {
        let [reference, test] = [0, 1].map(|i| [changed(&noise(seed ^ i as u64, lengths[i]), 1.0, lengths[i] as f64 - 50.0 - starts[i])]);
        prop_assert!((1.0..=5.0).contains(&visqol(&reference, &test).unwrap().mos));
    }
}

#[test]
fn a_prepared_reference_gives_the_same_result_for_any_delay() {
    let reference = noise(1, 120_000);
    let prepared = VisqolReference::new(vec![reference.clone()]).unwrap();
    for delay in [0.0, 960.0, -1920.0, 37.0] {
        let test = [changed(&reference, 0.5, delay)];
        assert_eq!(prepared.score(&test), visqol(std::slice::from_ref(&reference), &test));
    }
}
