//! Many people's ears, and what they say about a new person's.

mod choices;
mod measurements;
mod network;
mod person;
mod population;
mod regression;
mod templates;

use pinna_dsp::{Ears, Random};
use pinna_hrtf::HrirSet;
use rayon::prelude::*;

pub use choices::ChoiceSearch;

pub use person::Person;
pub use population::{Layout, Population};

use crate::{Checkpoint, DenseConfig, Stage, Trainer, TrainingConfig};
use network::Vae;
use person::Observations;
use regression::Regression;
use templates::Templates;

/// More measured directions than this are thinned for the regression, whose cost is cubic.
const MAX_OBSERVED: usize = 300;
/// In the first guess: of the VAE, of the scaled template, and of the known ears that are most alike.
const SHARES: [f32; 3] = [0.3, 0.35, 0.35];
/// A guess is decoded at this many vectors round it, with this deviation.
const GUESS_DRAWS: u64 = 32;
const DOUBT: f32 = 0.8;

/// What is believed of a person whose responses were not measured.
#[derive(Clone, Debug, PartialEq)]
pub struct Guess {
    latent: Vec<f32>,
    /// The RMS over directions of the ITD in samples, if more is known of it than the vector says.
    itd_size: Option<f32>,
}

/// A VAE with one latent vector for each person, whose decoder also takes a direction.
pub struct SubjectModel {
    vae: Vae,
    population: Population,
    /// Made when they are first needed.
    regression: std::sync::OnceLock<(Regression, Templates)>,
}

impl SubjectModel {
    /// The start of a subject `stage`.
    pub fn initial(
        stage: Stage,
        config: &DenseConfig,
        population: &Population,
        seed: u64,
    ) -> Checkpoint {
        Checkpoint::start(stage, Vae::initial_weights(config, population.layout(), seed))
    }

    /// `None` if `checkpoint` was made for another model, config or population.
    pub fn trainer<'a>(
        config: &DenseConfig,
        training: &TrainingConfig,
        population: &'a Population,
        seed: u64,
        checkpoint: Checkpoint,
        device: &pinna_compute::Device,
    ) -> Option<Trainer<'a>> {
        network::trainer(config, training, population, seed, checkpoint, device)
    }

    /// `None` if `checkpoint` was made for another model, config or population.
    pub fn new(
        config: &DenseConfig,
        checkpoint: &Checkpoint,
        population: Population,
    ) -> Option<Self> {
        Some(Self {
            vae: Vae::new(config, population.layout(), checkpoint)?,
            population,
            regression: Default::default(),
        })
    }

    /// The people that it learnt from.
    pub fn population(&self) -> &Population {
        &self.population
    }

    /// The latent vector of a whole person.
    pub fn encode(&self, person: &Person) -> Vec<f32> {
        self.vae.encode(
            &self.population,
            &Observations::of_person(person, self.population.layout(), network::MAX_OBSERVED),
        )
    }

    /// The person that a latent vector stands for.
    pub fn decode(&self, latent: &[f32]) -> Person {
        let every: Vec<usize> = (0..self.population.layout().directions().len()).collect();
        self.population.mean().with_ears(self.vae.decode(&self.population, latent, &every))
    }

    /// The mean of the people round one of this model's guesses. Any one of them would have
    /// sharp notches in the wrong places.
    pub fn decode_guess(&self, Guess { latent, itd_size }: &Guess) -> Person {
        let nudged = |draw: u64| {
            // In opposite pairs, so that their mean is the vector itself.
            let (nudges, sign) = (
                Random::new(0, "doubt", draw / 2).normal(latent.len()),
                if draw.is_multiple_of(2) { 1.0 } else { -1.0 },
            );
            self.decode(
                &latent
                    .iter()
                    .zip(nudges)
                    .map(|(z, nudge)| z + sign * DOUBT * nudge)
                    .collect::<Vec<_>>(),
            )
            .ears
        };
        let draws: Vec<_> = (0..GUESS_DRAWS).into_par_iter().map(nudged).collect();
        let sums = draws
            .into_iter()
            .reduce(|sums, ears| sums.zip(ears).map(|(sum, ear)| sum + ear))
            .expect("there is a draw");
        let person = self.population.mean().with_ears(sums.map(|sum| sum / GUESS_DRAWS as f32));
        itd_size.iter().fold(person, |person, &size| person.with_itd_size(size))
    }

    /// The whole person behind a few measured directions: the decoded guess, plus a regression of
    /// what it missed. `None` if no measurement has sound at both ears.
    pub fn complete(&self, sparse: &HrirSet) -> Option<Person> {
        let (population, layout) = (&self.population, self.population.layout());
        let mut observed = Observations::of_set(sparse, layout, MAX_OBSERVED)?;
        let offsets = observed.remove_offsets(population.mean(), layout);
        let (regression, templates) = self.regression.get_or_init(|| {
            let templates = Templates::new(population);
            (Regression::new(population, &templates), templates)
        });
        let decoded = self.decode(&self.vae.encode(population, &observed));
        observed.soften_notches(layout);
        let guesses = decoded
            .ears
            .zip(templates.scaled_template(&observed, layout))
            .zip(templates.most_alike(population, &observed));
        let guess = guesses.map(|((decoded, template), alike)| {
            decoded * SHARES[0] + template * SHARES[1] + alike * SHARES[2]
        });
        Some(
            population
                .mean()
                .with_ears(regression.correct(guess, &observed, layout))
                .shifted(offsets),
        )
    }

    /// The VAE's guess alone, from the same measurements.
    pub fn complete_by_decoder(&self, sparse: &HrirSet) -> Option<Person> {
        let mut observed =
            Observations::of_set(sparse, self.population.layout(), network::MAX_OBSERVED)?;
        let offsets = observed.remove_offsets(self.population.mean(), self.population.layout());
        Some(self.decode(&self.vae.encode(&self.population, &observed)).shifted(offsets))
    }

    /// The baseline: the mean person, plus kernel regression of the remainder in each bin.
    pub fn complete_by_kernel(&self, sparse: &HrirSet) -> Option<Person> {
        let (mean, layout) = (self.population.mean(), self.population.layout());
        let observed = Observations::of_set(sparse, layout, MAX_OBSERVED)?;
        let ears = Ears::new(0, 1)
            .map(|ear| regression::by_kernel(&mean.ears.left, &observed.ears[ear], layout));
        Some(mean.with_ears(ears).shifted([0.0, observed.delay_offset(mean)]))
    }
}
