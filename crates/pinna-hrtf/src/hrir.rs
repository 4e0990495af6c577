//! One direction's pair of impulse responses.

use pinna_dsp::{Binaural, Ears, SampleRate, convolve, delayed, fft, minimum_phase_spectrum, peak};

use crate::cues::{itd_of_spectra, itd_samples};

/// A response starts where it first comes within 12 dB of its peak.
const ONSET_FRACTION: f32 = 0.25;

/// A head-related impulse response: one filter for each ear, with its delay included.
#[derive(Clone, Debug, PartialEq)]
pub struct Hrir {
    taps: Ears<Vec<f32>>,
    rate: SampleRate,
}

impl Hrir {
    /// Pads the ears to one length, of at least one tap.
    pub fn new(mut taps: Ears<Vec<f32>>, rate: SampleRate) -> Self {
        let length = taps.left.len().max(taps.right.len()).max(1);
        taps.as_mut().map(|ear| ear.resize(length, 0.0));
        Self { taps, rate }
    }

    /// Minimum-phase filters of `length` taps with the given gains, delayed so that their mean
    /// delay is that of `delays` and their measured ITD is its right minus its left, in samples.
    ///
    /// `gains_db` is as for [`minimum_phase_spectrum`].
    pub fn from_gains_and_delays(
        gains_db: &Ears<Vec<f32>>,
        delays: Ears<f64>,
        length: usize,
        rate: SampleRate,
    ) -> Self {
        let spectra = gains_db.as_ref().map(|gains| minimum_phase_spectrum(gains));
        // The shadowed ear's minimum-phase filter already lags, by up to 50 µs.
        let own_itd = itd_of_spectra(&spectra, rate);
        let delays = Ears::new(delays.left + own_itd / 2.0, delays.right - own_itd / 2.0);
        let shortfall = -delays.left.min(delays.right).min(0.0);
        let taps = spectra.zip(delays).map(|(spectrum, delay)| {
            let response = fft::inverse(spectrum);
            delayed(&response[..length.min(response.len())], delay + shortfall, length)
        });
        Self::new(taps, rate)
    }

    /// The filters.
    pub fn taps(&self) -> &Ears<Vec<f32>> {
        &self.taps
    }

    /// Taps per ear.
    pub fn length(&self) -> usize {
        self.taps.left.len()
    }

    /// The rate of the taps.
    pub fn rate(&self) -> SampleRate {
        self.rate
    }

    /// Each ear's delay in samples. The leading ear's is its onset, and the other's follows by the
    /// ITD, because a shadowed ear has no sharp onset.
    pub fn delays(&self) -> Ears<f64> {
        let itd = itd_samples(&self.taps, self.rate);
        let leading = if itd >= 0.0 { &self.taps.left } else { &self.taps.right };
        let start = onset(leading) as f64;
        Ears::new(start + (-itd).max(0.0), start + itd.max(0.0))
    }

    /// Filters `samples`, which must be at this response's rate, and keeps the tail.
    pub fn apply(&self, samples: &[f32]) -> Binaural {
        Binaural { ears: self.taps.as_ref().map(|taps| convolve(samples, taps)), rate: self.rate }
    }
}

/// The first tap that belongs to the direct sound.
pub(crate) fn onset(taps: &[f32]) -> usize {
    let threshold = ONSET_FRACTION * peak(taps);
    taps.iter().position(|tap| tap.abs() >= threshold).unwrap_or(0)
}
