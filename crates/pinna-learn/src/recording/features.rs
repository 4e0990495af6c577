//! What the network is shown of a clip's cross-spectra.

use std::ops::Range;

use pinna_dsp::{Complex32, peak};
use pinna_locate::{BandResponse, CrossSpectra};

const BINS: usize = CrossSpectra::BINS;
/// The interaural phase is shown up to 4.5 kHz, and its slope everywhere.
const PHASE_BINS: usize = 48;
const BINS_PER_SLOPE: usize = 4;
/// Up to 3 kHz the slope is also shown bin by bin, as the shoulders' echo ripples it.
const FINE_SLOPE_BINS: usize = 32;
/// The length of [`Features::values`].
pub(super) const WIDTH: usize =
    4 * BINS + 2 * PHASE_BINS + 2 * (BINS / BINS_PER_SLOPE) + FINE_SLOPE_BINS;
/// Powers are floored 75 dB under the strongest, as if by noise.
const FLOOR: f32 = 3e-8;
const MAX_ILD_DB: f32 = 45.0;
/// The level's fine structure is taken against its mean over this many bins on each side.
const SMOOTHING_BINS: usize = 10;
const DB_PER_NEPER: f32 = 10.0 / std::f32::consts::LN_10;

/// One view of a clip. All of it is independent of the clip's level.
pub(super) struct Features {
    /// The network's input, scaled to about ±1: each bin's ILD, coherence, level and the level's
    /// fine structure; then the interaural phase, and its slope.
    pub values: Vec<f32>,
    /// The ILD that each gain band shows, in dB.
    pub band_ilds_db: Vec<f32>,
    /// How far each of those can be trusted, from 0 to 1.
    pub band_trusts: Vec<f32>,
}

/// Each bin's 2 × 2 covariance of the ears, split into one source and noise of equal power in both.
pub(super) struct Cues {
    /// That of the principal eigenvector, which such noise does not bias.
    pub ilds_db: [f32; BINS],
    /// The squared share of the power that the source has.
    pub trusts: [f32; BINS],
    /// The cross-spectrum over the ears' geometric mean power.
    pub coherences: [Complex32; BINS],
    /// The principal eigenvalue, against the strongest bin's power.
    levels_db: [f32; BINS],
}

impl Cues {
    pub fn of(spectra: &CrossSpectra) -> Self {
        let lefts = &spectra.powers.left[..BINS];
        let rights = &spectra.powers.right[..BINS];
        let crosses = &spectra.cross[..BINS];
        let scale = 1.0 / peak(lefts).max(peak(rights)).max(1e-30);
        let mut cues = Self {
            ilds_db: [0.0; BINS],
            trusts: [0.0; BINS],
            coherences: [Complex32::ZERO; BINS],
            levels_db: [0.0; BINS],
        };
        for bin in 0..BINS {
            let left = scale * lefts[bin] + FLOOR;
            let right = scale * rights[bin] + FLOOR;
            let cross = crosses[bin] * scale;
            let difference = left - right;
            let cross_power = 4.0 * cross.norm_sqr() + 1e-30;
            let source = (difference * difference + cross_power).sqrt();
            let ratio = (source + difference.abs()).powi(2) / cross_power;
            cues.ilds_db[bin] = (DB_PER_NEPER * ratio.ln()).min(MAX_ILD_DB).copysign(difference);
            cues.trusts[bin] = (source / (left + right)).powi(2).min(1.0);
            cues.coherences[bin] = cross / (left * right).sqrt();
            cues.levels_db[bin] = DB_PER_NEPER * ((left + right + source) / 2.0).ln();
        }
        cues
    }

    /// Those of the clip with its ears exchanged.
    pub fn mirrored(&self) -> Self {
        Self {
            ilds_db: self.ilds_db.map(|ild| -ild),
            coherences: self.coherences.map(|coherence| coherence.conj()),
            ..*self
        }
    }

    /// The network learns only sources on the left or near the median plane, and hears the others
    /// with the ears exchanged. This is the weight of the view without that exchange, from 0 to 1.
    /// It and that of the mirrored cues add up to 1.
    pub fn left_view_weight(&self) -> f32 {
        let ild_db = weighted_mean(&self.ilds_db, &self.trusts, 0..BINS);
        // Up to 560 Hz the phase cannot wrap, so its sign tells the side.
        let lead = self.coherences[..6].iter().map(|coherence| coherence.im).sum::<f32>() / 6.0;
        (0.5 + ild_db / 6.0 + lead).clamp(0.0, 1.0)
    }

