//! What the direction's encoder sees: a clip's planes, pooled by power over all frames and into bands.

use std::f32::consts::LN_10;

use pinna_dsp::{Complex32, Ears, vector};

use super::planes::{Cells, INPUT_GAIN, Planes};

/// A clip's means over its frames, for each bin.
pub(super) struct Pooled {
    powers: Ears<Vec<f32>>,
    /// The left ear times the right's conjugate, at the bins whose phase is decoded.
    crosses: Vec<Complex32>,
}

fn bins_per_band(planes: &Planes) -> usize {
    planes.config.bins.div_ceil(planes.config.cue_bands)
}

/// The length of [`Pooled::cues`].
pub(super) fn cue_count(planes: &Planes) -> usize {
    let bands = |bins: usize| bins.div_ceil(bins_per_band(planes));
    2 * (bands(planes.config.bins) + bands(planes.layout.phase_bins()))
}

impl Pooled {
    pub fn of(cells: &Cells, planes: &Planes) -> Self {
        let bins = planes.config.bins;
        let share = 1.0 / planes.config.frames as f32;
        let powers = cells.as_ref().map(|cells| {
            let mut means = vec![0.0; bins];
            for frame in cells.chunks(bins) {
                means
                    .iter_mut()
                    .zip(frame)
                    .for_each(|(mean, cell)| *mean += share * cell.norm_sqr());
            }
            means
        });
        let mut crosses = vec![Complex32::ZERO; planes.layout.phase_bins()];
        for (left, right) in cells.left.chunks(bins).zip(cells.right.chunks(bins)) {
            for (mean, (left, right)) in crosses.iter_mut().zip(left.iter().zip(right)) {
                *mean += share * left * right.conj();
            }
        }
        Self { powers, crosses }
    }

    /// The dry sound's power in each bin, if the clip's response has this `row`.
    pub fn dry_powers(&self, row: &[f32], planes: &Planes) -> Vec<f32> {
        let gains = planes.layout.gains(row);
        let of_bin = |bin: usize| {
            (self.powers.left[bin] + self.powers.right[bin])
                / (power_gain(gains.left[bin]) + power_gain(gains.right[bin]))
        };
        (0..planes.config.bins).map(of_bin).collect()
    }

    /// About what a sound of these `dry_powers` gives through the response with this `row`. It is far
    /// cheaper than a clip, so the encoder can learn from many more directions.
    pub fn through(dry_powers: &[f32], row: &[f32], planes: &Planes) -> Self {
        let powers: Ears<Vec<f32>> = planes.layout.gains(row).map(|gains| {
            dry_powers.iter().zip(gains).map(|(power, &gain)| power * power_gain(gain)).collect()
        });
        let cross = |(bin, phase): (usize, f32)| {
            Complex32::from_polar(powers.left[bin].sqrt() * powers.right[bin].sqrt(), phase)
        };
        Self { crosses: planes.layout.phases(row).enumerate().map(cross).collect(), powers }
    }

    /// For each band the ears' level difference, then their mean level less that of all bands, and
    /// then for each low band the cosine and sine of the phase between them.
    pub fn cues(&self, planes: &Planes) -> Vec<f32> {
        let width = bins_per_band(planes);
        let level =
            |band: &[f32]| (band.iter().sum::<f32>() / band.len() as f32 + planes.weak).log10();
        let levels: Ears<Vec<f32>> =
            self.powers.as_ref().map(|powers| powers.chunks(width).map(level).collect());
        let pairs = || levels.left.iter().zip(&levels.right);
        let mut cues: Vec<f32> = pairs().map(|(left, right)| left - right).collect();
        let means = || pairs().map(|(left, right)| (left + right) / 2.0);
        let overall = means().sum::<f32>() / levels.left.len() as f32;
        cues.extend(means().map(|mean| INPUT_GAIN * (mean - overall)));
        for band in self.crosses.chunks(width) {
            let (sine, cosine) = band.iter().sum::<Complex32>().arg().sin_cos();
            cues.extend([cosine, sine]);
        }
        cues
    }
}

fn power_gain(bels: f32) -> f32 {
    vector::exp(LN_10 * bels)
}
