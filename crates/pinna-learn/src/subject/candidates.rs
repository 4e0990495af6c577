//! The candidate listeners of a search by paired choices.

use ndarray::{Array2, Axis, concatenate, s};
use pinna_dsp::Random;
use rayon::prelude::*;

use super::SubjectModel;
use crate::completion::{ChoiceSearch, Guess};

/// Candidates are compared at this many directions.
const COMPARED_DIRECTIONS: usize = 24;

impl ChoiceSearch {
    /// The candidates vary as the model's people do, around their mean or around `centre`, which
    /// must be this model's.
    pub fn new(model: &SubjectModel, centre: Option<&Guess>, seed: u64) -> Self {
        let latents = draw_candidates(model, centre, seed);
        let gains_db = compared_gains_db(model, &latents);
        Self::among(latents, &gains_db, model.config.choice_sensitivity_db, centre, seed)
    }
}

/// `[candidate, dimension]`: normal draws with the covariance of the people's latent vectors.
fn draw_candidates(model: &SubjectModel, centre: Option<&Guess>, seed: u64) -> Array2<f32> {
    let people = model.population().people();
    let known: Vec<_> = people.par_iter().map(|person| model.encode(person)).collect();
    let shape = (people.len(), known[0].len());
    let known = Array2::from_shape_fn(shape, |(person, axis)| known[person][axis]);
    let mean = known.mean_axis(Axis(0)).expect("there is a person");

    let count = model.config.choice_candidates;
    let draws = Random::new(seed, "candidates", 0).normal(count * people.len());
    let draws = Array2::from_shape_vec((count, people.len()), draws).expect("as many draws");
    let mixtures = draws / (people.len() as f32).sqrt();
    let offsets = mixtures.dot(&(&known - &mean));
    offsets + centre.map_or(mean, |centre| centre.latent.clone().into())
}

/// Each candidate's decoded gains within the band.
fn compared_gains_db(model: &SubjectModel, latents: &Array2<f32>) -> Vec<Vec<f32>> {
    let directions = model.layout().spread(COMPARED_DIRECTIONS);
    let band = model.layout().bins_within(model.config.band_hz);
    let gains_of = |candidate: usize| -> Vec<f32> {
        let latent = latents.row(candidate).to_vec();
        let ears = model.vae.decode(model.population(), &latent, &directions);
        let both = concatenate![Axis(0), ears.left, ears.right];
        both.slice(s![.., band.clone()]).iter().copied().collect()
    };
    (0..latents.nrows()).into_par_iter().map(gains_of).collect()
}
