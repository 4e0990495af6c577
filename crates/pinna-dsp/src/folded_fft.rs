//! The transform of right-angle convolution (Crandall and Fagin 1994).
//!
//! Two blocks of N real samples become the real and imaginary parts of N numbers, which are turned by
//! a quarter of a circle over their length. The product of two such spectra is that of a convolution
//! that wraps round after 2N samples. Unlike a real FFT, it needs no pass that untangles the halves.

use std::f64::consts::FRAC_PI_2;
use std::fmt;
use std::sync::Arc;

use rustfft::Fft;

use crate::vector::vectorised;
use crate::{Complex32, fft};

#[derive(Clone)]
pub(crate) struct FoldedFft {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    cosines: Vec<f32>,
    sines: Vec<f32>,
    scratch: Vec<Complex32>,
}

impl FoldedFft {
    /// For blocks of `size` samples, and spectra of as many bins.
    pub fn new(size: usize) -> Self {
        let [forward, inverse] = fft::complex_plans(size);
        let turn = |n: usize| (FRAC_PI_2 * n as f64 / size as f64).sin_cos();
        let (sines, cosines) = (0..size).map(turn).map(|(s, c)| (s as f32, c as f32)).unzip();
        let scratch = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        Self { forward, inverse, cosines, sines, scratch: vec![Complex32::ZERO; scratch] }
    }

    /// Transforms the `first` block and the `second`, which is no longer. Both are padded with zeros.
    pub fn forward(&mut self, first: &[f32], second: &[f32], spectrum: &mut [Complex32]) {
        let (of_both, rest) = spectrum.split_at_mut(second.len());
        let (of_first, empty) = rest.split_at_mut(first.len() - second.len());
        let turns = |start: usize| self.cosines[start..].iter().zip(&self.sines[start..]);
        vectorised(
            #[inline(always)]
            || {
                let samples = first.iter().zip(second);
                for ((slot, (a, b)), (cos, sin)) in of_both.iter_mut().zip(samples).zip(turns(0)) {
                    *slot = Complex32::new(a * cos - b * sin, a * sin + b * cos);
                }
                let samples = first[second.len()..].iter().zip(turns(second.len()));
                for (slot, (a, (cos, sin))) in of_first.iter_mut().zip(samples) {
                    *slot = Complex32::new(a * cos, a * sin);
                }
            },
        );
        empty.fill(Complex32::ZERO);
        self.forward.process_with_scratch(spectrum, &mut self.scratch);
    }

    /// The second block of the signal that has this `spectrum`, from sample `start` on and times the
    /// size. It uses up the spectrum.
    #[inline(always)]
    pub fn second_block<'a>(
        &'a mut self,
        spectrum: &'a mut [Complex32],
        start: usize,
    ) -> impl Iterator<Item = f32> {
        self.inverse.process_with_scratch(spectrum, &mut self.scratch);
        let turns = self.cosines[start..].iter().zip(&self.sines[start..]);
        spectrum[start..].iter().zip(turns).map(|(y, (cos, sin))| y.im * cos - y.re * sin)
    }
}

impl fmt::Debug for FoldedFft {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "FoldedFft({})", self.cosines.len())
    }
}
