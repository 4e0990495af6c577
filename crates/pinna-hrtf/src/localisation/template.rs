//! The features that a listener expects from each of 2112 even directions.
//!
//! They are the own set's, fitted by spherical harmonics of order 44 with a penalty on high degrees.
//! That fit is found in its dual form, as kernel regression, since most grids have far fewer
//! directions than there are harmonics.

use std::f64::consts::PI;

use linfa_linalg::cholesky::InverseC;
use linfa_linalg::eigh::EigValsh;
use ndarray::{Array2, ArrayView2, Axis, concatenate, s};
use rayon::prelude::*;

use super::features::{FEATURES, LocalisationFeatures};
use crate::Direction;
use crate::coverage::fibonacci_lattice;
use crate::direction::dot;
use crate::interpolate::harmonics_at;
use crate::set::spread;

const DIRECTIONS: usize = 2112;
const ORDER: usize = 44;
/// A harmonic of degree n is penalised by this times 1 + n(n + 1).
const PENALTY: f64 = 0.01;
/// A denser set is thinned to so many directions, which is still more than there are harmonics.
const MOST_LEARNT: usize = 2200;
/// The hole under a grid is filled from the highest order, up to this one, that is so well conditioned.
const HOLE_ORDER: usize = 5;
const HOLE_CONDITION: f64 = 12.25;
const HOLE_MARGIN_RAD: f64 = 0.0017;
const KERNEL_STEPS: usize = 1 << 15;
/// The rows that one task takes, and that one step of elimination clears.
const BLOCK: usize = 96;

#[derive(Clone, Debug)]
pub(super) struct Template {
    pub directions: Vec<Direction>,
    /// `[direction, feature]`.
    pub features: Array2<f32>,
}

impl Template {
    pub fn learn(own: &[LocalisationFeatures]) -> Self {
        let mut own: Vec<_> = own.iter().collect();
        if own.len() > MOST_LEARNT {
            let directions: Vec<_> = own.iter().map(|one| one.direction).collect();
            own = spread(&directions, MOST_LEARNT).into_iter().map(|index| own[index]).collect();
        }
        let measured: Vec<_> = own.iter().map(|one| one.direction).collect();
        let values = own.iter().flat_map(|one| one.values().map(f64::from)).collect();
        let values = Array2::from_shape_vec((own.len(), FEATURES), values).expect("a row for each");

        let below = mirrored_into_hole(&measured);
        let values = concatenate![Axis(0), values, smooth_fit(&measured, &values, &below)];
        let known = [measured, below].concat();
        let kernel = Kernel::new();
        let mut system = kernel.between(&known, &known);
        system.diag_mut().map_inplace(|entry| *entry += PENALTY);
        let weights = solve(system.view(), values.view());

        let directions = fibonacci_lattice(DIRECTIONS);
        let of_block = |block: &[Direction]| {
            kernel.between(block, &known).dot(&weights).into_iter().map(|value| value as f32)
        };
        let features = directions.par_chunks(BLOCK).flat_map_iter(of_block).collect();
        let features = Array2::from_shape_vec((DIRECTIONS, FEATURES), features);
        Self { directions, features: features.expect("a row for each") }
    }
}

/// The mirror images in the horizontal plane that lie lower than any measured direction.
fn mirrored_into_hole(measured: &[Direction]) -> Vec<Direction> {
    let elevation = |direction: &Direction| direction.elevation().0.to_radians();
    let lowest = measured.iter().map(elevation).fold(f64::MAX, f64::min);
    let high = measured.iter().filter(|direction| elevation(direction) > HOLE_MARGIN_RAD - lowest);
    let mirrored = high.map(|direction| direction.vector()).map(|[x, y, z]| [x, y, -z]);
    mirrored.filter_map(Direction::from_vector).collect()
}

/// The least-squares fit of a low order to `values` at the `measured` directions, at the `wanted` ones.
fn smooth_fit(measured: &[Direction], values: &Array2<f64>, wanted: &[Direction]) -> Array2<f64> {
    let orthonormal = |directions, order| harmonics_at(directions, order) / (4.0 * PI).sqrt();
    let is_conditioned = |&order: &usize| {
        let basis = orthonormal(measured, order);
        let mut system = basis.t().dot(&basis);
        for (index, entry) in system.diag_mut().iter_mut().enumerate() {
            *entry += PENALTY * roughness(index.isqrt());
        }
        let Ok(eigenvalues) = system.eigvalsh() else { return false };
        let least = eigenvalues.fold(f64::MAX, |least, &value| least.min(value));
        eigenvalues.iter().all(|&value| value <= HOLE_CONDITION * least)
    };
    let order = (1..=HOLE_ORDER).take_while(is_conditioned).last().unwrap_or(0);
    let basis = orthonormal(measured, order);
    let coefficients = solve(basis.t().dot(&basis).view(), basis.t().dot(values).view());
    orthonormal(wanted, order).dot(&coefficients)
}

