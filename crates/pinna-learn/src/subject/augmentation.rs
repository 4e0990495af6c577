//! Random changes that make a new, plausible person of a known one.

use std::f32::consts::PI;

use ndarray::ArrayView1;
use pinna_dsp::Random;

use super::SubjectConfig;

const WARP_TERMS: usize = 3;
const RIPPLE_TERMS: usize = 4;

/// A warp of the frequency axis, a ripple over it, and another size of head.
pub(super) struct Augmentation {
    /// For each bin, the fractional bin that it is read from.
    source_bins: Vec<f32>,
    /// For each bin, what is added to it.
    ripple_db: Vec<f32>,
    /// What the lag is multiplied by.
    head_size: f32,
}

impl Augmentation {
    /// One that changes nothing.
    pub fn identity(bins: usize) -> Self {
        let source_bins = (0..bins).map(|bin| bin as f32).collect();
        Self { source_bins, ripple_db: vec![0.0; bins], head_size: 1.0 }
    }

    /// The warp's log and the ripple are each a sum of cosines over frequency.
    pub fn draw(bins: usize, config: &SubjectConfig, random: &mut Random) -> Self {
        let draws = random.normal(WARP_TERMS + RIPPLE_TERMS + 1);
        let (warp_draws, rest) = draws.split_at(WARP_TERMS);
        let (ripple_draws, head_draw) = rest.split_at(RIPPLE_TERMS);
        let last_bin = (bins - 1) as f32;
        let cosine = |order: usize, bin: usize| (PI * (order * bin) as f32 / last_bin).cos();
        let source_bin = |bin: usize| {
            let term = |order: usize| {
                config.warp_deviations[order] * warp_draws[order] * cosine(order, bin)
            };
            let log_scale: f32 = (0..WARP_TERMS).map(term).sum();
            (bin as f32 * log_scale.exp()).min(last_bin)
        };
        let ripple_db = |bin: usize| -> f32 {
            let term = |order: usize| {
                config.ripple_deviation_db * ripple_draws[order] * cosine(order, bin)
            };
            (0..RIPPLE_TERMS).map(term).sum()
        };
        Self {
            source_bins: (0..bins).map(source_bin).collect(),
            ripple_db: (0..bins).map(ripple_db).collect(),
            head_size: (config.head_size_deviation * head_draw[0]).exp(),
        }
    }

    /// The changed features of one ear at one direction.
    pub fn apply<'a>(&'a self, row: ArrayView1<'a, f32>) -> impl Iterator<Item = f32> + 'a {
        let lag = row[self.source_bins.len()] * self.head_size;
        let gains = self.source_bins.iter().zip(&self.ripple_db).map(move |(place, ripple_db)| {
            let below = *place as usize;
            row[below] + place.fract() * (row[below + 1] - row[below]) + ripple_db
        });
        gains.chain([lag])
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::DenseConfig;

    #[test]
    fn deviations_of_zero_change_nothing() {
        let config = SubjectConfig {
            warp_deviations: [0.0; 3],
            ripple_deviation_db: 0.0,
            head_size_deviation: 0.0,
            ..SubjectConfig::with_defaults(DenseConfig::SUBJECT)
        };
        let row = array![1.0, -4.0, 2.5, 30.0];
        let drawn = Augmentation::draw(3, &config, &mut Random::new(1, "test", 0));
        for augmentation in [drawn, Augmentation::identity(3)] {
            assert_eq!(augmentation.apply(row.view()).collect::<Vec<_>>(), row.to_vec());
        }
    }
}
