//! Small sounds, heads and configs.

use std::collections::BTreeSet;
use std::fs;
use std::ops::Range;
use std::path::Path;

use pinna_corpus::{Corpus, CorpusConfig, DataConfig, Example, Inputs};
use pinna_dsp::{Ears, Random, SampleRate, encode_channels};
use pinna_hrtf::{Direction, Hrir, HrirSet, Measurement};
use pinna_progress::Quiet;

pub const CLIP_SAMPLES: usize = 2048;

pub fn rate(hz: u32) -> SampleRate {
    SampleRate::new(hz).unwrap()
}

/// Clips of [`CLIP_SAMPLES`] at 48 kHz, in two versions.
pub fn config(change: impl FnOnce(&mut DataConfig)) -> CorpusConfig {
    let mut data = DataConfig::default();
    data.snr_db = vec![30.0, 40.0];
    change(&mut data);
    CorpusConfig::new(data, 1, 64, 33)
}

pub fn load(config: &CorpusConfig) -> (Corpus, Inputs) {
    Corpus::load(config, &Quiet).unwrap()
}

pub fn error(config: &CorpusConfig) -> String {
    Corpus::load(config, &Quiet).unwrap_err().to_string()
}

#[track_caller]
pub fn assert_said(lines: &[String], wanted: &str) {
    assert!(lines.iter().any(|line| line.contains(wanted)), "{wanted:?} is not in {lines:#?}");
}

pub fn noise(seed: u64, samples: usize) -> Vec<f32> {
    Random::new(seed, "test sound", 0).uniform(samples, 0.5)
}

pub fn write(root: &Path, name: &str, content: impl AsRef<[u8]>) {
    let path = root.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, content).unwrap();
}

pub fn write_sound(root: &Path, name: &str, samples: &[f32]) {
    write(root, name, encode_channels(&[samples], SampleRate::HZ_48000));
}

/// Random responses on a spiral of directions, louder at the nearer ear.
pub fn head(seed: u64, directions: usize, taps: usize, hz: u32, gain: f32) -> HrirSet {
    let mut random = Random::new(seed, "test head", 0);
    let measurement = |index: usize| {
        let up = (2 * index + 1) as f64 / directions as f64 - 1.0;
        let (left, ahead) = (2.4 * index as f64).sin_cos();
        let radius = (1.0 - up * up).sqrt();
        let direction = Direction::from_vector([radius * ahead, radius * left, up]).unwrap();
        let side = 0.6 * (radius * left) as f32;
        let ears = Ears::new(1.0 + side, 1.0 - side).map(|ear| random.uniform(taps, gain * ear));
        Measurement::new(direction, 1.5, Hrir::new(ears, rate(hz)))
    };
    HrirSet::new((0..directions).map(measurement).collect()).unwrap()
}

pub fn write_head(root: &Path, name: &str, set: &HrirSet) {
    let path = root.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    set.write(&path, None, "made for a test").unwrap();
}

/// Eight people in two subfolders, of different grids, lengths, rates and levels.
pub fn write_mixed_heads(root: &Path) {
    for person in 0..4 {
        write_head(root, &format!("dense/{person}.sofa"), &head(person, 60, 32, 44_100, 0.2));
        write_head(root, &format!("loud/{person}.SOFA"), &head(9 + person, 41, 200, 48_000, 3.0));
    }
}

/// Each version of each of the `directions`, in the first `epochs`.
pub fn examples(corpus: &Corpus, directions: Range<usize>, epochs: usize) -> Vec<Example> {
    let versions = corpus.grid().versions();
    let clips = directions.start * versions..directions.end * versions;
    clips.flat_map(|clip| (0..epochs).map(move |epoch| corpus.example(clip, epoch))).collect()
}

pub fn names(examples: &[Example], name: fn(&Example) -> Option<&str>) -> BTreeSet<String> {
    examples.iter().map(|example| name(example).unwrap().into()).collect()
}
