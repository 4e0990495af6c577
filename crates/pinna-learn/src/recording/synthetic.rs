//! Varied synthetic sounds, so that the model can be trained without a file.

use std::f32::consts::TAU;

use pinna_dsp::{Complex32, Random, fade, fft, peak};
use pinna_locate::CrossSpectra;

/// About one second at the analysis rate.
const SAMPLES: usize = 49_152;
const RATE_HZ: f32 = 48_000.0;
const BIN_HZ: f32 = RATE_HZ / SAMPLES as f32;
const HIGHEST_HZ: f32 = 20_000.0;
const PEAK: f32 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SyntheticKind {
    /// Coloured noise that swells and fades.
    Noise,
    /// Harmonics and breath through formants, in syllables.
    Voice,
    /// Inharmonic partials that die away after a click.
    Struck,
    /// A few short bursts.
    Clicks,
    /// One to three steady sines. They tell little, and teach the model to say so.
    Tones,
}

impl SyntheticKind {
    /// The kinds that are scored.
    pub const BROADBAND: [Self; 4] = [Self::Noise, Self::Voice, Self::Struck, Self::Clicks];

    pub fn name(self) -> &'static str {
        match self {
            Self::Noise => "noise",
            Self::Voice => "voice-like",
            Self::Struck => "struck",
            Self::Clicks => "clicks",
            Self::Tones => "tones",
        }
    }

    /// About one second at the [analysis rate](CrossSpectra::RATE).
    pub fn sound(self, random: &mut Random) -> Vec<f32> {
        let mut samples = match self {
            Self::Noise => {
                let noise = Envelope::draw(random).noise(random);
                in_syllables(noise, random.between(0.0, 0.8), random)
            }
            Self::Voice => voice(random),
            Self::Struck => struck(random),
            Self::Clicks => clicks(random),
            Self::Tones => {
                let count = *random.pick(&[1, 1, 2, 3]);
                let tones: Vec<_> =
                    (0..count).map(|_| (log_between(60.0, 14e3, random), 1.0)).collect();
                partials(&tones, random)
            }
        };
        fade(&mut samples, 16, CrossSpectra::RATE.samples(0.01));
        let gain = PEAK / peak(&samples);
        samples.iter().map(|x| gain * x).collect()
    }
}

/// A smooth spectral shape: a slope above a corner, and some resonances.
struct Envelope {
    corner_hz: f32,
    slope_db_per_octave: f32,
    /// Each one's centre in octaves above 1 Hz, its half width in octaves, and its gain in dB.
    resonances: Vec<[f32; 3]>,
}

impl Envelope {
    fn draw(random: &mut Random) -> Self {
        let resonance = |_| {
            let centre = log_between(250.0, 14e3, random).log2();
            [centre, log_between(0.05, 0.8, random), random.between(-8.0, 18.0)]
        };
        Self {
            resonances: (0..4).map(resonance).collect(),
            corner_hz: log_between(100.0, 3000.0, random),
            slope_db_per_octave: random.between(-11.0, 2.0),
        }
    }

    fn gain(&self, hz: f32) -> f32 {
        let octave = hz.max(20.0).log2();
        let slope_db = self.slope_db_per_octave * (1.0 + hz / self.corner_hz).log2();
        let bell = |&[centre, width, gain_db]: &[f32; 3]| {
            gain_db / (1.0 + ((octave - centre) / width).powi(2))
        };
        10f32.powf((slope_db + self.resonances.iter().map(bell).sum::<f32>()) / 20.0)
    }

    /// Noise of this shape, with an RMS level of 1.
    fn noise(&self, random: &mut Random) -> Vec<f32> {
        const BINS_PER_GAIN: usize = 16;
        let mut spectrum = vec![Complex32::ZERO; SAMPLES / 2 + 1];
        let audible = &mut spectrum[..(HIGHEST_HZ / BIN_HZ) as usize];
        for (index, bins) in audible.chunks_mut(BINS_PER_GAIN).enumerate().skip(2) {
            let gain = self.gain((index * BINS_PER_GAIN) as f32 * BIN_HZ);
            bins.fill_with(|| Complex32::new(random.gaussian(gain), random.gaussian(gain)));
        }
        at_unit_level(fft::inverse(spectrum))
    }
}

