//! Tests and estimates for listeners' answers. Each gives `None` where its data leave it undefined.

mod annoyance;
mod describe;
mod normality;
mod paired;
mod ranks;

use serde::Serialize;
use statrs::distribution::{Binomial, ChiSquared, ContinuousCDF, DiscreteCDF, Normal};

pub use annoyance::{SIGNIFICANT_CHI_SQUARED, Shift, listeners_needed, noticeable_difference};
pub use describe::{Summary, pearson, spearman};
pub use normality::shapiro_wilk;
pub use paired::Preferences;
pub(crate) use paired::pairs;
pub use ranks::{Contrast, dunn, friedman, kruskal_wallis, mean_ranks};

/// A test's result.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The test's own statistic.
    pub statistic: f64,
    /// The chance of one as extreme, if there is no effect.
    pub p: f64,
}

/// The exact two-sided p of `successes` in `trials`, against a chance of one half.
pub fn binomial_p(successes: u64, trials: u64) -> f64 {
    (2.0 * binomial_tail(successes.max(trials.saturating_sub(successes)), trials)).min(1.0)
}

/// The chance of at least this many `successes` by guessing between two.
pub fn binomial_tail(successes: u64, trials: u64) -> f64 {
    successes
        .checked_sub(1)
        .map_or(1.0, |fewer| Binomial::new(0.5, trials).expect("a half is a probability").sf(fewer))
}

fn chi_squared(statistic: f64, freedom: usize) -> Option<Outcome> {
    let distribution = ChiSquared::new(freedom as f64).ok().filter(|_| statistic.is_finite())?;
    Some(Outcome { statistic, p: distribution.sf(statistic) })
}

fn normal() -> Normal {
    Normal::standard()
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn sorted(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted
}
