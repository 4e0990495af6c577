//! Moving sources by filtering short windows.

use std::f64::consts::PI;

use pinna_dsp::{Binaural, Ears, Sound};
use pinna_hrtf::Hrir;

/// Cuts a sound into Hann windows that overlap by half, filters each with the response for its
/// centre, and adds the results. The windows sum to 1, so a still source equals plain convolution.
#[derive(Clone, Copy, Debug)]
pub struct OverlapAdd {
    hop: usize,
}

impl OverlapAdd {
    /// Windows of twice `hop` samples.
    pub fn hann(hop: usize) -> Self {
        Self { hop: hop.max(1) }
    }

    /// The centre of each window in seconds, from 0 to the end of `sound` or just past it.
    pub fn centres_s(&self, sound: &Sound) -> Vec<f64> {
        let windows = 0..=sound.samples.len().div_ceil(self.hop);
        windows.map(|window| sound.rate.seconds(window * self.hop)).collect()
    }

    /// Renders `sound` with one response for each of [`centres_s`](Self::centres_s), at the
    /// sound's rate, and keeps the tail.
    pub fn render(&self, sound: &Sound, responses: impl IntoIterator<Item = Hrir>) -> Binaural {
        let length = sound.samples.len();
        let mut ears = Ears::<Vec<f32>>::default();
        for (centre, response) in (0..length + self.hop).step_by(self.hop).zip(responses) {
            let span = centre.saturating_sub(self.hop)..(centre + self.hop).min(length);
            let phase = |index: usize| PI * (index as f64 - centre as f64) / self.hop as f64;
            let weighted =
                |index: usize| sound.samples[index] * (0.5 + 0.5 * phase(index).cos()) as f32;
            let filtered = response.apply(&span.clone().map(weighted).collect::<Vec<_>>());
            for (sums, piece) in ears.as_mut().zip(filtered.ears) {
                sums.resize(sums.len().max(span.start + piece.len()), 0.0);
                sums[span.start..].iter_mut().zip(piece).for_each(|(sum, y)| *sum += y);
            }
        }
        Binaural { ears, rate: sound.rate }
    }
}
