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
    similarities(&analysed(reference), &analysed(test))
}

/// What a frame's values add to local means: in their own frame, and in those beside it.
#[derive(Clone, Copy)]
struct Shares {
    own: Column,
    beside: Column,
}

impl Shares {
    const ZERO: Self = Self { own: [0.0; BANDS], beside: [0.0; BANDS] };

    /// Takes the products of two frames' [padded levels](Frame::levels).
    #[inline(always)]
    fn set(&mut self, first: &[f64; BANDS + 2], second: &[f64; BANDS + 2]) {
        for band in 0..BANDS {
            let product = |place: usize| first[band + place] * second[band + place];
            let (centre, neighbours) = (product(1), product(0) + product(2));
            self.own[band] = CENTRE * centre + SIDE * neighbours;
            self.beside[band] = SIDE * centre + CORNER * neighbours;
        }
    }
}

/// A frame, with all that does not depend on what it is compared with.
struct Frame {
    /// The outermost bands are repeated, to stand in for their missing neighbours.
    levels: [f64; BANDS + 2],
    of_levels: Shares,
    of_squares: Shares,
}

fn analysed(columns: &[Column]) -> Vec<Frame> {
    let frame = |column: &Column| {
        let levels = from_fn(|place| column[place.clamp(1, BANDS) - 1]);
        let mut frame = Frame { levels, of_levels: Shares::ZERO, of_squares: Shares::ZERO };
        frame.of_levels.set(&levels, &[1.0; BANDS + 2]);
        frame.of_squares.set(&levels, &levels);
        frame
    };
    columns.iter().map(frame).collect()
}

fn similarities(reference: &[Frame], test: &[Frame]) -> Column {
    vectorised(
        #[inline(always)]
        || {
            let (mut sums, last) = ([0.0; BANDS], reference.len() - 1);
            // The shares of three frames' products stay in a ring, as copying them takes long.
            let mut ring = [Shares::ZERO; 3];
            ring[0].set(&reference[0].levels, &test[0].levels);
            for frame in 0..=last {
                let (before, after) = (frame.saturating_sub(1), last.min(frame + 1));
                ring[after % 3].set(&reference[after].levels, &test[after].levels);
                let [r0, r1, r2] = [&reference[before], &reference[frame], &reference[after]];
                let [t0, t1, t2] = [&test[before], &test[frame], &test[after]];
                let [p0, p1, p2] = [&ring[before % 3], &ring[frame % 3], &ring[after % 3]];
                for (band, sum) in sums.iter_mut().enumerate() {
                    let mean = |before: &Shares, now: &Shares, after: &Shares| {
                        now.own[band] + before.beside[band] + after.beside[band]
                    };
                    let r = mean(&r0.of_levels, &r1.of_levels, &r2.of_levels);
                    let t = mean(&t0.of_levels, &t1.of_levels, &t2.of_levels);
                    let variances = (mean(&r0.of_squares, &r1.of_squares, &r2.of_squares) - r * r)
                        * (mean(&t0.of_squares, &t1.of_squares, &t2.of_squares) - t * t);
                    let covariance = mean(p0, p1, p2) - r * t;
                    *sum += (2.0 * r * t + 1e-4) * (covariance + 4.5e-4)
                        / ((r * r + t * t + 1e-4) * (variances.max(0.0).sqrt() + 4.5e-4));
                }
            }
            sums.map(|sum| sum / reference.len() as f64)
        },
    )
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
    let of_patch = |&start: &usize| -> Vec<f64> {
        let wanted = analysed(&patch(reference, start));
        let mut found = analysed(
            test.get(window(start).start..test.len().min(window(start).end + PATCH))
                .unwrap_or_default(),
        );
        found.extend(analysed(&[[0.0; BANDS]; PATCH]));
        let patches = found.windows(PATCH).take(window(start).len());
        patches.map(|found| mean(&similarities(&wanted, found))).collect()
    };
    let mut totals: Vec<Vec<f64>> = starts.par_iter().map(of_patch).collect();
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
