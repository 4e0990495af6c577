//! A clip's gain in each time-frequency cell, against the one dry sound that all clips share.

use pinna_dsp::{Binaural, Ears, Mclt, Sound, delayed, fft};

use super::deconvolution::Deconvolution;
use crate::convolutional::config::RepresentationConfig;
use crate::convolutional::representation::{level_db, transposed};
use crate::convolutional::tuning::RepresentationTuning;

#[derive(Clone, Debug)]
pub(super) struct CellAnalyser {
    pub mclt: Mclt,
    /// The dry sound's levels, as `[bin, frame]`.
    pub dry_db: Vec<f32>,
    deconvolution: Deconvolution,
}

impl CellAnalyser {
    pub fn new(
        config: &RepresentationConfig,
        tuning: &RepresentationTuning,
        dry: &Sound,
        trust_threshold: f32,
    ) -> Self {
        let mclt = Mclt::new(config.bins);
        let length = config.clip_samples();
        let spectrum = fft::forward(&dry.samples, fft::fast_size(length));
        Self {
            dry_db: levels_db(&mclt, &delayed(&dry.samples, 0.0, length)),
            deconvolution: Deconvolution::new(dry, &spectrum, length, trust_threshold, tuning),
            mclt,
        }
    }

    /// Each ear's gain in dB, as `[bin, frame]`, and its delay in samples.
    pub fn analyse(&self, clip: &Binaural) -> Ears<(Vec<f32>, f32)> {
        let spectra = clip.ears.as_ref().map(|ear| self.deconvolution.spectrum(ear));
        let delays = self.deconvolution.delays(spectra);
        clip.ears.as_ref().zip(delays).map(|(ear, delay)| {
            // In step with the dry sound, a cell's ratio is the gain, and not the window's slope.
            let mut gains = levels_db(&self.mclt, &delayed(ear, -delay.round(), ear.len()));
            gains.iter_mut().zip(&self.dry_db).for_each(|(level, dry)| *level -= dry);
            (gains, delay as f32)
        })
    }
}

/// `[bin, frame]`.
fn levels_db(mclt: &Mclt, samples: &[f32]) -> Vec<f32> {
    transposed(&mclt.forward(samples).into_iter().map(level_db).collect::<Vec<_>>(), mclt.bins())
}
