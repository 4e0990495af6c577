//! Swept sines.

use std::f64::consts::{PI, TAU};

use pinna_dsp::{Complex64, SampleRate, precise};

use crate::{MeasureError, audible_band_hz, check_band, check_length, scaled_to_peak};

/// How the frequency moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SweepLaw {
    /// Equal time for each octave, so its spectrum is pink. It sets harmonics apart (Farina 2000).
    Exponential,
    /// Equal time for each hertz, so its spectrum is white. It may start at 0 or run downwards.
    Linear,
}

/// A sweep's settings.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sweep {
    /// How it moves.
    pub law: SweepLaw,
    /// Where it starts and ends.
    pub band_hz: [f64; 2],
    /// With the fades.
    pub duration_s: f64,
    /// Full scale is 1.
    pub peak: f64,
    /// Half a Hann window at the start and at the end. Each takes at most a quarter of the sweep.
    pub fades_s: [f64; 2],
    /// Rounds an exponential sweep's duration so that its harmonics' phases mean something (Novak and others 2015).
    pub is_synchronised: bool,
    /// Builds it from a magnitude and a group delay, which leaves no ripple in its spectrum (Müller and Massarani 2001).
    pub is_from_spectrum: bool,
    /// Of its samples.
    pub rate: SampleRate,
}

impl Sweep {
    /// 10 s from 20 Hz to 20 kHz, or to 0.45 of the rate, with a peak of 0.5.
    pub fn exponential(rate: SampleRate) -> Self {
        let (law, band_hz) = (SweepLaw::Exponential, audible_band_hz(rate));
        Self {
            law,
            band_hz,
            duration_s: 10.0,
            peak: 0.5,
            fades_s: [0.05, 0.005],
            is_synchronised: false,
            is_from_spectrum: false,
            rate,
        }
    }

    /// For an exponential sweep, the time in which its frequency grows by e. Harmonic k comes
    /// this times ln k before the linear response.
    pub fn time_constant_s(&self) -> f64 {
        let [from, to] = self.band_hz;
        let plain = self.duration_s / (to / from).ln();
        if self.is_synchronised { (from * plain).round().max(1.0) / from } else { plain }
    }

    /// The waveform, without silence after it.
    pub fn samples(&self) -> Result<Vec<f64>, MeasureError> {
        let ([from, to], is_linear) = (self.band_hz, self.law == SweepLaw::Linear);
        check_band(if is_linear { [from.min(to), from.max(to)] } else { self.band_hz }, self.rate)?;
        if !is_linear && from == 0.0 {
            return Err(MeasureError::Invalid(
                "an exponential sweep cannot start at 0 Hz; start above it, or use a linear sweep"
                    .into(),
            ));
        }
        let constant = self.time_constant_s();
        let duration_s = if is_linear { self.duration_s } else { constant * (to / from).ln() };
        let length = check_length(self.rate.samples(duration_s).max(2))?;
        let cycles = |t: f64| {
            if is_linear {
                from * t + (to - from) * t * t / (2.0 * duration_s)
            } else {
                from * constant * (t / constant).exp_m1()
            }
        };
        let mut samples = match self.is_from_spectrum {
            true => scaled_to_peak(self.synthesised(length), self.peak),
            false => (0..length)
                .map(|n| self.peak * (TAU * cycles(self.rate.seconds(n))).sin())
                .collect(),
        };
        let [first, last] = self.fades_s.map(|seconds| self.rate.samples(seconds).min(length / 4));
        let gain = |index: usize, fade: usize| {
            (PI / 2.0 * (index as f64 + 0.5) / fade as f64).sin().powi(2)
        };
        samples[..first].iter_mut().enumerate().for_each(|(index, x)| *x *= gain(index, first));
        samples
            .iter_mut()
            .rev()
            .take(last)
            .enumerate()
            .for_each(|(index, x)| *x *= gain(index, last));
        Ok(samples)
    }

    /// The filter that takes the sweep to a pulse at its last sample, of unit gain within its band.
    pub fn inverse_filter(&self) -> Result<Vec<f64>, MeasureError> {
        let ([from, to], constant, rate) =
            (self.band_hz, self.time_constant_s(), f64::from(self.rate));
        let hz_per_second = |n: usize| match self.law {
            SweepLaw::Linear => (to - from).abs() / self.duration_s,
            SweepLaw::Exponential => to / constant * (-self.rate.seconds(n) / constant).exp(),
        };
        let reversed = self.samples()?.into_iter().rev().enumerate();
        Ok(reversed.map(|(n, x)| x * 4.0 * hz_per_second(n) / (rate * self.peak).powi(2)).collect())
    }

    fn synthesised(&self, length: usize) -> Vec<f64> {
        let (size, [from, to]) = ((2 * length).next_power_of_two(), self.band_hz);
        let (bin_hz, duration_s) = (f64::from(self.rate) / size as f64, self.rate.seconds(length));
        // The band's edges arrive a little inside the signal, which leaves room for their ringing.
        let (start_s, span_s) = (0.05 * duration_s, 0.93 * duration_s);
        let ([low, high], is_linear) = ([from.min(to), from.max(to)], self.law == SweepLaw::Linear);
        let mut phases = vec![0.0; size / 2 + 1];
        for bin in 1..phases.len() {
            let hz = ((bin as f64 - 0.5) * bin_hz).clamp(low, high);
            let progress = if is_linear {
                (hz - from) / (to - from)
            } else {
                (hz / from).ln() / (to / from).ln()
            };
            phases[bin] = phases[bin - 1] - TAU * bin_hz * (start_s + span_s * progress);
        }
        // The Nyquist bin must be real.
        let excess = phases[size / 2] - (phases[size / 2] / PI).round() * PI;
        let bins = phases.iter().enumerate().map(|(bin, phase)| {
            let hz = bin as f64 * bin_hz;
            let skirts = (hz / low).min(1.0).powi(4) * (high / hz).min(1.0).powi(200);
            let magnitude = if is_linear { skirts } else { skirts / hz.max(low).sqrt() };
            Complex64::from_polar(magnitude, phase - excess * bin as f64 / (size / 2) as f64)
        });
        precise::inverse(bins.collect())[..length].to_vec()
    }
}
