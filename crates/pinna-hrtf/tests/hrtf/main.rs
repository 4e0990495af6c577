//! Tests of `pinna-hrtf` that need no outside files.

mod cues;
mod geometry;
mod interpolation;
mod sets;
mod sofa;

use pinna_dsp::{Ears, SampleRate, delayed};
use pinna_hrtf::{Degrees, Direction, Hrir};

fn rate(hz: u32) -> SampleRate {
    SampleRate::new(hz).unwrap()
}

fn at(azimuth: f64, elevation: f64) -> Direction {
    Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation)).unwrap()
}

/// Unit impulses at these taps, at 48 kHz.
fn impulses(left: f64, right: f64) -> Hrir {
    Hrir::new(Ears::new(left, right).map(|delay| delayed(&[1.0], delay, 128)), rate(48_000))
}

/// A filter's gain in dB at `hz`, by the defining sum.
fn gain_db(taps: &[f32], hz: f64, rate: SampleRate) -> f64 {
    let angle = |n: usize| std::f64::consts::TAU * hz * rate.seconds(n);
    let sum = |wave: fn(f64) -> f64| -> f64 {
        taps.iter().enumerate().map(|(n, &x)| f64::from(x) * wave(angle(n))).sum()
    };
    20.0 * sum(f64::cos).hypot(sum(f64::sin)).log10()
}
