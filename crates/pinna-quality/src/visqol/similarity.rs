//! The neurogram similarity of patches, and the matching of patches in time.

use std::array::from_fn;

use pinna_dsp::vector::vectorised;
use rayon::prelude::*;

use super::spectrogram::{BANDS, Column};

pub(super) const PATCH: usize = 30;
/// A patch is looked for this many frames each way: 36 s.
const SEARCH: usize = 1800;
/// The 3 × 3 kernel of local means.
const CENTRE: f64 = 0.619_485_845_753_726;
const SIDE: f64 = 0.083_825_147_544_263_3;
const CORNER: f64 = 0.011_303_391_017_305_2;

/// The mean similarity over time of each band, for patches of one length.
pub(super) fn band_similarities(reference: &[Column], test: &[Column]) -> Column {
    vectorised(
        #[inline(always)]
        || {
            let (mut sums, last) = ([0.0; BANDS], reference.len() - 1);
            let mut before = Moments::of(&reference[0], &test[0]);
            let mut now = before;
            for frame in 0..=last {
                let after = if frame < last {
                    Moments::of(&reference[frame + 1], &test[frame + 1])
                } else {
                    now
                };
                for (band, sum) in sums.iter_mut().enumerate() {
                    let mean = |k: usize| {
                        now.own[k][band] + before.beside[k][band] + after.beside[k][band]
                    };
                    let (r, t) = (mean(0), mean(1));
                    let (variances, covariance) =
                        ((mean(2) - r * r) * (mean(3) - t * t), mean(4) - r * t);
                    *sum += (2.0 * r * t + 1e-4) * (covariance + 4.5e-4)
                        / ((r * r + t * t + 1e-4) * (variances.max(0.0).sqrt() + 4.5e-4));
                }
                (before, now) = (now, after);
            }
            sums.map(|sum| sum / reference.len() as f64)
        },
    )
}

/// What a frame adds to the local means of r, t, r², t² and r·t: in its own place, and beside it.
#[derive(Clone, Copy)]
struct Moments {
    own: [Column; 5],
    beside: [Column; 5],
}

impl Moments {
    #[inline(always)]
    fn of(reference: &Column, test: &Column) -> Self {
        let mut moments = Self { own: [[0.0; BANDS]; 5], beside: [[0.0; BANDS]; 5] };
        let mut values = [[0.0; BANDS + 2]; 5];
        for band in 0..BANDS {
            let (r, t) = (reference[band], test[band]);
            [
                values[0][band + 1],
                values[1][band + 1],
                values[2][band + 1],
                values[3][band + 1],
                values[4][band + 1],
            ] = [r, t, r * r, t * t, r * t];
        }
        for (k, padded) in values.iter_mut().enumerate() {
            (padded[0], padded[BANDS + 1]) = (padded[1], padded[BANDS]);
            for band in 0..BANDS {
                let (centre, neighbours) = (padded[band + 1], padded[band] + padded[band + 2]);
                moments.own[k][band] = CENTRE * centre + SIDE * neighbours;
                moments.beside[k][band] = SIDE * centre + CORNER * neighbours;
            }
        }
        moments
    }
}

pub(super) fn mean(bands: &Column) -> f64 {
    bands.iter().sum::<f64>() / BANDS as f64
}

/// Zeros fill it past the end.
pub(super) fn patch(spectrogram: &[Column], start: usize) -> [Column; PATCH] {
    from_fn(|frame| spectrogram.get(start + frame).copied().unwrap_or([0.0; BANDS]))
}

/// For each reference patch at `starts`, the test frame that it is matched with, keeping their
/// order and giving the greatest total similarity.
pub(super) fn match_patches(
    reference: &[Column],
    test: &[Column],
    starts: &[usize],
) -> Vec<Option<usize>> {
    let window = |start: usize| start.saturating_sub(SEARCH)..test.len().min(start + SEARCH + 1);
    let padded = [test, &[[0.0; BANDS]; PATCH]].concat();
    let similarities = |&start: &usize| -> Vec<f64> {
        let wanted = patch(reference, start);
        window(start)
            .map(|offset| mean(&band_similarities(&wanted, &padded[offset..][..PATCH])))
            .collect()
    };
    let mut totals: Vec<Vec<f64>> = starts.par_iter().map(similarities).collect();
    // For each patch and offset, where the patch before it lies. The same offset means no match.
    let mut origins = vec![Vec::new(); starts.len()];
    for index in 1..starts.len() {
        let ([.., earlier], [current, ..]) = totals.split_at_mut(index) else { continue };
        let (first, offsets) = (window(starts[index - 1]).start, window(starts[index]));
        let total_before = |offset: usize| earlier.get(offset - first).copied().unwrap_or(0.0);
        let (mut best, mut seen) = ((f64::NEG_INFINITY, 0), first);
        for (total, offset) in current.iter_mut().zip(offsets) {
            for passed in (seen..offset).map(|at| (total_before(at), at)) {
                best = if passed.0 >= best.0 { passed } else { best };
            }
            seen = offset;
            let (sum, origin) = if total_before(offset) > *total + best.0 {
                (total_before(offset), offset)
            } else {
                (*total + best.0, best.1)
            };
            *total = sum;
            origins[index].push(origin);
        }
    }
    let mut matches = vec![None; starts.len()];
    let Some((last, &start)) = totals.last().zip(starts.last()) else { return matches };
    let mut offset = window(start).start
        + (0..last.len()).fold(0, |best, at| if last[at] > last[best] { at } else { best });
    for index in (0..starts.len()).rev() {
        let origin = offset
            .checked_sub(window(starts[index]).start)
            .and_then(|at| origins[index].get(at).copied());
        matches[index] = Some(offset).filter(|_| origin != Some(offset));
        offset = origin.unwrap_or(offset);
    }
    matches
}
