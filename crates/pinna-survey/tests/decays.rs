//! Rooms whose responses are exponential decays.

use std::fs;
use std::path::{Path, PathBuf};

use pinna_dsp::{SampleRate, encode_channels};
use pinna_progress::Quiet;
use pinna_survey::{RoomSurvey, SurveyError, SurveyRequest};

const RATE: SampleRate = SampleRate::HZ_48000;

/// A tone of 1 kHz that falls by 60 dB in `reverberation_s`.
fn write_decay(folder: &Path, name: &str, reverberation_s: f64) -> PathBuf {
    let sample = |n: usize| {
        let time_s = RATE.seconds(n);
        let envelope = 10f64.powf(-3.0 * time_s / reverberation_s);
        (0.5 * envelope * (std::f64::consts::TAU * 1000.0 * time_s).sin()) as f32
    };
    let samples: Vec<f32> = (0..RATE.samples(1.5 * reverberation_s)).map(sample).collect();
    let path = folder.join(name);
    fs::write(&path, encode_channels(&[samples], RATE)).unwrap();
    path
}

#[test]
fn two_positions_give_the_mean_and_sample_deviation_of_their_decay_times() {
    let folder = tempfile::tempdir().unwrap();
    let files =
        [write_decay(folder.path(), "a.wav", 0.4), write_decay(folder.path(), "b.wav", 0.6)];
    let document = RoomSurvey::of(&files, &SurveyRequest::default(), &Quiet).unwrap().json();
    let means = document["means"].as_array().unwrap();
    let t30 = means.iter().find(|row| row["parameter"] == "T30" && row["band_hz"] == 1000).unwrap();
    // The band filter's own ringing is under 1 % of these times.
    assert!((t30["mean"].as_f64().unwrap() - 0.5).abs() < 0.005, "{t30}");
    assert!((t30["deviation"].as_f64().unwrap() - 0.02f64.sqrt()).abs() < 0.005, "{t30}");
}

#[test]
fn a_silent_file_is_named_in_the_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("quiet.wav");
    fs::write(&path, encode_channels(&[[0.0; 4800]], RATE)).unwrap();
    let error = RoomSurvey::of(&[path], &SurveyRequest::default(), &Quiet).unwrap_err();
    assert!(matches!(error, SurveyError::File(_)) && error.to_string().contains("quiet.wav"));
}
