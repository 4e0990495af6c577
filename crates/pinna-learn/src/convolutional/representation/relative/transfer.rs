//! A filter's gain in each bin and its ITD: as a response has them, or as any sound shows them.

use std::f64::consts::TAU;

use pinna_dsp::{Binaural, Complex32, Ears, SampleRate, Sound, fft};
use pinna_family::fourier_gains_db;
use pinna_hrtf::Hrir;

use super::deconvolution::Deconvolution;
use crate::convolutional::config::RepresentationConfig;
use crate::convolutional::representation::level_db;
use crate::convolutional::tuning::RepresentationTuning;

pub(super) struct Transfer {
    /// At the centre of each of the MCLT's bins.
    pub gains_db: Ears<Vec<f32>>,
    /// The right ear's delay minus the left ear's, in samples at the clips' rate.
    pub itd: f32,
    /// For each bin, from 0 where the gains are unknown to 1 where they are certain.
    pub confidence: Vec<f32>,
}

impl Transfer {
    /// The true values for clips at `rate`. Above the response's Nyquist its last gain holds.
    pub fn of_response(response: &Hrir, bins: usize, rate: SampleRate) -> Self {
        let stretch = f64::from(rate) / f64::from(response.rate());
        // There are at least two points to each bin, between which the gains are read.
        let size = ((4 * bins) as f64 / stretch).ceil().max(8.0) as usize;
        let size = size.next_power_of_two();
        let gains_db = fourier_gains_db(response, size).map(|gains| {
            let at_centre = |bin: usize| {
                let cycles_per_sample = stretch * (bin as f64 + 0.5) / (2 * bins) as f64;
                let place = cycles_per_sample.min(0.5) * size as f64;
                let below = gains[place as usize];
                below + place.fract() as f32 * (gains[place.ceil() as usize] - below)
            };
            (0..bins).map(at_centre).collect()
        });
        let delays = response.delays();
        let itd = (stretch * (delays.right - delays.left)) as f32;
        Self { gains_db, itd, confidence: vec![1.0; bins] }
    }

    /// The least-squares estimate from a whole clip and its dry sound. With `X` and `Y` for their
    /// spectra, the gain is `|Σ Y X*| / Σ |X|²`, with sums over the frequencies within one bin.
    pub fn observed(
        clip: &Binaural,
        dry: &Sound,
        config: &RepresentationConfig,
        tuning: &RepresentationTuning,
        trust_threshold: f32,
    ) -> Self {
        let per_bin = config.frames.div_ceil(2);
        let size = 2 * config.bins * per_bin;
        let dry_spectrum = fft::forward(&dry.samples, size);
        let deconvolution =
            Deconvolution::new(dry, &dry_spectrum, config.clip_samples(), trust_threshold, tuning);
        let spectra = clip.ears.as_ref().map(|ear| deconvolution.spectrum(ear));
        let delays = deconvolution.delays(spectra.clone());

        let dry_bins = || dry_spectrum.chunks_exact(per_bin).take(config.bins);
        let power = |bin: &[Complex32]| bin.iter().map(|x| x.norm_sqr()).sum::<f32>() + 1e-30;
        let powers: Vec<f32> = dry_bins().map(power).collect();
        let gains_db = spectra.zip(delays).map(|(spectrum, delay)| {
            // Without the ear's delay, the terms of one sum are in phase.
            let advance = |index: usize| {
                Complex32::from_polar(1.0, (TAU * delay * index as f64 / size as f64) as f32)
            };
            let advances: Vec<_> = (0..per_bin).map(advance).collect();
            let gain_db = |((heard, dry), power): ((&[Complex32], &[Complex32]), &f32)| {
                let terms = heard.iter().zip(dry).zip(&advances);
                level_db(terms.map(|((y, x), turn)| y * x.conj() * turn).sum::<Complex32>() / power)
            };
            spectrum.chunks_exact(per_bin).zip(dry_bins()).zip(&powers).map(gain_db).collect()
        });
        let floor = deconvolution.floor + 1e-20;
        Self {
            gains_db,
            itd: (delays.right - delays.left) as f32,
            confidence: powers.iter().map(|power| power / (power + floor)).collect(),
        }
    }

    /// Each ear's delay, if their mean is `middle`.
    pub fn delays(&self, middle: f32) -> Ears<f32> {
        Ears::new(middle - self.itd / 2.0, middle + self.itd / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use pinna_dsp::Random;
    use pinna_hrtf::{Direction, HrirSet};

    use super::*;

    /// What `samples` show of a response to the left of KEMAR, and the truth at its own rate.
    fn observed_and_true(samples: Vec<f32>) -> (Transfer, Transfer) {
        let config = RepresentationConfig::default();
        let rate = SampleRate::HZ_48000;
        let kemar = HrirSet::kemar();
        let left = Direction::from_vector([1.0, 1.0, 0.0]).unwrap();
        let set = kemar.subset(&[left.nearest(kemar.directions()).unwrap()]).unwrap();
        let clip = set.resampled(rate).measurements()[0].response.apply(&samples);
        let clip = clip.resized(config.clip_samples()).with_noise(50.0, &mut Random::new(1, "", 0));
        let dry = Sound { samples, rate };
        (
            Transfer::observed(&clip, &dry, &config, &Default::default(), 0.003),
            Transfer::of_response(&set.measurements()[0].response, config.bins, rate),
        )
    }

    #[test]
    fn noise_shows_the_gains_and_the_itd_of_its_filter() {
        let (observed, truth) = observed_and_true(Random::new(1, "dry", 0).normal(30_000));
        for (found, wanted) in observed.gains_db.zip(truth.gains_db) {
            // From 200 Hz to 16 kHz. A bin's mean differs from its centre's value in a notch.
            let errors = (4..340).map(|bin| (found[bin] - wanted[bin]).abs());
            assert!(errors.sum::<f32>() / 336.0 < 0.2);
        }
        assert!(truth.itd > 15.0 && (observed.itd - truth.itd).abs() < 1.0);
        assert!(observed.confidence.iter().all(|&confidence| confidence > 0.99));
    }

    #[test]
    fn a_tone_shows_its_own_bin_and_leaves_distant_ones_unknown() {
        let sample = |n: usize| {
            let window = (TAU * n as f64 / 60_000.0).sin().powi(2);
            (window * (TAU * 40.5 / 1024.0 * n as f64).sin()) as f32
        };
        let (observed, truth) = observed_and_true((0..30_000).map(sample).collect());
        assert!((observed.gains_db.left[40] - truth.gains_db.left[40]).abs() < 0.1);
        assert!(observed.confidence[40] > 0.99 && observed.confidence[100] < 0.01);
    }
}
