//! A head-related filter as gains and delays.

use pinna_dsp::{Ears, SampleRate, fft};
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
        Self { gains_db, grid, delays, longest_delay, rate }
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
        let gains_db = self.gains_db.as_ref().zip(other.gains_db.as_ref()).map(|(from, to)| {
            from.iter().zip(to).map(|(from, to)| from + fraction * (to - from)).collect()
        });
        let delays = self
            .delays
            .zip(other.delays)
            .map(|(from, to)| from + f64::from(fraction) * (to - from));
        Self { gains_db, delays, ..*self }
    }

    /// Minimum-phase filters with the decoded ITD. Above the model's Nyquist the last gain holds.
    pub fn response(&self, rate: SampleRate) -> Hrir {
        let (bins, stretch) = (self.gains_db.left.len(), f64::from(rate) / f64::from(self.rate));
        // One frame is the longest response that the bins can describe.
        let (steps, first) =
            if self.grid == FrequencyGrid::Mclt { (bins, 0.5) } else { (bins - 1, 0.0) };
        let frame = 2.0 * steps as f64 * stretch;
        let size = fft::fast_size(4 * frame.ceil() as usize);
        let gains_db = self.gains_db.as_ref().map(|gains| {
            let at = |bin: usize| {
                let place =
                    (bin as f64 * frame / size as f64 - first).clamp(0.0, (bins - 1) as f64);
                let (below, above) = (gains[place as usize], gains[place.ceil() as usize]);
                below + place.fract() as f32 * (above - below)
            };
            (0..=size / 2).map(at).collect()
        });
        let length = (frame + self.longest_delay * stretch).ceil() as usize;
        Hrir::from_gains_and_delays(
            &gains_db,
            self.delays.map(|delay| delay * stretch),
            length,
            rate,
        )
    }
}
