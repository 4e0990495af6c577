//! The delays of the filter between a dry sound and its clip.

use pinna_dsp::{Complex32, Ears, SampleRate, Sound, fft};
use pinna_hrtf::Hrir;

use crate::convolutional::tuning::RepresentationTuning;

/// No head's response is longer than this.
const LONGEST_FILTER_S: f64 = 0.1;

/// Divides a clip's spectrum by that of one dry sound.
#[derive(Clone, Debug)]
pub(super) struct Deconvolution {
    /// The dry sound's regularised inverse.
    inverse: Vec<Complex32>,
    /// The power that is added to each bin's before the division.
    pub floor: f32,
    /// The longest filter that fits between the dry sound's end and the clip's.
    filter_taps: usize,
    ringing_samples: usize,
    rate: SampleRate,
}

impl Deconvolution {
    /// `spectrum` is that of `dry`, from a transform that holds `clip_samples`.
    pub fn new(
        dry: &Sound,
        spectrum: &[Complex32],
        clip_samples: usize,
        trust_threshold: f32,
        tuning: &RepresentationTuning,
    ) -> Self {
        let floor =
            tuning.regularisation * trust_threshold * pinna_dsp::energy(&dry.samples) as f32;
        let room_for_filter = (clip_samples + 1).saturating_sub(dry.samples.len());
        Self {
            inverse: spectrum.iter().map(|x| x.conj() / (x.norm_sqr() + floor + 1e-30)).collect(),
            floor,
            filter_taps: room_for_filter.min(dry.rate.samples(LONGEST_FILTER_S)),
            ringing_samples: tuning.ringing_samples,
            rate: dry.rate,
        }
    }

    /// One ear's spectrum, in the bins of the dry sound's.
    pub fn spectrum(&self, ear: &[f32]) -> Vec<Complex32> {
        fft::forward(ear, 2 * (self.inverse.len() - 1))
    }

    /// Each ear's delay in samples. They come from the filter and not from the clip, whose own
    /// spectrum would bias them.
    pub fn delays(&self, spectra: Ears<Vec<Complex32>>) -> Ears<f64> {
        let responses = spectra.map(|mut spectrum| {
            spectrum.iter_mut().zip(&self.inverse).for_each(|(y, inverse)| *y *= inverse);
            let mut response = fft::inverse(spectrum);
            let room = self.ringing_samples.min(response.len());
            response.rotate_right(room);
            response.truncate(self.filter_taps + 2 * room);
            response
        });
        let room = self.ringing_samples.min(responses.left.len()) as f64;
        Hrir::new(responses, self.rate).delays().map(|delay| delay - room)
    }
}
