//! Gaussian-process regression over directions, with the covariance that other people's ears show.

use linfa_linalg::cholesky::SolveCInplace;
use ndarray::{Array1, Array2, Array3, ArrayView2, Axis, concatenate, s};
use pinna_dsp::Ears;
use pinna_hrtf::Direction;
use rayon::prelude::*;

use super::person::{Observations, Observed, Weights, blend_each};
use super::population::gaussian;
use super::templates::Templates;
use super::{Layout, Population};

/// What the covariance with the other ear counts for.
const OTHER_EAR: f32 = 0.5;
/// With more directions than this, the other ear adds nothing.
const MAX_WITH_OTHER_EAR: usize = 30;
/// Bins this close share one covariance.
const BLOCK_HZ: f32 = 660.0;

/// How one part of the remainder varies over directions. Distances are chords of the unit sphere.
struct Smoothness {
    /// The covariance is pooled over this deviation in frequency.
    pooling_hz: f32,
    /// The people's covariance fades over this distance, as far pairs are mostly noise.
    taper: f32,
    /// The share and the length of a plain exponential kernel.
    plain: (f32, f32),
    /// As a share of the variance.
    noise: f32,
}

/// A spectrum's broad shape reaches far round the head, and its fine detail does not. The splits are
/// Gaussian smoothings. All figures were chosen by cross-validation on people.
const SPLITS_HZ: [f32; 2] = [1320.0, 330.0];
const PARTS: [Smoothness; 3] = [
    Smoothness { pooling_hz: 2200.0, taper: 4.0, plain: (0.2, 1.5), noise: 0.02 },
    Smoothness { pooling_hz: 1320.0, taper: 3.0, plain: (0.15, 0.7), noise: 0.05 },
    Smoothness { pooling_hz: 1760.0, taper: 1.0, plain: (0.3, 0.33), noise: 0.2 },
];
const LAG: Smoothness = Smoothness { pooling_hz: 1.0, taper: 8.0, plain: (0.15, 1.0), noise: 0.03 };
/// The baseline's kernel length in radians, and its noise.
const BASELINE: (f64, f64) = (0.7, 0.15);

pub(super) struct Regression {
    parts: Vec<Part>,
}

struct Part {
    /// `[own feature, feature]`.
    projection: Array2<f32>,
    /// The first of the features that it corrects.
    first: usize,
    /// `[own feature, ear, direction]`: what each known ear has beyond its template.
    remainders: Array3<f32>,
    smoothness: &'static Smoothness,
}

fn chord(a: Direction, b: Direction) -> f32 {
    a.vector().iter().zip(b.vector()).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt() as f32
}

impl Regression {
    pub fn new(population: &Population, templates: &Templates) -> Self {
        let (layout, ears) = (population.layout(), population.ears());
        let bins = layout.bins();
        let mut rest = Array2::<f32>::eye(bins + 1).slice_move(s![..bins, ..]);
        let mut projections = Vec::new();
        for split_hz in SPLITS_HZ {
            projections.push(layout.smoothing(split_hz).dot(&rest));
            rest -= &projections[projections.len() - 1];
        }
        projections.extend([rest, Array2::eye(bins + 1).slice_move(s![bins.., ..])]);
        let part = |(projection, smoothness): (Array2<f32>, &'static Smoothness)| {
            let mut remainders =
                Array3::zeros((projection.nrows(), ears.len(), layout.directions.len()));
            for ((mut slot, &ear), index) in remainders.axis_iter_mut(Axis(1)).zip(&ears).zip(0..) {
                slot.assign(&projection.dot(&(ear - templates.of_ear(index)).t()));
            }
            Part {
                first: if projection.nrows() == 1 { bins } else { 0 },
                projection,
                remainders,
                smoothness,
            }
        };
        let parts: Vec<_> = projections.into_iter().zip(PARTS.iter().chain([&LAG])).collect();
        Self { parts: parts.into_par_iter().map(part).collect() }
    }

    /// `guess`, plus what the observed remainders imply for every direction.
    pub fn correct(
        &self,
        guess: Ears<Array2<f32>>,
        observed: &Observations,
        layout: &Layout,
    ) -> Ears<Array2<f32>> {
        let mut guess = [guess.left, guess.right];
        let remainders = [0, 1].map(|ear| observed.ears[ear].remainder(&guess[ear]));
        guess.par_iter_mut().enumerate().for_each(|(ear, guess)| {
            let sides =
                &[ear, 1 - ear][..if remainders[0].nrows() <= MAX_WITH_OTHER_EAR { 2 } else { 1 }];
            let seen: Vec<_> = sides
                .iter()
                .flat_map(|&side| {
                    let Observed { directions, places, .. } = &observed.ears[side];
                    directions.iter().zip(places).map(move |(&direction, place)| Point {
                        direction,
                        place,
                        is_other_ear: side != ear,
                    })
                })
                .collect();
            let values = concatenate(
                Axis(0),
                &sides.iter().map(|&side| remainders[side].view()).collect::<Vec<_>>(),
            )
            .expect("the ears have one width");
            for part in &self.parts {
                let correction = part.regress(&seen, &values.dot(&part.projection.t()), layout);
                guess
                    .slice_mut(s![.., part.first..part.first + correction.ncols()])
                    .scaled_add(1.0, &correction);
            }
        });
        let [left, right] = guess;
        Ears::new(left, right)
    }
}

