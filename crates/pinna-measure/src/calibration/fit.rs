//! Parametric filters that flatten a curve: each new one starts at the largest error, and then all
//! are refined together by Levenberg-Marquardt, in dB on a logarithmic grid.

use nalgebra::{DMatrix, DVector};
use pinna_dsp::{Filter, FilterKind, SampleRate};

use super::LevelCurve;
use crate::MeasureError;

/// Of the curve's 96 steps an octave.
const STRIDE: usize = 4;
const MAX_CUT_DB: f64 = 24.0;
const LEAST_Q: f64 = 0.3;
const ROUNDS: usize = 40;
/// Weights against an error of 1 dB at one point: of 1 dB of too much boost there, of 1 dB of a
/// filter's gain, which stops filters cancelling each other, and of 1 dB of shift in the aim.
const BOOST_WEIGHT: f64 = 5.0;
const GAIN_WEIGHT: f64 = 0.05;
const AIM_WEIGHT: f64 = 1.0;
/// A filter that takes less than this off the RMS error is not worth having.
const LEAST_GAIN_DB: f64 = 0.005;

/// The settings of a fit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fitter {
    /// The most filters: 10.
    pub bands: usize,
    /// What is corrected: 50 Hz to 16 kHz.
    pub range_hz: [f64; 2],
    /// The most that all filters together may add: 9 dB.
    pub max_boost_db: f64,
    /// Of a peak: 6.
    pub max_q: f64,
    /// The curve is first smoothed over 1/n octave: 6.
    pub smoothing_per_octave: f64,
    /// Whether a filter may be a shelf, which also acts outside the range. That suits headphones.
    pub has_shelves: bool,
    /// At which the filters will run.
    pub rate: SampleRate,
}

/// Fitted filters.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// From the lowest up.
    pub filters: Vec<Filter>,
    /// The most that they add at any frequency.
    pub boost_db: f64,
}

struct Problem<'a> {
    fitter: &'a Fitter,
    /// `[Hz, dB]` from the aim.
    points: Vec<[f64; 2]>,
}

/// Filters, and how far the level that they aim at lies from the curve's mid level.
#[derive(Clone)]
struct Guess {
    filters: Vec<Filter>,
    aim_db: f64,
}

impl Fitter {
    /// The defaults that the fields give.
    pub fn new(rate: SampleRate) -> Self {
        Self {
            bands: 10,
            range_hz: [50.0, 16_000.0],
            max_boost_db: 9.0,
            max_q: 6.0,
            smoothing_per_octave: 6.0,
            has_shelves: false,
            rate,
        }
    }

    /// `curve` is the measured level against the target's.
    pub fn fit(&self, curve: &LevelCurve) -> Result<Fit, MeasureError> {
        // The edge bands' whole width counts.
        let (low, high) =
            (self.range_hz[0] / 1.12, (self.range_hz[1] * 1.12).min(0.47 * f64::from(self.rate)));
        let mid_db = curve.mid_level_db().unwrap_or(0.0);
        let smoothed = curve.smoothed(self.smoothing_per_octave);
        let points: Vec<_> = smoothed
            .points()
            .filter(|point| (low..=high).contains(&point[0]))
            .step_by(STRIDE)
            .map(|[hz, db]| [hz, db - mid_db])
            .collect();
        if points.len() < 8 {
            let [low, high] = self.range_hz;
            return Err(MeasureError::Invalid(format!(
                "under a third of an octave was measured between {low} and {high} Hz; widen the range"
            )));
        }
        let problem = Problem { fitter: self, points };
        let (mut best, mut cost) = problem.refined(Guess { filters: Vec::new(), aim_db: 0.0 });
        while best.filters.len() < self.bands {
            let tried = problem.starts(&best).into_iter().map(|filter| {
                problem.refined(Guess { filters: [&best.filters[..], &[filter]].concat(), ..best })
            });
            let rms = |cost: f64| (cost / problem.points.len() as f64).sqrt();
            let Some(better) = tried
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|(_, new)| rms(cost) - rms(*new) > LEAST_GAIN_DB)
            else {
                break;
            };
            (best, cost) = better;
        }
        Ok(self.limited(best.filters))
    }

    /// The penalty lets a little too much through, and sees only the range. This makes the limit hold everywhere.
    fn limited(&self, mut filters: Vec<Filter>) -> Fit {
        filters.sort_by(|a, b| a.hz.total_cmp(&b.hz));
        loop {
            let boost_db = LevelCurve::flat()
                .equalised(0.0, &filters, self.rate)
                .points()
                .map(|point| point[1])
                .fold(0.0, f64::max);
            if boost_db <= self.max_boost_db.max(0.0) + 1e-6 {
                return Fit { filters, boost_db };
            }
            filters
                .iter_mut()
                .filter(|filter| filter.gain_db > 0.0)
                .for_each(|filter| filter.gain_db = (0.995 * filter.gain_db - 0.001).max(0.0));
        }
    }
}

