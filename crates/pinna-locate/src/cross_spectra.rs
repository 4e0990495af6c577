//! The two ears' powers and cross-spectrum, pooled over time.

use std::f32::consts::PI;
use std::sync::LazyLock;

use pinna_dsp::fft::RealFft;
use pinna_dsp::vector::add_scaled;
use pinna_dsp::{Binaural, Complex32, Ears, Resampler, SampleRate, fade, fft, peak};

use crate::activity::{self, BINS_PER_GROUP};

const FRAME: usize = 1024;
const HOP: usize = FRAME / 4;
/// A clip that is cut out of a longer sound is faded over this many samples, as the cut would
/// spread the bass over the spectrum.
const FADE: usize = 256;
/// A clip begins with an attack, and not with a cut, if its first samples are this much weaker
/// than the frame that follows.
const ATTACK_RATIO: f32 = 0.02;
const ATTACK_LEAD: usize = 8;
/// The window's main lobe and first sidelobes span this many fine bins on each side.
const KERNEL_REACH: usize = 12;
const FINE_PER_BIN: usize = 4;

/// A squared Hann window. Its sidelobes fall by 30 dB an octave, so a weak bin shows its own cues.
static WINDOW: LazyLock<Vec<f32>> =
    LazyLock::new(|| (0..FRAME).map(|n| (PI * n as f32 / FRAME as f32).sin().powi(4)).collect());

/// The window's power response at the fine bins round its centre.
static KERNEL: LazyLock<[f32; 2 * KERNEL_REACH + 1]> = LazyLock::new(|| {
    let spectrum = fft::forward(&WINDOW, CrossSpectra::FINE_SIZE);
    let powers = std::array::from_fn(|index| spectrum[index.abs_diff(KERNEL_REACH)].norm_sqr());
    let sum: f32 = powers.iter().sum();
    powers.map(|power| power / sum)
});

/// Short-time spectra pooled over a clip, in [`BINS`](Self::BINS) bins from 94 Hz to 15.75 kHz.
/// Their overall scale has no meaning.
#[derive(Clone, Debug, PartialEq)]
pub struct CrossSpectra {
    /// Each ear's power in each bin.
    pub powers: Ears<Vec<f32>>,
    /// The left spectrum times the right one's conjugate. Its phase rises for a source on the left.
    pub cross: Vec<Complex32>,
}

impl CrossSpectra {
    /// The rate at which clips are analysed.
    pub const RATE: SampleRate = SampleRate::HZ_48000;
    /// How many bins there are. Bin `k` lies at `(k + 1) · BIN_HZ`.
    pub const BINS: usize = 168;
    /// The spacing of the bins.
    pub const BIN_HZ: f32 = 93.75;
    /// The size of a transform at [`RATE`](Self::RATE) that gives fine bins.
    pub const FINE_SIZE: usize = 2 * FRAME;
    /// How many fine bins, from 0 Hz up, reach into the bins.
    pub const FINE_BINS: usize = FINE_PER_BIN * Self::BINS + KERNEL_REACH + 1;

    /// Those of a clip at any rate. In each band, the moments that stand out from its steady
    /// background count most.
    pub fn of(clip: &Binaural) -> Self {
        let spectra = prepared(clip).map(|ear| short_time_spectra(&ear));
        let frames = || spectra.left.iter().zip(&spectra.right);
        let group_powers = |first: usize| {
            let power = |frame: &[Complex32; Self::BINS]| -> f32 {
                frame[first..first + BINS_PER_GROUP].iter().map(Complex32::norm_sqr).sum()
            };
            frames().map(|(left, right)| power(left) + power(right)).collect()
        };
        let powers: Vec<_> = (0..Self::BINS).step_by(BINS_PER_GROUP).map(group_powers).collect();
        let weights = activity::weights(&powers);

        let mut pooled = Self::silent();
        for (frame, (left, right)) in frames().enumerate() {
            for bin in 0..Self::BINS {
                // Weights run straight between the groups' centres, so that they leave no steps.
                let place = ((bin as f32 + 0.5) / BINS_PER_GROUP as f32 - 0.5).max(0.0);
                let below = weights[place as usize][frame];
                let above = weights[(place as usize + 1).min(weights.len() - 1)][frame];
                let weight = below + (place - (place as usize) as f32) * (above - below);
                pooled.powers.left[bin] += weight * left[bin].norm_sqr();
                pooled.powers.right[bin] += weight * right[bin].norm_sqr();
                pooled.cross[bin] += weight * left[bin] * right[bin].conj();
            }
        }
        pooled
    }

