//! A real FFT as a complex one of half the size.
//!
//! `realfft` does the same, but untangles the halves one number at a time, which takes longer than
//! the FFT itself at the sizes that rendering uses.

use std::f64::consts::TAU;
use std::sync::Arc;

use pulp::bytemuck::cast_slice_mut;
use rustfft::Fft;

use crate::{Complex32, Complex64, fft};

pub(crate) struct HalfSizeFft {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// For bins 1 up to a quarter of the size.
    forward_twiddles: Vec<Complex32>,
    inverse_twiddles: Vec<Complex32>,
}

impl HalfSizeFft {
    /// `None` unless `size` is a multiple of four.
    pub fn new(size: usize) -> Option<Self> {
        if size == 0 || !size.is_multiple_of(4) {
            return None;
        }
        let twiddle = |bin: usize| {
            let turned = Complex64::cis(-TAU * (bin as f64 / size as f64 + 0.25));
            Complex32::new(turned.re as f32, turned.im as f32)
        };
        let twiddles: Vec<_> = (1..size / 4).map(twiddle).collect();
        let [forward, inverse] = fft::complex_plans(size / 2);
        Some(Self {
            forward,
            inverse,
            forward_twiddles: twiddles.iter().map(|twiddle| 0.5 * twiddle).collect(),
            inverse_twiddles: twiddles.iter().map(Complex32::conj).collect(),
        })
    }

    pub fn scratch_len(&self) -> usize {
        self.forward.get_inplace_scratch_len().max(self.inverse.get_outofplace_scratch_len())
    }

    /// Transforms `samples`, padded with zeros or cut to the size.
    pub fn forward(&self, samples: &[f32], spectrum: &mut [Complex32], scratch: &mut [Complex32]) {
        let half = self.forward.len();
        assert_eq!(spectrum.len(), half + 1, "the spectrum has the plan's size");
        let packed: &mut [f32] = cast_slice_mut(&mut spectrum[..half]);
        let kept = samples.len().min(packed.len());
        packed[..kept].copy_from_slice(&samples[..kept]);
        packed[kept..].fill(0.0);
        self.forward.process_with_scratch(&mut spectrum[..half], scratch);

        let first = spectrum[0];
        spectrum[0] = (first.re + first.im).into();
        spectrum[half] = (first.re - first.im).into();
        mirror_butterflies(&mut spectrum[1..half], &self.forward_twiddles, 0.5);
    }

    /// Writes the signal times the size to `samples`, and uses up `spectrum`.
    pub fn inverse(
        &self,
        spectrum: &mut [Complex32],
        samples: &mut [f32],
        scratch: &mut [Complex32],
    ) {
        let half = self.inverse.len();
        assert_eq!(spectrum.len(), half + 1, "the spectrum has the plan's size");
        let [first, last] = [spectrum[0].re, spectrum[half].re];
        spectrum[0] = Complex32::new(first + last, first - last);
        mirror_butterflies(&mut spectrum[1..half], &self.inverse_twiddles, 1.0);
        let pairs = cast_slice_mut(samples);
        self.inverse.process_outofplace_with_scratch(&mut spectrum[..half], pairs, scratch);
    }
}

/// Mixes each bin with its mirror image about the middle one.
fn mirror_butterflies(bins: &mut [Complex32], twiddles: &[Complex32], scale: f32) {
    let (lower, rest) = bins.split_at_mut(twiddles.len());
    let (middle, upper) = rest.split_first_mut().expect("there is a middle bin");
    *middle = 2.0 * scale * middle.conj();
    #[cfg(target_arch = "x86_64")]
    let done = crate::avx2::mirror_butterflies(lower, upper, twiddles, scale);
    #[cfg(not(target_arch = "x86_64"))]
    let done = 0;
    let pairs = lower[done..].iter_mut().zip(upper.iter_mut().rev().skip(done));
    for ((low, high), twiddle) in pairs.zip(&twiddles[done..]) {
        let even = (*low + high.conj()) * scale;
        let odd = (*low - high.conj()) * twiddle;
        *low = even + odd;
        *high = (even - odd).conj();
    }
}
