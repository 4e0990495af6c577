//! Clips as a data set on disk.

use std::fs;

use pinna_dsp::{Ears, SampleRate, Sound, read_audio};
use pinna_hrtf::{Hrir, HrirSet, Measurement};
use pinna_progress::Quiet;
use pinna_render::Clips;

/// Half a unit impulse, from one direction whose right ear is a sample later and half as strong.
fn clips(snr_db: &[f64]) -> Clips {
    let rate = SampleRate::HZ_48000;
    let response = Hrir::new(Ears::new(vec![1.0], vec![0.0, 0.5]), rate);
    let set = HrirSet::new(vec![Measurement::new("90,0".parse().unwrap(), 1.5, response)]).unwrap();
    Clips::new(set, Sound { samples: vec![0.5], rate }, snr_db, 1)
}

#[test]
fn a_written_clip_is_the_sound_through_its_response() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("set");
    let peak = clips(&[]).write(&folder, &Quiet).unwrap();
    let right = read_audio(&folder.join("clips/0000_az90_el0.wav")).unwrap().channel(1).unwrap();
    // Convolution rounds to single precision.
    assert!((peak - 0.5).abs() < 1e-6 && (right.samples[1] - 0.25).abs() < 1e-6);
}

#[test]
fn the_index_lists_a_clip_for_each_snr() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("set");
    clips(&[20.0, -3.5]).write(&folder, &Quiet).unwrap();
    assert_eq!(
        fs::read_to_string(folder.join("index.csv")).unwrap(),
        "file,azimuth,elevation,distance,snr_db\n\
         clips/0000_az90_el0_noise1.wav,90,0,1.5,20\n\
         clips/0000_az90_el0_noise2.wav,90,0,1.5,-3.5\n"
    );
    assert_eq!(fs::read_dir(folder.join("clips")).unwrap().count(), 2);
}
