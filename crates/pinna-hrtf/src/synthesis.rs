//! From a spectrum without its delay, and a delay, to taps. Nothing here allocates after `new`.

use std::f32::consts::TAU;

use pinna_dsp::fft::RealFft;
use pinna_dsp::{Complex32, Ears, SampleRate, rise, vector};

use crate::Hrir;
use crate::cues::itd_low_pass_power;

/// A fractional delay rolls off over this top share of the band, so that it rings briefly.
const ROLL_OFF: f32 = 0.08;
/// Below this many samples its ringing would start before time zero, and an all-pass takes over.
const LEAST_LINEAR_DELAY: f64 = 14.0;
/// Bins above this hold under a thousandth of the ITD's low-pass.
const ITD_BAND_HZ: f64 = 3600.0;
/// Whole blocks of so many bins are far quicker to exponentiate, so that band is padded with bins
/// that are too weak to count.
const PADDED_BINS: usize = 32;
const PADDING_NEPERS: f32 = -30.0;

/// One ear's bins 0 to N/2, as two rows: nepers then phases, or real then imaginary parts.
pub(crate) type Rows<'a> = (&'a [f32], &'a [f32]);

#[derive(Clone, Debug)]
pub(crate) struct Synthesiser {
    fft: RealFft,
    spectrum: Vec<Complex32>,
    zeros: Vec<f32>,
    /// `exp(-jω)` for each bin.
    unit_delay: Vec<Complex32>,
    /// For each bin of the roll-off, the share that its alias takes.
    aliased: Vec<f32>,
    /// The ITD's low-pass in nepers, and room for the ears' cross-spectrum under it.
    low_pass: Vec<f32>,
    cross: (Vec<f32>, Vec<f32>),
    pub response: Hrir,
}

impl Synthesiser {
    /// For spectra of an even transform `size`, and responses of `length`.
    pub fn new(size: usize, length: usize, rate: SampleRate) -> Self {
        let bins = size / 2 + 1;
        let (zeros, mut unit_delay) = (vec![0.0; bins], vec![Complex32::ZERO; bins]);
        vector::exponentiate(&mut unit_delay, &zeros, &zeros, -TAU / size as f32);
        let edge = (ROLL_OFF * bins as f32).ceil();
        let low_bins = ((ITD_BAND_HZ / f64::from(rate) * size as f64) as usize).clamp(2, bins - 1);
        let padded_bins = low_bins.next_multiple_of(PADDED_BINS).min(bins);
        Self {
            fft: RealFft::new(size),
            spectrum: vec![Complex32::ZERO; bins],
            zeros,
            unit_delay,
            aliased: (1..=edge as usize).map(|step| rise(0.5 * step as f32 / edge)).collect(),
            low_pass: (0..low_bins)
                .map(|bin| itd_low_pass_power(bin, size, rate).ln() as f32)
                .collect(),
            cross: (vec![PADDING_NEPERS; padded_bins], vec![0.0; padded_bins]),
            response: Hrir::new(Ears::new(vec![0.0; length], Vec::new()), rate),
        }
    }

    /// From minimum-phase log spectra, delayed so that the ITD is right minus left of `delays`.
    pub fn minimum_phase(&mut self, spectra: Ears<Rows>, delays: Ears<f64>) {
        // The shadowed ear's minimum-phase filter already lags, by up to 50 µs.
        let own_itd = self.own_itd(spectra);
        let delays = causal(Ears::new(delays.left + own_itd / 2.0, delays.right - own_itd / 2.0));
        for (ear, ((nepers, phases), delay)) in spectra.zip(delays).into_iter().enumerate() {
            let slope = self.slope(linear_part(delay));
            vector::exponentiate(&mut self.spectrum, nepers, phases, slope);
            self.finish(ear, delay);
        }
    }

    /// From complex spectra.
    pub fn aligned(&mut self, spectra: Ears<Rows>, delays: Ears<f64>) {
        for (ear, ((real, imaginary), delay)) in spectra.zip(causal(delays)).into_iter().enumerate()
        {
            let slope = self.slope(linear_part(delay));
            vector::exponentiate(&mut self.spectrum, &self.zeros, &self.zeros, slope);
            let values = real.iter().zip(imaginary).map(|(&re, &im)| Complex32::new(re, im));
            self.spectrum.iter_mut().zip(values).for_each(|(x, value)| *x *= value);
            self.finish(ear, delay);
        }
    }

