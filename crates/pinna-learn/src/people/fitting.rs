//! A database's mean and covariance, from its people.

use ndarray::{Array2, Array3, Array4, Axis, s};
use rayon::prelude::*;

use super::algebra::leading_factors;
use super::config::PeopleConfig;
use super::database::Database;
use super::loading::Cohort;
use super::spectrum::{ALL_SLICES, BIN_HZ, FEATURES, LAG, MODELLED, PARTS, SLICES, Slice, part_of};

/// A colouring is the mean within 46° of ear height, which nearly every database covers.
const COLOURING_HEIGHT: f64 = 0.72;
/// Neighbouring bins of a smooth part say the same, so each part takes only every so many.
const BIN_STEPS: [usize; PARTS] = [4, 2, 1, 1];
/// Bins with less of the full weight are left out of the pooling.
const LEAST_POOLING_WEIGHT: f32 = 0.03;

/// From the members of `cohort` that `is_used` accepts, by their numbers in the run. `None` if there
/// are under two.
pub(super) fn fit_database(
    cohort: &Cohort,
    is_used: impl Fn(usize) -> bool,
    config: &PeopleConfig,
) -> Option<Database> {
    let members: Vec<_> = cohort.members.iter().filter(|member| is_used(member.number)).collect();
    if members.len() < 2 {
        return None;
    }
    let nodes = cohort.grid.len();
    // `[person, node, ear, feature]`.
    let mut ears = Array4::zeros((members.len(), nodes, 2, FEATURES));
    for (mut slot, member) in ears.outer_iter_mut().zip(&members) {
        slot.assign(&cohort.as_left_ears(member));
    }

    // A rig can treat the two sides differently, but few people cannot show it.
    let own_means = ears.mean_axis(Axis(0)).expect("there are people");
    let symmetric = own_means.mean_axis(Axis(1)).expect("there are ears").insert_axis(Axis(1));
    let belief = members.len() as f32 / (members.len() as f32 + config.asymmetry_people);
    let means = (own_means - &symmetric) * belief + &symmetric;
    ears -= &means;

    let is_level =
        |node: &usize| cohort.grid.directions[*node].vector()[2].abs() < COLOURING_HEIGHT;
    let level: Vec<usize> = (0..nodes).filter(is_level).collect();
    let counted = if level.is_empty() { (0..nodes).collect() } else { level };
    let mut colouring_db = symmetric
        .slice(s![.., 0, ..])
        .select(Axis(0), &counted)
        .mean_axis(Axis(0))
        .expect("there is a node");
    colouring_db[LAG] = 0.0;

    let (factors, remainders) = factorise(&ears, config);
    let mut noise_db: Vec<f32> = members.iter().map(|member| member.measured.noise_db()).collect();
    noise_db.sort_by(f32::total_cmp);
    Some(Database {
        name: cohort.name.clone(),
        number: cohort.number,
        grid: cohort.grid.clone(),
        means: (means - &colouring_db).as_standard_layout().into_owned(),
        colouring_db,
        factors,
        shared_factors: config.ranks[0],
        remainders,
        noise_db: noise_db[noise_db.len() / 2],
    })
}

/// The factors and remainders of `residuals`, which is `[person, node, ear, feature]`.
fn factorise(residuals: &Array4<f32>, config: &PeopleConfig) -> (Array3<f32>, Array2<f32>) {
    let (people, nodes, ..) = residuals.dim();
    let [left, right] = [0, 1].map(|ear| residuals.index_axis(Axis(2), ear));
    let [shared, opposed] = config.ranks;
    let mut factors = Array3::zeros((nodes, SLICES, shared + opposed));
    let mut remainders = Array2::zeros((nodes, SLICES));
    for (sign, columns) in [(1.0, 0..shared), (-1.0, shared..shared + opposed)] {
        let combined = (&left + &(&right * sign)) / 2.0;
        let rows = combined.to_shape((people * nodes, FEATURES)).expect("the same size");
        for part in 0..PARTS {
            let values = part_of(rows.view(), part);
            // As `[feature, person, node]`, so that a slice's samples are whole rows.
            let values = values.t().as_standard_layout().into_owned();
            let values =
                values.into_shape_with_order((FEATURES, people, nodes)).expect("the same size");
            let of_slice = |(index, slice): (usize, &Slice)| {
                let samples = pooled_samples(&values, slice, config);
                let found = leading_factors(samples.view(), columns.len());
                let variances = samples.mapv(|x| x * x).sum_axis(Axis(0));
                let remainder = variances - found.mapv(|x| x * x).sum_axis(Axis(1));
                (index, found, remainder.mapv(|variance| variance.max(0.0)))
            };
            let slices = ALL_SLICES.par_iter().enumerate().filter(|(_, slice)| slice.part == part);
            for (index, found, remainder) in slices.map(of_slice).collect::<Vec<_>>() {
                factors.slice_mut(s![.., index, columns.clone()]).assign(&found);
                remainders.column_mut(index).scaled_add(1.0, &remainder);
            }
        }
    }
    (factors, remainders)
}

/// `[sample, node]`: each person at each bin around the slice's centre, weighted so that the sum of
/// the samples' outer products is their pooled covariance. `values` is `[feature, person, node]`.
fn pooled_samples(values: &Array3<f32>, slice: &Slice, config: &PeopleConfig) -> Array2<f32> {
    let (_, people, nodes) = values.dim();
    let mut weights = vec![(LAG, 1.0)];
    if let Some(pooling_hz) = config.pooling_hz.get(slice.part) {
        let weighted = |bin: usize| {
            let distance = (bin as f32 - slice.centre_bin) * BIN_HZ as f32 / pooling_hz;
            (bin, (-0.5 * distance * distance).exp())
        };
        weights = (0..MODELLED.end + 3).step_by(BIN_STEPS[slice.part]).map(weighted).collect();
        weights.retain(|&(_, weight)| weight > LEAST_POOLING_WEIGHT);
    }
    let total: f32 = weights.iter().map(|(_, weight)| weight * people as f32).sum();
    let mut samples = Array2::zeros((weights.len() * people, nodes));
    for (mut block, (feature, weight)) in samples.axis_chunks_iter_mut(Axis(0), people).zip(weights)
    {
        block.scaled_add((weight / total).sqrt(), &values.index_axis(Axis(0), feature));
    }
    samples
}
