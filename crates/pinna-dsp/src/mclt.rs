//! The modulated complex lapped transform (Malvar 1999).

use std::f64::consts::PI;
use std::fmt;
use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

use crate::Complex32;
use crate::vector::set_products;

/// An MCLT with M bins: frames of 2M samples, a hop of M, and the basis
/// `p[n,k] = -sin((n + ½)π/2M) · √(2/M) · exp(-j(n + (M+1)/2)(k + ½)π/M)`.
///
/// Bin k is centred on `(k + ½)/2M` of the sample rate. Coefficients are laid out `[frame][bin]`.
#[derive(Clone)]
pub struct Mclt {
    fft: Arc<dyn Fft<f32>>,
    /// The basis is `window[n] · before[n] · exp(-j2πnk/2M) · after[k]`, with a DFT in the middle.
    /// Since `before[n + M]` is `-j · before[n]`, its even bins are a DFT of only M points, and for a
    /// real signal each odd bin `k` is the conjugate of the even bin `2M - 1 - k`.
    window: Vec<f32>,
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
        let window = |n: f64| -((n + 0.5) * PI / (2.0 * m)).sin() as f32;
        let after = |k: f64| phasor((2.0 / m).sqrt(), -(m + 1.0) / 2.0 * (k + 0.5) * PI / m);
        Self {
            fft: FftPlanner::new().plan_fft_forward(bins),
            window: (0..2 * bins).map(|n| window(n as f64)).collect(),
            before: (0..bins).map(|n| phasor(1.0, -(n as f64) * PI / (2.0 * m))).collect(),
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
        let (rising, falling) = self.window.split_at(bins);
        let mut cells = vec![Complex32::ZERO; frames * bins];
        let mut folded = vec![Complex32::ZERO; bins];
        let mut scratch = vec![Complex32::ZERO; self.fft.get_inplace_scratch_len()];
        for (frame, cells) in padded.windows(2 * bins).step_by(bins).zip(cells.chunks_mut(bins)) {
            let (early, late) = frame.split_at(bins);
            let halves = early.iter().zip(rising).zip(late.iter().zip(falling));
            for (cell, ((early, rise), (late, fall))) in cells.iter_mut().zip(halves) {
                *cell = Complex32::new(early * rise, -late * fall);
            }
            set_products(&mut folded, cells, &self.before);
            self.fft.process_with_scratch(&mut folded, &mut scratch);
            let (even, odd) = folded.split_at(bins.div_ceil(2));
            let (pairs, last) = cells.as_chunks_mut::<2>();
            for (pair, (even, odd)) in pairs.iter_mut().zip(even.iter().zip(odd.iter().rev())) {
                *pair = [*even, odd.conj()];
            }
            last.fill(even[even.len() - 1]);
            set_products(&mut folded, cells, &self.after);
            cells.copy_from_slice(&folded);
        }
        cells
    }

    /// The `(frames - 1) · M` samples that [`forward`](Self::forward) would turn into these frames.
    pub fn inverse(&self, coefficients: &[Complex32]) -> Vec<f32> {
        let bins = self.bins();
        let frames = coefficients.len() / bins;
        let (rising, falling) = self.window.split_at(bins);
        let mut padded = vec![0.0; (frames + 1) * bins];
        let [mut folded, mut product] = [(); 2].map(|()| vec![Complex32::ZERO; bins]);
        let mut scratch = vec![Complex32::ZERO; self.fft.get_inplace_scratch_len()];
        for (index, cells) in coefficients.chunks_exact(bins).enumerate() {
            // Re(X · conj p) = Re(conj X · p), so the forward FFT and factors serve here too.
            folded.iter_mut().zip(cells).for_each(|(slot, cell)| *slot = cell.conj());
            set_products(&mut product, &folded, &self.after);
            let (even, odd) = folded.split_at_mut(bins.div_ceil(2));
            let (pairs, last) = product.as_chunks::<2>();
            for (pair, (even, odd)) in pairs.iter().zip(even.iter_mut().zip(odd.iter_mut().rev())) {
                *even = pair[0];
                *odd = pair[1].conj();
            }
            even[bins / 2..].copy_from_slice(last);
            self.fft.process_with_scratch(&mut folded, &mut scratch);
            set_products(&mut product, &folded, &self.before);
            let (early, late) = padded[index * bins..].split_at_mut(bins);
            for ((sum, x), rise) in early.iter_mut().zip(&product).zip(rising) {
                *sum += 0.5 * rise * x.re;
            }
            for ((sum, x), fall) in late.iter_mut().zip(&product).zip(falling) {
                *sum += 0.5 * fall * x.im;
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
