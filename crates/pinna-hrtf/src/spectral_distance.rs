//! Log-spectral distances, for sounds and for impulse responses.

use pinna_dsp::{Binaural, Ears, fft};

use crate::Hrir;

const LOWEST_HZ: f64 = 200.0;
const SIXTH_OCTAVES: usize = 38;
const RESPONSE_HIGHEST_HZ: f64 = 16_000.0;
const RESPONSE_FFT_SIZE: usize = 512;
/// Keeps an exact zero out of the logarithm: -300 dB.
const POWER_FLOOR: f64 = 1e-30;

/// Each ear's level in 38 sixth-octave bands, whose edges run from 200 Hz to 16.1 kHz.
/// Bands that reach past Nyquist are left out.
#[derive(Clone, Debug)]
pub struct BandLevels(Ears<Vec<f64>>);

impl BandLevels {
    /// Sums the power spectrum of the whole sound over each band.
    pub fn of(sound: &Binaural) -> Self {
        // The lowest band is 24 Hz wide; padding puts at least a dozen bins in it.
        let size = fft::fast_size(sound.frames().max(sound.rate.samples(0.5)));
        let bin_of = |band: usize| {
            let edge_hz = LOWEST_HZ * 2f64.powf(band as f64 / 6.0);
            (edge_hz / f64::from(sound.rate) * size as f64).ceil() as usize
        };
        Self(sound.ears.as_ref().map(|ear| {
            let spectrum = fft::forward(ear, size);
            let bands = (0..SIXTH_OCTAVES).map(|band| spectrum.get(bin_of(band)..bin_of(band + 1)));
            let power = |bins: &[pinna_dsp::Complex32]| -> f64 {
                bins.iter().map(|x| f64::from(x.norm_sqr())).sum()
            };
            bands.flatten().map(|bins| decibels(power(bins) / size as f64)).collect()
        }))
    }

    /// The centre of band number `band`, counted from 0.
    pub fn centre_hz(band: usize) -> f64 {
        LOWEST_HZ * 2f64.powf((band as f64 + 0.5) / 6.0)
    }

    /// From the lowest band up.
    pub fn levels_db(&self) -> &Ears<Vec<f64>> {
        &self.0
    }

    /// The RMS difference over the bands in dB, then the mean over the ears.
    pub fn lsd_db(&self, other: &Self) -> f64 {
        mean_rms_difference(&self.0, &other.0)
    }
}

/// The RMS difference in dB over the bins of a 512-point transform from 200 Hz to 16 kHz, then the
/// mean over the ears. Longer responses are sampled at the same frequencies, not cut.
/// `None` if the rates differ.
pub fn response_lsd_db(reference: &Hrir, estimate: &Hrir) -> Option<f64> {
    let levels = |response: &Hrir| {
        let stride = response.length().div_ceil(RESPONSE_FFT_SIZE);
        let bin_hz = f64::from(response.rate()) / RESPONSE_FFT_SIZE as f64;
        let in_band =
            |bin: usize| (LOWEST_HZ..=RESPONSE_HIGHEST_HZ).contains(&(bin as f64 * bin_hz));
        response.taps().as_ref().map(|taps| {
            let spectrum = fft::forward(taps, stride * RESPONSE_FFT_SIZE);
            let bins = spectrum.iter().step_by(stride).enumerate().filter(|&(bin, _)| in_band(bin));
            bins.map(|(_, x)| decibels(x.norm_sqr().into())).collect()
        })
    };
    (reference.rate() == estimate.rate())
        .then(|| mean_rms_difference(&levels(reference), &levels(estimate)))
}

pub(crate) fn decibels(power: f64) -> f64 {
    10.0 * power.max(POWER_FLOOR).log10()
}

pub(crate) fn mean_rms_difference(first: &Ears<Vec<f64>>, second: &Ears<Vec<f64>>) -> f64 {
    let rms = first.as_ref().zip(second.as_ref()).map(|(first, second)| {
        let squares: f64 = first.iter().zip(second).map(|(a, b)| (a - b).powi(2)).sum();
        (squares / first.len() as f64).sqrt()
    });
    (rms.left + rms.right) / 2.0
}
