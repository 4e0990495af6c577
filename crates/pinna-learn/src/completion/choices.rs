//! A search of the latent space by a listener's choices between two sets at a time.

use ndarray::{Array1, Array2};
use pinna_dsp::Random;

use super::Guess;

/// How many pairs are weighed for each question.
const PROPOSED_PAIRS: usize = 200;

/// Keeps a belief over candidate listeners, and asks what would tell them apart best. A listener is
/// taken to prefer the set nearer their own in spectrum, with some mistakes.
pub struct ChoiceSearch {
    /// `[candidate, dimension]`.
    latents: Array2<f32>,
    /// RMS differences between the candidates.
    distances_db: Array2<f32>,
    /// Each candidate's probability.
    belief: Array1<f32>,
    sensitivity_db: f32,
    itd_size: Option<f32>,
    seed: u64,
    answered: u64,
    pair: [usize; 2],
}

impl ChoiceSearch {
    /// `latents` is `[candidate, dimension]`, and `gains_db` has what each is compared by.
    /// `sensitivity_db` is the scale of the logistic model of a choice.
    pub(crate) fn among(
        latents: Array2<f32>,
        gains_db: &[Vec<f32>],
        sensitivity_db: f32,
        centre: Option<&Guess>,
        seed: u64,
    ) -> Self {
        let count = latents.nrows();
        let mut search = Self {
            distances_db: rms_distances(gains_db),
            latents,
            belief: Array1::from_elem(count, 1.0 / count as f32),
            sensitivity_db,
            itd_size: centre.and_then(|centre| centre.itd_size),
            seed,
            answered: 0,
            pair: [0, 1],
        };
        search.choose_pair();
        search
    }

    /// The latent vectors to compare next.
    pub fn pair(&self) -> [Vec<f32>; 2] {
        self.pair.map(|candidate| self.latents.row(candidate).to_vec())
    }

    /// Takes the answer to [`pair`](Self::pair): whether the first was better, or `None` for a tie.
    pub fn answer(&mut self, prefers_first: Option<bool>) {
        if let Some(prefers_first) = prefers_first {
            let [first, second] = self.pair;
            let ranked = if prefers_first { [first, second] } else { [second, first] };
            self.belief *= &self.likelihoods(ranked);
            self.belief /= self.belief.sum();
        }
        self.answered += 1;
        self.choose_pair();
    }

    /// The mean of the belief.
    pub fn best(&self) -> Guess {
        Guess { latent: self.belief.dot(&self.latents).to_vec(), itd_size: self.itd_size }
    }

    /// For each candidate listener, the chance of choosing the first. The lapse rate is 0.1.
    fn likelihoods(&self, [first, second]: [usize; 2]) -> Array1<f32> {
        let farther_db = &self.distances_db.row(first) - &self.distances_db.row(second);
        farther_db.mapv(|farther_db| 0.05 + 0.9 / (1.0 + (farther_db / self.sensitivity_db).exp()))
    }

    /// Takes the pair whose answer has the most mutual information with the listener's identity.
    fn choose_pair(&mut self) {
        let entropy = |chance: f32| -chance * chance.ln() - (1.0 - chance) * (1.0 - chance).ln();
        let information = |pair: [usize; 2]| {
            let chances = self.likelihoods(pair);
            entropy(self.belief.dot(&chances)) - self.belief.dot(&chances.mapv(entropy))
        };
        let order = Random::new(self.seed, "pairs", self.answered).permutation(self.belief.len());
        let proposed = order.as_chunks().0.iter().take(PROPOSED_PAIRS);
        let weighed = proposed.map(|&pair| (information(pair), pair));
        if let Some((_, pair)) = weighed.max_by(|a, b| a.0.total_cmp(&b.0)) {
            self.pair = pair;
        }
    }
}

/// `[candidate, candidate]`: the RMS difference of their gains.
fn rms_distances(gains: &[Vec<f32>]) -> Array2<f32> {
    // Less the first candidate's, so that the products below do not cancel in single precision.
    let gains = Array2::from_shape_fn((gains.len(), gains[0].len()), |(row, column)| {
        gains[row][column] - gains[0][column]
    });
    let products = gains.dot(&gains.t()) / gains.ncols() as f32;
    Array2::from_shape_fn(products.dim(), |(a, b)| {
        (products[[a, a]] + products[[b, b]] - 2.0 * products[[a, b]]).max(0.0).sqrt()
    })
}
