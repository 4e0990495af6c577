//! Descriptives and correlation.

use pinna_dsp::Line;
use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::ranks::ranks;
use super::{Outcome, mean, sorted};

/// One group of values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many.
    pub n: usize,
    /// Their mean.
    pub mean: f64,
    /// With n - 1. `None` for one value.
    pub deviation: Option<f64>,
    /// The mean's 95 % confidence interval, by Student's t.
    pub interval: Option<[f64; 2]>,
    /// The least, the three quartiles by linear interpolation, and the largest.
    pub quartiles: [f64; 5],
}

impl Summary {
    /// `None` for no values.
    pub fn of(values: &[f64]) -> Option<Self> {
        let (sorted, last, mean) =
            (sorted(values), values.len().checked_sub(1)? as f64, mean(values));
        let deviation = (last > 0.0)
            .then(|| (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / last).sqrt());
        let half = deviation
            .zip(StudentsT::new(0.0, 1.0, last).ok())
            .map(|(deviation, t)| t.inverse_cdf(0.975) * deviation / (last + 1.0).sqrt());
        let at = |place: f64| {
            sorted[place as usize]
                + place.fract() * (sorted[place.ceil() as usize] - sorted[place as usize])
        };
        let quartiles = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| at(share * last));
        Some(Self {
            n: values.len(),
            mean,
            deviation,
            interval: half.map(|half| [mean - half, mean + half]),
            quartiles,
        })
    }
}

/// Pearson's r of three or more pairs, with its two-sided p.
pub fn pearson(pairs: &[[f64; 2]]) -> Option<Outcome> {
    let varies = |axis: usize| pairs.iter().any(|pair| pair[axis] != pairs[0][axis]);
    let (r, freedom) = (
        Line::fit(pairs).filter(|_| varies(0) && varies(1))?.correlation.clamp(-1.0, 1.0),
        pairs.len() as f64 - 2.0,
    );
    let (distribution, t) =
        (StudentsT::new(0.0, 1.0, freedom).ok()?, r.abs() * (freedom / (1.0 - r * r)).sqrt());
    Some(Outcome { statistic: r, p: if t.is_finite() { 2.0 * distribution.sf(t) } else { 0.0 } })
}

/// The same of their ranks.
pub fn spearman(pairs: &[[f64; 2]]) -> Option<Outcome> {
    let [x, y] =
        [0, 1].map(|axis| ranks(&pairs.iter().map(|pair| pair[axis]).collect::<Vec<_>>()).0);
    pearson(&x.into_iter().zip(y).map(<[f64; 2]>::from).collect::<Vec<_>>())
}
