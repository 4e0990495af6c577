//! The features of one ear at one direction, and how they are split for the regression.
//!
//! A row holds gains in dB at fixed frequencies, whatever the response's rate, and then the lag: how
//! much later this ear hears than the other, in samples at [`RATE_HZ`].

use std::ops::Range;
use std::sync::LazyLock;

use ndarray::{Array1, Array2, ArrayView2, s};

use crate::completion::gaussian_smoothing;

pub(super) const RATE_HZ: f64 = 44_100.0;
pub(super) const BINS: usize = 129;
pub(super) const BIN_HZ: f64 = RATE_HZ / 256.0;
/// The lag's column.
pub(super) const LAG: usize = BINS;
pub(super) const FEATURES: usize = BINS + 1;
/// The bins from 300 Hz to 20 kHz. Small loudspeakers give out below, and anti-aliasing filters rule above.
pub(super) const MODELLED: Range<usize> = 2..117;

/// A spectrum's broad shape reaches far round the head, and its fine detail does not. So it is split
/// into a broad, a middle and a fine part, by smoothings with these deviations.
const SPLITS_HZ: [f64; 2] = [1325.0, 330.0];
pub(super) const SPECTRAL_PARTS: usize = 3;
/// The lag is the last part.
pub(super) const PARTS: usize = SPECTRAL_PARTS + 1;
/// Each part of the spectrum has a covariance for each of these bands, whose centres are evenly spaced.
pub(super) const BANDS: usize = 11;
const CENTRE_BINS: [f32; 2] = [4.0, 116.0];
pub(super) const SLICES: usize = SPECTRAL_PARTS * BANDS + 1;

/// One band of one part. It has a covariance of its own.
pub(super) struct Slice {
    pub part: usize,
    pub centre_bin: f32,
    /// The columns that it has a share in.
    pub columns: Range<usize>,
    /// For each of them, its share. Within a part, the slices' shares add up to 1.
    pub shares: Array1<f32>,
}

/// The bands of each part in turn, and last the lag.
pub(super) static ALL_SLICES: LazyLock<Vec<Slice>> = LazyLock::new(|| {
    let [lowest, highest] = CENTRE_BINS;
    let spacing = (highest - lowest) / (BANDS - 1) as f32;
    let band = |index: usize| {
        let centre_bin = lowest + spacing * (index % BANDS) as f32;
        let share =
            |bin: usize| 1.0 - ((bin as f32).clamp(lowest, highest) - centre_bin).abs() / spacing;
        let bins: Vec<usize> = (0..BINS).filter(|&bin| share(bin) > 1e-4).collect();
        Slice {
            part: index / BANDS,
            centre_bin,
            columns: bins[0]..bins[0] + bins.len(),
            shares: bins.into_iter().map(share).collect(),
        }
    };
    let lag = Slice {
        part: SPECTRAL_PARTS,
        centre_bin: LAG as f32,
        columns: LAG..FEATURES,
        shares: Array1::ones(1),
    };
    (0..SLICES - 1).map(band).chain([lag]).collect()
});

/// For each part, `[feature in, feature out]`. They add up to the identity.
static PROJECTIONS: LazyLock<[Array2<f32>; PARTS]> = LazyLock::new(|| {
    let mut projections = [(); PARTS].map(|()| Array2::zeros((FEATURES, FEATURES)));
    let mut rest = Array2::<f32>::eye(BINS);
    for (projection, split_hz) in projections.iter_mut().zip(SPLITS_HZ) {
        let smooth = smoothing(split_hz).dot(&rest);
        rest -= &smooth;
        projection.slice_mut(s![..BINS, ..BINS]).assign(&smooth.t());
    }
    projections[SPECTRAL_PARTS - 1].slice_mut(s![..BINS, ..BINS]).assign(&rest.t());
    projections[SPECTRAL_PARTS][[LAG, LAG]] = 1.0;
    projections
});

/// `[bin out, bin in]`: the smoothing that leaves the broad part.
pub(super) static BROAD_SMOOTHING: LazyLock<Array2<f32>> =
    LazyLock::new(|| smoothing(SPLITS_HZ[0]));
/// The smoothing that leaves all but the fine part.
pub(super) static NARROW_SMOOTHING: LazyLock<Array2<f32>> =
    LazyLock::new(|| smoothing(SPLITS_HZ[1]));
/// The smoothing that a notch's depth is measured from.
pub(super) static NOTCH_SMOOTHING: LazyLock<Array2<f32>> = LazyLock::new(|| smoothing(660.0));

fn smoothing(deviation_hz: f64) -> Array2<f32> {
    gaussian_smoothing(BINS, (deviation_hz / BIN_HZ) as f32)
}

/// One part of `[row, feature]`, in the same shape.
pub(super) fn part_of(rows: ArrayView2<f32>, part: usize) -> Array2<f32> {
    rows.dot(&PROJECTIONS[part])
}

pub(super) fn power(gain_db: f32) -> f32 {
    pinna_dsp::vector::exp(gain_db * (std::f32::consts::LN_10 / 10.0))
}

pub(super) fn decibels(power: f32) -> f32 {
    10.0 * power.max(1e-30).log10()
}
