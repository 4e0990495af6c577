//! Repairs and post-processing. Each step is a method of [`HrirSet`] that gives a new set.

mod bass;
mod equalise;
mod repair;
mod resample;
mod window;

pub use equalise::Equalisation;
pub use repair::Side;

use pinna_dsp::{Ears, fft};

use crate::hrir::floored_gains_db;
use crate::{Hrir, HrirSet};

impl HrirSet {
    /// Minimum-phase filters with the same magnitudes, each delayed to keep its onset and ITD.
    pub fn minimum_phase(&self) -> Self {
        let size = fft::fast_size(8 * self.length().max(128));
        self.with_responses(|measurement| {
            let response = &measurement.response;
            let gains_db = response.taps().as_ref().map(|taps| floored_gains_db(taps, size));
            Hrir::from_gains_and_delays(
                &gains_db,
                response.delays(),
                response.length(),
                response.rate(),
            )
        })
    }

    /// The same positions, with each ear's taps changed by `change`, which must keep lengths equal.
    fn with_taps(&self, change: impl Fn(&[f32]) -> Vec<f32> + Sync) -> Self {
        self.with_responses(|measurement| {
            let taps: Ears<_> = measurement.response.taps().as_ref().map(|taps| change(taps));
            Hrir::new(taps, self.rate())
        })
    }
}
