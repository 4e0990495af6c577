//! Gaussian-process regression over directions, with the covariance that other people's ears show.
//!
//! A spectrum's broad shape reaches far round the head, and its fine detail does not. So the
//! residual is split into parts, each with a covariance of its own.

use linfa_linalg::cholesky::SolveCInplace;
use ndarray::{Array1, Array2, Array3, ArrayView1, ArrayView2, Axis, concatenate, s};
use pinna_dsp::Ears;
use pinna_hrtf::Direction;
use rayon::prelude::*;

use super::observations::{Observations, ObservedEar};
use super::person::Barycentric;
use super::population::other_ear;
use super::templates::Templates;
use super::{Layout, Population, SubjectConfig};
use crate::completion::gaussian_smoothing;

/// With more directions than this, the other ear adds nothing.
const MAX_DIRECTIONS_WITH_OTHER_EAR: usize = 30;
/// The other ear's weight in the plain kernel, relative to its weight in the people's covariance.
const PLAIN_OTHER_EAR_SHARE: f32 = 0.4;
/// Bins this close share one covariance.
const BLOCK_HZ: f32 = 660.0;
/// It keeps the covariance invertible where the known ears agree.
const VARIANCE_FLOOR: f32 = 1e-3;
/// Blocks with less weight are left out of the pooling.
const MIN_POOLING_WEIGHT: f32 = 1e-3;

pub(super) struct GaussianProcess {
    /// The broad, middle and fine part of the spectrum, and the lag.
    parts: Vec<Part>,
}

struct Part {
    /// `[own feature, feature]`.
    projection: Array2<f32>,
    /// The first of the features that it corrects.
    first_feature: usize,
    /// `[own feature, ear, direction]`: what each known ear has beyond its template.
    residuals: Array3<f32>,
    kernel: Kernel,
}

/// One part's values of the `regression_` keys. Distances are chords of the unit sphere.
struct Kernel {
    pooling_hz: f32,
    taper: f32,
    plain_share: f32,
    plain_length: f32,
    noise: f32,
    other_ear: f32,
}

/// A direction that was measured, at the ear that is predicted or at the other one.
struct ObservedPoint<'a> {
    direction: Direction,
    place: &'a Barycentric,
    is_other_ear: bool,
}

/// Means over the known ears, for one block of features. Columns are the observed points, then
/// the grid.
struct Moments {
    /// `[observed point, column]`.
    covariance: Array2<f32>,
    variances: Array1<f32>,
}

impl GaussianProcess {
    pub fn new(population: &Population, templates: &Templates, config: &SubjectConfig) -> Self {
        let layout = population.layout();
        let ears = population.ears();
        let part = |(index, (projection, first_feature)): (usize, (Array2<f32>, usize))| {
            let shape = (projection.nrows(), ears.len(), layout.directions.len());
            let mut residuals = Array3::zeros(shape);
            for (ear, mut slot) in residuals.axis_iter_mut(Axis(1)).enumerate() {
                slot.assign(&projection.dot(&(ears[ear] - templates.of_ear(ear)).t()));
            }
            Part { projection, first_feature, residuals, kernel: Kernel::of_part(index, config) }
        };
        Self { parts: projections(layout, config).into_par_iter().enumerate().map(part).collect() }
    }

    /// `prior`, plus what the observed residuals imply for every direction.
    pub fn posterior_mean(
        &self,
        mut prior: Ears<Array2<f32>>,
        observed: &Observations,
        layout: &Layout,
    ) -> Ears<Array2<f32>> {
        let [left, right] = &observed.ears;
        let left = (left, &left.residual(&prior.left));
        let right = (right, &right.residual(&prior.right));
        rayon::join(
            || self.correct(&mut prior.left, left, right, layout),
            || self.correct(&mut prior.right, right, left, layout),
        );
        prior
    }