    pub fn features(&self) -> Features {
        let mut values = Vec::with_capacity(WIDTH);
        // The ILD's range grows with frequency, up to about 6 kHz.
        let ild_unit_db = |bin: usize| (2.0 + bin as f32 / 8.0).min(10.0);
        values.extend(
            (0..BINS).map(|bin| {
                (self.trusts[bin] * self.ilds_db[bin] / ild_unit_db(bin)).clamp(-5.0, 5.0)
            }),
        );
        let incoherences = self.coherences.iter().map(|x| (1.0 - x.norm_sqr()).max(0.0) + 0.003);
        values.extend(incoherences.map(|incoherence| -0.3 * incoherence.ln() - 1.0));
        values.extend(self.levels_db.iter().map(|level| level / 30.0 + 1.0));
        values.extend((0..BINS).map(|bin| {
            let around = &self.levels_db
                [bin.saturating_sub(SMOOTHING_BINS)..BINS.min(bin + SMOOTHING_BINS + 1)];
            let excess_db = self.levels_db[bin] - around.iter().sum::<f32>() / around.len() as f32;
            (excess_db / 5.0).clamp(-3.0, 3.0)
        }));
        values.extend(self.coherences[..PHASE_BINS].iter().flat_map(|x| [x.re, x.im]));
        for first in (0..BINS).step_by(BINS_PER_SLOPE) {
            let bins = &self.coherences[first..BINS.min(first + BINS_PER_SLOPE + 1)];
            let turns = bins.windows(2).map(|pair| pair[1] * pair[0].conj());
            let turn = turns.sum::<Complex32>() / (bins.len() - 1) as f32;
            values.extend([turn.re, 3.0 * turn.im]);
        }
        let pairs = self.coherences[..=FINE_SLOPE_BINS].windows(2);
        values.extend(pairs.map(|pair| 4.0 * (pair[1] * pair[0].conj()).im));

        let band_ild_db = |bins| weighted_mean(&self.ilds_db, &self.trusts, bins);
        let band_trust = |bins: Range<usize>| {
            let sizes = self.coherences[bins.clone()].iter().map(Complex32::norm_sqr);
            (sizes.sum::<f32>() / bins.len() as f32).min(1.0)
        };
        Features {
            values,
            band_ilds_db: BandResponse::gain_bands().map(band_ild_db).collect(),
            band_trusts: BandResponse::gain_bands().map(band_trust).collect(),
        }
    }
}

fn weighted_mean(values: &[f32], weights: &[f32], bins: Range<usize>) -> f32 {
    let sum: f32 = bins.clone().map(|bin| weights[bin] * values[bin]).sum();
    sum / (weights[bins].iter().sum::<f32>() + 1e-6)
}

#[cfg(test)]
mod tests {
    use pinna_dsp::Ears;

    use super::*;

    /// A source 20 dB weaker and 1 radian later on the right, with noise of this power in each ear.
    fn spectra(noise: f32) -> CrossSpectra {
        CrossSpectra {
            powers: Ears::new(vec![1.0 + noise; BINS], vec![0.01 + noise; BINS]),
            cross: vec![Complex32::from_polar(0.1, 1.0); BINS],
        }
    }

    #[test]
    fn noise_lowers_the_trust_and_leaves_the_ild() {
        let [clean, noisy] = [0.0, 0.505].map(|noise| Cues::of(&spectra(noise)));
        assert!((clean.ilds_db[9] - 20.0).abs() < 0.01 && (noisy.ilds_db[9] - 20.0).abs() < 0.01);
        // The source has half of the power.
        assert!(clean.trusts[9] > 0.999 && (noisy.trusts[9] - 0.25).abs() < 1e-3);
    }

    #[test]
    fn mirrored_cues_are_those_of_the_exchanged_ears() {
        let exchanged = Cues::of(&spectra(0.1).mirrored());
        assert_eq!(
            Cues::of(&spectra(0.1)).mirrored().features().values,
            exchanged.features().values
        );
        assert_eq!(exchanged.features().values.len(), WIDTH);
        assert_eq!(exchanged.left_view_weight(), 0.0);
    }
}
