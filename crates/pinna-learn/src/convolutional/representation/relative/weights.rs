//! How far each cell of the `relative` planes can be trusted.

use crate::convolutional::architecture::Architecture;
use crate::convolutional::tuning::RepresentationTuning;

/// The power, against the dry sound's mean, at which a cell counts half.
pub(super) fn trust_threshold(snr_db: Option<f64>, tuning: &RepresentationTuning) -> f32 {
    let snr_db = snr_db.unwrap_or(tuning.best_snr_db).min(tuning.best_snr_db);
    10f64.powf((tuning.noise_margin_db - snr_db).min(0.0) / 10.0) as f32
}

/// The weights for one dry sound, from its levels. Both are `[bin, frame]`, with `frames` to a row.
/// Cells past the `[bins, frames]` of `reach` get none.
pub(super) fn cell_weights(
    dry_db: &[f32],
    frames: usize,
    reach: [usize; 2],
    threshold: f32,
    tuning: &RepresentationTuning,
) -> Vec<f32> {
    let powers: Vec<f32> = dry_db.iter().map(|level| 10f32.powf(level / 10.0)).collect();
    let half = threshold * powers.iter().sum::<f32>() / powers.len() as f32;
    let [bins_seen, frames_seen] = reach;
    let [least, most] = tuning.frames_per_bin;
    let mut weights = vec![0.0; powers.len()];
    for (weights, powers) in weights.chunks_mut(frames).zip(powers.chunks(frames)).take(bins_seen) {
        for (weight, power) in weights.iter_mut().zip(powers).take(frames_seen) {
            let trust = power / (power + half);
            if trust >= tuning.least_weight {
                *weight = trust;
            }
        }
        let total: f32 = weights.iter().map(|w| w * w).sum();
        let scale = if total < least { 0.0 } else { (most / total).sqrt().min(1.0) };
        weights.iter_mut().for_each(|weight| *weight *= scale);
    }
    weights
}

/// The weights that a sound would get if it were strong in every frame of the lowest `bins`.
pub(super) fn uniform_weights(architecture: &Architecture, bins: usize) -> Vec<f32> {
    let [bins_seen, frames_seen] = architecture.reach();
    let [_, most] = architecture.representation_tuning.frames_per_bin;
    let weight = (most / frames_seen as f32).sqrt().min(1.0);
    let mut weights = vec![0.0; architecture.cells()];
    for row in weights.chunks_mut(architecture.representation.frames).take(bins.min(bins_seen)) {
        row[..frames_seen].fill(weight);
    }
    weights
}

/// [`pool`] for each bin. Both lists are `[bin, frame]`.
pub(super) fn pool_bins(weighted: &[f32], weights: &[f32], frames: usize) -> Vec<Option<f32>> {
    weighted.chunks(frames).zip(weights.chunks(frames)).map(|(row, w)| pool(row, w)).collect()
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
