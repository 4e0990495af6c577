//! The eight built-in sounds: tonal and noisy, struck and sustained, each with energy up to 19 kHz.

use std::f64::consts::{PI, TAU};

use pinna_dsp::{Biquad, Random, SampleRate, encode_channels, fade, precise, water_drop};

const RATE: SampleRate = SampleRate::HZ_48000;
const DURATION_S: f64 = 0.64;
const HIGHEST_PARTIAL_HZ: f64 = 18_000.0;
const BAND_EDGE_HZ: f64 = 19_000.0;
const PEAK: f64 = 0.5;

/// Each sound's file name, in alphabetical order, and its WAV file. They depend on no seed.
pub(super) fn files() -> Vec<(String, Vec<u8>)> {
    let drop = precise::widened(&water_drop(RATE, 0).samples);
    let sounds = [
        ("bell", bell()),
        ("chirp", chirp()),
        ("claps", claps()),
        ("drop", drop),
        ("drum", drum()),
        ("pluck", pluck()),
        ("voice", voice()),
        ("wind", wind()),
    ];
    sounds.map(|(name, samples)| (format!("{name}.wav"), wav(samples))).into()
}

fn wav(mut samples: Vec<f64>) -> Vec<u8> {
    for section in Biquad::butterworth_low_pass(4, BAND_EDGE_HZ, RATE) {
        section.apply(&mut samples);
    }
    let gain = PEAK / precise::peak(&samples);
    let mut samples: Vec<f32> = samples.iter().map(|x| (gain * x) as f32).collect();
    fade(&mut samples, 0, RATE.samples(0.02));
    // Rounding to 16 bits hides the last digits, in which systems' sines differ.
    samples.iter_mut().for_each(|x| *x = (*x * 32_768.0).round() / 32_768.0 + 0.0);
    encode_channels(&[&samples], RATE)
}

/// Inharmonic partials that ring on after a strike.
fn bell() -> Vec<f64> {
    with_noise("bell", 1500.0, |time_s, noise| {
        let partial = |k: f64| {
            decay(time_s, 0.3 / k.sqrt()) * (TAU * 420.0 * k.powf(1.35) * time_s).sin()
                / k.powf(0.6)
        };
        (1..=15).map(|k| partial(k.into())).sum::<f64>() + 1.5 * noise * decay(time_s, 0.03)
    })
}

/// A whistle that rises by two and a half octaves a second.
fn chirp() -> Vec<f64> {
    const GROWTH_PER_S: f64 = 2.5 * std::f64::consts::LN_2;
    with_noise("chirp", 1500.0, |time_s, noise| {
        let hz = 500.0 * (GROWTH_PER_S * time_s).exp();
        let tone = harmonics(hz, (hz - 500.0) / GROWTH_PER_S, |k, _| 1.0 / k);
        swell(time_s) * (tone + 0.1 * noise)
    })
}

fn claps() -> Vec<f64> {
    with_noise("claps", 2500.0, |time_s, noise| {
        let starts_s = [0.0, 0.14, 0.23, 0.38, 0.52];
        noise * starts_s.map(|start_s| decay(time_s - start_s, 0.012)).iter().sum::<f64>()
    })
}

/// Two hits of a snare drum: a low skin tone under a rattle.
fn drum() -> Vec<f64> {
    with_noise("drum", 4000.0, |time_s, noise| {
        let hit = |since_s: f64| {
            decay(since_s, 0.06) * (TAU * 185.0 * since_s).sin()
                + 0.5 * noise * decay(since_s, 0.09)
        };
        hit(time_s) + hit(time_s - 0.34)
    })
}

/// A string on G3, whose higher harmonics die sooner.
fn pluck() -> Vec<f64> {
    with_noise("pluck", 1500.0, |time_s, noise| {
        let amplitude = |k: f64, _| decay(time_s, 0.4 / k.sqrt()) / k.powf(0.9);
        harmonics(196.0, 196.0 * time_s, amplitude) + 0.8 * noise * decay(time_s, 0.03)
    })
}

/// A breathy vowel whose pitch and second formant rise.
fn voice() -> Vec<f64> {
    with_noise("voice", 1500.0, |time_s, noise| {
        // Each has its centre and half width in Hz, and its gain.
        let formants =
            [(700.0, 130.0, 1.0), (1200.0 + 900.0 * time_s, 160.0, 0.8), (2800.0, 250.0, 0.6)];
        let amplitude = |k: f64, hz: f64| {
            let peaks = formants.map(|(centre, width, gain): (f64, f64, f64)| {
                gain / (1.0 + ((hz - centre) / width).powi(2))
            });
            (0.15 + peaks.iter().sum::<f64>()) / k.powf(0.7)
        };
        let cycles = 130.0 * time_s + 30.0 * time_s * time_s;
        swell(time_s) * (harmonics(130.0 + 60.0 * time_s, cycles, amplitude) + 0.08 * noise)
    })
}

/// A gust of dark noise.
fn wind() -> Vec<f64> {
    with_noise("wind", 600.0, |time_s, noise| swell(time_s).powi(2) * noise)
}

/// Gives `sample` each time, and noise of about unit level that falls off above `corner_hz`.
fn with_noise(name: &str, corner_hz: f64, sample: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    const WHITE_SHARE: f64 = 0.15;
    let pole = (-TAU * corner_hz / f64::from(RATE)).exp();
    let mut random = Random::new(0, name, 0);
    let mut dark = 0.0;
    let at = |index: usize| {
        dark = pole * dark + (1.0 - pole * pole).sqrt() * f64::from(random.gaussian(1.0));
        sample(RATE.seconds(index), dark + WHITE_SHARE * f64::from(random.gaussian(1.0)))
    };
    (0..RATE.samples(DURATION_S)).map(at).collect()
}

/// The harmonics of a tone that is now at `hz`, and has gone through so many `cycles`.
/// `amplitude` takes a harmonic's number and frequency.
fn harmonics(hz: f64, cycles: f64, amplitude: impl Fn(f64, f64) -> f64) -> f64 {
    let numbers = (1..).map(f64::from).take_while(|k| k * hz < HIGHEST_PARTIAL_HZ);
    numbers.map(|k| amplitude(k, k * hz) * (TAU * k * cycles).sin()).sum()
}

fn decay(since_s: f64, time_constant_s: f64) -> f64 {
    if since_s < 0.0 { 0.0 } else { (-since_s / time_constant_s).exp() }
}

/// From 0 up to 1 in the middle of the sound, and down again.
fn swell(time_s: f64) -> f64 {
    (PI * time_s / DURATION_S).sin().powf(0.7)
}
