//! The trained model: encoding, decoding and completing people.

use std::sync::OnceLock;

use ndarray::Array1;
use pinna_dsp::{Ears, Random};
use pinna_family::{Arrays, FamilyError};
use pinna_hrtf::HrirSet;
use rayon::prelude::*;

use super::network::Vae;
use super::observations::{NotchLimit, Observations};
use super::person::Offsets;
use super::regression::{GaussianProcess, kernel_ridge_regression};
use super::templates::Templates;
use super::{Layout, Person, Population, SubjectConfig};
use crate::completion::Guess;

/// The name of the random stream for a guess's latent vectors. Stored results depend on it.
const GUESS_STREAM: &str = "doubt";

/// A VAE with one latent vector for each person, whose decoder also takes a direction.
pub struct SubjectModel {
    pub(super) config: SubjectConfig,
    pub(super) vae: Vae,
    population: Population,
    /// Made when a set is first completed.
    completion: OnceLock<(Templates, GaussianProcess)>,
}

impl SubjectModel {
    /// `population` is what the `weights` were trained on.
    pub(crate) fn from_weights(
        config: SubjectConfig,
        weights: &Arrays,
        population: Population,
    ) -> Result<Self, FamilyError> {
        let vae = Vae::from_weights(&config, population.layout(), weights)?;
        Ok(Self { config, vae, population, completion: OnceLock::new() })
    }

    /// The people that it learnt from.
    pub fn population(&self) -> &Population {
        &self.population
    }

    pub(super) fn layout(&self) -> &Layout {
        self.population.layout()
    }

    /// The latent vector of a whole person.
    pub fn encode(&self, person: &Person) -> Vec<f32> {
        let count = self.config.max_encoded_directions();
        self.encode_observed(&Observations::of_person(person, self.layout(), count))
    }

    fn encode_observed(&self, observed: &Observations) -> Vec<f32> {
        self.vae.encode(&self.population, observed, &self.config)
    }

    /// The person that a latent vector stands for.
    pub fn decode(&self, latent: &[f32]) -> Person {
        let every: Vec<usize> = (0..self.layout().directions().len()).collect();
        self.population.mean().with_ears(self.vae.decode(&self.population, latent, &every))
    }

    /// The mean of the people around one of this model's guesses. Any one of them would have
    /// sharp notches in the wrong places.
    pub fn decode_guess(&self, guess: &Guess) -> Person {
        let count = self.config.latent_draws;
        let decode_draw = |draw| self.decode(&self.latent_around(guess, draw)).ears;
        let draws: Vec<_> = (0..count).into_par_iter().map(decode_draw).collect();
        let sums = draws
            .into_iter()
            .reduce(|sums, ears| sums.zip(ears).map(|(sum, ear)| sum + ear))
            .expect("there is a draw");
        let person = self.population.mean().with_ears(sums.map(|sum| sum / count as f32));
        match guess.itd_size {
            Some(size) => person.with_itd_size(size),
            None => person,
        }
    }

    /// Draws come in antithetic pairs, so that their mean is the guess's own vector.
    fn latent_around(&self, guess: &Guess, draw: u64) -> Vec<f32> {
        let noise = Random::new(0, GUESS_STREAM, draw / 2).normal(guess.latent.len());
        let sign = if draw.is_multiple_of(2) { 1.0 } else { -1.0 };
        let deviation = sign * self.config.latent_deviation;
        guess.latent.iter().zip(noise).map(|(z, noise)| z + deviation * noise).collect()
    }

    /// The whole person behind a few measured directions: a prior mean, plus a regression of what
    /// that missed. `None` if no measurement has sound at both ears.
    pub fn complete(&self, sparse: &HrirSet) -> Option<Person> {
        self.complete_with(sparse, self.config.prior_shares)
    }

    /// The same, with the VAE's share of the prior mean given to the other two parts.
    pub(super) fn complete_without_vae(&self, sparse: &HrirSet) -> Option<Person> {
        let [decoded, template, neighbours] = self.config.prior_shares;
        self.complete_with(sparse, [0.0, template + decoded / 2.0, neighbours + decoded / 2.0])
    }

    /// At most `count` of a set's directions, less the colouring that is given beside them: that of
    /// the database whose people they are most like.
    fn observe(&self, sparse: &HrirSet, count: usize) -> Option<(Observations, Array1<f32>)> {
        let mut observed = Observations::of_set(sparse, self.layout(), count)?;
        let colouring_db = observed.remove_colouring(&self.population, &self.config);
        Some((observed, colouring_db))
    }

    fn complete_with(&self, sparse: &HrirSet, prior_shares: [f32; 3]) -> Option<Person> {
        let Self { config, population, .. } = self;
        let layout = self.layout();
        let (mut observed, colouring_db) = self.observe(sparse, config.regression_directions)?;
        let offsets = observed.remove_offsets(population.mean(), layout, config);
        let (templates, process) = self.completion.get_or_init(|| {
            let templates = Templates::new(population, config);
            let process = GaussianProcess::new(population, &templates, config);
            (templates, process)
        });

        let decoded = self.decode(&self.encode_observed(&observed)).ears;
        let notch_limit = NotchLimit::new(layout, config);
        for ear in &mut observed.ears {
            notch_limit.apply(&mut ear.rows);
        }
        let template = templates.scaled_template(&observed, layout, config);
        let neighbours = templates.nearest_neighbours(population, &observed, config);
        let [decoded_share, template_share, neighbours_share] = prior_shares;
        let prior =
            decoded.zip(template).zip(neighbours).map(|((decoded, template), neighbours)| {
                decoded * decoded_share + template * template_share + neighbours * neighbours_share
            });
        let ears = process.posterior_mean(prior, &observed, layout);
        Some(population.mean().with_ears(ears).with_offsets(offsets).coloured(&colouring_db))
    }

    /// The VAE's estimate alone, from the same measurements.
    pub fn complete_by_decoder(&self, sparse: &HrirSet) -> Option<Person> {
        let count = self.config.max_encoded_directions();
        let (mut observed, colouring_db) = self.observe(sparse, count)?;
        let offsets = observed.remove_offsets(self.population.mean(), self.layout(), &self.config);
        let person = self.decode(&self.encode_observed(&observed));
        Some(person.with_offsets(offsets).coloured(&colouring_db))
    }

    /// The baseline: the mean person, plus kernel regression of the residual in each bin.
    pub fn complete_by_kernel(&self, sparse: &HrirSet) -> Option<Person> {
        let Self { config, population, .. } = self;
        let (observed, colouring_db) = self.observe(sparse, config.regression_directions)?;
        let [left, right] =
            observed.ears.each_ref().map(|ear| kernel_ridge_regression(population, ear, config));
        let offsets = Offsets { level_db: 0.0, delay: observed.delay_offset(population.mean()) };
        let person = population.mean().with_ears(Ears::new(left, right));
        Some(person.with_offsets(offsets).coloured(&colouring_db))
    }

    /// The mean person, in the colouring of the database that `sparse` is most like.
    pub(super) fn mean_like(&self, sparse: &HrirSet) -> Option<Person> {
        let (_, colouring_db) = self.observe(sparse, self.config.regression_directions)?;
        Some(self.population.mean().clone().coloured(&colouring_db))
    }
}
