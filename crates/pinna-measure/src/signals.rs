//! Noises and simple signals.

use std::f64::consts::TAU;

use pinna_dsp::{Complex64, Random, SampleRate, precise};

use crate::{MeasureError, check_length, scaled_to_peak};

/// How a noise's power falls with frequency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoiseColour {
    /// Not at all.
    White,
    /// By 3 dB an octave.
    Pink,
    /// By 6 dB an octave.
    Brown,
}

/// Noise with exactly its colour's magnitudes within `band_hz`, none outside, and seeded phases.
/// Its peak is 1. With an even `length` it can be looped without a seam.
pub fn noise(
    colour: NoiseColour,
    length: usize,
    band_hz: [f64; 2],
    rate: SampleRate,
    seed: u64,
) -> Result<Vec<f64>, MeasureError> {
    crate::check_band(band_hz, rate)?;
    let size = check_length(length)?.max(2).next_multiple_of(2);
    let exponent = match colour {
        NoiseColour::White => 0.0,
        NoiseColour::Pink => -0.5,
        NoiseColour::Brown => -1.0,
    };
    let phases = Random::new(seed, "noise", 0).uniform(size / 2 + 1, std::f32::consts::PI);
    let bins = phases.iter().enumerate().map(|(bin, &phase)| {
        let is_inside = bin > 0
            && (band_hz[0]..=band_hz[1]).contains(&(bin as f64 * f64::from(rate) / size as f64));
        Complex64::from_polar(
            if is_inside { (bin as f64).powf(exponent) } else { 0.0 },
            phase.into(),
        )
    });
    Ok(scaled_to_peak(precise::inverse(bins.collect())[..length].to_vec(), 1.0))
}

/// A periodic signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Waveform {
    /// A sine.
    Tone,
    /// With steep edges, so its upper harmonics alias.
    Square,
    /// Rising. It aliases too.
    Sawtooth,
}

impl Waveform {
    /// With a peak of 1.
    pub fn samples(
        self,
        hz: f64,
        length: usize,
        rate: SampleRate,
    ) -> Result<Vec<f64>, MeasureError> {
        if !(hz > 0.0 && 2.0 * hz < f64::from(rate)) {
            return Err(MeasureError::Invalid(format!(
                "{hz} Hz cannot be played at {rate}; stay below half the rate"
            )));
        }
        let at = |cycle: f64| match self {
            Self::Tone => (TAU * cycle).sin(),
            Self::Square => 1.0 - 2.0 * cycle.round(),
            Self::Sawtooth => 2.0 * (cycle - cycle.round()),
        };
        Ok((0..check_length(length)?)
            .map(|n| at((hz * n as f64 / f64::from(rate)).fract()))
            .collect())
    }
}

/// One period of a sweep whose circular autocorrelation is a pulse, with a peak of 1. It is the best
/// input for an [`Nlms`](crate::Nlms) of as many taps. An odd `period` is rounded up.
pub fn perfect_sweep(period: usize) -> Vec<f64> {
    let period = period.max(2).next_multiple_of(2);
    let bins = (0..=period / 2)
        .map(|bin| Complex64::cis(-TAU * (bin * bin % period) as f64 / period as f64));
    scaled_to_peak(precise::inverse(bins.collect()), 1.0)
}

/// `signal` and a `gap` of silence, `repeats` times. Averaging them gains 10 lg `repeats` dB of SNR.
pub fn train(signal: &[f64], gap: usize, repeats: usize) -> Result<Vec<f64>, MeasureError> {
    check_length(signal.len().saturating_add(gap).saturating_mul(repeats.max(1)))?;
    Ok([signal, &vec![0.0; gap]].concat().repeat(repeats))
}
