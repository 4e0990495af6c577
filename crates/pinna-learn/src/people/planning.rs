//! Which directions are most worth measuring.
//!
//! Each in turn is the one that takes the most variance off the other directions. Under a Gaussian
//! process that does not depend on what is measured, so it can be planned ahead.

use ndarray::{Array1, Array2, Axis, s};
use pinna_hrtf::Direction;
use rayon::prelude::*;

use super::PeopleModel;
use super::covariance::{Kernel, Mixture};
use super::database::{Database, Points};
use super::recognition::Belief;
use super::regression::sample_all;
use super::spectrum::{ALL_SLICES, BANDS, MODELLED, SLICES};
use super::synthesis::rings;

/// Denser lists are thinned to so many directions.
const MAX_CANDIDATES: usize = 1300;
const MAX_TARGETS: usize = 200;
/// A candidate this close to a measured direction is not offered.
const LEAST_GAP_DEG: f64 = 1.0;

/// Directions to measure, in order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The most useful comes first, so any first few are a plan too.
    pub directions: Vec<PlannedDirection>,
    /// The share of the differences between people that the given directions leave unexplained.
    pub unexplained_percent_before: f64,
    /// Directions all over the wanted ones, each with the share that is unexplained there in the end.
    pub unexplained_percent_at: Vec<(Direction, f64)>,
}

/// One step of a [`Plan`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PlannedDirection {
    /// Where to measure.
    pub direction: Direction,
    /// Its place among the candidates.
    pub index: usize,
    /// The share of the variance between people that is still unexplained once it is measured.
    pub unexplained_percent: f64,
}

impl Plan {
    /// Round angles 15° apart, from 45° below ear height to overhead.
    pub fn usual_candidates() -> Vec<Direction> {
        rings(-45.0, 15.0, 15.0)
    }
}

/// One slice's covariances, given what has been chosen so far.
struct Remaining {
    slice: usize,
    /// How many bins it stands for.
    weight: f32,
    /// `[candidate point, target point]`.
    cross: Array2<f32>,
    /// For each candidate point, with its noise.
    variances: Array1<f32>,
    /// For each candidate, the covariance of its two ears.
    between_ears: Array1<f32>,
    target_variances: Array1<f32>,
    /// For each chosen point, what it took off the covariance of the candidates, as a factor.
    taken: Vec<Array1<f32>>,
}

impl PeopleModel {
    /// Chooses `count` of the `candidates`, or all that there are, to predict the `wanted` directions
    /// once the `given` ones are known. `wanted` must not be empty.
    pub fn plan(
        &self,
        candidates: &[Direction],
        wanted: &[Direction],
        given: &[Direction],
        count: usize,
    ) -> Plan {
        let is_new = |&index: &usize| {
            given.iter().all(|at| at.angle_to(candidates[index]).0 > LEAST_GAP_DEG)
        };
        let offered: Vec<usize> =
            Direction::spread(candidates, MAX_CANDIDATES).into_iter().filter(is_new).collect();
        let thinned = |all: &[Direction], most| {
            Direction::spread(all, most).into_iter().map(|index| all[index]).collect()
        };
        let given: Vec<Direction> = thinned(given, self.config.regression_directions);
        let targets: Vec<Direction> = thinned(wanted, MAX_TARGETS);
        let all: Vec<Direction> =
            given.iter().copied().chain(offered.iter().map(|&index| candidates[index])).collect();

        let databases: Vec<&Database> = self.statistics.databases.iter().collect();
        let belief = Belief::unknown(databases.len());
        let kernel = Kernel::new(&self.config, &belief);
        let mixture_at = |directions: &[Direction]| {
            let points = Points::both_ears(directions);
            let samples = sample_all(&databases, &points);
            kernel.mixture(points, &samples)
        };
        let at_all = mixture_at(&all);
        let mut slices = Remaining::of_slices(&kernel, &at_all, &mixture_at(&targets));
        let at_first = target_variances(&slices);
        let unexplained_percent = |slices: &[Remaining]| {
            f64::from(100.0 * target_variances(slices).sum() / at_first.sum())
        };
        let measure = |slices: &mut [Remaining], chosen: usize| {
            let at_chosen = mixture_at(&all[chosen..=chosen]);
            let between = kernel.between(&at_all, &at_chosen);
            slices
                .par_iter_mut()
                .for_each(|slice| slice.measure(chosen, between.of_slice(slice.slice)));
        };

        (0..given.len()).for_each(|chosen| measure(&mut slices, chosen));
        let unexplained_percent_before = unexplained_percent(&slices);
        let mut open: Vec<usize> = (given.len()..all.len()).collect();
        let mut directions = Vec::new();
        while directions.len() < count && !open.is_empty() {
            let gains: Vec<f32> = open
                .par_iter()
                .map(|&one| slices.iter().map(|slice| slice.gain(one)).sum())
                .collect();
            // Mirror images tie, and the margin keeps rounding from choosing between them.
            let most = gains.iter().copied().fold(f32::MIN, f32::max);
            let chosen = open
                .remove(gains.iter().position(|&gain| gain >= most * (1.0 - 1e-4)).unwrap_or(0));
            measure(&mut slices, chosen);
            directions.push(PlannedDirection {
                direction: all[chosen],
                index: offered[chosen - given.len()],
                unexplained_percent: unexplained_percent(&slices),
            });
        }
        let percents =
            (target_variances(&slices) / at_first).mapv(|share| 100.0 * f64::from(share));
        let unexplained_percent_at = targets.into_iter().zip(percents).collect();
        Plan { directions, unexplained_percent_before, unexplained_percent_at }
    }
}

