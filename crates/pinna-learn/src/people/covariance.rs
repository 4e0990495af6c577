//! How the features at any two points vary together, over people.
//!
//! For each slice, with `d` the chord between the points:
//!
//! ```text
//! k = f·f' · exp(-d / taper) + √(r r') · local_share · exp(-(d / local_length)^1.5) + common
//! ```
//!
//! `f` are the factors of all databases, in their shares, and `r` is the variance that they leave.

use ndarray::{Array1, Array2, Array3, Axis, Zip, s};
use pinna_hrtf::Direction;

use super::config::PeopleConfig;
use super::database::{Points, Sample, shares};
use super::recognition::Belief;
use super::spectrum::{ALL_SLICES, PARTS, SLICES};

/// It keeps the covariance invertible where the people agree.
const LEAST_REMAINDER: f32 = 1e-3;
/// The least noise of a measurement, as a share of the variance.
const LEAST_NOISE: f32 = 1e-3;
/// The share of the common variance that differs between the ears, as their microphones do.
const COMMON_EAR_SHARE: f32 = 0.3;

/// The databases' covariances at some points, mixed as a belief says.
pub(super) struct Mixture {
    pub points: Points,
    /// `[slice, point, factor]`.
    factors: Array3<f32>,
    /// `[slice, point]`.
    remainders: Array2<f32>,
    /// `[slice, point]`: the variance of the factors alone.
    explained: Array2<f32>,
}

pub(super) struct Kernel<'a> {
    config: &'a PeopleConfig,
    belief: &'a Belief,
}

/// The covariances of one mixture's points with another's.
pub(super) struct Between<'a> {
    rows: &'a Mixture,
    columns: &'a Mixture,
    /// For each part, `[row, column]` of what multiplies the factors' covariance, the remainders' and 1.
    weights: Vec<[Array2<f32>; 3]>,
}

impl<'a> Kernel<'a> {
    pub fn new(config: &'a PeopleConfig, belief: &'a Belief) -> Self {
        Self { config, belief }
    }

    /// `samples` has each database at `points`.
    pub fn mixture(&self, points: Points, samples: &[Sample]) -> Mixture {
        let rank = samples[0].factors.dim().2;
        let mut factors = Array3::zeros((SLICES, points.len(), samples.len() * rank));
        let mut remainders = Array2::from_elem((SLICES, points.len()), LEAST_REMAINDER);
        let of_part = |pooled: f32| {
            let even = pooled / samples.len() as f32;
            let weights: Vec<f32> =
                self.belief.weights().iter().map(|own| (1.0 - pooled) * own + even).collect();
            shares(samples, &weights)
        };
        let by_part = self.config.pooled_shares.map(of_part);
        for (index, slice) in ALL_SLICES.iter().enumerate() {
            for (database, sample) in samples.iter().enumerate() {
                let shares = by_part[slice.part].row(database);
                let columns = database * rank..(database + 1) * rank;
                Zip::from(factors.slice_mut(s![index, .., columns]).rows_mut())
                    .and(sample.factors.slice(s![.., index, ..]).rows())
                    .and(shares)
                    .for_each(|mut slot, own, share| slot.scaled_add(share.sqrt(), &own));
                remainders
                    .row_mut(index)
                    .scaled_add(1.0, &(&shares * &sample.remainders.column(index)));
            }
        }
        let explained = factors.map_axis(Axis(2), |factors| factors.dot(&factors));
        Mixture { points, factors, remainders, explained }
    }

    fn common_variance(&self, part: usize) -> f32 {
        let unknown = 1.0 - self.belief.known_chain();
        self.config.common_variances[part] + unknown * self.config.chain_variances[part]
    }

