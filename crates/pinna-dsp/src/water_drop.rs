use std::f64::consts::TAU;

use crate::{Random, SampleRate, Sound, convolve, peak};

const DURATION_S: f64 = 0.624;
const IMPACT_S: f64 = 0.016;
const BUBBLE_S: f64 = 0.045;
const BAND_EDGE_HZ: f64 = 19_000.0;
/// Leaves room for the 12 dB or so that an ear adds at its resonance.
const PEAK: f32 = 0.25;

/// A synthetic water drop of 624 ms: a click, a short splash of noise and a rising, damped
/// bubble tone. It has energy at every frequency up to 19 kHz, or up to Nyquist if that is lower.
pub fn water_drop(rate: SampleRate, seed: u64) -> Sound {
    let noise = Random::new(seed, "water drop", 0).normal(rate.samples(DURATION_S));
    let decay = |since_s: f64, constant_s: f64| match since_s < 0.0 {
        true => 0.0,
        false => (-since_s / constant_s).exp(),
    };
    let sample = |(index, &noise): (usize, &f32)| {
        let time_s = rate.seconds(index);
        let (since_impact, since_bubble) = (time_s - IMPACT_S, time_s - BUBBLE_S);
        let click = 0.5 * decay(since_impact, 0.0006);
        let splash = 0.12 * decay(since_impact, 0.035);
        // The pitch rises as the bubble nears the surface: 550 Hz, and 7 Hz more each millisecond.
        let cycles = 550.0 * since_bubble + 3500.0 * since_bubble.powi(2);
        let envelope = decay(since_bubble, 0.04) - decay(since_bubble, 0.002);
        (f64::from(noise) * (click + splash) + 0.3 * envelope * (TAU * cycles).sin()) as f32
    };
    let raw: Vec<f32> = noise.iter().enumerate().map(sample).collect();
    let mut samples = convolve(&raw, &low_pass(BAND_EDGE_HZ / f64::from(rate)));
    samples.truncate(raw.len());
    let scale = PEAK / peak(&samples);
    samples.iter_mut().for_each(|x| *x *= scale);
    Sound { samples, rate }
}

/// A Hann-windowed sinc; `cutoff` is in cycles per sample.
fn low_pass(cutoff: f64) -> Vec<f32> {
    const REACH: i32 = 32;
    let tap = |offset: i32| {
        let phase = TAU * cutoff.min(0.5) * f64::from(offset);
        let sinc = if offset == 0 { 1.0 } else { phase.sin() / phase };
        (sinc * (0.5 + 0.5 * (TAU * f64::from(offset) / f64::from(2 * REACH)).cos())) as f32
    };
    (-REACH..=REACH).map(tap).collect()
}