/// For each target direction, the sum over its ears and bins.
fn target_variances(slices: &[Remaining]) -> Array1<f32> {
    let count = slices[0].target_variances.len() / 2;
    let mut sums = Array1::zeros(count);
    for slice in slices {
        for ear in slice.target_variances.axis_chunks_iter(Axis(0), count) {
            sums.scaled_add(slice.weight, &ear.mapv(|variance| variance.max(0.0)));
        }
    }
    sums
}

impl Remaining {
    /// Neighbouring bands say much the same, so every other one serves.
    fn of_slices(kernel: &Kernel, candidates: &Mixture, targets: &Mixture) -> Vec<Self> {
        let between = kernel.between(candidates, targets);
        let of_slice = |index: usize| {
            let slice = &ALL_SLICES[index];
            let in_band =
                slice.columns.clone().zip(&slice.shares).filter(|(bin, _)| MODELLED.contains(bin));
            Self {
                slice: index,
                weight: in_band.map(|(_, share)| share).sum(),
                cross: between.of_slice(index),
                variances: kernel.variances(candidates, index) + kernel.noise(candidates, index),
                between_ears: kernel.between_ears(candidates, index),
                target_variances: kernel.variances(targets, index),
                taken: Vec::new(),
            }
        };
        (0..SLICES - 1)
            .into_par_iter()
            .filter(|index| (index % BANDS).is_multiple_of(2))
            .map(of_slice)
            .collect()
    }

    /// The variance that measuring both ears at one candidate would take off the targets.
    fn gain(&self, candidate: usize) -> f32 {
        let points = [candidate, candidate + self.between_ears.len()];
        let [left, right] = points.map(|point| self.cross.row(point));
        let [left_variance, right_variance] = points.map(|point| self.variances[point]);
        let shared = self.between_ears[candidate];
        let sum = right_variance * left.dot(&left) + left_variance * right.dot(&right)
            - 2.0 * shared * left.dot(&right);
        self.weight * sum / (left_variance * right_variance - shared * shared).max(1e-12)
    }

    /// `prior` is `[candidate point, ear]`: the prior covariance with the `chosen` candidate.
    fn measure(&mut self, chosen: usize, prior: Array2<f32>) {
        let count = self.between_ears.len();
        for (ear, point) in [chosen, chosen + count].into_iter().enumerate() {
            let deviation = self.variances[point].max(1e-6).sqrt();
            let mut factor = prior.column(ear).to_owned();
            for earlier in &self.taken {
                factor.scaled_add(-earlier[point], earlier);
            }
            factor /= deviation;
            let at_targets = &self.cross.row(point) / deviation;
            for (mut row, &own) in self.cross.rows_mut().into_iter().zip(&factor) {
                row.scaled_add(-own, &at_targets);
            }
            self.variances -= &(&factor * &factor);
            self.between_ears -= &(&factor.slice(s![..count]) * &factor.slice(s![count..]));
            self.target_variances -= &(&at_targets * &at_targets);
            self.taken.push(factor);
        }
    }
}
