//! Preparing pairs of sounds for their scores, and pairing files.

use std::fs;

use pinna_dsp::{Random, SampleRate, Sound};
use pinna_quality::{FilePairs, MODEL_RATE, QualityError, Scoring};

fn stereo_noise(length: usize) -> Vec<Sound> {
    let channel = |seed| Sound {
        samples: Random::new(seed, "test", 0).uniform(length, 0.1),
        rate: MODEL_RATE,
    };
    vec![channel(1), channel(2)]
}

fn padded(channels: &[Sound], before: usize, after: usize) -> Vec<Sound> {
    channels.iter().map(|channel| channel.padded(before, after)).collect()
}

fn spatial_only() -> Scoring {
    let mut scoring = Scoring::default();
    scoring.peaq = false;
    scoring.visqol = false;
    scoring
}

#[test]
fn a_shifted_and_longer_copy_has_no_error_once_aligned_and_trimmed() {
    let original = stereo_noise(24_000);
    let shifted = padded(&original, 480, 96);
    for (reference, test, delay, trimmed) in
        [(&original, &shifted, 480, "test's"), (&shifted, &original, -480, "reference's")]
    {
        let scores = spatial_only().score(reference.clone(), test.clone()).unwrap();
        assert_eq!(scores.delay_samples, Some(delay));
        assert_eq!(scores.spatial.unwrap().unwrap().lsd_db, 0.0);
        assert!(scores.changes[0].contains("480 samples (10.0 ms)"));
        assert!(scores.changes[1].contains(&format!("{trimmed} last 96 samples (0.002 s)")));
        assert_eq!((scores.peaq, scores.visqol), (None, None));
    }
}

#[test]
fn without_alignment_the_delay_stays() {
    let original = stereo_noise(24_000);
    let mut scoring = spatial_only();
    scoring.aligns = false;
    let scores = scoring.score(original.clone(), padded(&original, 480, 0)).unwrap();
    assert_eq!(scores.delay_samples, Some(0));
    assert!(scores.spatial.unwrap().unwrap().lsd_db > 0.0);
}

#[test]
fn other_rates_are_resampled_and_a_gain_in_one_ear_is_the_ild_error() {
    let mut reference = stereo_noise(22_050);
    for channel in &mut reference {
        channel.rate = SampleRate::new(44_100).unwrap();
    }
    let mut test = reference.clone();
    test[0].samples.iter_mut().for_each(|x| *x *= 2.0);
    let scores = spatial_only().score(reference, test).unwrap();
    assert_eq!(scores.changes[1], "The test was resampled from 44100 Hz to 48000 Hz.");
    // Doubling is exact, so only the rounding of single-precision sums remains.
    let error_db = scores.spatial.unwrap().unwrap().ild_error_db;
    assert!((error_db - 20.0 * 2f64.log10()).abs() < 1e-3, "{error_db}");
}

#[test]
fn a_score_that_cannot_be_had_leaves_the_others() {
    let mono = stereo_noise(9600)[..1].to_vec();
    let scores = Scoring::default().score(mono.clone(), mono).unwrap();
    assert!(matches!(scores.spatial, Some(Err(QualityError::Channels { .. }))));
    // The clip is padded to one second, and identical sounds get ViSQOL's top score.
    let (before, after) = scores.visqol_padding.unwrap();
    assert_eq!(before + 9600 + after, 48_000);
    assert!((scores.visqol.unwrap().unwrap().mos - 4.7321).abs() < 1e-3);
}

#[test]
fn sounds_that_make_no_pair_are_refused() {
    let noise = stereo_noise(100);
    let uneven = vec![noise[0].clone(), noise[1].padded(0, 1)];
    let score = |reference, test| Scoring::default().score(reference, test).unwrap_err();
    assert_eq!(score(Vec::new(), noise.clone()), QualityError::Silent("reference"));
    assert_eq!(score(noise.clone(), Vec::new()), QualityError::Silent("test"));
    assert_eq!(score(noise, uneven), QualityError::Lengths(100, 101));
}

#[test]
fn files_pair_by_path_whatever_their_extension_and_case() {
    let root = tempfile::tempdir().unwrap();
    let path = |name: &str| root.path().join(name);
    let create = |name: &str| {
        fs::create_dir_all(path(name).parent().unwrap()).unwrap();
        fs::write(path(name), "").unwrap();
    };
    for name in ["a/in/x.wav", "b/in/X.mp3", "a/alone.wav", "a/.x.wav", "b/.x.wav", "b/alone.txt"] {
        create(name);
    }
    let found = FilePairs::find(&path("a"), &path("b")).unwrap();
    assert_eq!(found.pairs, [(path("a/in/x.wav"), path("b/in/X.mp3"))]);
    assert_eq!(found.unpaired, [path("a/alone.wav")]);

    create("a/in/x.flac");
    let error = FilePairs::find(&path("a"), &path("b")).unwrap_err();
    assert!(error.to_string().contains("could be its reference"), "{error}");
}
