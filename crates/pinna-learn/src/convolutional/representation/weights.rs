//! How far each cell of the `relative` planes can be trusted.

use crate::Architecture;

/// A cell counts half when the dry sound is this far above the noise: a shadowed ear loses that much.
const NOISE_MARGIN_DB: f64 = 25.0;
/// Cleaner clips are treated as this clean, since weaker cells hold mostly the window's leakage.
const BEST_SNR_DB: f64 = 60.0;
const LEAST_WEIGHT: f32 = 0.05;
/// Bounds on a bin's sum of squared weights, which is about its number of strong frames. Below the
/// first it is left out; above the second it is scaled down, so that a long tone cannot own the loss.
const FRAMES_PER_BIN: (f32, f32) = (0.25, 8.0);

/// The power, against the dry sound's mean, at which a cell counts half.
pub(super) fn trust_threshold(snr_db: Option<f64>) -> f32 {
    let snr_db = snr_db.unwrap_or(BEST_SNR_DB).min(BEST_SNR_DB);
    10f64.powf((NOISE_MARGIN_DB - snr_db).min(0.0) / 10.0) as f32
}

/// From the dry sound's levels; both are `[bin][frame]`.
pub(super) fn cell_weights(
    architecture: &Architecture,
    dry_db: &[f32],
    threshold: f32,
) -> Vec<f32> {
    let powers: Vec<f32> = dry_db.iter().map(|level| 10f32.powf(level / 10.0)).collect();
    let half = threshold * powers.iter().sum::<f32>() / powers.len() as f32;
    let (frames, [bins_seen, frames_seen]) =
        (architecture.representation.frames, architecture.reach());
    let mut weights = vec![0.0; powers.len()];
    for (weights, powers) in weights.chunks_mut(frames).zip(powers.chunks(frames)).take(bins_seen) {
        for (weight, power) in weights.iter_mut().zip(powers).take(frames_seen) {
            *weight = Some(power / (power + half)).filter(|&w| w >= LEAST_WEIGHT).unwrap_or(0.0);
        }
        let (total, (least, most)) = (weights.iter().map(|w| w * w).sum::<f32>(), FRAMES_PER_BIN);
        let scale = if total < least { 0.0 } else { (most / total).sqrt().min(1.0) };
        weights.iter_mut().for_each(|weight| *weight *= scale);
    }
    weights
}

/// The one value `v` for which `v · weights` comes closest to `weighted`. `None` without weight.
pub(super) fn pool(weighted: &[f32], weights: &[f32]) -> Option<f32> {
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>();
    let total = dot(weights, weights);
    (total > 0.0).then(|| (dot(weighted, weights) / total) as f32)
}

/// Joins known values with straight lines, and holds the first and last. Zeros if none is known.
pub(super) fn bridge_gaps(values: &[Option<f32>]) -> Vec<f32> {
    let known: Vec<_> =
        values.iter().enumerate().filter_map(|(i, value)| Some((i, (*value)?))).collect();
    let bridged = |index: usize| {
        let passed = known.partition_point(|&(at, _)| at <= index);
        match (known[..passed].last(), known.get(passed)) {
            (Some(&(start, from)), Some(&(end, to))) => {
                from + (to - from) * (index - start) as f32 / (end - start) as f32
            }
            (Some(&(_, held)), None) | (None, Some(&(_, held))) => held,
            (None, None) => 0.0,
        }
    };
    (0..values.len()).map(bridged).collect()
}
