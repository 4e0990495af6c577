use pinna_dsp::{Ears, SampleRate, fft};
use pinna_hrtf::Hrir;

/// The gains and delays that a `relative` model decodes. They apply to any sound at any rate.
#[derive(Clone, Debug, PartialEq)]
pub struct DecodedFilter {
    /// At the centres of the MCLT's bins.
    pub(super) gains_db: Ears<Vec<f32>>,
    /// In samples at `rate`.
    pub(super) delays: Ears<f64>,
    /// The most that the model can decode, which gives all its responses one length.
    pub(super) longest_delay: f64,
    pub(super) rate: SampleRate,
}

impl DecodedFilter {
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
        // One MCLT frame is the longest response that the bins can describe.
        let frame = 2.0 * bins as f64 * stretch;
        let size = fft::fast_size(4 * frame.ceil() as usize);
        let gains_db = self.gains_db.as_ref().map(|gains| {
            let at = |bin: usize| {
                let place = (bin as f64 * frame / size as f64 - 0.5).clamp(0.0, (bins - 1) as f64);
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