fn voice(random: &mut Random) -> Vec<f32> {
    let envelope = Envelope::draw(random);
    let fundamental_hz = log_between(70.0, 900.0, random);
    let frequencies = (1..).map(|number| number as f32 * fundamental_hz);
    let harmonics: Vec<_> =
        frequencies.take_while(|&hz| hz < HIGHEST_HZ).map(|hz| (hz, envelope.gain(hz))).collect();
    let breath = log_between(0.003, 0.3, random);
    let mixed = mix(partials(&harmonics, random), breath, &envelope.noise(random));
    in_syllables(mixed, 1.0, random)
}

fn struck(random: &mut Random) -> Vec<f32> {
    let envelope = Envelope::draw(random);
    let lowest_hz = log_between(60.0, 2000.0, random);
    let count = random.between(4.0, 40.0) as usize;
    let mode = |_| {
        let hz = log_between(lowest_hz, 16e3, random);
        (hz, envelope.gain(hz))
    };
    let modes: Vec<_> = (0..count).map(mode).collect();
    let ringing = decaying(partials(&modes, random), log_between(0.03, 0.5, random));
    let click = decaying(envelope.noise(random), log_between(0.002, 0.05, random));
    mix(ringing, log_between(0.1, 3.0, random), &click)
}

fn clicks(random: &mut Random) -> Vec<f32> {
    let noise = Envelope::draw(random).noise(random);
    let burst = decaying(vec![1.0; SAMPLES / 4], log_between(0.001, 0.03, random));
    let mut loudness = vec![0.0; SAMPLES];
    for _ in 0..random.between(1.0, 9.0) as usize {
        let start = random.between(0.0, 0.75 * SAMPLES as f32) as usize;
        loudness[start..].iter_mut().zip(&burst).for_each(|(sum, x)| *sum += x);
    }
    noise.iter().zip(loudness).map(|(x, gain)| x * gain).collect()
}

/// Sines of these frequencies and amplitudes in random phases, with an RMS level of 1.
fn partials(sines: &[(f32, f32)], random: &mut Random) -> Vec<f32> {
    let mut spectrum = vec![Complex32::ZERO; SAMPLES / 2 + 1];
    for &(hz, amplitude) in sines {
        spectrum[(hz / BIN_HZ) as usize] +=
            Complex32::from_polar(amplitude, random.between(0.0, TAU));
    }
    at_unit_level(fft::inverse(spectrum))
}

/// `samples` swelling and fading a few times a second, by a `depth` from 0 to 1.
fn in_syllables(mut samples: Vec<f32>, depth: f32, random: &mut Random) -> Vec<f32> {
    let step = Complex32::from_polar(1.0, TAU * random.between(1.0, 6.0) / RATE_HZ);
    let mut phasor = Complex32::ONE;
    for sample in &mut samples {
        *sample *= 1.0 - depth * (1.0 + phasor.re) / 2.0;
        phasor *= step;
    }
    samples
}

/// `samples` falling by 1/e in each `time_constant_s`, down to silence.
fn decaying(mut samples: Vec<f32>, time_constant_s: f32) -> Vec<f32> {
    let step = (-1.0 / (time_constant_s * RATE_HZ)).exp();
    let mut gain = 1.0;
    for sample in &mut samples {
        *sample *= gain;
        gain = if gain > 1e-6 { gain * step } else { 0.0 };
    }
    samples
}

fn mix(mut samples: Vec<f32>, gain: f32, other: &[f32]) -> Vec<f32> {
    pinna_dsp::vector::add_scaled(&mut samples, other, gain);
    samples
}

fn at_unit_level(samples: Vec<f32>) -> Vec<f32> {
    let rms = (pinna_dsp::energy(&samples) / samples.len() as f64).sqrt() as f32;
    samples.iter().map(|x| x / rms).collect()
}

/// A draw that is uniform in the logarithm.
pub(super) fn log_between(low: f32, high: f32, random: &mut Random) -> f32 {
    random.between(low.ln(), high.ln()).exp()
}