fn roughness(degree: usize) -> f64 {
    (1 + degree * (degree + 1)) as f64
}

/// The sum over all harmonics of their product at two directions, over their roughness. By the
/// addition theorem it depends on the cosine between the directions alone, and this is its table.
struct Kernel(Vec<f64>);

impl Kernel {
    fn new() -> Self {
        let cosines = Vec::from_iter((0..=KERNEL_STEPS + 1).map(Self::cosine));
        let mut sums = vec![0.0; cosines.len()];
        // Legendre's polynomials of the last two degrees, at each cosine.
        let mut legendre = vec![[0.0, 1.0]; cosines.len()];
        for degree in 0..=ORDER {
            let n = degree as f64;
            let weight = (2.0 * n + 1.0) / (4.0 * PI * roughness(degree));
            let [rise, fall] = [(2.0 * n + 1.0) / (n + 1.0), n / (n + 1.0)];
            for ((sum, pair), cosine) in sums.iter_mut().zip(&mut legendre).zip(&cosines) {
                let [before, present] = *pair;
                *sum += weight * present;
                *pair = [present, rise * cosine * present - fall * before];
            }
        }
        Self(sums)
    }

    fn cosine(step: usize) -> f64 {
        2.0 * step as f64 / KERNEL_STEPS as f64 - 1.0
    }

    fn between(&self, rows: &[Direction], columns: &[Direction]) -> Array2<f64> {
        Array2::from_shape_fn((rows.len(), columns.len()), |(row, column)| {
            let cosine = dot(rows[row].vector(), columns[column].vector());
            let place = (cosine + 1.0) * (KERNEL_STEPS / 2) as f64;
            let step = place as u32;
            let [lower, upper] = [self.0[step as usize], self.0[step as usize + 1]];
            lower + (place - f64::from(step)) * (upper - lower)
        })
    }
}

/// `system⁻¹ · sides` for a positive definite system. Eliminating by blocks turns nearly all of the
/// work into matrix products, and by symmetry only the upper triangle needs them.
fn solve(system: ArrayView2<f64>, sides: ArrayView2<f64>) -> Array2<f64> {
    let size = system.nrows();
    let starts = || (0..size).step_by(BLOCK);
    // Each block of rows holds the system from its diagonal on, and then its sides.
    let rows_from = |start: usize| {
        let rows = start..size.min(start + BLOCK);
        concatenate![Axis(1), system.slice(s![rows.clone(), start..]), sides.slice(s![rows, ..])]
    };
    let mut blocks: Vec<Array2<f64>> = starts().map(rows_from).collect();
    for index in 0..blocks.len() {
        let (pivot, later) = blocks[index..].split_first_mut().expect("the index is in range");
        let (diagonal, rest) = pivot.view().split_at(Axis(1), pivot.nrows());
        let reduced = diagonal.to_owned().invc().expect("it is positive definite").dot(&rest);
        later.par_iter_mut().enumerate().for_each(|(place, block)| {
            let coupling = rest.slice(s![.., place * BLOCK..place * BLOCK + block.nrows()]);
            *block -= &coupling.t().dot(&reduced.slice(s![.., place * BLOCK..]));
        });
        *pivot = reduced;
    }
    let mut solution = Array2::zeros(sides.dim());
    for (start, reduced) in starts().zip(&blocks).rev() {
        let end = start + reduced.nrows();
        let (coupling, own_sides) = reduced.view().split_at(Axis(1), size - end);
        let rows = &own_sides - &coupling.dot(&solution.slice(s![end.., ..]));
        solution.slice_mut(s![start..end, ..]).assign(&rows);
    }
    solution
}

#[cfg(test)]
mod tests {
    use pinna_dsp::Random;

    use super::*;

    #[test]
    fn the_kernel_is_the_weighted_product_of_the_harmonics() {
        let directions = fibonacci_lattice(30);
        let basis = harmonics_at(&directions, ORDER);
        let mut weighted = basis.clone();
        for (index, mut column) in weighted.columns_mut().into_iter().enumerate() {
            column /= 4.0 * PI * roughness(index.isqrt());
        }
        let errors = Kernel::new().between(&directions, &directions) - weighted.dot(&basis.t());
        assert!(errors.iter().all(|error| error.abs() < 1e-4));
    }

    #[test]
    fn a_solution_gives_its_sides_back_at_any_size() {
        for size in [1, BLOCK - 1, BLOCK, 2 * BLOCK + 5] {
            let mut random = Random::new(1, "system", size as u64);
            let mut draw =
                |shape| Array2::from_shape_simple_fn(shape, || random.gaussian(1.0).into());
            let (factor, sides): (Array2<f64>, _) = (draw((size, size)), draw((size, 3)));
            let system = factor.dot(&factor.t()) + Array2::<f64>::eye(size);
            let residuals = system.dot(&solve(system.view(), sides.view())) - sides;
            assert!(residuals.iter().all(|residual| residual.abs() < 1e-9), "size {size}");
        }
    }
}