    /// `own` and `other` are the two ears' observations, each with its residual.
    fn correct(
        &self,
        ear: &mut Array2<f32>,
        own: (&ObservedEar, &Array2<f32>),
        other: (&ObservedEar, &Array2<f32>),
        layout: &Layout,
    ) {
        let mut sides = vec![(own, false)];
        if own.1.nrows() <= MAX_DIRECTIONS_WITH_OTHER_EAR {
            sides.push((other, true));
        }
        let mut points = Vec::new();
        let mut residuals = Vec::new();
        for ((observed, residual), is_other_ear) in sides {
            for (&direction, place) in observed.directions.iter().zip(&observed.places) {
                points.push(ObservedPoint { direction, place, is_other_ear });
            }
            residuals.push(residual.view());
        }
        let residuals = concatenate(Axis(0), &residuals).expect("the ears have one width");
        for part in &self.parts {
            let correction = part.regress(&points, &residuals.dot(&part.projection.t()), layout);
            let features = part.first_feature..part.first_feature + correction.ncols();
            ear.slice_mut(s![.., features]).scaled_add(1.0, &correction);
        }
    }
}

/// Each part's projection, and the first feature that it corrects.
fn projections(layout: &Layout, config: &SubjectConfig) -> Vec<(Array2<f32>, usize)> {
    let identity = || Array2::<f32>::eye(layout.features());
    let mut rest = identity().slice_move(s![..layout.bins(), ..]);
    let mut projections = Vec::new();
    for split_hz in config.regression_splits_hz {
        let smooth = layout.smoothing(split_hz).dot(&rest);
        rest -= &smooth;
        projections.push((smooth, 0));
    }
    projections.push((rest, 0));
    projections.push((identity().slice_move(s![layout.bins().., ..]), layout.bins()));
    projections
}

impl Kernel {
    fn of_part(index: usize, config: &SubjectConfig) -> Self {
        Self {
            // The lag is a single feature, so it has nothing to pool.
            pooling_hz: config.regression_pooling_hz.get(index).copied().unwrap_or(1.0),
            taper: config.regression_tapers[index],
            plain_share: config.regression_kernel_shares[index],
            plain_length: config.regression_kernel_lengths[index],
            noise: config.regression_noise[index],
            other_ear: config.regression_other_ear,
        }
    }

    /// The taper of the people's covariance and the plain kernel, as `[observed point, column]`.
    fn matrices(&self, points: &[ObservedPoint], layout: &Layout) -> [Array2<f32>; 2] {
        let observed = points.iter().map(|point| (point.direction, point.is_other_ear));
        let grid = layout.directions.iter().map(|&direction| (direction, false));
        let columns: Vec<_> = observed.chain(grid).collect();
        let exponential = |scale: f32, length: f32, across_ears: f32| {
            Array2::from_shape_fn((points.len(), columns.len()), |(row, column)| {
                let point = &points[row];
                let (direction, is_other_ear) = columns[column];
                let ear_weight = if point.is_other_ear == is_other_ear { 1.0 } else { across_ears };
                scale * (-chord(point.direction, direction) / length).exp() * ear_weight
            })
        };
        let plain_other_ear = PLAIN_OTHER_EAR_SHARE * self.other_ear;
        [
            exponential(1.0 - self.plain_share, self.taper, self.other_ear),
            exponential(self.plain_share, self.plain_length, plain_other_ear),
        ]
    }
}

fn chord(a: Direction, b: Direction) -> f32 {
    a.vector().iter().zip(b.vector()).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt() as f32
}

