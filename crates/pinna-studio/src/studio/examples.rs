//! Synthesised files, so that every view has something to hear.

use std::f32::consts::TAU;
use std::path::Path;

use pinna_dsp::{Random, SampleRate, encode_channels, fade};
use pinna_files::FileError;

use super::Folder;
use crate::failure::Reply;

pub(super) const TUNE: &str = "studio-examples/tune.wav";
pub(super) const AUDIO: [&str; 5] = [
    "studio-examples/noise-bursts.wav",
    TUNE,
    "studio-examples/tune-8-bit.wav",
    "studio-examples/synthetic-room.wav",
    "studio-examples/binaural-bursts.wav",
];
pub(super) const TEST: &str = "studio-examples/crossfeed-test.toml";
const RATE: SampleRate = SampleRate::HZ_48000;
const CROSSFEED_TEST: &str = "title = \"Crossfeed\"\nkind = \"paired\"\n\n[[condition]]\nname = \"original\"\n\n[[condition]]\nname = \"bs2b\"\ncrossfeed = \"bs2b\"\n\n\
    [[condition]]\nname = \"manor\"\ncrossfeed = \"manor\"\n\n[[item]]\nname = \"tune\"\nfile = \"tune.wav\"\nduration_s = 8\n";

/// Writes `path` if it is an example that is not there yet.
pub(super) fn provide(folder: &Folder, path: &Path) -> Reply<()> {
    let Some(place) = AUDIO.iter().chain([&TEST]).position(|name| path == Path::new(name)) else {
        return Ok(());
    };
    let real = folder.resolve(path)?;
    if real.exists() {
        return Ok(());
    }
    let bytes = match place {
        0 => encode_channels(&[bursts()], RATE),
        1 => encode_channels(&tune(), RATE),
        2 => encode_channels(
            &tune().map(|channel| {
                channel.iter().map(|x| (128.0 * x).round() / 128.0).collect::<Vec<_>>()
            }),
            RATE,
        ),
        3 => encode_channels(&[room(1), room(2)], RATE),
        4 => encode_channels(&super::recording::example(&bursts()), RATE),
        _ => provide(folder, Path::new(TUNE)).map(|()| CROSSFEED_TEST.into())?,
    };
    real.parent()
        .map(std::fs::create_dir_all)
        .transpose()
        .map_err(|source| FileError::write(&real, source))?;
    Ok(pinna_files::write_atomically(&real, &bytes)?)
}

fn bursts() -> Vec<f32> {
    let burst = |index| {
        let mut samples = Random::new(1, "burst", index).uniform(RATE.samples(0.22), 0.2);
        fade(&mut samples, RATE.samples(0.01), RATE.samples(0.04));
        samples.into_iter().chain(vec![0.0; RATE.samples(0.08)])
    };
    (0..12).flat_map(burst).collect()
}

/// Plucked strings, panned hard as on early stereo records, which is what crossfeed is for.
fn tune() -> [Vec<f32>; 2] {
    const STEP_S: f64 = 0.25;
    const CHORDS: [[i32; 4]; 4] =
        [[0, 7, 12, 16], [-3, 4, 12, 16], [-7, 5, 9, 12], [-5, 7, 11, 14]];
    let mut channels = [(); 2].map(|()| vec![0.0; RATE.samples(64.0 * STEP_S + 1.0)]);
    let mut pluck = |side: usize, step: usize, semitones: i32| {
        let (turn, mut note) = (
            TAU * 220.0 * (semitones as f32 / 12.0).exp2() / 48_000.0,
            vec![0.0; RATE.samples(1.2)],
        );
        for harmonic in (1..=8).map(|number| number as f32) {
            note.iter_mut().zip(0..).for_each(|(x, n)| {
                *x += 0.12 / harmonic
                    * (turn * harmonic * n as f32).sin()
                    * (-(2.0 + 1.5 * harmonic) * n as f32 / 48_000.0).exp()
            });
        }
        fade(&mut note, 96, 4800);
        channels[side][RATE.samples(STEP_S * step as f64)..]
            .iter_mut()
            .zip(note)
            .for_each(|(sum, x)| *sum += x);
    };
    for step in 0..64 {
        let chord = CHORDS[step / 8 % 4];
        pluck(1, step, chord[[1, 2, 3, 2, 1, 3, 2, 3][step % 8]]);
        if step % 8 % 3 == 0 {
            pluck(0, step, chord[usize::from(step % 8 == 6)] - 12);
        }
    }
    channels
}

/// A direct sound, a decay of 1.2 s in the bass and 0.6 s in the treble, and background noise.
fn room(seed: u64) -> Vec<f32> {
    let ([bass, treble, floor], mut low) =
        ([0, 1, 2].map(|index| Random::new(seed, "room", index).normal(RATE.samples(2.0))), 0.0);
    let sample = |n: usize| {
        let decay = |time_s: f32| {
            if n < 480 { 0.0 } else { 10f32.powf(-3.0 * n as f32 / 48_000.0 / time_s) }
        };
        low += 0.05 * (bass[n] - low);
        0.5 * f32::from(n == 240)
            + 0.05 * low * decay(1.2)
            + 0.02 * treble[n] * decay(0.6)
            + 1e-5 * floor[n]
    };
    (0..bass.len()).map(sample).collect()
}