    /// What [`of`](Self::of) gives for a steady clip that has these powers and this cross-spectrum in each
    /// of the [fine bins](Self::FINE_BINS). It needs no waveform, so it is much quicker.
    ///
    /// # Panics
    /// If a list has too few fine bins.
    pub fn from_fine(powers: Ears<&[f32]>, cross: &[Complex32]) -> Self {
        let (real, imaginary): (Vec<f32>, Vec<f32>) = cross.iter().map(|x| (x.re, x.im)).unzip();
        let parts = leaked(&real).into_iter().zip(leaked(&imaginary));
        Self {
            powers: powers.map(leaked),
            cross: parts.map(|(re, im)| Complex32::new(re, im)).collect(),
        }
    }

    /// Those of a flat spectrum through each ear's transfer function in the fine bins.
    ///
    /// # Panics
    /// If an ear has too few fine bins.
    pub fn of_transfer(ears: Ears<&[Complex32]>) -> Self {
        let powers: Ears<Vec<f32>> = ears.map(|ear| ear.iter().map(Complex32::norm_sqr).collect());
        let cross = ears.left.iter().zip(ears.right).map(|(left, right)| left * right.conj());
        Self::from_fine(powers.as_ref().map(Vec::as_slice), &cross.collect::<Vec<_>>())
    }

    /// Those of the same clip with the ears exchanged.
    pub fn mirrored(&self) -> Self {
        Self {
            powers: Ears::new(self.powers.right.clone(), self.powers.left.clone()),
            cross: self.cross.iter().map(Complex32::conj).collect(),
        }
    }

    fn silent() -> Self {
        Self {
            powers: Ears::new(vec![0.0; Self::BINS], vec![0.0; Self::BINS]),
            cross: vec![Complex32::ZERO; Self::BINS],
        }
    }
}

/// As `[frame][bin]`.
fn short_time_spectra(samples: &[f32]) -> Vec<[Complex32; CrossSpectra::BINS]> {
    let mut transform = RealFft::new(FRAME);
    let mut windowed = [0.0; FRAME];
    let mut spectrum = [Complex32::ZERO; FRAME / 2 + 1];
    let analyse = |frame: &[f32]| {
        for ((product, sample), weight) in windowed.iter_mut().zip(frame).zip(&*WINDOW) {
            *product = sample * weight;
        }
        transform.forward(&windowed, &mut spectrum);
        // Neighbouring bins of the frame overlap so much that every second one is enough.
        std::array::from_fn(|bin| spectrum[2 * bin + 2])
    };
    samples.windows(FRAME).step_by(HOP).map(analyse).collect()
}

/// Each bin's share of the `fine` values, through the window's power response.
fn leaked(fine: &[f32]) -> Vec<f32> {
    // With the fine bins dealt into phases, each tap of the kernel is one pass over a whole row.
    const ROW: usize = CrossSpectra::BINS + 2 * KERNEL_REACH / FINE_PER_BIN + 1;
    let mut phases = [[0.0; ROW]; FINE_PER_BIN];
    for (index, &value) in fine[..CrossSpectra::FINE_BINS].iter().enumerate() {
        let shifted = index + KERNEL_REACH - FINE_PER_BIN;
        phases[shifted % FINE_PER_BIN][shifted / FINE_PER_BIN] = value;
    }
    let mut sums = vec![0.0; CrossSpectra::BINS];
    for (tap, weight) in KERNEL.iter().enumerate() {
        let row = &phases[tap % FINE_PER_BIN][tap / FINE_PER_BIN..];
        add_scaled(&mut sums, &row[..CrossSpectra::BINS], *weight);
    }
    sums
}

