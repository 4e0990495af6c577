//! The range of the training gains and delays, which scales the planes and bounds what is decoded.

use serde::{Deserialize, Serialize};

use crate::convolutional::representation::extent;

/// They are taken over both ears. Delays are in samples.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Statistics {
    /// The power, against the dry sound's mean, at which a cell counts half.
    pub(super) trust_threshold: f32,
    /// One for each bin.
    pub(super) gains_db: Vec<Spread>,
    pub(super) gain_deviation_db: f32,
    pub(super) delay: Spread,
    pub(super) delay_deviation: f32,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Spread {
    pub least: f32,
    pub mean: f32,
    pub most: f32,
}

impl Statistics {
    /// From a gain for each bin, and a delay, for each of at least one ear.
    pub(super) fn of(gains_db: &[Vec<f32>], delays: &[f32], trust_threshold: f32) -> Self {
        let of_bin = |bin| Spread::of(&gains_db.iter().map(|ear| ear[bin]).collect::<Vec<_>>());
        let bins: Vec<_> = (0..gains_db[0].len()).map(of_bin).collect();
        let offsets = gains_db
            .iter()
            .flat_map(|ear| ear.iter().zip(&bins).map(|(gain, bin)| gain - bin.mean));
        let delay = Spread::of(delays);
        Self {
            trust_threshold,
            gain_deviation_db: deviation(offsets),
            delay_deviation: deviation(delays.iter().map(|found| found - delay.mean)),
            gains_db: bins,
            delay,
        }
    }
}

impl Spread {
    fn of(values: &[f32]) -> Self {
        let [least, most] = extent(values.iter().copied());
        let mean = values.iter().map(|&x| f64::from(x)).sum::<f64>() / values.len() as f64;
        Self { least, mean: mean as f32, most }
    }

    /// `value`, kept within `margin` of the range. NaN gives the lower bound.
    pub fn limit(&self, value: f32, margin: f32) -> f32 {
        value.max(self.least - margin).min(self.most + margin)
    }
}

/// The RMS of `offsets`, kept away from zero so that planes can be divided by it.
fn deviation(offsets: impl Iterator<Item = f32>) -> f32 {
    let add = |(count, sum): (f64, f64), x: f32| (count + 1.0, sum + f64::from(x * x));
    let (count, sum) = offsets.fold((0.0, 0.0), add);
    ((sum / count).sqrt() as f32).max(0.5)
}
