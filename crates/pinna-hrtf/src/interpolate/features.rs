//! A response as a row of numbers that can be weighted, and back.

use std::f64::consts::TAU;

use pinna_dsp::{Complex32, Ears, SampleRate, fft, minimum_phase_log_spectrum};

use crate::hrir::floored_gains_db;
use crate::synthesis::Synthesiser;
use crate::{Domain, Hrir};

/// Room past a response's end, where a fractional delay's early ringing wraps to.
const RINGING: usize = 32;
/// The cepstrum is taken on a grid this much finer than the one that is kept.
const OVERSAMPLING: usize = 4;

/// A raw row is the left taps, then the right. The others hold two rows of bins for the left ear,
/// two for the right, and both delays. Minimum phase is linear in the log magnitude, so it is
/// worked out once here and weighted with it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Features {
    domain: Domain,
    pub length: usize,
    pub rate: SampleRate,
    /// Of the transform.
    size: usize,
}

impl Features {
    pub fn new(domain: Domain, length: usize, rate: SampleRate) -> Self {
        Self { domain, length, rate, size: fft::fast_size(length.max(96) + RINGING) }
    }

    pub fn width(&self) -> usize {
        if self.domain == Domain::Raw { 2 * self.length } else { 4 * self.bins() + 2 }
    }

    fn bins(&self) -> usize {
        self.size / 2 + 1
    }

    pub fn synthesiser(&self) -> Synthesiser {
        Synthesiser::new(self.size, self.length, self.rate)
    }

    pub fn analyse(&self, response: &Hrir, row: &mut [f32]) {
        let taps = response.taps().as_ref();
        if self.domain == Domain::Raw {
            return row
                .chunks_mut(self.length)
                .zip(taps)
                .for_each(|(slot, taps)| slot.copy_from_slice(taps));
        }
        let delays = if self.domain == Domain::Aligned {
            response.excess_delays()
        } else {
            response.delays()
        };
        let (spectra, last) = row.split_at_mut(4 * self.bins());
        last.copy_from_slice(&[delays.left as f32, delays.right as f32]);
        for (rows, (taps, delay)) in spectra.chunks_mut(2 * self.bins()).zip(taps.zip(delays)) {
            let spectrum: Vec<Complex32> = if self.domain == Domain::Aligned {
                let advance = |bin: usize| {
                    Complex32::cis((TAU * (delay * bin as f64 / self.size as f64).fract()) as f32)
                };
                fft::forward(taps, self.size)
                    .iter()
                    .enumerate()
                    .map(|(bin, x)| x * advance(bin))
                    .collect()
            } else {
                let fine =
                    minimum_phase_log_spectrum(&floored_gains_db(taps, OVERSAMPLING * self.size));
                fine.into_iter().step_by(OVERSAMPLING).collect()
            };
            let parts = spectrum.iter().map(|x| x.re).chain(spectrum.iter().map(|x| x.im));
            rows.iter_mut().zip(parts).for_each(|(slot, part)| *slot = part);
        }
    }

    pub fn synthesise(&self, row: &[f32], synthesiser: &mut Synthesiser) {
        if self.domain == Domain::Raw {
            let ears = synthesiser.response.taps_mut().into_iter();
            return ears
                .zip(row.chunks(self.length))
                .for_each(|(taps, ear)| taps.copy_from_slice(ear));
        }
        let bins = self.bins();
        let spectra = Ears::new(0, 2 * bins).map(|start| row[start..][..2 * bins].split_at(bins));
        let delays = Ears::new(row[4 * bins], row[4 * bins + 1]).map(f64::from);
        match self.domain {
            Domain::Aligned => synthesiser.aligned(spectra, delays),
            _ => synthesiser.minimum_phase(spectra, delays),
        }
    }
}