/// The ears at the analysis rate and a peak of 1, without an offset, and with room for whole frames.
fn prepared(clip: &Binaural) -> Ears<Vec<f32>> {
    let scale = 1.0 / clip.peak().max(1e-30);
    let frames = clip.frames();
    let ears = clip.ears.as_ref().map(|ear| {
        let mut scaled: Vec<f32> = ear.iter().map(|x| x * scale).collect();
        scaled.resize(frames, 0.0);
        let offset = scaled.iter().sum::<f32>() / frames.max(1) as f32;
        scaled.iter_mut().for_each(|x| *x -= offset);
        Resampler::new(clip.rate, CrossSpectra::RATE).process(&scaled)
    });
    let length = ears.left.len();
    let peak_of_first = |count: usize| {
        peak(&ears.left[..count.min(length)]).max(peak(&ears.right[..count.min(length)]))
    };
    let is_attack = peak_of_first(ATTACK_LEAD) < ATTACK_RATIO * peak_of_first(FRAME);
    let fade_samples = FADE.min(length / 2);
    ears.map(|mut ear| {
        fade(&mut ear, if is_attack { 0 } else { fade_samples }, fade_samples);
        [&[0.0; FRAME - HOP][..], &ear, &[0.0; FRAME]].concat()
    })
}

#[cfg(test)]
mod tests {
    use pinna_dsp::Random;
    use pinna_hrtf::{Direction, HrirSet};

    use super::*;

    #[test]
    fn a_delay_and_a_gain_show_in_each_bin() {
        let noise = Random::new(1, "noise", 0).normal(48_010);
        let ears =
            Ears::new(noise[10..].to_vec(), noise[..48_000].iter().map(|x| x / 2.0).collect());
        let spectra = CrossSpectra::of(&Binaural { ears, rate: CrossSpectra::RATE });
        for bin in 0..CrossSpectra::BINS {
            assert!((spectra.powers.left[bin] / spectra.powers.right[bin] - 4.0).abs() < 0.1);
            let expected = 2.0 * PI * (bin + 1) as f32 * CrossSpectra::BIN_HZ * 10.0 / 48_000.0;
            assert!(
                (spectra.cross[bin] * Complex32::from_polar(1.0, -expected)).arg().abs() < 0.03
            );
        }
    }

    #[test]
    fn fine_spectra_give_what_the_waveform_does() {
        let set = HrirSet::kemar().resampled(CrossSpectra::RATE);
        let towards: Direction = "50,20".parse().unwrap();
        let response = &set.measurements()[towards.nearest(set.directions()).unwrap()].response;
        let heard =
            CrossSpectra::of(&response.apply(&Random::new(1, "noise", 0).normal(1_920_000)));
        let fine = response.taps().as_ref().map(|taps| fft::forward(taps, CrossSpectra::FINE_SIZE));
        let computed = CrossSpectra::of_transfer(fine.as_ref().map(Vec::as_slice));
        // Against the left ear's power, the noise's own level in each bin cancels.
        let relative = |spectra: &CrossSpectra, bin: usize| {
            [spectra.powers.right[bin].into(), spectra.cross[bin]]
                .map(|x| x / spectra.powers.left[bin])
        };
        let errors = (0..CrossSpectra::BINS).flat_map(|bin| {
            let pairs = relative(&heard, bin).into_iter().zip(relative(&computed, bin));
            pairs.map(|(heard, computed)| (heard / computed - 1.0).norm())
        });
        // What is left is the noise's ripple within a bin, which forty seconds bring under 1 %.
        assert!(errors.sum::<f32>() / (2 * CrossSpectra::BINS) as f32 <= 0.01);
    }
}
