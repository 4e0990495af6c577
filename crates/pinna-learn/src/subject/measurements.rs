//! From the sizes of a head and its ears to a latent vector.

use ndarray::{Array1, Array2, Axis, s};

use rayon::prelude::*;

use super::regression::solved;
use super::{Guess, SubjectModel};

/// For each measurement.
const RIDGES: [f64; 6] = [0.1, 0.3, 1.0, 3.0, 10.0, 30.0];
/// Sizes say little about the spectrum, and a few dozen people are too few to see that reliably.
const LATENT_RIDGES: [f64; 2] = [10.0, 30.0];
const LEAST_PEOPLE: usize = 4;

impl SubjectModel {
    /// Predicts a latent vector and the size of the ITD from the `given` measurements. `known` has
    /// the same ones for each of the model's people. `None` if fewer than four have half of them.
    pub fn guess_from_measurements(
        &self,
        given: &[f64],
        known: &[Vec<Option<f64>>],
    ) -> Option<Guess> {
        let people = self.population.people();
        let (latents, sizes): (Vec<_>, Vec<_>) =
            people.par_iter().map(|person| (self.encode(person), vec![person.itd_size()])).unzip();
        let predict = |targets: &[Vec<f32>], ridges| {
            regress(given, &known.iter().zip(targets).collect::<Vec<_>>(), ridges)
        };
        Some(Guess {
            latent: predict(&latents, &LATENT_RIDGES[..])?,
            itd_size: Some(predict(&sizes, &RIDGES)?[0]),
        })
    }
}

/// With the one of `ridges` that best predicts people who are left out.
fn regress(
    given: &[f64],
    known: &[(&Vec<Option<f64>>, &Vec<f32>)],
    ridges: &[f64],
) -> Option<Vec<f32>> {
    let known: Vec<_> = known
        .iter()
        .filter(|(values, _)| 2 * values.iter().flatten().count() >= given.len().max(1))
        .collect();
    let (people, dimensions) = (known.len(), known.get(LEAST_PEOPLE - 1)?.1.len());
    // Standard scores, with 0 for what is missing. The last row is the new person's.
    let mut scores = Array2::<f64>::zeros((people + 1, given.len()));
    for (column, mut slot) in scores.columns_mut().into_iter().enumerate() {
        let values = || known.iter().map(|(values, _)| values.get(column).copied().flatten());
        let present: Array1<f64> = values().flatten().collect();
        if let Some(mean) = present.mean().filter(|_| present.std(0.0) > 1e-9) {
            let score = |value: Option<f64>| {
                value.map_or(0.0, |value| ((value - mean) / present.std(0.0)).clamp(-3.0, 3.0))
            };
            slot.assign(&values().chain([Some(given[column])]).map(score).collect::<Array1<f64>>());
        }
    }
    let targets =
        Array2::from_shape_fn((people, dimensions), |(person, axis)| known[person].1[axis]);
    let (mean, products) = (targets.mean_axis(Axis(0))?, scores.dot(&scores.t()));
    let fit = |&ridge: &f64| {
        let ridge = ridge * given.len() as f64;
        let identity = Array2::<f32>::eye(people);
        let inverse = solved(
            &products.slice(s![..people, ..people]) + Array2::<f64>::eye(people) * ridge,
            identity.view(),
        );
        let weights = inverse.dot(&(&targets - &mean));
        let left_out =
            (&weights / &inverse.diag().insert_axis(Axis(1))).mapv(|error| error * error).sum();
        (left_out, products.slice(s![people, ..people]).mapv(|x| x as f32).dot(&weights))
    };
    let (_, offsets) = ridges.iter().map(fit).min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((mean + offsets).to_vec())
}
