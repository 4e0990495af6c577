use pinna_dsp::{delayed, fade, fft, rise};

use crate::HrirSet;

const LEAD_S: f64 = 0.001;
const FADE_IN_S: f64 = 0.000_25;
const FADE_OUT_S: f64 = 0.001;
/// The window counts from where a response first comes within 20 dB of its peak.
const ONSET_FRACTION: f32 = 0.1;

impl HrirSet {
    /// Cuts out `length_s` from 1 ms before the earliest onset, with half-Hann fades of 0.25 ms in
    /// and 1 ms out. One window serves all directions and both ears, so every ITD is kept.
    ///
    /// Little survives below `1 / length_s`. A longer `bass_length_s` windows those frequencies
    /// apart, with a crossover from there to an octave higher.
    pub fn windowed(&self, length_s: f64, bass_length_s: Option<f64>) -> Self {
        let rate = self.rate();
        let onset =
            self.audible().map(|response| response.onset_at(ONSET_FRACTION)).min().unwrap_or(0);
        let start = onset.saturating_sub(rate.samples(LEAD_S));
        let cut = |taps: &[f32], seconds: f64| {
            let length = rate.samples(seconds).clamp(1, taps.len() - start);
            let mut kept = delayed(taps, -(start as f64), length);
            // The fade must not reach the onset of a response that starts at once.
            fade(
                &mut kept,
                rate.samples(FADE_IN_S).min(onset - start),
                rate.samples(FADE_OUT_S).min(length / 2),
            );
            kept
        };
        let Some(bass_length_s) = bass_length_s.filter(|&seconds| seconds > length_s) else {
            return self.with_taps(|taps| cut(taps, length_s));
        };
        self.with_taps(|taps| {
            let (short, long) = (cut(taps, length_s), cut(taps, bass_length_s));
            let size = fft::fast_size(4 * long.len());
            let mut spectrum = fft::forward(&long, size);
            for (bin, (value, treble)) in
                spectrum.iter_mut().zip(fft::forward(&short, size)).enumerate()
            {
                *value += (treble - *value) * rise((bin * short.len()) as f32 / size as f32 - 1.0);
            }
            delayed(&fft::inverse(spectrum), 0.0, long.len())
        })
    }
}
