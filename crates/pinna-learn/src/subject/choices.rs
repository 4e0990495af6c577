//! A search of the latent space by a listener's choices between two sets at a time.

use ndarray::{Array1, Array2, Axis, concatenate, s};
use pinna_dsp::Random;
use rayon::prelude::*;

use super::{Guess, SubjectModel};

const CANDIDATES: usize = 600;
/// Candidates are compared at this many directions.
const DIRECTIONS: usize = 24;
/// Pairs that are weighed for each question.
const PROPOSALS: usize = 200;
/// A set that is this much closer to the listener's own is taken to be chosen 73 % of the time.
const SENSITIVITY_DB: f32 = 0.5;

/// Keeps a belief over candidate listeners, and asks what would tell them apart best. A listener is
/// taken to prefer the set nearer their own in spectrum, with some mistakes.
pub struct ChoiceSearch {
    latents: Array2<f32>,
    /// RMS differences in dB between the candidates.
    distances: Array2<f32>,
    /// Sums to 1.
    belief: Array1<f32>,
    itd_size: Option<f32>,
    seed: u64,
    answered: u64,
    pair: [usize; 2],
}

impl ChoiceSearch {
    /// The candidates vary as the model's people do, round their mean or round `centre`, which must be this model's.
    pub fn new(model: &SubjectModel, centre: Option<&Guess>, seed: u64) -> Self {
        let (population, layout) = (&model.population, model.population.layout());
        let known: Vec<_> =
            population.people().par_iter().map(|person| model.encode(person)).collect();
        let known = Array2::from_shape_fn((known.len(), known[0].len()), |(person, axis)| {
            known[person][axis]
        });
        let mean = known.mean_axis(Axis(0)).expect("there is a person");
        let draws = Random::new(seed, "candidates", 0).normal(CANDIDATES * known.nrows());
        let mixtures = Array2::from_shape_vec((CANDIDATES, known.nrows()), draws)
            .expect("as many draws")
            / (known.nrows() as f32).sqrt();
        let latents = mixtures.dot(&(&known - &mean))
            + centre.map_or(mean, |centre| centre.latent.clone().into());

        let spectra = |candidate: usize| {
            let ears = model.vae.decode(
                population,
                &latents.row(candidate).to_vec(),
                &layout.spread(DIRECTIONS),
            );
            concatenate![Axis(0), ears.left, ears.right]
                .slice(s![.., layout.telling_bins()])
                .iter()
                .copied()
                .collect::<Vec<_>>()
        };
        let spectra: Vec<_> = (0..CANDIDATES).into_par_iter().map(spectra).collect();
        let spectra = Array2::from_shape_fn((CANDIDATES, spectra[0].len()), |(row, column)| {
            spectra[row][column] - spectra[0][column]
        });
        let products = spectra.dot(&spectra.t()) / spectra.ncols() as f32;
        let distances = Array2::from_shape_fn(products.dim(), |(a, b)| {
            (products[[a, a]] + products[[b, b]] - 2.0 * products[[a, b]]).max(0.0).sqrt()
        });
        let mut search = Self {
            latents,
            distances,
            belief: Array1::from_elem(CANDIDATES, 1.0 / CANDIDATES as f32),
            itd_size: centre.and_then(|centre| centre.itd_size),
            seed,
            answered: 0,
            pair: [0, 1],
        };
        search.ask();
        search
    }

    /// The latent vectors to compare next.
    pub fn pair(&self) -> [Vec<f32>; 2] {
        self.pair.map(|candidate| self.latents.row(candidate).to_vec())
    }

    /// Takes the answer to [`pair`](Self::pair): whether the first was better, or `None` for a tie.
    pub fn answer(&mut self, prefers_first: Option<bool>) {
        if let Some(prefers_first) = prefers_first {
            self.belief *=
                &self.chances(if prefers_first { self.pair } else { [self.pair[1], self.pair[0]] });
            self.belief /= self.belief.sum();
        }
        self.answered += 1;
        self.ask();
    }

    /// The mean of the belief.
    pub fn best(&self) -> Guess {
        Guess { latent: self.belief.dot(&self.latents).to_vec(), itd_size: self.itd_size }
    }

    /// For each candidate listener, the chance of choosing the first. One answer in ten is a guess.
    fn chances(&self, [first, second]: [usize; 2]) -> Array1<f32> {
        (&self.distances.row(first) - &self.distances.row(second))
            .mapv(|farther_db| 0.05 + 0.9 / (1.0 + (farther_db / SENSITIVITY_DB).exp()))
    }

    fn ask(&mut self) {
        let entropy = |chance: f32| -chance * chance.ln() - (1.0 - chance) * (1.0 - chance).ln();
        let information = |pair: [usize; 2]| {
            let chances = self.chances(pair);
            entropy(self.belief.dot(&chances)) - self.belief.dot(&chances.mapv(entropy))
        };
        let order = Random::new(self.seed, "pairs", self.answered).permutation(CANDIDATES);
        let pairs =
            order.as_chunks().0.iter().take(PROPOSALS).map(|&pair| (information(pair), pair));
        self.pair = pairs.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(self.pair, |(_, pair)| pair);
    }
}
