//! One direction's pair of impulse responses.

use pinna_dsp::{
    Binaural, Ears, SampleRate, convolve_ears, fft, minimum_phase_log_spectrum, peak, vector,
};

use crate::cues::itd_samples;
use crate::synthesis::Synthesiser;

/// Gains are floored this far below a filter's peak, so that one exact zero cannot drag a weighted
/// logarithm to minus infinity.
const FLOOR_DB: f32 = 100.0;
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
    /// `gains_db` is as for [`minimum_phase_log_spectrum`].
    pub fn from_gains_and_delays(
        gains_db: &Ears<Vec<f32>>,
        delays: Ears<f64>,
        length: usize,
        rate: SampleRate,
    ) -> Self {
        let spectra = gains_db.as_ref().map(|gains| {
            minimum_phase_log_spectrum(gains)
                .iter()
                .map(|x| (x.re, x.im))
                .unzip::<_, _, Vec<_>, Vec<_>>()
        });
        let mut synthesiser = Synthesiser::new(2 * (gains_db.left.len() - 1), length, rate);
        synthesiser.minimum_phase(
            spectra.as_ref().map(|(nepers, phases)| (&nepers[..], &phases[..])),
            delays,
        );
        synthesiser.response
    }

    pub(crate) fn taps_mut(&mut self) -> Ears<&mut [f32]> {
        self.taps.as_mut().map(Vec::as_mut_slice)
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

    /// Each ear's own delay in samples: where it correlates best with its minimum-phase version
    /// (Nam, Abel and Smith 2008). That aligns the treble, which [`delays`](Self::delays) does not.
    pub(crate) fn excess_delays(&self) -> Ears<f64> {
        const STEPS_PER_SAMPLE: usize = 8;
        // A room's reverberation says nothing about the direct sound's delay.
        const DIRECT_SOUND_S: f64 = 0.02;
        let length = self.length().min(self.onset() + self.rate.samples(DIRECT_SOUND_S));
        let size = fft::fast_size(2 * length.max(128));
        self.taps.as_ref().map(|taps| {
            let taps = &taps[..length];
            let least = minimum_phase_log_spectrum(&floored_gains_db(taps, size));
            let mut cross: Vec<_> = fft::forward(taps, size)
                .iter()
                .zip(least)
                .map(|(x, least)| x * least.conj().exp())
                .collect();
            cross.resize(STEPS_PER_SAMPLE * size / 2 + 1, Default::default());
            let correlation = &fft::inverse(cross)[..STEPS_PER_SAMPLE * taps.len()];
            let top = peak(correlation);
            correlation.iter().position(|x| x.abs() >= top).unwrap_or(0) as f64
                / STEPS_PER_SAMPLE as f64
        })
    }

    /// The first tap of the direct sound in either ear.
    pub(crate) fn onset(&self) -> usize {
        self.onset_at(ONSET_FRACTION)
    }

    /// The first tap at which either ear reaches this `fraction` of the louder one's peak.
    pub(crate) fn onset_at(&self, fraction: f32) -> usize {
        let Ears { left, right } = &self.taps;
        let threshold = fraction * peak(left).max(peak(right));
        left.iter()
            .zip(right)
            .position(|(left, right)| left.abs().max(right.abs()) >= threshold)
            .unwrap_or(0)
    }

    /// Filters `samples`, which must be at this response's rate, and keeps the tail.
    pub fn apply(&self, samples: &[f32]) -> Binaural {
        Binaural {
            ears: convolve_ears(samples, self.taps.as_ref().map(Vec::as_slice)),
            rate: self.rate,
        }
    }
}

/// The first tap that belongs to the direct sound.
pub(crate) fn onset(taps: &[f32]) -> usize {
    let threshold = ONSET_FRACTION * peak(taps);
    taps.iter().position(|tap| tap.abs() >= threshold).unwrap_or(0)
}

/// Bins 0 to `size / 2`.
pub(crate) fn floored_gains_db(taps: &[f32], size: usize) -> Vec<f32> {
    let powers: Vec<f32> = fft::forward(taps, size).iter().map(|x| x.norm_sqr()).collect();
    let floor = (peak(&powers) * 10f32.powf(-FLOOR_DB / 10.0)).max(1e-30);
    let mut gains_db = powers;
    vector::vectorised(
        #[inline(always)]
        || {
            for gain in &mut gains_db {
                *gain = vector::ln(gain.max(floor)) * (10.0 / std::f32::consts::LN_10);
            }
        },
    );
    gains_db
}
