use pinna_dsp::{Resampler, SampleRate, delayed, fade};
use rayon::prelude::*;

use crate::{Hrir, HrirSet, Measurement};

/// Samples of the lower rate that the resampler's ringing needs on each side of a response.
const RINGING: f64 = 24.0;

impl HrirSet {
    /// The same frequency responses at another rate. Responses that start at once gain a common
    /// delay of up to 24 samples of the lower rate, as cutting off the ringing would change the level.
    pub fn resampled(&self, rate: SampleRate) -> Self {
        if rate == self.rate() {
            return self.clone();
        }
        let old_over_new = f64::from(self.rate()) / f64::from(rate);
        let guard = (RINGING * old_over_new.max(1.0)).ceil() as usize;
        let (lead, ringing) =
            (guard.saturating_sub(self.earliest_onset()), (guard as f64 / old_over_new) as usize);
        let resample = |resampler: &mut Resampler, old: &Measurement| {
            let taps = old.response.taps().as_ref().map(|taps| {
                let mut taps =
                    resampler.process(&delayed(taps, lead as f64, lead + taps.len() + guard));
                taps.iter_mut().for_each(|tap| *tap *= old_over_new as f32);
                // Ringing that is cut off abruptly would leak into the weak bass.
                fade(&mut taps, ringing / 2, ringing / 2);
                taps
            });
            Measurement::new(old.direction, old.distance_m, Hrir::new(taps, rate))
        };
        let resampler = || Resampler::new(self.rate(), rate);
        Self { measurements: self.measurements.par_iter().map_init(resampler, resample).collect() }
    }
}