struct Point<'a> {
    direction: Direction,
    place: &'a Weights,
    is_other_ear: bool,
}

/// Sums over the known ears, for one block of features. Columns are the seen points, then the grid.
struct Moments {
    products: Array2<f32>,
    squares: Array1<f32>,
}

impl Part {
    /// From `[seen point, own feature]` to `[direction, own feature]`.
    fn regress(&self, seen: &[Point], values: &Array2<f32>, layout: &Layout) -> Array2<f32> {
        let Smoothness { pooling_hz, taper, plain: (share, length), noise } = *self.smoothness;
        let (count, block) = (seen.len(), (BLOCK_HZ / layout.bin_hz()).round().max(1.0) as usize);
        let moments: Vec<_> = self
            .remainders
            .axis_chunks_iter(Axis(0), block)
            .map(|known| {
                Moments::of(
                    known
                        .to_shape((known.len() / known.dim().2, known.dim().2))
                        .expect("the same size")
                        .view(),
                    seen,
                )
            })
            .collect();
        let columns: Vec<_> = seen
            .iter()
            .map(|point| (point.direction, point.is_other_ear))
            .chain(layout.directions.iter().map(|&at| (at, false)))
            .collect();
        let kernel = |scale: f32, reach: f32, across: f32| {
            Array2::from_shape_fn((count, columns.len()), |(row, column)| {
                let ((a, side_a), (b, side_b)) = (columns[row], columns[column]);
                scale * (-chord(a, b) / reach).exp() * if side_a == side_b { 1.0 } else { across }
            })
        };
        let (tapers, plain) =
            (kernel(1.0 - share, taper, OTHER_EAR), kernel(share, length, 0.4 * OTHER_EAR));
        let mut result = Array2::zeros((layout.directions.len(), values.ncols()));
        let pooling = gaussian(moments.len(), pooling_hz / (block as f32 * layout.bin_hz()));
        for ((mut slot, values), weights) in result
            .axis_chunks_iter_mut(Axis(1), block)
            .zip(values.axis_chunks_iter(Axis(1), block))
            .zip(pooling.rows())
        {
            let (mut covariance, mut variances) =
                (Array2::<f32>::zeros(tapers.dim()), Array1::from_elem(columns.len(), 1e-3));
            for (found, &weight) in
                moments.iter().zip(weights).filter(|(_, weight)| **weight > 1e-3)
            {
                covariance.scaled_add(weight, &found.products);
                variances.scaled_add(weight, &found.squares);
            }
            let deviations = variances.mapv(f32::sqrt);
            let covariance = covariance * &tapers
                + &plain * &deviations * deviations.slice(s![..count]).insert_axis(Axis(1));
            let among_seen = &covariance.slice(s![.., ..count])
                + Array2::from_diag(&(&variances.slice(s![..count]) * noise));
            slot.assign(
                &covariance
                    .slice(s![.., count..])
                    .t()
                    .dot(&solved(among_seen.mapv(f64::from), values)),
            );
        }
        result
    }
}

impl Moments {
    /// `known` is `[feature and ear, direction]`, with each person's ears side by side.
    fn of(known: ArrayView2<f32>, seen: &[Point]) -> Self {
        let at_seen = Array2::from_shape_fn((known.nrows(), seen.len()), |(row, point)| {
            let Point { place, is_other_ear, .. } = seen[point];
            place
                .iter()
                .map(|&(index, weight)| {
                    weight as f32 * known[[row ^ usize::from(is_other_ear), index]]
                })
                .sum()
        });
        let (all, count) = (concatenate![Axis(1), at_seen, known], known.nrows() as f32);
        Self {
            products: at_seen.t().dot(&all).as_standard_layout().into_owned() / count,
            squares: all.mapv(|x| x * x).sum_axis(Axis(0)) / count,
        }
    }
}

/// `covariance⁻¹ · values`; zeros, which correct nothing, if rounding has left it indefinite.
pub(super) fn solved(mut covariance: Array2<f64>, values: ArrayView2<f32>) -> Array2<f32> {
    covariance
        .solvec_into(values.mapv(f64::from))
        .map_or_else(|_| Array2::zeros(values.dim()), |weights| weights.mapv(|x| x as f32))
}

/// `mean`, plus kernel ridge regression of the remainder with one kernel for every feature.
pub(super) fn by_kernel(mean: &Array2<f32>, observed: &Observed, layout: &Layout) -> Array2<f32> {
    let kernel = |others: &[Direction]| {
        Array2::from_shape_fn((others.len(), observed.directions.len()), |(row, column)| {
            (-others[row].angle_to(observed.directions[column]).0.to_radians() / BASELINE.0).exp()
        })
    };
    let among_seen =
        kernel(&observed.directions) + Array2::<f64>::eye(observed.places.len()) * BASELINE.1;
    let remainder = &observed.rows - blend_each(mean, &observed.places);
    kernel(&layout.directions).mapv(|x| x as f32).dot(&solved(among_seen, remainder.view())) + mean
}
