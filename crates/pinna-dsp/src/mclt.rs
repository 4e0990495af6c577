//! The modulated complex lapped transform (Malvar 1999).

use std::f64::consts::PI;
use std::fmt;
use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

use crate::Complex32;

/// An MCLT with M bins: frames of 2M samples, a hop of M, and the basis
/// `p[n,k] = -sin((n + ½)π/2M) · √(2/M) · exp(-j(n + (M+1)/2)(k + ½)π/M)`.
///
/// Bin k is centred on `(k + ½)/2M` of the sample rate. Coefficients are laid out `[frame][bin]`.
#[derive(Clone)]
pub struct Mclt {
    fft: Arc<dyn Fft<f32>>,
    /// The basis is `before[n] · exp(-j2πnk/2M) · after[k]`, with a plain DFT in the middle.
    before: Vec<Complex32>,
    after: Vec<Complex32>,
}

impl Mclt {
    /// # Panics
    /// If `bins` is zero.
    pub fn new(bins: usize) -> Self {
        assert!(bins > 0, "an MCLT needs at least one bin");
        let m = bins as f64;
        let phasor = |gain: f64, angle: f64| {
            Complex32::new((gain * angle.cos()) as f32, (gain * angle.sin()) as f32)
        };
        let before = |n: f64| phasor(-((n + 0.5) * PI / (2.0 * m)).sin(), -n * PI / (2.0 * m));
        let after = |k: f64| phasor((2.0 / m).sqrt(), -(m + 1.0) / 2.0 * (k + 0.5) * PI / m);
        Self {
            fft: FftPlanner::new().plan_fft_forward(2 * bins),
            before: (0..2 * bins).map(|n| before(n as f64)).collect(),
            after: (0..bins).map(|k| after(k as f64)).collect(),
        }
    }

    /// M.
    pub fn bins(&self) -> usize {
        self.after.len()
    }

    /// `⌈samples / M⌉ + 1` frames, with M zeros before the signal and at least M after.
    pub fn forward(&self, samples: &[f32]) -> Vec<Complex32> {
        let bins = self.bins();
        let frames = samples.len().div_ceil(bins) + 1;
        let mut padded = vec![0.0; (frames + 1) * bins];
        padded[bins..][..samples.len()].copy_from_slice(samples);
        let mut buffer: Vec<Complex32> = Vec::with_capacity(2 * bins * frames);
        for frame in padded.windows(2 * bins).step_by(bins) {
            buffer.extend(frame.iter().zip(&self.before).map(|(x, factor)| factor * x));
        }
        self.fft.process(&mut buffer);
        let spectra = buffer.chunks(2 * bins);
        spectra.flat_map(|spectrum| spectrum.iter().zip(&self.after).map(|(x, f)| x * f)).collect()
    }

    /// The `(frames - 1) · M` samples that [`forward`](Self::forward) would turn into these frames.
    pub fn inverse(&self, coefficients: &[Complex32]) -> Vec<f32> {
        let bins = self.bins();
        let frames = coefficients.len() / bins;
        // Re(X · conj p) = Re(conj X · p), so the forward FFT and factors serve here too.
        let mut buffer = vec![Complex32::ZERO; 2 * bins * frames];
        for (spectrum, frame) in buffer.chunks_mut(2 * bins).zip(coefficients.chunks(bins)) {
            for ((slot, x), factor) in spectrum.iter_mut().zip(frame).zip(&self.after) {
                *slot = x.conj() * factor;
            }
        }
        self.fft.process(&mut buffer);
        let mut padded = vec![0.0; (frames + 1) * bins];
        for (index, frame) in buffer.chunks(2 * bins).enumerate() {
            for ((sum, x), factor) in padded[index * bins..].iter_mut().zip(frame).zip(&self.before)
            {
                *sum += 0.5 * (x * factor).re;
            }
        }
        padded.truncate(frames.max(1) * bins);
        padded.split_off(bins)
    }
}

impl fmt::Debug for Mclt {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Mclt({})", self.bins())
    }
}
