//! Paired comparisons.

use statrs::distribution::ContinuousCDF;

use super::{Outcome, chi_squared, normal};

/// Each two of `count`, the lower first.
pub(crate) fn pairs(count: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..count).flat_map(move |first| (first + 1..count).map(move |second| [first, second]))
}

/// How often each condition was chosen over each other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Preferences(Vec<Vec<u64>>);

impl Preferences {
    /// With no choices yet.
    pub fn new(conditions: usize) -> Self {
        Self(vec![vec![0; conditions]; conditions])
    }

    /// Counts more choices.
    pub fn add(&mut self, winner: usize, loser: usize, times: u64) {
        self.0[winner][loser] += times;
    }

    /// Each pair, the first's wins and the second's.
    pub fn counts(&self) -> impl Iterator<Item = ([usize; 2], [u64; 2])> {
        pairs(self.0.len()).map(|[a, b]| ([a, b], [self.0[a][b], self.0[b][a]]))
    }

    /// Thurstone's Case V scale, with its least at 0. A unanimous pair counts as half a choice less
    /// than that. `None` unless every pair was compared.
    pub fn thurstone(&self) -> Option<Vec<f64>> {
        let mut scale = vec![0.0; self.0.len()];
        for ([a, b], [wins, losses]) in self.counts() {
            let n = Some((wins + losses) as f64).filter(|&n| n > 0.0)?;
            let z =
                normal().inverse_cdf((wins as f64).clamp(0.5, n - 0.5) / n) / self.0.len() as f64;
            (scale[a], scale[b]) = (scale[a] + z, scale[b] - z);
        }
        let least = scale.iter().copied().reduce(f64::min)?;
        Some(scale.iter().map(|value| value - least).collect())
    }

    /// Mosteller's test of that scale, for three or more conditions. A small p says that it does not fit.
    pub fn mosteller(&self) -> Option<Outcome> {
        let (scale, angle) = (self.thurstone()?, |share: f64| share.sqrt().asin());
        let term = |([a, b], [wins, losses]): ([usize; 2], [u64; 2])| {
            let n = (wins + losses) as f64;
            4.0 * n * (angle(wins as f64 / n) - angle(normal().cdf(scale[a] - scale[b]))).powi(2)
        };
        chi_squared(
            self.counts().map(term).sum(),
            (scale.len() - 1) * scale.len().saturating_sub(2) / 2,
        )
    }

    /// Kendall's u: 1 if all agree, and about 0 for guesses. `None` unless some pair was compared twice.
    pub fn agreement(&self) -> Option<f64> {
        let two_of = |n: u64| n as f64 * (n as f64 - 1.0) / 2.0;
        let (agreeing, all) =
            self.counts().fold((0.0, 0.0), |(agreeing, all), (_, [wins, losses])| {
                (agreeing + two_of(wins) + two_of(losses), all + two_of(wins + losses))
            });
        (all > 0.0).then(|| 2.0 * agreeing / all - 1.0)
    }

    /// Of the triads whose three pairs each have a winner: how many go in a circle, and how many there are.
    pub fn circular_triads(&self) -> [usize; 2] {
        let (count, order) = (self.0.len(), |a: usize, b: usize| self.0[a][b].cmp(&self.0[b][a]));
        let triads = pairs(count).flat_map(|[a, b]| {
            (b + 1..count).map(move |c| [order(a, b), order(b, c), order(c, a)])
        });
        let decided = triads.filter(|triad| triad.iter().all(|edge| edge.is_ne()));
        decided.fold([0, 0], |[circular, all], [x, y, z]| {
            [circular + usize::from(x == y && y == z), all + 1]
        })
    }
}
