//! A head-related filter as gains and delays.

use std::f64::consts::TAU;

use pinna_dsp::{Complex32, Ears, SampleRate, fft, rise};
use pinna_hrtf::Hrir;

/// The gains and delays that a model decodes. They apply to any sound at any rate.
#[derive(Clone, Debug, PartialEq)]
pub struct DecodedFilter {
    gains_db: Ears<Vec<f32>>,
    grid: FrequencyGrid,
    /// In samples at `rate`.
    delays: Ears<f64>,
    /// The most that the model can decode, which gives all its responses one length.
    longest_delay: f64,
    /// How much later the right ear's phase is at each of the lowest bins, in samples at `rate`.
    phase_delays: Vec<f32>,
    rate: SampleRate,
}

/// The frequencies of a list of gains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrequencyGrid {
    /// The centres of the MCLT's bins.
    Mclt,
    /// From 0 to Nyquist inclusive, as [`fourier_gains_db`] gives them.
    Fourier,
}

/// Each ear's gain in dB at the bins of a transform of `size`, down to 70 dB under its strongest.
/// A longer response is read at those frequencies, not cut.
pub fn fourier_gains_db(response: &Hrir, size: usize) -> Ears<Vec<f32>> {
    let stride = response.length().div_ceil(size);
    response.taps().as_ref().map(|taps| {
        let powers: Vec<f32> = fft::forward(taps, stride * size)
            .iter()
            .step_by(stride)
            .map(|x| x.norm_sqr())
            .collect();
        let floor = (1e-7 * pinna_dsp::peak(&powers)).max(1e-30);
        powers.iter().map(|power| 10.0 * power.max(floor).log10()).collect()
    })
}

impl DecodedFilter {
    /// Delays are in samples at `rate`. `longest_delay` is the most that the model ever decodes, so
    /// that all its responses have one length.
    ///
    /// # Panics
    /// Unless both ears have the same number of gains, and at least two.
    pub fn new(
        gains_db: Ears<Vec<f32>>,
        grid: FrequencyGrid,
        delays: Ears<f64>,
        longest_delay: f64,
        rate: SampleRate,
    ) -> Self {
        let bins = gains_db.left.len();
        assert!(bins > 1 && gains_db.right.len() == bins, "each ear needs a gain for each bin");
        Self { gains_db, grid, delays, longest_delay, phase_delays: Vec::new(), rate }
    }

    /// The same, with the interaural phase delay at each of the lowest bins, in samples at its rate
    /// and positive if the right ear is later. It gives way to the ITD over the top third of them.
    ///
    /// A head delays low frequencies more than the ITD says. Setting that rings beforehand, so each
    /// ear's delay should be at least 2 ms.
    pub fn with_phase_delays(self, phase_delays: Vec<f32>) -> Self {
        Self { phase_delays, ..self }
    }

    /// Each ear's gains in dB.
    pub fn gains_db(&self) -> &Ears<Vec<f32>> {
        &self.gains_db
    }

    /// Each ear's delay, in samples at the model's rate.
    pub fn delays(&self) -> Ears<f64> {
        self.delays
    }

    /// The filter a `fraction` of the way to `other`, in dB and in delay.
    pub fn towards(&self, other: &Self, fraction: f32) -> Self {
        let blend = |(from, to): (&Vec<f32>, &Vec<f32>)| -> Vec<f32> {
            from.iter().zip(to).map(|(from, to)| from + fraction * (to - from)).collect()
        };
        let gains_db = self.gains_db.as_ref().zip(other.gains_db.as_ref()).map(blend);
        let phase_delays = blend((&self.phase_delays, &other.phase_delays));
        let delays = self
            .delays
            .zip(other.delays)
            .map(|(from, to)| from + f64::from(fraction) * (to - from));
        Self { gains_db, delays, phase_delays, ..*self }
    }

    /// Minimum-phase filters with the decoded ITD. Above the model's Nyquist the last gain holds.
    pub fn response(&self, rate: SampleRate) -> Hrir {
        let (bins, stretch) = (self.gains_db.left.len(), f64::from(rate) / f64::from(self.rate));
        // One frame is the longest response that the bins can describe.
        let (steps, first) =
            if self.grid == FrequencyGrid::Mclt { (bins, 0.5) } else { (bins - 1, 0.0) };
        let frame = 2.0 * steps as f64 * stretch;
        let size = fft::fast_size(4 * frame.ceil() as usize);
        // Where a transform's bin lies among the model's.
        let place = |bin: usize| bin as f64 * frame / size as f64 - first;
        let gains_db = self
            .gains_db
            .as_ref()
            .map(|gains| (0..=size / 2).map(|bin| value_at(gains, place(bin))).collect());
        let length = (frame + self.longest_delay * stretch).ceil() as usize;
        let delays = self.delays.map(|delay| delay * stretch);
        let response = Hrir::from_gains_and_delays(&gains_db, delays, length, rate);
        if self.phase_delays.is_empty() {
            return response;
        }

        let mut spectra = response.taps().as_ref().map(|taps| fft::forward(taps, size));
        let end = self.phase_delays.len() as f64;
        let pairs = spectra.left.iter_mut().zip(&mut spectra.right).enumerate();
        for (bin, (left, right)) in pairs.take_while(|(bin, _)| place(*bin) < end) {
            let delay = f64::from(value_at(&self.phase_delays, place(bin))) * stretch;
            let wanted = Complex32::cis((TAU * bin as f64 / size as f64 * delay) as f32);
            let missing = (wanted * left.conj() * *right).arg();
            let turn =
                Complex32::cis(missing / 2.0 * rise((3.0 * (1.0 - place(bin) / end)) as f32));
            *left *= turn;
            *right *= turn.conj();
        }
        let taps =
            spectra.map(|spectrum| fft::inverse(spectrum).into_iter().take(length).collect());
        Hrir::new(taps, rate)
    }
}

/// By linear interpolation. Beyond either end, the value there holds.
fn value_at(values: &[f32], place: f64) -> f32 {
    let place = place.clamp(0.0, (values.len() - 1) as f64);
    let (below, above) = (values[place as usize], values[place.ceil() as usize]);
    below + place.fract() as f32 * (above - below)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn phase_delays_hold_at_the_low_bins_and_the_itd_above_at_any_rate() {
        let flat = Ears::new(vec![0.0; 512], vec![-6.0; 512]);
        let delays = Ears::new(110.0, 130.0);
        let filter =
            DecodedFilter::new(flat, FrequencyGrid::Mclt, delays, 150.0, SampleRate::HZ_48000)
                .with_phase_delays(vec![26.0; 48]);
        for hz in [48_000, 32_000] {
            let response = filter.response(SampleRate::new(hz).unwrap());
            // The bins are 10 Hz apart.
            let spectra = response.taps().as_ref().map(|taps| fft::forward(taps, hz as usize / 10));
            for (bin, delay) in [(30, 26.0), (100, 26.0), (500, 20.0)] {
                let ratio = spectra.right[bin] / spectra.left[bin];
                let angle = -TAU * 10.0 * bin as f64 * delay / 48e3;
                assert!(
                    (ratio - Complex32::from_polar(0.501, angle as f32)).norm() < 0.005,
                    "{bin}"
                );
            }
        }
    }
}