impl Part {
    /// From `[observed point, own feature]` to `[direction, own feature]`.
    fn regress(
        &self,
        points: &[ObservedPoint],
        values: &Array2<f32>,
        layout: &Layout,
    ) -> Array2<f32> {
        let count = points.len();
        let block = (BLOCK_HZ / layout.bin_hz()).round().max(1.0) as usize;
        let mut moments = Vec::new();
        for known in self.residuals.axis_chunks_iter(Axis(0), block) {
            let (features, ears, directions) = known.dim();
            let known = known.to_shape((features * ears, directions)).expect("the same size");
            moments.push(Moments::of(known.view(), points));
        }
        let [taper, plain] = self.kernel.matrices(points, layout);
        let pooling_blocks = self.kernel.pooling_hz / (block as f32 * layout.bin_hz());
        let pooling = gaussian_smoothing(moments.len(), pooling_blocks);

        let mut result = Array2::zeros((layout.directions.len(), values.ncols()));
        let blocks = result
            .axis_chunks_iter_mut(Axis(1), block)
            .zip(values.axis_chunks_iter(Axis(1), block));
        for ((mut slot, values), weights) in blocks.zip(pooling.rows()) {
            let Moments { covariance, variances } = Moments::pooled(&moments, weights);
            let deviations = variances.mapv(f32::sqrt);
            let covariance = covariance * &taper
                + &plain * &deviations * deviations.slice(s![..count]).insert_axis(Axis(1));
            let noise = Array2::from_diag(&(&variances.slice(s![..count]) * self.kernel.noise));
            let among_observed = &covariance.slice(s![.., ..count]) + noise;
            let coefficients = solve(among_observed.mapv(f64::from), values);
            slot.assign(&covariance.slice(s![.., count..]).t().dot(&coefficients));
        }
        result
    }
}

impl Moments {
    /// `known` is `[feature and ear, direction]`, with each person's ears side by side.
    fn of(known: ArrayView2<f32>, points: &[ObservedPoint]) -> Self {
        let at_points = Array2::from_shape_fn((known.nrows(), points.len()), |(row, point)| {
            let ObservedPoint { place, is_other_ear, .. } = points[point];
            let row = if is_other_ear { other_ear(row) } else { row };
            place.iter().map(|&(index, weight)| weight as f32 * known[[row, index]]).sum()
        });
        let columns = concatenate![Axis(1), at_points, known];
        let count = known.nrows() as f32;
        Self {
            covariance: at_points.t().dot(&columns).as_standard_layout().into_owned() / count,
            variances: columns.mapv(|x| x * x).sum_axis(Axis(0)) / count,
        }
    }

    fn pooled(blocks: &[Self], weights: ArrayView1<f32>) -> Self {
        let mut covariance = Array2::zeros(blocks[0].covariance.dim());
        let mut variances = Array1::from_elem(blocks[0].variances.len(), VARIANCE_FLOOR);
        for (block, &weight) in blocks.iter().zip(weights) {
            if weight > MIN_POOLING_WEIGHT {
                covariance.scaled_add(weight, &block.covariance);
                variances.scaled_add(weight, &block.variances);
            }
        }
        Self { covariance, variances }
    }
}

/// `covariance⁻¹ · values`. If rounding has left the covariance indefinite, it gives zeros, which
/// correct nothing.
pub(super) fn solve(mut covariance: Array2<f64>, values: ArrayView2<f32>) -> Array2<f32> {
    match covariance.solvec_into(values.mapv(f64::from)) {
        Ok(solution) => solution.mapv(|x| x as f32),
        Err(_) => Array2::zeros(values.dim()),
    }
}

/// The mean ear, plus kernel ridge regression of the residual with one kernel for every feature.
pub(super) fn kernel_ridge_regression(
    population: &Population,
    observed: &ObservedEar,
    config: &SubjectConfig,
) -> Array2<f32> {
    let count = observed.directions.len();
    let kernel = |directions: &[Direction]| {
        Array2::from_shape_fn((directions.len(), count), |(row, column)| {
            let angle_rad = directions[row].angle_to(observed.directions[column]).0.to_radians();
            (-angle_rad / config.baseline_length_rad).exp()
        })
    };
    let mean = population.mean_ear();
    let ridge = Array2::<f64>::eye(count) * config.baseline_noise;
    let coefficients = solve(kernel(&observed.directions) + ridge, observed.residual(mean).view());
    kernel(population.layout().directions()).mapv(|x| x as f32).dot(&coefficients) + mean
}
