//! The analysis of annoyance ratings by Echarte Merino (2010).

use pinna_dsp::Line;

use super::{binomial_p, mean};

/// The 95 % point of χ² with one degree of freedom.
pub const SIGNIFICANT_CHI_SQUARED: f64 = 3.841;

/// How listeners' ratings move from one sound to another. Ties are dropped.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shift {
    /// How many rate the second higher.
    pub up: u64,
    /// How many rate it lower.
    pub down: u64,
    /// (up - down)² / (up + down), or 0 if all tie.
    pub chi_squared: f64,
    /// Exact and two-sided.
    pub p: f64,
    /// The second's mean less the first's.
    pub difference: f64,
}

impl Shift {
    /// From each listener's two ratings.
    pub fn of(ratings: &[[f64; 2]]) -> Self {
        let changes: Vec<_> = ratings.iter().map(|[first, second]| second - first).collect();
        let [up, down] = [1.0, -1.0]
            .map(|sign| changes.iter().filter(|&&change| sign * change > 0.0).count() as u64);
        Self {
            up,
            down,
            chi_squared: (up.abs_diff(down) as f64).powi(2) / (up + down).max(1) as f64,
            p: binomial_p(up, up + down),
            difference: mean(&changes),
        }
    }
}

/// The line of a difference's size over its χ², from `[χ², difference]` pairs. Its value at
/// [`SIGNIFICANT_CHI_SQUARED`] is the difference that this panel can just show, in scale points.
pub fn noticeable_difference(shifts: &[[f64; 2]]) -> Option<Line> {
    Line::fit(
        &shifts
            .iter()
            .map(|&[chi_squared, difference]| [chi_squared, difference.abs()])
            .collect::<Vec<_>>(),
    )
    .filter(|line| shifts.len() > 2 && line.slope > 0.0)
}

/// From how many listeners on the running mean stays within `margin` of the last. It depends on their order.
pub fn listeners_needed(ratings: &[f64], margin: f64) -> usize {
    let (last, mut sum) = (mean(ratings), 0.0);
    let is_outside = |(index, rating): (usize, &f64)| {
        sum += rating;
        ((sum / (index + 1) as f64 - last).abs() > margin).then_some(index + 2)
    };
    ratings.iter().enumerate().filter_map(is_outside).last().unwrap_or(1)
}
