//! Linear algebra that is fast because nearly all of it is matrix products.

use linfa_linalg::cholesky::InverseC;
use linfa_linalg::eigh::{EigSort, Eigh};
use ndarray::{Array2, ArrayView2, Axis, s};
use pinna_dsp::Random;

/// Matrices up to this size are inverted directly.
const LARGEST_DIRECT: usize = 16;
/// The search for factors carries this many more than are wanted.
const EXTRA_FACTORS: usize = 8;
const POWER_ITERATIONS: usize = 2;

/// The inverse of a positive definite matrix, by its Schur complement. Where rounding has left the
/// matrix indefinite, it has zeros, which ignore those measurements.
pub(super) fn inverse(matrix: ArrayView2<f64>) -> Array2<f64> {
    let size = matrix.nrows();
    if size <= LARGEST_DIRECT {
        return matrix.to_owned().invc().unwrap_or_else(|_| Array2::zeros((size, size)));
    }
    let half = size / 2;
    let coupling = matrix.slice(s![..half, half..]);
    let first = inverse(matrix.slice(s![..half, ..half]));
    let weights = first.dot(&coupling);
    let second = inverse((&matrix.slice(s![half.., half..]) - coupling.t().dot(&weights)).view());
    let corner = -weights.dot(&second);
    let mut whole = Array2::zeros((size, size));
    whole.slice_mut(s![..half, ..half]).assign(&(first - corner.dot(&weights.t())));
    whole.slice_mut(s![..half, half..]).assign(&corner);
    whole.slice_mut(s![half.., ..half]).assign(&corner.t());
    whole.slice_mut(s![half.., half..]).assign(&second);
    whole
}

/// `[variable, rank]` factors `F` for which `F Fᵀ` is nearest to `Sᵀ S`, where `samples` is `S` as
/// `[sample, variable]`. The strongest comes first. This is randomised subspace iteration (Halko,
/// Martinsson and Tropp 2011).
pub(super) fn leading_factors(samples: ArrayView2<f32>, rank: usize) -> Array2<f32> {
    let (count, width) = (samples.nrows(), rank + EXTRA_FACTORS);
    let draws = Random::new(0, "factors", 0).normal(count * width);
    let mut mixtures = Array2::from_shape_vec((count, width), draws).expect("as many draws");
    for _ in 0..=POWER_ITERATIONS {
        let (axes, _) = orthogonalised(&samples.t().dot(&mixtures));
        mixtures = normalised(&samples.dot(&axes));
    }
    let (_, factors) = orthogonalised(&samples.t().dot(&mixtures));
    factors.slice_move(s![.., ..rank])
}

fn normalised(columns: &Array2<f32>) -> Array2<f32> {
    orthogonalised(columns).0
}

/// Orthogonal columns with the span of `columns`, the strongest first: with unit lengths, and with
/// their singular values as lengths. A column that is lost in rounding becomes zero.
fn orthogonalised(columns: &Array2<f32>) -> (Array2<f32>, Array2<f32>) {
    let precise = columns.mapv(f64::from);
    let Ok(decomposition) = precise.t().dot(&precise).eigh() else {
        return (Array2::zeros(columns.dim()), Array2::zeros(columns.dim()));
    };
    let (squares, rotation) = decomposition.sort_eig_desc();
    let rotated = precise.dot(&rotation);
    let least = (1e-12 * squares[0]).max(1e-30);
    let scales = squares.mapv(|square| if square > least { square.sqrt().recip() } else { 0.0 });
    let unit = &rotated * &scales.insert_axis(Axis(0));
    (unit.mapv(|x| x as f32), rotated.mapv(|x| x as f32))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(shape: (usize, usize)) -> Array2<f32> {
        let mut random = Random::new(1, "test", shape.0 as u64);
        Array2::from_shape_simple_fn(shape, || random.gaussian(1.0))
    }

    #[test]
    fn an_inverse_times_its_matrix_is_the_identity() {
        for size in [1, LARGEST_DIRECT, LARGEST_DIRECT + 1, 75] {
            let factor = noise((size, size)).mapv(f64::from);
            let matrix = factor.dot(&factor.t()) + Array2::<f64>::eye(size);
            let errors = inverse(matrix.view()).dot(&matrix) - Array2::<f64>::eye(size);
            assert!(errors.iter().all(|error| error.abs() < 1e-9), "size {size}");
        }
    }

    #[test]
    fn enough_factors_give_the_whole_covariance_and_spare_ones_are_zero() {
        let samples = noise((40, 3)).dot(&noise((3, 30)));
        let factors = leading_factors(samples.view(), 5);
        let errors = factors.dot(&factors.t()) - samples.t().dot(&samples);
        // The covariances are about 100, in single precision.
        assert!(errors.iter().all(|error| error.abs() < 1e-2));
        assert!(factors.slice(s![.., 3..]).iter().all(|x| x.abs() < 1e-2));
        assert!(leading_factors(Array2::zeros((2, 7)).view(), 4).iter().all(|&x| x == 0.0));
    }
}
