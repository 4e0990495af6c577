//! Smoothing over frequency.

use ndarray::{Array2, Axis};

/// A square matrix whose rows sum to 1. The Gaussian is cut off at four deviations.
pub(crate) fn gaussian_smoothing(size: usize, deviation: f32) -> Array2<f32> {
    let weights = Array2::from_shape_fn((size, size), |(row, column)| {
        let distance = row.abs_diff(column) as f32 / deviation;
        if distance < 4.0 { (-0.5 * distance * distance).exp() } else { 0.0 }
    });
    &weights / &weights.sum_axis(Axis(1)).insert_axis(Axis(1))
}
