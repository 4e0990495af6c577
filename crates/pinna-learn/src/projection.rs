//! Latent vectors in two dimensions, for plots.

use linfa::DatasetBase;
use linfa::traits::{Fit, Predict, Transformer};
use linfa_reduction::Pca;
use linfa_tsne::TSneParams;
use ndarray::{Array2, Axis};
use rand_xoshiro::Xoshiro256Plus;
use rand_xoshiro::rand_core::SeedableRng;

const PERPLEXITY: f64 = 30.0;
const T_SNE_ITERATIONS: usize = 600;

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
    let total_variance = records.var_axis(Axis(0), 0.0).sum();
    let pca = Pca::params(2).fit(&DatasetBase::from(records)).ok()?;
    let projected: Array2<f64> = pca.predict(&matrix(&[fitted, others].concat())?);
    let variances = projected.slice(ndarray::s![..fitted.len(), ..]).var_axis(Axis(0), 0.0);
    let variance_shares =
        [0, 1].map(|axis| variances.get(axis).map_or(0.0, |v| v / total_variance));
    Some(Projection { points: points(&projected)?, variance_shares })
}

/// Barnes-Hut t-SNE (van der Maaten 2014), with a perplexity of 30, or less for few vectors.
/// `None` for fewer than four vectors, or ones that are all alike.
pub fn t_sne(vectors: &[&[f32]], seed: u64) -> Option<Vec<[f64; 2]>> {
    let records = matrix(vectors)?;
    let embedding = TSneParams::embedding_size_with_rng(2, Xoshiro256Plus::seed_from_u64(seed))
        .perplexity(PERPLEXITY.min(((vectors.len() - 1) / 4).max(1) as f64))
        .approx_threshold(0.5)
        .max_iter(T_SNE_ITERATIONS)
        .transform(records);
    points(&embedding.ok()?)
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
    let points = rows.outer_iter().map(|row| [0, 1].map(|axis| row.get(axis).map_or(0.0, |&x| x)));
    rows.iter().all(|x| x.is_finite()).then(|| points.collect())
}