    pub fn between<'b>(&self, rows: &'b Mixture, columns: &'b Mixture) -> Between<'b> {
        let shape = (rows.points.len(), columns.points.len());
        let chords = Array2::from_shape_fn(shape, |(row, column)| {
            chord(rows.points.directions[row], columns.points.directions[column])
        });
        let is_same_ear = Array2::from_shape_fn(shape, |(row, column)| {
            rows.points.ear(row) == columns.points.ear(column)
        });
        let of_part = |part: usize| {
            let PeopleConfig { tapers, other_ear, local_shares, local_lengths, .. } = self.config;
            let by_ear = |same: f32, other: f32| {
                is_same_ear.mapv(|is_same| if is_same { same } else { other })
            };
            let local = |chord: f32| {
                let distance = chord / local_lengths[part];
                fading(distance * distance.sqrt())
            };
            let common = self.common_variance(part);
            [
                chords.mapv(|chord| fading(chord / tapers[part])) * by_ear(1.0, other_ear[part]),
                chords.mapv(local) * by_ear(local_shares[part], 0.0),
                by_ear(common, common * (1.0 - COMMON_EAR_SHARE)),
            ]
        };
        Between { rows, columns, weights: (0..PARTS).map(of_part).collect() }
    }

    /// The variance at each point of `mixture`, in one slice, without the noise.
    pub fn variances(&self, mixture: &Mixture, slice: usize) -> Array1<f32> {
        let part = ALL_SLICES[slice].part;
        &mixture.explained.row(slice)
            + &mixture.remainders.row(slice) * self.config.local_shares[part]
            + self.common_variance(part)
    }

    /// For each direction of a `mixture` of both ears, the covariance of those two.
    pub fn between_ears(&self, mixture: &Mixture, slice: usize) -> Array1<f32> {
        let part = ALL_SLICES[slice].part;
        let count = mixture.points.len() / 2;
        let common = self.common_variance(part) * (1.0 - COMMON_EAR_SHARE);
        Array1::from_shape_fn(count, |left| {
            let [own, other] =
                [left, left + count].map(|point| mixture.factors.slice(s![slice, point, ..]));
            let chord =
                chord(mixture.points.directions[left], mixture.points.directions[left + count]);
            own.dot(&other) * fading(chord / self.config.tapers[part]) * self.config.other_ear[part]
                + common
        })
    }

    /// The variance of what a measurement at each point has for itself alone.
    pub fn noise(&self, mixture: &Mixture, slice: usize) -> Array1<f32> {
        let part = ALL_SLICES[slice].part;
        let remainders = mixture.remainders.row(slice);
        let share = LEAST_NOISE + (1.0 - self.belief.known_chain()) * self.config.chain_noise[part];
        (&mixture.explained.row(slice) + &remainders) * share
            + &remainders * self.config.local_noise[part]
    }
}

impl Between<'_> {
    /// `[row, column]`.
    pub fn of_slice(&self, slice: usize) -> Array2<f32> {
        let [tapers, local, common] = &self.weights[ALL_SLICES[slice].part];
        let [rows, columns] = [self.rows, self.columns];
        let mut covariances = rows
            .factors
            .index_axis(Axis(0), slice)
            .dot(&columns.factors.index_axis(Axis(0), slice).t());
        let deviations = columns.remainders.row(slice).mapv(f32::sqrt);
        for (row, covariances) in covariances.rows_mut().into_iter().enumerate() {
            let own = rows.remainders[[slice, row]].sqrt();
            Zip::from(covariances)
                .and(tapers.row(row))
                .and(local.row(row))
                .and(common.row(row))
                .and(&deviations)
                .for_each(|value, taper, local, common, other| {
                    *value = *value * taper + own * other * local + common;
                });
        }
        covariances
    }

    /// The same in double precision, with `noise` on its diagonal.
    pub fn with_noise(&self, slice: usize, noise: &Array1<f32>) -> Array2<f64> {
        let mut covariances = self.of_slice(slice).mapv(f64::from);
        covariances.diag_mut().zip_mut_with(noise, |value, noise| *value += f64::from(*noise));
        covariances
    }
}

fn chord(from: Direction, to: Direction) -> f32 {
    from.vector().iter().zip(to.vector()).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt() as f32
}

/// `exp(-distance)`, which stops short of the subnormal numbers, as they are slow.
fn fading(distance: f32) -> f32 {
    pinna_dsp::vector::exp(-distance.min(40.0))
}