impl Problem<'_> {
    fn gains_db(&self, filter: &Filter) -> DVector<f64> {
        let (section, rate) = (filter.biquad(self.fitter.rate), self.fitter.rate);
        DVector::from_iterator(
            self.points.len(),
            self.points
                .iter()
                .map(|point| 10.0 * section.response(point[0], rate).norm_sqr().log10()),
        )
    }

    fn total_db(&self, filters: &[Filter]) -> DVector<f64> {
        filters
            .iter()
            .fold(DVector::zeros(self.points.len()), |sum, filter| sum + self.gains_db(filter))
    }

    /// Each point's error, each point's excess boost, each filter's gain, and the aim.
    fn residuals(&self, guess: &Guess, total_db: &DVector<f64>) -> DVector<f64> {
        let most = self.fitter.max_boost_db;
        // A dip too deep to fill counts only as far as it can be filled.
        let errors = self
            .points
            .iter()
            .zip(total_db)
            .map(|(point, gain)| point[1].max(-most - 1.0) - guess.aim_db + gain);
        let excesses = total_db.iter().map(|gain| BOOST_WEIGHT * (gain - most).max(0.0));
        let gains = guess.filters.iter().map(|filter| GAIN_WEIGHT * filter.gain_db);
        DVector::from_vec(
            errors.chain(excesses).chain(gains).chain([AIM_WEIGHT * guess.aim_db]).collect(),
        )
    }

    /// Where a new filter may begin.
    fn starts(&self, guess: &Guess) -> Vec<Filter> {
        let errors = self.residuals(guess, &self.total_db(&guess.filters));
        let count = self.points.len();
        let mut starts = Vec::new();
        // The largest error as it is, and over about half an octave and two octaves.
        for (reach, q) in [(0, 4.0), (6, 2.0), (24, 0.7)] {
            let mean = |at: usize| {
                let near =
                    &errors.as_slice()[at.saturating_sub(reach)..(at + reach + 1).min(count)];
                near.iter().sum::<f64>() / near.len() as f64
            };
            for sign in [1.0, -1.0] {
                let at = (0..count)
                    .max_by(|&a, &b| (sign * mean(a)).total_cmp(&(sign * mean(b))))
                    .unwrap_or(0);
                starts.push(Filter::new(FilterKind::Peak, self.points[at][0], -mean(at), q));
            }
        }
        let shelves = [(FilterKind::LowShelf, count / 6), (FilterKind::HighShelf, count * 5 / 6)]
            .into_iter()
            .filter(|_| self.fitter.has_shelves);
        starts.extend(
            shelves
                .map(|(kind, at)| Filter::new(kind, self.points[at][0], 0.0, Filter::FLATTEST_Q)),
        );
        starts.into_iter().map(|filter| self.moved(filter, [0.0; 3])).collect()
    }

    /// By steps in the logarithm of frequency, in gain and in the logarithm of Q, within their bounds.
    fn moved(&self, filter: Filter, [hz, gain_db, q]: [f64; 3]) -> Filter {
        let most_q =
            if filter.kind == FilterKind::Peak { self.fitter.max_q } else { Filter::FLATTEST_Q };
        Filter::new(
            filter.kind,
            (filter.hz * hz.exp()).clamp(self.points[0][0], self.points[self.points.len() - 1][0]),
            (filter.gain_db + gain_db).clamp(-MAX_CUT_DB, self.fitter.max_boost_db.max(0.0)),
            (filter.q * q.exp()).min(most_q).max(LEAST_Q),
        )
    }

    /// With its sum of squares.
    fn refined(&self, mut guess: Guess) -> (Guess, f64) {
        const NUDGE: f64 = 1e-5;
        let (mut damping, mut total_db) = (1.0, self.total_db(&guess.filters));
        let mut residuals = self.residuals(&guess, &total_db);
        for _ in 0..ROUNDS {
            let mut columns = Vec::new();
            for (index, filter) in guess.filters.iter().enumerate() {
                let others_db = &total_db - self.gains_db(filter);
                for axis in 0..3 {
                    let [hz, gain_db, q] =
                        std::array::from_fn(|own| if own == axis { NUDGE } else { 0.0 });
                    let mut nudged = guess.clone();
                    nudged.filters[index] = Filter::new(
                        filter.kind,
                        filter.hz * (1.0 + hz),
                        filter.gain_db + gain_db,
                        filter.q * (1.0 + q),
                    );
                    let column = (self
                        .residuals(&nudged, &(&others_db + self.gains_db(&nudged.filters[index])))
                        - &residuals)
                        / NUDGE;
                    // One that presses against its bound stays there.
                    let downhill =
                        [hz, gain_db, q].map(|step| -step * column.dot(&residuals).signum());
                    columns.push(if self.moved(*filter, downhill) == *filter {
                        column * 0.0
                    } else {
                        column
                    });
                }
            }
            columns.push(
                (self.residuals(
                    &Guess { aim_db: guess.aim_db + NUDGE, ..guess.clone() },
                    &total_db,
                ) - &residuals)
                    / NUDGE,
            );
            let jacobian = DMatrix::from_columns(&columns);
            let (normal, gradient) = (jacobian.tr_mul(&jacobian), jacobian.tr_mul(&residuals));
            let attempt = |damping: f64| {
                let step = (&normal
                    + DMatrix::from_diagonal(&normal.diagonal().add_scalar(1e-3)) * damping)
                    .cholesky()?
                    .solve(&-&gradient);
                let filters = guess
                    .filters
                    .iter()
                    .zip(step.as_slice().as_chunks().0)
                    .map(|(&filter, &step)| self.moved(filter, step));
                let next = Guess {
                    filters: filters.collect(),
                    aim_db: guess.aim_db + step[step.len() - 1],
                };
                let total_db = self.total_db(&next.filters);
                Some((self.residuals(&next, &total_db), total_db, next, damping / 4.0))
                    .filter(|found| found.0.norm_squared() < residuals.norm_squared())
            };
            let Some(better) = (0..8).find_map(|tries| attempt(damping * 4f64.powi(tries))) else {
                break;
            };
            let before = residuals.norm_squared();
            (residuals, total_db, guess, damping) = better;
            if residuals.norm_squared() > 0.9999 * before {
                break;
            }
        }
        (guess, residuals.norm_squared())
    }
}
