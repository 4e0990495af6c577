//! From the sizes of a head and its ears to a latent vector, by ridge regression.

use ndarray::{Array1, Array2, Axis, s};
use rayon::prelude::*;

use super::SubjectModel;
use super::regression::solve;
use crate::completion::Guess;

const MIN_PEOPLE: usize = 4;
/// Standard scores are clipped to this, so that an outlier cannot carry the prediction.
const MAX_STANDARD_SCORE: f64 = 3.0;

impl SubjectModel {
    /// Predicts a latent vector and the size of the ITD from the `given` measurements. `known` has
    /// the same ones for each of the model's people. `None` if fewer than four have half of them.
    pub fn guess_from_measurements(
        &self,
        given: &[f64],
        known: &[Vec<Option<f64>>],
    ) -> Option<Guess> {
        let has_half =
            |values: &[Option<f64>]| 2 * values.iter().flatten().count() >= given.len().max(1);
        let pairs = self.population().people().iter().zip(known);
        let (people, known): (Vec<_>, Vec<_>) =
            pairs.filter(|(_, values)| has_half(values)).unzip();
        if people.len() < MIN_PEOPLE {
            return None;
        }
        let scores = standard_scores(given, &known);
        let latents: Vec<_> = people.par_iter().map(|person| self.encode(person)).collect();
        let itd_sizes: Vec<_> = people.iter().map(|person| vec![person.itd_size()]).collect();
        Some(Guess {
            latent: ridge_regression(&scores, &latents, &self.config.latent_ridges)?,
            itd_size: Some(ridge_regression(&scores, &itd_sizes, &self.config.itd_ridges)?[0]),
        })
    }
}

/// `[person, measurement]`, with 0 for what is missing. The last row is the new person's.
fn standard_scores(given: &[f64], known: &[&Vec<Option<f64>>]) -> Array2<f64> {
    let mut scores = Array2::zeros((known.len() + 1, given.len()));
    for (column, slots) in scores.columns_mut().into_iter().enumerate() {
        let values = known.iter().map(|values| values.get(column).copied().flatten());
        let present: Array1<f64> = values.clone().flatten().collect();
        let Some(mean) = present.mean() else { continue };
        let deviation = present.std(0.0);
        if deviation > 1e-9 {
            for (slot, value) in slots.into_iter().zip(values.chain([Some(given[column])])) {
                let score = value.map_or(0.0, |value| (value - mean) / deviation);
                *slot = score.clamp(-MAX_STANDARD_SCORE, MAX_STANDARD_SCORE);
            }
        }
    }
    scores
}

/// The prediction for the last row of `scores`, by the ridge with the least leave-one-out error.
fn ridge_regression(
    scores: &Array2<f64>,
    targets: &[Vec<f32>],
    ridges: &[f64],
) -> Option<Vec<f32>> {
    let people = targets.len();
    let shape = (people, targets[0].len());
    let targets = Array2::from_shape_fn(shape, |(person, axis)| targets[person][axis]);
    let mean = targets.mean_axis(Axis(0))?;
    let gram = scores.dot(&scores.t());
    let fit = |&ridge: &f64| {
        let penalty = Array2::<f64>::eye(people) * (ridge * scores.ncols() as f64);
        let regularised = &gram.slice(s![..people, ..people]) + penalty;
        let inverse = solve(regularised, Array2::eye(people).view());
        let coefficients = inverse.dot(&(&targets - &mean));
        let left_out_errors = &coefficients / &inverse.diag().insert_axis(Axis(1));
        let offsets = gram.slice(s![people, ..people]).mapv(|x| x as f32).dot(&coefficients);
        (left_out_errors.mapv(|error| error * error).sum(), offsets)
    };
    let (_, offsets) = ridges.iter().map(fit).min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((mean + offsets).to_vec())
}