    /// The phase per bin of a delay.
    fn slope(&self, delay: f64) -> f32 {
        (-std::f64::consts::PI * delay / (self.spectrum.len() - 1) as f64) as f32
    }

    /// The lag in samples at which the low-passed cross-correlation peaks, by Newton's method
    /// from zero, with the curvature that the peak itself would have.
    fn own_itd(&mut self, Ears { left, right }: Ears<Rows>) -> f64 {
        let (radians_per_bin, (nepers, phases)) = (-self.slope(1.0), &mut self.cross);
        let count = self.low_pass.len();
        let low_nepers = &mut nepers[..count];
        for (neper, (low_pass, (left, right))) in
            low_nepers.iter_mut().zip(self.low_pass.iter().zip(left.0.iter().zip(right.0)))
        {
            *neper = left + right + low_pass;
        }
        for (phase, (left, right)) in phases[..count].iter_mut().zip(left.1.iter().zip(right.1)) {
            *phase = right - left;
        }
        // Only ratios matter, and this keeps the powers of a very quiet set within range.
        let strongest =
            low_nepers.iter().fold(f32::MIN, |most, &x| if x > most { x } else { most });
        low_nepers.iter_mut().for_each(|neper| *neper -= strongest);
        let cross = &mut self.spectrum[..nepers.len()];
        let (mut slope, mut curvature) = (0.0, None);
        for _ in 0..3 {
            vector::exponentiate(cross, nepers, phases, slope);
            let curvature = curvature.get_or_insert_with(|| {
                sum_over_bins(cross, |x, bin| x.norm_sqr().sqrt() * bin * bin)
            });
            slope -= sum_over_bins(cross, |x, bin| x.im * bin) / curvature.max(1e-20);
        }
        f64::from(slope / radians_per_bin)
    }

    /// Completes the delay whose linear part the spectrum has, and transforms it into one ear.
    fn finish(&mut self, ear: usize, delay: f64) {
        let rest = (delay - linear_part(delay)) as f32;
        if rest > 0.0 {
            // Thiran's first-order all-pass.
            let pole = (1.0 - rest) / (1.0 + rest);
            self.spectrum
                .iter_mut()
                .zip(&self.unit_delay)
                .for_each(|(x, z)| *x *= (z + pole) / (z * pole + 1.0));
        } else {
            let alias = Complex32::cis(TAU * delay.fract() as f32);
            let top = self.spectrum.iter_mut().rev().zip(self.aliased.iter().rev());
            top.for_each(|(x, share)| *x *= alias * share + (1.0 - share));
        }
        let samples = self.fft.inverse_unscaled(&mut self.spectrum);
        let taps = self.response.taps_mut().into_iter().nth(ear).unwrap_or_default();
        vector::set_scaled(taps, samples, 1.0 / samples.len() as f32);
    }
}

/// In four running sums, so that no addition waits for the last.
fn sum_over_bins(spectrum: &[Complex32], term: impl Fn(Complex32, f32) -> f32) -> f32 {
    let (chunks, rest) = spectrum.as_chunks::<4>();
    let mut sums = [0.0; 4];
    let mut bins = [0.0, 1.0, 2.0, 3.0];
    for chunk in chunks {
        sums = std::array::from_fn(|lane| sums[lane] + term(chunk[lane], bins[lane]));
        bins = bins.map(|bin| bin + 4.0);
    }
    sums.iter().sum::<f32>() + rest.iter().zip(bins).map(|(&x, bin)| term(x, bin)).sum::<f32>()
}

/// Both moved later, if that is needed to keep the earlier one from being negative.
fn causal(delays: Ears<f64>) -> Ears<f64> {
    let shortfall = -delays.left.min(delays.right).min(0.0);
    delays.map(|delay| delay + shortfall)
}

/// What is applied as linear phase. An all-pass takes the rest, which it does best near one sample.
fn linear_part(delay: f64) -> f64 {
    let is_whole = (delay - delay.round()).abs() < 0.02;
    if delay >= LEAST_LINEAR_DELAY || is_whole { delay } else { (delay - 0.5).floor().max(0.0) }
}
