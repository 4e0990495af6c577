//! Fitting several channels, such as a stereo pair, so that they match each other.

use rayon::prelude::*;

use super::{Fit, Fitter, LevelCurve};
use crate::MeasureError;

/// One channel's filters, and the gain that matches it to the other channels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MatchedFit {
    /// The filters.
    pub fit: Fit,
    /// The gain that goes before them.
    pub preamp_db: f64,
}

impl Fitter {
    /// Fits each channel's curve. The preamps bring all channels to one
    /// [mid level](LevelCurve::mid_level_db): the highest at which no channel's gain is over 0 dB at
    /// any frequency.
    pub fn fit_matched(&self, curves: &[LevelCurve]) -> Result<Vec<MatchedFit>, MeasureError> {
        let fit_with_level = |curve: &LevelCurve| {
            let fit = self.fit(curve)?;
            let level_db = curve.equalised(0.0, &fit.filters, self.rate).mid_level_db();
            Ok((fit, level_db.unwrap_or(0.0)))
        };
        let fits: Vec<_> =
            curves.par_iter().map(fit_with_level).collect::<Result<_, MeasureError>>()?;
        let common_db =
            fits.iter().map(|(fit, level_db)| level_db - fit.boost_db).fold(f64::MAX, f64::min);
        let matched = |(fit, level_db)| MatchedFit { fit, preamp_db: common_db - level_db };
        Ok(fits.into_iter().map(matched).collect())
    }
}

impl LevelCurve {
    /// The largest difference from `other` in any third octave within `range_hz`. It is `None` if
    /// no such band was measured in both.
    pub fn largest_difference_db(&self, other: &Self, range_hz: [f64; 2]) -> Option<f64> {
        let other_levels = other.third_octaves(range_hz);
        let difference_db = |(band, level_db): (_, f64)| {
            let (_, other_db) = other_levels.iter().find(|(other, _)| *other == band)?;
            Some((level_db - other_db).abs())
        };
        self.third_octaves(range_hz).into_iter().filter_map(difference_db).reduce(f64::max)
    }
}
