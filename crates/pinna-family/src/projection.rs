//! Latent vectors in two dimensions, for plots.

use linfa_linalg::eigh::{EigSort, Eigh};
use ndarray::{Array2, Axis, s};

/// Points on the first two principal components.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Projection {
    /// The fitted vectors, then the others.
    pub points: Vec<[f64; 2]>,
    /// Each component's share of the fitted vectors' total variance.
    pub variance_shares: [f64; 2],
}

/// Finds the components of `fitted`, and projects `others` onto them too.
/// `None` for fewer than four vectors, or ones that are all alike.
pub fn principal_components(fitted: &[&[f32]], others: &[&[f32]]) -> Option<Projection> {
    let records = matrix(fitted)?;
    let mean = records.mean_axis(Axis(0))?;
    let centred = records - &mean;
    // linfa-reduction's iterative solver panics on data of low rank, such as a collapsed latent space.
    let (variances, axes) = centred.t().dot(&centred).eigh().ok()?.sort_eig_desc();
    let projected = (matrix(&[fitted, others].concat())? - &mean).dot(&axes.slice(s![.., ..2]));
    let variance_shares = [0, 1].map(|axis| variances[axis].max(0.0) / variances.sum());
    Some(Projection { points: points(&projected)?, variance_shares })
}

/// t-SNE (van der Maaten and Hinton 2008), with a perplexity of 30, or less for few vectors.
/// `None` for fewer than four vectors, or ones that are all alike.
///
/// Its time grows with the square of their number, and is about a second for 2000.
pub fn t_sne(vectors: &[&[f32]], seed: u64) -> Option<Vec<[f64; 2]>> {
    let records = matrix(vectors)?;
    let rows: Vec<_> = records.as_slice()?.chunks(records.ncols()).collect();
    Some(crate::neighbour_embedding::embed(&rows, seed))
}

/// One row for each vector, padded to two columns.
fn matrix(vectors: &[&[f32]]) -> Option<Array2<f64>> {
    let is_varied = vectors.iter().any(|vector| *vector != vectors[0]);
    let is_finite = vectors.iter().copied().flatten().all(|x| x.is_finite());
    (vectors.len() >= 4 && is_varied && is_finite).then(|| {
        let value = |(row, axis): (usize, usize)| vectors[row].get(axis).map_or(0.0, |&x| x.into());
        Array2::from_shape_fn((vectors.len(), vectors[0].len().max(2)), value)
    })
}

fn points(rows: &Array2<f64>) -> Option<Vec<[f64; 2]>> {
    let points = rows.outer_iter().map(|row| [row[0], row[1]]);
    rows.iter().all(|x| x.is_finite()).then(|| points.collect())
}
