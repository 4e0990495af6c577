//! Tests of `pinna-hrtf` that need no outside files.

mod compare;
mod cues;
mod diagnosis;
mod geometry;
mod interpolation;
mod localisation;
mod processing;
mod sets;
mod sofa;

use pinna_dsp::{Ears, SampleRate, delayed};
use pinna_hrtf::{Degrees, Direction, Hrir, HrirSet, Measurement};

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

/// A set at 1 m whose responses come from `response`.
fn set_of(directions: &[Direction], response: impl Fn(Direction) -> Hrir) -> HrirSet {
    HrirSet::new(
        directions
            .iter()
            .map(|&direction| Measurement::new(direction, 1.0, response(direction)))
            .collect(),
    )
    .unwrap()
}

/// A head without a spectrum: the ear on the source's side is louder and earlier.
fn toy_head(direction: Direction) -> Hrir {
    let ear =
        |nearness: f64| delayed(&[(0.6 * nearness).exp() as f32], 40.0 - 12.0 * nearness, 128);
    Hrir::new(Ears::new(1.0, -1.0).map(|side| ear(side * direction.vector()[1])), rate(48_000))
}

/// `set` with one response changed.
fn altered(set: &HrirSet, index: usize, change: impl Fn(&[f32]) -> Vec<f32>) -> HrirSet {
    let mut measurements = set.measurements().to_vec();
    measurements[index].response = Hrir::new(
        measurements[index].response.taps().as_ref().map(|taps| change(taps)),
        set.rate(),
    );
    HrirSet::new(measurements).unwrap()
}

fn largest_difference(a: &Hrir, b: &Hrir) -> f32 {
    let taps = |response: &Hrir| response.taps().clone().into_iter().flatten();
    taps(a).zip(taps(b)).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

/// Ahead, left and up come first.
fn half_axes() -> [Direction; 6] {
    [at(0.0, 0.0), at(90.0, 0.0), at(0.0, 90.0), at(180.0, 0.0), at(270.0, 0.0), at(0.0, -90.0)]
}
